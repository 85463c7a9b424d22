"""Choosing the cuts that tighten a program's LP: Gomory's from the basis, and those of single sums."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, product

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.highs import LinearProgram
from propagators.lp.mip import Program
from propagators.solver.mip.rounding import Cut, Rounder
from propagators.solver.mip.safe_bounds import exact_dot
from propagators.solver.parameters import Parameters
from propagators.support.limits import interruptible

_FRACTIONAL = 0.01  # a column nearer to a whole number gives no cut
_DIVISORS = 6  # that are tried on one sum
_WORK_PER_CUT = 300_000


class Separator:
    """A separator finds cuts that the LP's solution breaks."""

    def __init__(self, program: Program, parameters: Parameters) -> None:
        self.parameters = parameters
        rows, count = program.rows, len(program.least)
        others = np.bincount(rows, (program.amounts != 1) | ~program.is_integer[program.columns], count)
        is_choice = ((others == 0) & (program.least == 1) & (program.most == 1))[rows]
        # By column, the row that picks one of it and its rivals:
        self.choices = np.full(len(program.costs), -1)
        self.choices[program.columns[is_choice]] = rows[is_choice]
        self.sums = np.flatnonzero(np.bincount(rows, np.abs(program.amounts) > 1, count) > 2)

    def cuts(self, program: Program, lp: LinearProgram, values: Array) -> list[Cut]:
        """Return the best cuts against the `values` of an LP that has just been solved."""
        fractions = np.abs(values - np.rint(values)) * program.is_integer
        most = self.parameters.cuts_per_round
        is_open = np.bincount(program.rows, fractions[program.columns] > _FRACTIONAL, len(program.least)) > 0
        of_sums = (
            self._of_sum(program, row, values, lp) for row in self.sums[is_open[self.sums]][:most].tolist()
        )
        found = chain(self._of_basis(program, lp, values, fractions), *interruptible(of_sums))
        return self._best(found, most)

    def _best(self, found: Iterator[Cut | None], most: int) -> list[Cut]:
        sparse = (cut for cut in found if cut and len(cut.columns) <= self.parameters.most_cut_entries)
        distinct = {(cut.columns.tobytes(), cut.most): cut for cut in sparse}
        return sorted(distinct.values(), key=lambda cut: -cut.efficacy)[:most]

    def _of_basis(
        self, program: Program, lp: LinearProgram, values: Array, fractions: Array
    ) -> Iterator[Cut | None]:
        """Yield the cuts of the most fractional columns."""
        basic = lp.basic_columns()
        by_place = fractions[basic.clip(0)] * (basic >= 0)
        places = np.argsort(-by_place, kind="stable")[: self.parameters.cuts_per_round]
        for place in interruptible(places[by_place[places] > _FRACTIONAL].tolist()):
            multipliers = lp.inverse_row(place)
            lp.add_work(_WORK_PER_CUT + 30 * len(multipliers))
            if len(rows := np.flatnonzero(multipliers)):
                yield Rounder(program, rows, values).cut(multipliers[rows])

    def _of_sum(self, program: Program, row: int, values: Array, lp: LinearProgram) -> list[Cut]:
        """Return the cuts of one sum, in which each variable counts from the value that the LP likes best."""
        entries = slice(*np.searchsorted(program.rows, [row, row + 1]))
        columns, amounts = program.columns[entries], program.amounts[entries]
        own, choices = values[columns], self.choices[columns]
        is_liked = (own > 0.5) & (choices >= 0)
        by_row = dict(zip(choices[is_liked].tolist(), (-amounts[is_liked]).tolist())) | {row: 1}
        rounder = Rounder(program, np.array(list(by_row), np.int64), values)
        multipliers = np.array(list(by_row.values()), np.int64)
        sizes = np.abs(amounts + [by_row.get(choice, 0) for choice in choices.tolist()])
        likeliest = sizes[np.argsort(-np.abs(own - np.rint(own)), kind="stable")]
        divisors = list(dict.fromkeys(likeliest[likeliest > 1].tolist()))[:_DIVISORS]
        lp.add_work(_WORK_PER_CUT * (1 + len(divisors)))
        return self._best(
            (rounder.cut(sign * multipliers / divisor) for divisor, sign in product(divisors, (1, -1))), 2
        )


def with_cuts(program: Program, cuts: list[Cut]) -> Program:
    """Return a program with a row more for each cut."""
    least = [min(exact_dot(cut.amounts.clip(None, 0), program.upper[cut.columns]), cut.most) for cut in cuts]
    rows = [np.full(len(cut.columns), row) for row, cut in enumerate(cuts, len(program.least))]
    return program._replace(
        least=np.concatenate([program.least, np.array(least, np.int64)]),
        most=np.concatenate([program.most, np.array([cut.most for cut in cuts], np.int64)]),
        rows=np.concatenate([program.rows, *rows]),
        columns=np.concatenate([program.columns, *(cut.columns for cut in cuts)]),
        amounts=np.concatenate([program.amounts, *(cut.amounts for cut in cuts)]),
    )
