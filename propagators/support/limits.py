"""The time limit, and the errors that report it and the memory limit."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from time import perf_counter, time
from typing import Any, Protocol, TypeVar

_T = TypeVar("_T")


class TooLargeError(RuntimeError):
    """The work would take more memory than `memory_limit` allows."""


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Make a `TooLargeError` advise what this caller can do, in its words, in place of what it advised."""
    try:
        yield
    except TooLargeError as error:
        error.args = (f"{str(error).partition('; try ')[0]}; try {advice} or a higher memory_limit",)
        raise


class WeakerFilteringWarning(RuntimeWarning):
    """A constraint in a `Problem` does not fit its memory limit. The solutions stay the same."""


class FallbackNotice:
    """A fallback notice gives one rule's `WeakerFilteringWarning`, only the first time that it is called."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.is_given = False

    def __call__(self, error: TooLargeError) -> None:
        if not self.is_given:
            message = f"{self.label} falls back to weaker filtering, with the same solutions: {error}"
            warnings.warn(message, WeakerFilteringWarning, stacklevel=2)
            self.is_given = True


class TimeLimitError(TimeoutError):
    """A search ran out of time. `solutions` holds what `getSolutions()` had found by then."""

    def __init__(self, message: str = "the time limit passed before the search was complete") -> None:
        super().__init__(message)
        self.solutions: list[dict[Any, Any]] = []


class Clocked(Protocol):
    time: float


_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limited(seconds: float | None) -> Iterator[None]:
    """Within another time limit, the one that ends first holds."""
    deadlines = [_deadline.get(), None if seconds is None else perf_counter() + seconds]
    token = _deadline.set(min((deadline for deadline in deadlines if deadline is not None), default=None))
    try:
        yield
    finally:
        _deadline.reset(token)


def wall_deadline() -> float | None:
    """The end of the time limit by the wall clock, which another process can read too."""
    return None if (deadline := _deadline.get()) is None else time() + deadline - perf_counter()


def until(deadline: float | None) -> AbstractContextManager[None]:
    """A time limit that ends at a `wall_deadline`."""
    return time_limited(None if deadline is None else deadline - time())


def timed(
    items: Generator[_T, None, None], time_limit: float | None, clock: Clocked
) -> Generator[_T, None, None]:
    """The items, under a limit on the time that making them takes. That is added to `clock.time`."""
    with closing(items):
        while True:
            started = perf_counter()
            try:
                with time_limited(None if time_limit is None else time_limit - clock.time):
                    item = next(items)
            except StopIteration:
                return
            finally:
                clock.time += perf_counter() - started
            yield item


def is_timed() -> bool:
    return _deadline.get() is not None


def check_deadline() -> None:
    """Enforce the time limit. Being interpreted, a call also lets Ctrl-C into a compiled loop."""
    deadline = _deadline.get()
    if deadline is not None and perf_counter() >= deadline:
        raise TimeLimitError


def interruptible(items: Iterable[_T]) -> Iterator[_T]:
    """The items, with the deadline checked before each."""
    for item in items:
        check_deadline()
        yield item


def batch_interruptible(items: Iterable[_T]) -> Iterator[_T]:
    """Yield items that each take next to no time, read ahead, and check the deadline between batches."""
    if isinstance(items, Sized) and len(items) < 64:
        return iter(items)
    rest = iter(items)
    return chain.from_iterable(interruptible(iter(lambda: list(islice(rest, 4096)), [])))
