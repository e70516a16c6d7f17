"""What the columns of a stock's table mean."""

from typing import Annotated, Literal

from pydantic import Field

from models.base import Age, Name, Record, Year

Kind = Literal["run", "brood", "escapement", "tributaries"]
Cv = Annotated[float, Field(ge=0, le=10)]
Periods = Annotated[list[Year], Field(max_length=20)]


class Share(Record):
    """This stock's share of a mixed-stock catch: `column`, `column` / `over`, or `value`."""

    column: Name | None = None
    over: Name | None = None
    """A column to divide by. The share's error is then that of this column."""
    value: float | None = Field(None, gt=0, le=1)
    """An assumed share, the same in every year."""
    cv: Cv | None = None
    """The CV when the table gives none."""
    mean_unbiased: bool = False
    """The estimate that carries the error is unbiased in its mean, not its median."""


class Fishery(Record):
    """One fishery. With neither `harvest` nor `effort`, only a prior on its rate is known."""

    name: Name
    harvest: Name | None = None
    cv: Cv | None = None
    """The CV of the harvest when the table gives none; 0 is exact."""
    effort: Name | None = None
    share: Share | None = None
    rate: Literal["independent", "common"] | None = None
    """Rates have a fixed prior, or share an estimated one (the default if catch has gaps)."""
    periods: Periods = []
    """Years in which a new prior on the rate begins."""
    selectivity: Literal["any", "younger"] = "any"
    """With age samples of the catch: may any age be the most vulnerable, or only the youngest?"""


class Count(Record):
    """A series that counts fish at one point of the run."""

    column: Name
    at: Name = "escapement"
    """`run`, `after:<fishery>` or `escapement`."""
    index: bool = False
    """It sees an unknown multiple, q, of the fish."""
    periods: Periods = []
    """Years in which an index takes a new q."""
    cv: Cv | None = None
    """The CV when the table gives none; 0 is exact."""
    error: Literal["known", "estimated", "extra"] = "known"
    """The error is that of the CVs, is estimated, or is the CVs' plus an estimated extra."""
    mean_unbiased: bool = False


class AgeSample(Record):
    """Columns `<prefix><total age>` of counts, proportions or percents."""

    prefix: Name = "age_"
    at: Name = "run"
    """`run`, `after:<fishery>`, `escapement` or `catch:<fishery>`."""
    unit: Literal["count", "proportion", "percent"] | None = None
    sample_size: Name | Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The effective sample size: a column, or one number for every year."""


class Tributary(Record):
    """A series that counts the sum of some sub-drainages."""

    column: Name
    drainages: Annotated[list[Name], Field(max_length=50)] = []
    """The sub-drainages that it sees; by default one, named as the column."""
    cv: Cv | None = None


class Layout(Record):
    """The meaning of a table. What is left out is inferred from the headers."""

    kind: Kind | None = None
    fisheries: Annotated[list[Fishery], Field(max_length=10)] | None = None
    """In the order in which the run meets them."""
    counts: Annotated[list[Count], Field(max_length=20)] | None = None
    ages: Annotated[list[AgeSample], Field(max_length=10)] | None = None
    age: Age | None = None
    """The total age at which all fish return, for a stock with no age columns."""
    tributaries: Annotated[list[Tributary], Field(max_length=50)] | None = None

    def point(self, at: str) -> int:
        """How many fisheries the run has passed at `run`, `after:<fishery>` or `escapement`."""
        after = [f"after:{fishery.name}" for fishery in self.fisheries or []]
        return len(after) if at == "escapement" else ["run", *after].index(at)
