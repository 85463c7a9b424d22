"""The one way from exact costs to machine numbers, and back. Every bound's soundness rests on it."""

from __future__ import annotations

from typing import NamedTuple


class CostScale(NamedTuple):
    """A scale counts costs in `step`s, and doubles that count so many times, or halves it if negative.

    Halving rounds down. So scaled costs never add up to more than the scaled total, and a lower bound on
    their sum is one on the exact sum too. Costs are whole numbers from 0 on, and multiples of the step.
    """

    doublings: int
    step: int = 1

    @staticmethod
    def fitting(spread: int, bits: int, most_doublings: int = 0, step: int = 1) -> CostScale:
        """Return the finest scale in which totals up to `spread` have at most so many bits."""
        return CostScale(min(bits - (spread // step).bit_length(), most_doublings), step)

    @property
    def is_exact(self) -> bool:
        return self.doublings >= 0

    def of_cost(self, cost: int) -> int:
        steps = cost // self.step
        return steps << self.doublings if self.doublings > 0 else steps >> -self.doublings

    def least_cost(self, bound: float) -> int:
        """Return the exact cost that a finite bound on scaled totals proves."""
        whole = max(int(bound), 0)
        return self.step * (-(-whole >> self.doublings) if self.doublings > 0 else whole << -self.doublings)
