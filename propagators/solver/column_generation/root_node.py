"""The root of the search as column generation sees it, and the way from its paths to solutions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from propagators.lp.arrays import Array
from propagators.solver.column_generation.callback import IncumbentCallback
from propagators.solver.column_generation.generation import Generation
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.relaxation import Relaxation
from propagators.solver.column_generation.subproblem import Subproblem


class RootNode:
    """The root's `generation` covers the whole space, with no cutoff. Others start from its `known` paths."""

    def __init__(self, relaxation: Relaxation, callback: IncumbentCallback) -> None:
        self.relaxation = relaxation
        self.callback = callback
        self.space = relaxation.space
        self.store = relaxation.store
        self.subproblem = Subproblem(relaxation)
        self.generation: Generation | None = None
        self.multipliers = np.zeros(len(relaxation.hulls))  # the best so far, for the subproblems
        self.suggested: Array | None = None  # multipliers from the heuristic, that the LP has yet to try
        self.known = Paths.none()
        self._too_dear: list[tuple[int, int]] = []
        self._filtered_for: int | None = None  # a cutoff

    @property
    def cutoff(self) -> int:
        """The most that a better solution may cost, in the unit of the scale."""
        return self.relaxation.scale.of_cutoff(self.callback.wanted)

    @property
    def is_solved(self) -> bool:
        """Whether the LP has reached its optimum, so that no multipliers give a better bound."""
        return self.generation is not None and self.generation.is_done

    def _filter(self) -> None:
        """Find the values that are in no better solution. The store is at the root."""
        may_filter = self.relaxation.parameters.filters_by_least_costs and self.is_solved
        if may_filter and self._filtered_for != self.cutoff:
            assert self.generation is not None
            self.subproblem.refresh()
            self._too_dear = self.subproblem.too_dear(self.generation.centre, self.cutoff)
            self._filtered_for = self.cutoff

    def remove_too_dear(self) -> bool:
        """Remove the values that are in no better solution. Return false if that empties a domain."""
        self.store.add_work(100 * len(self._too_dear))
        return all(self.store.remove(variable, value) for variable, value in self._too_dear)

    @contextmanager
    def narrowed(self) -> Iterator[bool]:
        """Go a level down, to where only better solutions are left. Yield false if there is none."""
        self._filter()
        with self.space.trying():
            yield self.remove_too_dear() and self.callback.narrow()

    def assign(self, literals: Array) -> bool:
        """Give the variables of some literals their values, and propagate."""
        choices = self.relaxation.choices(literals)
        self.store.add_work(200 * len(choices))
        return all(self.store.assign(*choice) for choice in choices) and self.space.engine.propagate()

    def offer(self, paths: Paths, strategy: str) -> None:
        """Make a solution of a path for each block. Where other constraints refuse one, search fills in."""
        store = self.store
        with self.space.trying():
            store.push()
            if not self.assign(paths.literals):
                store.pop_to(store.depth - 1)
                for path in range(len(paths.blocks)):
                    store.push()
                    if not self.assign(paths.literals_of(path)):
                        store.pop_to(store.depth - 1)
            self.callback.complete(self.relaxation.parameters.completion_work, strategy)
