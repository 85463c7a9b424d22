"""Column generation: the master suggests multipliers, and the blocks answer with paths and a bound."""

from __future__ import annotations

from math import ceil, inf

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.master import Master, Mix
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.subproblem import Subproblem

SLIGHT = 1e-6
"""A share or a gain below this is taken for an error of the LP."""


class Generation:
    """That of one subproblem. It must `restart` first, and whenever the domains have changed.

    `bound` is exact, and comes from the multipliers that are the `centre`. The master's own swing widely, so
    the blocks are priced at a point between the two (Wentges, Int. Trans. Oper. Res. 4, 1997).
    """

    def __init__(self, subproblem: Subproblem, known: Paths, multipliers: Array) -> None:
        """It starts from the `known` paths that are alive, and from multipliers for all rows."""
        self.subproblem = subproblem
        self.relaxation = relaxation = subproblem.relaxation
        self.parameters = relaxation.parameters
        self.master = Master(subproblem)
        self.master.add(known.where(known.are_alive(relaxation) & np.isin(known.blocks, subproblem.blocks)))
        self.given_multipliers = multipliers
        self.centre = subproblem.made_exact(multipliers[subproblem.rows])
        self.bound = -inf
        self.mix: Mix | None = None
        self.is_done = False
        self.widths = self.parameters.beam_widths  # that in use, and the wider ones

    @classmethod
    def afresh(cls, subproblem: Subproblem) -> Generation:
        """One that has nothing to start from, and has restarted."""
        generation = cls(subproblem, Paths.none(), np.zeros(len(subproblem.relaxation.hulls)))
        generation.restart()
        return generation

    def restart(self) -> None:
        """Take in the domains, and give a path to each block that has lost most of its mix."""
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
        self.mix = None

    def run(self, cutoff: int, steps: int) -> bool:
        """Restart, and take so many steps, or more while the mix is no guide. False past the cutoff."""
        self.restart()
        for taken in range(1, self.parameters.most_steps + 1):
            if self.bound > cutoff or self.is_done:
                break
            mix = self.step()
            if taken >= steps and mix.is_feasible and mix.cost <= cutoff and not self.is_whole():
                break
        return self.bound <= cutoff

    def step(self) -> Mix:
        """Solve the master, and add paths that would improve it. With none to be found, it `is_done`."""
        master, grain = self.master, self.relaxation.scale.grain
        self.mix = mix = master.purge(master.solve())
        if mix.is_feasible and self.bound > grain * (ceil(mix.cost / grain - SLIGHT) - 1):
            self.is_done = True  # both round up to the same cost
        elif not self._finds_paths(mix):
            self.is_done = not ((not mix.is_feasible and master.raise_fine()) or self._widens_beam())
        return mix

    def _finds_paths(self, mix: Mix) -> bool:
        """Price ever nearer to the mix's own multipliers, until that gives paths for the master."""
        subproblem, smoothing = self.subproblem, 1.0
        while smoothing:
            smoothing = max(smoothing - (1 - self.parameters.smoothing), 0)
            multipliers = subproblem.made_exact(smoothing * self.centre + (1 - smoothing) * mix.multipliers)
            if (bound := subproblem.bound(multipliers, self.widths[0])) > self.bound:
                self.bound, self.centre = bound, multipliers
            if bound == inf:
                return False
            paths = Paths.chosen(self.relaxation, subproblem.blocks)
            subproblem.set_prices(mix.multipliers)
            gains = mix.block_costs - paths.totals(self.relaxation.prices) - paths.penalties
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
        """The centre, for all the relaxation's rows."""
        multipliers = self.given_multipliers.copy()
        multipliers[self.subproblem.rows] = self.centre
        return multipliers

    def path_shares(self) -> Array:
        """How much the mix has of each of the master's paths, of which some are newer."""
        shares = np.zeros(len(self.master.paths.blocks))
        if self.mix is not None:
            shares[: len(self.mix.shares)] = self.mix.shares
        return shares

    def slot_shares(self) -> Array:
        paths = self.master.paths
        return np.bincount(
            paths.slots, np.repeat(self.path_shares(), paths.lengths), len(self.relaxation.costs)
        )

    def is_whole(self) -> bool:
        """Whether the mix has one value for each position."""
        shares = self.slot_shares()
        return not (shares * (1 - shares) > SLIGHT).any()

    def whole_paths(self) -> Paths:
        """Of a mix that `is_whole`, a path for each block."""
        paths, used = self.master.paths, np.flatnonzero(self.path_shares() > SLIGHT)
        are_taken = np.zeros(len(paths.blocks), bool)
        are_taken[used[np.unique(paths.blocks[used], return_index=True)[1]]] = True
        return paths.where(are_taken)
