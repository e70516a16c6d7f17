"""The examples in the OpenAPI document. The stock and its figures are made up."""

from typing import Any

_WHEN = "2025-11-03T18:20:00Z"

NEW_STOCK = {"id": "clear-creek", "name": "Clear Creek coho", "species": "coho"}
SPEC = {"model": {"method": "risk"}, "sampler": {"seed": 1}}
STOCK: dict[str, Any] = NEW_STOCK | {"spec": SPEC, "created_at": _WHEN}

_YEARS = list(range(2010, 2022))
_COUNTS = [5200, 7900, 3100, 6400, 12800, 4500, 9100, 2700, 6000, 8300, 10400, 3900]
ROWS = [{"year": year, "escapement": count} for year, count in zip(_YEARS, _COUNTS, strict=True)]
CSV = "year,escapement\n" + "".join(f"{row['year']},{row['escapement']}\n" for row in ROWS)
TABLE = {
    "layout": {"kind": "escapement", "counts": [{"column": "escapement", "at": "escapement"}]},
    "years": _YEARS,
    "columns": {"escapement": _COUNTS},
    "warnings": [],
    "ignored": [],
    "rows": ROWS,
    "reading": [
        {"header": "year", "name": "year", "use": "year"},
        {"header": "escapement", "name": "escapement", "use": "count at escapement"},
    ],
}
DATASET_HEADER = {
    "id": "5f0c2a9e41b7d368",
    "stock_id": STOCK["id"],
    "version": 1,
    "kind": "escapement",
    "first_year": _YEARS[0],
    "last_year": _YEARS[-1],
    "files": ["counts.csv"],
    "parent_id": None,
    "source_fit_id": None,
    "created_at": _WHEN,
}
DATASET = DATASET_HEADER | TABLE

FIT_REQUEST = {"dataset_id": DATASET["id"], "model": {"method": "risk"}, "sampler": {"seed": 1}}
QUEUED_FIT: dict[str, Any] = FIT_REQUEST | {
    "id": "b83e17c40a9d52f6",
    "status": "queued",
    "progress": 0,
    "stage": None,
    "error": None,
    "stock_id": STOCK["id"],
    "standing": True,
    "diagnostics": None,
    "software": {},
    "attempts": 0,
    "created_at": _WHEN,
    "started_at": None,
    "finished_at": None,
}
CANCELLED_FIT = QUEUED_FIT | {"status": "cancelled", "finished_at": _WHEN}
FIT = QUEUED_FIT | {
    "status": "succeeded",
    "progress": 1,
    "diagnostics": {"converged": True, "warnings": []},
    "software": {"broodline": "0.1.0"},
    "attempts": 1,
    "started_at": _WHEN,
    "finished_at": _WHEN,
}

EXAMPLE = {
    "name": "clear-creek",
    "title": STOCK["name"],
    "species": STOCK["species"],
    "shows": "A lower bound from counts alone",
    "table": "clear-creek/counts.csv",
    "goal": [4000],
}
