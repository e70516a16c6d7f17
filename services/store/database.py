"""Connections and transactions that behave alike on SQLite and Postgres."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from models.errors import BroodlineError
from services.errors import ConflictError, UnavailableError
from services.settings import Settings

log = logging.getLogger(__name__)

_POSTGRES_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 20,
    "keepalives_interval": 5,
    "keepalives_count": 3,
}


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite(url) if self.is_sqlite else _postgres(url)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection on which each statement sees what is committed at that moment."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError) as error:
            log.warning("The database cannot be used: %s", getattr(error, "orig", error))
            raise UnavailableError("The database cannot be used just now.") from error

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, committed if the block ends without an error."""
        with self.read() as connection:
            if self.is_sqlite:
                # A transaction that read first would fail at once if another had since written.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            try:
                yield connection
            except sa.exc.IntegrityError as error:
                if not _breaks_foreign_key(error):
                    raise
                raise ConflictError(
                    "Meanwhile another request deleted something that this one needs, or made "
                    "use of something that this one would delete. Nothing was changed."
                ) from error
            connection.commit()

    def now(self, connection: sa.Connection) -> datetime:
        """The database's time, so that leases do not depend on the workers' clocks."""
        if self.is_sqlite:
            return datetime.now(UTC)
        return connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()

    def check(self) -> None:
        with self.read() as connection:
            connection.exec_driver_sql("SELECT version_num FROM alembic_version")

    def close(self) -> None:
        self.engine.dispose()


def _breaks_foreign_key(error: sa.exc.IntegrityError) -> bool:
    return (
        getattr(error.orig, "sqlstate", None) == "23503"
        or getattr(error.orig, "sqlite_errorname", None) == "SQLITE_CONSTRAINT_FOREIGNKEY"
    )


def _url(settings: Settings) -> sa.URL:
    if settings.database_url is None:
        return sa.URL.create("sqlite", database=str(settings.data_dir / "broodline.sqlite"))
    try:
        url = sa.make_url(settings.database_url)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise BroodlineError(
        "BROODLINE_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///FILE."
    )


def _sqlite(url: sa.URL) -> sa.Engine:
    """Keeps the rollback journal: WAL fails on network drives, and before SQLite 3.51.3 it can
    be corrupted when several processes write, as a server and a `broodline fit` do."""
    folder = Path(str(url.database)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BroodlineError(
            f"Cannot make the data folder {folder}: {error.strerror}. Set BROODLINE_DATA_DIR."
        ) from None
    engine = sa.create_engine(
        url, connect_args={"timeout": 60, "isolation_level": None}, max_overflow=-1
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _postgres(url: sa.URL) -> sa.Engine:
    options = {key: value for key, value in _POSTGRES_OPTIONS.items() if key not in url.query}
    return sa.create_engine(url, pool_pre_ping=True, connect_args=options)
