"""`optimize`, `minimize` and `maximize`. They leave the problem exactly as it was."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from constraint import Problem

from propagators.host.reading.problems import read_problem
from propagators.inputs.values import flag, is_number
from propagators.model.model import Model, Name
from propagators.model.objective import with_objective
from propagators.model.parts import independent_parts
from propagators.model.penalties import soft_rules
from propagators.model.pricing import Home, WholeObjective
from propagators.presolve.passes import presolve
from propagators.presolve.wishes import drop_wishes
from propagators.problems.goals import Solution
from propagators.problems.optimiser import Optimiser, close_all
from propagators.problems.report import Statistics
from propagators.problems.solvers import time_limit_of
from propagators.problems.start import Plan, Start, plan_of
from propagators.solver.interface import back_end_of
from propagators.support.limits import TimeLimitError, interruptible, time_limited
from propagators.support.progress import bar_class

_STOPGAP_POSITIONS = 5000  # with soft rules on more, their graphs take a second
_STOPGAP_WORK = 2_000_000_000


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
    progress: bool | Callable[[Optimum], Any] = False,
) -> Optimum:
    """The best solution by `objective`: a variable, or a dict from variables to costs, which are summed.

    The penalties of soft rules are added to it, or with `maximize` taken off. A list of objectives is taken
    in order of rank, and penalties join the last. `start` is an earlier plan, near which the search begins.

    At the time limit, which defaults to that of the problem's solver, or at Ctrl-C, it returns what it has.
    A `progress` function gets each better `Optimum`.
    """
    with _listener(progress) as listener:
        optimisation = _Optimisation(problem, objective, flag(maximize, "maximize"), listener)
        with suppress(TimeLimitError, KeyboardInterrupt):
            if start is not None:
                optimisation.take_start(start)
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
        self.start: Start | None = None
        self.stopgap: Plan | None = None  # for as long as the optimisers have nothing better

    def take_start(self, given: Any) -> None:
        """It comes before the time limit, so that a start that is a solution is never lost."""
        self.start = Start(self.read(), given)
        self.stopgap = self.start.plan

    def read(self) -> Model:
        return with_objective(read_problem(self.problem), self.given, self.maximize)

    def solve(self, time_limit: float | None) -> None:
        seconds = time_limit_of(self.problem, time_limit)
        with time_limited(None if seconds is None else seconds - (perf_counter() - self.started)):
            read = self.read() if self.start is None else self.start.model
            model = back_end_of(self.problem).presolve(read)
            self.is_impossible = model.is_empty or not (
                self.find_stopgap(read) and self.prepare(model) and close_all(self.optimisers)
            )

    def find_stopgap(self, read: Model) -> bool:
        """Look for any plan first, if there are many wishes. False if that shows that there is none."""
        back_end = back_end_of(self.problem)
        positions = sum(len(rule.scope) for rule in soft_rules(read))
        if self.stopgap is not None or positions <= _STOPGAP_POSITIONS:
            return True
        hard = presolve(drop_wishes(replace(read, objective=None)))
        if hard.is_empty:
            return False
        solution, is_decided = back_end.attempt(hard, _STOPGAP_WORK)
        if solution is not None:
            self.stopgap = plan_of(read, {name: solution[name] for name in read.domains})
            if self.listener is not None and self.stopgap is not None:
                self.listener(self.optimum())
        return solution is not None or not is_decided

    def prepare(self, model: Model) -> bool:
        """Make an optimiser for each part. False if propagation already shows that there is no solution."""
        back_end = back_end_of(self.problem)
        memory = model.new_memory()
        homes: dict[Name, Home] = {}
        taken_in = []
        parts = independent_parts(model, back_end.most_parts)
        for number, part in interruptible(enumerate(parts)):
            if (prepared := back_end.prepare(part.model, memory, self.statistics.report)) is None:
                return False
            taken_in.append(prepared)
            places = {name: place for place, name in enumerate(part.model.domains)}
            homes.update({name: Home(number, prepared.live, places[name]) for name in part.decided})
        objective = WholeObjective(model, {name: homes[name] for name in model.domains}, len(parts))
        if not all(prepared.rule_out(values) for prepared, values in zip(taken_in, objective.ruled_out)):
            return False
        self.optimisers = [
            prepared.make_optimiser(costs, objective.penalty_unit, self.announce)
            for prepared, costs in interruptible(zip(taken_in, objective.costs))
        ]
        self.objective = objective
        if self.start is not None:
            stand_ins = objective.objective.stand_ins
            for optimiser, part, prepared in interruptible(zip(self.optimisers, parts, taken_in)):
                self.start.give_to(optimiser, part.model, prepared.live, stand_ins)
        return True

    def announce(self) -> None:
        if self.listener is not None and all(optimiser.incumbent for optimiser in reversed(self.optimisers)):
            self.listener(self.optimum())

    def optimum(self) -> Optimum:
        for optimiser in self.optimisers:
            optimiser.add_to(self.statistics)
        statistics = replace(self.statistics, time=perf_counter() - self.started)
        statistics.report = self.statistics.report
        solution, value, exact = self.stopgap or (None, None, ())
        if (objective := self.objective) is None or self.is_impossible:
            return Optimum(solution, value, None, self.is_impossible, statistics)
        bound = sum(optimiser.bound for optimiser in self.optimisers)
        incumbents = [optimiser.incumbent for optimiser in self.optimisers if optimiser.incumbent]
        if len(incumbents) < len(self.optimisers):
            return Optimum(solution, value, objective.shown(bound), False, statistics)
        cost = sum(incumbent.cost for incumbent in incumbents)
        found = objective.exact(cost)
        if solution is None or not (found < exact if self.maximize else exact < found):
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
    """The cost, the bound and the gap. Of a ranked list, the gap is that of the first rank that is open."""
    text = f"best {optimum.value}, bound {optimum.bound}"
    pairs = [(optimum.value, optimum.bound)]
    if optimum.solution is not None and type(optimum.value) is type(optimum.bound) is tuple:
        pairs = list(zip(optimum.value, optimum.bound))
    value, bound = next((pair for pair in pairs if pair[0] != pair[1]), (0, 0))
    if not (is_number(value) and is_number(bound)):
        return text
    return f"{text}, gap {float(abs(value - bound) / (max(abs(value), abs(bound)) or 1)):.1%}"
