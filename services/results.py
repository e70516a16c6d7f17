"""The answers of a finished fit, each wrapped with the fit's id, convergence and warnings.

Routes, commands, figures and reports all read a fit through `Results`.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, TypeVar

from models.answers import Summaries, candidates, goals
from models.answers.analysis import Analysis
from models.answers.checks import ChecksQuestion, checks
from models.answers.closed_loop import closed_loop
from models.answers.forecast import ForecastQuestion, forecast
from models.answers.goals import GoalQuestion, OptionalGoal, TwoGoals
from models.answers.profiles import ProfilesQuestion, profiles, reach
from models.answers.retrospective import retrospective, unconverged_refits
from models.answers.strategies import LoopQuestion
from models.answers.view import View
from models.answers.yield_table import YieldTableQuestion, yield_table
from models.answers.zones import BenchmarksQuestion, benchmarks
from models.dataset import Dataset
from models.draws import FitResult
from models.errors import NotApplicableError
from services import answers

NOT_CONVERGED = "This fit did not converge. Do not base a decision on its figures."

_Answer = TypeVar("_Answer", bound=answers.Answer)


class Results:
    """Keep one for each fit in use, since it remembers costly work. Threads may share it.

    A method raises NotApplicableError if the fit has no such result, and SpecError if the question
    does not suit the fit.
    """

    def __init__(
        self, fit_id: str, dataset: Dataset, result: FitResult, summaries: Summaries
    ) -> None:
        self.fit_id = fit_id
        self.analysis = Analysis(dataset, result, summaries)
        self.converged = result.diagnostics.converged
        self.warnings = ([] if self.converged else [NOT_CONVERGED]) + result.diagnostics.warnings
        self._remembered: Callable[[Any, View], tuple[Any, list[str]]] = lru_cache(6)(
            lambda work, question: work(self.analysis, question)
        )

    def parameters(self, view: View) -> answers.ParametersAnswer:
        analysis, notes = self.analysis, []
        view.refuse_unused(analysis.model)
        found = analysis.summaries.parameters
        if not found:
            raise NotApplicableError(
                f"The {analysis.model.method} method has no parameters. See its findings."
            )
        if analysis.model.process == "random_walk" or analysis.model.equilibrium:
            found, notes = analysis.relation(view).parameters, self._curve_warnings(view)
        return self._wrap(answers.ParametersAnswer, view, notes, parameters=found)

    def reference_points(self, view: View) -> answers.ReferencePointsAnswer:
        relation = self.analysis.relation(view)
        stored = self.analysis.summaries.reference_points[view.basis]
        found = stored if view.standard else relation.reference_points
        return self._wrap(
            answers.ReferencePointsAnswer, view, relation.warnings, reference_points=found
        )

    def states(self, view: View) -> answers.StatesAnswer:
        view.refuse_unused(self.analysis.model)
        return self._wrap(answers.StatesAnswer, view, [], states=self.analysis.states)

    def findings(self, view: View) -> answers.FindingsAnswer:
        view.refuse_unused(self.analysis.model)
        if self.analysis.findings is None:
            raise NotApplicableError(
                f"The {self.analysis.model.method} method has no findings apart from its "
                "posterior. See its parameters and states."
            )
        # A classical method's own figures are on the mean basis, whatever was asked.
        return self._wrap(answers.FindingsAnswer, View(), [], findings=self.analysis.findings)

    def profiles(self, question: ProfilesQuestion) -> answers.ProfilesAnswer:
        analysis = self.analysis
        relation, found = analysis.relation(question), analysis.summaries.profiles
        if found is None or question != ProfilesQuestion():
            grid = question.spawners(reach(relation, analysis.escapements.values))
            found = profiles(relation, grid, question.fraction)
        return self._wrap(answers.ProfilesAnswer, question, relation.warnings, profiles=found)

    def goal_evaluation(self, question: GoalQuestion) -> answers.GoalEvaluationAnswer:
        found = goals.evaluate(self.analysis, question, question)
        notes = self._curve_warnings(question) + found.warnings
        return self._wrap(answers.GoalEvaluationAnswer, question, notes, goal_evaluation=found)

    def goal_comparison(self, question: TwoGoals) -> answers.GoalComparisonAnswer:
        found = goals.compare(self.analysis, question)
        notes = self._curve_warnings(question) + found.goal.warnings + found.other.warnings
        return self._wrap(answers.GoalComparisonAnswer, question, notes, goal_comparison=found)

    def goal_recommendations(
        self, question: candidates.RecommendationsQuestion
    ) -> answers.GoalRecommendationsAnswer:
        found, notes = candidates.recommend(self.analysis, question), self._curve_warnings(question)
        return self._wrap(
            answers.GoalRecommendationsAnswer, question, notes, goal_recommendations=found
        )

    def benchmarks(self, question: BenchmarksQuestion) -> answers.BenchmarksAnswer:
        found, notes = benchmarks(self.analysis, question)
        notes = self._curve_warnings(question) + notes
        return self._wrap(answers.BenchmarksAnswer, question, notes, benchmarks=found)

    def yield_table(self, question: YieldTableQuestion) -> answers.YieldTableAnswer:
        found = yield_table(self.analysis, question)
        return self._wrap(answers.YieldTableAnswer, question, found.warnings, yield_table=found)

    def checks(self, question: ChecksQuestion) -> answers.ChecksAnswer:
        found, notes = self._remembered(checks, question)
        return self._wrap(answers.ChecksAnswer, question, notes, checks=found)

    def retrospective(self, question: ForecastQuestion) -> answers.RetrospectiveAnswer:
        found, notes = self._remembered(retrospective, question)
        notes = unconverged_refits(self.analysis.result) + self._curve_warnings(question) + notes
        return self._wrap(answers.RetrospectiveAnswer, question, notes, retrospective=found)

    def forecast(self, question: ForecastQuestion) -> answers.ForecastAnswer:
        found, notes = self._remembered(forecast, question)
        notes = unconverged_refits(self.analysis.result) + notes
        return self._wrap(answers.ForecastAnswer, question, notes, forecast=found)

    def closed_loop(self, question: LoopQuestion) -> answers.ClosedLoopAnswer:
        found, notes = self._remembered(closed_loop, question)
        return self._wrap(answers.ClosedLoopAnswer, question, notes, closed_loop=found)

    def overview(self, question: OptionalGoal) -> answers.Overview:
        """The main results together, with null for those that the method lacks."""
        analysis, goal = self.analysis, question.goal()
        summaries, evaluation = analysis.summaries, None
        if goal:
            evaluation = goals.evaluate(analysis, goal, question)
        return self._wrap(
            answers.Overview,
            question,
            self._curve_warnings(question) + (evaluation.warnings if evaluation else []),
            parameters=self.parameters(question).parameters if summaries.parameters else None,
            reference_points=(
                self.reference_points(question).reference_points if analysis.has_curve else None
            ),
            goal_evaluation=evaluation,
            findings=analysis.findings,
        )

    def _curve_warnings(self, view: View) -> list[str]:
        relation = self.analysis.relation_if_any(view)
        return relation.warnings if relation else []

    def _wrap(self, kind: type[_Answer], view: View, notes: Iterable[str], **found: Any) -> _Answer:
        return kind(
            fit_id=self.fit_id,
            converged=self.converged,
            warnings=list(dict.fromkeys([*self.warnings, *notes])),
            basis=view.basis,
            **found,
        )
