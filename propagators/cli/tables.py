"""Writing a rule's solutions to a CSV, NPY or Parquet file, batch by batch."""

from __future__ import annotations

import re
import shutil
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from propagators.cli.files.cells import as_cell, as_number
from propagators.cli.replacing import replacing
from propagators.sets.arrays import Array, Rows, converted, stretches
from propagators.sets.frames import imported_arrow, record_batches
from propagators.sets.relation import Relation

_BATCH_BYTES = 1 << 23
_LIKE_A_VALUE = re.compile(r"[\s(.$€£]*\d[-+\d\s.,:/%)e]*|true|false", re.IGNORECASE)

_Writer = Callable[[BinaryIO, Relation, range, list[str]], Iterator[int]]
"""A writer takes the numbers of some solutions and the names of the columns, and yields each batch's rows."""


class TableFile:
    """A table file is checked when it is named, so that no work is wasted on one that cannot be written."""

    def __init__(self, name: str) -> None:
        self.name, path = name, Path(name)
        if path.suffix.lower() not in _FORMATS:
            raise ValueError(f"--output takes a .csv, .npy or .parquet file, not {name!r}")
        if not path.parent.is_dir():
            raise ValueError(f"--output: there is no folder {str(path.parent)!r}")
        self.format = _FORMATS[path.suffix.lower()]
        if self.format.write is _write_parquet:
            imported_arrow()

    def write(self, relation: Relation, numbers: range, results: int, show: Callable[[str], None]) -> None:
        """Write the solutions with some numbers, whose first columns are `results`."""
        rows, width = numbers.stop - numbers.start, len(relation.names)
        if rows * width > shutil.disk_usage(Path(self.name).parent).free / self.format.least_cell_bytes:
            raise ValueError(f"the disk has no room for {rows:,} solutions; try --limit")
        names, written = ["result"] * results + [f"x{position}" for position in range(width - results)], 0
        with replacing(self.name) as draft, draft.open("wb") as file:
            for count in self.format.write(file, relation, numbers, names):
                written += count
                show(f"{written:,} of {rows:,} solutions")


def _in_batches(file: BinaryIO, rows: Rows, numbers: range, is_padded: bool) -> Iterator[int]:
    for count in stretches(numbers, 1 + _BATCH_BYTES // (rows.row_bytes + 1)):
        content = rows.take(count, np.uint8).tobytes()
        file.write(content.translate(None, b"\0") if is_padded else content)
        yield count


def _write_csv(file: BinaryIO, relation: Relation, numbers: range, names: list[str]) -> Iterator[int]:
    """Write cells of one width for each column, and leave out the zero bytes that pad them."""
    ends = [","] * (len(names) - 1) + ["\n"]
    texts = [
        [_as_text(value) + end for value in relation.used_objects(column)]
        for column, end in zip(range(len(names)), ends)
    ]
    if not all(text.isascii() for column in texts for text in column):
        file.write(BOM_UTF8)  # without which Excel reads another encoding
    file.write(f"{','.join(names)}\n".encode())
    cells = [np.array([text.encode() for text in column], np.bytes_) for column in texts]
    return _in_batches(file, Rows(relation, cells, numbers), numbers, True)


def _as_text(value: Any) -> str:
    """Return a cell. After an apostrophe, a spreadsheet takes no label for a number, date or formula."""
    if not isinstance(value, str):
        return as_number(value)
    return as_cell(f"'{value}" if _LIKE_A_VALUE.fullmatch(value) else value) or '""'


def _write_npy(file: BinaryIO, relation: Relation, numbers: range, names: list[str]) -> Iterator[int]:
    """Write int64, float64 or text, which NumPy loads without a pickle."""
    columns = list(map(relation.used_objects, range(len(names))))
    objects = [value for column in columns for value in column]
    dtype: np.dtype[Any] = np.dtype(np.float64 if Decimal in map(type, objects) else np.int64)
    if any(isinstance(value, str) for value in objects) or converted(objects, dtype) is None:
        columns = [
            [value if isinstance(value, str) else as_number(value) for value in own] for own in columns
        ]
        dtype = np.array([text for column in columns for text in column], np.str_).dtype
    shape = numbers.stop - numbers.start, len(names)
    np.lib.format.write_array_header_1_0(file, {"descr": dtype.str, "fortran_order": False, "shape": shape})
    cells: list[Array] = [np.array(column, dtype) for column in columns]
    return _in_batches(file, Rows(relation, cells, numbers), numbers, False)


def _write_parquet(file: BinaryIO, relation: Relation, numbers: range, names: list[str]) -> Iterator[int]:
    reader = record_batches(relation, numbers, names)
    with import_module("pyarrow.parquet").ParquetWriter(file, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)
            yield batch.num_rows


class _Format(NamedTuple):
    """A format has its writer, and a size that even its best compression does not beat."""

    write: _Writer
    least_cell_bytes: float


_FORMATS = {
    ".csv": _Format(_write_csv, 2),
    ".npy": _Format(_write_npy, 4),
    ".parquet": _Format(_write_parquet, 0.001),
}
