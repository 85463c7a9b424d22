"""Guessing the readings in the gaps of a series."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any

from propagators.inputs.values import exact
from propagators.support.limits import batch_interruptible


def across_gaps(readings: list[Any], are_numbers: bool) -> dict[int, Any]:
    """Return a guess for each gap: the straight line, level at the ends, or the nearest label."""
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
