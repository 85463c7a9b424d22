"""`optimize`, `minimize` and `maximize`. They leave the problem exactly as it was."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from random import Random
from time import perf_counter
from typing import Any, NamedTuple

from constraint import Problem

from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.cpsat.interface import CpSatSolver
from propagators.inputs.values import flag
from propagators.solver.api.base import OurSolver
from propagators.solver.branching.turns import Turns
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.goals import Goal, Statistics
from propagators.solver.optimising.gap import Gap
from propagators.solver.optimising.objective import Objective, variables_of
from propagators.solver.optimising.optimiser import Optimiser
from propagators.solver.propagating import settings_of
from propagators.solver.reading import model_of
from propagators.solver.space import Space
from propagators.support.limits import TimeLimitError, check_seconds, time_limited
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
    objective: Any,
    *,
    maximize: bool = False,
    time_limit: float | None = None,
    progress: bool | Callable[[Optimum], Any] = False,
) -> Optimum:
    """The best solution by `objective`: a variable, or a dict from variables to costs, which are summed.

    At the time limit, which defaults to that of the problem's solver, or at Ctrl-C, it returns what it has.
    A `progress` function gets each better `Optimum`.
    """
    if time_limit is None and isinstance(problem, Problem) and isinstance(problem.getSolver(), OurSolver):
        time_limit = problem.getSolver().time_limit
    with _listener(progress) as listener:
        run = _Run(problem, objective, flag(maximize, "maximize"), listener)
        with suppress(TimeLimitError, KeyboardInterrupt):
            run.solve(time_limit)
        return run.optimum()


def minimize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which a variable, or a dict of costs, is as low as it can be, or else `None`."""
    return _proved(_Run(problem, variable, False, None), time_limit)


def maximize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which a variable, or a dict of costs, is as high as it can be, or else `None`."""
    return _proved(_Run(problem, variable, True, None), time_limit)


def _proved(run: _Run, time_limit: float | None) -> Solution | None:
    try:
        run.solve(time_limit)
    except TimeLimitError as error:
        error.solutions = [] if (best := run.optimum().solution) is None else [best]
        raise
    return run.optimum().solution


class _Run:
    def __init__(
        self, problem: Problem, objective: Any, highest: bool, listener: Callable[[Optimum], Any] | None
    ) -> None:
        self.problem, self.objective, self.highest, self.listener = problem, objective, highest, listener
        self.statistics, self.started, self.has_none = Statistics(), perf_counter(), False
        self.optimiser: Gap | None = None

    def solve(self, time_limit: float | None) -> None:
        with time_limited(check_seconds(time_limit)):
            if (model := model_of(self.problem, *variables_of(self.objective))) is not None:
                self.optimiser = self.prepare(*model)
            if self.optimiser is not None:
                self.optimiser.run()
            self.has_none = self.optimiser is None or self.optimiser.best is None

    def prepare(self, domains: HostDomains, entries: list[Entry]) -> Gap | None:
        """`None` if propagation already shows that there is no solution."""
        objective = Objective(self.objective, self.highest, domains, entries)
        if isinstance(solver := self.problem.getSolver(), CpSatSolver):
            return solver._optimiser(domains, entries, objective, self.announce)
        if not (space := Space(domains, entries, Goal.BEST)).is_consistent:
            return None
        objective.price(space.store, space.names)
        seed, branching = settings_of(self.problem)
        random = Random(seed)
        return Optimiser(Turns(space, random, branching), objective, random, self.announce)

    def announce(self) -> None:
        if self.listener is not None and (optimum := self.optimum()).solution is not None:
            self.listener(optimum)

    def optimum(self) -> Optimum:
        if (optimiser := self.optimiser) is not None:
            optimiser.report(self.statistics)
        statistics = replace(self.statistics, time=perf_counter() - self.started)
        if optimiser is None or self.has_none:
            return Optimum(None, None, None, self.has_none, statistics)
        objective = optimiser.objective
        if optimiser.best is None:
            return Optimum(None, None, objective.shown(optimiser.bound), False, statistics)
        (cost, values), bound = optimiser.best, optimiser.bound
        solution = objective.solution(values)
        return Optimum(solution, objective.shown(cost), objective.shown(bound), bound == cost, statistics)


@contextmanager
def _listener(progress: bool | Callable[[Optimum], Any]) -> Iterator[Callable[[Optimum], Any] | None]:
    if callable(progress) or not progress:
        yield progress or None
        return
    with bar_class()(bar_format="{elapsed} {desc}") as line:
        yield lambda optimum: line.set_description_str(f"best {optimum.value}, bound {optimum.bound}")
