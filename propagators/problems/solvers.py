"""`OurSolver`, the base class of our solvers. It has the host's calls, the clock and the statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain
from operator import index
from typing import Any

from constraint import Problem, Solver

from propagators.host.calls.clock import Announcement, clock_of
from propagators.host.calls.domains import whole_copy
from propagators.host.calls.revising import Entry, HostDomains
from propagators.host.reading.problems import read_call
from propagators.inputs.values import check_seconds
from propagators.model.model import Model
from propagators.presolve.passes import AFTER_THE_HOST, ALL_PASSES, Pass, presolve
from propagators.problems import goals
from propagators.problems.back_end import BackEnd, Batches, first_solution
from propagators.problems.goals import Goal, Solution
from propagators.problems.report import Statistics
from propagators.support.limits import TimeLimitError, timed


class OurSolver(Solver):
    """A solver answers the host's calls through the `back_end` that its subclass makes."""

    def __init__(self, time_limit: float | None, seed: int) -> None:
        if not hasattr(seed, "__index__"):
            raise TypeError(f"seed must be a whole number, not {seed!r:.60}")
        self.time_limit = check_seconds(time_limit)
        self.seed = index(seed)
        self.statistics = Statistics()

    @property
    def requires_pickling(self) -> Announcement:  # type: ignore[override]
        """A false value, for which python-constraint2 asks just before it preprocesses."""
        return Announcement(self.time_limit)

    def getSolution(
        self, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]
    ) -> Solution | None:
        return first_solution(self._called(domains, constraints, vconstraints, goals.FIRST))

    def getSolutions(
        self, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]
    ) -> list[Solution]:
        return all_solutions(self._called(domains, constraints, vconstraints, goals.LIST))

    def getSolutionIter(
        self, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]
    ) -> Iterator[Solution]:
        # The user's own domains are copied now: another solve may change them before a solution is asked for.
        if clock_of(domains) is None:
            domains = {name: whole_copy(domain) for name, domain in domains.items()}
        return chain.from_iterable(self._called(domains, constraints, vconstraints, goals.LIST))

    def _called(
        self, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any], goal: Goal
    ) -> Batches:
        def presolved() -> Model:
            return presolve(read_call(domains, constraints, vconstraints), self.passes(is_preprocessed=True))

        clock = clock_of(domains)
        return self._batches(presolved, goal, 0.0 if clock is None else clock.spent)

    def _batches(self, presolved: Callable[[], Model], goal: Goal, spent: float = 0.0) -> Batches:
        """Solve a model under the clock, which covers making it, and has `spent` some seconds already."""
        statistics = self.statistics = Statistics(time=spent)

        def found() -> Batches:
            if not (model := presolved()).is_empty:
                with closing(self.listing_back_end().solve(model, goal, statistics)) as batches:
                    for batch in batches:
                        yield batch if model.shown is None else list(map(model.as_shown, batch))

        return timed(found(), self.time_limit, statistics)

    def back_end(self) -> BackEnd:
        """Return a back end with the solver's present settings."""
        raise NotImplementedError

    def listing_back_end(self) -> BackEnd:
        """Return the back end for `getSolution` and its kin."""
        return self.back_end()

    def passes(self, is_preprocessed: bool) -> tuple[Pass, ...]:
        """Return the presolve for `getSolution` and its kin, where the host may have preprocessed."""
        return AFTER_THE_HOST if is_preprocessed else ALL_PASSES


def all_solutions(batches: Batches) -> list[Solution]:
    """List the solutions. At a time limit, the error carries those found so far."""
    solutions: list[Solution] = []
    try:
        for batch in batches:
            solutions += batch
    except TimeLimitError as error:
        error.solutions = solutions
        raise
    return solutions


def time_limit_of(problem: Problem, given: float | None) -> float | None:
    """Return the limit that a function on a whole problem was given, or else that of its solver."""
    solver = problem.getSolver() if isinstance(problem, Problem) else None
    return check_seconds(solver.time_limit if given is None and isinstance(solver, OurSolver) else given)
