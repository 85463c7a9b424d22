"""Limits on memory and time, and the errors that report them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate, chain, islice
from time import perf_counter
from typing import Any, TypeVar

from propagators.values import is_number

_T = TypeVar("_T")

DEFAULT_MEMORY_LIMIT = 1 << 30

# Items built (about half a second's worth) before a forecast may refuse the work.
_PATIENCE = 100_000

_ADVICE = "fewer distinct values or results, a shorter sequence, consistency='bounds' to filter sums,"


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


class Budget:
    """Counts the estimated bytes of one piece of work, ahead of their allocation.

    Reaching a limit of a gigabyte takes many seconds, so work that has gone on for a while is also
    refused when its growth so far points past the limit.
    """

    def __init__(self, limit: int, advice: str = _ADVICE) -> None:
        self.limit = limit
        self.advice = advice
        self.used = 0
        self.items = 0
        self.patience = _PATIENCE
        self.cause: Callable[[], str] = lambda: "the tables"
        self._outlook: Callable[[], float] = float

    def take(self, size: int, what: str | None = None, items: int = 1) -> None:
        self.used += size
        self.items += items
        if self.used > self.limit:
            raise self._error(what or self.cause(), self.used)
        if self.items & 1023 < items:
            breathe()
            self._foresee(self._outlook())

    def check(self, size: int, what: str) -> None:
        """The same for memory that is soon given back."""
        if self.used + size > self.limit:
            raise self._error(what, self.used + size)

    def paced(self, tasks: Iterable[_T], count: int) -> Iterator[_T]:
        """The tasks, foreseeing that those to come cost at least half as much as the recent ones."""
        # The first tasks often pay for what the others share, so the rate is that of the latter half.
        older = newer = 0, self.used
        for done, task in enumerate(tasks, 1):
            yield task
            if done & (done - 1) == 0:
                older, newer = newer, (done, self.used)
            if done >= 16:
                self._foresee((self.used - older[1]) / (done - older[0]) * (count - done) / 2)

    def waves(self, count: int) -> Iterator[int]:
        """The depths of a breadth-first search. Most stop growing early, so trust builds up slowly."""
        return self._stages(count, lambda wave: min(count - wave - 1, max(wave - 2, 0) ** 2))

    def layers(self, widths: Sequence[int]) -> Iterator[int]:
        """The layers of an unrolling, whose cost goes with the number of values in each."""
        left = list(accumulate(reversed(widths), initial=0))[::-1]
        return self._stages(
            len(widths), lambda layer: left[layer + 1] / (widths[layer] + widths[layer - 1] + 1)
        )

    def _stages(self, count: int, horizon: Callable[[int], float]) -> Iterator[int]:
        """`range(count)`, foreseeing `horizon` more stages like the latest unless they are shrinking."""
        marks = [self.used] * 3

        def outlook() -> float:
            # Two at a time, because what an automaton reaches often alternates.
            shrinking = self.used - marks[-1] < marks[-2] - marks[-3]
            return 0 if shrinking else (self.used - marks[-2]) / 2 * horizon(stage)

        try:
            self._outlook = outlook
            for stage in range(count):
                yield stage
                self._foresee(outlook())
                marks = [*marks[1:], self.used]
        finally:
            self._outlook = float

    def _foresee(self, size: float) -> None:
        if self.items > self.patience and self.used + size > self.limit:
            raise self._error(self.cause(), self.used + size)

    def _error(self, what: str, size: float) -> TooLargeError:
        return TooLargeError(
            f"{what} would take about {_readable(size)} or more, past the memory limit of "
            f"{_readable(self.limit)}; try {self.advice} or a higher memory_limit"
        )


def _readable(size: float) -> str:
    size = min(size, 1 << 100)
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} TiB"
