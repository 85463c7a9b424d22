"""Losses, which make a cost of how far each value is from a reading or a guess."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from propagators.inputs.costs import NUMBER_BYTES, Cost, Numbers, distance, listed
from propagators.inputs.domains import Values
from propagators.inputs.ranking import once_each
from propagators.inputs.values import Kind, as_ratio, canonical, exact, is_number, one_of
from propagators.support.budget import Budget
from propagators.support.limits import interruptible
from propagators.support.native import ABSOLUTE, CHANGED, SQUARED

LOSSES = {"squared": SQUARED, "absolute": ABSOLUTE, "changes": CHANGED}

Loss = str | Callable[[Any, Any], Any]
Aim = tuple[Any, Loss, Any]
"""An aim says what one position should be close to, by which loss, and with what weight."""


def read_loss(loss: Any) -> Loss:
    return loss if callable(loss) else one_of(loss, LOSSES, "loss")


class Losses:
    """This class makes costs of aims.

    Positions that share their values and their aim, as objects, share their cost.
    """

    def __init__(self, memory_limit: int) -> None:
        self.budget = Budget(memory_limit, advice="fewer values, a loss by name,")
        self.tables: dict[tuple[Any, ...], Any] = {}

    def costs(self, aims: list[Aim | None], domains: list[Values]) -> list[Cost]:
        return once_each(
            lambda position: self._cost(aims[position], domains[position], position), domains, aims
        )

    def _cost(self, aim: Aim | None, values: Values, position: int) -> Cost:
        self.budget.take(400, "the losses")
        given = values.values()
        if aim is None:
            return listed(self._once(values, None, lambda: Numbers([0] * len(values), str)))
        target, loss, weight = aim
        if callable(loss):
            return listed(
                self._once(values, (target, id(loss)), lambda: _asked(loss, list(given), target)), weight
            )
        if loss == "changes":  # any numbering of the values will do
            places = self._once(
                values, "places", lambda: {_identity(value): place for place, value in enumerate(given)}
            )
            numbers = self._once(values, "numbers", lambda: Numbers(list(range(len(values))), str))
            return distance(numbers, (places.get(_identity(target), -1), 1), CHANGED, weight)
        advice = f"for the {loss} loss (loss='changes' takes labels)"
        ratio = as_ratio(target, f"{advice}, the reading or guess at position {position}")
        numbers = self._once(
            values, "heights", lambda: Numbers(list(given), lambda index: f"{advice}, each value", True)
        )
        return distance(numbers, ratio, LOSSES[loss], weight)

    def _once(self, values: Values, key: Any, make: Callable[[], Any]) -> Any:
        if (id(values), key) not in self.tables:
            self.budget.take(NUMBER_BYTES * len(values), "the losses")
            self.tables[id(values), key] = make()
        return self.tables[id(values), key]


def _asked(loss: Callable[[Any, Any], Any], values: list[Any], target: Any) -> Numbers:
    if isinstance(target, Fraction) and values and not isinstance(values[0], Fraction):  # a point of a line
        target = (
            Decimal(target.numerator) / target.denominator
            if isinstance(values[0], Decimal)
            else float(target)
        )
    losses = [loss(value, target) for value in interruptible(values)]
    return Numbers(losses, lambda index: f"the loss of {values[index]!r} against {target!r}", takes_inf=True)


def _identity(value: Any) -> Any:
    """The same for a float and the fraction that it prints as."""
    return exact(value) if is_number(value) and value - value == 0 else canonical(value, Kind.SYMBOL)
