"""python-constraint's sums in whole numbers, where that leaves their meaning exactly as it is."""

from __future__ import annotations

from fractions import Fraction
from itertools import chain
from math import ceil, floor, gcd, inf, lcm
from operator import add
from typing import Any, NamedTuple

from propagators.constraints.arithmetic import Arithmetic, Term
from propagators.support.limits import breathing

_PLACES = 10**9
_LARGEST = 1 << 59


class WholeSum(NamedTuple):
    amounts: dict[Any, list[int]]  # for each variable, what each of its values adds
    least: int
    most: int


def whole_sum(arithmetic: Arithmetic, values: dict[Any, list[Any]]) -> WholeSum | None:
    """`None` for a product, for floats that are no short decimals, and for numbers past a machine word."""
    if arithmetic.multiplies or arithmetic.slack is None or not arithmetic.terms:
        return None
    columns = [
        values[name] if function is None else list(map(function, values[name]))
        for name, function in breathing(arithmetic.terms)
    ]
    has_variable = isinstance(arithmetic.target, Term)
    if not has_variable:
        columns.append([arithmetic.target])
    wholes = _decimals(columns, arithmetic.rounds) if arithmetic.slack else _ratios(columns)
    if wholes is None:
        return None
    target = 0 if has_variable else wholes.pop()[0]
    if has_variable:
        wholes[-1] = [-whole for whole in wholes[-1]]
    unit, amounts = gcd(*chain.from_iterable(wholes)) or 1, dict[Any, list[int]]()
    for (name, _), own in breathing(zip(arithmetic.terms, wholes)):
        own = own if unit == 1 else [whole // unit for whole in own]
        amounts[name] = list(map(add, own, amounts[name])) if name in amounts else own
    size = 1 + sum(max(map(abs, own)) for own in amounts.values())
    goal = max(Fraction(-size), min(Fraction(target, unit), Fraction(size)))
    least = {"==": ceil(goal), ">=": ceil(goal), ">": floor(goal) + 1}.get(arithmetic.relation, -size)
    most = {"==": floor(goal), "<=": floor(goal), "<": ceil(goal) - 1}.get(arithmetic.relation, size)
    return WholeSum(amounts, least, most) if size < _LARGEST else None


def _ratios(columns: list[list[Any]]) -> list[list[int]] | None:
    """All times one factor. Only the target may be a float."""
    if all(set(map(type, column)) == {int} for column in columns):
        return columns
    if columns[-1][0] in (inf, -inf):  # any target beyond all totals does as well
        beyond = 1 + sum(max(map(abs, column)) for column in columns[:-1])
        columns = [*columns[:-1], [beyond if columns[-1][0] > 0 else -beyond]]
    ratios = [list(map(Fraction, column)) for column in breathing(columns)]
    unit = lcm(*{ratio.denominator for column in ratios for ratio in column})
    return [[int(ratio * unit) for ratio in column] for column in breathing(ratios)]


def _decimals(columns: list[list[Any]], rounds: bool) -> list[list[int]] | None:
    """Rounded to ten places, a sum of floats that are close enough to decimals is the sum of those."""
    if not rounds or not all(set(map(type, column)) <= {int, float} for column in columns):
        return None
    size = sum(max(map(abs, column)) for column in columns)
    if not size < 1e5:
        return None
    wholes = [[round(number * _PLACES) for number in column] for column in breathing(columns)]
    errors = [
        max(abs(number - whole / _PLACES) for number, whole in zip(column, own))
        for column, own in breathing(zip(columns, wholes))
    ]
    # The target is not rounded, and each addition loses up to half of the last place.
    return wholes if not errors[-1] and sum(errors) + (len(columns) + 1) * size * 2**-53 < 2e-11 else None
