"""Counting on an executor. A worker searches a part for a while, and hands back what is left as two.

So the hard places get the most parts, and they are cut where a search that has learnt would branch. Parts
cut beforehand can have twice the nodes between them.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from time import time
from typing import NamedTuple

from propagators.solver.branching.turns import Turns
from propagators.solver.enumerate.listing import count, count_from
from propagators.solver.goals import Stop
from propagators.solver.parts.worker import check_component, unpacked
from propagators.solver.search.tree import Step, forked
from propagators.support.executors import as_they_end
from propagators.support.limits import seconds_left, time_limited

_LEAST_WORK, _MOST_WORK = 100_000, 100_000_000  # that a worker does on one part
_WORK_PER_REPLAY = 5  # so that little of it goes on following the path
_IN_FLIGHT = 512


class Part(NamedTuple):
    path: list[Step]
    weights: list[float]  # what dom/wdeg has learnt on the way
    work: int


def count_on(executor: Executor, job: Callable[[], bytes], turns: Turns) -> int:
    """The solutions of the component in focus. What takes next to no search is counted here."""
    if (total := count(turns, _LEAST_WORK)) is not None:
        return total
    total, waiting, unfinished = 0, [Part([], [], _LEAST_WORK)], 1
    deadline = None if (left := seconds_left()) is None else time() + left
    arguments = job(), list(turns.variables), deadline
    with closing(as_they_end(executor, count_part, arguments, waiting, _IN_FLIGHT)) as results:
        for found, paths, weights in results:
            total += found
            unfinished += len(paths) - 1
            # While parts are few, workers may be idle, so each part comes back soon.
            work = min(int(_LEAST_WORK * unfinished**1.5), _MOST_WORK)
            waiting += [Part(path, weights, work) for path in paths]
    return total


def count_part(
    job: bytes, component: list[int], deadline: float | None, part: Part
) -> tuple[int, list[list[Step]], list[float]]:
    """The solutions met, the paths left, and the weights. The deadline is by the wall clock."""
    with time_limited(None if deadline is None else deadline - time()), unpacked(job) as turns:
        check_component(component)
        propagators, started = turns.space.network.propagators, turns.store.work
        for propagator, weight in zip(propagators, part.weights):
            propagator.weight = weight
        turns.focus(component)
        with turns.space.trying():
            turns.search.begin(part.path)
            work = max(part.work, _WORK_PER_REPLAY * (turns.store.work - started))
            until = turns.store.work + work
            found, stop = count_from(turns, turns.next(work), until)
        paths = [] if stop is Stop.EXHAUSTED else forked(turns.search.path)
        return found, paths, [propagator.weight for propagator in propagators]
