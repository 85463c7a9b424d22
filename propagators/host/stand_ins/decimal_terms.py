"""The terms of python-constraint's sums and products, with each float as the decimal that it prints as."""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import lcm
from operator import mul
from typing import Any

from propagators.expressions.terms import Affine, Term
from propagators.host.stand_ins.arithmetic import DomainValues
from propagators.inputs.summaries import python_number, types_of
from propagators.inputs.values import Kind, arithmetic_of, as_ratio, canonical, exact, is_finite, is_number
from propagators.support.limits import interruptible

Weighted = list[tuple[Hashable, Any]]
"""This list has variables, each with its factor."""


def decimal_terms(
    weighted: Weighted, target: Any, domains: DomainValues, multiplies: bool
) -> tuple[list[Term], Any, int | None]:
    """Return terms and a target (a number or a term) whose arithmetic rounds nothing, and their scale.

    A sum with floats or Decimals is scaled to whole numbers, which add up far faster than fractions. Any
    other has no scale.
    """
    names = [name for name, _ in weighted] + ([target.variable] if isinstance(target, Term) else [])
    factors = [factor for _, factor in weighted]
    columns = [factors, *(domains[name] for name in names)]
    if not _may_round(columns) or not all(map(is_finite, factors)):
        return [_plain_term(*each) for each in weighted], exact(target) if is_finite(target) else target, None
    unit = 1 if multiplies else _denominator(columns[:1]) * _denominator(columns[1:])
    terms = [Term(name, partial(_times, int(exact(factor) * unit))) for name, factor in weighted]
    if isinstance(target, Term):
        return terms, Term(target.variable, partial(_times, unit)), unit
    return terms, _times(unit, target) if is_finite(target) else target, unit


def _may_round(columns: list[Any]) -> bool:
    """Tell whether all are numbers, and some of them floats or Decimals."""
    types = {kind for column in interruptible(columns) for kind in types_of(column)}
    return not {float, Decimal}.isdisjoint(map(arithmetic_of, types)) and all(
        all(map(is_number, column)) for column in interruptible(columns)
    )


def _plain_term(name: Hashable, factor: Any) -> Term:
    if type(factor := python_number(factor)) is int:
        return Term(name, None if factor == 1 else Affine(factor))
    return Term(name, partial(mul, canonical(factor, Kind.REAL) if is_number(factor) else factor))


def _denominator(columns: list[Any]) -> int:
    finite = (number for column in interruptible(columns) for number in column if is_finite(number))
    return lcm(*{as_ratio(number)[1] for number in finite})


def _times(factor: int, number: Any) -> int | Fraction | float:
    """Multiply exactly. Only an infinite number gives a float."""
    if not is_finite(number) and is_number(number):
        return float(number) * ((factor > 0) - (factor < 0))
    above, below = as_ratio(number)
    whole, rest = divmod(factor * above, below)
    return Fraction(factor * above, below) if rest else whole
