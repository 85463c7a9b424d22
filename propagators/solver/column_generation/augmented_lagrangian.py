"""The augmented Lagrangian method on whole paths, which finds good solutions without an LP.

The blocks take turns to choose their cheapest path, given what the others have chosen. A row charges its
multiplier, and more the further its total is from where that multiplier would put it. After each round the
multiplier moves towards that charge. While the `penalty_weight` of the extra charge is low, the blocks roam
among the paths that the LP would combine. As it grows they come to rest, each with its best answer to the
others.
"""

from __future__ import annotations

from itertools import pairwise
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.subproblem import Subproblem
from propagators.support.limits import interruptible

_ENDLESS = 1e30


class _BlockArrays(NamedTuple):
    """These are the parts of a subproblem's arrays that belong to one block."""

    block: int
    costs: Array  # by literal, as are the prices
    prices: Array
    chosen: Array
    rows: Array  # that it adds to
    share: Array  # what it adds to each of those now
    entry_literal: Array
    entry_place: Array  # of that literal, in its `prices`
    entry_position: Array
    entry_row: Array
    entry_own_row: Array  # the place of that among its `rows`
    entry_amount: Array


class AugmentedLagrangian:
    """This class is one run of the augmented Lagrangian method.

    Nothing else may price the blocks between its rounds, since they hold its paths.
    """

    def __init__(self, subproblem: Subproblem, multipliers: Array, random: Random) -> None:
        self.subproblem = subproblem
        self.relaxation = subproblem.relaxation
        self.random = random
        self.multipliers = multipliers[subproblem.rows]
        self.blocks = list(map(self._arrays_of, interruptible(subproblem.blocks.tolist())))
        self.totals = np.zeros(len(subproblem.rows))
        self.has_paths = False
        self.is_at_rest = False  # after the latest round
        hulls = subproblem.hulls
        self.least, self.most = (
            np.array([(hull[0][0], hull[-1][0]) for hull in hulls], float).reshape(-1, 2).T
        )
        # By corner and by row: its total, and the slope that follows. An end of the span is no corner.
        shape = max(map(len, hulls), default=1), len(hulls)
        self.corners, self.slopes = np.full(shape, _ENDLESS), np.full(shape, _ENDLESS)
        for row, (hull, span) in interruptible(enumerate(zip(hulls, subproblem.spans))):
            self.corners[: len(hull), row] = [total for total, _ in hull]
            self.slopes[: len(hull) - 1, row] = [
                (far[1] - near[1]) / (far[0] - near[0]) for near, far in pairwise(hull)
            ]
            if len(hull) > 1 and hull[0][0] == 0:
                self.corners[0, row] = -_ENDLESS
            if len(hull) > 1 and hull[-1][0] == span:
                self.corners[len(hull) - 1, row] = _ENDLESS
        subproblem.store.add_work(10_000 * len(hulls) + 40_000 * len(self.blocks))

    def _arrays_of(self, block: int) -> _BlockArrays:
        subproblem, relaxation = self.subproblem, self.relaxation
        first, last = relaxation.first_position[block : block + 2]
        start, stop = relaxation.first_literal[[first, last]]
        entries = slice(subproblem.first_entry[start], subproblem.first_entry[stop])
        literals = subproblem.entry_literal[entries]
        rows, own_rows = np.unique(subproblem.entry_row[entries], return_inverse=True)
        return _BlockArrays(
            block,
            subproblem.costs[start:stop],
            relaxation.prices[start:stop],
            relaxation.chosen[first:last],
            rows,
            np.zeros(len(rows)),
            literals,
            literals - start,
            relaxation.position_of[literals],
            subproblem.entry_row[entries],
            own_rows,
            subproblem.entry_amount[entries],
        )

    def round(self, penalty_weight: float) -> bool:
        """Give each block a turn. Return false if one has no path."""
        subproblem, totals, units = self.subproblem, self.totals, self.subproblem.row_units
        weights, before = penalty_weight / units**2, totals.copy()
        at_zero = self.multipliers - weights * self.corners
        for arrays in self.random.sample(self.blocks, len(self.blocks)):
            rows, amounts = arrays.entry_row, arrays.entry_amount
            totals[arrays.rows] -= arrays.share
            # A value pays for its whole amount, and so at the charge half way.
            pulls = at_zero.take(rows, 1) + weights[rows] * (totals[rows] + amounts / 2)
            charges = np.minimum(pulls, self.slopes.take(rows, 1)).max(0)
            np.add(
                arrays.costs,
                np.bincount(arrays.entry_place, amounts * charges, len(arrays.costs)),
                out=arrays.prices,
            )
            if not self._choose(arrays):
                return False
            is_taken = self.relaxation.chosen[arrays.entry_position] == arrays.entry_literal
            arrays.share[:] = np.bincount(arrays.entry_own_row, amounts * is_taken, len(arrays.rows))
            totals[arrays.rows] += arrays.share
            subproblem.store.add_work(30_000 + (20 + 5 * len(pulls)) * len(rows))
        charges = np.minimum(at_zero + weights * totals, self.slopes).max(0)
        moves = self.relaxation.parameters.multiplier_step * (charges - self.multipliers)
        self.multipliers += moves
        self.has_paths = True
        self.is_at_rest = bool((totals == before).all() and (abs(moves) <= weights / 4).all())
        return True

    def _choose(self, arrays: _BlockArrays) -> bool:
        """Have a block choose a path. A beam may miss the one that it had, which then stays."""
        relaxation, block = self.relaxation, self.relaxation.blocks[arrays.block]
        if not relaxation.resources[arrays.block]:
            return block.cheapest() < inf
        literals, penalty = arrays.chosen.copy(), block.penalty
        for width in relaxation.parameters.beam_widths:
            if relaxation.cheapest(arrays.block, width) == inf:
                return False
            if self.has_paths or relaxation.beam.has_found:
                break
        prices = relaxation.prices
        if self.has_paths and prices[literals].sum() + penalty <= prices[arrays.chosen].sum() + block.penalty:
            arrays.chosen[:], block.penalty = literals, penalty
        return True

    def bound(self) -> float:
        """Return the Lagrangian bound of the present multipliers. The blocks keep their paths."""
        relaxation, subproblem = self.relaxation, self.subproblem
        chosen, penalties = relaxation.chosen.copy(), [block.penalty for block in relaxation.blocks]
        width = relaxation.parameters.beam_widths[0]
        bound = subproblem.bound(subproblem.made_exact(self.multipliers), width)
        relaxation.chosen[:] = chosen
        for block, penalty in zip(relaxation.blocks, penalties):
            block.penalty = penalty
        return bound

    def paths(self) -> Paths:
        return Paths.chosen(self.relaxation, self.subproblem.blocks)

    def cost(self, paths: Paths) -> float:
        """Return what the present paths cost in the relaxation: infinity if a total is out of its range."""
        subproblem = self.subproblem
        if ((self.totals < self.least) | (self.totals > self.most)).any():
            return inf
        own = subproblem.costs[paths.literals].sum() + paths.penalties.sum()
        return float(subproblem.constant + own + subproblem.cost_of_totals(self.totals))
