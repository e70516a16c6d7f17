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
FIT: dict[str, Any] = QUEUED_FIT | {
    "status": "succeeded",
    "progress": 1,
    "diagnostics": {"converged": True, "warnings": []},
    "software": {"broodline": "0.1.0"},
    "attempts": 1,
    "started_at": _WHEN,
    "finished_at": _WHEN,
}

AMENDED = DATASET | {
    "version": 2,
    "parent_id": "c41d09be7a2f8853",
    "added": [2021],
    "corrected": [{"year": 2020, "column": "escapement", "before": 10100, "after": 10400}],
}

NEW_SCHEDULE = {"name": "After the season", "cron": "0 6 1 11 *", "time_zone": "America/Anchorage"}
_STOCK_REFIT: dict[str, Any] = {
    "refit_id": "7d20e6a1c95b43f8",
    "stock_id": STOCK["id"],
    "status": "queued",
    "progress": 0,
    "dataset_id": DATASET["id"],
    "fit_id": FIT["id"],
    "converged": None,
    "reason": None,
    "warnings": [],
}
SCHEDULE = NEW_SCHEDULE | {
    "id": "e95a3b70d8c1246f",
    "description": "At 06:00 on November 1",
    "stock_ids": None,
    "force": False,
    "enabled": True,
    "next_due_at": "2026-11-01T15:00:00Z",
    "last_refit_id": None,
    "created_at": _WHEN,
}
_NONE = dict.fromkeys(("queued", "running", "succeeded", "failed", "cancelled", "skipped"), 0)
REFIT = {
    "id": _STOCK_REFIT["refit_id"],
    "status": "queued",
    "progress": 0,
    "converged": True,
    "counts": _NONE | {"queued": 1},
    "stocks": [_STOCK_REFIT],
    "force": False,
    "schedule_id": None,
    "due_at": None,
    "created_at": _WHEN,
}
_CANCELLED = {"status": "cancelled", "progress": 1}
CANCELLED_REFIT = (
    REFIT | _CANCELLED | {"counts": _NONE | {"cancelled": 1}, "stocks": [_STOCK_REFIT | _CANCELLED]}
)

NEW_GOAL = {"type": "BEG", "lower": 4000, "upper": 8000, "first_year": 2017, "fit_id": FIT["id"]}
GOAL = NEW_GOAL | {
    "id": "2ac8f41e60b7d953",
    "stock_id": STOCK["id"],
    "last_year": None,
    "index": None,
    "note": None,
    "created_at": _WHEN,
}
_RECENT = {
    "years": _YEARS[-5:],
    "judged": _YEARS[-5:],
    "misses": [2017, 2021],
    "unknown": [],
    "flagged": False,
}
_JUDGED = [
    row
    | {"source": "count", "index": None, "interval": None, "outcome": outcome}
    | {"goal_id": GOAL["id"], "lower": 4000, "upper": 8000}
    for row, outcome in zip(ROWS[-5:], ("below", "within", "above", "above", "below"), strict=True)
]
_STANDING = {"stock_id": STOCK["id"], "goal": GOAL, "recent": _RECENT, "warnings": []}
STATUS = _STANDING | {"dataset_id": DATASET["id"], "fit_id": None, "years": _JUDGED}


def _figures(fit_id: str, last_year: int, s_msy: float, overfishing: float) -> dict[str, Any]:
    fit = {"fit_id": fit_id, "dataset_id": DATASET["id"], "method": "bayes", "converged": True}
    return fit | {
        "last_year": last_year,
        "index": None,
        "s_msy": {"estimate": s_msy},
        "overfishing": {"at_lower": overfishing, "at_upper": 0},
    }


_MOVED = {
    "fit": _figures(FIT["id"], 2016, 5000, 0.12),
    "s_msy_change": 0.04,
    "overfishing": {"at_lower": 0.03, "at_upper": 0},
    "data_changed": True,
    "settings_changed": [],
}
SUMMARY = _STANDING | {
    "name": STOCK["name"],
    "species": STOCK["species"],
    "basis": "mean",
    "fraction": 0.9,
    "dataset": DATASET_HEADER,
    "last_escapement": _JUDGED[-1],
    "last_refit": None,
    "latest": _figures("40f6b2d98e1a75c3", 2021, 5200, 0.15),
    "since_previous": _MOVED,
    "since_goal": _MOVED,
}

EXAMPLE = {
    "name": "clear-creek",
    "title": STOCK["name"],
    "species": STOCK["species"],
    "shows": "A lower bound from counts alone",
    "table": "clear-creek/counts.csv",
    "goal": [4000],
}
