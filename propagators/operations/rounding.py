"""Judging a cheapest path that was found in floats: whether a huge cost has drowned the small ones.

Floats keep 52 bits of a total. That loses nothing of note while the total is within some billions of times
the costs' grain, which is the size of the differences that matter. Past that, the sweep is done exactly.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from functools import cache
from itertools import pairwise
from math import inf
from statistics import median_low
from typing import Any

from propagators.inputs.costs import Numbers, ScaledCosts
from propagators.inputs.float_costs import DEAREST
from propagators.support.limits import batch_interruptible
from propagators.support.native import CHANGED, PLAIN, SQUARED

_MOST_GRAINS = 2**32  # in a total, which then keeps a millionth of one
_MOST_STEPS = 2**42  # of their grid, between the values of a fit and their origin
_LAST_BITS = 2**40  # a fraction that is so many times smaller than a cost is noise in it, as in 0.1 + 0.2
_CLOSE_CALL = 2**44  # a margin so many times smaller than the total may be the work of rounding


def table_has_drowned(table: Any, edge_prices: Sequence[float], total: float | None, margin: float) -> bool:
    """Tell whether the answer for a large array of costs is in doubt. A `total` of `None` is no solution."""
    import numpy as np

    if total is None:  # which an overflow would look like
        return bool(np.abs(table[table != inf]).max(initial=0) > float(DEAREST))
    size = _size_in_table(table, edge_prices, total)
    if not size < DEAREST // 10:
        return True
    if margin * _CLOSE_CALL > size:
        return False
    ascending = np.sort(table, axis=1).astype(float, copy=False)
    with np.errstate(all="ignore"):
        gaps = np.diff(ascending, axis=1)
        gaps = gaps[
            (gaps > 0) & (gaps < inf) & ((gaps >= 1) | (gaps * _LAST_BITS > np.abs(ascending[:, 1:])))
        ]
    grains = [_grain(_gaps(edge_prices, 1))]
    if len(gaps):
        grains.append(min(np.median(gaps[:: 1 + len(gaps) // 10_000]), len(gaps) * gaps.min()))
    return bool(size > _MOST_GRAINS * min(grains))


def table_is_certain(table: Any, edge_prices: Sequence[float], total: float | None, margin: float) -> bool:
    """Tell whether no rounding at all can have changed which path is the cheapest."""
    if total is None:
        return False
    size = _size_in_table(table, edge_prices, total)
    return size < DEAREST // 10 and margin > (len(table) + 2) * size * 2.0**-49 + 1e-300


def scaled_have_drowned(
    costs: ScaledCosts, edge_prices: Sequence[int], total: int, margin: Any, ties: Set[int]
) -> bool:
    """Tell the same of rounded whole numbers. The costs of the variables in `ties` are meant to be tiny."""
    rows = [
        (cost, factor)
        for place, (cost, factor) in enumerate(zip(costs.costs, costs.factors))
        if place not in ties
    ]
    gains = sum(
        max(0, -factor * cost.numbers.ends[0], -factor * cost.numbers.ends[1])
        for cost, factor in batch_interruptible(rows)
        if cost.loss == PLAIN
    )
    size = abs(total) + 2 * (gains + (len(rows) + 1) * max(0, -min(edge_prices)))

    @cache
    def step_of(numbers: Numbers) -> Any:
        return _grain(_gaps((numbers.origin + whole for whole in numbers.wholes), numbers.unit))

    distances = {cost.numbers for cost, _ in rows if cost.loss not in (PLAIN, CHANGED)}
    if any(numbers.ends[1] > _MOST_STEPS * step_of(numbers) for numbers in distances):
        return True
    if margin * _CLOSE_CALL > size:
        return False
    grains = []
    for cost, factor in batch_interruptible(rows):
        if factor and (step := step_of(cost.numbers)) != inf:
            step = 1 if cost.loss == CHANGED else step * cost.stretch
            # Most values are far from the reading, where a step changes a square by more.
            grains.append(
                abs(factor) * (step * step * len(cost.numbers.wholes) if cost.loss == SQUARED else step)
            )
    return bool(size > _MOST_GRAINS * min(_grain(grains), _grain(_gaps(edge_prices, costs.unit))))


def _size_in_table(table: Any, edge_prices: Sequence[float], total: float) -> float:
    """Return a bound on the partial sums of a path with some total, in which gains may cancel costs."""
    return abs(total) + 2 * (len(table) + 1) * (max(0, -float(table.min())) + max(0, -min(edge_prices)))


def _gaps(numbers: Iterable[Any], one: int) -> list[Any]:
    """Return the differences between neighbours in size, but for the noise in their last bits."""
    pairs = batch_interruptible(pairwise(sorted(set(numbers))))
    return [high - low for low, high in pairs if high - low >= one or (high - low) * _LAST_BITS > abs(high)]


def _grain(gaps: list[Any]) -> Any:
    """Return the usual gap, or less if the least is smaller than chance would make it among so many."""
    return min(median_low(gaps), len(gaps) * min(gaps)) if gaps else inf
