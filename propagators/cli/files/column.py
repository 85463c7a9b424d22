"""The numbers or labels of one column. What is doubtful is an error, or a note, that names its row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from propagators.cli.files.cells import MARKS, Reading, is_gap, reading, trimmed
from propagators.cli.files.labels import LabelLayout
from propagators.cli.files.layout import Layout, letters
from propagators.cli.files.text import Row, Text
from propagators.cli.notation import number_or_label


@dataclass
class Column:
    title: str
    readings: list[int | Decimal | str | None]
    first_gap: str | None  # its row and column
    notes: list[str]


class Labels(NamedTuple):
    """What is known of a column that may hold labels."""

    certain: bool  # if not, it holds labels only if it has no number
    no_header: bool


def read_column(path: str, wanted: str | None, mark: str | None, labels: Labels | None = None) -> Column:
    """`wanted` is a column's name or number, and `mark` the decimal mark. The file may show both."""
    text, wanted = Text(path), wanted and wanted.strip()
    has_columns = bool(wanted and wanted.isdecimal() and int(wanted) > 1)
    separator = text.separator(mark, has_columns)
    if labels is None:
        return _numbers(Layout(text, separator), wanted, mark)
    layout = LabelLayout(text, separator)
    if labels.certain or wanted or not layout.numeric:
        place = layout.choose(wanted)
        if labels.certain or layout.has_only_text(place):
            layout.settle(place, bool(wanted and not layout.is_column_number(wanted)), labels.no_header)
            reader = _Reader(layout, place)
            return _column(reader, reader.labels())
    column = _numbers(Layout(text, separator), wanted, mark)
    if not wanted and any(map(layout.has_only_text, layout.text_columns())):
        column.notes.append("read the only column of numbers; for one of labels, give --column")
    return column


def _numbers(layout: Layout, wanted: str | None, mark: str | None) -> Column:
    reader = _Reader(layout, layout.find(wanted))
    return _column(reader, reader.numbers(mark))


def _column(reader: _Reader, readings: Mapping[str, int | Decimal | str]) -> Column:
    layout = reader.layout
    gap = next((row for cell, row in reader.first_rows.items() if cell not in readings), None)
    title = trimmed(layout.header.cell(reader.column)) if layout.header else ""
    return Column(
        title, list(map(readings.get, reader.cells)), reader.place(gap) if gap else None, reader.notes
    )


class _Reader:
    def __init__(self, layout: Layout, column: int) -> None:
        self.layout, self.column = layout, column
        self.cells: list[str] = []
        self.first_rows: dict[str, int] = {}  # of each distinct cell
        self.notes: list[str] = []
        self._skip([row for row in layout.preamble if row is not layout.header], "above the readings")
        footer: list[Row] = []
        blank = first_blank = 0
        for row in layout.records():
            if row.is_blank:
                blank = blank or row.number
            elif layout.is_footer(row, column):
                footer.append(row)
            else:
                for own in *footer, row:  # what a record follows is no footer
                    self._take(own)
                footer, first_blank = [], first_blank or blank
        self._skip(footer, "below the readings")
        if first_blank and layout.dates is None:
            self.notes.append(f"skipped blank rows, the first being row {first_blank}; write NA for a gap")
        if not self.cells:
            raise ValueError(f"column {layout.name(column)} has no readings")

    def place(self, row: int) -> str:
        return f"row {row}, column {self.layout.name(self.column)}"

    def labels(self) -> dict[str, int | Decimal | str]:
        """For each distinct cell that is no gap."""
        cells, header = [cell for cell in self.first_rows if not is_gap(cell)], self.layout.header
        for cell in cells:
            if header and trimmed(cell) == trimmed(header.cell(self.column)):
                raise self._fault(cell, f"is also taken for the column's name, in row {header.number}")
        if self.layout.text.is_legacy and not all(map(str.isascii, cells)):
            self.notes.append("the file is not UTF-8, so its labels were read as Western European (cp1252)")
        labels = {cell: number_or_label(trimmed(cell)) for cell in cells}
        self._note_odd_labels(
            Counter(label for label in map(labels.get, self.cells) if isinstance(label, str))
        )
        return labels

    def _note_odd_labels(self, counts: Counter[str]) -> None:
        """Any text is a label, so a slip or a remark can only be pointed at."""
        spellings: dict[str, str] = {}
        for label in counts:
            if (other := spellings.setdefault(letters(label) or label, label)) != label:
                self.notes.append(f"{other!r:.40} and {label!r:.40} are taken for different labels")
                break
        once, last = [label for label in counts if counts[label] == 1], trimmed(self.cells[-1])
        if self.layout.width == 1 and once == [last] and len(counts) > 2:
            self.notes.append(f"{last!r:.40} in the last row is taken for a label, not a remark")

    def numbers(self, mark: str | None) -> dict[str, int | Decimal]:
        """For each distinct cell that is no gap. They are ints if all are whole."""
        cells = [cell for cell in self.first_rows if not is_gap(cell)]
        styles = {own: {cell: reading(cell, own) for cell in cells} for own in ([mark] if mark else MARKS)}
        for cell in cells:
            if not any(style[cell] for style in styles.values()):
                raise self._fault(cell, "is not a number" + (f" with --decimal {mark}" if mark else ""))
        readings = {cell: own for cell, own in styles[mark or self._mark(styles)].items() if own}
        for cell in cells:
            if readings[cell].unit != readings[cells[0]].unit:
                odd, other = (cell, cells[0]) if readings[cell].unit else (cells[0], cell)
                raise self._fault(odd, f"is not a number like {trimmed(other)!r:.40}")
        whole = all(own.number == int(own.number) for own in readings.values())
        return {cell: int(own.number) if whole else own.number for cell, own in readings.items()}

    def _mark(self, styles: dict[str, dict[str, Reading | None]]) -> str:
        """The column itself may show it, or else the other columns."""
        unread = {mark: [cell for cell, own in style.items() if not own] for mark, style in styles.items()}
        if unread["."] and unread[","]:
            earlier, later = sorted((cells[0] for cells in unread.values()), key=self.first_rows.__getitem__)
            raise self._fault(
                later, f"has another decimal mark than {earlier!r} in row {self.first_rows[earlier]}"
            )
        if unread["."] or unread[","]:
            return "," if unread["."] else "."
        doubtful = next((cell for cell, own in styles["."].items() if own != styles[","][cell]), None)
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

    def _take(self, row: Row) -> None:
        layout = self.layout
        width = len(layout.header.cells) if layout.header else layout.width
        if any(map(trimmed, row.cells[width:])):
            raise ValueError(
                f"row {row.number}, column {width + 1}: the row has more cells than the {width} of the "
                f"{'header' if layout.header else 'others'}; quote any cell that holds {layout.separator!r}"
            )
        if self.column >= len(row.cells):
            raise ValueError(
                f"{self.place(row.number)}: the row ends before it; leave an empty cell for a gap"
            )
        if layout.is_total(row):
            raise ValueError(f"{self.place(row.number)}: a total stands among the readings")
        self.cells.append(row.cells[self.column])
        self.first_rows.setdefault(self.cells[-1], row.number)

    def _skip(self, rows: list[Row], where: str) -> None:
        if filled := [row for row in rows if trimmed(row.cell(self.column))]:
            more = f" and {len(filled) - 1} more" if len(filled) > 1 else ""
            cell = trimmed(filled[0].cell(self.column))
            self.notes.append(f"skipped {cell!r:.40} in row {filled[0].number}{more}, {where}")

    def _fault(self, cell: str, cause: str) -> ValueError:
        return ValueError(f"{self.place(self.first_rows[cell])}: {trimmed(cell)!r:.40} {cause}")
