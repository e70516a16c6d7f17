"""Brings a database to this release's tables. Any number of processes may try at once."""

from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa

from models.errors import BroodlineError
from services.errors import UnavailableError
from services.store.database import Database

_SCRIPTS = Path(str(files("migrations")))
_LOCK = int.from_bytes(b"brood")


def revisions() -> list[str]:
    """Oldest first. They are read from the file names, since Alembic is slow to import."""
    return sorted(path.name[:4] for path in _SCRIPTS.glob("versions/[0-9]*.py"))


def migrate(database: Database) -> str:
    """Apply the missing revisions in one transaction, and return the newest."""
    newest = revisions()[-1]
    try:
        with database.read() as connection:
            current = _revision(connection)
        if current != newest:
            with database.write() as connection:
                # Alembic takes no lock. On SQLite the write transaction is one.
                if not database.is_sqlite:
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK)))
                _upgrade(connection)
    except (UnavailableError, sa.exc.DatabaseError) as error:
        cause = str(error.__cause__).splitlines()[0]
        raise UnavailableError(f"Cannot open the database {database.engine.url}: {cause}") from None
    return newest


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if found is not None and found not in revisions():
        raise BroodlineError(
            f"The database is at revision {found}, from a later release of Broodline. "
            "Upgrade Broodline to open it."
        )
    return found


def _upgrade(connection: sa.Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    command.upgrade(config, "head")
