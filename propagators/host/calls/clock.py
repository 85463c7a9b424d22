"""The clock that one solve carries from python-constraint's preprocessing over to our solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TypeVar
from weakref import ref

from propagators.support.budget import ProblemMemory
from propagators.support.limits import TimeLimitError, time_limited

_T = TypeVar("_T")


class Announcement:
    """An announcement tells our constraints that the next preprocessing is for a solver of ours.

    The host tells `preProcess` of no solver.

    It holds only for as long as someone keeps it. The host keeps a solver's `requires_pickling` just while it
    preprocesses, so there it is a false value that cannot outlast its solve, however that ends.
    """

    def __init__(self, time_limit: float | None, domains: dict[Any, Any] | None = None) -> None:
        """If the `domains` of the solve are known, no other solve takes it for its own."""
        self.time_limit = time_limit
        self.domains = domains
        _latest.set(ref(self))

    def __bool__(self) -> bool:
        return False

    @staticmethod
    def take(domains: dict[Any, Any]) -> Announcement | None:
        """Return the one for the solve with these domains, if there is one. It serves only once."""
        announcement = _latest.get()()
        if announcement is None or (announcement.domains is not None and announcement.domains is not domains):
            return None
        _latest.set(_nothing)
        return announcement


def _nothing() -> None:
    return None


_latest: ContextVar[Callable[[], Announcement | None]] = ContextVar("announcement", default=_nothing)


class Clock:
    """The time and memory that our constraints spend on preprocessing one solve. Its domains carry it."""

    def __init__(self, solve: Announcement | None, needs_pruning: bool, memory: ProblemMemory) -> None:
        self.memory = memory
        self.spent = 0.0
        self.limit = None if solve is None else solve.time_limit
        self.prunes = needs_pruning or solve is None  # our solver prunes for itself, and sooner

    @contextmanager
    def running(self) -> Iterator[None]:
        """Work that is dropped when time runs out; the solver is the one to raise."""
        started = perf_counter()
        seconds = None if self.limit is None else self.limit - self.spent
        with suppress(TimeLimitError), time_limited(seconds), self.memory.charged():
            yield
        self.spent += perf_counter() - started

    def __deepcopy__(self, memo: dict[int, Any]) -> None:
        """A copy of a domain, as in another problem, is no part of this solve."""


def clock_of(domains: dict[Any, Any]) -> Clock | None:
    clock: Clock | None = getattr(next(iter(domains.values()), None), "_clock", None)
    return clock


def only_prunes(pre_process: _T) -> _T:
    """Mark a `preProcess` as one that needs nothing of those before it."""
    vars(pre_process)["only_prunes"] = True
    return pre_process
