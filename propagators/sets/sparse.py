# cython: infer_types=True, boundscheck=False, wraparound=False
"""The sparse MDD, which lists the edges of each node, and has neither weights nor labels.

The solver's MDD has a slot for each node and label, and keeps its sums out of its nodes, which suits
propagation. A set of solutions needs nodes that can be compared, and on wide domains most of the slots would
be empty. A sparse MDD never has more edges on a level than it has solutions.

Variables are numbers here, and so are their values.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from propagators.sets.numbering import Numbering, put
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Halves, Index, as_halves

_ZERO, _ONE, _NONE = array("i", [0]), array("i", [1]), array("i", [-1])


class Level:
    """A level has the edges of one variable. Those of a node run from its `first` up to the next node's.

    They stand in ascending order of their `values`, and their `targets` are nodes of the next level. No one
    changes the arrays.
    """

    def __init__(self, variable: Index, first: array[int], values: array[int], targets: array[int]) -> None:
        self.variable = variable
        self.nodes, self.edges = len(first) - 1, len(values)
        self.first_buffer, self.value_buffer, self.target_buffer = first, values, targets
        self.first, self.values, self.targets = as_halves(first), as_halves(values), as_halves(targets)

    def __reduce__(self) -> tuple[Any, ...]:
        return Level, (self.variable, self.first_buffer, self.value_buffer, self.target_buffer)

    def changed(self, variable: Any = None, values: Any = None, targets: Any = None) -> Level:
        """Return the level with another variable, or with other values or targets for its edges."""
        return Level(
            self.variable if variable is None else variable,
            self.first_buffer,
            self.value_buffer if values is None else array("i", values),
            self.target_buffer if targets is None else array("i", targets),
        )

    def out_of(self, node: Index) -> Iterator[tuple[int, int]]:
        """Yield the value and the target of each edge of a node."""
        start, stop = self.first[node], self.first[node + 1]
        return zip(self.value_buffer[start:stop], self.target_buffer[start:stop])

    def edge(self, node: Index, value: Index) -> Index:
        """Return the edge by which a value leaves a node, or -1."""
        low: Index = self.first[node]
        high: Index = min(self.first[node + 1], low + value + 1)
        if low < high and self.values[high - 1] == value:  # so it is wherever no lower value is missing
            return high - 1
        while low < high:
            middle: Index = (low + high) >> 1
            if self.values[middle] == value:
                return middle
            if self.values[middle] < value:
                low = middle + 1
            else:
                high = middle
        return -1


class SparseMdd:
    """A sparse MDD is some levels. Its solutions are the paths from node 0 through them all.

    It has one root, or none if it has no solution. Only one that is yet to be `determinised` has more.
    """

    def __init__(self, levels: list[Level], roots: Index = 1) -> None:
        self.levels = levels
        self.roots = roots
        self.variables = [level.variable for level in levels]

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseMdd, (self.levels, self.roots)

    @property
    def size(self) -> int:
        """The bytes that it takes."""
        return sum([400 + 4 * level.nodes + 8 * level.edges for level in self.levels])

    @property
    def width(self) -> int:
        """The nodes of its widest level, or 1."""
        return max([1] + [level.nodes for level in self.levels])

    def parts(self) -> list[SparseMdd]:
        """Return its independent parts. A new one begins wherever all paths meet in one node."""
        if not (self.roots and self.levels):
            return [self]
        starts = [depth for depth, level in enumerate(self.levels) if level.nodes == 1]
        return [SparseMdd(self.levels[start:stop]) for start, stop in pairwise([*starts, len(self.levels)])]


def reduced(levels: list[Level], roots: Index) -> SparseMdd:
    """Return the MDD of some rough levels, with no node that is on no path, and no two alike.

    An edge with the target -1 is dropped. On the last level, any other target is the end of a path. The list
    is emptied on the way, which frees its memory.
    """
    reached = [_ONE * roots + _ZERO]
    for depth in range(1, len(levels)):
        reached.append(_reached(levels[depth - 1], as_halves(reached[depth - 1]), levels[depth].nodes))
    merged: list[Level] = []
    numbers: array[int] | None = None
    while levels:
        level: Level = levels.pop()
        onward, numbers, marks = numbers, _NONE * (level.nodes + 1), reached.pop()
        merged.append(_merged(level, as_halves(marks), onward, as_halves(numbers)))
        roots = merged[len(merged) - 1].nodes
    return SparseMdd(merged[::-1], roots)


@cython.cfunc
def _reached(level: Level, marks: Halves, width: Index) -> array[int]:
    """Return which nodes of the next level the marked ones lead to."""
    onward: array[int] = _ZERO * (width + 1)
    flags = as_halves(onward)
    for node in range(level.nodes):
        for edge in range(level.first[node], level.first[node + 1] if marks[node] else 0):
            if level.targets[edge] >= 0:
                flags[level.targets[edge]] = 1
    return onward


@cython.cfunc
def _merged(level: Level, marks: Halves, onward: array[int] | None, numbers: Halves) -> Level:
    """Merge the marked nodes that lead on alike. `numbers` gets their new ones, as `onward` has the next."""
    table: Numbering = Numbering()
    renumbered = numbers if onward is None else as_halves(onward)
    for node in range(level.nodes):
        if node & 0xFFFF == 0:
            check_deadline()
        before = table.rows.size
        for edge in range(level.first[node], level.first[node + 1] if marks[node] else 0):
            target: Index = level.targets[edge]
            if target >= 0:
                target = 0 if onward is None else renumbered[target]
            if target >= 0:
                put(table.rows, level.values[edge])
                put(table.rows, target)
        if table.rows.size > before:
            numbers[node] = table.number()
    for node in range(table.count + 1):
        table.starts.items[node] >>= 1
    pairs = table.rows.taken()
    return Level(level.variable, table.starts.taken(), pairs[0::2], pairs[1::2])
