"""`optimize`, `minimize` and `maximize`. They leave the problem exactly as it was."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from time import perf_counter
from typing import Any, NamedTuple

from constraint import Problem

from propagators.host.reading.problems import read_problem
from propagators.inputs.values import by_decimal, exact, flag, is_finite, is_number
from propagators.model.model import Model, Name
from propagators.model.objective import with_objective
from propagators.problems.goals import Solution
from propagators.problems.parts import Parts
from propagators.problems.report import Statistics
from propagators.problems.solvers import time_limit_of
from propagators.problems.start import Start
from propagators.solver.interface import back_end_of
from propagators.support.limits import TimeLimitError, time_limited
from propagators.support.progress import bar_class


class Optimum(NamedTuple):
    """The best solution found, or `None`, with its value. No solution is better than `bound`.

    `optimal` says that the search is complete, so with no solution it means that there is none.
    """

    solution: Solution | None
    value: Any
    bound: Any
    optimal: bool
    statistics: Statistics


def optimize(
    problem: Problem,
    objective: Any = None,
    *,
    start: Mapping[Name, Any] | None = None,
    maximize: bool = False,
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool | Callable[[Optimum], Any] = False,
) -> Optimum:
    """Find the best solution by `objective`: a variable, a string, or a dict from variables to their costs.

    The penalties of soft rules are added to it, or with `maximize` taken off. A list of objectives is taken
    in order of rank, and penalties join the last. `start` is an earlier plan, near which the search begins.

    At the time limit, which defaults to that of the problem's solver, or at Ctrl-C, it returns what it has.
    So it does once the bound is within a share of the cost, the `gap`.
    A `progress` function gets each better `Optimum`.
    """
    if not (is_number(gap) and gap >= 0):
        raise (ValueError if is_number(gap) else TypeError)(
            f"gap must be a share of the cost from 0 on, such as 0.01, not {gap!r:.60}"
        )
    with _listener(progress) as listener:
        optimisation = _Optimisation(problem, objective, flag(maximize, "maximize"), listener, gap)
        with suppress(TimeLimitError, KeyboardInterrupt, _NearEnough):
            if start is not None:
                optimisation.take_start(start)
            optimisation.solve(time_limit)
        return optimisation.optimum()


def minimize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """Return a solution in which a variable, or a dict of costs, is as low as it can be, or `None`."""
    return _proved(_Optimisation(problem, variable, False, None), time_limit)


def maximize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """Return a solution in which a variable, or a dict of costs, is as high as it can be, or `None`."""
    return _proved(_Optimisation(problem, variable, True, None), time_limit)


def _proved(optimisation: _Optimisation, time_limit: float | None) -> Solution | None:
    try:
        optimisation.solve(time_limit)
    except TimeLimitError as error:
        error.solutions = [] if (best := optimisation.optimum().solution) is None else [best]
        raise
    return optimisation.optimum().solution


class _NearEnough(BaseException):
    """The gap is as narrow as the user has asked for. Like Ctrl-C, this passes all handlers of errors."""


class _Optimisation:
    """An optimisation is one call to `optimize`. It can give its `optimum` so far at any time."""

    def __init__(
        self,
        problem: Problem,
        given: Any,
        maximize: bool,
        listener: Callable[[Optimum], Any] | None,
        gap: float = 0,
    ) -> None:
        self.problem = problem
        self.given = given
        self.maximize = maximize
        self.listener = listener
        self.gap = gap
        self.statistics = Statistics()
        self.started = perf_counter()
        self.is_impossible = False
        self.parts = Parts(back_end_of(problem), self.statistics.report, self.announce)

    def take_start(self, given: Any) -> None:
        """Read the user's start. This comes before the time limit, so that a solution is never lost."""
        self.parts.starts.append(Start(self.read(), given, "the start"))

    def read(self) -> Model:
        return with_objective(read_problem(self.problem), self.given, self.maximize)

    def solve(self, time_limit: float | None) -> None:
        seconds, starts = time_limit_of(self.problem, time_limit), self.parts.starts
        with time_limited(None if seconds is None else seconds - (perf_counter() - self.started)):
            self.is_impossible = not self.parts.optimise(starts[0].model if starts else self.read())

    def announce(self) -> None:
        if (self.listener is None and not self.gap) or not self.parts.has_solution:
            return
        optimum = self.optimum()
        if self.listener is not None:
            self.listener(optimum)
        if self.gap and (gap := _gap_of(optimum)) is not None and gap <= by_decimal(self.gap):
            raise _NearEnough

    def optimum(self) -> Optimum:
        optimisers = self.parts.optimisers
        for optimiser in optimisers:
            optimiser.add_to(self.statistics)
        statistics = replace(self.statistics, time=perf_counter() - self.started)
        statistics.report = self.statistics.report
        solution, value, planned = self.parts.plan or (None, None, ())
        if (objective := self.parts.objective) is None or self.is_impossible:
            return Optimum(solution, value, None, self.is_impossible, statistics)
        bound = sum(optimiser.bound for optimiser in optimisers)
        incumbents = [optimiser.incumbent for optimiser in optimisers if optimiser.incumbent]
        if len(incumbents) < len(optimisers):
            return Optimum(solution, value, objective.shown(bound), False, statistics)
        cost = sum(incumbent.cost for incumbent in incumbents)
        found = objective.exact(cost)
        if solution is None or not (found < planned if self.maximize else planned < found):
            solution = objective.solution([incumbent.values for incumbent in incumbents])
            value = objective.shown(cost)
        return Optimum(solution, value, objective.shown(bound), bound == cost, statistics)


@contextmanager
def _listener(progress: bool | Callable[[Optimum], Any]) -> Iterator[Callable[[Optimum], Any] | None]:
    if callable(progress) or not progress:
        yield progress or None
        return
    with bar_class()(bar_format="{elapsed} {desc}") as line:
        yield lambda optimum: line.set_description_str(_standing(optimum))


def _standing(optimum: Optimum) -> str:
    """Return the cost, the bound and the gap, as the progress line shows them."""
    text = f"best {optimum.value}, bound {optimum.bound}"
    return text if (gap := _gap_of(optimum)) is None else f"{text}, gap {float(gap):.1%}"


def _gap_of(optimum: Optimum) -> Fraction | None:
    """Return the gap as a share of the larger number. Of a ranked list, it is that of the first open rank."""
    pairs = [(optimum.value, optimum.bound)]
    if optimum.solution is not None and type(optimum.value) is type(optimum.bound) is tuple:
        pairs = list(zip(optimum.value, optimum.bound))
    pair = next((pair for pair in pairs if pair[0] != pair[1]), (0, 0))
    if not all(map(is_finite, pair)):
        return None
    value, bound = (Fraction(exact(number)) for number in pair)
    return abs(value - bound) / (max(abs(value), abs(bound)) or 1)
