"""The files that pictures go into."""

from __future__ import annotations

import io
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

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
    """An earlier file is replaced only once the new one is whole."""
    figure: Any = ax.figure
    named = Path(picture if Path(picture).suffix else f"{picture}.png")
    drawn = io.BytesIO()
    figure.savefig(drawn, format=named.suffix[1:], dpi=130)
    if named.exists() and not named.is_file():  # a pipe or a device
        named.write_bytes(drawn.getvalue())
        return
    path = named.resolve()
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_bytes(drawn.getvalue())
        if path.exists():
            path.open("ab").close()  # one that may not be written may not be replaced either
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, picture) from None
    finally:
        draft.unlink(missing_ok=True)
