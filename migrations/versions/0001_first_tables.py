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
    _goals()
    _schedules()
    _refits()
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
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("spec", sa.JSON),
        sa.Column("last_version", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
    )


def _on_postgres() -> bool:
    return op.get_bind().dialect.name == "postgresql"


def _datasets() -> None:
    # Postgres cannot refer to a table before it is made, and SQLite cannot add the key later.
    source = _reference("datasets", "source_fit_id", "fits.id", nullable=True)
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
        sa.Column("source_fit_id", _ID) if _on_postgres() else source,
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
        sa.Column("inputs_digest", _ID, nullable=False),
        sa.Column("standing", sa.Boolean, nullable=False),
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
    if _on_postgres():
        op.create_foreign_key(
            "fk_datasets_source_fit_id", "datasets", "fits", ["source_fit_id"], ["id"]
        )
        # The parts are compressed already, and Postgres would be slow to find that out.
        op.execute("ALTER TABLE fit_parts ALTER COLUMN content SET STORAGE EXTERNAL")


def _goals() -> None:
    op.create_table(
        "goals",
        *_keys("goals"),
        _reference("goals", "stock_id", "stocks.id"),
        sa.Column("type", sa.String(16), nullable=False),
        sa.Column("lower", sa.Double, nullable=False),
        sa.Column("upper", sa.Double),
        sa.Column("first_year", sa.Integer, nullable=False),
        sa.Column("last_year", sa.Integer),
        _reference("goals", "fit_id", "fits.id", nullable=True),
        sa.Column("index", sa.Text),
        sa.Column("note", sa.Text),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.UniqueConstraint("stock_id", "first_year", name="uq_goals_stock_id_first_year"),
    )
    op.create_index("ix_goals_fit_id", "goals", ["fit_id"])


def _schedules() -> None:
    op.create_table(
        "schedules",
        *_keys("schedules"),
        sa.Column("name", sa.Text),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("time_zone", sa.Text, nullable=False),
        sa.Column("stock_ids", sa.JSON),
        sa.Column("force", sa.Boolean, nullable=False),
        sa.Column("enabled", sa.Boolean, nullable=False),
        sa.Column("next_due_at", sa.DateTime),
        sa.Column("created_at", sa.DateTime, nullable=False),
    )


def _refits() -> None:
    op.create_table(
        "refits",
        *_keys("refits"),
        sa.Column("force", sa.Boolean, nullable=False),
        sa.Column("schedule_id", _ID),
        sa.Column("due_at", sa.DateTime),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.UniqueConstraint("schedule_id", "due_at", name="uq_refits_schedule_id_due_at"),
    )
    fit = sa.ForeignKey("fits.id", name="fk_refit_stocks_fit_id", ondelete="SET NULL")
    op.create_table(
        "refit_stocks",
        _reference("refit_stocks", "refit_id", "refits.id"),
        sa.Column("stock_id", _ID),
        sa.Column("dataset_id", _ID),
        sa.Column("fit_id", _ID, fit),
        sa.Column("own_fit", sa.Boolean, nullable=False),
        sa.Column("status", sa.String(16)),
        sa.Column("reason", sa.Text),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("refit_id", "stock_id", name="pk_refit_stocks"),
    )
    for column in ("stock_id", "fit_id"):
        op.create_index(f"ix_refit_stocks_{column}", "refit_stocks", [column])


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
