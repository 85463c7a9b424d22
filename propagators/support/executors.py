"""Running the parts of some work on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any
from uuid import uuid4

import cloudpickle

from propagators.support.limits import breathe


@dataclass
class Smaller:
    """What a task gives for a part that is too large. These take its place."""

    parts: list[Any]


@dataclass
class _Waiting:
    part: Any
    future: Future[Any] | None = None


def packed(*contents: Any) -> bytes:
    """No two are equal: Dask takes calls with equal arguments for one task, and shares or cancels it."""
    return bytes(cloudpickle.dumps(contents)) + uuid4().bytes


def check_executor(executor: Any) -> None:
    if not hasattr(executor, "submit") or hasattr(executor, "get_executor"):
        raise TypeError(f"expected an Executor, such as Dask's client.get_executor(), not {executor!r:.60}")


def in_order(
    executor: Executor, task: Callable[..., Any], arguments: tuple[Any, ...], parts: Iterable[Any], ahead: int
) -> Generator[Any, None, None]:
    """`task(*arguments, part)` for each part, with so many submitted from the one whose turn it is.

    An error is raised in its turn. That, or closing the generator, cancels the parts that still wait.
    """
    line, rest = deque[_Waiting](), iter(parts)
    try:
        while True:
            line.extend(map(_Waiting, islice(rest, max(ahead - len(line), 0))))
            for waiting in islice(line, ahead):
                waiting.future = waiting.future or executor.submit(task, *arguments, waiting.part)
            if not line or (future := line[0].future) is None:
                return
            while not future.done() and not wait([future], timeout=0.1).done:
                breathe()
            line.popleft()
            if isinstance(result := future.result(), Smaller):
                line.extendleft(map(_Waiting, reversed(result.parts)))
            else:
                yield result
    finally:
        for waiting in line:
            if waiting.future is not None:
                waiting.future.cancel()


def as_they_end(
    executor: Executor, task: Callable[..., Any], arguments: tuple[Any, ...], parts: list[Any], ahead: int
) -> Generator[Any, None, None]:
    """`task(*arguments, part)` for each part, in any order. It pops them, and more may be added meanwhile.

    An error, or closing the generator, cancels the parts that still wait.
    """
    submitted: set[Future[Any]] = set()
    try:
        while parts or submitted:
            while parts and len(submitted) < ahead:
                submitted.add(executor.submit(task, *arguments, parts.pop()))
            breathe()
            ended, submitted = wait(submitted, timeout=0.1, return_when=FIRST_COMPLETED)
            for future in ended:
                yield future.result()
    finally:
        for future in submitted:
            future.cancel()
