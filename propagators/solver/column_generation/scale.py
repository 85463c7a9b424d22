"""The unit of the relaxation, in which floats add whole numbers exactly."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import gcd, inf
from typing import Any

from propagators.model.pricing import Costs
from propagators.model.scale import CostScale
from propagators.solver.compile.space import Space
from propagators.support.limits import interruptible

_COST_BITS = 40  # of the dearest solution. A float has 53, and the rest is for the multipliers
_FRACTION_BITS = 30  # multipliers need no finer steps


class Scale:
    """The relaxation's scale is a `CostScale`, with the sizes that its costs come to."""

    def __init__(self, space: Space, costs: Costs, penalty_unit: int) -> None:
        self.penalty_unit = penalty_unit
        step = spread = dearest = 0  # each cost, and so each total, is a multiple of the step
        for amounts, times in interruptible(self._choices(space, costs)):
            step = gcd(step, *amounts)
            spread += times * max(amounts, default=0)
            dearest = max(dearest, max(amounts, default=0))
        scale = CostScale.fitting(spread, _COST_BITS, _FRACTION_BITS, step or 1)
        self.of_cost, self._least_cost = scale.of_cost, scale.least_cost
        self.spread = self.of_cost(spread)  # no solution pays more in the relaxation
        self.grain = max(self.of_cost(scale.step), 1)  # the least by which two totals differ
        self.dearest = max(self.of_cost(dearest), self.grain)  # of one value, edge or total

    def _choices(self, space: Space, costs: Costs) -> Iterator[tuple[Sequence[int], int]]:
        """Yield lists of costs, and how often a solution may pay one of each."""
        for by_value in costs.values():
            yield by_value, 1
        for propagator in space.priced:
            for built in space.conjuncts_of(propagator):
                yield [int(penalty * self.penalty_unit) for penalty in set(built.penalties)], built.length + 1

    def least_cost(self, bound: float) -> float:
        """Return the exact cost that a bound proves, which is infinite if no solution can pay that much."""
        return inf if bound > self.spread else self._least_cost(max(bound, 0))

    def of_penalty(self, penalty: Any) -> int:
        return self.of_cost(int(penalty * self.penalty_unit))

    def of_cutoff(self, cutoff: float) -> int:
        """Return the bound above which no solution can cost `cutoff` or less."""
        return self.spread if cutoff == inf else min(self.of_cost(int(cutoff)), self.spread)
