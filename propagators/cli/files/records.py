"""Deciding which rows of a table are records.

What is skipped, odd or out of order gets a note that names its row.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from itertools import takewhile
from sys import intern

from propagators.cli.files.cells import Content, all_trimmed, content, trimmed
from propagators.cli.files.dates import is_month, timelines
from propagators.cli.files.layout import Layout
from propagators.cli.files.order import order_note
from propagators.cli.files.summaries import may_be_summary
from propagators.cli.files.text import Chunk, Row

_SUMMARY_ROWS = 8  # as many as a table may have below it


class Records:
    """The `cells` of one column in the rows that are records, with the number of each one's row."""

    def __init__(self, layout: Layout, column: int, newest_first: bool) -> None:
        self.layout, self.column = layout, column
        self.cells: list[str] = []
        self.rows: list[int] = []
        self.keyed: list[int] = []  # the rows that have a key: a date, a number or a month
        self.keys: list[str] = []
        self.keyless: list[Row] = []
        self.latest: deque[Row] = deque(maxlen=_SUMMARY_ROWS)
        self.first_rows: dict[str, int] = {}  # of each distinct cell
        self.notes: list[str] = []
        header = layout.header.number if layout.header else 0
        self._skip([row for row in layout.preamble if row.number != header], "above the readings")
        if layout.has_short_header:
            self.notes.append(
                f"the rows have more cells than the header in row {header}; read column {column + 1}"
            )
        self._read()
        if not self.cells:
            raise ValueError(f"column {layout.name(column)} has no readings")
        self.timelines = self._timelines()
        self._note_odd_row()
        self._note_order(newest_first)

    def place(self, row: int) -> str:
        return f"row {row}, column {self.layout.name(self.column)}"

    def _read(self) -> None:
        layout = self.layout
        footer: list[Row] = []
        blank = first_blank = 0
        for chunk in layout.chunks():
            if not footer and not blank and layout.is_plain(chunk, self.column):
                self._add_all(chunk)
                continue
            for row in chunk.rows():
                if row.is_blank:
                    blank = blank or row.number
                elif layout.is_footer(row, self.column):
                    footer.append(row)
                else:
                    for pending in *footer, row:  # what a record follows is no footer
                        self._take(pending)
                    footer = []
                    first_blank = first_blank or blank
                    blank = 0
        self._skip(footer, "below the readings")
        if first_blank and layout.dates is None:
            self.notes.append(f"skipped blank rows, the first being row {first_blank}; write NA for a gap")

    def _add_all(self, chunk: Chunk) -> None:
        cells, numbers = chunk.column(self.column), list(chunk.numbers)
        self.cells += map(intern, cells)  # most repeat
        self.rows += numbers
        deque(map(self.first_rows.setdefault, cells, numbers), maxlen=0)
        if self.layout.key is None:
            self.latest += map(Row, numbers[-_SUMMARY_ROWS:], chunk.cells[-_SUMMARY_ROWS:])
        else:
            self.keyed += numbers
            self.keys += chunk.column(self.layout.key)

    def _take(self, row: Row) -> None:
        layout = self.layout
        width = layout.columns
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
        self._add(row, has_key=layout.key is not None and not layout.is_keyless(row))

    def _add(self, row: Row, has_key: bool) -> None:
        number, cells = row
        self.cells.append(cell := cells[self.column])
        self.first_rows.setdefault(cell, number)
        self.rows.append(number)
        if self.layout.key is None:
            self.latest.append(row)
            if self.layout.months is not None and is_month(trimmed(month := row.cell(self.layout.months))):
                self.keyed.append(number)
                self.keys.append(month)
        elif has_key:
            self.keyed.append(number)
            self.keys.append(cells[self.layout.key])
        else:
            self.keyless.append(row)

    def _note_odd_row(self) -> None:
        """Note a row that is taken for a record, but may be a summary."""
        if (odd := next(self._odd_rows(), None)) is not None:
            self.notes.append(f"row {odd[0]} is taken for a reading, though it {odd[1]}")

    def _odd_rows(self) -> Iterator[tuple[int, str]]:
        layout = self.layout
        if len(self.keyless) <= len(self.keyed):  # or else the date stands only where it changes
            fault = f"has no {'number' if layout.dates is None else 'date'} like the others"
            filled = (row for row in self.keyless if content(row.cell(self.column)) is not Content.GAP)
            yield from ((row.number, fault) for row in filled)
        if layout.dates is not None:
            # Where the dates do not fit on one line, any may name a period, as "May 2031" does among days.
            start = -1 if self.timelines else 0
            for number, key in zip(self.keyed[start:], self.keys[start:]):
                if number >= self.rows[start] and not layout.has_usual_shape(key):
                    yield number, "has no date like the others"
        seen = Counter((place, cell) for row in layout.sample for place, cell in enumerate(row.cells))
        for row in self.latest:
            for place, cell in enumerate(row.cells):
                if place != self.column and seen[place, cell] < 2 and len(cell) < 40 and may_be_summary(cell):
                    yield row.number, f"says {trimmed(cell)!r}"
        nameless = list(takewhile(lambda row: not trimmed(row.cell(0)), reversed(self.latest)))
        if self.column and seen[0, ""] <= len(nameless) + 1 and 0 < len(nameless) < len(self.latest):
            yield nameless[-1].number, "has no name like the others"

    def _timelines(self) -> list[list[float]]:
        """The keyed rows on a line, for each way of reading their keys."""
        if len(self.keyed) < 2 or len(self.keyless) > len(self.keyed):
            return []
        cells = all_trimmed(self.keys)
        if (lines := list(timelines(cells))) or self.layout.dates is not None:
            return lines
        are_whole = all(map(str.isdecimal, cells)) and max(map(len, cells)) < 20
        return [list(map(float, cells))] if are_whole else []

    def _note_order(self, newest_first: bool) -> None:
        layout = self.layout
        if layout.key is None:
            what = "the months"
        elif layout.dates is None:
            what = f"the numbers in column {layout.name(layout.key)}"
        else:
            what = "the dates"
        if note := order_note(self.timelines, self.keyed, what, newest_first):
            self.notes.append(note)

    def _skip(self, rows: list[Row], where: str) -> None:
        if filled := [row for row in rows if trimmed(row.cell(self.column))]:
            more = f" and {len(filled) - 1} more" if len(filled) > 1 else ""
            cell = trimmed(filled[0].cell(self.column))
            self.notes.append(f"skipped {cell!r:.40} in row {filled[0].number}{more}, {where}")
