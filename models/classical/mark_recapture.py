"""Chapman's mark-recapture estimate, and weir counts expanded by its mean ratio to the weir."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AliasChoices, Field, model_validator

from models.base import Floats, Record, Year
from models.classical.tables import MAX_ROWS, Fish, Share, require_distinct
from models.errors import SpecError

MAX_EXPERIMENTS = 100
MAX_POPULATION = 500_000_000
#: With fewer recaptures Chapman's estimate may be biased low (Robson and Regier 1964).
FEW_RECAPTURES = 7

Tally = Annotated[int, Field(ge=1, le=10_000_000)]
_WEIR_COUNT = AliasChoices("weir_count", "weir_base")


class Experiment(Record):
    """One year's tagging of large fish."""

    year: Year
    marked: Tally
    inspected: Tally
    recaptured: Tally
    large_fraction: Share = 1.0
    """The share of all fish that are of the sizes tagged."""
    age_sample_size: Tally | None = None
    """How many fish that share rests on; without it the share is taken as exact."""
    weir_count: Fish | None = Field(None, validation_alias=_WEIR_COUNT)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.recaptured > min(self.marked, self.inspected):
            raise ValueError("more fish were recaptured than were marked or inspected")
        if chapman(self.marked, self.inspected, self.recaptured) > MAX_POPULATION:
            raise ValueError(f"these counts imply more than {MAX_POPULATION:,} fish")
        return self


class WeirCount(Record):
    year: Year
    weir_count: Fish | None = Field(None, validation_alias=_WEIR_COUNT)


class MarkRecaptureRequest(Record):
    experiments: Annotated[list[Experiment], Field(min_length=1, max_length=MAX_EXPERIMENTS)]
    weir_counts: Annotated[list[WeirCount], Field(max_length=MAX_ROWS)] = []
    """Counts to expand. Those of years with an experiment give the expansion factors."""
    replicates: int = Field(10_000, ge=1000, le=20_000)
    seed: int = Field(1, ge=0, lt=2**31)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct(each.year for each in self.experiments)
        require_distinct(each.year for each in self.weir_counts)
        counts = {each.year: each.weir_count for each in self.weir_counts}
        for each in self.experiments:
            if len({each.weir_count, counts.get(each.year)} - {None}) > 1:
                raise ValueError(f"the two tables give different weir counts for {each.year}")
        return self


class Abundance(Record):
    year: int
    large_fish: float
    """Chapman's estimate."""
    all_fish: float
    all_fish_se: float
    expansion_factor: float | None
    """All fish over the weir count."""


class Expansion(Record):
    """The factor for a year with no experiment. Variances are null with only one factor."""

    mean_factor: float
    between_year_variance: float | None = None
    variance_of_mean: float | None = None
    measurement_variance: float | None = None
    prediction_variance: float | None = None


class EscapementRow(Record):
    year: int
    escapement: float
    """Fish that passed the tagging site; any catch above it is still to be subtracted."""
    escapement_cv: float | None
    method: Literal["mark_recapture", "expansion"]


class MarkRecaptureResult(Record):
    experiments: list[Abundance]
    expansion: Expansion | None
    rows: list[EscapementRow]
    """Every year's estimate, as a table that can be uploaded."""
    warnings: list[str]


def chapman(marked: int, inspected: int, recaptured: Floats | int) -> Floats | float:
    """(marked + 1)(inspected + 1) / (recaptured + 1) - 1 (Chapman 1951)."""
    return (marked + 1) * (inspected + 1) / (recaptured + 1) - 1


def mark_recapture(request: MarkRecaptureRequest) -> MarkRecaptureResult:
    """Estimate the years with tagging, and expand the weir counts of the others."""
    rng = np.random.default_rng(request.seed)
    weir = {
        each.year: each.weir_count
        for each in [*request.weir_counts, *request.experiments]
        if each.weir_count is not None
    }
    warnings, found, factors = [], [], []
    for each in sorted(request.experiments, key=lambda each: each.year):
        large = float(chapman(each.marked, each.inspected, each.recaptured))
        fish = large / each.large_fraction
        se = float(_bootstrap(each, large, request.replicates, rng).std(ddof=1))
        count = weir.pop(each.year, None)
        factor = fish / count if count else None
        if count:
            factors.append((fish / count, (se / count) ** 2))
        found.append(
            Abundance(
                year=each.year,
                large_fish=large,
                all_fish=fish,
                all_fish_se=se,
                expansion_factor=factor,
            )
        )
        if each.recaptured < FEW_RECAPTURES:
            warnings.append(
                f"{each.year} has under {FEW_RECAPTURES} recaptures, so its estimate may be biased low."
            )
    rows = [
        EscapementRow(
            year=each.year,
            escapement=each.all_fish,
            escapement_cv=each.all_fish_se / each.all_fish,
            method="mark_recapture",
        )
        for each in found
    ]
    if weir and not factors:
        raise SpecError(
            "No experiment has a weir count, so there is no factor to expand counts by."
        )
    expansion = _expansion(factors, warnings) if factors else None
    if expansion:
        mean, variance = expansion.mean_factor, expansion.prediction_variance
        cv = None if variance is None else variance**0.5 / mean
        rows += [
            EscapementRow(year=year, escapement=count * mean, escapement_cv=cv, method="expansion")
            for year, count in weir.items()
        ]
    rows.sort(key=lambda row: row.year)
    return MarkRecaptureResult(experiments=found, expansion=expansion, rows=rows, warnings=warnings)


def _bootstrap(each: Experiment, large: float, replicates: int, rng: np.random.Generator) -> Floats:
    """Repeat the experiment on the estimated population, drawing recaptures and sizes anew."""
    unmarked = max(round(large), each.inspected) - each.marked
    recaptured = rng.hypergeometric(each.marked, unmarked, each.inspected, replicates)
    fish = np.asarray(chapman(each.marked, each.inspected, recaptured.astype(float)))
    if not (size := each.age_sample_size):
        return fish / each.large_fraction
    return fish * size / np.maximum(rng.binomial(size, each.large_fraction, replicates), 1)


def _expansion(factors: list[tuple[float, float]], warnings: list[str]) -> Expansion:
    """var = between years + that of the mean - mean measurement (Bernard and Jones 2010)."""
    factor, error = np.array(factors).T
    if len(factors) == 1:
        warnings.append("One factor says nothing of change between years: expansions have no CV.")
        return Expansion(mean_factor=factor[0])
    between = factor.var(ddof=1)
    prediction = between + between / len(factors) - error.mean()
    if prediction <= 0:
        prediction = between
        warnings.append(
            "The factors differ less than their measurement errors would make them, so the "
            "variance between years is used as it stands."
        )
    return Expansion(
        mean_factor=factor.mean(),
        between_year_variance=between,
        variance_of_mean=between / len(factors),
        measurement_variance=error.mean(),
        prediction_variance=prediction,
    )
