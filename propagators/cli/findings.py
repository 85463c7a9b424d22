"""The commands `check` and `locate`, which point at rows of a file."""

from __future__ import annotations

from argparse import Namespace
from math import inf
from typing import NamedTuple

from propagators.cli.output import as_json
from propagators.cli.rules import constraint_of
from propagators.cli.series import readings_of
from propagators.soft.turns import Peak


class _Row(NamedTuple):
    number: int

    def __repr__(self) -> str:
        return f"row {self.number}"


def check(arguments: Namespace) -> bool:
    constraint = constraint_of(arguments)
    if constraint.result_variables:
        raise ValueError("give --result, or there is nothing to break")
    readings, rows = readings_of(arguments, constraint)
    found = constraint.violations(readings)
    if arguments.json:
        records = [
            {
                "rows": [rows[position] for position in (*violation.positions, *violation.wrapped)],
                "measure": violation.measure,
                "amount": violation.amount,
                "penalty": None if violation.penalty == inf else violation.penalty,
            }
            for violation in found
        ]
        print(as_json(records))
    elif found:
        names = list(map(_Row, rows))
        print("\n".join(str(violation.placed_on(names)) for violation in found))
    return not found


def locate(arguments: Namespace) -> bool:
    constraint = constraint_of(arguments)
    constraint.locate([])  # so that a rule that cannot is refused before the file is read
    readings, rows = readings_of(arguments, constraint)
    found = constraint.locate(readings)
    if arguments.json:
        records = [
            {
                "shape": "peak" if isinstance(turn, Peak) else "valley",
                "rows": [rows[position] for position in turn.apex],
                "value": turn.value,
            }
            for turn in found
        ]
        print(as_json(records))
    elif found:
        labelled = (turn._replace(label=_Row(rows[turn.apex.start])) for turn in found)
        print("\n".join(map(str, labelled)))
    return True
