"""The presolve pass that puts the price of a variable that a sum defines where graphs can see it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from propagators.host.stand_ins.arithmetic import Term
from propagators.inputs.values import as_ratio, is_number
from propagators.model.model import Criterion, Linear, Model, ModelConstraint
from propagators.operations.free_sums import has_all_between
from propagators.support.limits import interruptible


def substitute_definitions(model: Model) -> Model:
    """Move the price of a variable that a sum defines onto the terms of that sum.

    If the sum says nothing but what its variable is, it goes, and the variable is worked out afterwards.
    """
    objective = model.objective
    if objective is None:
        return model
    prices = [dict(criterion.prices) for criterion in objective.criteria]
    priced_terms = [list(criterion.priced_terms) for criterion in objective.criteria]
    ordinal = {name for criterion in objective.criteria if criterion.is_ordinal for name in criterion.prices}
    definitions = dict(objective.definitions)
    uses = Counter(name for constraint in model.constraints for name in constraint.scope)
    kept = []
    for constraint in interruptible(model.constraints):
        terms = _definition(constraint)
        name = terms[-1].variable if terms else None
        ranks = [rank for rank, by_name in enumerate(prices) if terms and name in by_name]
        if ranks and name not in ordinal and all(is_number(prices[rank][name]) for rank in ranks):
            for rank in ranks:
                price = prices[rank].pop(name)
                as_ratio(price, f"the price of variable {name!r}")
                priced_terms[rank] += [(term, price) for term in terms[:-1]]
            if uses[name] == 1 and _has_every_total(model.domains[name], terms[:-1], model):
                definitions[name] = tuple(terms[:-1])
                continue
        kept.append(constraint)
    criteria = tuple(
        Criterion(by_name, criterion.is_ordinal, tuple(terms))
        for criterion, by_name, terms in zip(objective.criteria, prices, priced_terms)
    )
    return replace(
        model.with_stand_ins(definitions),
        constraints=tuple(kept),
        objective=replace(objective, criteria=criteria, definitions=definitions),
    )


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
    if any(set(map(type, column)) != {int} for column in (totals, *columns)):
        return False
    return has_all_between(totals, sum(map(min, columns)), sum(map(max, columns)))
