"""What our solvers share: python-constraint's calls, the clock and the statistics."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from operator import index
from time import perf_counter
from typing import Any

from constraint import Solver

from propagators.constraints.clock import OurSolve, clock_of, next_solve
from propagators.constraints.hiding import whole_copy
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.goals import Goal, Statistics
from propagators.solver.reading import entries_of
from propagators.support.limits import TimeLimitError, check_seconds, time_limited

Batches = Generator[list[Solution], None, None]


class OurSolver(Solver):
    def __init__(self, time_limit: float | None, seed: int) -> None:
        if not hasattr(seed, "__index__"):
            raise TypeError(f"seed must be a whole number, not {seed!r:.60}")
        self.time_limit, self.seed = check_seconds(time_limit), index(seed)
        self.statistics = Statistics()

    @property
    def requires_pickling(self) -> bool:  # type: ignore[override]
        """python-constraint2 asks this just before it preprocesses."""
        next_solve.set(OurSolve(self.time_limit))
        return False

    def getSolution(
        self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any]
    ) -> Solution | None:
        with closing(self._batches(domains, constraints, vconstraints, Goal.FIRST)) as batches:
            return next(chain.from_iterable(batches), None)

    def getSolutions(
        self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any]
    ) -> list[Solution]:
        solutions: list[Solution] = []
        try:
            for batch in self._batches(domains, constraints, vconstraints, Goal.LIST):
                solutions += batch
        except TimeLimitError as error:
            error.solutions = solutions
            raise
        return solutions

    def getSolutionIter(
        self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any]
    ) -> Iterator[Solution]:
        # The user's own domains are copied now: another solve may change them before a solution is asked for.
        if clock_of(domains) is None:
            domains = {name: whole_copy(domain) for name, domain in domains.items()}
        return chain.from_iterable(self._batches(domains, constraints, vconstraints, Goal.LIST))

    def _batches(
        self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any], goal: Goal
    ) -> Batches:
        next_solve.set(None)
        clock = clock_of(domains)
        self.statistics = Statistics(time=0.0 if clock is None else clock.spent)
        found = self._solve(domains, entries_of(constraints, vconstraints), goal, self.statistics)
        return _timed(found, self.statistics, self.time_limit)

    def _solve(
        self, domains: HostDomains, entries: list[Entry], goal: Goal, statistics: Statistics
    ) -> Batches:
        raise NotImplementedError


def _timed(found: Batches, statistics: Statistics, time_limit: float | None) -> Batches:
    with closing(found):
        while True:
            started = perf_counter()
            try:
                with time_limited(None if time_limit is None else time_limit - statistics.time):
                    batch = next(found, None)
            finally:
                statistics.time += perf_counter() - started
            if batch is None:
                return
            yield batch
