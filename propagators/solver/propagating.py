"""`PropagatingSolver`, a solver for any python-constraint problem."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from operator import index
from random import Random
from time import perf_counter
from typing import Any

from constraint import Problem, Solver

from propagators.constraints.clock import OurSolve, clock_of, next_solve
from propagators.constraints.hiding import whole_copy
from propagators.constraints.propagators import Entry, HostDomains
from propagators.limits import TimeLimitError, check_seconds, time_limited
from propagators.solver.branching.turns import BRANCHINGS, Turns
from propagators.solver.goals import Goal, Statistics, Stop
from propagators.solver.leaves import Solution
from propagators.solver.listing import batches
from propagators.solver.reading import entries_of
from propagators.solver.space import Space
from propagators.values import one_of
from propagators.words import FAR

_QUICK_WORK = 1_000_000_000  # about what thorough graphs may take to make


class PropagatingSolver(Solver):
    """Propagates to a fixpoint, branches on what the graphs believe, and reads what it can straight off them.

    `statistics` describes the latest solve. After `time_limit` seconds of its own work (an iterator's
    consumer is not counted) it raises `TimeLimitError`. One `seed` gives one answer.
    """

    def __init__(self, *, time_limit: float | None = None, seed: int = 0, branching: str = "auto") -> None:
        if not hasattr(seed, "__index__"):
            raise TypeError(f"seed must be a whole number, not {seed!r:.60}")
        self.time_limit, self.seed = check_seconds(time_limit), index(seed)
        self.branching = one_of(branching, BRANCHINGS, "branching")
        self.statistics = Statistics()

    @property
    def requires_pickling(self) -> bool:  # type: ignore[override]
        """python-constraint2 asks this just before it preprocesses."""
        next_solve.set(OurSolve(self.time_limit))
        return False

    def getSolution(
        self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any]
    ) -> Solution | None:
        return next(chain.from_iterable(self._batches(domains, constraints, vconstraints, Goal.FIRST)), None)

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
    ) -> Iterator[list[Solution]]:
        next_solve.set(None)
        clock = clock_of(domains)
        self.statistics = Statistics(time=0.0 if clock is None else clock.spent)
        found = self._solve(domains, entries_of(constraints, vconstraints), goal, self.statistics)
        return _timed(found, self.statistics, self.time_limit)

    def _solve(
        self, domains: HostDomains, entries: list[Entry], goal: Goal, statistics: Statistics
    ) -> Iterator[list[Solution]]:
        """One solution is first sought with the graphs that are quick to make."""
        for is_quick in (True, False) if goal is Goal.FIRST else (False,):
            space = Space(
                domains, entries, goal, is_quick=is_quick, tabulates_all=self.branching == "beliefs"
            )
            turns = Turns(space, Random(self.seed), self.branching)
            try:
                work = _QUICK_WORK if is_quick and space.is_cramped else FAR
                stop = turns.first(work) if space.is_consistent else Stop.EXHAUSTED
                if stop is not Stop.PAUSED:
                    for batch in batches(turns, stop):
                        turns.report(statistics)
                        yield batch
                    return
            finally:
                turns.report(statistics)


def settings_of(problem: Problem) -> tuple[int, str]:
    """The seed and the branching of its solver, if that is ours."""
    solver = problem.getSolver()
    return (solver.seed, solver.branching) if isinstance(solver, PropagatingSolver) else (0, "auto")


def _timed(
    found: Iterator[list[Solution]], statistics: Statistics, time_limit: float | None
) -> Iterator[list[Solution]]:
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
