# cython: infer_types=True, boundscheck=False, wraparound=False
"""Listing the paths of a reduced sparse MDD in their order: as dicts, or as rows of bytes."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.sets.sparse import Level
from propagators.support import uncompiled as cython
from propagators.support.native import Bytes, Flag, Index, Ints, as_bytes, as_ints, bytes_from

_PATTERN_BYTES = 256


@cython.final
@cython.cclass
class Walk:
    """A walk stands on one path through some levels, and goes on to the next. It meets no dead end."""

    levels: list[Level]
    length: Index
    edge_buffer: Any
    edges: Ints  # by level
    changed: Index  # the first level on which the path differs from the one before, or -1 past the last path

    def __init__(self, levels: list[Level], edges: list[int]) -> None:
        self.levels, self.length = levels, len(levels)
        self.edge_buffer = array("q", [*edges, 0])
        self.edges = as_ints(self.edge_buffer)
        self.changed = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def node(self, depth: Index) -> Index:
        """Return the node that the path has at a depth."""
        if not depth:
            return 0
        above: Level = self.levels[depth - 1]
        return above.targets[self.edges[depth - 1]]

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self) -> Flag:
        level: Level
        self.changed = self.length - 1
        while self.changed >= 0:
            level = self.levels[self.changed]
            self.edges[self.changed] += 1
            if self.edges[self.changed] < level.first[self.node(self.changed) + 1]:
                for depth in range(self.changed + 1, self.length):
                    level = self.levels[depth]
                    self.edges[depth] = level.first[self.node(depth)]
                return True
            self.changed -= 1
        return False

    def dicts(
        self, count: Index, solution: dict[Any, Any], names: list[Any], objects: list[Any]
    ) -> list[Any]:
        """Return the next paths as copies of `solution`, which must be the same dict in each call.

        `names` and `objects` have each level's key, and what its values stand for.
        """
        batch: list[Any] = []
        while self.changed >= 0 and len(batch) < count:
            for depth in range(self.changed, self.length):
                level: Level = self.levels[depth]
                solution[names[depth]] = objects[depth][level.values[self.edges[depth]]]
            batch.append(solution.copy())
            self.advance()
        return batch


@cython.final
@cython.cclass
class Cells:
    """The cells of a column are the bytes of each of its values, of one width, and their place in a row."""

    view: Any
    start: Bytes
    width: Index
    offset: Index

    def __init__(self, content: bytes, width: Index, offset: Index) -> None:
        self.view = memoryview(content)
        self.start, self.width, self.offset = as_bytes(self.view), width, offset

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def write(self, value: Index, target: Bytes, rows: Index, row_bytes: Index) -> cython.void:
        """Write a value's cell into some rows."""
        for index in range(self.width):
            byte, place = self.start[value * self.width + index], self.offset + index
            for row in range(rows):
                target[place + row * row_bytes] = byte


@cython.final
@cython.cclass
class RowWriter:
    """A row writer fills memory with one row for each path, at nearly the speed of a copy.

    Many paths end alike. So the rows from each node of one level on are written once, as its block of
    `tails`, with zeros for the earlier variables. A walk goes through just those earlier levels, and keeps
    their values in a `pattern` of a few equal rows, with zeros for the later ones. Each block then goes out
    with the pattern laid over it by a bitwise or, which the compiler makes on many bytes at once.
    """

    cells: list[Cells]  # by level
    row_bytes: Index
    walk: Walk
    tails: Any
    block_buffer: Any
    blocks: Ints  # by node of the first level of the tails: where its block begins
    pattern: Any
    repeats: Index  # the rows of the pattern
    at: Index  # the next byte of the tails to go out
    stop: Index  # the end of its block

    def __init__(
        self, levels: list[Level], cells: list[Cells], row_bytes: Index, edges: list[int], tail_bytes: Index
    ) -> None:
        """The first row is that of the path with these `edges`. Making the tails may write `tail_bytes`."""
        self.cells, self.row_bytes = cells, row_bytes
        self.tails, self.block_buffer = memoryview(bytearray(row_bytes)), array("q", [0, row_bytes])
        self.blocks, self.at = as_ints(self.block_buffer), 0
        cut: Index = len(levels)
        while cut and (size := self.tails_size(levels[cut - 1])) <= tail_bytes:
            cut -= 1
            tail_bytes -= size
            self.lengthen_tails(levels[cut], cells[cut], edges[cut], size)
        block_bytes: Index = len(self.tails) // (len(self.block_buffer) - 1)
        self.repeats = max(min(_PATTERN_BYTES, block_bytes) // row_bytes, 1)
        self.pattern = memoryview(bytearray(self.repeats * row_bytes))
        self.walk = Walk(levels[:cut], edges[:cut])
        skipped = self.at
        self.enter_block()
        self.at += skipped

    @cython.cfunc
    @cython.exceptval(-1)
    def tails_size(self, level: Level) -> Index:
        """Return the bytes that the tails would take if they began one level earlier."""
        size: Index = 0
        for edge in range(level.edges):
            size += self.blocks[level.targets[edge] + 1] - self.blocks[level.targets[edge]]
        return size

    @cython.cfunc
    @cython.exceptval(-1)
    def lengthen_tails(self, level: Level, cells: Cells, first_edge: Index, size: Index) -> Flag:
        """Have the tails begin one level earlier. `at` stays on the first row, within its block."""
        tails, block_buffer = memoryview(bytearray(size)), array("q", [0]) * (level.nodes + 1)
        old, new, blocks = as_bytes(self.tails), as_bytes(tails), as_ints(block_buffer)
        filled: Index = 0
        for node in range(level.nodes):
            for edge in range(level.first[node], level.first[node + 1]):
                start = self.blocks[level.targets[edge]]
                length = self.blocks[level.targets[edge] + 1] - start
                if edge == first_edge:
                    self.at += filled - blocks[node]
                _overlay(bytes_from(new, filled), bytes_from(old, start), bytes_from(old, start), length)
                cells.write(
                    level.values[edge], bytes_from(new, filled), length // self.row_bytes, self.row_bytes
                )
                filled += length
            blocks[node + 1] = filled
        self.tails, self.block_buffer, self.blocks = tails, block_buffer, blocks
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def enter_block(self) -> Flag:
        """Bring the pattern up to date with the walk, and go to the block at which that ends."""
        walk = self.walk
        for depth in range(walk.changed, walk.length):
            level: Level = walk.levels[depth]
            cells: Cells = self.cells[depth]
            cells.write(level.values[walk.edges[depth]], as_bytes(self.pattern), self.repeats, self.row_bytes)
        node = walk.node(walk.length)
        self.at, self.stop = self.blocks[node], self.blocks[node + 1]
        return True

    def fill(self, memory: memoryview) -> None:
        """Fill some bytes with the next rows."""
        target, tails, pattern = as_bytes(memory), as_bytes(self.tails), as_bytes(self.pattern)
        size: Index = len(memory)
        filled: Index = 0
        while filled < size:
            if self.at == self.stop:
                if self.walk.changed < 0 or not self.walk.advance():
                    raise IndexError("there are no more rows")
                self.enter_block()
            length: Index = min(size - filled, self.stop - self.at, self.repeats * self.row_bytes)
            _overlay(bytes_from(target, filled), bytes_from(tails, self.at), pattern, length)
            filled += length
            self.at += length


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _overlay(target: Bytes, first: Bytes, second: Bytes, length: Index) -> cython.void:
    for index in range(length):
        target[index] = first[index] | second[index]
