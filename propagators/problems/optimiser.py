"""The `Optimiser`, which holds what either back end knows of the best solution of one part of a problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from propagators.mdd.live import LiveValues
from propagators.model.pricing import Costs
from propagators.problems.report import Statistics

Announce = Callable[[], object]
"""This callback hears of each better solution or bound."""


class FalseBoundError(RuntimeError):
    def __init__(self) -> None:
        super().__init__("the solver has proved a bound that one of its own solutions beats")


class Incumbent(NamedTuple):
    cost: int
    values: list[int]  # by variable


class Optimiser(ABC):
    """An optimiser closes the gap between the incumbent, the best solution so far, and a lower bound."""

    def __init__(self, costs: Costs, penalty_unit: int, announce: Announce) -> None:
        """A solution pays the `costs` of its values, and `penalty_unit` times its penalties."""
        self.costs = costs
        self.penalty_unit = penalty_unit
        self.start: dict[int, int] = {}  # by variable, the value near which to look for a first solution
        self.announce = announce
        self.bound = 0
        self.incumbent: Incumbent | None = None
        self.is_impossible = False
        self._keeps_ties = True

    @abstractmethod
    def advance(self, work: int) -> None:
        """Go on with about so much work. It may return sooner, as at its first solution."""

    @abstractmethod
    def add_to(self, statistics: Statistics) -> None:
        """Add what has happened since the last call."""

    @property
    def cost(self) -> int:
        assert self.incumbent is not None
        return self.incumbent.cost

    @property
    def is_closed(self) -> bool:
        return self.incumbent is not None and self.bound == self.cost

    def cost_of(self, values: list[int]) -> int:
        """Return what the values of a solution cost, without the penalties."""
        return sum(by_value[values[variable]] for variable, by_value in self.costs.items())

    def start_from(self, cost: int, values: list[int], source: str) -> None:
        """Take a solution from outside, which the report credits to `source`. No tie will replace it."""
        self.keep(cost, values)
        self._keeps_ties = False

    def keep(self, cost: int, values: list[int]) -> None:
        """Take a solution for the incumbent, if it is no worse."""
        is_better = self.incumbent is None or cost < self.cost
        if is_better or (cost == self.cost and self._keeps_ties):
            self._keeps_ties = True
            self.incumbent = Incumbent(cost, values)
            if cost < self.bound:
                self.disown_bound()
            if is_better:
                self.announce()

    def raise_bound(self, bound: int) -> None:
        """Take a proved bound, if it is higher."""
        if self.incumbent is not None and bound > self.cost:
            self.disown_bound()
        if bound > self.bound:
            self.bound = bound
            self.announce()

    def disown_bound(self) -> None:
        """Take back a bound that a solution contradicts, and raise."""
        self.bound = 0
        raise FalseBoundError


class Prepared(NamedTuple):
    """A part that a back end has taken in. Only the values that are left in it are asked for their costs."""

    live: LiveValues
    rule_out: Callable[[list[tuple[int, int]]], bool]  # takes variables and values; false if none is left
    make_optimiser: Callable[[Costs, int, Announce], Optimiser]
