"""Mapping a function over all solutions, in chunks, on any `concurrent.futures.Executor`."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from functools import lru_cache
from typing import Any, TypeVar
from uuid import UUID, uuid4

import cloudpickle

from propagators.constraints.base import SequenceConstraint
from propagators.operations.solutions import Solutions
from propagators.progress import bar_class
from propagators.values import natural

_T = TypeVar("_T")


def map_solutions(
    function: Callable[[tuple[Any, ...]], _T],
    constraint: SequenceConstraint,
    domains: Iterable[Iterable[Any]],
    executor: Executor,
    *,
    chunk_size: int = 10_000,
    max_in_flight: int = 16,
    progress: bool = False,
) -> Iterator[_T]:
    """`map(function, constraint.solutions(domains))`, computed on the executor and yielded in order.

    At most `max_in_flight` chunks are submitted and not yet consumed. A chunk's error is raised in its
    turn, and cancels the chunks still waiting. `progress=True` shows a tqdm bar.
    """
    if not natural(chunk_size, "chunk_size") or not natural(max_in_flight, "max_in_flight"):
        raise ValueError("chunk_size and max_in_flight must be at least 1")
    tqdm = bar_class() if progress else None
    lists = [list(domain) for domain in constraint._lists(domains)]
    total = constraint.count(lists)
    # Dask takes calls with equal arguments for one task, and would share or cancel them between maps.
    job = cloudpickle.dumps((constraint, lists, uuid4()))

    def results() -> Iterator[_T]:
        waiting: deque[Future[list[_T]]] = deque()
        starts = iter(range(0, total, chunk_size))
        with ExitStack() as stack:
            stack.callback(lambda: [future.cancel() for future in waiting])
            # tqdm computes with floats, which a count can overflow.
            bar = (
                stack.enter_context(tqdm(total=total if total < 1e300 else None, unit=" solutions"))
                if tqdm
                else None
            )
            while True:
                while len(waiting) < max_in_flight and (start := next(starts, None)) is not None:
                    waiting.append(executor.submit(_map_chunk, function, job, start, start + chunk_size))
                if not waiting:
                    return
                chunk = waiting.popleft().result()
                if bar is not None:
                    bar.update(len(chunk))
                yield from chunk

    return results()


def _map_chunk(function: Callable[[tuple[Any, ...]], _T], job: bytes, start: int, stop: int) -> list[_T]:
    # Not map(): it would take a StopIteration from the function for the end of the chunk.
    return [function(solution) for solution in _solutions(job).slice(start, stop)]


@lru_cache(maxsize=1)
def _solutions(job: bytes) -> Solutions:
    """Kept, so that a worker builds the tables once and not for each chunk."""
    unpacked: tuple[SequenceConstraint, list[list[Any]], UUID] = pickle.loads(job)
    return unpacked[0]._solutions(unpacked[1])
