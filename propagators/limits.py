"""Limits on memory and time, and the errors that report them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TypeVar

from propagators.values import is_number

_T = TypeVar("_T")

DEFAULT_MEMORY_LIMIT = 1 << 30

# Items built (about half a second's worth) before a forecast may refuse the work.
_PATIENCE = 100_000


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
    token = _deadline.set(None if seconds is None else perf_counter() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def breathe() -> None:
    """Enforce the time limit. Being interpreted, a call also lets Ctrl-C into a compiled loop."""
    deadline = _deadline.get()
    if deadline is not None and perf_counter() >= deadline:
        raise TimeLimitError


class Budget:
    """Counts the estimated bytes of one piece of work, ahead of their allocation."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.used = 0
        self.items = 0
        self.cause: Callable[[], str] = lambda: "the tables"

    def take(self, size: int, what: str | None = None, items: int = 1) -> None:
        self.used += size
        self.items += items
        if self.used > self.limit:
            raise self._error(what or self.cause(), self.used)
        if self.items & 1023 < items:
            breathe()

    def foresee(self, size: float) -> None:
        """Refuse long work now if `size` more bytes are on their way and will not fit."""
        if self.items > _PATIENCE and self.used + size > self.limit:
            raise self._error(self.cause(), self.used + size)

    def stages(self, count: int) -> Iterator[int]:
        """`range(count)`, foreseeing that stages which have not shrunk lately will not shrink."""
        sizes = [0, 0]
        for stage in range(count):
            before = self.used
            yield stage
            sizes.append(self.used - before)
            # Two at a time, because what an automaton reaches often alternates.
            if sizes[-1] >= sizes[-3]:
                self.foresee((sizes[-1] + sizes[-2]) / 2 * (count - stage - 1))

    def paced(self, tasks: Iterable[_T], count: int) -> Iterator[_T]:
        """The tasks, foreseeing that those to come cost at least half as much as those done."""
        before = self.used
        for done, task in enumerate(tasks, 1):
            yield task
            if self.items > _PATIENCE and done > 2:
                self.foresee((self.used - before) / done * (count - done) / 2)

    def _error(self, what: str, size: float) -> TooLargeError:
        return TooLargeError(
            f"{what} would take about {_readable(size)} or more, past the memory limit of "
            f"{_readable(self.limit)}; try fewer distinct values, a shorter sequence, fewer allowed "
            "results, consistency='bounds' or a higher memory_limit"
        )


def _readable(size: float) -> str:
    size = min(size, 1 << 100)
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} TiB"
