"""python-constraint's sums in whole numbers, where that leaves their meaning exactly as it is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, floor, gcd, inf, lcm
from operator import add
from typing import Any, NamedTuple

from propagators.expressions.terms import Affine, Term
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.inputs.summaries import are_ints, ends_of
from propagators.model.model import WIDE, Name
from propagators.support.limits import interruptible

_LARGEST = 1 << 59  # so that our own sums fit a machine word
_NEGATED = Term(None, Affine(-1))


class WholeSum(NamedTuple):
    """A whole sum says that the amounts of its variables add up to from `least` to `most`."""

    amounts: dict[Name, Sequence[int]]  # for each variable, what each of its values adds
    least: int
    most: int


def whole_sum(
    arithmetic: Arithmetic, values: Mapping[Name, Sequence[Any]], largest: float = _LARGEST
) -> WholeSum | None:
    """Return a sum as whole amounts between two limits.

    `None` for a product, for floats that Python rounds as it adds them, and for totals from `largest` on.
    """
    if arithmetic.multiplies or arithmetic.slack is None or not arithmetic.terms:
        return None
    columns = [term.amounts(values[term.variable]) for term in interruptible(arithmetic.terms)]
    has_variable = isinstance(arithmetic.target, Term)
    if not has_variable:
        columns.append([arithmetic.target])
    if arithmetic.slack and not (_are_plain(columns) and _add_exactly(columns[:-1])):
        return None
    wholes = _ratios(columns)
    target = 0 if has_variable else wholes.pop()[0]
    if has_variable:
        wholes[-1] = _NEGATED.amounts(wholes[-1])
    unit = gcd(*(gcd(*column[:2] if isinstance(column, range) else column) for column in wholes)) or 1
    amounts = dict[Name, Sequence[int]]()
    for (name, _), column in interruptible(zip(arithmetic.terms, wholes)):
        column = _divided(column, unit)
        amounts[name] = list(map(add, column, amounts[name])) if name in amounts else column
    size = 1 + sum(max(map(abs, ends_of(column))) for column in amounts.values())
    goal = max(Fraction(-size), min(Fraction(target, unit), Fraction(size)))
    least = {"==": ceil(goal), ">=": ceil(goal), ">": floor(goal) + 1}.get(arithmetic.relation, -size)
    most = {"==": floor(goal), "<=": floor(goal), "<": ceil(goal) - 1}.get(arithmetic.relation, size)
    return WholeSum(amounts, least, most) if size < largest else None


def _divided(column: Sequence[int], unit: int) -> Sequence[int]:
    """Divide whole amounts by a unit of them all. Those of a wide variable stay a range."""
    if isinstance(column, range) and len(column) > WIDE:
        return range(
            column.start // unit,
            column.start // unit + column.step // unit * len(column),
            column.step // unit,
        )
    return list(column) if unit == 1 else [whole // unit for whole in column]


def _ratios(columns: list[Sequence[Any]]) -> list[Sequence[int]]:
    """Return the columns in whole numbers, all times one factor.

    A float has its binary value, as in Python.
    """
    if all(map(are_ints, columns)):
        return columns
    if columns[-1][0] in (inf, -inf):  # any target beyond all totals does as well
        beyond = 1 + sum(max(map(abs, column)) for column in columns[:-1])
        columns = [*columns[:-1], [beyond if columns[-1][0] > 0 else -beyond]]
    ratios = [list(map(Fraction, column)) for column in interruptible(columns)]
    unit = lcm(*{ratio.denominator for column in ratios for ratio in column})
    return [[int(ratio * unit) for ratio in column] for column in interruptible(ratios)]


def _are_plain(columns: list[Sequence[Any]]) -> bool:
    return all(set(map(type, column)) <= {int, float} for column in columns)


def _add_exactly(columns: list[Sequence[Any]]) -> bool:
    """Tell whether every sum of these floats fits their 53 bits, as those of halves and quarters do."""
    return sum(max(map(abs, column)) for column in _ratios(columns)) < 2**53
