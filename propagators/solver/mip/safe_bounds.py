"""Bounds on a program that hold whatever the LP solver has got wrong.

Any multipliers of the rows give a bound, since all columns and rows have limits (Neumaier and Shcherbina,
Mathematical Programming 99, 2004). So HiGHS's duals are rounded, and the bound is added up in whole numbers.
"""

from __future__ import annotations

from fractions import Fraction
from operator import mul

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.mip import Program

_BITS = 61


def safe_bound(
    program: Program, duals: Array, lower: Array, upper: Array, has_costs: bool = True
) -> Fraction:
    """Return the bound of some duals, within some limits on the columns.

    Without the costs, one above 0 shows that there is no solution.
    """
    multipliers, shift = in_whole_numbers(program, duals, _BITS, float(np.abs(program.costs).max()))
    reduced = program.costs * (has_costs << shift) - program.by_column(multipliers)
    total = exact_dot(multipliers, np.where(multipliers > 0, program.least, program.most))
    return Fraction(total + exact_dot(reduced, np.where(reduced > 0, lower, upper)), 1 << shift)


def in_whole_numbers(program: Program, multipliers: Array, bits: int, beside: float = 0) -> tuple[Array, int]:
    """Round multipliers of the rows after doubling them so many times, and return them with that number.

    What they add to any column then fits the `bits`, even `beside` an amount that is doubled as often.
    Multipliers that cannot fit become 0.
    """
    multipliers = np.nan_to_num(multipliers).clip(-(2.0**bits), 2.0**bits)
    by_column = np.bincount(program.columns, np.abs(multipliers[program.rows] * program.amounts))
    shift = bits - int(1 + beside + by_column.max(initial=0) + np.abs(multipliers).max()).bit_length()
    return (np.ldexp(multipliers, shift) * (shift >= 0)).astype(np.int64), max(shift, 0)


def exact_dot(left: Array, right: Array) -> int:
    """Multiply two arrays in Python's integers, which do not overflow."""
    places = np.flatnonzero((left != 0) & (right != 0))
    total: int = sum(map(mul, left[places].tolist(), right[places].tolist()))
    return total
