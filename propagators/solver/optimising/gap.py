"""What every optimiser keeps: its best solution, and a bound that no solution beats."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from propagators.solver.goals import Statistics
from propagators.solver.optimising.objective import Objective


class Gap(ABC):
    """`best` has a value for each variable. `announce` hears of each better solution or bound."""

    def __init__(self, objective: Objective, announce: Callable[[], Any]) -> None:
        self.objective, self.costs, self.announce, self.bound = objective, objective.costs, announce, 0
        self.best: tuple[int, list[int]] | None = None  # with its cost

    @abstractmethod
    def run(self) -> None:
        """Until the bound meets the best solution, or it is clear that there is none."""

    @abstractmethod
    def report(self, statistics: Statistics) -> None:
        """Add what has happened since the last report."""

    @property
    def cost(self) -> int:
        assert self.best is not None
        return self.best[0]

    def keep(self, cost: int, values: list[int]) -> None:
        """If it is no worse than the best."""
        if self.best is None or cost <= self.cost:
            is_better, self.best = self.best is None or cost < self.cost, (cost, values)
            if is_better:
                self.announce()

    def raise_bound(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            self.announce()
