"""`BackEnd`: what the questions on whole problems ask of our own search, and of CP-SAT."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator
from contextlib import closing
from itertools import chain

from propagators.model.model import Model
from propagators.presolve.passes import presolve
from propagators.problems.goals import Goal, Solution, Stop
from propagators.problems.optimiser import Prepared
from propagators.problems.report import Report, Statistics
from propagators.support.budget import ProblemMemory
from propagators.support.work_clock import WorkClock

Batches = Generator[list[Solution], None, None]

_LONG_BUILDING = 2_000_000_000
"""Building that is foreseen to take more work than this waits for as long, while a first plan is sought."""


class Attempt(ABC):
    """An attempt is a search for one solution of a model, which can be given its work bit by bit."""

    solution: Solution | None = None

    @abstractmethod
    def step(self, work: int) -> Stop:
        """Search on with about so much work. At a `LEAF` it has its `solution`."""


class BackEnd(ABC):
    """A back end solves presolved models, for one question. It knows nothing of python-constraint."""

    can_pause = True
    """Whether a search that has paused goes on from where it was. If not, its turns should be few."""
    improves_first_plan = True
    """Whether its optimisers start from the first plan. If not, that stands only until they have better."""
    most_parts: int | None = None
    """The number of parts into which a model may be split for optimising, if not into all that it has."""

    def __init__(self) -> None:
        self.clock = WorkClock()

    @abstractmethod
    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:
        """Yield the solutions of a model, in batches."""

    @abstractmethod
    def attempt(self, model: Model, statistics: Statistics, is_doubtful: bool = False) -> Attempt:
        """Set up a search for one solution. If that `is_doubtful`, the strategies that refute do not wait."""

    @abstractmethod
    def prepare(self, part: Model, memory: ProblemMemory, report: Report) -> Prepared | None:
        """Take in one part of a model, to optimise it. Return `None` if it plainly has no solution."""

    def first_plan_lead(self, building: int) -> int:
        """Return the work that a first plan gets before the optimisers, whose `building` takes so much."""
        return building if building > _LONG_BUILDING else 0

    def presolve(self, model: Model) -> Model:
        """Presolve a model with an objective, as `prepare` would have it."""
        return presolve(model)


def first_solution(batches: Batches) -> Solution | None:
    with closing(batches):
        return next(chain.from_iterable(batches), None)
