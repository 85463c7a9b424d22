"""Notes on numbers that are taken for readings, and may be something else."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from propagators.cli.files.cells import as_number

Number = int | Decimal

_STANDS_FOR_NOTHING = re.compile(r"-?9{3,}(\.9+)?|-99(\.9+)?|-200|-?3276[78]|65535|-?1{3,}")
_YEARS = range(1800, 2200)


def doubts(
    readings: Sequence[Number | None],
    rows: Sequence[int],
    *,
    may_be_name: bool,
    may_be_sum: bool,
    is_only_column: bool,
) -> Iterator[str]:
    """The first two flags say whether nothing else shows the first row, and the last, to be a reading."""
    known = [reading for reading in readings if reading is not None]
    distinct = sorted(set(known))
    for extreme, others in (distinct[:1], distinct[1:]), (distinct[-1:], distinct[:-1]):
        if (
            others
            and _STANDS_FOR_NOTHING.fullmatch(text := as_number(extreme[0]))
            and _is_far(extreme[0], others, 1)
        ):
            row = rows[readings.index(extreme[0])]
            yield f"{_taken(extreme[0], row)}; if it marks a gap, give --gap {text}"
            return
    first, last = readings[0], readings[-1]
    if may_be_name and first is not None and len(known) > 2 and first % 1 == 0:
        # In a wider table a year often heads a column, whatever the size of its readings.
        is_year = int(first) in _YEARS and (not is_only_column or _is_far(first, known[1:], 1))
        if is_year or (first >= 100 and _is_far(first, known[1:], 10)):
            yield f"{_taken(first, rows[0])}; if it is a name, give --header"
    if may_be_sum and last is not None and sum(map(bool, known[:-1])) > 2 and sum(known[:-1]) == last:
        yield f"{_taken(last, rows[-1])}, though it is the sum of those above"


def _taken(number: Number, row: int) -> str:
    return f"{as_number(number)} in row {row} is taken for a reading"


def _is_far(number: Number, others: Sequence[Number], spreads: int) -> bool:
    """Whether it lies outside them, by so many times their spread and a good part of its own size."""
    low, high = min(others), max(others)
    distance = max(low - number, number - high)
    return distance > spreads * (high - low) and 3 * distance > max(number, -number)
