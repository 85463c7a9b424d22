"""The independent parts of a model, which share no free variable."""

from __future__ import annotations

from typing import Any, NamedTuple

import networkx as nx

from propagators.model.model import Model, ModelConstraint, Name, Opaque
from propagators.support.limits import interruptible


class Submodel(NamedTuple):
    decided: list[Name]  # its own variables. Its model also has those that it only reads
    model: Model


def independent_parts(model: Model, most: int | None = None) -> list[Submodel]:
    """Return a part for each group of variables that constraints join, or `most` that share those out.

    If there are several, the first has the variables that are fixed or in no constraint.
    """
    domains = model.domains
    groups: Any = nx.utils.UnionFind()
    free_scopes = [
        [name for name in constraint.scope if len(domains[name]) > 1]
        for constraint in interruptible(model.constraints)
    ]
    for scope in interruptible(free_scopes):
        groups.union(*scope)
    roots = dict.fromkeys(groups[scope[0]] for scope in free_scopes if scope)
    if len(roots) < 2:
        return [Submodel(list(domains), model)]
    count = min(len(roots), most or len(roots))
    part_of = {root: 1 + number % count for number, root in enumerate(roots)}
    decided: list[list[Name]] = [[] for _ in range(count + 1)]
    constraints: list[list[ModelConstraint]] = [[] for _ in range(count + 1)]
    for name in interruptible(domains):
        decided[part_of.get(groups[name], 0)].append(name)
    for constraint, free in interruptible(zip(model.constraints, free_scopes)):
        constraints[part_of[groups[free[0]]] if free else 0].append(constraint)
    parts = [_submodel(model, *part) for part in interruptible(zip(decided, constraints))]
    return [part for part in parts if part.model.domains]


def _submodel(model: Model, decided: list[Name], constraints: list[ModelConstraint]) -> Submodel:
    read = dict.fromkeys(decided)
    for constraint in constraints:
        may_read_all = isinstance(constraint, Opaque) and not constraint.is_local
        read |= dict.fromkeys(model.domains if may_read_all else constraint.scope)
    domains = {name: model.domains[name] for name in read}
    return Submodel(decided, Model(domains, tuple(constraints), None, model.custom_domains, model.twins))
