"""Builds the HTTP application over a service."""

from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.routing import iter_route_contexts
from fastapi_offline import FastAPIOffline

from api import problems
from api.body_limit import BodyLimit
from api.routes import analyses, calculations, datasets, examples, fits, health, results, stocks
from api.uploads import Rows
from services.service import Service

_DESCRIPTION = """\
Spawner-recruit fits, reference points and escapement goals for salmon stocks.

Make a stock, upload its table as a dataset, queue a fit, wait for it, and read its results.
Errors are RFC 9457 problem documents.
"""


def create_app(service: Service) -> FastAPI:
    """The caller opens and closes the service, and sees to it that something runs the fits."""
    app = FastAPIOffline(
        title="Broodline",
        version=version("broodline"),
        description=_DESCRIPTION,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.service = service
    app.add_middleware(BodyLimit)
    problems.install(app)
    app.include_router(health.router)
    app.include_router(_version_1())
    _complete_document(app)
    return app


def _version_1() -> APIRouter:
    """Every route that reads or changes data. What must hold for all of them belongs here."""
    router = APIRouter(prefix="/v1", responses=problems.documented(400, 404, 409, 413, 422, 503))
    for module in (stocks, datasets, fits, results, analyses, examples, calculations):
        router.include_router(module.router)
    return router


def _complete_document(app: FastAPI) -> None:
    """Add the schemas that are referred to by name, which FastAPI cannot find by itself."""
    generate = app.openapi

    @cache
    def document() -> dict[str, Any]:
        found = generate()
        schemas = found["components"]["schemas"]
        for model in (problems.Problem, Rows):
            schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
            for name, part in {**schema.pop("$defs"), model.__name__: schema}.items():
                schemas.setdefault(name, part)
        _restore_examples(app, found)
        return found

    app.openapi = document  # type: ignore[method-assign]


def _restore_examples(app: FastAPI, document: dict[str, Any]) -> None:
    """FastAPI drops every null from an example, which then no longer fits its schema."""
    for route in iter_route_contexts(app.routes):
        for status, response in getattr(route, "responses", {}).items():
            given = response.get("content", {}).get("application/json", {})
            if "example" not in given or not route.include_in_schema:
                continue
            for method in route.methods or ():
                answers = document["paths"][route.path_format][method.lower()]["responses"]
                answers[str(status)]["content"]["application/json"]["example"] = given["example"]
