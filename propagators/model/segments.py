"""Cutting a variable's values into segments, so that a wide one takes few columns of a linear model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, count
from operator import ne, sub

from propagators.support.limits import interruptible


def segment_starts(
    values: Sequence[int], amounts: Sequence[Sequence[int]], labels: Sequence[Sequence[int]] = ()
) -> list[int]:
    """Return the place at which each segment of some ascending values starts.

    In a segment the values have no gap, all `amounts` go in even steps, and all `labels` stay the same.
    """
    starts = {0}
    if values[-1] - values[0] >= len(values):
        starts.update(_changes(list(map(sub, values, count()))))
    for by_value in interruptible(labels):
        starts.update(_changes(by_value))
    steps = (list(map(sub, by_value[1:], by_value)) for by_value in interruptible(amounts))
    for bend in sorted({place for by_step in steps for place in _changes(by_step)}):
        if bend not in starts and bend + 1 not in starts:
            # A value that stands apart, as 0 does beside a set-up cost, is best a segment alone.
            starts.add(bend if bend - 1 in starts else bend + 1)
    return sorted(starts)


def _changes(numbers: Sequence[int]) -> Iterator[int]:
    """Yield the places of the numbers that differ from the one before."""
    return compress(count(1), map(ne, numbers[1:], numbers))
