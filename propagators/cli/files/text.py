"""Turning a file's bytes into rows of cells, by finding its encoding and its separator."""

from __future__ import annotations

import csv
import io
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from itertools import chain, dropwhile, islice
from math import inf
from operator import itemgetter
from typing import Literal, NamedTuple

from charset_normalizer import from_bytes

from propagators.cli.files.cells import Content, content, trimmed
from propagators.cli.files.runs import figures, most_separators

MOST_BYTES, MOST_ROWS = 256 << 20, 5_000_000
_SAMPLED_ROWS = 1000
_MOST_SAMPLED_ROWS = 10_000
_CHUNK_ROWS = 250  # so few lists at a time do not set off the garbage collector

_NOT_TEXT = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1\x15", b"%PDF-"
# The first that fits is taken: by its looks alone, short text in UTF-8 may pass for another encoding.
# Code pages agree on digits and separators, so the last reads the numbers of any.
_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252", "latin_1"]


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        """A lone empty cell is not: it was written as "", which is how pandas saves a gap in one column."""
        return self.cells != [""] and not any(map(trimmed, self.cells))


class Chunk(NamedTuple):
    """A chunk has rows that follow one another. A long file is quick to read only a chunk at a time."""

    first: int  # the number of the first
    cells: list[list[str]]

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + len(self.cells))

    def rows(self) -> Iterator[Row]:
        return map(Row, self.numbers, self.cells)

    def column(self, place: int) -> list[str]:
        return list(map(itemgetter(place), self.cells))


class Text:
    def __init__(self, path: str, gaps: Collection[str] = (), encoding: str | None = None) -> None:
        """A cell that is one of the `gaps`, in any letter case, is read as NA."""
        self.gaps = {trimmed(gap).casefold() for gap in gaps}
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise ValueError(f"the file is larger than the limit of {MOST_BYTES >> 20} MiB")
        if data.startswith(_NOT_TEXT):
            raise ValueError("this is a workbook or another packed file; save it as CSV")
        self.guessed_code_page = None
        if encoding is None:
            matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=inf, preemptive_behaviour=False)
            encoding = min((match.encoding for match in matches), key=_ENCODINGS.index)
            self.guessed_code_page = None if encoding.startswith("utf") else encoding
        self.data = (
            _decoded(data, encoding).replace("\0", "").encode()
        )  # UTF-16 with no mark is full of those

    def rows(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> Iterator[Row]:
        return (row for chunk in self.chunks(separator, quoting) for row in chunk.rows())

    def chunks(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> Iterator[Chunk]:
        """Many rows in each where each line is a row, and elsewhere one."""
        file = io.TextIOWrapper(io.BytesIO(self.data), "utf-8-sig")
        done = 0
        while lines := list(islice(file, _CHUNK_ROWS)):
            cells = _row_of_each(lines, separator, quoting)
            if cells is not None and done + len(cells) <= MOST_ROWS:
                yield self._with_gaps(Chunk(done + 1, cells))
            else:  # as many rows take all these lines, and may take more
                rows = _rows_one_by_one(chain(lines, file), separator, quoting, done)
                for row in islice(rows, len(lines)):
                    yield self._with_gaps(Chunk(row.number, [row.cells]))
            done += len(lines)

    def _with_gaps(self, chunk: Chunk) -> Chunk:
        for cells in chunk.cells if self.gaps else ():
            cells[:] = ["NA" if trimmed(cell).casefold() in self.gaps else cell for cell in cells]
        return chunk

    def sample(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> list[Row]:
        """Return the first rows that are not blank, and more for as long as they may be a preamble."""
        rows, sample = (row for row in self.rows(separator, quoting) if not row.is_blank), list[Row]()
        while len(sample) < _MOST_SAMPLED_ROWS and (more := list(islice(rows, _SAMPLED_ROWS))):
            sample += more
            if all(figures(row.cells) for row in more[-100:]):
                break
        return sample

    def separator(self, mark: str | None, has_columns: bool) -> str:
        """The one that leaves the most digits in cells that are numbers; a wrong one glues them to others."""
        samples = {separator: self._trial(separator) for separator in "\t;,"}
        length = min(map(len, samples.values()))
        best = max(samples, key=lambda separator: _fitness(samples[separator][:length]))
        return "\t" if best == "," and not has_columns and _is_one_column(samples[","], mark) else best

    def _trial(self, separator: str) -> list[Row]:
        """Return some rows as a separator would split them.

        After a wrong separator, a closing quotation mark seems to open a cell, in a file with no fault.
        """
        try:
            return self.sample(separator)
        except ValueError:
            return self.sample(separator, csv.QUOTE_NONE)


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding: {encoding!r} is no encoding of text") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not in {encoding}; give another --encoding, or none") from None


def _row_of_each(lines: list[str], separator: str, quoting: Literal[0, 3]) -> list[list[str]] | None:
    """The cells of each line, unless one is faulty or ends inside quotation marks."""
    if any(map(str.isspace, lines)):
        lines = [line if line.strip() else "" for line in lines]
    try:  # the empty line is swallowed if the last quotation mark is left open
        rows = list(csv.reader([*lines, ""], delimiter=separator, skipinitialspace=True, quoting=quoting))
    except csv.Error:
        return None
    return rows[:-1] if len(rows) > len(lines) else None


def _rows_one_by_one(
    lines: Iterator[str], separator: str, quoting: Literal[0, 3], done: int
) -> Iterator[Row]:
    """Yield the rows of some lines, before which `done` rows have gone."""
    has_ended = False

    def watched() -> Iterator[str]:
        nonlocal has_ended
        for line in lines:
            yield line if line.strip() else ""
        has_ended = True

    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True, quoting=quoting)
    number, last_line = done, 0
    try:
        for number, cells in enumerate(reader, done + 1):
            if number > MOST_ROWS:
                raise ValueError(f"the file has more than the limit of {MOST_ROWS:,} rows")
            if reader.line_num > last_line + 1:
                _refuse_swallowed_rows(Row(number, cells), separator, has_ended)
            last_line = reader.line_num
            yield Row(number, cells)
    except csv.Error as error:
        raise ValueError(f"row {number + 1}: {error}; is a quotation mark left open?") from None


def _refuse_swallowed_rows(row: Row, separator: str, ran_to_the_end: bool) -> None:
    """A cell may have several lines, but not ones that look like rows."""
    if ran_to_the_end:
        raise ValueError(f"row {row.number}, column {len(row.cells)}: a quotation mark is left open")
    for column, cell in enumerate(row.cells, 1):
        for cells in (line.split(separator) for line in cell.split("\n")[1:]):
            if len(cells) >= len(row.cells) and Content.NUMBER in map(content, cells):
                raise ValueError(f"row {row.number}, column {column}: a quotation mark is left open")


def _fitness(rows: list[Row]) -> tuple[int, int]:
    numbers = "".join(cell for row in rows for cell in row.cells if content(cell) is Content.NUMBER)
    return len(re.findall(r"\d", numbers)), most_separators([row.cells for row in rows])


def _is_one_column(rows: list[Row], mark: str | None) -> bool:
    """Whether rows such as 39,4 are single numbers. A header with as many cells says that they are not."""

    def is_single(row: Row) -> bool:
        return content(",".join(row.cells)) in (Content.NUMBER, Content.GAP)

    body = list(dropwhile(lambda row: not is_single(row), rows))
    widths = {len(row.cells) for row in body}
    if widths <= {1} or not all(map(is_single, body)):
        return False
    if mark == "," or len(widths) > 1:
        return True
    if len(body) < len(rows):
        return len(rows[-len(body) - 1].cells) not in widths
    if mark is None:
        raise ValueError(
            f"row {body[0].number}, column 1: {','.join(body[0].cells)!r} may be one number or several; "
            "give --decimal , for a decimal comma, or --decimal . for columns"
        )
    return False
