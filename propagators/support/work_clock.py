# cython: infer_types=True
"""The `WorkClock`, by which the solver measures effort. It reads the same on every run, unlike real time."""

from __future__ import annotations

from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Int


class WorkClock:
    """A clock counts the work of one question to a back end. A unit takes about a nanosecond."""

    def __init__(self) -> None:
        self.work = self.next_check = 0

    def add(self, work: Int) -> Flag:
        """Count work, and now and then check the time limit."""
        self.work += work
        if self.work >= self.next_check:
            self.next_check = self.work + (200_000 if cython.compiled else 2000)
            check_deadline()
        return True
