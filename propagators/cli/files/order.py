"""What the dates or numbers beside the readings say of their order, and of rows that are absent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise


def order_note(
    timelines: Sequence[list[float]], rows: Sequence[int], what: str, newest_first: bool
) -> str | None:
    """Positions count as evenly spaced and in order, so it says where `what` shows that they are not.

    Where the dates can be read in several ways, the most regular counts.
    """
    ways = [[round(after - before, 6) for before, after in pairwise(line)] for line in timelines]
    if not (ways := [steps for steps in ways if any(steps)]):
        return None
    steps = min(ways, key=_irregularity)
    is_backward = sum(step < 0 for step in steps) > sum(step > 0 for step in steps)
    steps = [-step for step in steps] if is_backward else steps
    notes = []
    if is_backward and not newest_first:
        notes.append(f"{what} run backwards; give --newest-first to read the rows upward")
    elif newest_first and not is_backward:
        notes.append(f"{what} run forwards, though --newest-first reads the rows upward")
    usual = _usual(steps)
    if turns := [place for place, step in enumerate(steps) if step < 0]:
        notes.append(f"{what} are out of order at row {rows[turns[0] + 1]}; the rows are taken as they stand")
    elif skips := [place for place, step in enumerate(steps) if step >= 1.5 * usual]:
        absent = sum(round(steps[place] / usual) - 1 for place in skips)
        notes.append(
            f"{what} skip from row {rows[skips[0]]} to row {rows[skips[0] + 1]}, and leave out {absent:,} "
            f"step{'s' * (absent > 1)} in all; rows count as evenly spaced, so add an empty reading for each"
        )
    elif 0 < 2 * steps.count(0) < len(steps):  # where most repeat, another column has the hour
        notes.append(f"{what} repeat in row {rows[steps.index(0) + 1]}; each row counts as a step")
    return "; ".join(notes) or None


def _irregularity(steps: list[float]) -> tuple[int, int]:
    turns = min(sum(step < 0 for step in steps), sum(step > 0 for step in steps))
    return turns, len(set(steps))


def _usual(steps: list[float]) -> float:
    """The commonest step forward, and of those the least."""
    counts = Counter(step for step in steps if step > 0)
    return min(counts, key=lambda step: (-counts[step], step))
