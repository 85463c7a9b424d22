"""Ranges that stand one behind the other in an array."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, Any]"


def starts_of(sizes: Array) -> Array:
    """Return where each range begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def owners_of(starts: Array) -> Array:
    """Return, for each item, the number of its range."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts))


def spanned(firsts: Array, sizes: Array) -> Array:
    """Return the places of the items of some ranges."""
    starts = starts_of(sizes)
    places: Array = np.repeat(firsts - starts[:-1], sizes) + np.arange(starts[-1], dtype=np.int64)
    return places
