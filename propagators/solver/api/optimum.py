"""`optimize`, `minimize` and `maximize`. They leave the problem exactly as it was."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from constraint import Problem

from propagators.inputs.values import flag
from propagators.model.model import Model, Name
from propagators.model.objective import with_objective
from propagators.model.parts import independent_parts
from propagators.model.presolve import presolve
from propagators.model.pricing import Home, WholeObjective
from propagators.model.reading import read_problem
from propagators.solver.api.base import OurSolver, time_limit_of
from propagators.solver.api.propagating import PropagatingSolver
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.optimise.optimiser import Optimiser, close_all
from propagators.solver.report import Statistics
from propagators.support.limits import TimeLimitError, interruptible, time_limited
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
    with _listener(progress) as listener:
        optimisation = _Optimisation(problem, objective, flag(maximize, "maximize"), listener)
        with suppress(TimeLimitError, KeyboardInterrupt):
            optimisation.solve(time_limit)
        return optimisation.optimum()


def minimize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which a variable, or a dict of costs, is as low as it can be, or else `None`."""
    return _proved(_Optimisation(problem, variable, False, None), time_limit)


def maximize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which a variable, or a dict of costs, is as high as it can be, or else `None`."""
    return _proved(_Optimisation(problem, variable, True, None), time_limit)


def _proved(optimisation: _Optimisation, time_limit: float | None) -> Solution | None:
    try:
        optimisation.solve(time_limit)
    except TimeLimitError as error:
        error.solutions = [] if (best := optimisation.optimum().solution) is None else [best]
        raise
    return optimisation.optimum().solution


class _Optimisation:
    """One call to `optimize`. It can give its `optimum` so far at any time."""

    def __init__(
        self, problem: Problem, given: Any, maximize: bool, listener: Callable[[Optimum], Any] | None
    ) -> None:
        self.problem = problem
        self.given = given
        self.maximize = maximize
        self.listener = listener
        self.statistics = Statistics()
        self.started = perf_counter()
        self.is_impossible = False
        self.objective: WholeObjective | None = None
        self.optimisers: list[Optimiser] = []  # one for each independent part

    def solve(self, time_limit: float | None) -> None:
        with time_limited(time_limit_of(self.problem, time_limit)):
            model = presolve(with_objective(read_problem(self.problem), self.given, self.maximize))
            self.is_impossible = model.is_empty or not self.prepare(model) or not close_all(self.optimisers)

    def prepare(self, model: Model) -> bool:
        """Make an optimiser for each part. False if propagation already shows that there is no solution."""
        assert model.objective is not None
        solver = self.problem.getSolver()
        back_end = solver if isinstance(solver, OurSolver) else PropagatingSolver()
        memory = model.new_memory()
        homes: dict[Name, Home] = {}
        makers = []
        for number, part in interruptible(enumerate(independent_parts(model, back_end._most_parts))):
            if (prepared := back_end._prepare(part.model, memory, self.statistics.report)) is None:
                return False
            makers.append(prepared.make_optimiser)
            places = {name: place for place, name in enumerate(part.model.domains)}
            homes.update({name: Home(number, prepared.live, places[name]) for name in part.decided})
        objective = WholeObjective(
            model.objective, {name: homes[name] for name in model.domains}, len(makers)
        )
        self.optimisers = [
            make(costs, self.announce) for make, costs in interruptible(zip(makers, objective.costs))
        ]
        self.objective = objective
        return True

    def announce(self) -> None:
        if self.listener is not None and all(optimiser.incumbent for optimiser in reversed(self.optimisers)):
            self.listener(self.optimum())

    def optimum(self) -> Optimum:
        for optimiser in self.optimisers:
            optimiser.add_to(self.statistics)
        statistics = replace(self.statistics, time=perf_counter() - self.started)
        statistics.report = self.statistics.report
        if (objective := self.objective) is None or self.is_impossible:
            return Optimum(None, None, None, self.is_impossible, statistics)
        bound = sum(optimiser.bound for optimiser in self.optimisers)
        incumbents = [optimiser.incumbent for optimiser in self.optimisers if optimiser.incumbent]
        if len(incumbents) < len(self.optimisers):
            return Optimum(None, None, objective.shown(bound), False, statistics)
        cost = sum(incumbent.cost for incumbent in incumbents)
        solution = objective.solution([incumbent.values for incumbent in incumbents])
        return Optimum(solution, objective.shown(cost), objective.shown(bound), bound == cost, statistics)


@contextmanager
def _listener(progress: bool | Callable[[Optimum], Any]) -> Iterator[Callable[[Optimum], Any] | None]:
    if callable(progress) or not progress:
        yield progress or None
        return
    with bar_class()(bar_format="{elapsed} {desc}") as line:
        yield lambda optimum: line.set_description_str(f"best {optimum.value}, bound {optimum.bound}")
