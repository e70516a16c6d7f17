"""The tables. A change here needs a revision under migrations/."""

from datetime import UTC, datetime

import sqlalchemy as sa

#: The form of the JSON in a row, kept in its `format`. A release that changes the form raises
#: this number and goes on reading the earlier ones.
FORMAT = 1


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite drops an offset without converting, so times are stored as UTC with none."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)
_ID = sa.String(64)
# Not JSONB, which reorders keys: the order of a table's columns matters.
_JSON = sa.JSON(none_as_null=True)

# `number` gives the order in which rows were made, and is the cursor of a page.
stocks = sa.Table(
    "stocks",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", _ID, nullable=False, unique=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("species", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
)

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", _ID, nullable=False, unique=True),
    sa.Column("stock_id", _ID, sa.ForeignKey("stocks.id"), nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("kind", sa.String(32), nullable=False),
    sa.Column("first_year", sa.Integer, nullable=False),
    sa.Column("last_year", sa.Integer, nullable=False),
    sa.Column("files", _JSON, nullable=False),
    sa.Column("parent_id", _ID, sa.ForeignKey("datasets.id")),
    # No foreign key, which would make a cycle with `fits`.
    sa.Column("source_fit_id", _ID),
    sa.Column("digest", _ID, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("content", _JSON, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.UniqueConstraint("stock_id", "version"),
)

# An upload's bytes are kept once, however many stocks and versions were read from them.
originals = sa.Table(
    "originals",
    metadata,
    sa.Column("digest", _ID, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

dataset_originals = sa.Table(
    "dataset_originals",
    metadata,
    sa.Column("dataset_id", _ID, sa.ForeignKey("datasets.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("digest", _ID, sa.ForeignKey("originals.digest"), nullable=False),
)

fits = sa.Table(
    "fits",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", _ID, nullable=False, unique=True),
    sa.Column("stock_id", _ID, sa.ForeignKey("stocks.id"), nullable=False, index=True),
    sa.Column("dataset_id", _ID, sa.ForeignKey("datasets.id"), nullable=False, index=True),
    sa.Column("method", sa.String(32), nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("model", _JSON, nullable=False),
    sa.Column("sampler", _JSON, nullable=False),
    sa.Column("diagnostics", _JSON),
    sa.Column("software", _JSON, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("stage", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("lease", _ID),
    sa.Column("lease_expires_at", UtcTime),
    sa.Column("idempotency_key", sa.String(255), unique=True),
    sa.Column("request_digest", _ID, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Index(None, "status", "number"),
)

# A succeeded fit's result, in the parts of `services.store.codec`.
fit_parts = sa.Table(
    "fit_parts",
    metadata,
    sa.Column("fit_id", _ID, sa.ForeignKey("fits.id"), primary_key=True),
    sa.Column("name", _ID, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# Only a key's digest is kept.
api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", _ID, nullable=False, unique=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("scope", sa.String(16), nullable=False),
    sa.Column("digest", _ID, nullable=False, unique=True),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("revoked_at", UtcTime),
)
