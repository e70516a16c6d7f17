from tests.support.api import add_stock, ok, refused


def test_a_stock_comes_back_as_it_was_given(idle_client):
    stock = {"id": "alsek_2", "name": "Rivière <b>'; --", "species": None}
    made = idle_client.post("/v1/stocks", json=stock)
    assert ok(idle_client.get(made.headers["location"])).items() >= stock.items()
    refused(idle_client.post("/v1/stocks", json=stock), 409)


def test_pages_hold_every_stock_once(idle_client):
    ids = [add_stock(idle_client, f"s{number}")["id"] for number in range(5)]
    pages, link = [], "/v1/stocks?limit=2"
    while link:
        page = ok(idle_client.get(link))
        pages.append([stock["id"] for stock in page["items"]])
        link = page["next"]
    assert pages == [ids[:2], ids[2:4], ids[4:]]


def test_text_that_postgres_cannot_hold_is_refused(idle_client):
    for name in (r"\u0000", r"\ud800"):
        body, headers = f'{{"id": "a", "name": "{name}"}}', {"content-type": "application/json"}
        problem = refused(idle_client.post("/v1/stocks", content=body, headers=headers), 422)
        assert problem["errors"][0]["pointer"] == "#/name"
    for noun in ("stocks", "datasets", "fits"):
        refused(idle_client.get(f"/v1/{noun}/a%00b"), 404)
