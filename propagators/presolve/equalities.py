"""The presolve pass that merges variables which must be equal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx

from propagators.expressions.terms import Term
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.inputs.summaries import types_of
from propagators.model.model import (
    AllEqual,
    Linear,
    Model,
    ModelConstraint,
    Name,
    Numeric,
    OnSequence,
    Opaque,
)
from propagators.model.values import compact
from propagators.support.limits import interruptible


def merge_equal_variables(model: Model) -> Model:
    """Let the first of some equal variables stand for them all. The others keep only a name in `shown`.

    Two variables of one sequence stay apart, since a graph filters less well if a variable repeats in it.
    """
    ties = [constraint for constraint in interruptible(model.constraints) if _is_tie(constraint, model)]
    if not ties or model.has_global_constraint:
        return model
    pinned = {
        *model.custom_domains,
        *(n for each in model.constraints if isinstance(each, Opaque) for n in each.scope),
    }
    rules: dict[Name, set[ModelConstraint]] = {}  # by group, the sequence constraints on it
    for constraint in interruptible(model.constraints):
        for name in constraint.scope if isinstance(constraint, OnSequence) else ():
            rules.setdefault(name, set()).add(constraint)
    groups: Any = nx.utils.UnionFind()
    merged = set()
    for tie in interruptible(ties):
        own = [rules.get(root, set()) for root in {groups[name] for name in tie.scope}]
        if pinned.isdisjoint(tie.scope) and len(joint := set().union(*own)) == sum(map(len, own)):
            groups.union(*tie.scope)
            rules[groups[tie.scope[0]]] = joint
            merged.add(tie)
    domains, firsts, renaming = dict[Name, Sequence[Any]](), dict[Name, Name](), dict[Name, Name]()
    for name, values in interruptible(model.domains.items()):
        first = renaming[name] = firsts.setdefault(groups[name], name)
        domains[first] = _common(domains.get(first, values), values)
    shown = {name: renaming[own] for name, own in model.shown.items()} if model.shown else renaming
    if not merged or not all(domains.values()):
        return replace(model, domains=domains) if merged else model
    kept = [
        _renamed(each, renaming, domains) for each in interruptible(model.constraints) if each not in merged
    ]
    aliases = {name: first for name, first in renaming.items() if name != first}
    return replace(model, domains=domains, constraints=tuple(kept), shown=shown, aliases=aliases)


def _is_tie(constraint: ModelConstraint, model: Model) -> bool:
    """Tell whether a constraint says only that its variables are equal, and equal values are the same."""
    if isinstance(constraint, Linear):
        if not _equates_two(constraint.arithmetic):
            return False
    elif not isinstance(constraint, AllEqual):
        return False
    domains = {id(model.domains[name]): model.domains[name] for name in constraint.scope}.values()
    kinds = {kind for values in domains for kind in types_of(values)}
    return kinds == {int} or (kinds == {str} and isinstance(constraint, AllEqual))


def _equates_two(arithmetic: Arithmetic) -> bool:
    terms = arithmetic.terms
    if (
        arithmetic.relation != "=="
        or len(terms) != 2
        or not all(term.is_affine and term.factor for term in terms)
    ):
        return False
    if isinstance(arithmetic.target, Term):
        return terms[0].factor == terms[1].factor
    return bool(arithmetic.target == 0) and terms[0].factor == -terms[1].factor


def _common(values: Sequence[Any], others: Sequence[Any]) -> Sequence[Any]:
    return values if values is others else compact(tuple(filter(set(others).__contains__, values)))


def _renamed(
    constraint: ModelConstraint, renaming: Mapping[Name, Name], domains: Mapping[Name, Sequence[Any]]
) -> ModelConstraint:
    scope = tuple(map(renaming.__getitem__, constraint.scope))
    if scope == constraint.scope:
        return constraint
    if not isinstance(constraint, Numeric):
        return replace(constraint, scope=scope)
    arithmetic = constraint.arithmetic.renamed(renaming, domains)
    return type(constraint)(tuple(arithmetic.scope), constraint.origins, arithmetic, arithmetic)
