"""Stocks, datasets and fits, as the use cases take and give them."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, computed_field

from models.base import Name, Record
from models.dataset import Dataset
from models.draws import Diagnostics
from models.layout import Kind
from models.specs import Method, ModelSpec, SamplerSpec
from services.reading.description import ColumnUse, column_uses

ID_PATTERN = "^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"
Id = Annotated[str, Field(pattern=ID_PATTERN)]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")


def is_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None


class Paging(Record):
    limit: int = Field(100, ge=1, le=1000)
    cursor: Annotated[str, Field(pattern="^[0-9]{1,9}$")] | None = None
    """Where the page begins, as given in the `next` of the page before."""


class StandingSpec(Record):
    """How a stock is refitted."""

    kind: Kind | None = None
    """For a stock with tables of several kinds, which kind holds its current data."""
    model: ModelSpec = ModelSpec()
    sampler: SamplerSpec = SamplerSpec()


class NewStock(Record):
    id: Id
    """A slug of your choice: letters, digits, `-` and `_`."""
    name: Name
    species: Name | None = None
    spec: StandingSpec | None = None
    """Without one, a refit uses the defaults for the kind of table."""


class StockChange(Record):
    """What is left out stays as it is. A `spec` replaces the whole of the old one."""

    name: Name = Field(default_factory=str)
    species: Name | None = None
    spec: StandingSpec | None = None


class Stock(NewStock):
    created_at: datetime


class DatasetHeader(Record):
    """Which version of which stock's table this is, and where it came from."""

    id: str
    stock_id: str
    version: int
    """Counted from 1 within the stock."""
    kind: Kind
    first_year: int
    last_year: int
    files: list[str]
    """The names of the original uploads."""
    parent_id: str | None
    """The dataset of which this is a changed copy."""
    source_fit_id: str | None
    """The tributaries fit whose totals are this dataset's escapement."""
    created_at: datetime


class ShownDataset(Dataset):
    """A dataset as people are shown it: by row as well as by column."""

    model_config = ConfigDict(serialize_by_alias=True)

    @computed_field(alias="rows")  # type: ignore[prop-decorator]
    @property
    def by_row(self) -> list[dict[str, float | None]]:
        """Sent back with `layout`, these give the same table."""
        return self.rows()

    @computed_field  # type: ignore[prop-decorator]
    @property
    def reading(self) -> list[ColumnUse]:
        """How each column was read, in words."""
        return column_uses(self)


class StoredDataset(ShownDataset, DatasetHeader):
    """A version of a stock's table. It never changes."""

    def table(self) -> Dataset:
        """The data without the header."""
        return Dataset.model_construct(**{key: getattr(self, key) for key in Dataset.model_fields})


class Correction(Record):
    year: int
    column: str
    before: float | None
    after: float | None


class AmendedDataset(StoredDataset):
    """A version, and how it differs from the one that was amended."""

    added: list[int]
    """The new years."""
    corrected: list[Correction]
    """The cells that changed in the other years."""


class FitRequest(Record):
    dataset_id: Id
    model: ModelSpec = ModelSpec()
    sampler: SamplerSpec = SamplerSpec()


class Fit(Record):
    id: str
    status: Status
    progress: float
    """The share of the work that is done, from 0 to 1."""
    stage: str | None
    """What a running fit is doing."""
    error: str | None
    """Why it failed."""
    stock_id: str
    dataset_id: str
    model: ModelSpec
    """With every default filled in."""
    sampler: SamplerSpec
    standing: bool
    """It fitted the stock's current data by its standing spec, as both then were."""
    diagnostics: Diagnostics | None
    software: dict[str, str]
    """The versions that made the result; empty until there is one."""
    attempts: int
    """How many times a worker has begun it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class FitFilter(Paging):
    stock_id: Id | None = None
    dataset_id: Id | None = None
    status: Status | None = None
    method: Method | None = None
