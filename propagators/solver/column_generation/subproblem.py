"""The subproblem: what is left of the relaxation under the present domains, and its Lagrangian bound.

For any multipliers, the blocks' cheapest paths and the rows' cheapest totals add up to a bound. The
multipliers are made whole and small enough for floats to be exact, so no error of the LP can make it false.
"""

from __future__ import annotations

from math import inf

import numpy as np

from propagators.lp.arrays import Array, owners_of, spanned, starts_of
from propagators.solver.column_generation.hulls import Hull, within
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.relaxation import Relaxation

_MOST_PRICED = 2.0**50  # the multipliers times the spans of their rows, in all


class Subproblem:
    """A subproblem has the `blocks` that still have a choice, and the `rows` that may yet bind.

    It holds for narrower domains too. A row's total now runs from 0 to its span. A row whose cost is a
    straight line there goes into the literals' `costs`, and a block with no choice into the `constant`. That
    is infinite if there is no solution.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.store = relaxation.store
        for block in relaxation.blocks:
            block.refresh()
        sizes = np.bincount(relaxation.position_of, relaxation.alive, len(relaxation.variables))
        has_choice = np.bincount(relaxation.block_at, sizes > 1, len(relaxation.blocks)) > 0
        self.blocks = np.flatnonzero(has_choice)
        self.literals = np.flatnonzero(
            has_choice[relaxation.block_at[relaxation.position_of]] * relaxation.alive
        )
        relaxation.prices[:] = relaxation.costs
        settled = (relaxation.cheapest(block, 1) for block in np.flatnonzero(~has_choice).tolist())
        self.constant = relaxation.constant + sum(settled, 0.0)
        self._take_rows(sizes)
        self.size = len(self.open_literals())
        self.block_bounds = np.zeros(len(self.blocks))  # in the latest `bound`
        self.store.add_work(200_000 + 30 * len(relaxation.entry_literal) + 20 * len(relaxation.costs))

    def _take_rows(self, sizes: Array) -> None:
        """Keep the rows that may bind. `sizes` has the number of living literals at each position."""
        relaxation = self.relaxation
        terms, literals, count = relaxation.entry_term, relaxation.entry_literal, len(relaxation.hulls)
        alive, firsts = relaxation.alive[literals], relaxation.first_entry
        most = np.maximum.reduceat(relaxation.entry_amount * alive, firsts)
        least = np.minimum.reduceat(np.where(alive, relaxation.entry_amount, most[terms]), firsts)
        least *= np.add.reduceat(alive, firsts) == sizes[relaxation.term_position]  # else some value adds 0
        starts = np.bincount(relaxation.term_row, least, count).astype(np.int64)
        spans = np.bincount(relaxation.term_row, most - least, count).astype(np.int64)
        slopes, binds = self._take_hulls(starts.tolist(), spans.tolist())
        amounts, rows = (relaxation.entry_amount - least[terms]) * alive, relaxation.term_row[terms]
        self.costs = relaxation.costs + np.bincount(literals, amounts * slopes[rows], len(relaxation.costs))
        self.own_costs = self.costs[self.literals]
        self.rows, self.spans = np.flatnonzero(binds), spans[binds]
        entries = np.flatnonzero(binds[rows] & (amounts > 0))
        entries = entries[np.argsort(literals[entries], kind="stable")]
        self._take_entries(
            literals[entries], (np.cumsum(binds, dtype=np.int64) - 1)[rows[entries]], amounts[entries]
        )

    def _take_hulls(self, starts: list[int], spans: list[int]) -> tuple[Array, Array]:
        """Return, for each row, its slope if its cost is straight, and whether it may bind."""
        slopes, binds = np.zeros(len(spans)), np.zeros(len(spans), bool)
        self.hulls: list[Hull] = []
        for row, (given, start, span) in enumerate(zip(self.relaxation.hulls, starts, spans)):
            if not (hull := within(given, start, span)):
                self.constant = inf
            elif len(hull) <= 2 and (hull[0][0], hull[-1][0]) == (0, span):
                slopes[row] = (hull[-1][1] - hull[0][1]) // (span or 1)
                self.constant += hull[0][1]
            else:
                binds[row] = True
                self.hulls.append(hull)
        self.first_corner = starts_of(np.array(list(map(len, self.hulls)), np.int64))
        self.corner_row = owners_of(self.first_corner)
        corners = np.array([corner for hull in self.hulls for corner in hull], float).reshape(-1, 2)
        self.corner_total, self.corner_cost = corners.T.copy()
        self.store.add_work(3000 * len(spans))
        return slopes, binds

    def _take_entries(self, literals: Array, rows: Array, amounts: Array) -> None:
        """Index the entries of the rows, which come in the order of their literals."""
        self.entry_literal, self.entry_row, self.entry_amount = literals, rows, amounts.astype(float)
        self.entry_place = np.searchsorted(self.literals, literals)  # among its own literals
        self.entry_counts = np.bincount(literals, minlength=len(self.costs))
        self.first_entry = starts_of(self.entry_counts)
        self.row_units = np.ones(len(self.rows))  # the most that a literal adds to each
        np.maximum.at(self.row_units, rows, self.entry_amount)

    def refresh(self) -> None:
        """Take in the store's domains."""
        for block in self.blocks.tolist():
            self.relaxation.blocks[block].refresh()

    def open_literals(self) -> Array:
        """Return the literals of the positions that had a choice at the last `refresh`."""
        literals = self.literals[self.relaxation.alive[self.literals] == 1]
        positions = self.relaxation.position_of[literals]
        open_literals: Array = literals[np.bincount(positions)[positions] > 1]
        return open_literals

    def made_exact(self, multipliers: Array) -> Array:
        """Return whole multipliers near any given ones, with which all sums fit a float."""
        finite = np.where(np.abs(multipliers) < 1e100, multipliers, 0)
        whole: Array = np.trunc(finite * min(1, _MOST_PRICED / (1 + np.abs(finite) @ self.spans)))
        return whole

    def cost_of_totals(self, totals: Array) -> float:
        """Return about what the rows cost, at totals within their ranges."""
        apart = starts_of(self.spans + 1)  # so that all hulls lie side by side
        places = self.corner_total + apart[self.corner_row]
        return float(np.interp(totals + apart[:-1], places, self.corner_cost).sum()) if len(totals) else 0

    def set_prices(self, multipliers: Array) -> None:
        charges = np.bincount(
            self.entry_place, self.entry_amount * multipliers[self.entry_row], len(self.literals)
        )
        self.relaxation.prices[self.literals] = self.own_costs + charges
        self.store.add_work(10_000 + 6 * (len(self.literals) + len(self.entry_row)))

    def bound(self, multipliers: Array, width: int) -> float:
        """Price each block by multipliers that were `made_exact`. If the bound is finite, each has chosen."""
        self.set_prices(multipliers)
        self.block_bounds[:] = [self.relaxation.cheapest(block, width) for block in self.blocks.tolist()]
        totals = self.corner_cost - multipliers[self.corner_row] * self.corner_total
        self.store.add_work(20_000 + 500 * len(self.blocks))
        return float(
            self.constant
            + self.block_bounds.sum()
            + np.minimum.reduceat(totals, self.first_corner[:-1]).sum()
        )

    def too_dear(self, multipliers: Array, cutoff: int) -> list[tuple[int, int]]:
        """Return the variables and values with which the bound would pass the cutoff, if it does not yet."""
        relaxation = self.relaxation
        slack = cutoff - self.bound(multipliers, relaxation.parameters.beam_widths[0])
        if slack < 0:
            return []
        for block in self.blocks.tolist():
            relaxation.blocks[block].write_through()
        literals = self.literals[relaxation.alive[self.literals] == 1]
        own = self.block_bounds[
            np.searchsorted(self.blocks, relaxation.block_at[relaxation.position_of[literals]])
        ]
        return relaxation.choices(literals[relaxation.through[literals] - own > slack])

    def entries_of(self, paths: Paths) -> tuple[Array, Array, Array]:
        """Return what some paths add to the rows: the path, the row and the amount, with no pair twice."""
        counts = self.entry_counts[paths.literals]
        entries = spanned(self.first_entry[paths.literals], counts)
        owners = np.repeat(np.repeat(np.arange(len(paths.blocks), dtype=np.int64), paths.lengths), counts)
        pairs, places = np.unique(owners * len(self.rows) + self.entry_row[entries], return_inverse=True)
        return *np.divmod(pairs, len(self.rows)), np.bincount(places, self.entry_amount[entries], len(pairs))
