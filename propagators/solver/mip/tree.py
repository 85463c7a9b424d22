"""Branch and bound on the LP of a linear form, with safe bounds. The node of the least bound comes first."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.highs import InfeasibleError, LinearProgram, LpError
from propagators.lp.mip import Program
from propagators.solver.mip.cuts import Separator, with_cuts
from propagators.solver.mip.safe_bounds import safe_bound

_WHOLE = 1e-6  # a column so near a whole number is not split

_STALLED_ROUNDS, _LEAST_GAIN = 3, 0.005
"""Cutting ends once so many rounds have together added less than this part of all that it has."""


class Split(NamedTuple):
    """A split holds a column to at most a number, or to more."""

    column: int
    number: int
    is_above: bool
    moved: float  # how far it moves the column from where the parent's LP had it


class Node(NamedTuple):
    """A node is the part of a program within some splits."""

    least_cost: float  # that is proved
    order: int  # of equals, the latest comes first
    estimate: float  # the cost of the parent's LP
    splits: tuple[Split, ...]


class LpTree:
    """Every solution that is better than the incumbent lies under an open node or a stuck one."""

    def __init__(self, program: Program, add_work: Callable[[int], object]) -> None:
        self.program = program
        self.add_work = add_work
        self.own_rows, self.own_entries = len(program.least), len(program.rows)  # after which come the cuts
        self._load_lp()
        self.step = max(int(np.gcd.reduce(program.costs[1:], initial=0)), 1)  # between the costs of solutions
        self.orders = count(0, -1)
        self.nodes = [Node(0, next(self.orders), 0, ())]
        self.estimates: list[float] = []  # the costs of the root's LP, round by round
        self.root_values: Array | None = None  # and its latest solution
        self.stuck = inf  # the least bound of the nodes that can be neither closed nor split
        # Pseudocosts: by `is_above` and column, what a split has added to the LP's cost, and how often.
        self.gains, self.trials = np.zeros((2, 2, len(program.costs)))

    def _load_lp(self) -> None:
        program = self.program
        self.lp = LinearProgram(program.least.astype(float), program.most.astype(float), self.add_work)
        self.lp.scale()
        entries = program.columns, program.rows, program.amounts.astype(float)
        self.lp.add(program.costs.astype(float), program.upper.astype(float), *entries)
        self.lower, self.upper = np.zeros_like(program.upper), program.upper  # that the LP has now

    def _solve_lp(self) -> tuple[float, Array, Array]:
        """Solve the LP, whose own rows are so sparse that the cuts take most of a pivot's work."""
        self.lp.pivot_work = 10_000 + 8 * self.own_rows + 25 * (len(self.program.rows) - self.own_entries)
        return self.lp.solve()

    @property
    def least_cost(self) -> float:
        return min(self.nodes[0].least_cost if self.nodes else inf, self.stuck)

    def add_cuts(self, separator: Separator) -> bool:
        """Give the root a round of cuts, before it is expanded. Return false if more would be of no use."""
        try:
            estimate, values, duals = self._solve_lp()
            (root,) = self.nodes
            self.root_values = values
            self.nodes = [root._replace(least_cost=max(root.least_cost, self._bound_of(duals)))]
            self.estimates.append(estimate)
            gains = np.diff(self.estimates)
            has_stalled = (
                len(gains) > _STALLED_ROUNDS and gains[-_STALLED_ROUNDS:].sum() <= _LEAST_GAIN * gains.sum()
            )
            cuts = [] if has_stalled else separator.cuts(self.program, self.lp, values)
            is_kept = (np.arange(len(duals), dtype=np.int64) < self.own_rows) | (duals != 0)
            self.lp.remove_rows(np.flatnonzero(~is_kept))
            self.program = self.program.with_rows(is_kept)
            for cut in cuts:
                self.lp.add_row(-inf, cut.most, cut.columns, cut.amounts)
            self.program = with_cuts(self.program, cuts)
        except LpError:
            self._load_lp()  # it may have taken only some of the changes
            return False
        return bool(cuts)

    def _bound_of(self, duals: Array) -> int:
        """Return the least cost that some duals prove within the present limits of the columns."""
        constant, bound = int(self.program.costs[0]), safe_bound(self.program, duals, self.lower, self.upper)
        return constant + self.step * ceil((bound - constant) / self.step)

    def expand(self, wanted: float, offer: Callable[[Array], object]) -> None:
        """Close or split the first node, and `offer` its LP's solution if that is whole."""
        node = self.nodes[0]
        children = self._children(node, wanted, offer) if node.least_cost <= wanted else []
        heappop(self.nodes)  # only now, so that the node stays open whatever is raised
        for child in children:
            heappush(self.nodes, child)

    def _children(self, node: Node, wanted: float, offer: Callable[[Array], object]) -> list[Node]:
        self._limit_columns(node.splits)
        try:
            estimate, values, duals = self._solve_lp()
        except LpError as error:
            ray = self.lp.dual_ray() if isinstance(error, InfeasibleError) else None
            if ray is None or safe_bound(self.program, ray, self.lower, self.upper, has_costs=False) <= 0:
                self.stuck = min(self.stuck, node.least_cost)
            return []
        if node.splits:
            column, _, is_above, moved = node.splits[-1]
            self.gains[int(is_above), column] += max(min(estimate, wanted) - node.estimate, 0) / moved
            self.trials[int(is_above), column] += 1
        if (least_cost := max(node.least_cost, self._bound_of(duals))) > wanted:
            return []
        values = values.clip(self.lower, self.upper)
        if (column := self._best_column(values)) < 0:
            offer(values)
            self.stuck = min(self.stuck, least_cost)
            return []
        number, part = divmod(float(values[column]), 1)
        splits = Split(column, int(number), False, part), Split(column, int(number), True, 1 - part)
        ordered = splits if part > 0.5 else splits[::-1]  # the nearer side comes last, and so is taken first
        return [Node(least_cost, next(self.orders), estimate, (*node.splits, split)) for split in ordered]

    def _limit_columns(self, splits: tuple[Split, ...]) -> None:
        lower, upper = np.zeros_like(self.upper), self.program.upper.copy()
        for column, number, is_above, _ in splits:
            (lower if is_above else upper)[column] = number + is_above
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lp.limit(changed, lower[changed].astype(float), upper[changed].astype(float))
        self.lower, self.upper = lower, upper
        self.add_work(600_000 + 50 * len(self.program.rows) + 200 * len(lower))

    def _best_column(self, values: Array) -> int:
        """Return the fractional column whose pseudocosts promise the most, or -1 if there is none."""
        parts = values % 1
        columns = np.flatnonzero(self.program.is_integer & (parts > _WHOLE) & (parts < 1 - _WHOLE))
        if len(flags := columns[self.program.upper[columns] == 1]):  # they decide the most
            columns = flags
        if not len(columns):
            return -1
        usual = (self.gains.sum(1, keepdims=True) + 1) / (self.trials.sum(1, keepdims=True) + 1)
        trials = self.trials[:, columns]
        rates = np.where(trials > 0, self.gains[:, columns] / trials.clip(1), usual)
        return int(columns[np.argmax((rates * [parts[columns], 1 - parts[columns]] + 1e-6).prod(0))])
