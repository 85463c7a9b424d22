"""The presolve pass that puts the price of a variable that a sum defines where graphs can see it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from propagators.expressions.terms import Term
from propagators.inputs.summaries import are_ints, ends_of
from propagators.inputs.values import as_ratio, is_number
from propagators.model.model import Criterion, Linear, Model, ModelConstraint, Name, OnSequence
from propagators.operations.free_sums import has_all_between
from propagators.support.limits import interruptible


def substitute_definitions(model: Model) -> Model:
    """Move the price of a variable that a sum defines onto the terms of that sum.

    If the sum says nothing but what its variable is, it goes, and the variable is worked out afterwards.
    """
    objective = model.objective
    if objective is None:
        return model
    ordinal = {name for criterion in objective.criteria if criterion.is_ordinal for name in criterion.prices}
    criteria = [_Prices(criterion) for criterion in objective.criteria]
    in_sequences = {name for each in model.constraints if isinstance(each, OnSequence) for name in each.scope}
    definitions, uses, dropped = dict(objective.definitions), model.uses(), set()
    for constraint in interruptible(reversed(model.constraints)):  # a total mostly comes after its parts
        if not (terms := _definition(constraint)):
            continue
        name, terms = terms[-1].variable, terms[:-1]
        payers = [prices for prices in criteria if prices.has(name)]
        if name in ordinal or not payers or not all(prices.can_move(name) for prices in payers):
            continue
        is_free = _has_every_total(model.domains[name], terms, model)
        # Otherwise its domain may bound the cost better than the terms do, and no graph would gain.
        if is_free or any(term.variable in in_sequences for term in terms):
            for prices in payers:
                prices.move(name, terms)
            if is_free and uses[name] == 1:
                definitions[name] = tuple(terms)
                dropped.add(constraint)
    return replace(
        model.with_stand_ins(definitions),
        constraints=tuple(each for each in model.constraints if each not in dropped),
        objective=replace(
            objective, criteria=tuple(prices.criterion() for prices in criteria), definitions=definitions
        ),
    )


class _Prices:
    """These are the prices of one criterion, by variable, so that they can be moved."""

    def __init__(self, criterion: Criterion) -> None:
        self.is_ordinal = criterion.is_ordinal
        self.own = dict(criterion.prices)
        self.of_terms: dict[Name, list[tuple[Term, Any]]] = {}
        self._add(criterion.priced_terms)

    def has(self, name: Name) -> bool:
        return name in self.own or name in self.of_terms

    def can_move(self, name: Name) -> bool:
        """Tell whether all that a variable pays is in proportion to its value."""
        terms = self.of_terms.get(name, ())
        return is_number(self.own.get(name, 0)) and all(term.is_affine for term, _ in terms)

    def move(self, name: Name, terms: list[Term]) -> None:
        paid = self.of_terms.pop(name, [])
        if name in self.own:
            paid.append((Term(name), self.own.pop(name)))
            as_ratio(paid[-1][1], f"the price of variable {name!r}")
        self._add((term.times(own.factor), price) for own, price in paid for term in terms)

    def criterion(self) -> Criterion:
        return Criterion(self.own, self.is_ordinal, tuple(chain.from_iterable(self.of_terms.values())))

    def _add(self, priced_terms: Iterable[tuple[Term, Any]]) -> None:
        for term, price in priced_terms:
            self.of_terms.setdefault(term.variable, []).append((term, price))


def _definition(constraint: ModelConstraint) -> list[Term]:
    """Return the terms of an exact sum and then the variable that it is said to equal, or else nothing."""
    if not isinstance(constraint, Linear):
        return []
    arithmetic = constraint.arithmetic
    is_equation = arithmetic.relation == "==" and arithmetic.exact and isinstance(arithmetic.target, Term)
    return arithmetic.terms if is_equation and arithmetic.terms[-1].function is None else []


def _has_every_total(totals: Sequence[Any], terms: list[Term], model: Model) -> bool:
    """Return whether all values are ints, and `totals` has each from the least sum to the greatest."""
    columns = [term.amounts(model.domains[term.variable]) for term in interruptible(terms)]
    if any(not are_ints(column) for column in (totals, *columns)):
        return False
    return has_all_between(totals, *map(sum, zip(*map(ends_of, columns))))
