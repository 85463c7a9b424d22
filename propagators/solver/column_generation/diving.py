"""Diving: fix what the master is surest of, propagate, and generate again, until its solution is whole."""

from __future__ import annotations

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.generation import SLIGHT, Generation
from propagators.solver.column_generation.root_node import RootNode
from propagators.solver.column_generation.subproblem import Subproblem


def dive(root: RootNode, strategy: str) -> None:
    """Look for a better solution from here. The store has the cutoff, and the caller takes it back."""
    relaxation, store, parameters = root.relaxation, root.store, root.relaxation.parameters
    generation = Generation(Subproblem(relaxation), root.known, root.multipliers)
    ways_back: list[tuple[Generation, Array]] = []  # for each level, with the literals that it has fixed
    failures_left, may_hold = parameters.dive_failures, True
    while True:
        if may_hold and generation.run(root.cutoff, parameters.dive_steps):
            if not len(literals := _surest(generation)):
                root.offer(generation.whole_paths(), strategy)
                return
            ways_back.append((generation, literals))
            store.push()
            if may_hold := root.assign(literals):
                generation = _shrunk(generation)
        elif ways_back and failures_left:
            failures_left -= 1
            generation, literals = ways_back.pop()
            store.pop_to(store.depth - 1)
            may_hold = store.remove(*relaxation.choices(literals)[-1]) and root.space.engine.propagate()
        else:
            return


def _surest(generation: Generation) -> Array:
    """Return some of the literals with a fractional share, the surest first. A whole solution has none."""
    literals = generation.subproblem.open_literals()
    shares = generation.literal_shares()[literals]
    are_divided = shares * (1 - shares) > SLIGHT
    literals, shares = literals[are_divided], shares[are_divided]
    count = min(len(literals) // generation.parameters.dive_divisor, (shares > 0.6).sum())
    surest: Array = literals[np.argsort(-shares, kind="stable")[: max(count, 1)]]
    return surest


def _shrunk(generation: Generation) -> Generation:
    """Return the generation, or one with a smaller master once half of its choices are made."""
    subproblem = generation.subproblem
    subproblem.refresh()
    if 2 * len(subproblem.open_literals()) > subproblem.size:
        return generation
    return Generation(Subproblem(subproblem.relaxation), generation.master.paths, generation.multipliers())
