"""The time limit, and the errors that report it and the memory limit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from time import perf_counter
from typing import Any, TypeVar

from propagators.inputs.values import is_number

_T = TypeVar("_T")


class TooLargeError(RuntimeError):
    """The work would take more memory than `memory_limit` allows."""


class WeakerFilteringWarning(RuntimeWarning):
    """A constraint in a `Problem` does not fit its memory limit. The solutions stay the same."""


class TimeLimitError(TimeoutError):
    """A search ran out of time. `solutions` holds what `getSolutions()` had found by then."""

    def __init__(self, message: str = "the time limit passed before the search was complete") -> None:
        super().__init__(message)
        self.solutions: list[dict[Any, Any]] = []


_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


def check_seconds(time_limit: float | None) -> float | None:
    if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
        raise ValueError(f"time_limit must be a number of seconds, not {time_limit!r}")
    return None if time_limit is None else float(time_limit)


@contextmanager
def time_limited(seconds: float | None) -> Iterator[None]:
    """Within another time limit, the one that ends first holds."""
    deadlines = [_deadline.get(), None if seconds is None else perf_counter() + seconds]
    token = _deadline.set(min((deadline for deadline in deadlines if deadline is not None), default=None))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float | None:
    return None if (deadline := _deadline.get()) is None else deadline - perf_counter()


def is_timed() -> bool:
    return _deadline.get() is not None


def breathe() -> None:
    """Enforce the time limit. Being interpreted, a call also lets Ctrl-C into a compiled loop."""
    deadline = _deadline.get()
    if deadline is not None and perf_counter() >= deadline:
        raise TimeLimitError


def breathing(items: Iterable[_T]) -> Iterator[_T]:
    """The items, for a loop that must answer the time limit."""
    for item in items:
        breathe()
        yield item


def briskly(items: Iterable[_T]) -> Iterator[_T]:
    """The same for items that each take next to no time. It reads ahead, and breathes between batches."""
    if isinstance(items, Sized) and len(items) < 64:
        return iter(items)
    rest = iter(items)
    return chain.from_iterable(breathing(iter(lambda: list(islice(rest, 4096)), [])))
