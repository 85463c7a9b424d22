"""The sparse MDD of one rule, with its penalties if they are wanted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from propagators.automata.semantics import Semantics
from propagators.inputs.costs import Exact, PenaltyScale
from propagators.mdd.building import of_sequence
from propagators.mdd.live import AllValues, KeptValues, LiveValues
from propagators.mdd.size_limits import SizeLimits
from propagators.rules.rule import Rule
from propagators.sets.editing import empty
from propagators.sets.flattening import Flattening
from propagators.sets.machine_states import MachineStates
from propagators.sets.optima import Priced
from propagators.sets.relation import Relation
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import ADVICE, Steps, finished
from propagators.support.budget import Budget
from propagators.support.limits import TooLargeError
from propagators.support.native import FAR

_Flattened = tuple[SparseMdd, dict[int, list[Exact]]]
"""This is an MDD, and the penalty of each value of its new variables."""


class SoftRule(NamedTuple):
    """This is the `Charge` of a rule that has penalties, and is no `&`."""

    rule: Rule
    scope: Sequence[Any]

    def priced(self, relation: Relation, unused: Iterator[int]) -> Priced:
        semantics, columns = self.rule.priced_engine.semantics, list(map(relation.column, self.scope))
        live = KeptValues(relation.values, {column: relation.used[column] for column in columns})
        mdd, penalties = finished(of_rule(semantics, columns, live, relation.budget(), unused))
        types = frozenset(
            type(value) for column in columns[semantics.arity :] for value in live.objects(column)
        )
        return Priced(mdd, penalties, PenaltyScale.of(semantics.machine.penalties, (), types).types)


def soft_parts(rule: Rule, scope: Sequence[Any]) -> list[SoftRule]:
    """Return the parts of a rule that have penalties, each with its own results and the sequence."""
    parts, start = [], 0
    for part in rule.parts:
        results = scope[start : (start := start + part.semantics.arity)]
        parts += [SoftRule(part, (*results, *scope[rule.semantics.arity :]))] if part.priced else []
    return parts


def relation_of_rule(rule: Rule, lists: list[list[Any]]) -> Relation:
    """Return a rule's solutions within some domains, in the order of its `solutions`."""
    domains, arity = rule.semantics.read(lists), rule.semantics.arity
    values = [list(by_canonical.values()) for by_canonical in (*domains.results, *domains.items)]
    columns, budget = list(range(len(values))), Budget(rule.memory_limit, advice=ADVICE)
    if domains.has_empty:
        mdd = empty([*columns[arity:], *columns[:arity]])
    else:
        mdd, _ = finished(of_rule(rule.semantics, columns, AllValues(values), budget))
    return Relation(tuple(columns), tuple(values), mdd, rule.memory_limit)


def of_rule(
    semantics: Semantics,
    scope: list[int],
    live: LiveValues,
    budget: Budget,
    unused: Iterator[int] | None = None,
) -> Steps[_Flattened]:
    """Return a rule's MDD, with its results last. A variable that the scope repeats has several levels.

    Its penalties go to new variables from `unused`, if that is given.
    """
    dense = None
    with suppress(TooLargeError):
        limits = SizeLimits(items=budget.limit // 200, edges=FAR, work=FAR)
        dense = of_sequence(semantics, scope, live, limits, budget.limit)
    if dense is None:
        return MachineStates(semantics, scope, live, unused).flattened(budget)
    flattening = Flattening(dense, live, unused)
    mdd: SparseMdd = yield from flattening.steps(budget)
    return mdd, flattening.paid()
