"""Telling a table from the prose and the lists of facts above it, however long those are.

Its records make the weightiest run of rows that are alike. Each row is given as its cells.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, groupby

from propagators.cli.files.cells import Content, content
from propagators.cli.files.summaries import may_be_summary

Rows = Sequence[list[str]]


def figures(cells: list[str]) -> int:
    """Return how many numbers and dates a row has. Those of a summary do not count."""
    count = sum(content(cell) in (Content.NUMBER, Content.DATE) for cell in cells)
    return 0 if count and may_be_summary(cells[0]) else count


def first_of_numbers(rows: Rows) -> int:
    """Return the place of the first row that is like one in the run with the most figures."""
    return _first_like(rows, max(_runs(rows), key=lambda run: sum(figures(rows[place]) for place in run)))


def first_of_labels(rows: Rows) -> int:
    """Return the same for labels, which may have no figures beside them: the widest run near the end."""
    late = (run for run in _runs(rows) if len(rows) - run.stop < len(run))
    return _first_like(rows, max(late, key=lambda run: (len(run) > 1, len(rows[run.start]), len(run))))


def most_separators(rows: Rows) -> int:
    """Return how many separators any one run has."""
    return max((len(run) * (len(rows[run.start]) - 1) for run in _runs(rows)), default=0)


def _runs(rows: Rows) -> list[range]:
    """Return the stretches of rows that have one width, and all have figures or all none."""
    kinds = ((len(cells), figures(cells) > 0) for cells in rows)
    stops = list(accumulate(len(list(run)) for _, run in groupby(kinds)))
    return list(map(range, [0, *stops], stops))


def _first_like(rows: Rows, run: range) -> int:
    kinds = {tuple(map(content, rows[place])) for place in run}
    return next(place for place, cells in enumerate(rows) if tuple(map(content, cells)) in kinds)
