"""A series with the occurrences of patterns marked."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

from propagators.catalog.patterns import occurrences
from propagators.plots.canvas import BLUE, ORANGE, RED, axes_or_new
from propagators.sequences import in_scope_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_series(
    sequence: Iterable[Any], patterns: str | Iterable[str] = ("valley", "peak"), *, ax: Axes | None = None
) -> Axes:
    """The series, with a band over each occurrence. For valleys and peaks, a marker sits on the turn."""
    values = in_scope_order(sequence, 0, "the sequence")
    found = {
        pattern: occurrences(pattern, values)
        for pattern in ([patterns] if isinstance(patterns, str) else patterns)
    }
    heights = [float(value) for value in values]
    ax = axes_or_new(ax, 8, 3.2)
    ax.plot(heights, color="0.25", linewidth=1.2, marker="o" if len(values) <= 60 else "", markersize=3.5)
    for (pattern, ranges), color in zip(found.items(), cycle([BLUE, ORANGE, RED, "green"])):
        label = f"{pattern} ({len(ranges)})"
        if pattern in ("valley", "peak"):
            extreme, marker = (min, "v") if pattern == "valley" else (max, "^")
            turns = [extreme(covered, key=heights.__getitem__) for covered in ranges]
            ax.scatter(
                turns, [heights[turn] for turn in turns], 70, color, marker=marker, zorder=3, label=label
            )
        else:
            ax.fill([], [], color=color, alpha=0.2, label=label)
        if not found.keys() >= {"valley", "peak"} or pattern not in (
            "valley",
            "peak",
        ):  # their bands would overlap
            for covered in ranges:
                ax.axvspan(covered[0] - 0.35, covered[-1] + 0.35, color=color, alpha=0.15, linewidth=0)
    ax.set(xlabel="position", ylabel="value")
    ax.locator_params(axis="x", integer=True)
    ax.margins(y=0.1)
    if found:
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=min(len(found), 3), frameon=False, borderaxespad=0
        )
    return ax
