"""What one solve carries from python-constraint's preprocessing over to our solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

from propagators.support.budget import ProblemMemory
from propagators.support.limits import TimeLimitError, time_limited

_T = TypeVar("_T")


class OurSolve(NamedTuple):
    time_limit: float | None


next_solve: ContextVar[OurSolve | None] = ContextVar("next_solve", default=None)
"""Set by a solver of ours just before the host preprocesses for it, since `preProcess` is told no solver."""


class Clock:
    """The time and memory that our constraints spend on preprocessing one solve. Its domains carry it."""

    def __init__(self, needs_pruning: bool, memory: ProblemMemory) -> None:
        self.memory = memory
        solve = next_solve.get()
        next_solve.set(None)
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
    """Marks a `preProcess` that needs nothing of those before it."""
    vars(pre_process)["only_prunes"] = True
    return pre_process
