"""Mapping over the solutions on an executor. The parts are cut beforehand, so the results have one order.

After Régin, Rezgui and Malapert, "Embarrassingly parallel search", CP 2013: with many more parts than
workers, it hardly matters that some are far harder than others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import chain, count, islice
from math import log
from typing import Any

from propagators.solver.branching.turns import Turns
from propagators.solver.enumerate import listing
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.parts.worker import unpacked
from propagators.solver.space import Space
from propagators.support.executors import Smaller
from propagators.support.limits import breathe

Part = dict[int, range]
"""For some variables, the stretch of their values that it has."""

PARTS = 512
_SMALLER_PARTS = 32


def split(turns: Turns, whole: Part, wanted: int) -> list[Part]:
    """Halve the part that looks largest, until there are enough. Refuted ones are left out."""
    store, numbers = turns.store, count()
    waiting: list[tuple[float, int, Part, int, list[int]]] = []
    parts: list[Part] = []

    def consider(part: Part) -> None:
        with _within(turns.space, part) as may_hold:
            if not may_hold:
                return
            free, variable = [one for one in turns.variables if store.size(one) > 1], turns.degree.best()
            if variable < 0 and free:
                variable = free[0]
            if variable < 0:
                parts.append(part)
            else:
                size = sum(log(store.size(one)) for one in free)
                heappush(waiting, (-size, next(numbers), part, variable, store.left(variable)))

    consider(whole)
    while waiting and len(waiting) + len(parts) < wanted:
        breathe()
        _, _, part, variable, left = heappop(waiting)
        middle = left[len(left) // 2]
        consider(part | {variable: range(left[0], middle)})
        consider(part | {variable: range(middle, left[-1] + 1)})
    return [entry[2] for entry in sorted(waiting)] + parts


def map_part(function: Callable[[Solution], Any], job: bytes, most: int, part: Part) -> list[Any] | Smaller:
    """The function is called only once it is clear that the part has at most so many solutions."""
    with unpacked(job) as turns:
        for propagator in turns.space.network.propagators:
            propagator.weight = 1  # or the order would depend on which parts this worker has had
        with _within(turns.space, part) as may_hold:
            found = listing.batches(turns, turns.first()) if may_hold else iter([])
            solutions = list(islice(chain.from_iterable(found), most + 1))
        if len(solutions) > most:
            return Smaller(split(turns, part, _SMALLER_PARTS))
    # Not map(): it would take a StopIteration from the function for the end of the part.
    return [function(solution) for solution in solutions]


@contextmanager
def _within(space: Space, part: Part) -> Iterator[bool]:
    """Yields false if propagation shows that the part has no solution."""
    store = space.store
    with space.trying():
        outside = (
            (one, value) for one, kept in part.items() for value in store.left(one) if value not in kept
        )
        yield (
            space.is_consistent and all(store.remove(*pair) for pair in outside) and space.network.propagate()
        )
