"""Paths of blocks, which are the columns of the master."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array, spanned
from propagators.solver.column_generation.relaxation import Relaxation


class Paths(NamedTuple):
    blocks: Array
    penalties: Array
    lengths: Array
    literals: Array  # path after path

    @staticmethod
    def none() -> Paths:
        return Paths(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def chosen(relaxation: Relaxation, blocks: Array) -> Paths:
        """Return the paths that some blocks have chosen last."""
        penalties = np.array([relaxation.blocks[block].penalty for block in blocks.tolist()], float)
        lengths = relaxation.lengths[blocks]
        return Paths(
            blocks, penalties, lengths, relaxation.chosen[spanned(relaxation.first_position[blocks], lengths)]
        )

    def joined(self, other: Paths) -> Paths:
        return Paths(*map(np.concatenate, zip(self, other)))

    def where(self, are_kept: Array) -> Paths:
        literals = self.literals[np.repeat(are_kept, self.lengths)]
        return Paths(self.blocks[are_kept], self.penalties[are_kept], self.lengths[are_kept], literals)

    def totals(self, by_literal: Array) -> Array:
        """Return, for each path, the sum over its literals."""
        return np.add.reduceat(
            by_literal[self.literals], np.cumsum(self.lengths, dtype=np.int64) - self.lengths
        )

    def are_alive(self, relaxation: Relaxation) -> Array:
        are_whole: Array = self.totals(relaxation.alive) == self.lengths
        return are_whole

    def literals_of(self, path: int) -> Array:
        start = self.lengths[:path].sum()
        return self.literals[start : start + self.lengths[path]]
