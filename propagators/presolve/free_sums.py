"""The presolve pass that puts the price of a free sum onto its arcs, so that its totals need no place."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

from propagators.inputs.values import arithmetic_of, as_ratio, in_arithmetic, is_number
from propagators.model.model import Model, ModelConstraint, Name, OnSequence
from propagators.operations.free_sums import has_every_total, may_go_onto_arcs
from propagators.rules.combining import conjunction, on_terms
from propagators.soft.terms import Terms
from propagators.soft.whole import PricedSum
from propagators.support.limits import TooLargeError, interruptible


def price_free_sums(model: Model) -> Model:
    """Move the prices of free sums onto their arcs.

    That is for results with a price in the last criterion, in no other, and in no other constraint.
    """
    objective = model.objective
    if objective is None or objective.criteria[-1].is_ordinal:
        return model
    *earlier, last = objective.criteria
    uses = model.uses()
    uses.update(name for criterion in earlier for name in criterion.prices)
    prices, free_sums = dict(last.prices), dict(objective.free_sums)
    constraints: list[ModelConstraint] = []
    for constraint in interruptible(model.constraints):
        if isinstance(constraint, OnSequence) and not prices.keys().isdisjoint(constraint.results):
            parts = constraint.parts()
            for place, part in enumerate(parts):
                if (
                    len(part.results) == 1
                    and uses[name := part.results[0]] == 1
                    and _is_free(part, prices, model)
                ):
                    pieces = PricedSum(
                        part.rule.semantics.machine, _signed(prices.pop(name), objective.maximize)
                    )
                    free_sums[name] = pieces.total, part.sequence
                    parts[place] = OnSequence.derived(
                        part.sequence, part.origins, on_terms(part.rule, Terms(pieces), part.rule.label)
                    )
            if not free_sums.keys().isdisjoint(constraint.results):
                scope = (*(name for part in parts for name in part.results), *constraint.sequence)
                constraint = OnSequence.derived(
                    scope, constraint.origins, reduce(conjunction, (part.rule for part in parts))
                )
        constraints.append(constraint)
    if not free_sums:
        return model
    return replace(
        model.with_stand_ins(free_sums),
        constraints=tuple(constraints),
        objective=replace(objective, criteria=(*earlier, replace(last, prices=prices)), free_sums=free_sums),
    )


def _is_free(part: OnSequence, prices: dict[Name, Any], model: Model) -> bool:
    (name,) = part.results
    if not is_number(prices.get(name)) or not part.sequence or not model.twins.isdisjoint(part.scope):
        return False
    if may_go_onto_arcs(part.rule.semantics, model.domains[name]):
        with suppress(TooLargeError):
            lists = [list(model.domains[variable]) for variable in part.sequence]
            return has_every_total(part.rule.engine, model.domains[name], lists)
    return False


def _signed(price: Any, maximize: bool) -> Any:
    """Return a price as a penalty, which is taken off what is maximised."""
    above, below = as_ratio(price, "the price of a result")
    return in_arithmetic(-above, below, {arithmetic_of(type(price))}) if maximize else price
