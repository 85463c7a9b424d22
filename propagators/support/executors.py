"""Running the parts of some work on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any

from propagators.support.jobs import Job, Task, perform
from propagators.support.limits import check_deadline, wall_deadline


@dataclass
class Smaller:
    """A task gives this for a part that is too large. The smaller `parts` take its place."""

    parts: list[Any]


@dataclass
class _Waiting:
    part: Any
    future: Future[Any] | None = None


def check_executor(executor: Any) -> None:
    if isinstance(executor, type) or not hasattr(executor, "submit") or hasattr(executor, "get_executor"):
        raise TypeError(f"expected an Executor, such as Dask's client.get_executor(), not {executor!r:.60}")


def in_order(
    executor: Executor, task: Task, job: Job, parts: Iterable[Any], ahead: int
) -> Generator[Any, None, None]:
    """The task's result for each part, with so many submitted from the one whose turn it is.

    An error is raised in its turn. That, or closing the generator, cancels the parts that still wait.
    """
    line, rest = deque[_Waiting](), iter(parts)
    try:
        while True:
            check_deadline()
            line.extend(map(_Waiting, islice(rest, max(ahead - len(line), 0))))
            for waiting in islice(line, ahead):
                waiting.future = waiting.future or _submit(executor, task, job, waiting.part)
            if not line or (future := line[0].future) is None:
                return
            _wait_for_any({future})
            line.popleft()
            if isinstance(result := job.received(future.result()), Smaller):
                line.extendleft(map(_Waiting, reversed(result.parts)))
            else:
                yield result
    finally:
        for waiting in line:
            if waiting.future is not None:
                waiting.future.cancel()


def as_they_end(
    executor: Executor, task: Task, job: Job, parts: list[Any], ahead: int
) -> Generator[Any, None, None]:
    """The task's result for each part, in any order. It pops them, and more may be added meanwhile.

    An error, or closing the generator, cancels the parts that still wait.
    """
    submitted: set[Future[Any]] = set()
    try:
        while parts or submitted:
            check_deadline()
            while parts and len(submitted) < ahead:
                submitted.add(_submit(executor, task, job, parts.pop()))
            for future in _wait_for_any(submitted):
                submitted.remove(future)
                yield job.received(future.result())
    finally:
        for future in submitted:
            future.cancel()


def _submit(executor: Executor, task: Task, job: Job, part: Any) -> Future[Any]:
    return executor.submit(perform, task, job, part, wall_deadline())


def _wait_for_any(futures: set[Future[Any]]) -> list[Future[Any]]:
    """The futures that have ended. `wait` alone never sees one that an executor cancelled at shutdown."""
    while not (ended := [future for future in futures if future.done()]):
        check_deadline()
        wait(futures, timeout=0.1, return_when=FIRST_COMPLETED)
    return ended
