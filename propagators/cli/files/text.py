"""From a file's bytes to rows of cells: the encoding and the separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import nullcontext, suppress
from itertools import chain, dropwhile, islice
from operator import itemgetter
from typing import Literal, NamedTuple

from propagators.cli.files.cells import Content, content, trimmed

MOST_BYTES, MOST_ROWS = 256 << 20, 5_000_000
SAMPLED_ROWS = 1000
_BLOCK_ROWS = 250  # so few lists at a time do not set off the garbage collector

_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1\x15", b"%PDF-"
# Code pages agree on digits and separators, so one reads the numbers of all. Only names need the right one.
_LEGACY = "cp1252"
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 437, 850, 866, 874, 932, 936, 949, 950)]


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        """A lone empty cell is not: it was written as "", which is how pandas saves a gap in one column."""
        return self.cells != [""] and not any(map(trimmed, self.cells))


class Block(NamedTuple):
    """Rows that follow one another. A long file is quick to read only a block at a time."""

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
    def __init__(self, path: str, gaps: Collection[str] = ()) -> None:
        """A cell that is one of the `gaps`, in any letter case, is read as NA."""
        self.gaps = {trimmed(gap).casefold() for gap in gaps}
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            self.data = file.read(MOST_BYTES + 1)
        if len(self.data) > MOST_BYTES:
            raise ValueError(f"the file is larger than the limit of {MOST_BYTES >> 20} MiB")
        if self.data.startswith(_NOT_TEXT):
            raise ValueError("this is a workbook or another packed file; save it as CSV")
        self.encoding = _encoding(self.data)
        self.is_legacy = self.encoding == _LEGACY

    def rows(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> Iterator[Row]:
        return (row for block in self.blocks(separator, quoting) for row in block.rows())

    def blocks(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> Iterator[Block]:
        """Many rows in each where each line is a row, and elsewhere one."""
        file = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, _errors(self.encoding))
        done = 0
        while lines := list(islice(file, _BLOCK_ROWS)):
            cells = _row_of_each(lines, separator, quoting)
            if cells is not None and done + len(cells) <= MOST_ROWS:
                yield self._with_gaps(Block(done + 1, cells))
            else:  # as many rows take all these lines, and may take more
                rows = _rows_one_by_one(chain(lines, file), separator, quoting, done)
                for row in islice(rows, len(lines)):
                    yield self._with_gaps(Block(row.number, [row.cells]))
            done += len(lines)

    def _with_gaps(self, block: Block) -> Block:
        for cells in block.cells if self.gaps else ():
            cells[:] = ["NA" if trimmed(cell).casefold() in self.gaps else cell for cell in cells]
        return block

    def sample(self, separator: str, quoting: Literal[0, 3] = csv.QUOTE_MINIMAL) -> list[Row]:
        return list(islice((row for row in self.rows(separator, quoting) if not row.is_blank), SAMPLED_ROWS))

    def separator(self, mark: str | None, has_columns: bool) -> str:
        """The one that leaves the most digits in cells that are numbers; a wrong one glues them to others."""
        samples = {separator: self._trial(separator) for separator in "\t;,"}
        best = max(samples, key=lambda separator: _fitness(samples[separator]))
        return "\t" if best == "," and not has_columns and _is_one_column(samples[","], mark) else best

    def _trial(self, separator: str) -> list[Row]:
        """After a wrong separator, a closing quotation mark seems to open a cell, in a file with no fault."""
        try:
            return self.sample(separator)
        except ValueError:
            return self.sample(separator, csv.QUOTE_NONE)

    def spellings(self, cell: str) -> Iterator[str]:
        """What a cell may have been meant to say."""
        yield cell
        if self.is_legacy and not cell.isascii():
            for page in *_CODE_PAGES, "mac-roman", "utf-8":
                with suppress(UnicodeError):
                    yield cell.encode(_LEGACY, _errors(_LEGACY)).decode(page)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKED.items():
        if data.startswith(mark):
            return encoding
    for start, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if 2 * (high_bytes := data[start:2000:2]).count(0) > len(high_bytes):
            return encoding
    try:
        data.isascii() or data.decode()
    except UnicodeError:
        return _LEGACY
    return "utf-8"


def _errors(encoding: str) -> str:
    return "surrogateescape" if encoding == _LEGACY else "replace"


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
    """`done` rows have gone before."""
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
    return len(re.findall(r"\d", numbers)), sum(len(row.cells) > 1 for row in rows)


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
