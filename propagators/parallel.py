"""Mapping a function over all solutions, in chunks, on any `concurrent.futures.Executor`."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import lru_cache
from typing import Any, TypeVar

from constraint import Problem

from propagators.constraints.base import SequenceConstraint
from propagators.inputs.values import natural
from propagators.operations.solutions import Solutions
from propagators.solver.api.counting import turns_of
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.enumerate.parallel_mapping import PARTS, map_part, split
from propagators.solver.goals import Goal
from propagators.solver.reading import model_of
from propagators.support.executors import check_executor, in_order, packed
from propagators.support.progress import bar_class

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
    _check_sizes(chunk_size, max_in_flight)
    tqdm = bar_class() if progress else None
    lists = [list(domain) for domain in constraint._lists(domains)]
    total = constraint.count(lists)
    arguments = function, packed(constraint, lists), chunk_size
    chunks = in_order(executor, _map_chunk, arguments, range(0, total, chunk_size), max_in_flight)
    return _chained(chunks, tqdm, total if total < 1e300 else None)  # tqdm computes with floats


def map_problem(
    function: Callable[[Solution], _T],
    problem: Problem,
    executor: Executor,
    *,
    chunk_size: int = 10_000,
    max_in_flight: int = 64,
    progress: bool = False,
) -> Iterator[_T]:
    """The function of each solution of a whole problem, once, computed on the executor and yielded lazily.

    The problem is split into many parts, and one with more than `chunk_size` solutions is split again. The
    rest is as for `map_solutions`.
    """
    check_executor(executor)
    _check_sizes(chunk_size, max_in_flight)
    tqdm = bar_class() if progress else None
    model = model_of(problem)
    turns = model and turns_of(problem, model, Goal.LIST)
    parts = split(turns, {}, PARTS) if turns else []
    arguments = function, packed(*model or (), Goal.LIST), chunk_size
    return _chained(in_order(executor, map_part, arguments, parts, max_in_flight), tqdm, None)


def _check_sizes(chunk_size: int, max_in_flight: int) -> None:
    if not natural(chunk_size, "chunk_size") or not natural(max_in_flight, "max_in_flight"):
        raise ValueError("chunk_size and max_in_flight must be at least 1")


def _chained(chunks: Generator[list[_T], None, None], tqdm: Any, total: int | None) -> Iterator[_T]:
    with closing(chunks), ExitStack() as stack:
        bar = stack.enter_context(tqdm(total=total, unit=" solutions")) if tqdm else None
        for chunk in chunks:
            if bar is not None:
                bar.update(len(chunk))
            yield from chunk


def _map_chunk(function: Callable[[tuple[Any, ...]], _T], job: bytes, size: int, start: int) -> list[_T]:
    # Not map(): it would take a StopIteration from the function for the end of the chunk.
    return [function(solution) for solution in _solutions(job).slice(start, start + size)]


@lru_cache(maxsize=1)
def _solutions(job: bytes) -> Solutions:
    """Kept, so that a worker builds the tables once and not for each chunk."""
    unpacked: tuple[SequenceConstraint, list[list[Any]]] = pickle.loads(job)
    return unpacked[0]._solutions(unpacked[1])
