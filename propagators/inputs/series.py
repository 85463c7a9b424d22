"""A series as users hold it: a list, a NumPy array or a pandas Series. Neither package is imported here."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import compress, count
from operator import eq
from typing import Any, NamedTuple

from propagators.inputs.narrow import narrowed
from propagators.inputs.sequences import check_aligned, first_unmatched, is_a, ordered
from propagators.inputs.values import Kind, canonical
from propagators.support.limits import batch_interruptible


def read_series(series: Any, what: str) -> list[Any]:
    """Return the items of a series, with `None` for each gap."""
    _check_flat(series, what)
    return [None if _is_gap(item) else item for item in batch_interruptible(_items(series, what))]


class Readings(NamedTuple):
    """Readings are what is left of a series when its gaps are passed over."""

    values: list[Any]  # canonical
    positions: Sequence[int]  # of each, in the series

    def span(self, start: int, stop: int) -> range:
        """The positions of a slice of the values, with the gaps between them."""
        stop = min(stop, len(self.positions))
        return range(self.positions[start], self.positions[stop - 1] + 1) if start < stop else range(0)


def read_past_gaps(series: Any, kind: Kind, what: str) -> Readings:
    """The values that a rule of this kind reads."""
    _check_flat(series, what)
    if kind is Kind.REAL and (numbers := _plain_numbers(series)) is not None:
        total = sum(numbers)  # NaN if there is a gap
        if total == total:
            return Readings(numbers, range(len(numbers)))
        known = list(map(eq, numbers, numbers))
        return Readings(list(compress(numbers, known)), list(compress(count(), known)))
    values, positions = [], []
    for position, item in enumerate(batch_interruptible(ordered(series, what))):
        if not is_unreadable_gap(item, kind):
            values.append(canonical(item, kind, position))
            positions.append(position)
    return Readings(values, positions)


def _plain_numbers(series: Any) -> list[Any] | None:
    """Return the items of a series that has only floats or only ints, which need no look one by one."""
    if type(series) in (list, tuple):
        return list(series) if set(map(type, series)) in ({float}, {int}) else None
    dtype = getattr(series, "dtype", None)
    if type(series).__name__ not in ("ndarray", "Series") or not is_a(dtype, "numpy", "dtype"):
        return None
    if series.dtype in ("float16", "float32"):  # by their decimals
        series = sys.modules["numpy"].asarray(series).astype(str).astype(float)
    return series.tolist() if series.dtype.kind in "iu" or series.dtype == "float64" else None


def reusable(series: Any, what: str) -> Any:
    """The series, or a list of its items if it could be gone through only once."""
    return series if hasattr(series, "__len__") else list(ordered(series, what))


def is_unreadable_gap(item: Any, kind: Kind) -> bool:
    """Whether it is a gap, and no value to a rule of this kind. `None` is a label like any other."""
    return kind is not Kind.SYMBOL and (item is not None or kind is not Kind.LABEL) and _is_gap(item)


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


def _check_flat(series: Any, what: str) -> None:
    if getattr(series, "ndim", 1) != 1 or hasattr(type(series), "columns"):
        ordered(series, what)
        raise ValueError(f"{what} must have one dimension, but its shape is {series.shape}")


def _items(series: Any, what: str) -> Iterable[Any]:
    """Return the items as Python's numbers.

    NumPy's times stay as they are: `tolist` makes ints of those in some units.
    """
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
    if item is getattr(sys.modules.get("numpy.ma"), "masked", None):
        return True
    return getattr(item, "ndim", 0) == 0 and bool(item != item)
