"""The price and the name that our `Problem` lets a user give to any constraint."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from constraint import Constraint

from propagators.constraints.base import SequenceConstraint, checked_name
from propagators.host.protocol import is_ours
from propagators.host.stand_ins.meanings import name_of
from propagators.soft.prices import read_prices


@dataclass(frozen=True, repr=False)
class Annotated:
    """This is a constraint or a string with a price or a name, as violations and conflicts hand it back."""

    constraint: Constraint | str
    price: Any  # `inf` for one that is hard
    name: str | None

    def __repr__(self) -> str:
        return self.name or name_of(self.constraint)


def annotated(constraint: Constraint | str, price: Any, name: str | None) -> Any:
    """Return a constraint with a price and a name, if it is given either. Our own rules carry theirs."""
    if price is not None:
        read_prices(price, None, None)
    if name is not None:
        checked_name(name)
    if isinstance(constraint, SequenceConstraint) and is_ours(constraint):
        constraint = constraint if price is None else constraint.soft(price)
        return constraint if name is None else constraint.named(name)
    if price is None and name is None:
        return constraint
    return Annotated(constraint, inf if price is None else price, name)
