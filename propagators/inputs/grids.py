"""The grid from which a fit takes its values when the user gives none."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import count, pairwise
from math import ceil, floor, gcd
from statistics import median_low
from typing import Any

from propagators.inputs.costs import Numbers
from propagators.inputs.values import arithmetic_of, as_ratio, in_arithmetic
from propagators.support.limits import batch_interruptible

MOST_POINTS = 2000  # that are taken whole without a look at the graph that they make
FEW_POINTS = 100  # a grid with fewer is made finer, unless it is that of the whole numbers
_FINE_POINTS = 500  # with so many, the loss of an isotonic fit is within 0.01% of that over all reals
_POINTS_OFF_GRID = 10**6  # across the bulk of readings that lie on no grid
_WITNESSES = 6
_FINEST = 10**9  # points. On any finer grid, every float would seem to lie

# A computed reading, such as 0.1 + 0.2, counts as on the grid within one part in so many of a step.
_LEEWAY = 10**6


class Grid:
    """Evenly spaced points from the least reading to the greatest. A place is the number of one, from 0.

    A reading stands for the point that it is nearest to. Every `stride`-th point is on the grid that the
    readings lie on, and `stride` is `None` if they lie on none.
    """

    def __init__(self, readings: list[Any], needs_integers: bool, may_be_finer: bool) -> None:
        """Take the distinct readings, which are numbers."""
        numbers = Numbers(readings, str)
        self.types = {int} if needs_integers else set(numbers.types)
        self.kinds = set(map(arithmetic_of, self.types))
        low, high = (Fraction(end, numbers.unit) for end in numbers.ends)
        self.stride: int | None = 1
        if needs_integers and numbers.unit > 1:
            readings, self.low, self.step = [], Fraction(floor(low)), Fraction(1)
            high = Fraction(ceil(high))
        elif (own := _own_grid(numbers)) is None:
            self.step, self.stride = _step_off_grid(numbers), None
            self.low = _nearest(*(low / self.step).as_integer_ratio()) * self.step
        else:
            self.low, self.step = own
            if may_be_finer and 0 < high - low < (FEW_POINTS - 1) * self.step:
                self.stride = self._subdivision(round((high - low) / self.step))
                self.step /= self.stride
        self.size = self.place_of(high) + 1
        self.standing: dict[int, list[Any]] = {}  # the readings, by their places
        places = [self._nearest_place(whole, numbers.unit) for whole in batch_interruptible(numbers.wholes)]
        for place, reading in batch_interruptible(zip(places, readings)):
            # Off a grid, one reading stands for a place: values all but equal would call for exact sums.
            if self.stride or place not in self.standing:
                self.standing.setdefault(place, []).append(reading)
        self.taken = sorted(set(places))

    @property
    def own_size(self) -> int | None:
        """The number of points of the grid that the readings lie on."""
        return None if self.stride is None else (self.size - 1) // self.stride + 1

    def place_of(self, number: Any) -> int:
        return self._nearest_place(*as_ratio(number))

    def own_places(self) -> range:
        assert self.stride is not None
        return range(0, self.size, self.stride)

    def spread(self, most: int) -> list[int]:
        """Return about so many places. Up to half follow the readings, and the others are evenly spaced."""
        if self.size <= most:
            return list(range(self.size))
        taken = self.taken
        if 4 * len(taken) > 3 * most:
            picks = max(most // 2, 2)
            taken = [taken[pick * (len(taken) - 1) // (picks - 1)] for pick in range(picks)]
        stride = next(
            stride for stride in _round_numbers() if self.size // stride < max(most - len(taken), 1)
        )
        return sorted({*taken, *range(0, self.size, stride), self.size - 1})

    def values(self, places: Iterable[int]) -> list[Any]:
        """Return the readings or the points at some places. Points are numbers of the readings' type."""
        return [
            value
            for place in batch_interruptible(sorted(set(places)))
            for value in self.standing.get(place) or [self._point(place)]
        ]

    def _point(self, place: int) -> Any:
        low, step, unit = self._in_wholes
        point = in_arithmetic(low + place * step, unit, self.kinds)
        return next(iter(self.types))(point) if self.kinds == {float} and len(self.types) == 1 else point

    def _nearest_place(self, above: int, below: int) -> int:
        low, step, unit = self._in_wholes
        return _nearest(above * unit - low * below, step * below)

    @cached_property
    def _in_wholes(self) -> tuple[int, int, int]:
        """The first point and the step, as multiples of one over the third number."""
        unit = self.low.denominator * self.step.denominator
        return int(self.low * unit), int(self.step * unit), unit

    def _subdivision(self, steps: int) -> int:
        """Return into how many parts each of some steps is cut. Whole numbers stay whole."""
        parts = next(parts for parts in _round_numbers() if steps * parts >= _FINE_POINTS)
        return parts if self.kinds != {int} or self.step % parts == 0 else int(self.step)


def _own_grid(numbers: Numbers) -> tuple[Fraction, Fraction] | None:
    """Return the first point and the step of the grid that some numbers lie on, if there is one."""
    low, high = numbers.ends
    decimal = _decimal_grid(numbers)
    if decimal is not None and high - low < decimal[1] * numbers.unit * MOST_POINTS:
        return decimal
    step = gcd(*(whole - low for whole in numbers.wholes))  # hundreds, quarters, thirds
    # Any two readings lie on a grid of two points, so a coarse one needs several to be believed.
    is_believed = decimal is None or len(numbers.wholes) >= _WITNESSES or high - low >= step * FEW_POINTS
    # Floats with all their digits were computed, not read off a scale. Other numbers are as written.
    is_as_written = decimal is None and float not in set(map(arithmetic_of, numbers.types))
    if not step or (high - low < step * MOST_POINTS and is_believed) or is_as_written:
        return Fraction(low, numbers.unit), Fraction(step or 1, numbers.unit)
    return decimal


def _decimal_grid(numbers: Numbers) -> tuple[Fraction, Fraction] | None:
    """Return the same for whole numbers, tenths, hundredths and so on."""
    wholes, unit = numbers.wholes, numbers.unit
    low, high = numbers.ends
    scale = 1
    while 0 < (high - low) * scale < unit * _FINEST:
        errors = (
            abs(whole * scale - _nearest(whole * scale, unit) * unit) for whole in batch_interruptible(wholes)
        )
        is_apart = _nearest(low * scale, unit) < _nearest(high * scale, unit)
        if is_apart and all(error * _LEEWAY <= unit for error in errors):
            return Fraction(_nearest(low * scale, unit), scale), Fraction(1, scale)
        scale *= 10
    return None


def _step_off_grid(numbers: Numbers) -> Fraction:
    """Return a power of ten that is fine beside the bulk of the numbers, whatever their outliers."""
    gaps = [high - low for low, high in pairwise(sorted(set(numbers.wholes)))]
    widest = Fraction(median_low(gaps) * len(gaps), numbers.unit * _POINTS_OFF_GRID)
    return Fraction(10) ** (len(str(widest.numerator)) - len(str(widest.denominator)) - 1)


def _round_numbers() -> Iterator[int]:
    return (factor * 10**power for power in count() for factor in (1, 2, 5))


def _nearest(whole: int, unit: int) -> int:
    return (2 * whole + unit) // (2 * unit)
