"""A plan as a grid of values, with what it breaks outlined."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from math import inf, nan
from typing import TYPE_CHECKING, Any

from constraint import Problem

from propagators.inputs.sequences import collection, ordered
from propagators.inputs.values import in_order
from propagators.plots.canvas import RED, axes_or_new, refuse_beyond
from propagators.problems.checking import read_assignment, violations
from propagators.soft.violation import Violation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cell = tuple[int, int]
"""(row, column)"""

_FILLS = ["#cfe2f3", "#fff2cc", "#d9ead3", "#d9d2e9", "#fce5cd", "#d0e0e3", "#ead1dc", "#e6e6e6"]
_BENT: dict[str, Any] = {"edgecolor": "#7a4a00", "linestyle": (0, (3, 1.2)), "linewidth": 1.4}
_BROKEN: dict[str, Any] = {"edgecolor": RED, "linewidth": 2}
_BLANKS = None, 0, "", "-", "off", "Off", "OFF"  # these get no colour, so that the work stands out


def plot_roster(
    problem: Problem,
    assignment: Mapping[Hashable, Any],
    rows: Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]],
    *,
    ax: Axes | None = None,
) -> Axes:
    """The values of some `rows` of variables: a list of them, or a dict by their titles.

    Hard violations are outlined in red, and soft ones dashed.
    """
    found = violations(problem, assignment)
    values = read_assignment(assignment, "the assignment")
    listed = rows.values() if isinstance(rows, Mapping) else collection(rows, "rows")
    lines = [list(ordered(line, "each of rows")) for line in listed]
    cells = {name: (row, column) for row, line in enumerate(lines) for column, name in enumerate(line)}
    for name in cells:
        if name not in values:
            raise ValueError(f"rows has {name!r}, which is no variable of the assignment")
    if not cells:
        raise ValueError("rows has no variable to draw")
    height, width = len(lines), max(map(len, lines))
    refuse_beyond(height * width, 20_000, "cells", "draw fewer rows")

    ax = axes_or_new(ax, min(max(1.5 + 0.42 * width, 4.5), 16), min(max(1.1 + 0.32 * height, 2.2), 24))
    _fill(ax, [[values[name] for name in line] for line in lines], width)
    titles = (
        list(rows) if isinstance(rows, Mapping) else [_shared(line, 0, row) for row, line in enumerate(lines)]
    )
    columns = [[line[column] for line in lines if column < len(line)] for column in range(width)]
    heads = [str(_shared(column, -1, number)) for number, column in enumerate(columns)]
    step = 1 + width * max(map(len, heads)) // 90
    ax.set_yticks(range(height), list(map(str, titles)), parse_math=False)
    ax.set_xticks(range(0, width, step), heads[::step], parse_math=False)
    ax.tick_params(length=0)
    _outline(ax, found, cells)
    return ax


def _fill(ax: Axes, grid: list[list[Any]], width: int) -> None:
    """A colour for each value, and its text where that can be read."""
    from matplotlib.colors import ListedColormap

    texts = in_order({str(value) for line in grid for value in line if value not in _BLANKS})
    shades = {text: number % len(_FILLS) for number, text in enumerate(texts)}
    painted = [[shades.get(str(value), nan) for value in line] + [nan] * (width - len(line)) for line in grid]
    ax.imshow(painted, ListedColormap(_FILLS), vmin=-0.5, vmax=len(_FILLS) - 0.5, aspect="auto")
    box, points = ax.get_window_extent(), 72 / ax.figure.dpi
    longest = max(len(str(value)) for line in grid for value in line)
    size = min(9, 1.45 * points * box.width / width / max(longest, 1), 0.7 * points * box.height / len(grid))
    for row, line in enumerate(grid if size >= 3 else ()):
        for column, value in enumerate(line):
            color = "0.6" if value in _BLANKS else "0.1"
            ax.text(
                column, row, str(value), size=size, color=color, ha="center", va="center", parse_math=False
            )


def _shared(names: list[Hashable], place: int, otherwise: int) -> Any:
    """Return what tuples such as ("Ann", 9) have in common at one end."""
    parts = {name[place] if isinstance(name, tuple) and len(name) > 1 else otherwise for name in names}
    return parts.pop() if len(parts) == 1 else otherwise


def _outline(ax: Axes, found: list[Violation], cells: dict[Hashable, Cell]) -> None:
    from matplotlib.patches import Rectangle

    broken = [violation for violation in found if violation.penalty == inf]
    bent = [violation for violation in found if violation.penalty != inf]
    for violations_of_kind, word, style in (bent, "bent", _BENT), (broken, "broken", _BROKEN):
        boxes = [box for violation in violations_of_kind for box in _boxes(violation, cells)]
        for number, (left, top, width, height) in enumerate(boxes):
            label = "" if number else f"{word} ({len(violations_of_kind)})"
            ax.add_patch(
                Rectangle((left, top), width, height, fill=False, clip_on=False, label=label, **style)
            )
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def _boxes(violation: Violation, cells: dict[Hashable, Cell]) -> Iterator[tuple[float, float, float, float]]:
    """(left, top, width, height) round each stretch of its cells: down a column, or else along the rows."""
    sequence = violation.sequence or ()
    if not violation.positions and sequence and sequence[0] in cells:  # it is all in the history
        row, column = cells[sequence[0]]
        yield column - 0.5, row - 0.42, 0.1, 0.84
    names = [sequence[position] for position in (*violation.positions, *violation.wrapped)]
    left = {cells[name] for name in names if name in cells}
    down, across = (1, 0) if len({column for _, column in left}) == 1 else (0, 1)
    while left:
        top, start = row, column = min(left)
        while (row, column) in left:
            left.remove((row, column))
            row, column = row + down, column + across
        yield start - 0.44, top - 0.42, max(column - start, 1) - 0.12, max(row - top, 1) - 0.16
