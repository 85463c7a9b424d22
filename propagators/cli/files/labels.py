"""Where a column of labels is. Its own cells cannot show where the records begin, as a name is text too."""

from __future__ import annotations

from collections import Counter

from propagators.cli.files.cells import Content, content, trimmed
from propagators.cli.files.layout import Layout
from propagators.cli.files.text import Row, Text


class LabelLayout(Layout):
    def __init__(self, text: Text, separator: str) -> None:
        super().__init__(text, separator)
        self.column, self._labels = 0, Counter[str]()
        # Without the first row that is as wide as the table, which may hold names of any kind.
        body = [row for row in self.sample if 2 * len(row.cells) > self.width][1:] or self.sample
        self._found = Counter((content(cell), place) for row in body for place, cell in enumerate(row.cells))
        self.numeric = [place for place in self.numeric if 2 * self._found[Content.NUMBER, place] > len(body)]

    def text_columns(self) -> list[int]:
        """Those with text, and not mostly numbers or dates."""
        places = (place for place in range(self.width) if place != self.dates and place not in self.numeric)
        return [place for place in places if self._found[Content.TEXT, place]]

    def has_only_text(self, column: int) -> bool:
        """Gaps aside. A shift's name may look like a date, as 9-17 does."""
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

    def settle(self, column: int, is_named: bool, no_header: bool) -> None:
        """Find the first record: below the name, by the dates or numbers beside it, or if it recurs."""
        self.column, self.dates = column, None if self.dates == column else self.dates
        self.numeric = [place for place in self.numeric if place != column]
        self._labels = Counter(trimmed(row.cell(column)) for row in self.sample)
        header = self.header if is_named else None
        if self.dates is not None or self.numeric:
            self._start_below(self.sample.index(header) + 1 if header else 0)
            self.header = header or self.header
        elif header:
            self.preamble = self.sample[: self.sample.index(header) + 1]
        else:
            first = next(place for place, row in enumerate(self.sample) if 2 * len(row.cells) > self.width)
            self.preamble, self.header = self.sample[:first], None
            label = trimmed(self.sample[first].cell(column))
            if not no_header and self._labels[label] == 1:
                raise ValueError(
                    f"row {self.sample[first].number}, column {column + 1}: {label!r:.40} may be a label or "
                    "stand above them; give --column with the column's name, or else --no-header"
                )

    def is_total(self, row: Row) -> bool:
        """Where it recurs in the column, "average" is a label."""
        is_label = self._labels[trimmed(row.cell(self.column))] > 1
        return super().is_total(Row(row.number, row.cells[: self.column]) if is_label else row)

    def is_footer(self, row: Row, column: int) -> bool:
        beside = self.numeric if self.dates is None else [self.dates]
        return (
            len(row.cells) < self.width
            or self.is_total(row)
            or any(content(row.cell(place)) is Content.TEXT for place in beside)
        )
