"""Where in a file the table is: its header, its first record, and which columns hold numbers."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile, takewhile

from propagators.cli.files.cells import Content, content, is_gap, trimmed
from propagators.cli.files.text import Row, Text

_TOTAL = re.compile(r"(?i)((grand |sub)?total[es]?|sum|mean|average|summe|gesamt|somme|suma):?")
# More like a spoilt reading than a name: no letter, a spreadsheet's error, infinity, or a number with a word.
_SPOILT = re.compile(r"[\W\d_]+|#\S+[!?]|[-+]?inf(inity)?|[-+]?\d.*|(.*\s)[-+]?\d+[.,]\d+", re.IGNORECASE)


class Layout:
    """Judged from the first rows. `preamble` has the rows above the first record: titles, names and units."""

    def __init__(self, text: Text, separator: str) -> None:
        self.text, self.separator, self.sample = text, separator, text.sample(separator)
        if not self.sample:
            raise ValueError("the file is empty")
        found = Counter((content(cell), place) for row in self.sample for place, cell in enumerate(row.cells))
        numeric = [place for kind, place in found if kind is Content.NUMBER]
        others = {place: found[Content.TEXT, place] + found[Content.DATE, place] for place in numeric}
        self.numeric = [
            place for place in numeric if 2 * found[Content.NUMBER, place] >= others[place]
        ] or numeric
        dates = [place for _, place in found if 2 * found[Content.DATE, place] >= len(self.sample)]
        self.dates = min(dates, default=None)
        self.width = Counter(len(row.cells) for row in self.sample[::-1]).most_common(1)[0][0]
        self.preamble: list[Row] = []
        self.header: Row | None = None
        self._start_below(0)

    def records(self) -> Iterator[Row]:
        """All rows below the preamble, blank ones too."""
        last = self.preamble[-1].number if self.preamble else 0
        return dropwhile(lambda row: row.number <= last or row.is_blank, self.text.rows(self.separator))

    def find(self, wanted: str | None) -> int:
        """The column with a name or a number, or else the only one that holds numbers."""
        if wanted is not None and not self.is_column_number(wanted):
            column = self._named(wanted)
        else:
            column = self._only_numbers() if wanted is None else int(wanted) - 1
            if self._is_lone and self.preamble and _SPOILT.fullmatch(trimmed(self.preamble[-1].cell(column))):
                self.preamble.pop()
        if self.header in self.preamble and self.dates is None:  # a number below the header is a reading
            below = self.preamble[self.preamble.index(self.header) + 1 :]
            units = takewhile(lambda row: content(row.cell(column)) is not Content.NUMBER, below)
            self.preamble = self.preamble[: len(self.preamble) - len(below)] + list(units)
        return column

    def is_column_number(self, wanted: str) -> bool:
        return wanted.isdecimal() and 1 <= int(wanted) <= self.width

    def name(self, column: int) -> str:
        name = trimmed(self.header.cell(column)) if self.header else ""
        return f"{column + 1} ({name[:40]})" if name else str(column + 1)

    def is_total(self, row: Row) -> bool:
        return bool(_TOTAL.fullmatch(next(filter(None, map(trimmed, row.cells)), "")))

    def is_footer(self, row: Row, column: int) -> bool:
        """Whether a row at the end is a total or a remark."""
        if self.dates is not None and self.dates < len(row.cells):
            return content(row.cells[self.dates]) is Content.TEXT or self.is_total(row)
        is_short = len(row.cells) <= max(column, self.dates or 0)
        return self.is_total(row) or (is_short and content(row.cell(0)) is Content.TEXT)

    @property
    def _is_lone(self) -> bool:
        """With no date and no other number beside it, only a cell itself can say that it is a reading."""
        return self.dates is None and len(self.numeric) < 2

    def _start_below(self, start: int) -> None:
        """From the first flawless record, back over those above it that have gaps or spoilt cells."""
        records = [index for index, row in enumerate(self.sample) if index >= start and self._is_record(row)]
        flawless = (index for index in records if self._is_flawless(self.sample[index]))
        first = next(flawless, records[0] if records else len(self.sample))
        while first > start and (first - 1 in records or self._has_only_gaps(self.sample[first - 1])):
            first -= 1
        self.preamble = self.sample[:first]
        headers = [row for row in self.preamble if 2 * len(row.cells) > self.width]
        self.header = max(headers[::-1], key=_words, default=None)

    def _is_record(self, row: Row) -> bool:
        if row.cells == ["", *map(str, range(max(1, len(row.cells) - 1)))] and row is self.sample[0]:
            return False  # pandas numbers the columns that have no name
        held = self._held(row)
        if self.dates is not None and not is_gap(row.cell(self.dates)):
            return content(row.cell(self.dates)) is Content.DATE and set(held) != {None}
        return held.count(Content.NUMBER) >= max(1, held.count(Content.TEXT), held.count(None) + 1)

    def _is_flawless(self, row: Row) -> bool:
        return set(self._held(row)) - {Content.GAP} == {Content.NUMBER}

    def _has_only_gaps(self, row: Row) -> bool:
        return self.dates is None and set(self._held(row)) == {Content.GAP}

    def _held(self, row: Row) -> list[Content | None]:
        """What a row has in the columns of numbers; `None` where it has ended."""
        places = self.numeric or [self.width - 1]
        return [content(row.cells[place]) if place < len(row.cells) else None for place in places]

    def _named(self, wanted: str) -> int:
        for simplify in _folded, letters:
            for index, row in enumerate(self.sample):
                if (index and self._is_record(row)) or not (name := simplify(wanted)):
                    continue
                spellings = enumerate(map(self.text.spellings, row.cells))
                places = [place for place, own in spellings if name in map(simplify, own)]
                if len(places) > 1:
                    numbers = " and ".join(str(place + 1) for place in places)
                    raise ValueError(
                        f"row {row.number}: columns {numbers} are named {wanted!r}; give a number"
                    )
                if places:
                    self._start_below(index + 1)
                    self.header = row
                    self.preamble = self.preamble[: index + 1] if self._is_lone else self.preamble
                    return places[0]
        raise ValueError(f"there is no column {wanted!r}; the columns are {self._list(range(self.width))}")

    def _only_numbers(self) -> int:
        places: set[int] = set()
        for row in self.records():
            places.update(
                place
                for place, cell in enumerate(row.cells)
                if place not in places and content(cell) is Content.NUMBER and not self.is_footer(row, place)
            )
            if len(places) > 1:
                columns = self._list(sorted(places))
                raise ValueError(f"row {row.number}: choose with --column, as {columns} all hold numbers")
        if not places and self.width > 1:
            raise ValueError(f"no column holds numbers; the columns are {self._list(range(self.width))}")
        return min(places, default=0)

    def _list(self, columns: range | list[int]) -> str:
        return ", ".join([*map(self.name, columns[:30]), *(["..."] if len(columns) > 30 else [])])


def _words(row: Row) -> int:
    return sum(content(cell) is Content.TEXT and not _SPOILT.fullmatch(trimmed(cell)) for cell in row.cells)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", trimmed(name)).casefold()


def letters(name: str) -> str:
    """The same for temp_max and Temp Max."""
    return re.sub(r"[\W_]", "", _folded(name))
