"""LNS by dives: keep most of a solution, and dive on the rest."""

from __future__ import annotations

from random import Random

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.diving import dive
from propagators.solver.column_generation.root_node import RootNode

NAME = "LNS by dives"


class DivingLns:
    """Each kind of neighbourhood frees a share of the positions, which grows while its steps are quick."""

    def __init__(self, root: RootNode, random: Random) -> None:
        self.root = root
        self.relaxation = relaxation = root.relaxation
        self.parameters = relaxation.parameters
        self.random = random
        self.shares = dict.fromkeys([self._some_blocks, self._stretch], self.parameters.first_freed_share)
        space, variables, blocks = root.space, relaxation.variables.tolist(), relaxation.block_at
        in_sequence = np.array([variable in space.places for variable in variables], bool)
        is_no_result = np.array([variable not in space.results for variable in variables], bool)
        # By position. A flag or a result would hold on to the values that it follows from.
        self.may_keep = in_sequence if 2 * in_sequence.sum() >= is_no_result.sum() else is_no_result
        self.along = (
            np.arange(len(blocks), dtype=np.int64) - relaxation.first_position[blocks]
        ) / relaxation.lengths[blocks]

    def step(self) -> None:
        """Dive on one neighbourhood of the best solution, or with no solution yet on the whole problem."""
        root, relaxation = self.root, self.relaxation
        kind, share = self.random.choice(list(self.shares.items()))
        started, kept = root.store.clock.work, np.zeros(0, np.int64)
        if values := root.callback.best_values:
            literals = relaxation.first_literal[:-1] + np.array(values, np.int64)[relaxation.variables]
            kept = literals[self.may_keep & ~kind(share)]
        with root.space.trying():
            if root.callback.narrow() and root.assign(kept):
                dive(root, NAME)
        is_quick = root.store.clock.work - started < self.parameters.dive_work
        self.shares[kind] = min(share * 1.1, 0.9) if is_quick else share / 1.1

    def _some_blocks(self, share: float) -> Array:
        blocks = self.root.subproblem.blocks.tolist()
        freed = self.random.sample(blocks, min(max(round(share * len(blocks)), 2), len(blocks)))
        return np.isin(self.relaxation.block_at, freed)

    def _stretch(self, share: float) -> Array:
        """Free the same part of each block, such as a week of everyone's."""
        start = min(max(self.random.uniform(-share / 2, 1 - share / 2), 0), 1 - share)
        freed: Array = (start <= self.along) & (self.along < start + share)
        return freed
