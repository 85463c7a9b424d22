"""The rows of a relation as a pandas DataFrame, or as a stream of Arrow's record batches."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from propagators.inputs.values import is_number
from propagators.sets.arrays import Array, Codes, check_size, converted, fitting_type, stretches
from propagators.sets.relation import Relation
from propagators.support.limits import interruptible

_ARROW_CELLS = 1 << 20  # in one record batch


def data_frame(relation: Relation, numbers: range) -> Any:
    """Return the solutions with some numbers, which are its index if they fit one."""
    pandas, rows = _imported("pandas", "to_pandas needs pandas"), numbers.stop - numbers.start
    check_size(relation, rows, 9, "a start and a stop, batches, to_arrow,")
    codes = Codes(relation, numbers).take(rows)
    columns = {
        column: _series(pandas, relation.used_objects(column), codes[:, column])
        for column in interruptible(range(len(relation.names)))
    }
    index = (
        pandas.RangeIndex(numbers.start, numbers.stop) if numbers.stop < 1 << 63 else pandas.RangeIndex(rows)
    )
    frame = (
        pandas.DataFrame(columns, copy=False).set_axis(index) if columns else pandas.DataFrame(index=index)
    )
    frame.columns = pandas.Index(list(relation.names), tupleize_cols=False)
    return frame


def _series(pandas: Any, objects: list[Any], codes: Array) -> Any:
    dtype = np.dtype(bool) if set(map(type, objects)) == {bool} else fitting_type(objects)
    cells = converted(objects, dtype)
    assert cells is not None
    if dtype.hasobject and not all(map(is_number, objects)):
        with suppress(ValueError, TypeError):  # no category is None, or unhashable, or equal to another
            labels = pandas.Index(objects, tupleize_cols=False)
            return pandas.Categorical.from_codes(np.ascontiguousarray(codes), labels)
    return pandas.Series(cells.take(codes), dtype=dtype, copy=False)


def record_batches(relation: Relation, numbers: range, names: list[str]) -> Any:
    """Return a reader of the solutions with some numbers, whose columns have these names."""
    arrow = imported_arrow()
    cells = [_arrow_cells(arrow, relation.used_objects(column)) for column in range(len(names))]
    codes = Codes(relation, numbers)

    def column_of(own: Any, places: Array) -> Any:
        if arrow.types.is_string(own.type):
            return arrow.DictionaryArray.from_arrays(places.astype(np.int32), own)
        return own.take(np.ascontiguousarray(places))

    def batch(count: int) -> Any:
        return arrow.record_batch(list(map(column_of, cells, codes.take(count).T)), names=names)

    batches: Iterator[Any] = map(batch, stretches(numbers, 1 + _ARROW_CELLS // (len(names) + 1)))
    return arrow.RecordBatchReader.from_batches(batch(0).schema, batches)


def _arrow_cells(arrow: Any, objects: list[Any]) -> Any:
    """Return a column's values in Arrow's own type for them, or as text if no type takes them all."""
    with suppress(arrow.ArrowException, OverflowError):
        cells = arrow.array(objects, None if objects else arrow.int64())
        if not any(isinstance(value, str) for value in objects) or arrow.types.is_string(cells.type):
            return cells
    return arrow.array(list(map(str, objects)))


def imported_arrow() -> Any:
    return _imported("pyarrow", "Arrow and Parquet need pyarrow, which the extra 'arrow' installs")


def _imported(module: str, message: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(message) from None
