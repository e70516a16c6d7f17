"""Routes of the calculations, which answer at once and store nothing."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Response
from pydantic import ConfigDict

from models.base import Record
from services.calculations import CALCULATIONS, Calculation, table_csv

router = APIRouter(prefix="/calculations", tags=["calculations"])

Format = Annotated[
    Literal["json", "csv"], Query(description="`csv` gives the result's table alone.")
]


class Listed(Record):
    name: str
    summary: str
    example: dict[str, Any]
    """A request that can be posted as it is."""


_LISTED = [
    Listed(name=each.name, summary=each.summary, example=each.sample)
    for each in CALCULATIONS.values()
]


class CalculationList(Record):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"items": [_LISTED[1].model_dump()], "next": None}]}
    )

    items: list[Listed]
    next: None
    """The list has only one page."""


@router.get("", summary="List the calculations")
def list_calculations() -> CalculationList:
    return CalculationList(items=_LISTED, next=None)


def _add_route(calculation: Calculation) -> None:
    """Each calculation has a route of its own, so that its request and result are typed."""

    def calculate(request: Record, format: Format = "json") -> Record | Response:
        result = calculation.run(request)
        return Response(table_csv(result), media_type="text/csv") if format == "csv" else result

    body = Body(examples=[calculation.sample])
    calculate.__annotations__["request"] = Annotated[calculation.request, body]
    answer = calculation.run(calculation.request.model_validate(calculation.sample))
    content = {
        "application/json": {"example": answer.model_dump(mode="json")},
        "text/csv": {"schema": {"type": "string"}},
    }
    router.add_api_route(
        f"/{calculation.name}",
        calculate,
        methods=["POST"],
        name=f"calculate_{calculation.name.replace('-', '_')}",
        summary=calculation.summary,
        response_model=calculation.result,
        responses={200: {"content": content}},
    )


for _calculation in CALCULATIONS.values():
    _add_route(_calculation)
