"""Diving: fix what the master is surest of, propagate, and generate again, until the mix is whole."""

from __future__ import annotations

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.generation import SLIGHT, Generation
from propagators.solver.column_generation.subproblem import Subproblem
from propagators.solver.column_generation.top import Top


def dive(top: Top, strategy: str) -> None:
    """Look for a better solution from here. The store has the cutoff, and the caller takes it back."""
    relaxation, store, parameters = top.relaxation, top.store, top.relaxation.parameters
    generation = Generation(Subproblem(relaxation), top.known, top.multipliers)
    ways_back: list[tuple[Generation, Array]] = []  # for each level, with the slots that it has fixed
    failures_left, may_hold = parameters.dive_failures, True
    while True:
        if may_hold and generation.run(top.cutoff, parameters.dive_steps):
            if not len(slots := _surest(generation)):
                top.offer(generation.whole_paths(), strategy)
                return
            ways_back.append((generation, slots))
            store.push()
            if may_hold := top.assign(slots):
                generation = _shrunk(generation)
        elif ways_back and failures_left:
            failures_left -= 1
            generation, slots = ways_back.pop()
            store.pop_to(store.depth - 1)
            may_hold = store.remove(*relaxation.choices(slots)[-1]) and top.space.engine.propagate()
        else:
            return


def _surest(generation: Generation) -> Array:
    """A part of the slots that the mix is divided on, with the surest first. None if it is whole."""
    slots = generation.subproblem.open_slots()
    shares = generation.slot_shares()[slots]
    are_divided = shares * (1 - shares) > SLIGHT
    slots, shares = slots[are_divided], shares[are_divided]
    count = min(len(slots) // generation.parameters.dive_divisor, (shares > 0.6).sum())
    surest: Array = slots[np.argsort(-shares, kind="stable")[: max(count, 1)]]
    return surest


def _shrunk(generation: Generation) -> Generation:
    """Once half of its choices are made, one with a smaller master."""
    subproblem = generation.subproblem
    subproblem.refresh()
    if 2 * len(subproblem.open_slots()) > subproblem.size:
        return generation
    return Generation(Subproblem(subproblem.relaxation), generation.master.paths, generation.multipliers())
