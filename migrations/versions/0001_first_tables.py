"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.String(64)


def upgrade() -> None:
    _stocks()
    _datasets()
    _fits()
    _api_keys()


def _keys(table: str) -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("number", sa.Integer),
        sa.Column("id", _ID, nullable=False),
        sa.PrimaryKeyConstraint("number", name=f"pk_{table}"),
        sa.UniqueConstraint("id", name=f"uq_{table}_id"),
    ]


def _reference(table: str, column: str, target: str, nullable: bool = False) -> sa.Column[str]:
    key = sa.ForeignKey(target, name=f"fk_{table}_{column}")
    return sa.Column(column, _ID, key, nullable=nullable)


def _stocks() -> None:
    op.create_table(
        "stocks",
        *_keys("stocks"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("species", sa.Text),
        sa.Column("created_at", sa.DateTime, nullable=False),
    )


def _datasets() -> None:
    op.create_table(
        "datasets",
        *_keys("datasets"),
        _reference("datasets", "stock_id", "stocks.id"),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("first_year", sa.Integer, nullable=False),
        sa.Column("last_year", sa.Integer, nullable=False),
        sa.Column("files", sa.JSON, nullable=False),
        _reference("datasets", "parent_id", "datasets.id", nullable=True),
        sa.Column("source_fit_id", _ID),
        sa.Column("digest", _ID, nullable=False),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("content", sa.JSON, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.UniqueConstraint("stock_id", "version", name="uq_datasets_stock_id_version"),
    )
    op.create_table(
        "originals",
        sa.Column("digest", _ID),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_originals"),
    )
    op.create_table(
        "dataset_originals",
        _reference("dataset_originals", "dataset_id", "datasets.id"),
        sa.Column("position", sa.Integer),
        _reference("dataset_originals", "digest", "originals.digest"),
        sa.PrimaryKeyConstraint("dataset_id", "position", name="pk_dataset_originals"),
    )


def _fits() -> None:
    op.create_table(
        "fits",
        *_keys("fits"),
        _reference("fits", "stock_id", "stocks.id"),
        _reference("fits", "dataset_id", "datasets.id"),
        sa.Column("method", sa.String(32), nullable=False),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("model", sa.JSON, nullable=False),
        sa.Column("sampler", sa.JSON, nullable=False),
        sa.Column("diagnostics", sa.JSON),
        sa.Column("software", sa.JSON, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("stage", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease", _ID),
        sa.Column("lease_expires_at", sa.DateTime),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("request_digest", _ID, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.UniqueConstraint("idempotency_key", name="uq_fits_idempotency_key"),
    )
    for columns in (["stock_id"], ["dataset_id"], ["status", "number"]):
        op.create_index(f"ix_fits_{'_'.join(columns)}", "fits", columns)
    op.create_table(
        "fit_parts",
        _reference("fit_parts", "fit_id", "fits.id"),
        sa.Column("name", _ID),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("fit_id", "name", name="pk_fit_parts"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # The parts are compressed already, and Postgres would be slow to find that out.
        op.execute("ALTER TABLE fit_parts ALTER COLUMN content SET STORAGE EXTERNAL")


def _api_keys() -> None:
    op.create_table(
        "api_keys",
        *_keys("api_keys"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("scope", sa.String(16), nullable=False),
        sa.Column("digest", _ID, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("revoked_at", sa.DateTime),
        sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
    )
