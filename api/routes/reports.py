"""Routes of a finished fit's figures and its report."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from fastapi import APIRouter, Query, Request, Response

from api.dependencies import ServiceDep
from api.responses import Documented, attachment, example, file_example
from services.answers import Answer
from services.figures.gallery import FigureFormat, ListedFigure, draw, list_figures
from services.figures.review import ReviewQuestion, open_review
from services.reports.formats import ReportFormat, write_report

router = APIRouter(prefix="/fits/{fit_id}", tags=["reports"])

_OFFICE = "application/vnd.openxmlformats-officedocument"
_FIGURES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
_REPORTS = {
    "html": "text/html",
    "docx": f"{_OFFICE}.wordprocessingml.document",
    "xlsx": f"{_OFFICE}.spreadsheetml.sheet",
}
#: An SVG that is opened by itself is a page of this site, so it may run and load nothing.
_INERT = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
_FIGURE_TURNS = RunVar[CapacityLimiter]("figures")
_REPORT_TURNS = RunVar[CapacityLimiter]("reports")

_Made = TypeVar("_Made")


class FigureQuestion(ReviewQuestion):
    format: FigureFormat = "svg"


class ReportQuestion(ReviewQuestion):
    format: ReportFormat = "html"


class LinkedFigure(ListedFigure):
    url: str
    """Its path, with this request's query."""


class FiguresAnswer(Answer):
    figures: list[LinkedFigure]


_LISTED = {
    "fit_id": "5f0c1e7a9b3d2c48",
    "converged": True,
    "warnings": [],
    "basis": "mean",
    "figures": [
        {
            "name": "escapement",
            "title": "Escapement by year",
            "caption": "Escapements as the data give them, in fish.",
            "section": "history",
            "uses_goal": True,
            "overlays": True,
            "url": "/v1/fits/5f0c1e7a9b3d2c48/figures/escapement?lower=3300&upper=6500",
        }
    ],
}


def _files(media: dict[str, str], start: str) -> Documented:
    first, *others = media.values()
    binary = {"schema": {"type": "string", "format": "binary"}}
    return {200: {"content": {first: file_example(start)} | dict.fromkeys(others, binary)}}


@router.get("/figures", responses=example(_LISTED))
def list_fit_figures(
    service: ServiceDep, request: Request, fit_id: str, question: Annotated[ReviewQuestion, Query()]
) -> FiguresAnswer:
    """The figures that this fit has, in reading order, with their titles and captions."""
    review, url = open_review(service, fit_id, question), request.url
    query = f"?{url.query}" if url.query else ""
    return FiguresAnswer(
        fit_id=fit_id,
        converged=review.results.converged,
        warnings=review.warnings,
        basis=question.basis,
        figures=[
            LinkedFigure(**dict(one), url=f"{url.path}/{one.name}{query}")
            for one in list_figures(review)
        ],
    )


@router.get("/figures/{name}", response_class=Response, responses=_files(_FIGURES, "<svg ...>"))
async def get_figure(
    service: ServiceDep, fit_id: str, name: str, question: Annotated[FigureQuestion, Query()]
) -> Response:
    """One figure, 6.5 inches wide."""
    kind = question.format
    content = await _in_turn(
        _FIGURE_TURNS, lambda: draw(open_review(service, fit_id, question), name, kind)
    )
    headers = {"Content-Disposition": f'inline; filename="{name}-{fit_id}.{kind}"'}
    headers |= _INERT if kind == "svg" else {}
    return Response(content, headers=headers, media_type=_FIGURES[kind])


@router.get("/report", response_class=Response, responses=_files(_REPORTS, "<!doctype html>..."))
async def get_report(
    service: ServiceDep, fit_id: str, question: Annotated[ReportQuestion, Query()]
) -> Response:
    """The whole analysis as one HTML or Word file, or its tables as a workbook."""

    def write() -> tuple[str, bytes]:
        review = open_review(service, fit_id, question)
        return write_report(review, service.datasets.get(review.fit.dataset_id), question.format)

    name, content = await _in_turn(_REPORT_TURNS, write)
    return Response(content, headers=attachment(name), media_type=_REPORTS[question.format])


async def _in_turn(turns: RunVar[CapacityLimiter], work: Callable[[], _Made]) -> _Made:
    """Requests wait here, one at a time, without holding the threads that other routes need."""
    if turns.get(None) is None:
        turns.set(CapacityLimiter(1))
    return await to_thread.run_sync(work, limiter=turns.get())
