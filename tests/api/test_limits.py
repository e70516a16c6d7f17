"""The limits that docs/access.md states. Those on bodies are in test_problems.py."""

import pytest
from starlette.testclient import TestClient

from api.app import create_app
from services.service import Service
from tests.support import api
from tests.support.api import ok, refused


def test_a_full_queue_refuses_a_fit_until_there_is_room(store_settings):
    with Service(store_settings.model_copy(update={"max_queued_fits": 2})) as service:
        client = TestClient(create_app(service), "http://localhost")
        request = {"dataset_id": api.upload(client)["id"]}
        keyed = {"json": request, "headers": {"Idempotency-Key": "first"}}
        first = ok(client.post("/v1/fits", **keyed), 202)["id"]
        api.submit(client, **request)

        answer = client.post("/v1/fits", json=request)

        assert refused(answer, 429) and answer.headers["retry-after"]
        assert len(ok(client.get("/v1/fits"))["items"]) == 2
        assert ok(client.post("/v1/fits", **keyed), 202)["id"] == first
        client.post(f"/v1/fits/{first}/cancel")
        api.submit(client, **request)


@pytest.mark.parametrize("asked", [{"draws": 100_001}, {"chains": 17}, {"warmup": 10_001}])
def test_too_much_sampling_is_refused(shared_client, asked):
    answer = shared_client.post("/v1/fits", json={"dataset_id": "any", "sampler": asked})
    assert refused(answer, 422)["errors"][0]["pointer"] == f"#/sampler/{next(iter(asked))}"


def test_too_fine_a_grid_is_refused(shared_client, fitted):
    path = f"/v1/fits/{fitted('salcha')}/profiles"
    ok(shared_client.get(path, params={"grid_points": 1001}))
    refused(shared_client.get(path, params={"grid_points": 1002}), 422)
