"""The unit of the relaxation, in which floats add whole numbers exactly."""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd
from typing import Any

from propagators.model.pricing import Costs
from propagators.solver.compile.space import Space
from propagators.support.limits import interruptible

_COST_BITS = 40  # of the dearest solution. A float has 53, and the rest is for the multipliers
_FRACTION_BITS = 30  # multipliers need no finer steps


class Scale:
    """Turns costs into that unit and bounds back, always so that a bound stays true."""

    def __init__(self, space: Space, costs: Costs, penalty_unit: int) -> None:
        self.penalty_unit = penalty_unit
        self.step = spread = dearest = 0  # each cost, and so each total, is a multiple of the step
        for amounts, times in interruptible(self._choices(space, costs)):
            self.step = gcd(self.step, *amounts)
            spread += times * max(amounts, default=0)
            dearest = max(dearest, max(amounts, default=0))
        self.step = self.step or 1
        self.doublings = min(_COST_BITS - (spread // self.step).bit_length(), _FRACTION_BITS)
        self.spread = self.of_cost(spread)  # no solution pays more in the relaxation
        self.grain = max(self.of_cost(self.step), 1)  # the least by which two totals differ
        self.dearest = max(self.of_cost(dearest), self.grain)  # of one value, edge or total

    def _choices(self, space: Space, costs: Costs) -> Iterator[tuple[list[int], int]]:
        """Lists of costs, and how often a solution may pay one of each."""
        for by_value in costs.values():
            yield by_value, 1
        for propagator in space.priced:
            for built in space.conjuncts_of(propagator):
                yield [int(penalty * self.penalty_unit) for penalty in set(built.penalties)], built.length + 1

    def of_cost(self, cost: int) -> int:
        steps = cost // self.step
        return steps << self.doublings if self.doublings > 0 else steps >> -self.doublings

    def of_penalty(self, penalty: Any) -> int:
        return self.of_cost(int(penalty * self.penalty_unit))

    def of_cutoff(self, cutoff: float) -> int:
        """A bound above this shows that no solution costs `cutoff` or less."""
        return self.spread if cutoff == float("inf") else min(self.of_cost(int(cutoff)), self.spread)

    def least_cost(self, bound: float) -> int:
        """What a finite bound proves."""
        whole = max(int(bound), 0)
        return self.step * (-(-whole >> self.doublings) if self.doublings > 0 else whole << -self.doublings)
