"""The canvas that the pictures share. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, PALE_BLUE, GREY, RED = "#1f5fa8", "#e08214", "#dbe8f7", "#c4c4c4", "#c0392b"


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("pictures need matplotlib, which the extra 'plot' installs") from None
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def refuse_beyond(count: int, most: int, things: str, advice: str) -> None:
    if count > most:
        raise ValueError(f"too large to draw: {count} {things}, where {most} is the most; {advice}")
