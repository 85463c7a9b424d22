"""Checking the order of the readings, and finding absent rows, by the dates or numbers beside them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import sub


def order_note(
    timelines: Sequence[list[float]], rows: Sequence[int], what: str, newest_first: bool
) -> str | None:
    """Return a note if `what` shows that the rows are out of order or unevenly spaced.

    Where the dates can be read in several ways, the most regular counts.
    """
    if not (ways := [steps for steps in map(_Steps, timelines) if any(steps.counts)]):
        return None
    steps = min(ways, key=_Steps.irregularity)
    is_backward = steps.count(lambda step: step < 0) > steps.count(lambda step: step > 0)
    sign = -1 if is_backward else 1
    notes = []
    if is_backward and not newest_first:
        notes.append(f"{what} run backwards; give --newest-first to read the rows upward")
    elif newest_first and not is_backward:
        notes.append(f"{what} run forwards, though --newest-first reads the rows upward")
    forward = {sign * step: count for step, count in steps.counts.items() if sign * step > 0}
    usual = min(forward, key=lambda step: (-forward[step], step))
    if (row := steps.first(lambda step: sign * step < 0)) is not None:
        notes.append(f"{what} are out of order at row {rows[row + 1]}; the rows are taken as they stand")
    elif (row := steps.first(lambda step: sign * step >= 1.5 * usual)) is not None:
        absent = sum(
            count * (round(step / usual) - 1) for step, count in forward.items() if step >= 1.5 * usual
        )
        notes.append(
            f"{what} skip from row {rows[row]} to row {rows[row + 1]}, and leave out {absent:,} "
            f"step{'s' * (absent > 1)} in all; rows count as evenly spaced, so add an empty reading for each"
        )
    # Where most repeat, another column has the hour.
    elif 2 * steps.counts[0] < len(rows) - 1 and (row := steps.first(lambda step: step == 0)) is not None:
        notes.append(f"{what} repeat in row {rows[row + 1]}; each row counts as a step")
    return "; ".join(notes) or None


class _Steps:
    """The steps along a line, rounded. A long one has few that differ, so they are counted."""

    def __init__(self, line: list[float]) -> None:
        self.line = line
        self.counts = Counter[float]()
        for step, count in Counter(map(sub, line[1:], line)).items():
            self.counts[round(step, 6)] += count

    def count(self, holds: Callable[[float], bool]) -> int:
        return sum(count for step, count in self.counts.items() if holds(step))

    def first(self, holds: Callable[[float], bool]) -> int | None:
        """The place of the first step of a kind."""
        if not self.count(holds):
            return None
        return next(
            at for at, (before, after) in enumerate(pairwise(self.line)) if holds(round(after - before, 6))
        )

    def irregularity(self) -> tuple[int, int, float]:
        against = min(self.count(lambda step: step < 0), self.count(lambda step: step > 0))
        return against, len(self.counts), max(map(abs, self.counts))
