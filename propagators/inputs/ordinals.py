"""The costs of an objective that is a variable of labels: the places of its values in their own order."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators.support.limits import interruptible


def places_in_order(name: Any, objects: list[Any]) -> tuple[list[list[int]], Callable[[int], Any]]:
    """Return each value's place in their order, as its cost."""
    try:
        if with_nan := list(filter(_has_nan, interruptible(objects))):
            raise ValueError(f"{with_nan[0]!r:.60} is not equal to itself")
        order = sorted(range(len(objects)), key=objects.__getitem__)
        _check_order([objects[index] for index in order])
    except (TypeError, ValueError, ArithmeticError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"the values of variable {name!r} cannot be ordered: {error}") from None
    return [sorted(range(len(order)), key=order.__getitem__)], lambda rank: objects[order[rank]]


def _check_order(ascending: list[Any]) -> None:
    """Raise if they have no true order. A sort takes unrelated sets without a word. Ties are fine."""
    tiers: list[list[Any]] = []
    for value in interruptible(ascending):
        if not tiers or tiers[-1][-1] < value:
            tiers.append([])
        for other in tiers[-2] if len(tiers) > 1 else ():
            if not other < value:
                raise ValueError(f"{other!r:.60} is not below {value!r:.60}, as the others imply")
        for other in tiers[-1]:
            if other < value or value < other:
                raise ValueError(f"{other!r:.60} does not tie with {value!r:.60}, as the others imply")
        tiers[-1].append(value)


def _has_nan(value: Any) -> bool:
    return any(map(_has_nan, value)) if isinstance(value, (tuple, list)) else bool(value != value)
