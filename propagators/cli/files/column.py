"""The numbers or labels of one column. What is doubtful is an error, or a note, that names its row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from propagators.cli.files.cells import (
    MARKS,
    Content,
    Reading,
    as_written,
    content,
    is_gap,
    is_gap_mark,
    reading,
    trimmed,
)
from propagators.cli.files.doubts import doubts
from propagators.cli.files.labels import LabelLayout
from propagators.cli.files.layout import Layout, letters
from propagators.cli.files.records import Records
from propagators.cli.files.spellings import Spellings
from propagators.cli.files.text import Text
from propagators.cli.notation import number_or_label


@dataclass
class Column:
    title: str
    readings: list[int | Decimal | str | None]  # in the order of the file
    rows: list[int]  # of each, from 1
    first_gap: str | None  # its row and column
    notes: list[str]
    spellings: Spellings | None  # if it holds labels


class Labels(NamedTuple):
    """This record has what is known of a column that may hold labels."""

    certain: bool  # if not, it holds labels only if it has no number
    options: list[str]  # the text of those that name values
    expression: str


class Hints(NamedTuple):
    """Hints are what the user has said of a file."""

    gaps: Sequence[str] = ()
    header: bool | None = None
    newest_first: bool = False
    encoding: str | None = None


def read_column(
    path: str, wanted: str | None, mark: str | None, labels: Labels | None = None, hints: Hints | None = None
) -> Column:
    """Read one column of a file. `wanted` is a column's name or number, and `mark` the decimal mark.

    The file may show both.
    """
    hints, wanted = hints or Hints(), wanted and wanted.strip()
    text = Text(path, [gap for gap in hints.gaps if content(gap) is not Content.NUMBER], hints.encoding)
    try:
        return _read(text, wanted, mark, labels, hints)
    except ValueError as error:
        if text.guessed_code_page is None or str(error).isascii():
            raise
        raise ValueError(f"{error} (read as {text.guessed_code_page}; --encoding names another)") from None


def _read(text: Text, wanted: str | None, mark: str | None, labels: Labels | None, hints: Hints) -> Column:
    has_columns = bool(wanted and wanted.isdecimal() and int(wanted) > 1)
    separator = text.separator(mark, has_columns)
    if labels is None:
        return _numbers(Layout(text, separator), wanted, mark, hints)
    layout = LabelLayout(text, separator)
    if labels.certain or wanted or not layout.numeric:
        place = layout.choose(wanted)
        if labels.certain or layout.has_only_text(place):
            layout.settle(place, bool(wanted and not layout.is_column_number(wanted)), hints.header)
            reader = _Reader(layout, place, hints)
            return _column(reader, *reader.labels(labels))
    column = _numbers(Layout(text, separator), wanted, mark, hints)
    if not wanted and any(map(layout.has_only_text, layout.text_columns())):
        column.notes.append("read the only column of numbers; for one of labels, give --column")
    return column


def _numbers(layout: Layout, wanted: str | None, mark: str | None, hints: Hints) -> Column:
    place = layout.find(wanted, hints.header)
    reader = _Reader(layout, place, hints)
    name = trimmed(layout.header.cell(place)) if layout.header else ""
    if content(name) is Content.NUMBER and layout.dates is None and name != wanted and not hints.header:
        assert layout.header is not None
        reader.notes.append(f"{name!r:.40} in row {layout.header.number} is taken for the column's name")
    numbers = reader.numbers(mark)
    readings = list(map(numbers.get, reader.cells))
    may_be_name = layout.header is None and layout.key is None and hints.header is None
    reader.notes += doubts(
        readings,
        reader.rows,
        may_be_name=may_be_name,
        may_be_sum=layout.key is None,
        is_only_column=layout.width == 1,
    )
    return _column(reader, numbers, None)


def _column(
    reader: _Reader, readings: Mapping[str, int | Decimal | str], spellings: Spellings | None
) -> Column:
    layout = reader.layout
    gap = next((row for cell, row in reader.first_rows.items() if cell not in readings), None)
    title = as_written(layout.header.cell(reader.column)) if layout.header else ""
    place = reader.place(gap) if gap else None
    return Column(title, list(map(readings.get, reader.cells)), reader.rows, place, reader.notes, spellings)


class _Reader(Records):
    """A reader gives the cells their values."""

    def __init__(self, layout: Layout, column: int, hints: Hints) -> None:
        super().__init__(layout, column, hints.newest_first)
        self.gaps = hints.gaps

    def labels(self, given: Labels) -> tuple[dict[str, int | Decimal | str], Spellings]:
        """Return the value of each distinct cell that is no gap."""
        gaps = {trimmed(gap) for gap in self.gaps}
        header = self.layout.header
        cells = [cell for cell in self.first_rows if not is_gap(cell) and trimmed(cell) not in gaps]
        self._note_gaps([cell for cell in self.first_rows if trimmed(cell).lower() in ("none", "null")])
        for cell in cells:
            if header and trimmed(cell) == trimmed(header.cell(self.column)):
                raise self._fault(cell, f"is also taken for the column's name, in row {header.number}")
        if (page := self.layout.text.guessed_code_page) and not all(map(str.isascii, cells)):
            self.notes.append(
                f"the file is not UTF-8, so its labels were read as {page}; --encoding names another"
            )
        written = {cell: as_written(cell) for cell in cells}
        spellings = Spellings(dict.fromkeys(written.values()), given.options, given.expression)
        self._note_odd_labels(Counter(filter(None, map(written.get, self.cells))), spellings)
        return {cell: spellings.values[label] for cell, label in written.items()}, spellings

    def _note_odd_labels(self, counts: Counter[str], spellings: Spellings) -> None:
        """Note the labels that look like a slip or a remark. Any text is a label, so none can be refused."""
        for label, word in islice(spellings.recased.items(), 1):
            self.notes.append(f"{label!r:.40} is taken for {word!r:.40}")
        if counts and spellings.named and spellings.named.isdisjoint(spellings.values.values()):
            named, found = min(spellings.named), next(iter(counts))
            self.notes.append(
                f"no label of the options, such as {named!r:.40}, is in the column, which has {found!r:.40}"
            )
        alike: dict[int | Decimal | str, str] = {}
        for label in counts:
            value = number_or_label(trimmed(label))
            gist = letters(label) or label if isinstance(value, str) else value
            if spellings.values[other := alike.setdefault(gist, label)] != spellings.values[label]:
                self.notes.append(f"{other!r:.40} and {label!r:.40} are taken for different labels")
                break
        texts = [label for label in counts if isinstance(spellings.values[label], str)]
        once = [label for label in texts if counts[label] == 1]
        last = as_written(self.cells[-1])
        if self.layout.width == 1 and once == [last] and len(texts) > 2:
            self.notes.append(f"{last!r:.40} in the last row is taken for a label, not a remark")

    def numbers(self, mark: str | None) -> dict[str, int | Decimal]:
        """Return the number in each distinct cell that is no gap. They are ints if all are whole."""
        cells = [cell for cell in self.first_rows if not is_gap(cell)]
        self._note_gaps([cell for cell in cells if is_gap_mark(cell)])
        marked = {
            parsed.number
            for gap in self.gaps
            for decimal_mark in MARKS
            if (parsed := reading(gap, decimal_mark))
        }
        cells = [
            cell for cell in cells if not is_gap_mark(cell) and not (marked and _is_among(cell, marked, mark))
        ]
        styles = {
            decimal_mark: {cell: reading(cell, decimal_mark) for cell in cells}
            for decimal_mark in ([mark] if mark else MARKS)
        }
        for cell in cells:
            if not any(style[cell] for style in styles.values()):
                cause = "is not a number" + (f" with --decimal {mark}" if mark else "")
                raise self._fault(cell, f"{cause}; if it marks a gap, give it to --gap")
        readings = {cell: parsed for cell, parsed in styles[mark or self._mark(styles)].items() if parsed}
        for cell in cells:
            if readings[cell].unit != readings[cells[0]].unit:
                odd, other = (cell, cells[0]) if readings[cell].unit else (cells[0], cell)
                raise self._fault(odd, f"is not a number like {trimmed(other)!r:.40}")
        whole = all(parsed.number == int(parsed.number) for parsed in readings.values())
        return {cell: int(parsed.number) if whole else parsed.number for cell, parsed in readings.items()}

    def _mark(self, styles: dict[str, dict[str, Reading | None]]) -> str:
        """The column itself may show it, or else the other columns."""
        unread = {
            mark: [cell for cell, parsed in style.items() if not parsed] for mark, style in styles.items()
        }
        if unread["."] and unread[","]:
            earlier, later = sorted((cells[0] for cells in unread.values()), key=self.first_rows.__getitem__)
            raise self._fault(
                later, f"has another decimal mark than {earlier!r} in row {self.first_rows[earlier]}"
            )
        if unread["."] or unread[","]:
            return "," if unread["."] else "."
        doubtful = next((cell for cell, parsed in styles["."].items() if parsed != styles[","][cell]), None)
        if doubtful is None:
            return "."
        others = {cell for row in self.layout.sample[len(self.layout.preamble) :] for cell in row.cells}
        shown = {marks for cell in others if len(marks := "".join(m for m in MARKS if reading(cell, m))) == 1}
        if len(shown) == 1:
            return shown.pop()
        # Decimals are written all to one length, or without their last zeros: not as 999 beside 1.050.
        cells = list(map(trimmed, styles["."]))
        is_uneven = any(cell.isdecimal() for cell in cells) and any(
            re.search(r"\.\d\d0$", cell) for cell in cells
        )
        if "," not in doubtful and self.layout.separator != ";" and not is_uneven:
            return "."
        raise self._fault(
            doubtful, "may have a decimal mark or a mark for thousands; give --decimal . or --decimal ,"
        )

    def _note_gaps(self, cells: list[str]) -> None:
        """Note the gap markers that may also mean 0, or be a label."""
        if cells:
            self.notes.append(
                f"{trimmed(cells[0])!r:.40} in row {self.first_rows[cells[0]]} is taken for a gap"
            )

    def _fault(self, cell: str, cause: str) -> ValueError:
        return ValueError(f"{self.place(self.first_rows[cell])}: {trimmed(cell)!r:.40} {cause}")


def _is_among(cell: str, numbers: set[Decimal], mark: str | None) -> bool:
    return any(
        (parsed := reading(cell, decimal_mark)) and parsed.number in numbers
        for decimal_mark in ([mark] if mark else MARKS)
    )
