# cython: infer_types=True, boundscheck=False, wraparound=False
"""Rows of small integers, each stored once and numbered. States and nodes that are alike meet here."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.limits import TooLargeError
from propagators.support.native import Flag, Index, Int, as_halves

_ZERO, _NONE = array("i", [0]), array("i", [-1])
_MOST_ITEMS = (1 << 31) - 1


class Stack:
    """A stack holds `size` integers of 32 bits. Its `items` move when it grows."""

    def __init__(self) -> None:
        self.buffer: Any = _ZERO * 32
        self.items = as_halves(self.buffer)
        self.size, self.capacity = 0, 32

    def grow(self) -> Flag:
        if self.capacity + self.capacity // 2 > _MOST_ITEMS:
            raise TooLargeError("one level of the solution set would have billions of edges")
        self.buffer.extend(_ZERO * (self.capacity // 2))
        self.items, self.capacity = as_halves(self.buffer), len(self.buffer)
        return True

    def taken(self) -> array[int]:
        """Return the items, and start anew."""
        size, self.size = self.size, 0
        taken: array[int] = self.buffer[:size]
        return taken


if not cython.compiled:  # numbering.pxd has its C form, which other modules can inline

    def put(stack: Stack, item: Index) -> Flag:
        if stack.size == stack.capacity:
            stack.grow()
        stack.items[stack.size] = item
        stack.size += 1
        return True


class Numbering:
    """A numbering is a hash table. Put the items of a row on `rows`, and then ask for its `number`.

    Row `n` stands in `rows` from `starts[n]` up to `starts[n + 1]`.
    """

    def __init__(self) -> None:
        self.rows, self.starts, self.digests = Stack(), Stack(), Stack()
        put(self.starts, 0)
        self.count = 0
        self.make_slots(64)

    def number(self) -> Index:
        """Return the number of the latest row. If it is known, it is taken off again."""
        items = self.rows.items
        start: Index = self.starts.items[self.count]
        length: Index = self.rows.size - start
        digest: Int = length
        for index in range(start, start + length):
            digest = (digest * 1_000_003 + items[index]) & 0x7FFFFFFF
        digest = (digest * 1_640_531_527 >> 24) & 0x7FFFFFFF
        slot: Index = digest & self.mask
        while self.slots[slot] >= 0:
            known: Index = self.slots[slot]
            if self.digests.items[known] == digest and self.is_like(known, start, length):
                self.rows.size = start
                return known
            slot = (slot + 1) & self.mask
        self.slots[slot] = self.count
        put(self.starts, self.rows.size)
        put(self.digests, digest)
        self.count += 1
        if 2 * self.count > self.mask:
            self.make_slots(4 * (self.mask + 1))
        return self.count - 1

    def is_like(self, known: Index, start: Index, length: Index) -> Flag:
        items = self.rows.items
        other: Index = self.starts.items[known]
        if self.starts.items[known + 1] - other != length:
            return False
        index: Index = 0
        while index < length and items[other + index] == items[start + index]:
            index += 1
        return index == length

    def make_slots(self, count: Index) -> Flag:
        """Spread the rows over a new table, whose size is a power of 2."""
        self.slot_buffer = _NONE * count
        self.slots, self.mask = as_halves(self.slot_buffer), count - 1
        for known in range(self.count):
            slot: Index = self.digests.items[known] & self.mask
            while self.slots[slot] >= 0:
                slot = (slot + 1) & self.mask
            self.slots[slot] = known
        return True

    def size(self) -> Index:
        """Return the bytes that it takes."""
        return 4 * (self.rows.capacity + self.starts.capacity + self.digests.capacity + self.mask)
