"""The outcomes of running a machine: an aggregate of its weights, or rejection."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from glue.matrix import Rejected

Aggregate: TypeAlias = "int | float | Fraction | Decimal | tuple[Aggregate, ...] | Caught | None"
"""An aggregate is some weights combined: a number, a tuple for a product, or `None` for no weight yet."""

Outcome: TypeAlias = "Aggregate | Rejected"
"""An outcome is where a whole sequence ends: in its aggregate, or `REJECTED`."""


class Caught(NamedTuple):
    """The aggregate of a reified machine: the outcome of the machine inside, even if that rejects."""

    outcome: Outcome


def uncaught(aggregate: Aggregate) -> Outcome:
    assert aggregate is None or isinstance(aggregate, Caught)
    return None if aggregate is None else aggregate.outcome


def by_part(aggregate: Aggregate, parts: int) -> Sequence[Aggregate]:
    if aggregate is None:
        return [None] * parts
    assert isinstance(aggregate, tuple) and not isinstance(aggregate, Caught)
    return aggregate


class Typed(NamedTuple):
    """This is the value of a counter, with what tells it from an equal one of another type."""

    value: object
    mark: object
