"""A series, with the occurrences of patterns marked or with a fit over it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from math import nan
from typing import TYPE_CHECKING, Any

from propagators.catalog.patterns import occurrences
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.inputs.series import read_beside, read_series
from propagators.inputs.values import Kind, canonical, is_number
from propagators.plots.canvas import BLUE, ORANGE, RED, axes_or_new
from propagators.soft.turns import Occurrence, Peak, Valley
from propagators.soft.violation import Violation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Mark = str | SequenceConstraint | Occurrence | Violation


def plot_series(
    sequence: Iterable[Any], patterns: Mark | Iterable[Mark] = ("valley", "peak"), *, ax: Axes | None = None
) -> Axes:
    """The series, with a band over each occurrence. For valleys and peaks, a marker sits on the turn.

    Beside the names of patterns it takes what `locate` and `violations` give, or a rule, to ask it for both.
    """
    values = read_series(sequence, "the sequence")
    marks = [patterns] if isinstance(patterns, Mark) else list(patterns)
    readings = [nan if value is None else value for value in values]
    for rule in [mark for mark in marks if isinstance(mark, SequenceConstraint)]:
        marks += rule.violations(readings)
        marks += rule.locate(readings) if any(part.find_turns for part in rule_of(rule).parts) else []
    heights = [
        nan if value is None else float(canonical(value, Kind.REAL, at)) for at, value in enumerate(values)
    ]
    names = [mark for mark in marks if not isinstance(mark, (SequenceConstraint, Occurrence, Violation))]
    found = {name: occurrences(name, readings) for name in names}
    ax = axes_or_new(ax, 8, 3.2)
    ax.plot(heights, color="0.25", linewidth=1.2, marker="o" if len(values) <= 60 else "", markersize=3.5)
    _mark_patterns(ax, heights, found)
    _mark_located(ax, [mark for mark in marks if isinstance(mark, Occurrence) and mark.apex])
    _mark_violations(ax, [mark for mark in marks if isinstance(mark, Violation)])
    ax.set(xlabel="position", ylabel="value")
    ax.locator_params(axis="x", integer=True)
    ax.margins(y=0.1)
    if ax.get_legend_handles_labels()[0]:
        _legend_above(ax)
    return ax


def _mark_patterns(ax: Axes, heights: list[float], found: dict[str, list[range]]) -> None:
    for (pattern, ranges), color in zip(found.items(), cycle([BLUE, ORANGE, RED, "green"])):
        label = f"{pattern} ({len(ranges)})"
        is_turn = pattern in ("valley", "peak")
        if is_turn:
            extreme, marker = (min, "v") if pattern == "valley" else (max, "^")
            turns = [extreme(covered, key=heights.__getitem__) for covered in ranges]  # a gap never wins
            ax.scatter(
                turns, [heights[turn] for turn in turns], 70, color, marker=marker, zorder=3, label=label
            )
        else:
            ax.fill([], [], color=color, alpha=0.2, label=label)
        if not (is_turn and found.keys() >= {"valley", "peak"}):  # their bands would overlap
            for covered in ranges:
                _band(ax, covered, color)


def _mark_located(ax: Axes, located: list[Occurrence]) -> None:
    for kind, name, marker, color in (Valley, "valley", "v", BLUE), (Peak, "peak", "^", ORANGE):
        if turns := [turn for turn in located if isinstance(turn, kind)]:
            places, heights = [turn.apex.start for turn in turns], [float(turn.value) for turn in turns]
            ax.scatter(places, heights, 70, color, marker=marker, zorder=3, label=f"{name} ({len(turns)})")


def _mark_violations(ax: Axes, violations: list[Violation]) -> None:
    if violations:
        ax.fill([], [], color=RED, alpha=0.2, label=f"violation ({len(violations)})")
    for violation in violations:
        _band(ax, violation.positions or range(-1, 0), RED)  # one that is all in the history comes before
        if violation.wrapped:
            _band(ax, violation.wrapped, RED)


def _band(ax: Axes, covered: range, color: str) -> None:
    ax.axvspan(covered[0] - 0.35, covered[-1] + 0.35, color=color, alpha=0.15, linewidth=0)


def plot_fit(readings: Any, fit: Any, *, ax: Axes | None = None) -> Axes:
    """The readings as dots, and the fit as a line that is marked where it fills a gap."""
    given = read_series(readings, "the readings")
    series = given, read_beside(readings, fit, len(given), "the fit")
    items = [item for line in series for item in line if item is not None]
    labels = [] if all(map(is_number, items)) else list(dict.fromkeys(items))
    height = labels.index if labels else float
    dots, line = ([nan if item is None else height(item) for item in line] for line in series)
    places, axis = _positions(readings, len(given))
    gaps = [position for position, reading in enumerate(given) if reading is None]
    ax = axes_or_new(ax, 9, 3.4)
    size = 4 if len(given) <= 400 else 1.5
    # As vectors, a year of minutes would make a file of tens of megabytes.
    dotted: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "rasterized": len(given) > 20_000}
    ax.plot(places, dots, "o", color="0.6", label="readings", **dotted)
    ax.plot(
        places, line, color=BLUE, linewidth=1.3, label="fit", drawstyle="steps-mid" if labels else "default"
    )
    if gaps:
        ax.plot(
            [places[gap] for gap in gaps],
            [line[gap] for gap in gaps],
            "o",
            color=ORANGE,
            label="filled",
            **dotted,
        )
    if labels:
        ax.set_yticks(range(len(labels)), list(map(str, labels)), parse_math=False)
    ax.set_xlabel(axis, parse_math=False)
    ax.set_ylabel(getattr(readings, "name", None) or "value", parse_math=False)
    _legend_above(ax)
    return ax


def _positions(series: Any, length: int) -> tuple[Any, str]:
    """The index of a pandas Series, if it is of numbers or times in order; and the name of the axis."""
    index = getattr(series, "index", None)
    if getattr(index, "is_monotonic_increasing", False) and index is not None and index.dtype.kind in "iufM":
        return index, str(index.name or "")
    return range(length), "position"


def _legend_above(ax: Axes) -> None:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
