"""Turn the files that biologists keep into validated datasets."""

import csv
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from models.dataset import Dataset
from models.errors import DataError, Fault
from models.layout import AgeSample, Count, Fishery, Layout
from services.reading import limits

__all__ = ["Upload", "limits", "read_rows", "read_stocks", "read_upload"]


class Upload(NamedTuple):
    name: str
    content: bytes


def read_upload(files: Sequence[Upload], layout: Layout, species: str | None = None) -> Dataset:
    text = files[0].content.decode("utf-8-sig", errors="replace")
    return read_rows(list(csv.DictReader(io.StringIO(text))), layout, species)


def read_stocks(files: Sequence[Upload], layout: Layout) -> dict[str, Dataset]:
    raise DataError([Fault(detail="tables of several stocks cannot be read yet")])


def read_rows(rows: list[dict[str, Any]], layout: Layout, species: str | None = None) -> Dataset:
    faults = []
    columns: dict[str, list[float | None]] = {}
    for number, row in enumerate(rows, 1):
        for name, cell in row.items():
            try:
                value = None if cell in (None, "") else float(cell)
            except (TypeError, ValueError):
                value = None
            if value is not None and value < 0:
                faults.append(Fault(detail="cannot be negative", row=number + 1, column=name))
            columns.setdefault(name, []).append(value)
    years = columns.pop("year", None) or columns.pop("brood_year", None)
    if not years or None in years:
        faults.append(Fault(detail="every row needs a year"))
    if faults or not years:
        raise DataError(faults)
    run = "harvest" in columns or layout.fisheries
    kind = layout.kind or ("brood" if "recruits" in columns else "run" if run else "escapement")
    filled: dict[str, Any] = {"kind": kind}
    if kind in ("run", "escapement"):
        filled["counts"] = layout.counts or [Count(column="escapement")]
    if kind == "run":
        plain = [Fishery(name="harvest", harvest="harvest")]
        filled["fisheries"] = plain if layout.fisheries is None else layout.fisheries
        filled["ages"] = []
        for sample in [AgeSample()] if layout.ages is None else layout.ages:
            names = [name for name in columns if name.removeprefix(sample.prefix).isdigit()]
            if names:
                top = max(value or 0 for name in names for value in columns[name])
                size = "age_sample_size" if "age_sample_size" in columns else None
                update = {
                    "unit": sample.unit or ("count" if top > 1 else "proportion"),
                    "sample_size": sample.sample_size or size,
                }
                filled["ages"].append(sample.model_copy(update=update))
        if not filled["ages"]:
            filled["age"] = layout.age or (2 if species == "pink" else None)
    if layout.tributaries:
        filled["tributaries"] = [
            series.model_copy(update={"drainages": series.drainages or [series.column]})
            for series in layout.tributaries
        ]
    return Dataset(
        layout=layout.model_copy(update=filled),
        years=[int(year or 0) for year in years],
        columns=columns,
    )
