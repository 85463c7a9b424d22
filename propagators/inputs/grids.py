"""What a series says of the values that it lacks: the grid that it lies on, and the lines across its gaps."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from itertools import count, pairwise
from math import gcd, inf
from typing import Any

from propagators.inputs.costs import Numbers
from propagators.inputs.values import Kind, arithmetic_of, exact, in_arithmetic, is_number
from propagators.support.limits import batch_interruptible

MOST_POINTS = 2000
_FEW_POINTS = 100  # the graph of a constraint that remembers a value grows with their square, or faster
_WITNESSES = 6
_FINEST = 10**9  # points. On any finer grid, every float would seem to lie

# A computed reading, such as 0.1 + 0.2, counts as on the grid within one part in so many of a step.
_LEEWAY = 10**6


def default_values(readings: list[Any], kind: Kind, remembers_values: bool) -> list[Any]:
    """The grid of some distinct readings, with each of them for its point. With no grid, just them.

    Of a grid with too many points it takes every so many, and fewer for a constraint that `remembers_values`.
    """
    if not all(map(is_number, batch_interruptible(readings))):
        return readings
    numbers = Numbers(readings, str)
    wholes = numbers.wholes
    unit = numbers.unit
    (low, high) = numbers.ends
    most = _FEW_POINTS if remembers_values else MOST_POINTS
    if kind is Kind.INTEGER and unit > 1:
        if high - low < unit * MOST_POINTS:
            return list(range(low // unit, -(-high // unit) + 1))
        taken = {_nearest(whole, unit) for whole in wholes}
        return [*taken, *_between(taken, 1, most)]
    decimal = _on_decimal_grid(numbers)
    if decimal is not None and (high - low) * decimal[1] < unit * MOST_POINTS:
        return _with_points(readings, _between(decimal[0], 1, inf), decimal[1])
    step = gcd(*(whole - low for whole in wholes))  # hundreds, quarters, thirds
    # Any two readings lie on a grid of two points, so a coarse one needs several to be believed.
    is_believed = decimal is None or len(readings) >= _WITNESSES or high - low >= step * _FEW_POINTS
    if high - low < step * MOST_POINTS and is_believed:
        return _with_points(readings, _between(wholes, step, inf), unit)
    if decimal is not None:
        return _with_points(readings, _between(decimal[0], 1, most), decimal[1])
    # Floats with all their digits were computed, not read off a scale. Other numbers are as written.
    is_computed = float in set(map(arithmetic_of, numbers.types))
    return readings if is_computed or not step else _with_points(readings, _between(wholes, step, most), unit)


def _on_decimal_grid(numbers: Numbers) -> tuple[list[int], int] | None:
    """The numbers in whole numbers, tenths or hundredths and so on, with how many of those make 1."""
    wholes = numbers.wholes
    unit = numbers.unit
    (low, high) = numbers.ends
    scale = 1
    while 0 < (high - low) * scale < unit * _FINEST:
        errors = (
            abs(whole * scale - _nearest(whole * scale, unit) * unit) for whole in batch_interruptible(wholes)
        )
        is_apart = _nearest(low * scale, unit) < _nearest(high * scale, unit)
        if is_apart and all(error * _LEEWAY <= unit for error in errors):
            return [_nearest(whole * scale, unit) for whole in wholes], scale
        scale *= 10
    return None


def _between(taken: Collection[int], step: int, most: float) -> list[int]:
    """At most so many evenly spaced points of a grid, but for those that a taken one is nearest to."""
    low, high = min(taken), max(taken)
    strides = (step * factor * 10**power for power in count() for factor in (1, 2, 5))
    stride = next(candidate for candidate in strides if (high - low) // candidate < most)
    near = {low + stride * _nearest(point - low, stride) for point in batch_interruptible(taken)}
    return [point for point in range(low, high, stride) if point not in near]


def across_gaps(readings: list[Any], are_numbers: bool) -> dict[int, Any]:
    """For each gap: the straight line, level at the ends; for labels, the nearest reading."""
    known = [position for position, reading in enumerate(readings) if reading is not None]
    if len(known) in (0, len(readings)):
        return {}
    line = dict.fromkeys(range(known[0]), readings[known[0]])
    for before, after in batch_interruptible(pairwise(known)):
        gaps = range(before + 1, after)
        if gaps and are_numbers:
            start = exact(readings[before])
            slope = Fraction(exact(readings[after]) - start, after - before)
            line |= {gap: start + slope * (gap - before) for gap in batch_interruptible(gaps)}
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
