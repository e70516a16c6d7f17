"""Asking for fits, following them and cancelling them."""

from collections.abc import Callable
from functools import partial

import sqlalchemy as sa

from models.errors import SpecError
from models.methods import resolve
from services.datasets import read_dataset
from services.errors import ConflictError
from services.jobs import ended
from services.naming import new_id
from services.records import UNFINISHED, Fit, FitFilter, FitRequest, Paging, Status
from services.store import rows
from services.store.database import Database
from services.store.tables import FORMAT, fits


class Fits:
    def __init__(self, database: Database) -> None:
        self._database = database
        #: Each is told the id of a fit once it is queued. None may block or raise.
        self.listeners: list[Callable[[str], None]] = []

    def submit(self, request: FitRequest, idempotency_key: str | None = None) -> Fit:
        """Queue a fit; SpecError if its spec does not suit the data."""
        with self._database.read() as connection:
            if earlier := _replay(connection, request, idempotency_key):
                return earlier
            dataset = read_dataset(connection, request.dataset_id)
        model = resolve(dataset.table(), request.model)
        with self._database.write() as connection:
            fit_id = new_id()
            rows.insert_if_new(
                connection,
                fits,
                id=fit_id,
                stock_id=dataset.stock_id,
                dataset_id=dataset.id,
                method=model.method,
                format=FORMAT,
                model=model.model_dump(mode="json"),
                sampler=request.sampler.model_dump(mode="json"),
                software={},
                status="queued",
                progress=0,
                attempts=0,
                idempotency_key=idempotency_key,
                request_digest=_digest(request),
                created_at=self._database.now(connection),
            )
            # Another request with the same key may have come first.
            fit = _replay(connection, request, idempotency_key) or read_fit(connection, fit_id)
        for listener in self.listeners:
            listener(fit.id)
        return fit

    def get(self, fit_id: str) -> Fit:
        with self._database.read() as connection:
            return read_fit(connection, fit_id)

    def status(self, fit_id: str) -> Status | None:
        """Cheaper than `get`, for those who wait."""
        with self._database.read() as connection:
            return connection.scalar(sa.select(fits.c.status).where(fits.c.id == fit_id))

    def cancel(self, fit_id: str) -> Fit:
        """End a fit now. Its worker finds the lease gone, and kills the sampler."""
        with self._database.write() as connection:
            status = rows.find(connection, fits, fit_id, lock=True)["status"]
            if status in UNFINISHED:
                values = ended("cancelled", self._database.now(connection))
                connection.execute(fits.update().where(fits.c.id == fit_id).values(values))
            elif status != "cancelled":
                raise ConflictError(f"Fit {fit_id} has already {status}, so cannot be cancelled.")
            return read_fit(connection, fit_id)

    def list(self, wanted: FitFilter) -> rows.Slice[Fit]:
        """Newest first."""
        matches = wanted.model_dump(exclude=set(Paging.model_fields), exclude_none=True)
        query = fits.select().filter_by(**matches)
        with self._database.read() as connection:
            return rows.page(connection, query, wanted, partial(rows.as_record, Fit))


def read_fit(connection: sa.Connection, fit_id: str) -> Fit:
    return rows.as_record(Fit, rows.find(connection, fits, fit_id))


def _digest(request: FitRequest) -> str:
    # Without the defaults, which a later release may add to.
    return rows.digest(request.model_dump(mode="json", exclude_unset=True))


def _replay(connection: sa.Connection, request: FitRequest, key: str | None) -> Fit | None:
    if key is None:
        return None
    row = connection.execute(fits.select().filter_by(idempotency_key=key)).mappings().first()
    if row and row["request_digest"] != _digest(request):
        raise SpecError("This Idempotency-Key was already used for a different request.")
    return rows.as_record(Fit, row) if row else None
