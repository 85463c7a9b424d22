"""The scales on which costs differ. They set the priors of the beliefs, and the softness of the bound."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import pairwise
from math import exp
from typing import NamedTuple

from propagators.model.model import WIDE
from propagators.model.pricing import Costs
from propagators.solver.optimise.penalties import Penalties
from propagators.solver.parameters import Parameters
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import interruptible

_MOST_EXPONENT = 400  # so that no prior underflows
_MOST_PENALTY_EXPONENT = 60  # nor a sweep, which multiplies several


def temperatures_of(costs: Costs, penalties: Penalties, parameters: Parameters) -> list[int]:
    """Return temperatures that double, from the fine differences in costs or penalties to the coarse ones."""
    choices = [*costs.values(), *([0, *wholes] for wholes in penalties.of_mdds.values())]
    firsts = (amounts[:WIDE] if isinstance(amounts, range) else amounts for amounts in interruptible(choices))
    steps = (pairwise(sorted(set(amounts))) for amounts in firsts)
    gaps = sorted(dearer - cheaper for pairs in steps for cheaper, dearer in pairs) or [1]
    hottest = gaps[-1]
    coldest = max(gaps[len(gaps) // parameters.fine_cost_divisor], hottest >> parameters.most_cost_doublings)
    return [coldest << doublings for doublings in range((hottest // coldest).bit_length())]


class Priors(NamedTuple):
    """Boltzmann weights."""

    values: dict[int, list[float]]  # by variable
    penalties: dict[MddPropagator, array[float]]


def priors_at(temperature: int, costs: Costs, penalties: Penalties) -> Priors:
    def weights(amounts: Sequence[int], most_exponent: int) -> list[float]:
        return [exp(-min(max(amount, 0), most_exponent * temperature) / temperature) for amount in amounts]

    return Priors(
        {variable: weights(by_value, _MOST_EXPONENT) for variable, by_value in interruptible(costs.items())},
        {
            propagator: array("d", weights(wholes, _MOST_PENALTY_EXPONENT))
            for propagator, wholes in interruptible(penalties.of_mdds.items())
        },
    )
