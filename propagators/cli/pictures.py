"""The files that pictures go into."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from propagators.cli.replacing import replacing
from propagators.plots.canvas import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_for(picture: str) -> Axes:
    """Made before the work, so that a picture that cannot be saved does not waste it."""
    ax, path = axes_or_new(None, 9, 3.4), Path(picture)
    if path.suffix[1:].lower() not in ax.figure.canvas.get_supported_filetypes():
        raise ValueError(f"--plot takes a .png, .svg or .pdf file, not {picture!r}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot: there is no folder {str(path.parent)!r}")
    return ax


def save(ax: Axes, picture: str) -> None:
    figure: Any = ax.figure
    named = picture if Path(picture).suffix else f"{picture}.png"
    drawn = io.BytesIO()
    figure.savefig(drawn, format=Path(named).suffix[1:], dpi=130)
    with replacing(named) as draft:
        draft.write_bytes(drawn.getvalue())
