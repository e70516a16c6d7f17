"""Routes for whatever watches over the service."""

from typing import Literal

from fastapi import APIRouter

from api import problems
from api.dependencies import ServiceDep
from api.responses import example
from models.base import Record

router = APIRouter(tags=["health"])


class Health(Record):
    status: Literal["ok"]


_OK = example({"status": "ok"})


@router.get("/healthz", responses=_OK)
async def check_health() -> Health:
    """The process is up."""
    return Health(status="ok")


@router.get("/readyz", responses=_OK | problems.documented(503))
def check_readiness(service: ServiceDep) -> Health:
    """The store answers, and so does the broker if there is one."""
    service.check_ready()
    return Health(status="ok")
