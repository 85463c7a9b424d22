"""The back end that hands models to CP-SAT. Importing it loads OR-Tools."""

from __future__ import annotations

from functools import partial
from math import inf

from ortools.sat.python.cp_model import INFEASIBLE

from propagators.cpsat.optimiser import CpSatOptimiser
from propagators.cpsat.running import Run
from propagators.cpsat.translation import Translation
from propagators.mdd.live import AllValues
from propagators.model.model import Model
from propagators.problems import goals
from propagators.problems.back_end import Attempt, BackEnd, Batches
from propagators.problems.goals import Goal, Stop
from propagators.problems.optimiser import Prepared
from propagators.problems.report import Report, Statistics
from propagators.support.budget import ProblemMemory
from propagators.support.native import FAR

_SMALL_BUILDING = 100_000_000
_FIRST_PLAN_LEAD = 5_000_000_000  # five of CP-SAT's deterministic seconds


class CpSatBackEnd(BackEnd):
    """This back end translates a model for CP-SAT, and has that solve it."""

    can_pause = False
    improves_first_plan = False  # as a hint, such a poor plan holds CP-SAT near it
    most_parts = 200  # each call to CP-SAT takes milliseconds, however small the part

    def __init__(self, workers: int | None, seed: int) -> None:
        super().__init__()
        self.workers = workers
        self.seed = seed

    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:
        translation = Translation(model)
        with Run(translation, goal, self.workers, self.seed, statistics) as run:
            yield from ([translation.solution(ranks)] for ranks in run if isinstance(ranks, list))

    def attempt(self, model: Model, statistics: Statistics, is_doubtful: bool = False) -> Attempt:
        return _CpSatAttempt(self, Translation(model), statistics)

    def first_plan_lead(self, building: int) -> int:
        """Let the first plan lead on all but small models. Under an objective CP-SAT's LP slows each node."""
        return max(building, _FIRST_PLAN_LEAD) if building > _SMALL_BUILDING else 0

    def prepare(self, part: Model, memory: ProblemMemory, report: Report) -> Prepared:
        translation = Translation(part, memory, is_priced=True)
        make_optimiser = partial(CpSatOptimiser, translation, self.workers, self.seed)
        return Prepared(AllValues(list(translation.values.values())), translation.rule_out, make_optimiser)


class _CpSatAttempt(Attempt):
    """Each step of this attempt runs CP-SAT anew.

    One of its deterministic seconds counts as a billion units of work.
    """

    def __init__(self, back_end: CpSatBackEnd, translation: Translation, statistics: Statistics) -> None:
        self.statistics = statistics
        self.back_end = back_end
        self.translation = translation

    def step(self, work: int) -> Stop:
        back_end, effort = self.back_end, inf if work >= FAR else work / 1e9
        with Run(
            self.translation, goals.FIRST, back_end.workers, back_end.seed, self.statistics, effort
        ) as run:
            solutions = [self.translation.solution(ranks) for ranks in run if isinstance(ranks, list)]
        if solutions:
            self.solution = solutions[0]
            return Stop.LEAF
        if run.status == INFEASIBLE:
            return Stop.EXHAUSTED
        back_end.clock.add(work)
        return Stop.PAUSED
