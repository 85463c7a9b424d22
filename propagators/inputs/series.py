"""A series as users hold it: a list, a NumPy array or a pandas Series. Neither package is imported here."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from propagators.inputs.narrow import narrowed
from propagators.inputs.sequences import check_aligned, first_unmatched, is_a, ordered
from propagators.support.limits import batch_interruptible


def read_series(series: Any, what: str) -> list[Any]:
    """Its items, with `None` for each gap."""
    if getattr(series, "ndim", 1) != 1 or hasattr(type(series), "columns"):
        ordered(series, what)
        raise ValueError(f"{what} must have one dimension, but its shape is {series.shape}")
    return [None if _is_gap(item) else item for item in batch_interruptible(_items(series, what))]


def read_beside(series: Any, other: Any, length: int, what: str) -> list[Any]:
    """The items of another series, which has one for each position of the first."""
    items = read_series(other, what)
    if len(items) != length:
        fault = first_unmatched(len(items), length, "position")
        raise ValueError(f"{what} must have {length} items, as the series has, not {len(items)}: {fault}")
    check_aligned({"the series": series, what: other})
    return items


def like(series: Any, values: list[Any]) -> Any:
    """The values in the kind of container that the series is, and of its dtype if that can hold them."""
    if not (is_a(series, "pandas", "Series") or is_a(series, "numpy", "ndarray")):
        return tuple(values) if isinstance(series, tuple) else values

    def container(dtype: Any) -> Any:
        if is_a(series, "pandas", "Series"):
            return sys.modules["pandas"].Series(values, series.index, dtype, series.name)
        numpy = sys.modules["numpy"]
        return numpy.fromiter(values, dtype) if dtype is object else numpy.array(values, dtype)

    for dtype in series.dtype, None:
        with suppress(TypeError, ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            if (made := container(dtype)).ndim == 1 and list(_items(made, "")) == values:
                return made
    return container(object)


def _items(series: Any, what: str) -> Iterable[Any]:
    """As Python's numbers. NumPy's times stay as they are: `tolist` makes ints of those in some units."""
    has_times = is_a(series, "numpy", "ndarray") and series.dtype.kind in "mM"
    if has_times or not hasattr(series, "tolist"):
        return ordered(series, what)
    return narrowed(series.tolist(), series)


def _is_gap(item: Any) -> bool:
    if type(item) is float or type(item) is int:
        return item != item
    if isinstance(item, Decimal):
        return item.is_nan()
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    return getattr(item, "ndim", 0) == 0 and bool(item != item)
