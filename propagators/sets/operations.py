# cython: infer_types=True, boundscheck=False, wraparound=False
"""The intersection, the difference and the union of sparse MDDs that have their variables in one order."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.sets.numbering import Stack, put
from propagators.sets.sparse import Level, SparseMdd
from propagators.sets.top_down import TopDown
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Halves, Index, as_halves, sort_pairs


@cython.final
@cython.cclass
class _Mover:
    """A mover is a factor of a product that has the variable of the level in hand."""

    level: Level
    slot: Index  # of its node in the state, or -1 if it has only one
    keeps_slot: Flag  # on the next level
    node: Index
    target: Index


@cython.final
@cython.cclass
class Product(TopDown):
    """The product has the solutions that all its factors share. Each variable is in at least one of them.

    A state has a node of each factor that has several at that point. So a factor that has not begun, or has
    ended, takes no room.
    """

    waiting: dict[int, list[Any]]  # by variable: each factor's number, its level, and if it has a slot after
    slots: list[int]  # the factors in the state of the next level
    movers: list[_Mover]
    resting_buffer: Any
    resting: Halves  # the slots of the other factors
    resting_count: Index

    def __init__(self, factors: list[SparseMdd], order: list[int]) -> None:
        TopDown.__init__(self, order, None if 0 in [factor.roots for factor in factors] else [])
        self.waiting, self.slots = {}, []
        for number, factor in enumerate(factors):
            levels = factor.levels
            for depth in range(len(levels)):
                keeps_slot = depth + 1 < len(levels) and levels[depth + 1].nodes > 1
                self.waiting.setdefault(levels[depth].variable, []).append(
                    (number, levels[depth], keeps_slot)
                )

    @cython.cfunc
    @cython.exceptval(-1)
    def begin(self) -> Flag:
        mover: _Mover
        slot_of = {number: slot for slot, number in enumerate(self.slots)}
        self.movers, going_on = [], []
        for number, level, keeps_slot in self.waiting.pop(self.variables[self.depth]):
            mover = _Mover()
            mover.level, mover.slot, mover.keeps_slot = level, slot_of.pop(number, -1), keeps_slot
            self.movers.append(mover)
            going_on += [number] * keeps_slot
        self.slots = [*slot_of, *going_on]
        self.resting_buffer, self.resting_count = array("i", slot_of.values()), len(slot_of)
        self.resting = as_halves(self.resting_buffer)
        self.work += 200 * (len(self.slots) + len(self.movers))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        mover: _Mover
        leader: _Mover = self.movers[0]
        fewest: Index = 1 << 30
        for mover in self.movers:
            mover.node = items[start + mover.slot] if mover.slot >= 0 else 0
            if mover.level.first[mover.node + 1] - mover.level.first[mover.node] < fewest:
                leader, fewest = mover, mover.level.first[mover.node + 1] - mover.level.first[mover.node]
        self.work += 20 + fewest * (5 * len(self.movers) + 2 * len(self.slots))
        rows = self.reached.rows
        for edge in range(leader.level.first[leader.node], leader.level.first[leader.node + 1]):
            if self.moves(leader.level.values[edge]):
                for index in range(self.resting_count):
                    put(rows, items[start + self.resting[index]])
                for mover in self.movers:
                    if mover.keeps_slot:
                        put(rows, mover.target)
                self.link(leader.level.values[edge])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def moves(self, value: Index) -> Flag:
        """Find each mover's `target` by a value, and return whether all have one."""
        mover: _Mover
        for mover in self.movers:
            edge = mover.level.edge(mover.node, value)
            if edge < 0:
                return False
            mover.target = mover.level.targets[edge]
        return True


@cython.final
@cython.cclass
class Difference(TopDown):
    """The difference has the solutions of one MDD that another lacks.

    A state is a node of each, with -1 for the other once the path has left it.
    """

    own: list[Level]
    other: list[Level]

    def __init__(self, own: SparseMdd, other: SparseMdd) -> None:
        is_empty = not own.roots or (other.roots and not own.levels)
        TopDown.__init__(self, own.variables, None if is_empty else [0, other.roots - 1])
        self.own, self.other = own.levels, other.levels

    @cython.cfunc
    @cython.exceptval(-1)
    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        own: Level = self.own[self.depth]
        other: Level = self.other[self.depth]
        for edge in range(own.first[items[start]], own.first[items[start] + 1]):
            shared = other.edge(items[start + 1], own.values[edge]) if items[start + 1] >= 0 else -1
            self.work += 10
            if shared < 0 or not self.is_last():
                put(self.reached.rows, own.targets[edge])
                put(self.reached.rows, other.targets[shared] if shared >= 0 else -1)
                self.link(own.values[edge])
        return True


@cython.final
@cython.cclass
class Subsets(TopDown):
    """The subset construction, for levels with many roots, or with a value on several edges of one node.

    A state is the ascending nodes that the values so far can lead to. The edges may stand in any order.
    """

    given: list[Level]
    pairs: Stack  # the value and the target of each edge out of the state in hand

    def __init__(self, mdd: SparseMdd) -> None:
        TopDown.__init__(self, mdd.variables, list(range(mdd.roots)) or None)
        self.given, self.pairs = mdd.levels, Stack()

    @cython.cfunc
    @cython.exceptval(-1)
    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        level: Level = self.given[self.depth]
        self.pairs.size = 0
        for index in range(start, stop):
            for edge in range(level.first[items[index]], level.first[items[index] + 1]):
                put(self.pairs, level.values[edge])
                put(self.pairs, level.targets[edge])
        pairs, count = self.pairs.items, self.pairs.size >> 1
        sort_pairs(pairs, count)
        self.work += 30 * count
        for index in range(count):
            ends_value: Flag = index + 1 == count or pairs[2 * index + 2] != pairs[2 * index]
            if ends_value or pairs[2 * index + 3] != pairs[2 * index + 1]:
                put(self.reached.rows, pairs[2 * index + 1])
            if ends_value:
                self.link(pairs[2 * index])
        return True
