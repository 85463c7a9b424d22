"""Sums and counts in one form, whether the user wrote ours or python-constraint's."""

from __future__ import annotations

from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from propagators.automata.semantics import Single
from propagators.host.guards import GUARDED_ERRORS
from propagators.inputs.values import canonical
from propagators.model.model import Linear, Model, ModelConstraint, Name, OnSequence
from propagators.model.sums import whole_sum
from propagators.model.values import are_distinct
from propagators.support.limits import interruptible


class Tally(NamedTuple):
    """A tally is a count or a sum, as what each value adds and the totals that are allowed."""

    amounts: dict[Name, Sequence[int]]  # for each variable, what each of its values adds
    totals: Container[int]  # that are allowed


def may_be_tally(constraint: ModelConstraint) -> bool:
    """Return whether a constraint may be a tally, by a quick test that looks at no domain."""
    if not isinstance(constraint, OnSequence):
        return isinstance(constraint, Linear)
    rule, semantics = constraint.rule, constraint.rule.semantics
    is_hard_sum = rule.priced is None and isinstance(semantics, Single) and semantics.is_plain_sum
    return is_hard_sum and not constraint.results and constraint.is_exact_on_kernel


def tally_of(constraint: ModelConstraint, model: Model) -> Tally | None:
    """Return a constraint as a tally, if that says just the same."""
    if not (may_be_tally(constraint) and constraint.scope and model.twins.isdisjoint(constraint.scope)):
        return None
    if isinstance(constraint, OnSequence):
        with suppress(*GUARDED_ERRORS):  # on a value that an earlier constraint may rule out
            return _of_rule(constraint, model) if are_distinct(constraint.scope) else None
        return None
    assert isinstance(constraint, Linear)
    whole = whole_sum(constraint.arithmetic, model.domains)
    return whole and Tally(whole.amounts, range(whole.least, whole.most + 1))


def _of_rule(constraint: OnSequence, model: Model) -> Tally | None:
    """Return a rule as a tally, if it stays in one configuration and weighs each value by itself."""
    semantics = constraint.rule.semantics
    assert isinstance(semantics, Single) and semantics.allowed is not None
    machine = semantics.machine
    if machine.compares or machine.is_timed:
        return None
    by_domain: dict[int, list[int]] = {}
    configurations = set[Any]()
    for name in interruptible(constraint.scope):
        if id(domain := model.domains[name]) in by_domain:
            continue
        amounts = by_domain[id(domain)] = []
        for value in interruptible(canonical(given, machine.kind) for given in domain):
            if (move := machine.first(value)) is None or machine.move(move[0], value, value) != move:
                return None
            amount = move[1] or 0
            if type(amount) is not int or machine.last(move[0], value) not in (None, 0):
                return None
            configurations.add(move[0])
            amounts.append(amount)
    if len(configurations) > 1:
        return None
    return Tally({name: by_domain[id(model.domains[name])] for name in constraint.scope}, semantics.allowed)
