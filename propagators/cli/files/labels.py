"""Finding a column of labels. Its own cells cannot show where the records begin, as a name is text too."""

from __future__ import annotations

from collections import Counter

from propagators.cli.files.cells import Content, content, is_gap_mark, trimmed
from propagators.cli.files.layout import Layout
from propagators.cli.files.runs import first_of_labels
from propagators.cli.files.text import Row, Text


class LabelLayout(Layout):
    _find_typical = staticmethod(first_of_labels)

    def __init__(self, text: Text, separator: str) -> None:
        self.column, self._labels = 0, Counter[str]()
        super().__init__(text, separator)
        # Without the first row that is as wide as the table, which may hold names of any kind.
        below = self.sample[max(self._first_wide + 1, self._first_typical) :]
        body = [row for row in below if 2 * len(row.cells) > self.width] or self.sample
        self._found = Counter((_content(cell), place) for row in body for place, cell in enumerate(row.cells))
        self.numeric = [place for place in self.numeric if 2 * self._found[Content.NUMBER, place] > len(body)]

    def text_columns(self) -> list[int]:
        """Return the columns that have text, and not mostly numbers or dates."""
        places = (place for place in range(self.width) if place != self.dates and place not in self.numeric)
        return [place for place in places if self._found[Content.TEXT, place]]

    def has_only_text(self, column: int) -> bool:
        """Return whether a column has no numbers, and not only gaps.

        A shift's name may look like a date, as 9-17 does.
        """
        found = {kind for kind, place in self._found if place == column}
        return Content.NUMBER not in found and found != {Content.GAP}

    def choose(self, wanted: str | None) -> int:
        """The column with a name or a number, or else the only one with text, or the only one."""
        if wanted is not None:
            return int(wanted) - 1 if self.is_column_number(wanted) else self._named(wanted)
        places = self.text_columns() or [place for place in range(self.width) if place != self.dates] or [0]
        if len(places) > 1:
            raise ValueError(f"choose with --column, as {self._list(places)} may all hold the labels")
        return places[0]

    def settle(self, column: int, is_named: bool, has_header: bool | None) -> None:
        """Find the first record: below the name, by the dates or numbers beside it, or if it recurs."""
        self.column = column
        self.dates = None if self.dates == column else self.dates
        self.numeric = [place for place in self.numeric if place != column]
        self._labels = Counter(trimmed(row.cell(column)) for row in self.sample)
        self.key = self.dates
        header = self.header if is_named else self.sample[self._first_wide] if has_header else None
        above = sum(row.number <= header.number for row in self.sample) if header else 0
        if self.dates is not None or self.numeric:
            self._start_below(above)
            self.header = header or self.header
        elif header:
            self.preamble = self.sample[:above]
            self.header = header
        else:
            first = self._first_wide
            self.preamble, self.header = self.sample[:first], None
            label = trimmed(self.sample[first].cell(column))
            if has_header is None and self._labels[label] == 1:
                raise ValueError(
                    f"row {self.sample[first].number}, column {column + 1}: {label!r:.40} may be a label or "
                    "stand above them; give --column with the column's name, or else --no-header"
                )
        self.find_key(column)

    def is_total(self, row: Row) -> bool:
        """Return whether a row is a summary. Where it recurs in the column, "average" is a label."""
        is_label = self._labels[trimmed(row.cell(self.column))] > 1
        cells = ["" if is_label and place == self.column else cell for place, cell in enumerate(row.cells)]
        is_first = is_label and not any(map(trimmed, row.cells[: self.column]))
        return not is_first and super().is_total(Row(row.number, cells))

    def is_footer(self, row: Row, column: int) -> bool:
        is_undated = self.is_keyless(row) and not self._is_oddly_dated(row)
        beside = self.numeric if self.dates is None else [self.dates] if is_undated else []
        return (
            len(row.cells) < self.width
            or self.is_total(row)
            or any(content(row.cell(place)) is Content.TEXT for place in beside)
        )

    def _may_hold_readings(self, place: int) -> bool:
        return place != self.dates and not self._counts(place)

    def _is_record(self, row: Row) -> bool:
        return super()._is_record(row) or self._is_oddly_dated(row)

    def _is_oddly_dated(self, row: Row) -> bool:
        label = trimmed(row.cell(self.column))
        return self.may_have_date(row) and bool(label) and label in self._labels


def _content(cell: str) -> Content:
    return Content.TEXT if is_gap_mark(cell) else content(cell)
