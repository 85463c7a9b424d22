"""The memory limit: paying for work ahead of its allocation, and foreseeing what it will take in all."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate
from math import inf
from typing import Any, Generic, NamedTuple, Protocol, TypeVar
from weakref import WeakSet, ref

from propagators.support.limits import TooLargeError, check_deadline

_T = TypeVar("_T")

DEFAULT_MEMORY_LIMIT = 1 << 30

# Items built before a forecast may refuse the work: about half a second's worth.
_PATIENCE = 300_000

ADVICE = "fewer distinct values or results, a shorter sequence,"


class HasSize(Protocol):
    size: int  # estimated bytes


class ProblemMemory:
    """This class counts the bytes of all graphs of one problem.

    Its limit is the greatest of its constraints' limits.
    """

    def __init__(self, limit: int, constraints: int) -> None:
        self.limit = limit
        self.constraints = constraints
        self.used = 0
        self._held: dict[int, tuple[ref[HasSize], int]] = {}
        self._filtered: WeakSet[HasSize] = WeakSet()

    @classmethod
    def of(cls, constraints: Collection[object]) -> ProblemMemory:
        """Return the memory of some constraints.

        One that has no `memory_limit` counts as having the default.
        """
        limits = (getattr(constraint, "memory_limit", None) for constraint in constraints)
        given = (limit if isinstance(limit, int) else DEFAULT_MEMORY_LIMIT for limit in limits)
        return cls(max(given, default=DEFAULT_MEMORY_LIMIT), len(constraints))

    def __reduce__(self) -> tuple[Any, ...]:
        return ProblemMemory, (self.limit, self.constraints)

    @property
    def left(self) -> int:
        return self.limit - self.used

    @property
    def trail_bytes(self) -> int:
        """The bytes that each constraint may add to its graph, to take back the steps of a search."""
        return self.limit // (8 * max(self.constraints, 1))

    @contextmanager
    def charged(self) -> Iterator[None]:
        """Count all graphs that are built or fetched inside against it."""
        token = _problem.set(self)
        try:
            yield
        finally:
            _problem.reset(token)

    def take(self, size: int, what: str) -> None:
        """Count some bytes for as long as the problem is being solved."""
        if size > self.left:
            raise self.error(what, size)
        self.used += size

    def hold(self, graph: HasSize) -> None:
        """Count the graph's present `size`, once, for as long as it lives."""
        key = id(graph)
        watcher, counted = self._held.get(key) or (ref(graph, lambda _: self._release(key)), 0)
        self.take(graph.size - counted, "its graph")
        self._held[key] = watcher, graph.size

    def add_scope(self, graph: HasSize, size: int) -> None:
        """Count the layers of one more scope that filters on the graph, whose size includes the first's."""
        if graph in self._filtered:
            self.take(size, "its layers")
        self._filtered.add(graph)

    def error(self, what: str, size: float) -> TooLargeError:
        return TooLargeError(
            f"{what} would take about {_readable(size)} or more, beside {_readable(self.used)} of other "
            f"graphs, past the problem's memory limit of {_readable(self.limit)}; try a higher memory_limit "
            "on any of its constraints"
        )

    def _release(self, key: int) -> None:
        self.used -= self._held.pop(key, (None, 0))[1]


_problem: ContextVar[ProblemMemory | None] = ContextVar("problem", default=None)
problem_memory = _problem.get
"""This function returns the memory of the problem whose graphs are being built, or `None`."""


class Budget:
    """A budget counts the estimated bytes of one piece of work, ahead of their allocation.

    Reaching a limit of a gigabyte takes many seconds, so work that has gone on for a while is also
    refused when its growth so far points past the limit.
    """

    def __init__(self, limit: int, used: int = 0, advice: str = ADVICE) -> None:
        self.limit = limit
        self.used = used
        self.problem = problem_memory()
        self.ceiling = limit if self.problem is None else min(limit, used + self.problem.left)
        self.advice = advice
        self.items = 0
        self.patience = _PATIENCE
        self.cause: Callable[[], str] = lambda: "the graph"
        self._outlooks: list[Callable[[], float]] = []  # the bytes that each running loop has yet to take

    def take(self, size: int, what: str | None = None, items: int = 1) -> None:
        self.used += size
        self.items += items
        if self.used > self.ceiling:
            raise self._error(what or self.cause(), self.used)
        if self.items & 255 < items:
            check_deadline()
            if self.items > self.patience and self.foreseen() > self.ceiling:
                raise self._error(self.cause(), self.foreseen())

    def check(self, size: int, what: str) -> None:
        """The same for memory that is soon given back."""
        if self.used + size > self.ceiling:
            raise self._error(what, self.used + size)

    def foreseen(self) -> float:
        return self.used + max((outlook() for outlook in self._outlooks), default=0)

    def paced(self, tasks: Collection[_T], later: Callable[[], int] = int) -> Iterable[_T]:
        """The tasks, foreseeing that the rest and some `later` ones cost half as much as the recent ones."""
        return tasks if len(tasks) < 16 else self._paced(tasks, later)

    def _paced(self, tasks: Collection[_T], later: Callable[[], int]) -> Iterator[_T]:
        # The first tasks often pay for what the others share, so the rate is that of the latter half.
        older = newer = 0, self.used
        done = 0

        def outlook() -> float:
            left = len(tasks) - done + later()
            return 0 if done < 16 else (self.used - older[1]) / (done + 1 - older[0]) * left / 2

        with self._foreseeing(outlook):
            for done, task in enumerate(tasks, 1):
                yield task
                if done & (done - 1) == 0:
                    older, newer = newer, (done, self.used)

    def waves(self, count: int) -> Iterator[int]:
        """The depths of a breadth-first search. Most stop growing early, so trust builds up slowly."""
        return self._stages(range(count + 1), lambda done: max(done - 3, 0) ** 2, 1)

    def layers(self, widths: Sequence[int]) -> Iterator[int]:
        """The layers of an unrolling, whose cost goes with their widths."""
        return self._stages([0, *accumulate(width + 1 for width in widths)], lambda done: inf, 16)

    def _stages(self, progress: Sequence[int], trust: Callable[[int], float], steepest: int) -> Iterator[int]:
        """The stages between the marks of progress, foreseeing as much more progress as is trusted."""
        used = [self.used]  # at each mark

        def outlook() -> float:
            done = progress[len(used)]  # as if the running stage were over
            half, quarter = (bisect_right(progress, done // part) - 1 for part in (2, 4))
            rate = (self.used - used[half]) / (done - progress[half])
            earlier = (used[half] - used[quarter]) / max(progress[half] - progress[quarter], 1)
            left = min(progress[-1] - done, trust(done))
            # A rate that is changing is expected to go on so for half as long again, and then to settle.
            change = min(rate / earlier, steepest) if earlier else 1
            return float(rate * left * change ** min(left / done, 0.5))

        with self._foreseeing(outlook):
            for stage in range(len(progress) - 1):
                yield stage
                used.append(self.used)

    @contextmanager
    def _foreseeing(self, outlook: Callable[[], float]) -> Iterator[None]:
        self._outlooks.append(outlook)
        try:
            yield
        finally:
            self._outlooks.remove(outlook)

    def _error(self, what: str, size: float) -> TooLargeError:
        if self.problem is not None and self.ceiling < size <= self.limit:
            return self.problem.error(what, size)
        return TooLargeError(
            f"{what} would take about {_readable(size)} or more, past the memory limit of "
            f"{_readable(self.limit)}; try {self.advice} or a higher memory_limit"
        )


class Estimate(NamedTuple, Generic[_T]):
    size: float
    made: _T | None  # by work so small that the estimate saw it through


def estimate(work: Callable[[Budget], _T], limit: int, items: float = inf, size: float = inf) -> Estimate[_T]:
    """The bytes that some work would take, from how it grows up to so many items, or towards some size."""
    survey = _Survey(limit)
    survey.most_items, survey.most_bytes = items, size
    try:
        made = work(survey)
    except TooLargeError:
        return Estimate(survey.size, None)
    return Estimate(survey.used, made)


class _Survey(Budget):
    most_items = inf
    most_bytes = inf
    size = 0.0

    def take(self, size: int, what: str | None = None, items: int = 1) -> None:
        super().take(size, what, items)
        expected = self.foreseen() if self.items > self.patience else self.used
        if self.items > self.most_items or expected > self.most_bytes:
            raise self._error("the estimate", self.foreseen())

    def _error(self, what: str, size: float) -> TooLargeError:
        self.size = size
        return super()._error(what, size)


def _readable(size: float) -> str:
    size = min(size, 1 << 100)
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} TiB"
