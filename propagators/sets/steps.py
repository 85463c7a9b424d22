"""Work that pauses now and then, so that the solver's scheduler can run it beside a search."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple, TypeVar

from propagators.support.work_clock import WorkClock

_T = TypeVar("_T")

ADVICE = "fewer variables or values, count_solutions, getSolutionIter,"
"""This advice goes with the error for a set that passes its memory limit."""


class Pause(NamedTuple):
    """A pause tells how some work is going."""

    work: int  # since the last pause, in the units of the work clock
    merging: float = 0  # how many edges lead into one node, on the latest level that was built


Steps = Generator[Pause, None, _T]
"""Steps are a generator that yields at each pause, and returns what it has made."""


def finished(steps: Steps[_T], clock: WorkClock | None = None) -> _T:
    """Run some steps to their end, and count their work on a clock, which checks the time limit."""
    clock = clock or WorkClock()
    try:
        while True:
            clock.add(next(steps).work)
    except StopIteration as end:
        made: _T = end.value
        return made
