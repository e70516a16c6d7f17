"""The stocks that datasets and fits belong to."""

from functools import partial

import sqlalchemy as sa

from services.errors import ConflictError
from services.records import NewStock, Paging, Stock
from services.store import rows
from services.store.database import Database
from services.store.tables import stocks


class Stocks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, new: NewStock) -> Stock:
        with self._database.write() as connection:
            if not self.add_if_new(connection, new):
                raise ConflictError(f"There is already a stock {new.id!r}.")
            return rows.as_record(Stock, rows.find(connection, stocks, new.id))

    def add_if_new(self, connection: sa.Connection, new: NewStock) -> bool:
        now = self._database.now(connection)
        return rows.insert_if_new(connection, stocks, **new.model_dump(), created_at=now)

    def get(self, stock_id: str) -> Stock:
        with self._database.read() as connection:
            return rows.as_record(Stock, rows.find(connection, stocks, stock_id))

    def list(self, paging: Paging) -> rows.Slice[Stock]:
        """In the order in which they were made."""
        item = partial(rows.as_record, Stock)
        with self._database.read() as connection:
            return rows.page(connection, stocks.select(), paging, item, newest_first=False)
