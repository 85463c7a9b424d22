"""Finding where in a file the table is: its header, its first record, and which columns hold numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, pairwise, takewhile

from propagators.cli.files.cells import Content, content, folded, is_gap, may_be_number, patterns_of, trimmed
from propagators.cli.files.dates import is_month
from propagators.cli.files.runs import first_of_numbers
from propagators.cli.files.summaries import is_total, may_be_summary
from propagators.cli.files.text import Chunk, Row, Text

# More like a spoilt reading than a name: no letter, a spreadsheet's error, infinity, or a number with a word.
_SPOILT = re.compile(r"[\W\d_]+|#\S+[!?]|[-+]?inf(inity)?|[-+]?\d.*|(.*\s)[-+]?\d+[.,]\d+", re.IGNORECASE)


class Layout:
    """Judged from the first rows. `preamble` has the rows above the first record: titles, names and units."""

    _find_typical = staticmethod(first_of_numbers)

    def __init__(self, text: Text, separator: str) -> None:
        self.text = text
        self.separator = separator
        self.sample = text.sample(separator)
        if not self.sample:
            raise ValueError("the file is empty")
        self._first_typical = self._find_typical([row.cells for row in self.sample])
        body = self.sample[self._first_typical :]
        found = Counter((content(cell), place) for row in body for place, cell in enumerate(row.cells))
        dates = [place for _, place in found if 2 * found[Content.DATE, place] >= len(body)]
        self.dates = min(dates, default=None)
        numeric = [place for kind, place in found if kind is Content.NUMBER and place != self.dates]
        others = {place: found[Content.TEXT, place] + found[Content.DATE, place] for place in numeric}
        self.numeric = [
            place for place in numeric if 2 * found[Content.NUMBER, place] >= others[place]
        ] or numeric
        self.width = Counter(len(row.cells) for row in body[::-1]).most_common(1)[0][0]
        wide = [2 * len(row.cells) > self.width for row in self.sample]
        self._first_wide = wide.index(True, self._first_typical)  # of those that lead up to the records
        while self._first_wide and wide[self._first_wide - 1]:
            self._first_wide -= 1
        self.key = self.dates  # the column that names the rows: dates, or else numbers that count up or down
        self.months: int | None = None  # with no key, a column of months' names, which shows only the order
        self.preamble: list[Row] = []
        self.header: Row | None = None
        self._start_below(0)

    def chunks(self) -> Iterator[Chunk]:
        """Yield all rows from the first record on, blank ones too."""
        last = self.preamble[-1].number if self.preamble else 0
        chunks = self.text.chunks(self.separator)
        for chunk in chunks:
            for row in chunk.rows():
                if row.number > last and not row.is_blank:
                    return chain([Chunk(row.number, chunk.cells[row.number - chunk.first :])], chunks)
        return chunks

    def find(self, wanted: str | None, header: bool | None = None) -> int:
        """The column with a name or a number, or else the only one that holds numbers.

        `header` says whether the first row that is as wide as the table has names, if that is known.
        """
        first = self._first_wide
        if header:
            self._start_below(first + 1)
            self.header = self.sample[first]
        if wanted is not None and not self.is_column_number(wanted):
            column = self._named(wanted)
        else:
            column = self._only_numbers() if wanted is None else int(wanted) - 1
            above = trimmed(self.preamble[-1].cell(column)) if self.preamble and not header else ""
            if self._is_lone and _SPOILT.fullmatch(above):
                self.preamble.pop()
            if header is False:
                self.header = None
        if self.header and self.dates is None:  # a number below the header is a reading
            below = [row for row in self.preamble if row.number > self.header.number]
            units = takewhile(lambda row: content(row.cell(column)) is not Content.NUMBER, below)
            self.preamble = self.preamble[: len(self.preamble) - len(below)] + list(units)
        self.find_key(column)
        if header is not False:
            self._take_numbers_for_names()
        return column

    def find_key(self, column: int) -> None:
        """Find the column that orders the rows: the dates, or whole numbers that mostly go by one step."""
        others = (place for place in self.numeric if place != column and self._counts(place))
        self.key = min(others, default=None) if self.dates is None else self.dates
        if self.key is None:
            months = (place for place in range(self.width) if place != column and self._has_months(place))
            self.months = next(months, None)

    def is_column_number(self, wanted: str) -> bool:
        return wanted.isdecimal() and 1 <= int(wanted) <= self.width

    def name(self, column: int) -> str:
        name = trimmed(self.header.cell(column)) if self.header else ""
        return f"{column + 1} ({name[:40]})" if name else str(column + 1)

    @property
    def columns(self) -> int:
        """The number of cells that a record may have."""
        return len(self.header.cells) if self.header and not self.has_short_header else self.width

    @cached_property
    def has_short_header(self) -> bool:
        """Whether every record has more cells than the header. If only some have, a cell was split."""
        records = [row for row in self.sample[len(self.preamble) :] if not self.is_footer(row, 0)]
        names = len(self.header.cells) if self.header else self.width
        is_even = names < self.width and all(len(row.cells) == self.width for row in records)
        return is_even and any(trimmed(cell) for row in records for cell in row.cells[names:])

    def is_plain(self, chunk: Chunk, column: int) -> bool:
        """Whether it has many rows, all whole records with their keys. Most chunks do."""
        is_whole = set(map(len, chunk.cells)) == {self.width} and column < self.width <= self.columns
        if len(chunk.cells) < 2 or not is_whole or (self.key is None and self.months is not None):
            return False
        if self.key is not None:
            expected = Content.NUMBER if self.dates is None else Content.DATE
            if any(content(cell) is not expected for cell in patterns_of(chunk.column(self.key))):
                return False
        firsts = [] if self.key == 0 else map(trimmed, patterns_of(chunk.column(0)))
        return all(first and not is_total(first) for first in firsts)

    def is_total(self, row: Row) -> bool:
        if self.key is not None and self.is_keyless(row) and may_be_summary(row.cell(self.key)):
            return True
        return is_total(next(filter(None, map(trimmed, row.cells)), ""))

    def is_keyless(self, row: Row) -> bool:
        """Whether it has text, or nothing, where the other rows have their date or their number."""
        if self.key is None:
            return False
        cell = row.cell(self.key)
        if content(cell) is (Content.NUMBER if self.dates is None else Content.DATE):
            return False
        return not self.has_usual_shape(cell) or may_be_summary(cell)

    def may_have_date(self, row: Row) -> bool:
        """Tell whether what stands for its date may be one, though in a form that cannot be read."""
        cell = "" if self.dates is None else row.cell(self.dates)
        return bool(re.search(r"\d", cell)) and not may_be_summary(cell)

    def has_usual_shape(self, cell: str) -> bool:
        """Whether it has its digits and its words where the column's dates have theirs."""
        return _shape(cell) in self._date_shapes

    def is_footer(self, row: Row, column: int) -> bool:
        """Whether a row at the end is a total or a remark."""
        if self.key is not None and self.key < len(row.cells):
            name = row.cells[self.key]
            may_be_record = re.search(r"\d", name) and content(row.cell(column)) is Content.NUMBER
            is_remark = content(name) is Content.TEXT and self.is_keyless(row) and not may_be_record
            return is_remark or self.is_total(row)
        is_short = len(row.cells) <= max(column, self.key or 0)
        return self.is_total(row) or (is_short and content(row.cell(0)) is Content.TEXT)

    @cached_property
    def _date_shapes(self) -> set[str]:
        """The shapes of the dates, by which one is known even where it cannot be read."""
        cells = [] if self.dates is None else [row.cell(self.dates) for row in self.sample]
        shapes = Counter(_shape(cell) for cell in cells if content(cell) is Content.DATE)
        return {shape for shape, count in shapes.items() if 4 * count > shapes.total()}

    def _counts(self, place: int) -> bool:
        cells = (trimmed(row.cell(place)) for row in self.sample[len(self.preamble) :])
        numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
        steps = [after - before for before, after in pairwise(numbers)]
        is_steady = len(steps) > 1 and 2 * max(Counter(steps).values()) >= len(steps)
        return is_steady and min(steps) * max(steps) > 0 and (place == 0 or len(steps) > 3)

    def _has_months(self, place: int) -> bool:
        """Whether the rows have a month there, but for summaries and the first, which may have names."""
        cells = [trimmed(row.cell(place)) for row in self.sample[len(self.preamble) + 1 :]]
        return len(set(filter(is_month, cells))) > 1 and all(
            is_month(cell) or may_be_summary(cell) or not cell for cell in cells
        )

    def _take_numbers_for_names(self) -> None:
        """Rows at the top that have no number beside them are no records, whatever their other cells hold."""
        if self.dates is not None or self.key is None:
            return
        for row in self.sample[len(self.preamble) :]:
            name = row.cell(self.key)
            if not self.is_keyless(row) or re.search(r"\d", name) or (self.header and is_gap(name)):
                return
            self.preamble = [*self.preamble, row]
            self.header = self.header or row

    @property
    def _is_lone(self) -> bool:
        """Return whether the column has no date and no other number beside it.

        Then only a cell itself can say that it is a reading.
        """
        return self.dates is None and len(self.numeric) < 2

    def _start_below(self, start: int) -> None:
        """Find the first flawless record, and go back over those above it with gaps or spoilt cells."""
        rows = self.sample
        records = (
            at for at in range(max(start, self._first_typical), len(rows)) if self._is_record(rows[at])
        )
        first = next(records, len(rows))
        if first < len(rows):
            first = next((at for at in chain([first], records) if self._is_flawless(rows[at])), first)
        while first > start and (self._is_record(rows[first - 1]) or self._has_only_gaps(rows[first - 1])):
            first -= 1
        self.preamble = rows[:first]
        headers = [row for row in self.preamble[::-1] if 2 * len(row.cells) > self.width]
        near = rows[self._first_wide].number
        self.header = max(
            headers,
            key=lambda row: (row.number >= near, len(row.cells) == self.width, _words(row)),
            default=None,
        )

    def _is_record(self, row: Row) -> bool:
        if row.cells == ["", *map(str, range(max(1, len(row.cells) - 1)))] and row is self.sample[0]:
            return False  # pandas numbers the columns that have no name
        held = self._held(row)
        if self.dates is not None and not is_gap(row.cell(self.dates)):
            if not self.is_keyless(row):
                return set(held) != {None}
            if not self.may_have_date(row):
                return False
        return held.count(Content.NUMBER) >= max(1, held.count(Content.TEXT), held.count(None) + 1)

    def _is_flawless(self, row: Row) -> bool:
        return set(self._held(row)) - {Content.GAP} == {Content.NUMBER}

    def _has_only_gaps(self, row: Row) -> bool:
        return self.dates is None and set(self._held(row)) == {Content.GAP}

    def _held(self, row: Row) -> list[Content | None]:
        """Return what a row has in the columns of numbers; `None` where it has ended."""
        places = self.numeric or [self.width - 1]
        return [content(row.cells[place]) if place < len(row.cells) else None for place in places]

    def _named(self, wanted: str) -> int:
        for simplify in folded, letters:
            for index in (
                *range(self._first_typical, -1, -1),
                *range(self._first_typical + 1, len(self.sample)),
            ):
                row = self.sample[index]
                if (index > self._first_wide and self._is_record(row)) or not (name := simplify(wanted)):
                    continue
                places = [place for place, cell in enumerate(row.cells) if simplify(cell) == name]
                if len(places) > 1:
                    numbers = " and ".join(str(place + 1) for place in places)
                    raise ValueError(
                        f"row {row.number}: columns {numbers} are named {wanted!r}; give a number"
                    )
                if places:
                    self._start_below(index + 1)
                    self.header = row
                    self.preamble = self.preamble[: index + 1] if self._is_lone else self.preamble
                    return self._under(places[0])
        raise ValueError(f"there is no column {wanted!r}; the columns are {self._list(range(self.width))}")

    def _under(self, place: int) -> int:
        """Return the column of the name at a place. A short header may lack names at either end."""
        assert self.header is not None
        lacking = self.columns - len(self.header.cells)
        places = [
            own for own in range(place, place + lacking + 1) if not lacking or self._may_hold_readings(own)
        ]
        if len(places) != 1:
            raise ValueError(
                f"row {self.header.number}: the header has {len(self.header.cells)} names and the rows have "
                f"{self.width} cells; give --column a number, or quote any cell that holds {self.separator!r}"
            )
        self.header = Row(self.header.number, [""] * (places[0] - place) + self.header.cells)
        return places[0]

    def _may_hold_readings(self, place: int) -> bool:
        return place in self.numeric

    def _may_have_numbers(self, chunk: Chunk, beside: set[int | None]) -> bool:
        if len(chunk.cells) < 2 or set(map(len, chunk.cells)) != {self.width}:
            return True
        others = (place for place in range(self.width) if place not in beside)
        return any(any(map(may_be_number, patterns_of(chunk.column(place)))) for place in others)

    def _only_numbers(self) -> int:
        places: set[int] = set()
        chunks = (chunk for chunk in self.chunks() if self._may_have_numbers(chunk, {*places, self.dates}))
        for row in (row for chunk in chunks for row in chunk.rows()):
            places.update(
                place
                for place, cell in enumerate(row.cells)
                if place not in places
                and place != self.dates
                and content(cell) is Content.NUMBER
                and not self.is_footer(row, place)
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


def _shape(cell: str) -> str:
    """Return a 9 for each word that has a digit, and an a for each other."""
    return "".join("9" if re.search(r"\d", word) else "a" for word in re.findall(r"[^\W_]+", trimmed(cell)))


def letters(name: str) -> str:
    """The same for temp_max and Temp Max."""
    return re.sub(r"[\W_]", "", folded(name))
