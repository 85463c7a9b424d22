"""Intersecting, uniting and projecting sparse MDDs, and finding one order of the variables for several."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from itertools import repeat
from math import log2

from propagators.sets.editing import chained, empty, reordered, side_by_side, spliced
from propagators.sets.operations import Product, Subsets
from propagators.sets.ordering import Shape, best_order
from propagators.sets.sparse import SparseMdd, reduced
from propagators.sets.steps import Steps, finished
from propagators.support.budget import Budget


def product(factors: Sequence[SparseMdd], order: list[int], budget: Budget) -> Steps[SparseMdd]:
    """Return the solutions that all factors share. Each variable of the `order` is in one of them."""
    if not all(factor.roots for factor in factors):
        return empty(order)
    place = {variable: depth for depth, variable in enumerate(order)}
    parts = []
    for part in (part for factor in factors for part in factor.parts()):
        parts.append((yield from reordered(part, place, budget)))
    parts.sort(key=lambda part: [place[variable] for variable in part.variables[:1]])
    if (joined := chained(parts)).variables == order:
        return joined
    made: SparseMdd = yield from Product(parts, order).steps(budget)
    return made


def determinised(mdd: SparseMdd, budget: Budget) -> SparseMdd:
    """Return the MDD of all the paths from any root, where a node may have a value on several edges."""
    made: SparseMdd = finished(Subsets(mdd).steps(budget))
    return made


def union(mdds: Sequence[SparseMdd], budget: Budget) -> SparseMdd:
    """Return the solutions of any of some MDDs, which have the same variables in the same order."""
    return mdds[0] if len(mdds) == 1 and mdds[0].roots < 2 else determinised(side_by_side(mdds), budget)


def projected(mdd: SparseMdd, kept: Container[int], budget: Budget) -> SparseMdd:
    """Return the distinct solutions on some of the variables."""
    if not mdd.roots:
        return empty(variable for variable in mdd.variables if variable in kept)
    parts = []
    for part in mdd.parts():
        dropped = {variable for variable in part.variables if variable not in kept}
        levels = list(part.levels)
        while levels and levels[-1].variable in dropped:  # every node leads on, so these decide nothing
            levels.pop()
        if dropped.isdisjoint(level.variable for level in levels):
            parts.append(reduced(levels, 1) if dropped else part)
        else:
            blurred = [
                each.changed(values=repeat(0, each.edges)) if each.variable in dropped else each
                for each in levels
            ]
            parts.append(spliced(determinised(SparseMdd(blurred), budget), dropped))
    return chained(parts)


def joint_order(mdds: Sequence[SparseMdd], size_of: Callable[[int], int]) -> list[int]:
    """Return an order of the first MDD's variables that suits all. Its own is preferred."""
    preferred = mdds[0].variables
    if chained(mdds[1:]).variables == preferred or not all(mdd.roots for mdd in mdds):
        return preferred
    known = set(preferred)
    shapes = [
        Shape(
            [variable for variable in dict.fromkeys(part.variables) if variable in known],
            log2(part.width),
            True,
        )
        for mdd in mdds
        for part in mdd.parts()
    ]
    return best_order(preferred, shapes, size_of)
