"""Counting the solutions of one component, by its leaves or by its MDD, whichever ends first."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial

from propagators.problems.goals import Stop
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.compile.factors import Factors
from propagators.solver.enumerate.listing import count_from, in_turns
from propagators.solver.enumerate.top_down import TopDownStrategy
from propagators.solver.search.portfolio import Portfolio

Counts = Callable[[Portfolio], Generator[int, None, None]]
"""This generator searches the variables in focus, and yields counts that add up to their solutions."""


def counts_here(portfolio: Portfolio) -> Generator[int, None, None]:
    return in_turns(portfolio, partial(count_from, portfolio))


def count_component(portfolio: Portfolio, counts_of: Counts) -> int:
    """Return the number of solutions over the variables in focus."""
    space, total = portfolio.space, 0

    def search(work: int) -> Stop:
        nonlocal total
        found = next(counts, None)
        total += found or 0
        return Stop.EXHAUSTED if found is None else Stop.PAUSED

    with space.trying(), closing(counts_of(portfolio)) as counts:
        if not any(map(space.store.is_shared, portfolio.variables)):
            return sum(counts)
        scheduler, top_down = (
            Scheduler(space.store.clock),
            TopDownStrategy(Factors(space, portfolio.variables)),
        )
        scheduler.add(Strategy("search", search), top_down)
        scheduler.run()
    return total if (paths := top_down.paths()) is None else paths.count
