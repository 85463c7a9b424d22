"""The back end that hands models to CP-SAT. Importing it loads OR-Tools."""

from __future__ import annotations

from functools import partial

from ortools.sat.python.cp_model import INFEASIBLE

from propagators.cpsat.optimiser import CpSatOptimiser
from propagators.cpsat.running import Run
from propagators.cpsat.translation import Translation
from propagators.model.live import AllValues
from propagators.model.model import Model
from propagators.problems import goals
from propagators.problems.back_end import BackEnd, Batches
from propagators.problems.goals import Attempt, Goal
from propagators.problems.optimiser import Prepared
from propagators.problems.report import Report, Statistics
from propagators.support.budget import ProblemMemory


class CpSatBackEnd(BackEnd):
    most_parts = 200  # each call to CP-SAT takes milliseconds, however small the part

    def __init__(self, workers: int | None, seed: int) -> None:
        self.workers = workers
        self.seed = seed

    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:

        translation = Translation(model)
        with Run(translation, goal, self.workers, self.seed, statistics) as run:
            yield from ([translation.solution(ranks)] for ranks in run if isinstance(ranks, list))

    def attempt(self, model: Model, work: int) -> Attempt:

        translation = Translation(model)
        with Run(translation, goals.FIRST, self.workers, self.seed, Statistics(), work / 1e9) as run:
            solutions = [translation.solution(ranks) for ranks in run if isinstance(ranks, list)]
        return Attempt(solutions[0], True) if solutions else Attempt(None, run.status == INFEASIBLE)

    def prepare(self, part: Model, memory: ProblemMemory, report: Report) -> Prepared:

        translation = Translation(part, memory, is_priced=True)
        make_optimiser = partial(CpSatOptimiser, translation, self.workers, self.seed)
        return Prepared(AllValues(list(translation.values.values())), translation.rule_out, make_optimiser)
