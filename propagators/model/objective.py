"""Reading an objective into a model, and the presolve pass that puts its prices where graphs can see them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from propagators.constraints.arithmetic import Term
from propagators.inputs.sequences import mapping_of
from propagators.inputs.values import as_ratio, is_number
from propagators.model.model import Linear, Model, ModelConstraint, Objective
from propagators.support.limits import interruptible


def with_objective(model: Model, given: Any, maximize: bool) -> Model:
    """The model with a user's objective: a variable, or a dict from variables to costs."""
    is_variable = not hasattr(given, "keys")
    if is_variable and type(given).__hash__ is None:
        raise TypeError(
            f"the objective must be a variable, or a dict from variables to costs, not {given!r:.60}"
        )
    prices = {given: 1} if is_variable else dict(mapping_of(given, "the objective").items())
    for name in prices:
        if name not in model.domains:
            raise ValueError(f"the problem has no variable {name!r}")
    is_ranked = is_variable and set(map(type, model.domains[given])) != {int}
    return replace(model, objective=Objective(prices, maximize, is_ranked))


def substitute_definitions(model: Model) -> Model:
    """Move the price of a variable that a sum defines onto the terms of that sum.

    If the sum says nothing but what its variable is, it goes, and the variable is worked out afterwards.
    """
    objective = model.objective
    if objective is None or objective.is_ranked:
        return model
    prices, priced_terms = dict(objective.prices), list(objective.priced_terms)
    definitions = dict(objective.definitions)
    uses = Counter(name for constraint in model.constraints for name in constraint.scope)
    kept = []
    for constraint in interruptible(model.constraints):
        terms = _definition(constraint)
        if terms and is_number(prices.get(name := terms[-1].variable)):
            price = prices.pop(name)
            as_ratio(price, f"the price of variable {name!r}")
            priced_terms += [(term, price) for term in terms[:-1]]
            if uses[name] == 1 and _has_every_total(model.domains[name], terms[:-1], model):
                definitions[name] = tuple(terms[:-1])
                continue
        kept.append(constraint)
    return replace(
        model,
        domains={**model.domains, **dict.fromkeys(definitions, (0,))},
        custom_domains={
            name: domain for name, domain in model.custom_domains.items() if name not in definitions
        },
        constraints=tuple(kept),
        objective=replace(
            objective, prices=prices, priced_terms=tuple(priced_terms), definitions=definitions
        ),
    )


def _definition(constraint: ModelConstraint) -> list[Term]:
    """The terms of an exact sum and then the variable that it is said to equal, or else nothing."""
    if not isinstance(constraint, Linear):
        return []
    arithmetic = constraint.arithmetic
    is_equation = arithmetic.relation == "==" and arithmetic.exact and isinstance(arithmetic.target, Term)
    return arithmetic.terms if is_equation and arithmetic.terms[-1].function is None else []


def _has_every_total(totals: Sequence[Any], terms: list[Term], model: Model) -> bool:
    """Whether they are all ints, and `totals` has each from the least sum of the terms to the greatest."""
    columns = [term.amounts(model.domains[term.variable]) for term in interruptible(terms)]
    if any(set(map(type, column)) != {int} for column in (totals, *columns)):
        return False
    low, high = sum(map(min, columns)), sum(map(max, columns))
    return high - low < len(totals) and set(totals).issuperset(range(low, high + 1))
