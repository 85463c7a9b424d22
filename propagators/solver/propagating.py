"""`PropagatingSolver`, a solver for any python-constraint problem."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from time import perf_counter
from typing import Any

from constraint import Solver

from propagators.constraints.hiding import whole_copy
from propagators.constraints.preprocessing import clock_of, next_time_limit
from propagators.constraints.propagators import HostDomains
from propagators.limits import TimeLimitError, breathing, check_seconds, time_limited
from propagators.solver.leaves import Solution
from propagators.solver.reading import entries_of
from propagators.solver.search import Goal, Search, Statistics


class PropagatingSolver(Solver):
    """Propagates to a fixpoint, branches by dom/wdeg, and reads what it can straight off the graphs.

    `statistics` describes the latest solve. After `time_limit` seconds of its own work (an iterator's
    consumer is not counted) it raises `TimeLimitError`.
    """

    def __init__(self, *, time_limit: float | None = None) -> None:
        self.time_limit = check_seconds(time_limit)
        self.statistics = Statistics()

    @property
    def requires_pickling(self) -> bool:  # type: ignore[override]
        """python-constraint2 asks this just before it preprocesses, which is where tables are built."""
        next_time_limit.set(self.time_limit)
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
        next_time_limit.set(None)
        clock = clock_of(domains)
        self.statistics = Statistics(time=0.0 if clock is None else clock.spent)
        return timed_batches(
            domains, entries_of(constraints, vconstraints), goal, self.statistics, self.time_limit
        )


def timed_batches(
    domains: HostDomains, constraints: list[Any], goal: Goal, statistics: Statistics, time_limit: float | None
) -> Iterator[list[Solution]]:
    def batches() -> Iterator[list[Solution]]:
        copies = {name: whole_copy(domain) for name, domain in breathing(domains.items())}
        search = Search(copies, constraints, goal, statistics)
        template = dict.fromkeys(domains) | search.assignments
        for leaf in search.leaves(domains):
            yield from leaf.batches(template)

    found = batches()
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
