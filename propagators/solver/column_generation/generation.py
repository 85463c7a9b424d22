"""Column generation: the master suggests multipliers, and the blocks answer with paths and a bound."""

from __future__ import annotations

from math import ceil, inf

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.master import FractionalSolution, Master
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.subproblem import Subproblem

SLIGHT = 1e-6
"""A share or a gain below this is taken for an error of the LP."""


class Generation:
    """A generation solves the LP of one subproblem. It must `restart` first, and whenever the domains change.

    `bound` is exact, and comes from the multipliers that are the `centre`. The master's own swing widely, so
    the blocks are priced at a point between the two. That is dual smoothing (Wentges, Int. Trans. Oper. Res.
    4, 1997).
    """

    def __init__(self, subproblem: Subproblem, known: Paths, multipliers: Array) -> None:
        """Start from the `known` paths that are alive, and from multipliers for all rows."""
        self.subproblem = subproblem
        self.relaxation = relaxation = subproblem.relaxation
        self.parameters = relaxation.parameters
        self.master = Master(subproblem)
        self.master.add(known.where(known.are_alive(relaxation) & np.isin(known.blocks, subproblem.blocks)))
        self.given_multipliers = multipliers
        self.centre = subproblem.made_exact(multipliers[subproblem.rows])
        self.bound = -inf
        self.fractional: FractionalSolution | None = None
        self.is_done = False
        self.widths = self.parameters.beam_widths  # that in use, and the wider ones

    @classmethod
    def afresh(cls, subproblem: Subproblem) -> Generation:
        """Return a generation that starts from no paths and no multipliers, ready for its first step."""
        generation = cls(subproblem, Paths.none(), np.zeros(len(subproblem.relaxation.hulls)))
        generation.restart()
        return generation

    def restart(self) -> None:
        """Take in the domains, and give a new path to each block that has lost most of its share."""
        subproblem, master = self.subproblem, self.master
        subproblem.refresh()
        master.allow_the_living()
        self.widths = self.parameters.beam_widths
        self.bound = subproblem.bound(self.centre, self.widths[0])
        self.is_done = self.bound == inf or not len(subproblem.blocks)
        if not self.is_done:
            kept = np.bincount(
                master.paths.blocks, self.path_shares() * master.are_allowed, len(self.relaxation.blocks)
            )
            master.add(Paths.chosen(self.relaxation, subproblem.blocks[kept[subproblem.blocks] < 0.5]))
        self.fractional = None

    def run(self, cutoff: int, steps: int) -> bool:
        """Restart and take so many steps, or more while the master is no guide.

        Return false past the cutoff.
        """
        self.restart()
        for taken in range(1, self.parameters.most_steps + 1):
            if self.bound > cutoff or self.is_done:
                break
            fractional = self.step()
            if (
                taken >= steps
                and fractional.is_feasible
                and fractional.cost <= cutoff
                and not self.is_whole()
            ):
                break
        return self.bound <= cutoff

    def step(self) -> FractionalSolution:
        """Solve the master, and add paths that would improve it. If there are none, generation `is_done`."""
        master, grain = self.master, self.relaxation.scale.grain
        self.fractional = fractional = master.purge(master.solve())
        if fractional.is_feasible and self.bound > grain * (ceil(fractional.cost / grain - SLIGHT) - 1):
            self.is_done = True  # both round up to the same cost
        elif not self._finds_paths(fractional):
            self.is_done = not (
                (not fractional.is_feasible and master.raise_slack_penalty()) or self._widens_beam()
            )
        return fractional

    def price(self, multipliers: Array) -> float:
        """Have the blocks choose paths, and return the bound. The best multipliers become the `centre`."""
        exact = self.subproblem.made_exact(multipliers)
        if (bound := self.subproblem.bound(exact, self.widths[0])) > self.bound:
            self.bound, self.centre = bound, exact
        return bound

    def _finds_paths(self, fractional: FractionalSolution) -> bool:
        """Price ever nearer to the master's own multipliers, until that gives paths for the master."""
        subproblem, smoothing = self.subproblem, 1.0
        while smoothing:
            smoothing = max(smoothing - (1 - self.parameters.smoothing), 0)
            if self.price(smoothing * self.centre + (1 - smoothing) * fractional.multipliers) == inf:
                return False
            paths = Paths.chosen(self.relaxation, subproblem.blocks)
            subproblem.set_prices(fractional.multipliers)
            gains = fractional.block_costs - paths.totals(self.relaxation.prices) - paths.penalties
            if (are_better := gains > SLIGHT * self.master.unit).any():
                self.master.add(paths.where(are_better))
                return True
        return False

    def _widens_beam(self) -> bool:
        if len(self.widths) == 1 or not any(self.relaxation.resources):
            return False
        self.widths = self.widths[1:]
        return True

    def multipliers(self) -> Array:
        """Return the centre, with a multiplier for each of the relaxation's rows."""
        multipliers = self.given_multipliers.copy()
        multipliers[self.subproblem.rows] = self.centre
        return multipliers

    def path_shares(self) -> Array:
        """Return each path's share in the master's last solution. Newer paths have none."""
        shares = np.zeros(len(self.master.paths.blocks))
        if self.fractional is not None:
            shares[: len(self.fractional.shares)] = self.fractional.shares
        return shares

    def literal_shares(self) -> Array:
        paths = self.master.paths
        return np.bincount(
            paths.literals, np.repeat(self.path_shares(), paths.lengths), len(self.relaxation.costs)
        )

    def is_whole(self) -> bool:
        """Tell whether the master's last solution has one value for each position."""
        shares = self.literal_shares()
        return not (shares * (1 - shares) > SLIGHT).any()

    def whole_paths(self) -> Paths:
        """Return a path for each block, from a solution that `is_whole`."""
        paths, used = self.master.paths, np.flatnonzero(self.path_shares() > SLIGHT)
        are_taken = np.zeros(len(paths.blocks), bool)
        are_taken[used[np.unique(paths.blocks[used], return_index=True)[1]]] = True
        return paths.where(are_taken)
