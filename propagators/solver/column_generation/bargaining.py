"""Bargaining: the blocks take turns to choose their cheapest path, given what the others have chosen.

A row charges its multiplier, and more the further its total is from where that multiplier would put it. After
each round the multiplier moves towards that charge. This is the augmented Lagrangian method, on whole paths.
While the `stiffness` of the charge is low, the blocks roam among the paths that the LP would mix. It grows
until they come to rest, each with its best answer to the others. No LP is solved.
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


class _Party(NamedTuple):
    """A block's part of the subproblem's arrays."""

    block: int
    costs: Array  # by slot, as are the prices
    prices: Array
    chosen: Array
    rows: Array  # that it adds to
    share: Array  # what it adds to each of those now
    entry_slot: Array
    entry_place: Array  # of that slot, in its `prices`
    entry_position: Array
    entry_row: Array
    entry_own_row: Array  # the place of that among its `rows`
    entry_amount: Array


class Bargaining:
    """Nothing else may price the blocks between its rounds, since they hold the paths."""

    def __init__(self, subproblem: Subproblem, multipliers: Array, random: Random) -> None:
        self.subproblem = subproblem
        self.relaxation = subproblem.relaxation
        self.random = random
        self.multipliers = multipliers[subproblem.rows]
        self.parties = list(map(self._party, interruptible(subproblem.blocks.tolist())))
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
        subproblem.store.add_work(10_000 * len(hulls) + 40_000 * len(self.parties))

    def _party(self, block: int) -> _Party:
        subproblem, relaxation = self.subproblem, self.relaxation
        first, last = relaxation.first_position[block : block + 2]
        start, stop = relaxation.first_slot[[first, last]]
        entries = slice(subproblem.first_entry[start], subproblem.first_entry[stop])
        slots = subproblem.entry_slot[entries]
        rows, own_rows = np.unique(subproblem.entry_row[entries], return_inverse=True)
        return _Party(
            block,
            subproblem.costs[start:stop],
            relaxation.prices[start:stop],
            relaxation.chosen[first:last],
            rows,
            np.zeros(len(rows)),
            slots,
            slots - start,
            relaxation.position_of[slots],
            subproblem.entry_row[entries],
            own_rows,
            subproblem.entry_amount[entries],
        )

    def round(self, stiffness: float) -> bool:
        """Give each block a turn. False if one has no path."""
        subproblem, totals, units = self.subproblem, self.totals, self.subproblem.row_units
        stiff, before = stiffness / units**2, totals.copy()
        at_zero = self.multipliers - stiff * self.corners
        for party in self.random.sample(self.parties, len(self.parties)):
            rows, amounts = party.entry_row, party.entry_amount
            totals[party.rows] -= party.share
            # A value pays for its whole amount, and so at the charge half way.
            pulls = at_zero.take(rows, 1) + stiff[rows] * (totals[rows] + amounts / 2)
            charges = np.minimum(pulls, self.slopes.take(rows, 1)).max(0)
            np.add(
                party.costs,
                np.bincount(party.entry_place, amounts * charges, len(party.costs)),
                out=party.prices,
            )
            if not self._choose(party):
                return False
            is_taken = self.relaxation.chosen[party.entry_position] == party.entry_slot
            party.share[:] = np.bincount(party.entry_own_row, amounts * is_taken, len(party.rows))
            totals[party.rows] += party.share
            subproblem.store.add_work(30_000 + (20 + 5 * len(pulls)) * len(rows))
        charges = np.minimum(at_zero + stiff * totals, self.slopes).max(0)
        moves = self.relaxation.parameters.multiplier_step * (charges - self.multipliers)
        self.multipliers += moves
        self.has_paths = True
        self.is_at_rest = bool((totals == before).all() and (abs(moves) <= stiff / 4).all())
        return True

    def _choose(self, party: _Party) -> bool:
        """Have a block choose a path. A beam may miss the one that it had, which then stays."""
        relaxation, block = self.relaxation, self.relaxation.blocks[party.block]
        if not relaxation.resources[party.block]:
            return block.cheapest() < inf
        slots, penalty = party.chosen.copy(), block.penalty
        for width in relaxation.parameters.beam_widths:
            if relaxation.cheapest(party.block, width) == inf:
                return False
            if self.has_paths or relaxation.beam.has_found:
                break
        prices = relaxation.prices
        if self.has_paths and prices[slots].sum() + penalty <= prices[party.chosen].sum() + block.penalty:
            party.chosen[:], block.penalty = slots, penalty
        return True

    def paths(self) -> Paths:
        return Paths.chosen(self.relaxation, self.subproblem.blocks)

    def cost(self, paths: Paths) -> float:
        """What its present paths cost in the relaxation. That is infinite if a total is out of its range."""
        subproblem = self.subproblem
        if ((self.totals < self.least) | (self.totals > self.most)).any():
            return inf
        own = subproblem.costs[paths.slots].sum() + paths.penalties.sum()
        return float(subproblem.constant + own + subproblem.cost_of_totals(self.totals))
