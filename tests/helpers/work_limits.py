"""A time limit whose clock is the solver's counted work, and so is the same on every machine."""

from contextlib import contextmanager
from unittest.mock import patch

from propagators import TimeLimitError
from propagators.support.work_clock import WorkClock


@contextmanager
def work_limited(most_work):
    """Yield the work clocks that are made from now on. They raise once they add up to so much."""
    clocks = []

    def new_clock():
        clocks.append(WorkClock())
        return clocks[-1]

    def check_deadline():
        if sum(clock.work for clock in clocks) > most_work:
            raise TimeLimitError

    with (
        patch("propagators.problems.back_end.WorkClock", new_clock),
        patch("propagators.solver.compile.compiler.WorkClock", new_clock),
        patch("propagators.support.work_clock.check_deadline", check_deadline),
    ):
        yield clocks
