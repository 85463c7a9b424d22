"""A table in clauses. Those of OR-Tools 9.15 lose solutions where its presolve has narrowed a domain."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, product
from operator import not_

from ortools.sat.python import cp_model

from propagators.cpsat.variables import Literal, Variable
from propagators.support.limits import interruptible


def add_table(model: cp_model.CpModel, variables: Sequence[Variable], verdicts: list[bool]) -> None:
    """Add a table, which has a verdict for each row of the product of the variables' values."""
    if all(verdicts):
        return
    columns = [variable.literals for variable in variables]
    if len(columns) < 2 or 2 * sum(verdicts) > len(verdicts):
        for row in interruptible(compress(product(*columns), map(not_, verdicts))):
            model.add_bool_or([~literal for literal in row])
        return
    # A value needs one of its supports: in a pair the other's value, and else a literal for the whole row.
    supports = [[list[Literal]() for _ in column] for column in columns]
    for places in interruptible(compress(product(*(range(len(column)) for column in columns)), verdicts)):
        if len(places) == 2:
            supports[0][places[0]].append(columns[1][places[1]])
            supports[1][places[1]].append(columns[0][places[0]])
        else:
            is_row = model.new_bool_var("")
            for column_supports, place in zip(supports, places):
                column_supports[place].append(is_row)
    add = model.add_bool_or if len(columns) == 2 else model.add_exactly_one
    for column, column_supports in zip(columns, supports):
        for literal, its_supports in interruptible(zip(column, column_supports)):
            add([~literal, *its_supports])
