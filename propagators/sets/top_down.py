# cython: infer_types=True, boundscheck=False, wraparound=False
"""Building a sparse MDD top-down, with one node for each state that the values so far can lead to.

See Bergman, Cire, van Hoeve and Hooker, "Decision Diagrams for Optimization" (2016), chapter 3. For a new
kind of state, subclass `TopDown` and write `expand`.
"""

from __future__ import annotations

from propagators.sets import sparse
from propagators.sets.numbering import Numbering, Stack, put
from propagators.sets.sparse import Level, SparseMdd
from propagators.sets.steps import Pause, Steps
from propagators.support import uncompiled as cython
from propagators.support.budget import Budget
from propagators.support.native import Flag, Halves, Index


class TopDown:
    """A builder expands the `states` of one level into those `reached` on the next.

    A state is a row of integers.
    """

    def __init__(self, variables: list[int], root: list[int] | None) -> None:
        """The builder starts from a `root` state. With none, there is no solution."""
        self.variables = variables
        self.levels: list[Level] = []
        self.states, self.reached = Numbering(), Numbering()
        self.first, self.values, self.targets = Stack(), Stack(), Stack()
        self.depth = self.work = self.size = 0
        self.merging = 0.0
        self.roots = root is not None
        if root is not None:
            for item in root:
                put(self.states.rows, item)
            self.states.number()

    def begin(self) -> Flag:
        """Get ready for the level at `depth`."""
        return True

    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        """Put the next state on `reached`, and `link`, for each value that may follow, in ascending order.

        The state is `items` from `start` up to `stop`. On the last level, link only what ends a solution.
        """
        raise NotImplementedError

    def link(self, value: Index) -> Flag:
        """Add an edge from the state in hand to the one that has just been put on `reached`."""
        self.work += 30
        put(self.targets, self.reached.number())
        return put(self.values, value)

    def is_last(self) -> Flag:
        return self.depth + 1 == len(self.variables)

    def steps(self, budget: Budget) -> Steps[SparseMdd]:
        """Build the MDD, as `Steps`. The budget is only checked: it is for the caller to charge."""
        while self.depth < len(self.variables):
            self.advance()
            tables = self.states.size() + self.reached.size()
            budget.check(self.size + tables + 24 * self.values.size, "the solution set")
            yield Pause(self.work, self.merging)
            self.work = 0
        return sparse.reduced(self.levels, self.roots)

    def advance(self) -> Flag:
        """Expand states for a millisecond or so, or up to the end of the level."""
        states = self.states
        if not self.first.size:
            self.begin()
            put(self.first, 0)
        for node in range(self.first.size - 1, states.count):
            if self.work > (1_000_000 if cython.compiled else 20_000):
                return False
            self.expand(states.rows.items, states.starts.items[node], states.starts.items[node + 1])
            put(self.first, self.values.size)
        self.merging = self.values.size / (self.reached.count + 1.0)
        self.work += 10_000
        self.size += 400 + 8 * self.first.size + 12 * self.values.size  # with room to reduce it
        self.levels.append(
            Level(self.variables[self.depth], self.first.taken(), self.values.taken(), self.targets.taken())
        )
        self.states, self.reached = self.reached, Numbering()
        self.depth += 1
        return True
