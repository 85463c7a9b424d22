"""The paths of any layered graph in the order of their costs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import Any

from propagators.graphs.shortest_paths import Option
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, check_deadline

Options = Callable[[int, Any, Option | None], Option | None]
"""This function takes a position and a place, and gives the cheapest option there, or the next after one."""


def paths_by_cost(
    options: Options, origin: Any, length: int, memory_limit: int
) -> Iterator[tuple[list[Option], int]]:
    """Yield each path of one step or more, with its cost, the cheapest first.

    Each later one leaves an earlier one at some step, by its next option.
    """
    option: Callable[..., Any] = lru_cache(1 << 16)(options)
    budget = Budget(memory_limit, advice="fewer solutions")
    first, order = option(0, origin, None), count()
    waiting: list[tuple[int, int, list[Option], int, Option]] = []
    if first is not None:
        waiting.append((first[0], next(order), [], 0, first))
    for found in count(1):
        if not waiting:
            return
        total, _, earlier, start, step = heappop(waiting)
        path = [*earlier[:start], step]
        for position in batch_interruptible(range(len(path), length)):
            path.append(option(position, path[-1][2], None))
        yield path, total
        for position in range(start, length):
            place = path[position - 1][2] if position else origin
            if other := option(position, place, path[position]):
                heappush(waiting, (total + other[0] - path[position][0], next(order), path, position, other))
        budget.check(
            400 * len(waiting) + 40 * length * min(found, len(waiting)), "the solutions next in rank"
        )
        check_deadline()
