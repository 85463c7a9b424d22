"""What a series says of the values that it lacks: the grid that it lies on, and the lines across its gaps."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from math import gcd
from typing import Any

from propagators.inputs.costs import Numbers
from propagators.inputs.values import Kind, arithmetic_of, exact, in_arithmetic, is_number
from propagators.support.limits import briskly

MOST_POINTS = 2000

# A computed reading, such as 0.1 + 0.2, counts as on the grid within one part in so many of a step.
_LEEWAY = 10**6


def default_values(readings: list[Any], kind: Kind) -> list[Any]:
    """The grid of some distinct readings, with each of them for its point; with no modest one, just them."""
    if not all(map(is_number, briskly(readings))):
        return readings
    numbers = Numbers(readings, str)
    wholes, unit, (low, high) = numbers.wholes, numbers.unit, numbers.ends
    if kind is Kind.INTEGER and unit > 1:
        if high - low < unit * MOST_POINTS:
            return list(range(low // unit, -(-high // unit) + 1))
        return list({_nearest(whole, unit) for whole in wholes})
    scale = 1
    while 0 < (high - low) * scale < unit * MOST_POINTS:  # whole numbers, tenths, hundredths
        taken = [_nearest(whole * scale, unit) for whole in wholes]
        errors = (abs(whole * scale - point * unit) for whole, point in zip(wholes, taken))
        if min(taken) < max(taken) and max(errors) * _LEEWAY <= unit:
            return _with_points(readings, set(range(min(taken), max(taken))) - set(taken), scale)
        scale *= 10
    step = gcd(*(whole - low for whole in wholes))  # hundreds, quarters, thirds
    if high - low < step * MOST_POINTS:
        return _with_points(readings, set(range(low, high, step)) - set(wholes), unit)
    return readings


def across_gaps(readings: list[Any], are_numbers: bool) -> dict[int, Any]:
    """For each gap: the straight line, level at the ends; for labels, the nearest reading."""
    known = [position for position, reading in enumerate(readings) if reading is not None]
    if len(known) in (0, len(readings)):
        return {}
    line = dict.fromkeys(range(known[0]), readings[known[0]])
    for before, after in briskly(pairwise(known)):
        gaps = range(before + 1, after)
        if gaps and are_numbers:
            start = exact(readings[before])
            slope = Fraction(exact(readings[after]) - start, after - before)
            line |= {gap: start + slope * (gap - before) for gap in briskly(gaps)}
        elif gaps:
            line |= {gap: readings[before if gap - before <= after - gap else after] for gap in gaps}
    return line | dict.fromkeys(range(known[-1] + 1, len(readings)), readings[known[-1]])


def _nearest(whole: int, unit: int) -> int:
    return (2 * whole + unit) // (2 * unit)


def _with_points(readings: list[Any], points: Collection[int], unit: int) -> list[Any]:
    """The points, in multiples of 1 / `unit`, become numbers of the readings' type."""
    types = set(map(type, readings))
    kinds = set(map(arithmetic_of, types))
    numbers = [in_arithmetic(point, unit, kinds) for point in points]
    return readings + (list(map(types.pop(), numbers)) if kinds == {float} and len(types) == 1 else numbers)
