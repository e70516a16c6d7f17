"""How the sampling went, and all that is needed to make the same fit again."""

import json
from collections.abc import Iterator

from services.figures import wording
from services.figures.review import Review
from services.records import DatasetHeader
from services.reports import document as doc
from services.reports.document import Block, Cell, Code, Paragraph, Table, table


def sampling(review: Review) -> list[Table]:
    found = review.analysis.result.diagnostics
    rows: dict[str, Cell] = {
        "Converged": "yes" if found.converged else "NO",
        "Chains": doc.whole(found.chains),
        "Warm-up iterations of each": doc.whole(found.warmup),
        "Draws in all": doc.whole(found.draws),
        "Largest R-hat": doc.r_hat(found.max_r_hat),
        "Smallest bulk effective sample size (ESS)": doc.whole(found.min_ess_bulk),
        "Divergent transitions": doc.whole(found.divergences),
    }
    return table("Sampling", "Sampling, by the No-U-Turn sampler", ["", "Value"], rows.items())


def repeating(review: Review, dataset: DatasetHeader) -> Iterator[Block]:
    fit, stock = review.fit, review.stock
    asked = review.question.model_dump(exclude_defaults=True) | dict(review.goal or {})
    rows = {
        "Stock": f"{stock.name} ({', '.join(filter(None, [stock.id, stock.species]))})",
        "Dataset": f"{dataset.id}, version {dataset.version}, "
        + wording.period(dataset.first_year, dataset.last_year),
        "Uploaded as": ", ".join(dataset.files),
        "Escapement from fit": dataset.source_fit_id,
        "Columns not in the layout": ", ".join(review.analysis.dataset.ignored),
        "Fit": fit.id,
        "Finished": f"{fit.finished_at:%Y-%m-%d %H:%M} UTC",
        "Seed": str(fit.sampler.seed),
        "Software": ", ".join(f"{name} {version}" for name, version in fit.software.items()),
        "Choices of this report": json.dumps(
            {"basis": review.question.basis} | {k: v for k, v in asked.items() if v is not None},
            ensure_ascii=False,
        ),
    }
    yield from table("Record", "The record", ["", ""], (row for row in rows.items() if row[1]))
    yield Paragraph(
        f"Save the table from /v1/datasets/{dataset.id}?format=csv as data.csv, and the spec below "
        "as spec.json. With the same software, broodline fit data.csv --spec spec.json then makes "
        "the same fit."
    )
    yield Code(_spec(review))


def _spec(review: Review) -> list[str]:
    """JSON, with a line for each setting and for each prior."""
    records = {
        "layout": review.analysis.dataset.layout,
        "model": review.fit.model,
        "sampler": review.fit.sampler,
    }

    def lines(value: object, depth: int) -> str:
        if not (isinstance(value, dict) and value) or depth > 2 or len(json.dumps(value)) < 70:
            return json.dumps(value)
        inner = (
            f"{'  ' * (depth + 1)}{json.dumps(k)}: {lines(v, depth + 1)}" for k, v in value.items()
        )
        return "{\n" + ",\n".join(inner) + f"\n{'  ' * depth}}}"

    spec = {name: one.model_dump(mode="json", exclude_none=True) for name, one in records.items()}
    return lines(spec, 0).split("\n")
