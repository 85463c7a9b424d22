"""Mapping over the solutions on an executor. The parts are cut beforehand, so the results have one order.

After Régin, Rezgui and Malapert, "Embarrassingly parallel search", CP 2013: with many more parts than
workers, it hardly matters that some are far harder than others.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import chain, count, islice
from math import log
from time import time
from typing import Any

from propagators.solver.compile.space import Space
from propagators.solver.enumerate import listing
from propagators.solver.enumerate.worker import unpacked
from propagators.solver.search.portfolio import Portfolio
from propagators.support.executors import Smaller
from propagators.support.jobs import Work
from propagators.support.limits import TimeLimitError, check_deadline, until

Part = dict[int, range]
"""A part gives each of some variables a stretch of its values."""


def split(portfolio: Portfolio, whole: Part, wanted: int) -> list[Part]:
    """Halve the part that looks largest, until there are enough. Refuted ones are left out."""
    store, numbers = portfolio.store, count()
    waiting: list[tuple[float, int, Part, int, list[int]]] = []
    parts: list[Part] = []

    def consider(part: Part) -> None:
        with _within(portfolio.space, part) as may_hold:
            if not may_hold:
                return
            free = [variable for variable in portfolio.variables if store.size(variable) > 1]
            variable = portfolio.weighted_degree.best_variable()
            if variable < 0 and free:
                variable = free[0]
            if variable < 0:
                parts.append(part)
            else:
                log_size = sum(log(size) for size in map(store.size, free))
                heappush(waiting, (-log_size, next(numbers), part, variable, store.domain(variable)))

    consider(whole)
    while waiting and len(waiting) + len(parts) < wanted:
        check_deadline()
        _, _, part, variable, left = heappop(waiting)
        middle = left[len(left) // 2]
        consider(part | {variable: range(left[0], middle)})
        consider(part | {variable: range(middle, left[-1] + 1)})
    return [entry[2] for entry in sorted(waiting)] + parts


def map_part(most: int, work: Work, part: Part) -> list[Any] | Smaller:
    """Map the function over a part's solutions in a worker, or split a part that has more than `most`."""
    try:
        with until(work.deadline), unpacked(work) as portfolio:
            for propagator in portfolio.space.engine.propagators:
                propagator.weight = 1  # or the order would depend on which parts this worker has had
            with _within(portfolio.space, part) as may_hold:
                found = listing.batches(portfolio, portfolio.first()) if may_hold else iter([])
                solutions = list(
                    map(portfolio.space.model.as_shown, islice(chain.from_iterable(found), most + 1))
                )
            if len(solutions) > most:
                return Smaller(split(portfolio, part, portfolio.parameters.smaller_mapped_parts))
    except TimeLimitError:
        if work.deadline is None or time() < work.deadline:  # then it is from a constraint of the user's
            raise
        return Smaller([part])  # the clock at home decides, as it stops for the consumer
    # Not map(): it would take a StopIteration from the function for the end of the part.
    return [work.function(solution) for solution in solutions]


@contextmanager
def _within(space: Space, part: Part) -> Iterator[bool]:
    """Narrow the store to a part, and yield false if propagation shows that it has no solution."""
    store = space.store
    with space.trying():
        outside = (
            (variable, value)
            for variable, kept in part.items()
            for value in store.domain(variable)
            if value not in kept
        )
        yield (
            space.is_consistent and all(store.remove(*pair) for pair in outside) and space.engine.propagate()
        )
