# cython: infer_types=True
"""Depth-first search with binary branching: try a value, and on the way back rule it out.

A `Brancher` only chooses, so whatever it does, the search stays complete. docs/solver.md has a recipe.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from propagators.problems.goals import Stop
from propagators.solver.engine.propagation import PropagationEngine
from propagators.support.native import FAR, Flag, Index, Int

Step = tuple[int, int, int, int]
"""A step is a variable, the least and the greatest of some of its values, and one of the kinds below.

Those values are just one, or else reach to one end of the domain.
"""

TRIED = 0  # the variable has one of the values, and the others are still to come
GIVEN = 1  # it has one of them, and the others are left to another search
RULED_OUT = 2

_LEAST_SPLIT = 4
"""A wide variable is split in halves for as long as it has more values than these."""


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

    def __init__(self, engine: PropagationEngine, wide: Iterable[int] = ()) -> None:
        """The `wide` variables are split. Only their bounds are propagated, so one value tells little."""
        self.engine = engine
        self.store = engine.store
        self.is_wide = bytearray(engine.store.count)
        for variable in wide:
            self.is_wide[variable] = 1
        self.nodes = 0
        self.is_alive = False
        self.path: list[Step] = []
        self.depth = 0  # of the store, at the end of the path
        # If set, this propagates each step. It is given the path, and whether the step has left a value.
        self.observer: Callable[[list[Step], bool], bool] | None = None

    def begin(self, path: Iterable[Step] = ()) -> None:
        """Start from the store's level, at a fixpoint. What the search rules out for good stays out there."""
        self.depth = self.store.depth
        self.is_alive = True
        self.path = []
        for variable, least, most, kind in path:
            if not self.take(variable, least, most, kind):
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
                variable, least, most, kind = self.path.pop()
                if kind == TRIED:
                    self.depth -= 1
                    store.pop_to(self.depth)
                    brancher.failed()
                    self.take(variable, least, most, RULED_OUT)
            if store.clock.work > work or engine.failures > failures:
                return Stop.PAUSED
            if not brancher.choose():
                self.is_alive = False
                return Stop.LEAF
            self.nodes += 1
            store.add_work(200)
            self.try_near(brancher.variable, brancher.value)

    def try_near(self, variable: Index, value: Index) -> Flag:
        """Try a value, or for a wide variable the half of its domain that has the value."""
        store = self.store
        if not self.is_wide[variable] or store.size(variable) <= _LEAST_SPLIT:
            return self.take(variable, value, value, TRIED)
        count: Index = len(store.values[variable])
        middle: Index = (store.next_value(variable, -1) + store.previous_value(variable, count)) >> 1
        if value <= middle:
            return self.take(variable, 0, middle, TRIED)
        return self.take(variable, middle + 1, count - 1, TRIED)

    def take(self, variable: Index, least: Index, most: Index, kind: Index) -> Flag:
        """Take a step and propagate. False at a failure."""
        store = self.store
        self.path.append((variable, least, most, kind))
        if kind == TRIED:
            self.depth += 1
            store.push()
        is_left: Flag
        if kind != RULED_OUT:
            is_left = store.keep_between(variable, least, most)
        elif least == most:
            is_left = store.remove(variable, least)
        elif least > 0:
            is_left = store.keep_between(variable, 0, least - 1)
        else:
            is_left = store.keep_between(variable, most + 1, len(store.values[variable]))
        if self.observer is None:
            self.is_alive = is_left and self.engine.propagate()
        else:
            self.is_alive = self.observer(self.path, is_left)
        return self.is_alive


def forked(path: list[Step]) -> list[list[Step]]:
    """Return paths that share out what is left after one: the rest of its first try, and the other values."""
    for index, (variable, least, most, kind) in enumerate(path):
        if kind == TRIED:
            above, below = path[:index], path[index + 1 :]
            return [
                [*above, (variable, least, most, GIVEN), *below],
                [*above, (variable, least, most, RULED_OUT)],
            ]
    return [path]
