"""The penalties of a wish that is no rule of ours, for the optima of a solution set."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from propagators.inputs.costs import Exact
from propagators.inputs.values import exact
from propagators.model.model import Formula, Model, Predicate, Wish
from propagators.presolve.rewriting.wishes import running_miss
from propagators.sets.combining import product, union
from propagators.sets.editing import chained, of_boxes, of_states, renamed
from propagators.sets.operations import Difference
from propagators.sets.optima import Priced
from propagators.sets.relation import Relation
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import finished
from propagators.solver.enumerate.relations import relation_of
from propagators.solver.parameters import Parameters
from propagators.support.identity import HoldsFunctions

_MOST_CALLS = 4096
"""A wish is tried on up to so many rows, one by one. With more, its own solutions are compiled."""


class WishCharge(HoldsFunctions):
    """This is the `Charge` of a wish. A user's function is called only on rows that are in some solution."""

    def __init__(self, wish: Wish) -> None:
        self.wish, self.scope = wish, wish.scope

    def priced(self, relation: Relation, unused: Iterator[int]) -> Priced:
        columns = list(map(relation.column, self.scope))
        rows, missed = relation.on(columns), len(columns)  # the new variable, which says by how much
        domains = {name: rows.used_objects(column) for column, name in enumerate(rows.names)}
        first = self.wish.parts[0]
        running = running_miss(self.wish, domains, [rows.names[column] for column in rows.mdd.variables])
        is_function = isinstance(first, Predicate) and not isinstance(first, Formula)
        if running.is_linear or is_function or rows.paths.count <= _MOST_CALLS:
            amounts: dict[Exact, int] = {}

            def moves(depth: int, state: tuple[int, Any]) -> list[tuple[int, Any]]:
                node, so_far = state
                if depth == missed:
                    return [(amounts.setdefault(running.end(so_far), len(amounts)), None)]
                level = rows.mdd.levels[depth]
                objects = rows.values[level.variable]
                return [
                    (value, (to, running.step(so_far, depth, objects[value])))
                    for value, to in level.out_of(node)
                ]

            mdd = of_states([*rows.mdd.variables, missed], (0, running.start), moves, rows.budget())
        else:
            mdd, amounts = _flagged(rows, Model(domains, self.wish.parts)), {0: 0, 1: 1}
        variable, price = next(unused), self.wish.price
        mdd = renamed(mdd, {own: [column] for own, column in enumerate([*columns, variable])})
        types = frozenset([type(price), float if running.is_float else int])
        return Priced(mdd, {variable: [amount * exact(price) for amount in amounts]}, types)


def _flagged(rows: Relation, model: Model) -> SparseMdd:
    """Return the MDD of some rows with one more variable, which is 0 for a model's solutions and else 1."""
    rows, holding = rows.beside(relation_of(model, Parameters()))
    budget = rows.budget()
    inside = finished(product([rows.mdd, holding], holding.variables, budget))
    outside = finished(Difference(rows.mdd, holding).steps(budget))
    flag = [len(rows.names)]
    return union(
        [chained([mdd, of_boxes(flag, [[[value]]])]) for value, mdd in enumerate((inside, outside))], budget
    )
