"""Mapping a function over all solutions, in chunks, on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import cached_property, partial
from itertools import chain
from time import perf_counter
from typing import Any, TypeVar

from constraint import Problem

from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.host.reading.problems import read_problem
from propagators.inputs.values import natural
from propagators.operations.solutions import Solutions, solutions
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.goals import Solution
from propagators.problems.report import Statistics
from propagators.problems.solvers import time_limit_of
from propagators.solver.enumerate.parallel_mapping import map_part, split
from propagators.solver.enumerate.worker import job_of
from propagators.solver.interface import PropagatingSolver, portfolio_of
from propagators.solver.search.components import solvable_components
from propagators.support.executors import check_executor, in_order
from propagators.support.jobs import Job, Work
from propagators.support.limits import time_limited, timed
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
    """Yield `map(function, constraint.solutions(domains))` in order, computed on the executor.

    At most `max_in_flight` chunks are submitted and not yet consumed. A chunk's error is raised in its
    turn, and cancels the chunks still waiting. `progress=True` shows a tqdm bar.
    """
    if not isinstance(constraint, SequenceConstraint):
        raise TypeError(f"expected a constraint of this library, not {constraint!r:.60}")
    lists = [list(domain) for domain in rule_of(constraint).lists(domains)]
    _check_arguments(executor, chunk_size, max_in_flight)
    tqdm = bar_class() if progress else None
    total = constraint.count(lists)
    job = Job(_Listing(constraint, lists), chain.from_iterable(lists), function)
    chunks = in_order(
        executor, partial(_map_chunk, chunk_size), job, range(0, total, chunk_size), max_in_flight
    )
    return _chained(chunks, tqdm, total if total < 1e300 else None)  # tqdm computes with floats


def map_problem(
    function: Callable[[Solution], _T],
    problem: Problem,
    executor: Executor,
    *,
    chunk_size: int = 10_000,
    max_in_flight: int = 64,
    progress: bool = False,
    time_limit: float | None = None,
) -> Iterator[_T]:
    """The function of each solution of a whole problem, once, computed on the executor and yielded lazily.

    The problem is split into many parts, and one with more than `chunk_size` solutions is split again. The
    time limit defaults to that of the problem's solver, and leaves out the consumer. The rest is as for
    `map_solutions`.
    """
    _check_arguments(executor, chunk_size, max_in_flight)
    tqdm = bar_class() if progress else None
    time_limit = time_limit_of(problem, time_limit)
    started = perf_counter()
    with time_limited(time_limit):
        model = presolve(read_problem(problem))
        portfolio = portfolio_of(problem, model, goals.LIST)
        parameters = PropagatingSolver.parameters if portfolio is None else portfolio.parameters
        parts = (
            split(portfolio, {}, parameters.mapped_parts)
            if portfolio and solvable_components(portfolio)
            else []
        )
    job = job_of(model, goals.LIST, parameters, function)
    chunks = in_order(executor, partial(map_part, chunk_size), job, parts, max_in_flight)
    return _chained(timed(chunks, time_limit, Statistics(time=perf_counter() - started)), tqdm, None)


def _check_arguments(executor: Executor, chunk_size: int, max_in_flight: int) -> None:
    check_executor(executor)
    if not natural(chunk_size, "chunk_size") or not natural(max_in_flight, "max_in_flight"):
        raise ValueError("chunk_size and max_in_flight must be at least 1")


def _chained(chunks: Generator[list[_T], None, None], tqdm: Any, total: int | None) -> Iterator[_T]:
    with closing(chunks), ExitStack() as stack:
        bar = stack.enter_context(tqdm(total=total, unit=" solutions")) if tqdm else None
        for chunk in chunks:
            if bar is not None:
                bar.update(len(chunk))
            yield from chunk


class _Listing:
    """A constraint with its domains. A worker builds their tables once, and not for each chunk."""

    def __init__(self, constraint: SequenceConstraint, lists: list[list[Any]]) -> None:
        self.constraint, self.lists = constraint, lists

    def __reduce__(self) -> tuple[Any, ...]:
        return _Listing, (self.constraint, self.lists)

    @cached_property
    def solutions(self) -> Solutions:
        return solutions((rule := rule_of(self.constraint)).engine, rule.read(self.lists))


def _map_chunk(size: int, work: Work, start: int) -> list[Any]:
    # Not map(): it would take a StopIteration from the function for the end of the chunk.
    return [work.function(solution) for solution in work.contents.solutions.slice(start, start + size)]
