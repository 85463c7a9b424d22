"""The conditions on which a flow's weights make an allowed result. They stay terms, outside the graph."""

from __future__ import annotations

from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from glue import Aggregator
from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.cpsat.flows import Weighted
from propagators.cpsat.variables import (
    Expression,
    Variable,
    check_extents,
    is_whole,
    tight_extent,
    weighted,
)
from propagators.inputs.values import by_decimal
from propagators.support.limits import TooLargeError, interruptible

_MOST_TOTALS = 1_000_000


class Condition(NamedTuple):
    expression: Expression
    domain: cp_model.Domain  # in which it must lie

    def add_to(self, model: cp_model.CpModel) -> cp_model.Constraint:
        if self.domain.is_empty():  # OR-Tools 9.15 would take a constant to lie in it
            return model.add_bool_or([])
        return model.add_linear_expression_in_domain(self.expression, self.domain)


def equals(expression: Expression, other: Expression) -> Condition:
    return Condition(expression - other, cp_model.Domain(0, 0))


class Summed:
    """A result that is the sum of the weights.

    Making it changes no model. `extents` has what its result adds to the sum of the weights.
    """

    def __init__(self, single: Single, weights: list[list[int]], result: Variable | None) -> None:
        self.single, self.result = single, result
        most = sum(max(map(abs, gap_weights), default=0) for gap_weights in weights)
        self.reach = max(most, 0 if result is None else result.reach)
        self.extents = [] if result is None else [result.negated_extent(self.code)]
        self.default_code = self.code(single.default)
        if single.allowed is not None:
            check_extents([tight_extent([most + 2])])
            if single.allows_nothing != (single.default in single.allowed):  # a marker, and no such sum
                self.default_code = self.reach + 1
            default = [self.default_code] * single.allows_nothing
            self.allowed = _within(single.allowed, most).union_with(cp_model.Domain.from_values(default))

    def code(self, result: Any) -> int:
        """Return the integer that stands for a result.

        Results that no sum can be get codes beyond all sums.
        """
        if is_whole(result) and abs(result) <= self.reach:
            return int(result)
        return self.reach + (1 if result == self.single.default else 2)

    def check_flow(self, weights: list[list[int]]) -> None:
        """Raise if the weights of all the edges, which CP-SAT adds up, are too large."""
        terms = [
            self.default_code,
            *(int(weight) for gap_weights in weights for weight in gap_weights),
        ]
        check_extents([*self.extents, *(tight_extent([term]) for term in terms)])

    def condition(self, model: cp_model.CpModel, gaps: Weighted) -> Condition:
        total = weighted([(edge, int(weight)) for gap in gaps for edge, weight in gap if weight])
        return self.of_total(total + _if_no_weight(model, gaps, self.default_code))

    def of_total(self, total: Expression) -> Condition:
        if self.result is None:
            return Condition(total, self.allowed)
        return equals(total, self.result.whole(self.code))


class Extreme:
    """A result that is the least or the greatest weight.

    The weights may be any numbers, so each has a code from 2 on. The one that wins has the greatest.
    """

    def __init__(self, single: Single, weights: list[list[Any]], result: Variable | None) -> None:
        self.single, self.result = single, result
        distinct = {weight for gap_weights in weights for weight in gap_weights}
        ordered = sorted(distinct, reverse=single.machine.aggregator is Aggregator.MIN)
        self.codes = {weight: code for code, weight in enumerate(ordered, 2)}

    def condition(self, model: cp_model.CpModel, gaps: Weighted) -> Condition:
        codes, single = self.codes, self.single
        total: Expression = model.new_int_var(1, len(codes) + 1, "")
        steps = [
            weighted([(edge, codes[weight]) for edge, weight in gap]) for gap in interruptible(gaps) if gap
        ]
        model.add_max_equality(total, [1, *steps])
        if self.result is not None:  # which cannot tell the default from an equal weight
            default = by_decimal(single.default)
            by_result = {default: 1} | {by_decimal(weight): code for weight, code in codes.items()}
            total += _if_no_weight(model, gaps, by_result[default] - 1)
            return equals(total, self.result.coded(by_result))
        assert single.allowed is not None
        allowed = [code for weight, code in codes.items() if weight in single.allowed]
        return Condition(total, cp_model.Domain.from_values(allowed + [1] * single.allows_nothing))


def _if_no_weight(model: cp_model.CpModel, gaps: Weighted, amount: int) -> Expression:
    if not amount:
        return 0
    edges = [edge for gap in gaps for edge, _ in gap]
    has_none = model.new_bool_var("")
    model.add_bool_or([has_none, *edges])
    model.add_bool_and([~edge for edge in edges]).only_enforce_if(has_none)
    return amount * has_none


def _within(allowed: Allowed, most: int) -> cp_model.Domain:
    """The whole numbers that are allowed, and no further from 0."""
    near = allowed.wholes(-most, most)
    if isinstance(near, range) and near and near.step == 1:
        return cp_model.Domain(near[0], near[-1])
    if isinstance(near, range) and len(near) > _MOST_TOTALS:
        raise TooLargeError(f"it allows over {_MOST_TOTALS:,} sums with gaps between them")
    return cp_model.Domain.from_values(list(near))
