"""Searching the components of a space, which share no free variable, so that none can hide another."""

from __future__ import annotations

from functools import cached_property, partial

from propagators.problems.goals import Stop
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.search.portfolio import Portfolio
from propagators.support.native import FAR


class Components:
    """The components take turns, so that a hard one cannot hide one that is plainly impossible."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.undecided: dict[int, list[int]] = {}  # by number
        self.solvable: list[list[int]] = []

    @cached_property
    def _scheduler(self) -> Scheduler:
        scheduler = Scheduler(self.portfolio.store.clock)
        self.undecided = dict(enumerate(self.portfolio.space.components()))
        scheduler.add(*(Strategy("component", partial(self._search, number)) for number in self.undecided))
        return scheduler

    def step(self, work: int) -> Stop:
        """Search for a component with no solution, and retire once only one is undecided."""
        variables = self.portfolio.variables
        stop = self._scheduler.run(work, until=lambda: len(self.undecided) < 2)
        self.portfolio.focus(variables)
        return Stop.RETIRED if stop is Stop.PAUSED and len(self.undecided) < 2 else stop

    def _search(self, number: int, work: int) -> Stop:
        self.portfolio.focus(self.undecided[number])
        with self.portfolio.space.trying():
            stop = self.portfolio.first(work)
        if stop is not Stop.LEAF:
            return stop
        self.solvable.append(self.undecided.pop(number))
        return Stop.RETIRED


def solvable_components(portfolio: Portfolio) -> list[list[int]] | None:
    """Return the components, or `None` if one has no solution. Only the first may yet have none."""
    components = Components(portfolio)
    if components.step(FAR) is Stop.EXHAUSTED:
        return None
    return [*components.undecided.values(), *components.solvable]


def searches_of(portfolio: Portfolio) -> list[Strategy]:
    """Return the strategies that search for a first leaf: in the whole space, and in its components."""
    return [
        Strategy("search", partial(portfolio.first, ends_turn=True)),
        Strategy("components", Components(portfolio).step, *portfolio.parameters.components),
    ]
