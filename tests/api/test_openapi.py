import json
import re

import jsonschema
import pytest

from tests.support.api import ok


@pytest.fixture(scope="module")
def document(shared_client):
    return ok(shared_client.get("/openapi.json"))


def test_every_answer_has_a_schema_and_an_example_that_fits_it(document):
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for operation in operations.values():
            status = max(status for status in operation["responses"] if status < "300")
            if status == "204":
                continue
            answer = operation["responses"][status]
            media = answer["content"].get("application/json") or next(
                iter(answer["content"].values())
            )
            named = schemas.get(media["schema"].get("$ref", "").rpartition("/")[2], {})
            examples = [media["example"]] if "example" in media else named.get("examples")
            assert media["schema"] and examples, path
            schema = media["schema"] | {"components": document["components"]}
            jsonschema.Draft202012Validator(schema).validate(examples[0])


def test_every_reference_leads_somewhere(document):
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert named <= document["components"]["schemas"].keys()
    assert "HTTPValidationError" not in named


def test_the_docs_page_needs_no_internet(shared_client):
    links = re.findall(r'(?:src|href)="([^"]+)"', shared_client.get("/docs").text)
    assert links and all(link.startswith("/") for link in links)
    assert all(shared_client.get(link).is_success for link in links)
