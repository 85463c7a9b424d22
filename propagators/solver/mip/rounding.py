"""Mixed integer rounding, which gives cutting planes that hold whatever the LP solver has got wrong.

In a solution every column is whole, and so is the total of every row. Any whole multipliers of the rows thus
give an equation in whole numbers, and rounding that gives an inequality which no solution breaks (Nemhauser
and Wolsey, Mathematical Programming 46, 1990). The LP only suggests the multipliers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.mip import Program
from propagators.solver.mip.safe_bounds import exact_dot, in_whole_numbers

_BITS = 56  # of the equation's amounts, which leaves room for what rounding adds to them
_LARGEST_AMOUNT = 1 << 16  # of a cut, since the LP would lose the small ones beside larger
_LEAST_FRACTION = 100  # a constant within one part in so many of a whole number rounds to a weak cut


class Cut(NamedTuple):
    """A cut says that some columns, each times its amount, add up to `most` at most."""

    columns: Array
    amounts: Array
    most: int
    efficacy: float  # how far beyond it the LP's solution lies


class Rounder:
    """A rounder makes cuts of some rows against one solution. Its variables are their columns and totals."""

    def __init__(self, whole: Program, rows: Array, solution: Array) -> None:
        program, self.columns = whole.part(rows)
        self.program, self.values = program, (values := solution[self.columns])
        totals = np.bincount(program.rows, program.amounts * values[program.columns], len(program.least))
        lower = np.concatenate([np.zeros_like(program.upper), program.least])
        upper = np.concatenate([program.upper, program.most])
        is_high = 2 * np.concatenate([values, totals]) > lower + upper
        # Each variable counts from its nearer limit: it is that plus its sign times a whole number from 0 on.
        self.limits, self.signs = np.where(is_high, upper, lower), np.where(is_high, -1, 1)
        self.is_free = lower < upper

    def cut(self, suggested: Array) -> Cut | None:
        """Return the cut of a multiplier for each of the rows, unless it is of no use."""
        program, width = self.program, len(self.values)
        multipliers, shift = in_whole_numbers(program, suggested, _BITS)
        equation = np.concatenate([program.by_column(multipliers), -multipliers])  # its terms add up to 0
        divisor = 1 << shift
        whole, rest = divmod(-exact_dot(equation, self.limits), divisor)
        if min(rest, divisor - rest) * _LEAST_FRACTION < divisor:
            return None
        wholes, rests = np.divmod(equation * self.signs * self.is_free, divisor)
        rounded = (wholes * (divisor - rest) + (rests - rest).clip(0)) * self.signs
        most = whole * (divisor - rest) + exact_dot(rounded, self.limits)
        sizes = np.abs(rounded[width:][program.rows] * program.amounts.astype(float))
        if np.bincount(program.columns, sizes).max(initial=0) > 2**60:
            return None
        return self._smaller(rounded[:width] + program.by_column(rounded[width:]), most)

    def _smaller(self, amounts: Array, most: int) -> Cut | None:
        """Divide a cut by so much that its amounts are small, and round so that it only gets weaker."""
        columns = np.flatnonzero(amounts)
        amounts, limits, signs = amounts[columns], self.limits[columns], self.signs[columns]
        unit = 1 + int(np.abs(amounts).max(initial=0)) // _LARGEST_AMOUNT
        room, ranges = most - exact_dot(amounts, limits), self.program.upper[columns]
        # An amount just short of a multiple, as noise is of 0, is rounded up, and the room pays for that.
        short = -(amounts * signs) % unit
        raised = short * (short * (1.0 * ranges) * len(columns) < unit)
        amounts = (amounts * signs + raised) // unit * signs
        most = (room + exact_dot(raised, ranges)) // unit + exact_dot(amounts, limits)
        columns, amounts = columns[amounts != 0], amounts[amounts != 0]
        if not len(columns) or np.abs(amounts) @ (1.0 * self.program.upper[columns]) + abs(most) > 2**52:
            return None
        beyond = float(amounts @ self.values[columns]) - most
        return (
            Cut(self.columns[columns], amounts, most, beyond / float(np.linalg.norm(amounts)))
            if beyond > 0
            else None
        )
