"""A series as users hold it: a list, a NumPy array or a pandas Series. Neither package is imported here."""

from __future__ import annotations

import sys
import warnings
from contextlib import suppress
from decimal import Decimal
from typing import Any

from propagators.inputs.sequences import first_unmatched, ordered
from propagators.support.limits import briskly


def read_series(series: Any, what: str) -> list[Any]:
    """Its items, with `None` for each gap."""
    ordered(series, what)
    if getattr(series, "ndim", 1) != 1:
        raise ValueError(f"{what} must have one dimension, but its shape is {series.shape}")
    items = [None if _is_gap(item) else item for item in briskly(getattr(series, "tolist", lambda: series)())]
    dtype = getattr(series, "dtype", None)
    if dtype is not None and getattr(dtype, "kind", "") == "f" and getattr(dtype, "itemsize", 8) < 8:
        # As one of Python's floats, a narrow 39.4 would be 39.400001525878906.
        return [None if item is None else dtype.type(item) for item in briskly(items)]
    return items


def read_beside(series: Any, other: Any, length: int, what: str) -> list[Any]:
    """The items of another series, which has one for each position of the first."""
    items = read_series(other, what)
    if len(items) != length:
        fault = first_unmatched(len(items), length, "position")
        raise ValueError(f"{what} must have {length} items, as the series has, not {len(items)}: {fault}")
    if (
        _is_a(series, "pandas", "Series")
        and _is_a(other, "pandas", "Series")
        and not series.index.equals(other.index)
    ):
        raise ValueError(f"{what} must have the index of the series; pass a list to go by position")
    return items


def like(series: Any, values: list[Any]) -> Any:
    """The values in the kind of container that the series is, and of its dtype if that can hold them."""
    if not (_is_a(series, "pandas", "Series") or _is_a(series, "numpy", "ndarray")):
        return tuple(values) if isinstance(series, tuple) else values

    def container(dtype: Any) -> Any:
        if _is_a(series, "pandas", "Series"):
            return sys.modules["pandas"].Series(values, series.index, dtype, series.name)
        numpy = sys.modules["numpy"]
        return numpy.fromiter(values, dtype) if dtype is object else numpy.array(values, dtype)

    for dtype in series.dtype, None:
        with suppress(TypeError, ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            if (made := container(dtype)).ndim == 1 and made.tolist() == values:
                return made
    return container(object)


def _is_gap(item: Any) -> bool:
    if type(item) is float or type(item) is int:
        return item != item
    if isinstance(item, Decimal):
        return item.is_nan()
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    return getattr(item, "ndim", 0) == 0 and bool(item != item)


def _is_a(item: Any, module: str, name: str) -> bool:
    return isinstance(item, getattr(sys.modules.get(module), name, ()))
