"""The master LP, on HiGHS, which combines known paths as cheaply as it can.

Nothing that it says is trusted.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.highs import LinearProgram
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.subproblem import Subproblem


class FractionalSolution(NamedTuple):
    """A fractional solution is an optimum of the master, in the unit of the scale."""

    cost: float
    shares: Array  # by path
    multipliers: Array  # by row
    block_costs: Array  # a path that costs less than its block's, with the multipliers, would improve it
    is_feasible: bool  # or else some total is out of its range


class Master:
    """The master has the subproblem's rows, and then one for each block, whose paths' shares add up to 1.

    Its first columns move a row's total along the sides of its hull, from the cheapest one. A total may leave
    its range, at the price of a `slack_penalty`, so that the LP always has a solution.
    """

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem = subproblem
        self.parameters = subproblem.relaxation.parameters
        self.unit = subproblem.relaxation.scale.dearest / 1000  # so that costs suit the LP's tolerances
        self.constant = subproblem.constant
        self.row_units = subproblem.row_units
        self.slack_penalty = 1000.0 * self.parameters.first_slack_penalty
        self.paths = Paths.none()
        self.are_allowed = np.zeros(0, bool)
        ranges, moves = [], []
        for row in range(len(subproblem.rows)):
            limits, own_moves = self._sides_of(row)
            ranges.append(limits)
            moves += own_moves
        ranges += [(1, 1)] * len(subproblem.blocks)
        lower, upper = np.array(ranges, float).reshape(-1, 2).T
        self.program = LinearProgram(lower, upper, subproblem.store.add_work)
        rows, signs, costs, lengths = np.array(moves, float).reshape(-1, 4).T
        self.slacks = np.flatnonzero(np.isnan(costs))
        costs[self.slacks] = self.slack_penalty
        self.first_path = len(moves)
        self.program.add(costs, lengths, np.arange(len(moves), dtype=np.int64), rows, signs)
        subproblem.store.add_work(300_000 + 8000 * len(subproblem.rows))

    def _sides_of(self, row: int) -> tuple[tuple[float, float], list[tuple[int, int, float, float]]]:
        """Return the range of a row's cheapest totals, and each move's row, sign, cost and length."""
        hull, unit = self.subproblem.hulls[row], float(self.row_units[row])
        least_cost = min(cost for _, cost in hull)
        self.constant += least_cost
        cheapest = [place for place, (_, cost) in enumerate(hull) if cost == least_cost]
        limits, moves = [], []
        for sign, corners, end in (
            (1, hull[cheapest[0] :: -1], 0),
            (-1, hull[cheapest[-1] :], self.subproblem.spans[row]),
        ):
            is_open = corners[-1][0] == end  # a limit there would only unsettle the duals
            limits.append(-sign * np.inf if is_open and len(corners) == 1 else corners[0][0] / unit)
            for (near, near_cost), (far, far_cost) in pairwise(corners):
                length = abs(far - near) / unit
                moves.append(
                    (row, sign, (far_cost - near_cost) / self.unit / length, np.inf if far == end else length)
                )
            if not is_open:
                moves.append((row, sign, np.nan, np.inf))
        return (limits[0], limits[1]), moves

    def add(self, paths: Paths) -> None:
        subproblem, count = self.subproblem, len(paths.blocks)
        owners, rows, amounts = subproblem.entries_of(paths)
        self.program.add(
            (paths.totals(subproblem.costs) + paths.penalties) / self.unit,
            np.full(count, np.inf),
            np.concatenate([owners, np.arange(count, dtype=np.int64)]),
            np.concatenate([rows, len(subproblem.rows) + np.searchsorted(subproblem.blocks, paths.blocks)]),
            np.concatenate([amounts / self.row_units[rows], np.ones(count)]),
        )
        self.paths = self.paths.joined(paths)
        self.are_allowed = np.concatenate([self.are_allowed, np.ones(count, bool)])
        subproblem.store.add_work(150_000 + 100 * len(paths.literals))

    def allow_the_living(self) -> None:
        """Allow just the paths whose values were all left at the last `refresh`."""
        are_alive = self.paths.are_alive(self.subproblem.relaxation)
        changed = np.flatnonzero(are_alive != self.are_allowed)
        self.program.limit(
            self.first_path + changed, np.zeros(len(changed)), np.where(are_alive[changed], np.inf, 0)
        )
        self.are_allowed = are_alive

    def purge(self, fractional: FractionalSolution) -> FractionalSolution:
        """If there are too many paths, drop those furthest from use, and return the solution without them."""
        least = self.parameters.paths_per_row * (len(self.subproblem.rows) + len(self.subproblem.blocks))
        if len(fractional.shares) < 1.5 * least + 50:
            return fractional
        excess = np.where(self.are_allowed, self.program.reduced_costs()[self.first_path :], np.inf)
        are_kept = np.zeros(len(excess), bool)
        are_kept[np.argsort(excess, kind="stable")[: int(least)]] = True
        basic = self.program.basic_columns() - self.first_path
        are_kept[basic[basic >= 0]] = True
        self.program.remove(self.first_path + np.flatnonzero(~are_kept))
        self.paths, self.are_allowed = self.paths.where(are_kept), self.are_allowed[are_kept]
        return fractional._replace(shares=fractional.shares[are_kept])

    def raise_slack_penalty(self) -> bool:
        """Raise the price of leaving a range. Return false if it is as high as the LP can take."""
        if self.slack_penalty > 1e9:
            return False
        self.slack_penalty *= self.parameters.slack_penalty_growth
        self.program.set_costs(self.slacks, np.full(len(self.slacks), self.slack_penalty))
        return True

    def solve(self) -> FractionalSolution:
        """Return the master's optimum. Raise `LpError` if HiGHS fails."""
        cost, values, duals = self.program.solve()
        count = len(self.row_units)
        return FractionalSolution(
            self.constant + cost * self.unit,
            values[self.first_path :],
            -duals[:count] * self.unit / self.row_units,
            duals[count:] * self.unit,
            values[self.slacks].sum() < 1e-6,
        )
