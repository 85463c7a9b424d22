"""The scales on which costs differ. They set the priors of the beliefs, and the smoothing of the bound."""

from __future__ import annotations

from itertools import pairwise
from math import exp

from propagators.model.pricing import Costs
from propagators.solver.parameters import Parameters
from propagators.support.limits import interruptible

_MOST_EXPONENT = 400  # so that no prior underflows


def temperatures_of(costs: Costs, parameters: Parameters) -> list[int]:
    """Doublings, from the fine differences between a variable's costs to the coarse ones."""
    steps = (pairwise(sorted(set(by_value))) for by_value in interruptible(costs.values()))
    gaps = sorted(dearer - cheaper for pairs in steps for cheaper, dearer in pairs) or [1]
    hottest = gaps[-1]
    coldest = max(gaps[len(gaps) // parameters.fine_cost_divisor], hottest >> parameters.most_cost_doublings)
    return [coldest << doublings for doublings in range((hottest // coldest).bit_length())]


def priors_at(temperature: int, costs: Costs) -> dict[int, list[float]]:
    """The Boltzmann weight of each value."""
    return {
        variable: [exp(-min(cost, _MOST_EXPONENT * temperature) / temperature) for cost in by_value]
        for variable, by_value in interruptible(costs.items())
    }
