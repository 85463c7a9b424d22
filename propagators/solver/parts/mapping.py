"""Splitting a whole problem into parts that share no solution and lose none, and solving one on a worker.

After Régin, Rezgui and Malapert, "Embarrassingly parallel search", CP 2013: with many more parts than
workers, it hardly matters that some are far harder than others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import chain, count, islice
from math import log
from time import time
from typing import Any

from propagators.executors import Smaller
from propagators.limits import breathe, time_limited
from propagators.solver import listing
from propagators.solver.branching.turns import Turns
from propagators.solver.leaves import Solution
from propagators.solver.parts.worker import check_component, unpacked
from propagators.solver.space import Space

Part = dict[int, range]
"""For some variables, the stretch of their values that it has."""

PARTS = 512
_SMALLER_PARTS = 32


def split(turns: Turns, whole: Part, wanted: int, only_shared: bool) -> list[Part]:
    """Halve the part that looks largest, until there are enough. Refuted ones are left out."""
    store, numbers = turns.store, count()
    waiting: list[tuple[float, int, Part, int, list[int]]] = []
    parts: list[Part] = []

    def consider(part: Part) -> None:
        with _within(turns.space, part) as may_hold:
            if not may_hold:
                return
            free, variable = [one for one in turns.variables if store.size(one) > 1], turns.degree.best()
            if variable < 0 and free and not only_shared:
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


def count_part(job: bytes, deadline: float | None, task: tuple[Sequence[int], Part]) -> int:
    """The solutions of one component. The deadline is by the wall clock, which other machines share."""
    component, part = task
    with time_limited(None if deadline is None else deadline - time()), unpacked(job) as turns:
        check_component(list(component))
        turns.focus(component)
        with _within(turns.space, part) as may_hold:
            return (listing.count(turns) or 0) if may_hold else 0


def map_part(function: Callable[[Solution], Any], job: bytes, most: int, part: Part) -> list[Any] | Smaller:
    """The function is called only once it is clear that the part has at most so many solutions."""
    with unpacked(job) as turns:
        for propagator in turns.space.network.propagators:
            propagator.weight = 1  # or the order would depend on which parts this worker has had
        with _within(turns.space, part) as may_hold:
            found = listing.batches(turns, turns.first()) if may_hold else iter([])
            solutions = list(islice(chain.from_iterable(found), most + 1))
        if len(solutions) > most:
            return Smaller(split(turns, part, _SMALLER_PARTS, only_shared=False))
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
