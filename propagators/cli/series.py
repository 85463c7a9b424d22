"""Reading the series and the grid that the options of a command on files ask for."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from math import ceil, floor
from typing import Any

from propagators.cli.files.column import Column, Hints, Labels, read_column
from propagators.cli.notation import number, refuse_huge, values
from propagators.cli.output import progress
from propagators.cli.rules import memory_limit, names_labels, naming_values, takes_labels
from propagators.constraints.base import SequenceConstraint
from propagators.inputs.values import in_arithmetic


def column_of(arguments: Namespace, constraint: SequenceConstraint) -> Column:
    if arguments.labels and not takes_labels(constraint):
        raise ValueError("--labels goes with a constraint that needs no order and no arithmetic")
    for text in *naming_values(arguments), *arguments.gap, arguments.expression or "":
        if re.search(r"[\udc80-\udcff]", text):  # it would match no cell
            raise ValueError(f"{text!r} has letters that this locale cannot read; set PYTHONUTF8=1")
    certain = arguments.labels or names_labels(arguments)
    labels = (
        Labels(certain, naming_values(arguments), arguments.expression or "")
        if takes_labels(constraint)
        else None
    )
    hints = Hints(arguments.gap, arguments.header, arguments.newest_first, arguments.encoding)
    path = arguments.file.removeprefix(" ")  # which `parse` puts before what looks like a negative number
    where = "standard input" if path == "-" else path
    try:
        with progress("reading"):
            column = read_column(path, arguments.column, arguments.decimal, labels, hints)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    for note in column.notes:
        print(f"propagators: {where}: {note}", file=sys.stderr)
    return column


def readings_of(arguments: Namespace, constraint: SequenceConstraint) -> tuple[list[Any], list[int]]:
    """The readings in the order of time, without the gaps, and the row of each."""
    column = column_of(arguments, constraint)
    are_known = [reading is not None for reading in column.readings]
    readings, rows = list(compress(column.readings, are_known)), list(compress(column.rows, are_known))
    if not readings:
        raise ValueError(f"{column.first_gap}: the column has only gaps")
    if column.first_gap:
        gaps = len(column.readings) - len(readings)
        print(f"propagators: passed over {gaps:,} gap(s), the first in {column.first_gap}", file=sys.stderr)
    return (readings[::-1], rows[::-1]) if arguments.newest_first else (readings, rows)


def values_of(arguments: Namespace, column: Column, constraint: SequenceConstraint) -> Sequence[Any] | None:
    """The multiples of the step that span the domain, or else the readings. `None` is the readings' grid."""
    limit = memory_limit(arguments)
    domain = None if arguments.domain is None else values(arguments.domain, limit, takes_labels(constraint))
    spanned = domain or {reading for reading in column.readings if reading is not None}
    if not spanned:
        raise ValueError("the column has only gaps, so give --domain")
    if arguments.step is None:
        return domain
    if any(isinstance(value, str) for value in spanned):
        raise ValueError("--step needs numbers, not labels")
    if (step := number(arguments.step)) <= 0:
        raise ValueError(f"--step must be above 0, not {step}")
    ratio = Fraction(step)
    low = floor(Fraction(min(spanned)) / ratio)
    high = ceil(Fraction(max(spanned)) / ratio)
    refuse_huge(high - low + 1, f"--step {step} makes", limit)
    return [
        in_arithmetic(point * ratio.numerator, ratio.denominator, {type(step)})
        for point in range(low, high + 1)
    ]
