"""Routes of the stocks."""

from typing import Annotated

from fastapi import APIRouter, Body, Query, Request, Response

from api import samples
from api.dependencies import ServiceDep
from api.responses import Page, example, example_page, page
from services.records import NewStock, Paging, Stock

router = APIRouter(prefix="/stocks", tags=["stocks"])


@router.post("", status_code=201, responses=example(samples.STOCK, 201))
def create_stock(
    new: Annotated[NewStock, Body(examples=[samples.NEW_STOCK])],
    service: ServiceDep,
    response: Response,
) -> Stock:
    response.headers["Location"] = f"/v1/stocks/{new.id}"
    return service.stocks.create(new)


@router.get("", responses=example_page(samples.STOCK))
def list_stocks(
    paging: Annotated[Paging, Query()], service: ServiceDep, request: Request
) -> Page[Stock]:
    """In the order in which they were made."""
    return page(request, service.stocks.list(paging))


@router.get("/{stock_id}", responses=example(samples.STOCK))
def get_stock(stock_id: str, service: ServiceDep) -> Stock:
    return service.stocks.get(stock_id)
