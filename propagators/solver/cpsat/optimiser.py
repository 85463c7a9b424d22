"""The cheapest solution by CP-SAT, exactly, however many digits the costs have."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil
from typing import Any

from ortools.sat.python import cp_model

from propagators.cpsat.running import Run
from propagators.cpsat.variables import Expression
from propagators.solver.cpsat.translation import Translation
from propagators.solver.engine.store import Store
from propagators.solver.goals import Goal, Statistics
from propagators.solver.optimising.gap import Gap
from propagators.solver.optimising.objective import Objective
from propagators.support.limits import breathing

_BITS = 36  # of one search's objective, which CP-SAT reports as a float


class CpSatOptimiser(Gap):
    """Of long costs the leading bits are minimised first, and then kept near their least."""

    def __init__(
        self,
        translation: Translation,
        objective: Objective,
        workers: int | None,
        seed: int,
        announce: Callable[[], Any],
    ) -> None:
        objective.price(Store(list(translation.values.values())), list(translation.values))
        super().__init__(objective, announce)
        self.translation, self.workers, self.seed, self.statistics = translation, workers, seed, Statistics()

    def run(self) -> None:
        """In each round, the costs without their `dropped` bits add up to `floor + excess`."""
        model, floor = self.translation.model, 0
        dropped = max(sum(map(max, self.costs.values())).bit_length() - _BITS, 0)
        excess = self._total(lambda cost: cost >> dropped)
        while (least := self._minimise(excess, floor, dropped)) is not None and self.bound < self.cost:
            room = model.new_int_var(0, (self.cost >> dropped) - floor - least, "")
            model.add(excess - least == room)
            step = min(dropped, max(_BITS - len(self.costs).bit_length() - 1, 1))
            floor, dropped = floor + least << step, dropped - step
            excess = room * 2**step + self._total(
                lambda cost, low=dropped, high=2**step: (cost >> low) % high
            )

    def report(self, statistics: Statistics) -> None:
        own = self.statistics
        statistics.nodes, statistics.failures, statistics.propagations = (
            own.nodes,
            own.failures,
            own.propagations,
        )

    def _total(self, part: Callable[..., int]) -> Expression:
        variables = list(self.translation.variables.values())
        terms = [variables[one].amount(list(map(part, own))) for one, own in breathing(self.costs.items())]
        return cp_model.LinearExpr.sum(terms)

    def _minimise(self, excess: Expression, floor: int, dropped: int) -> int | None:
        self.translation.model.minimize(excess)
        with Run(self.translation, Goal.BEST, self.workers, self.seed, self.statistics) as run:
            for news in run:
                if isinstance(news, list):
                    self.translation.solution(news)
                    self.keep(self.objective.of(news), news)
                elif abs(news) < 2**_BITS:
                    self.raise_bound(floor + ceil(news - 0.5) << dropped)
        if run.status == cp_model.INFEASIBLE:
            return None
        least = run.solver.value(excess)
        self.raise_bound(floor + least << dropped)
        return least
