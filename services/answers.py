"""The wrappers in which a fit's results are given out."""

from models.answers.candidates import Candidate
from models.answers.checks import SeriesCheck
from models.answers.closed_loop import ClosedLoop
from models.answers.forecast import Forecast
from models.answers.goals import GoalComparison, GoalEvaluation
from models.answers.history import States
from models.answers.profiles import Profiles
from models.answers.relation import ReferencePoints
from models.answers.retrospective import Retrospective
from models.answers.summary import Summary
from models.answers.zones import Benchmarks
from models.base import Record
from models.classical.findings import Findings
from models.classical.markov import MarkovResult
from models.specs import Basis


class Answer(Record):
    fit_id: str
    converged: bool
    warnings: list[str]
    """The fit's own, and those about this result."""
    basis: Basis


class ParametersAnswer(Answer):
    parameters: dict[str, Summary]


class ReferencePointsAnswer(Answer):
    reference_points: ReferencePoints


class StatesAnswer(Answer):
    states: States


class FindingsAnswer(Answer):
    findings: Findings


class ProfilesAnswer(Answer):
    profiles: Profiles


class GoalEvaluationAnswer(Answer):
    goal_evaluation: GoalEvaluation


class GoalComparisonAnswer(Answer):
    goal_comparison: GoalComparison


class GoalRecommendationsAnswer(Answer):
    goal_recommendations: list[Candidate]


class BenchmarksAnswer(Answer):
    benchmarks: Benchmarks


class YieldTableAnswer(Answer):
    yield_table: MarkovResult


class ChecksAnswer(Answer):
    checks: list[SeriesCheck]


class RetrospectiveAnswer(Answer):
    retrospective: Retrospective


class ForecastAnswer(Answer):
    forecast: Forecast


class ClosedLoopAnswer(Answer):
    closed_loop: ClosedLoop


class Overview(Answer):
    """A fit's main results. Those that its method lacks, or that were not asked for, are null."""

    parameters: dict[str, Summary] | None
    reference_points: ReferencePoints | None
    goal_evaluation: GoalEvaluation | None
    findings: Findings | None
