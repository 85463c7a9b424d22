"""The protocol of a lower bound, and the simplest one. docs/solver.md has a recipe."""

from __future__ import annotations

from typing import Protocol

from propagators.model.pricing import Costs, spread_of
from propagators.model.scale import CostScale
from propagators.model.values import compact
from propagators.solver.engine.propagation import PropagationEngine
from propagators.solver.propagators.linear import LinearPropagator
from propagators.support.limits import interruptible


class LowerBound(Protocol):
    """A relaxation of one space. Floats may guide it, but what it returns and removes must be exact."""

    @property
    def name(self) -> str: ...

    @property
    def can_improve(self) -> bool: ...

    def improve(self) -> int:
        """Take a step at the top of the search, and return a cost that no solution is below.

        It adds its work to the store's count.
        """

    def set_cutoff(self, cutoff: int, is_proof: bool) -> None:
        """From the next `propagate` on, remove values that are in no solution of at most this cost.

        Unless the search `is_proof`, it is a quick LNS step, and a costly bound may rest.
        """


class SumBound:
    """The `LowerBound` that adds up the cheapest value of each variable."""

    name = "sum"
    can_improve = False

    def __init__(self, engine: PropagationEngine, costs: Costs) -> None:
        spread = spread_of(costs)
        self.engine = engine
        self.spread = spread
        self.scale = CostScale.fitting(spread, 59)  # so that sums fit a machine word
        amounts = {
            variable: compact(by_value if self.scale.is_exact else list(map(self.scale.of_cost, by_value)))
            for variable, by_value in interruptible(costs.items())
        }
        self.propagator = LinearPropagator(engine.store, amounts, 0, self.scale.of_cost(spread))
        self.propagator.only_prune()
        engine.add(self.propagator)

    def improve(self) -> int:
        return 0  # each variable's cheapest value costs 0

    def set_cutoff(self, cutoff: int, is_proof: bool) -> None:
        self.propagator.limit(self.scale.of_cost(min(cutoff, self.spread)))
        self.engine.wake(self.propagator)
