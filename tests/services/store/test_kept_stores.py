"""What an earlier release stored must open whole in this one.

Each dump in kept/ has beside it the answers that its release gave. Never make one again. A release
that changes what is stored adds its own: `python -m tests.services.store.test_kept_stores NAME`.
"""

import hashlib
import json
import sqlite3
import sys
import tempfile
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest
from starlette.testclient import TestClient

from cli.hosting import hosted
from services.settings import Settings
from tests.support.api import ok
from tests.support.seasons import NEW_BROOD, add_years, adopt, make_due, refit, run_queued

KEPT = Path(__file__).parent / "kept"


@contextmanager
def opened(folder):
    with (
        hosted(Settings(data_dir=folder), None, own_only=True) as app,
        TestClient(app, "http://localhost") as http,
    ):
        yield app.state.service, http


def answer(http, path):
    response = http.get(path)
    assert response.is_success, (path, response.text)
    if response.headers["content-type"] == "application/json":
        return response.json()
    return hashlib.sha256(response.content).hexdigest()


def assert_holds(now, then, place):
    """An answer may gain keys and reword its warnings. It may not lose or change a figure."""
    if isinstance(then, dict):
        for key in then.keys() - {"warnings"}:
            assert_holds(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}/{number}")
    else:
        assert now == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then), place


@pytest.mark.parametrize("name", ["0001"])
def test_a_kept_store_gives_the_same_answers_and_goes_on_working(name, tmp_path):
    with closing(sqlite3.connect(tmp_path / "broodline.sqlite")) as database:
        database.executescript((KEPT / f"{name}.sql").read_text("utf-8"))
    with opened(tmp_path) as (service, http):
        for path, then in json.loads((KEPT / f"{name}.json").read_text("utf-8")).items():
            assert_holds(answer(http, path), then, path)
        (batch,) = service.schedules.fire_due()
        (stock,) = batch.stocks
        assert stock.status == "skipped", "an upgrade alone is no reason to refit"
        assert http.delete(f"/v1/fits/{stock.fit_id}").status_code == 409
        added = add_years(http, NEW_BROOD | {"brood_year": 1996}, stock_id=stock.stock_id)
        assert added["version"] == 3


def keep(name, folder):
    with opened(folder) as (service, http):
        ok(http.post("/v1/examples/salcha-bayes"), 201)
        (stock,) = ok(http.get("/v1/stocks"))["items"]
        own, few = f"/v1/stocks/{stock['id']}", {"chains": 2, "draws": 100, "max_draws": 100}
        ok(http.patch(own, json={"spec": stock["spec"] | {"sampler": few}}))
        dataset = add_years(http, NEW_BROOD, stock_id=stock["id"])
        fit_id = refit(http)["stocks"][0]["fit_id"]
        run_queued(service)
        adopt(http, stock["id"], first_year=1985, type="SEG", upper=None)
        goal = {"type": "BEG", "lower": 3300, "upper": 6500, "first_year": 1992, "fit_id": fit_id}
        ok(http.post(f"{own}/goals?accept_unconverged=true", json=goal), 201)
        ok(http.post("/v1/schedules", json={"cron": "0 6 1 11 *", "time_zone": "Asia/Tokyo"}), 201)
        make_due(service, datetime(2025, 10, 31, 21, tzinfo=UTC))
        results = ["parameters", "reference-points", "goal-evaluation?lower=3300", "draws"]
        paths = [
            *(f"/v1/{noun}" for noun in ("stocks", "fits", "refits", "schedules")),
            *(f"{own}/{part}" for part in ("datasets", "goals", "status", "summary")),
            *(f"/v1/datasets/{dataset['id']}{part}" for part in ("", "/original")),
            *(f"/v1/fits/{fit_id}/{part}" for part in (*results, "states")),
        ]
        lines = (f"{json.dumps(path)}: {json.dumps(answer(http, path))}" for path in paths)
        (KEPT / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    with closing(sqlite3.connect(folder / "broodline.sqlite")) as database:
        (KEPT / f"{name}.sql").write_text("\n".join(database.iterdump()) + "\n", "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        keep(sys.argv[1], Path(temporary))
