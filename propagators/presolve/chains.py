"""Finding chains of equations, in which each shares one variable, a level, with the next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from propagators.model.model import Linear, Model, Name, OnSequence
from propagators.model.values import are_distinct
from propagators.support.limits import interruptible

SHORTEST = 4
"""Fewer sums are no running sum: conjoining does as well, and in a grid any three lines make a chain."""

NO_LEVEL: Name = object()


class Link(NamedTuple):
    equation: Linear
    level_in: Name
    level_out: Name
    order: list[Name]  # of its variables, with the level that goes out last


def chains_of(model: Model) -> Iterator[list[Link]]:
    """Yield the chains of equations. No variable comes twice in a chain, nor an equation in two.

    Each runs as its variables were added.
    """
    levels = _levels_of(model)
    places = {name: place for place, name in enumerate(model.domains)} if levels else {}
    ends = [equation for equation, own in levels.items() if len(own) == 1]
    used: set[Linear] = set()
    for first in interruptible([*ends, *levels]):  # a ring has no end, and is cut anywhere
        equations, seen = [], set[Name]()
        following, shared = first, 0
        while following not in used and len(seen.intersection(following.scope)) == shared:
            equations.append(following)
            used.add(following)
            seen.update(following.scope)
            following, shared = (
                next((other for other in levels[following] if other not in used), following),
                1,
            )
        if len(equations) >= SHORTEST:
            starts = [
                sum(map(places.__getitem__, equation.scope)) / len(equation.scope) for equation in equations
            ]
            yield _links_of(equations[:: 1 if starts[1] <= starts[-2] else -1], levels, places)


def _levels_of(model: Model) -> dict[Linear, dict[Linear, Name]]:
    """Return, for each equation, the one or two that it has a level with.

    A decision may be in two equations as well. A level is less likely to be in a rule, and has more values.
    """
    on_variable: dict[Name, list[Linear]] = {}
    for constraint in interruptible(model.constraints):
        if isinstance(constraint, Linear) and _is_equation(constraint):
            for name in constraint.scope:
                on_variable.setdefault(name, []).append(constraint)
    ruled = {
        name
        for each in model.constraints
        if isinstance(each, OnSequence) and on_variable
        for name in each.scope
    }
    shared = [name for name, equations in on_variable.items() if len(equations) == 2]
    levels: dict[Linear, dict[Linear, Name]] = {}
    for name in interruptible(sorted(shared, key=lambda name: (name in ruled, -len(model.domains[name])))):
        one, other = on_variable[name]
        if other not in levels.get(one, ()) and max(len(levels.get(one, ())), len(levels.get(other, ()))) < 2:
            levels.setdefault(one, {})[other] = levels.setdefault(other, {})[one] = name
    return levels


def _is_equation(linear: Linear) -> bool:
    return linear.arithmetic.relation == "==" and len(linear.scope) > 1 and are_distinct(linear.scope)


def _links_of(
    equations: list[Linear], levels: dict[Linear, dict[Linear, Name]], places: dict[Name, int]
) -> list[Link]:
    between = [NO_LEVEL, *(levels[one][other] for one, other in pairwise(equations)), NO_LEVEL]
    return [
        Link(equation, before, after, sorted(equation.scope, key=lambda name: (name == after, places[name])))
        for equation, before, after in zip(equations, between, between[1:])
    ]
