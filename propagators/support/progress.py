"""Showing how far long work has come."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

Progress = bool | Callable[[float], Any]
"""Whether to show a bar, or a function to call with the share that is done."""


def bar_class() -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError("progress=True needs tqdm, which the extra 'progress' installs") from None
    return tqdm


@contextmanager
def ticking(progress: Progress, total: int) -> Iterator[Callable[[], Any]]:
    """Yield a function to call for each of about `total` steps."""
    if callable(progress):
        ticks, every = count(1), 1 + total // 1000
        yield lambda: (done := next(ticks)) % every == 0 and done < total and progress(done / total)
        progress(1.0)
    elif progress:
        bar = bar_class()(total=1, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
        with bar, ticking(lambda share: bar.update(share - bar.n), total) as tick:
            yield tick
    else:
        yield bool
