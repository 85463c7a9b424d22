# cython: infer_types=True
"""Depth-first search with binary branching: try a value, and on the way back rule it out.

A `Brancher` only chooses, so whatever it does, the search stays complete. docs/solver.md has a recipe.
"""

from __future__ import annotations

from collections.abc import Iterable

from propagators.problems.goals import Stop
from propagators.solver.engine.propagation import PropagationEngine
from propagators.support.native import FAR, Flag, Index, Int

Step = tuple[int, int, int]
"""A variable, a value, and one of these three."""

TRIED = 0  # the variable has the value, and the others are still to come
GIVEN = 1  # it has the value, and the others are left to another search
RULED_OUT = 2


class Brancher:
    """A brancher chooses the variable and the value to try next."""

    def __init__(self, engine: PropagationEngine) -> None:
        self.engine = engine
        self.store = engine.store
        self.variable = 0
        self.value = 0

    def choose(self) -> Flag:
        """Set `variable` to a shared one, and `value` to one that it has left. False if none is shared."""
        raise NotImplementedError

    def failed(self) -> Flag:
        """Hear that the search has gone back."""
        return True

    def restart(self) -> None:
        """Hear that the search begins anew."""


class Search:
    """A search that can pause. Its `path` says where it is, and so what is left to search."""

    def __init__(self, engine: PropagationEngine) -> None:
        self.engine = engine
        self.store = engine.store
        self.nodes = 0
        self.is_alive = False
        self.path: list[Step] = []
        self.depth = 0  # of the store, at the end of the path

    def begin(self, path: Iterable[Step] = ()) -> None:
        """Start from the store's level, at a fixpoint. What the search rules out for good stays out there."""
        self.depth = self.store.depth
        self.is_alive = True
        self.path = []
        for variable, value, kind in path:
            if not self.take(variable, value, kind):
                break

    def stay(self) -> None:
        """Go on below the latest leaf, in which a variable has been tied since."""
        self.is_alive = True

    def advance(self, brancher: Brancher, work: Int = FAR, failures: Int = FAR) -> Stop:
        """Go on to the next leaf, unless that takes more work or more failures."""
        store, engine = self.store, self.engine
        work += store.clock.work
        failures += engine.failures
        while True:
            while not self.is_alive:
                if not self.path:
                    return Stop.EXHAUSTED
                variable, value, kind = self.path.pop()
                if kind == TRIED:
                    self.depth -= 1
                    store.pop_to(self.depth)
                    brancher.failed()
                    self.take(variable, value, RULED_OUT)
            if store.clock.work > work or engine.failures > failures:
                return Stop.PAUSED
            if not brancher.choose():
                self.is_alive = False
                return Stop.LEAF
            self.nodes += 1
            store.add_work(200)
            self.take(brancher.variable, brancher.value, TRIED)

    def take(self, variable: Index, value: Index, kind: Index) -> Flag:
        """Take a step and propagate. False at a failure."""
        store = self.store
        self.path.append((variable, value, kind))
        if kind == TRIED:
            self.depth += 1
            store.push()
        is_left: Flag = store.remove(variable, value) if kind == RULED_OUT else store.assign(variable, value)
        self.is_alive = is_left and self.engine.propagate()
        return self.is_alive


def forked(path: list[Step]) -> list[list[Step]]:
    """Return paths that share out what is left after one: the rest of its first try, and the other values."""
    for index, (variable, value, kind) in enumerate(path):
        if kind == TRIED:
            above, below = path[:index], path[index + 1 :]
            return [[*above, (variable, value, GIVEN), *below], [*above, (variable, value, RULED_OUT)]]
    return [path]
