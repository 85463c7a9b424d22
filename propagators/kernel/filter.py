# cython: infer_types=True
"""The compiled filter: forward and backward sweeps over layers of bitsets, redone only where they change.

Layer 0 is the origin, layers 1..n are the sequence, and the "values" of layer n + 1 are the outcomes.
Each layer holds exactly what lies on some solution, so narrowing a domain spreads outward from its
layer and stops where nothing more dies. A trail undoes that when a domain comes back wider.
"""

from __future__ import annotations

from array import array
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.bitsets import pack, unpack, zeros
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index, Word, Words, as_ints, as_words, copy_words

COMPILED: bool = cython.compiled


class Filter:
    """The state for one scope. Write masks into `wanted`, call `propagate`, and read them from `kept`."""

    def __init__(self, table: Any) -> None:
        self.table = table
        self.buffers: dict[str, array[int]] = {}
        self.last = table.length + 1
        self.span = table.span
        self.size = table.layer_words
        self.words = int(table.words)
        self.schedule = as_ints(table.schedule)
        self.wanted = self.allocate("wanted", (self.last + 1) * self.span)
        self.given = self.allocate("given", (self.last + 1) * self.span)
        self.kept = self.allocate("kept", (self.last + 1) * self.span)
        self.alive = self.allocate("alive", (self.last + 1) * self.size)
        self.image = self.allocate("image", table.scratch)
        self.cut = self.allocate("cut", self.last + 1)
        self.alive[table.origin >> 6] = 1 << (table.origin & 63)
        self.trail = self.allocate("trail", 0)
        self.valid = False
        self.low = self.high = self.trail_top = self.trail_room = self.work = 0
        self.trail_limit = table.trail_limit
        self.marks: list[int] = []

    def reset(self) -> None:
        """Make the next `propagate` start afresh."""
        self.valid = False

    def want_outcomes(self, mask: int) -> None:
        self.buffers["wanted"][self.last * self.span :] = pack([mask], self.span)

    def kept_outcomes(self) -> int:
        return unpack(self.buffers["kept"][self.last * self.span :])

    def propagate(self, needs_kept: Flag) -> Flag:
        """Whether `wanted` has a solution. Only if so, and if asked for, is `kept` up to date."""
        reusable = self.valid
        self.valid = False  # until this call completes, so that Ctrl-C leaves nothing half done
        while reusable and self.widened():
            reusable = len(self.marks) > 0
            if reusable:
                self.undo()
        if not reusable:
            self.valid = self.build()
            return self.valid
        self.find_cuts()
        if not self.high or (self.low == self.high and not needs_kept):
            self.valid = True  # every kept value is in a solution, so one cut layer decides by itself
            return not self.high or self.keeps_wanted(self.high)
        solvable = self.narrow()
        self.valid = solvable or len(self.marks) > 0
        if self.valid and not solvable:
            self.undo()
        return solvable

    def forward(self, layer: Index) -> Index:
        """Put what the layer before reaches into `image`, and return the work done."""
        raise NotImplementedError

    def backward(self, layer: Index) -> Index:
        """Put what reaches the layer after into `image`, and return the work done."""
        raise NotImplementedError

    def gate(self, layer: Index) -> Flag:
        """Clear what is not wanted from `image`, and return whether anything is left."""
        raise NotImplementedError

    def project(self, layer: Index) -> Flag:
        """Set the layer's `kept` from `alive`, and return whether anything is."""
        raise NotImplementedError

    def allocate(self, name: str, count: Index) -> Words:
        self.buffers[name] = zeros(count)
        return as_words(self.buffers[name])

    def add_work(self, work: Index) -> Flag:
        self.work += work + self.size
        if self.work > (2_000_000 if cython.compiled else 20_000):
            self.work = 0
            check_deadline()
        return True

    def build(self) -> Flag:
        size = self.size
        alive, image = self.alive, self.image
        self.marks.clear()
        self.trail_top = 0
        for layer in range(1, self.last + 1):
            self.add_work(self.forward(layer))
            if not self.gate(layer):
                return False
            copy_words(image, 0, alive, layer * size, size)
        self.project(self.last)
        for layer in range(self.last - 1, 0, -1):
            self.add_work(self.backward(layer))
            for index in range(size):
                alive[layer * size + index] &= image[index]
            self.project(layer)
        copy_words(self.wanted, 0, self.given, 0, (self.last + 1) * self.span)
        return True

    def widened(self) -> Flag:
        extra: Word = 0
        for index in range(self.span, (self.last + 1) * self.span):
            extra |= self.wanted[index] & ~self.given[index]
        return extra != 0

    def find_cuts(self) -> cython.void:
        """Mark the layers that keep a value which is no longer wanted."""
        self.low = self.high = 0
        for layer in range(1, self.last + 1):
            lost: Word = self.kept[layer * self.span] & ~self.wanted[layer * self.span]
            for index in range(layer * self.span + 1, (layer + 1) * self.span):
                lost |= self.kept[index] & ~self.wanted[index]
            self.cut[layer] = lost
            if lost:
                self.low, self.high = self.low or layer, layer

    def keeps_wanted(self, layer: Index) -> Flag:
        both: Word = 0
        for index in range(layer * self.span, (layer + 1) * self.span):
            both |= self.kept[index] & self.wanted[index]
        return both != 0

    def narrow(self) -> Flag:
        low = self.low
        high = self.high
        changed = False
        self.marks.append(self.trail_top)
        for layer in range(low, self.last + 1):
            if changed:
                self.add_work(self.forward(layer))
            elif self.cut[layer]:
                copy_words(self.alive, layer * self.size, self.image, 0, self.size)
            elif layer > high:
                break
            else:
                continue
            if self.cut[layer]:
                self.gate(layer)
            changed = self.meet(layer)
            if changed and not self.project(layer):
                return False
            if self.cut[layer]:
                copy_words(self.wanted, layer * self.span, self.given, layer * self.span, self.span)
        # What died for want of a prefix was no living node's successor, so only cuts spread backward.
        changed = False
        for layer in range(high - 1, 0, -1):
            if changed or self.cut[layer + 1]:
                self.add_work(self.backward(layer))
                changed = self.meet(layer)
                if changed:
                    self.project(layer)
            elif layer < low:
                break
        return True

    def meet(self, layer: Index) -> Flag:
        """Intersect the layer with `image`, and return whether it changed."""
        size = self.size
        lost: Word = 0
        alive, image = self.alive, self.image
        for index in range(size):
            lost |= alive[layer * size + index] & ~image[index]
        if not lost:
            return False
        self.save(layer)
        for index in range(size):
            alive[layer * size + index] &= image[index]
        return True

    def save(self, layer: Index) -> Flag:
        top = self.trail_top
        end = top + self.size + 2 * self.span + 1
        if not self.marks:
            return False
        if end > self.trail_room:
            if end > self.trail_limit:  # forget the past: a wider domain will mean a fresh start
                self.marks.clear()
                self.trail_top = 0
                return False
            self.trail_room = min(max(2 * end, 4096), self.trail_limit)
            grown = zeros(self.trail_room)
            copy_words(self.trail, 0, as_words(grown), 0, top)
            self.buffers["trail"] = grown
            self.trail = as_words(grown)
        copy_words(self.alive, layer * self.size, self.trail, top, self.size)
        copy_words(self.kept, layer * self.span, self.trail, top + self.size, self.span)
        copy_words(self.given, layer * self.span, self.trail, top + self.size + self.span, self.span)
        self.trail[end - 1] = layer
        self.trail_top = end
        return True

    def undo(self) -> Flag:
        mark = self.marks.pop()
        while self.trail_top > mark:
            layer = self.trail[self.trail_top - 1]
            top = self.trail_top - (self.size + 2 * self.span + 1)
            copy_words(self.trail, top, self.alive, layer * self.size, self.size)
            copy_words(self.trail, top + self.size, self.kept, layer * self.span, self.span)
            copy_words(self.trail, top + self.size + self.span, self.given, layer * self.span, self.span)
            self.trail_top = top
        return True
