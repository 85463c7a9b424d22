"""Valleys and peaks that have been found in a series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from propagators.inputs.sequences import is_a
from propagators.inputs.series import read_past_gaps
from propagators.inputs.values import Kind


class Occurrence(NamedTuple):
    """A valley or a peak. `apex` has the positions of its flat bottom or top, which are at `value`.

    `label` is the pandas index at the start of the apex, or else that position.
    """

    apex: range
    value: Any
    label: Any

    def __str__(self) -> str:
        shape = "a peak" if isinstance(self, Peak) else "a valley"
        if not self.apex:
            return f"{shape} of {self.value} in the history"
        return f"{shape} of {self.value} at {self.label}" + f", for {len(self.apex)}" * (len(self.apex) > 1)


class Valley(Occurrence):
    __slots__ = ()


class Peak(Occurrence):
    __slots__ = ()


class Turn(NamedTuple):
    """The same among values with no gaps."""

    apex: range
    shown_at: int
    is_peak: bool


TurnFinder = Callable[[list[Any]], list[Turn]]


def located(finder: TurnFinder, history: Sequence[Any], series: Any) -> list[Occurrence]:
    """The turns of `history + series` that the series shows."""
    readings = read_past_gaps(series, Kind.REAL, "the series")
    values, known = [*history, *readings.values] if history else readings.values, len(history)
    labels = series.index if is_a(series, "pandas", "Series") else None
    found: list[Occurrence] = []
    for apex, shown_at, is_peak in finder(values):
        if shown_at >= known:
            span = readings.span(max(apex.start - known, 0), apex.stop - known)
            label = None if not span else span.start if labels is None else labels[span.start]
            found.append((Peak if is_peak else Valley)(span, values[apex.start], label))
    return found
