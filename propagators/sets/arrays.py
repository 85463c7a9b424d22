"""The rows of a relation as NumPy arrays. This module, and NumPy with it, is imported only when needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np

from propagators.inputs.values import arithmetic_of, by_decimal, is_number
from propagators.sets.relation import Relation
from propagators.sets.walks import Cells, RowWriter
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline

Array = np.ndarray[Any, Any]

_TAIL_BYTES = 1 << 19  # so that the writer's tails stay in the cache
_TAIL_SHARE = 4  # nor do they take more than one in so many bytes of the rows
_STRETCH_BYTES = 1 << 25  # between two checks of the time limit


class Rows:
    """Rows hand out a stretch of a relation's solutions, one after the other, as the bytes of their cells."""

    def __init__(self, relation: Relation, cells: Sequence[Array], numbers: range) -> None:
        """`cells` has an array for each column, with an item for each of its used values."""
        *offsets, self.row_bytes = accumulate((own.itemsize for own in cells), initial=0)
        self.writer: RowWriter | None = None
        if not (numbers and self.row_bytes):
            return
        by_level = []
        for column in relation.mdd.variables:
            own, used = cells[column], relation.used[column]
            if len(used) <= used[-1]:
                own = np.zeros(used[-1] + 1, own.dtype)
                own[used] = cells[column]
            by_level.append(Cells(own.tobytes(), own.itemsize, offsets[column]))
        tail_bytes = min(_TAIL_BYTES, (numbers.stop - numbers.start) * self.row_bytes // _TAIL_SHARE)
        edges = relation.paths.edges_of(numbers.start)
        self.writer = RowWriter(relation.mdd.levels, by_level, self.row_bytes, edges, tail_bytes)

    def take(self, count: int, dtype: Any) -> Array:
        """Return the next rows, with their bytes read as some type."""
        dtype = np.dtype(dtype)
        rows = np.empty((count, self.row_bytes // dtype.itemsize), dtype)
        memory = rows.reshape(-1).view(np.uint8).data
        stretch = max(_STRETCH_BYTES // (self.row_bytes or 1), 1) * self.row_bytes
        for start in range(0, len(memory), stretch) if self.writer else ():
            check_deadline()
            self.writer.fill(memory[start : start + stretch])  # type: ignore[union-attr]
        return rows


class Codes:
    """Codes hand out rows in which each value is its place among the used values of its column."""

    def __init__(self, relation: Relation, numbers: range) -> None:
        self.dtype = np.min_scalar_type(-max(map(len, relation.used), default=1) - 1)
        self.rows = Rows(
            relation, [np.arange(len(used), dtype=self.dtype) for used in relation.used], numbers
        )

    def take(self, count: int) -> Array:
        return self.rows.take(count, self.dtype)


def stretches(numbers: range, rows: int) -> Iterator[int]:
    """Yield the lengths of the batches into which some numbers fall."""
    return (min(rows, numbers.stop - start) for start in range(numbers.start, numbers.stop, rows))


def batches(relation: Relation, numbers: range, rows: int, dtype: Any, advice: str) -> Iterator[Array]:
    """Return the solutions with some numbers, lazily, as arrays of so many rows. There is always a first."""
    dtype, cells = cells_of(relation, dtype)
    check_size(relation, min(rows, numbers.stop - numbers.start), dtype.itemsize, advice)
    counts = stretches(numbers, rows) if numbers else iter([0])
    if dtype.hasobject:
        return map(partial(_of_objects, Codes(relation, numbers), cells, dtype), counts)
    return map(partial(Rows(relation, cells, numbers).take, dtype=dtype), counts)


def check_size(relation: Relation, rows: int, cell_bytes: int, advice: str) -> None:
    what = f"a table of {rows:,} rows" if rows < 10**18 else "a table of all those rows"
    Budget(relation.memory_limit, advice=advice).check(rows * len(relation.names) * cell_bytes, what)


def _of_objects(codes: Codes, cells: list[Array], dtype: np.dtype[Any], count: int) -> Array:
    places, rows = codes.take(count), np.empty((count, len(cells)), dtype)
    for column, own in enumerate(cells):
        check_deadline()
        rows[:, column] = own[places[:, column]]
    return rows


def cells_of(relation: Relation, dtype: Any) -> tuple[np.dtype[Any], list[Array]]:
    """Return the type of an array, and the used values of each column in that type."""
    by_column = list(map(relation.used_objects, range(len(relation.names))))
    objects = list(chain.from_iterable(by_column))
    dtype = fitting_type(objects) if dtype is None else np.dtype(dtype)
    if (cells := converted(objects, dtype)) is None:
        named = ((name, value) for name, own in zip(relation.names, by_column) for value in own)
        name, value = next((pair for pair in named if converted([pair[1]], dtype) is None), (None, objects))
        raise ValueError(f"the dtype {dtype} cannot hold the value {value!r:.60} of variable {name!r}")
    return cells.dtype, [
        cells[start:stop] for start, stop in pairwise(accumulate(map(len, by_column), initial=0))
    ]


def fitting_type(objects: list[Any]) -> np.dtype[Any]:
    """Return the first of int64, float64 and object that holds some values as they are."""
    samples = {type(value): value for value in objects}.values()
    kinds = {
        arithmetic_of(type(value)) if is_number(value) or type(value) is float else object
        for value in samples
    }
    if kinds <= {int, float}:
        dtype = np.dtype(np.float64 if float in kinds else np.int64)
        if converted(objects, dtype) is not None:
            return dtype
    return np.dtype(object)


def converted(objects: list[Any], dtype: np.dtype[Any]) -> Array | None:
    """Return some values in a type, or `None` if that would change one. A float counts as its decimal."""
    if dtype == np.dtype(object):
        return np.fromiter(objects, dtype, len(objects))
    with suppress(ValueError, TypeError, OverflowError), np.errstate(all="ignore"):
        cells = np.array(objects, dtype)
        if cells.shape == (len(objects),) and (
            cells.tolist() == objects or all(map(_is_kept, objects, cells))
        ):
            return cells
    return None


def _is_kept(value: Any, cell: Any) -> bool:
    if is_number(value):
        return bool(by_decimal(value) == by_decimal(cell) or value == cell.item())
    return bool(value == cell.item() or (value != value and cell != cell))
