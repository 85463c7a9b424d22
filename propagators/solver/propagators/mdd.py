# cython: infer_types=True, boundscheck=False, wraparound=False
"""Domain consistency on an MDD. Each node has a bit for each of its partial sums that lies on a solution.

A layer's living edges stand first, and their count is on the trail. A change spreads outward from its
layer, and stops where nothing more dies.
"""

from __future__ import annotations

from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.mdd.edge_list import EdgeList
from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.bitsets import words_for, zeros
from propagators.support.budget import problem_memory
from propagators.support.native import (
    FIELDS,
    LABEL,
    SHIFT,
    SOURCE,
    TARGET,
    Flag,
    Index,
    Int,
    Word,
    Words,
    clear_words,
    held_ints,
    held_words,
)


class MddPropagator(Propagator):
    """The propagator keeps the edges and cells that lie on a solution, and removes values that have none."""

    def __init__(self, store: Store, mdd: MDD, memory_limit: int) -> None:
        unit_bit: Word = 1
        Propagator.__init__(self, store, mdd.variables)
        self.mdd = mdd
        self.layers = [*mdd.layers, mdd.sink]
        self.memory_limit = memory_limit
        if (memory := problem_memory()) is not None:
            memory.take(mdd.size, "the MDD")
        self.degree = 1
        self.is_idempotent = len(set(self.variables)) == self.length
        self.is_new = True
        self.words = words_for(mdd.partial_sums)  # in the bitset of a node
        self.listed = listed = EdgeList(mdd)  # whose edges it reorders
        self.first_node, self.first_label = listed.first_node, listed.first_label
        self.first_edge, self.first_priced = listed.first_edge, listed.first_priced
        self.edges = listed.edges
        self.buffers: list[Any] = []
        # Flags of one call: the layers whose domain has lost a label, and those that have lost any edge.
        self.cut = held_ints(self.buffers, zeros(self.length + 1, "q"))
        self.thinned = held_ints(self.buffers, zeros(self.length + 1, "q"))
        self.wanted = held_ints(self.buffers, zeros(listed.all_labels, "q"))
        self.image = held_words(self.buffers, zeros(self.first_node[self.length + 1] * self.words))
        # Cells of the store: the bitsets of the nodes, and the fields of each layer's living edges.
        self.alive = store.reserve(self.first_node[self.length + 1] * self.words)
        self.counts = store.reserve(self.length)
        for position in range(self.length):
            self.bring_to_life(position, self.layers[position])
        sink = self.alive + self.first_node[self.length] * self.words
        for partial_sum in range(mdd.sink.first_cell[1]):
            if mdd.totals[mdd.sink.low[0] + partial_sum]:
                store.cells[sink + (partial_sum >> 6)] |= unit_bit << (partial_sum & 63)

    @property
    def penalties(self) -> list[Any]:
        """The penalties of the MDD, as its `EdgeList` numbers them."""
        return self.listed.penalties

    def bring_to_life(self, position: Index, layer: Layer) -> Flag:
        """Mark all the cells and edges of a layer as living."""
        full: Word = 0xFFFFFFFFFFFFFFFF
        cells = self.store.cells
        for node in range(layer.nodes):
            bits = self.alive + (self.first_node[position] + node) * self.words
            width = layer.high[node] - layer.low[node] + 1
            for index in range((width + 63) // 64 if width > 0 else 0):
                cells[bits + index] = full >> max(64 * index + 64 - width, 0)
        cells[self.counts + position] = self.first_edge[position + 1] - self.first_edge[position]
        return self.store.add_work(4 * layer.nodes * layer.labels)

    def lives(self, position: Index, node: Index, total: Int) -> Flag:
        """Return whether a solution passes a node of one layer with this total so far."""
        layer: Layer = self.layers[position]
        if not layer.low[node] <= total <= layer.high[node]:
            return False
        partial_sum = total - layer.low[node]
        cell = self.alive + (self.first_node[position] + node) * self.words + (partial_sum >> 6)
        return self.store.cells[cell] >> (partial_sum & 63) & 1 != 0

    def propagate(self) -> Flag:
        low: Index = self.length
        high: Index = -1
        first, last = self.first_stale, self.last_stale
        self.first_stale, self.last_stale = self.length, -1
        for position in range(first, last + 1):
            self.cut[position] = self.stale[position] and (self.drop_unwanted(position) or self.is_new)
            self.stale[position] = 0
            if self.cut[position]:
                self.thinned[position] = 1
                low = min(low, position)
                high = position
        self.is_new = False
        changed: Flag = False
        position = last = low
        while position <= high or (changed and position < self.length):
            if changed or self.cut[position]:
                changed = self.cross(position, False)
                if not self.store.cells[self.counts + position]:
                    return False
            last, position = position, position + 1
        # What died for want of a prefix was no living node's successor, so only cuts spread backward.
        position, changed = high, False
        while position >= low or (changed and position >= 0):
            if changed or (position >= low and self.cut[position]):
                changed = self.cross(position, True)
            position -= 1
        for position in range(position + 1, last + 1 if high >= 0 else 0):  # noqa: B020
            if self.thinned[position] and not self.remove_unsupported(position):
                return False
        return True

    def drop_unwanted(self, position: Index) -> Flag:
        """Drop the edges whose label has no value left, and return whether there were any."""
        layer: Layer = self.layers[position]
        store = self.store
        first = self.first_label[position]
        variable = self.scope[position]
        for label in range(first, first + layer.labels):
            self.wanted[label] = 0
        value = store.next_value(variable, -1)
        while value >= 0:
            if layer.label_of[value] >= 0:
                self.wanted[first + layer.label_of[value]] = 1
            value = store.next_value(variable, value)
        for priced in range(self.first_priced[position], self.first_priced[position + 1]):
            self.wanted[priced] = self.wanted[self.listed.plain_label(priced)]
        edge = self.first_edge[position]
        end: Index = edge + store.cells[self.counts + position]
        stop = end
        store.add_work(20 + layer.values + (stop - edge) // FIELDS)
        while edge < stop:
            if self.wanted[self.edges[edge + LABEL]]:
                edge += FIELDS
            else:
                stop = self.drop(edge, stop)
        return stop < end and store.write(self.counts + position, stop - self.first_edge[position])

    def drop(self, edge: Index, stop: Index) -> Index:
        """Swap an edge with the last living one, and return where the living ones now stop."""
        edges = self.edges
        stop -= FIELDS
        for field in range(FIELDS):
            edges[edge + field], edges[stop + field] = edges[stop + field], edges[edge + field]
        return stop

    def cross(self, position: Index, backward: Flag) -> Flag:
        """Keep the cells beyond a layer that its edges still lead to, and return whether any died."""
        store = self.store
        words = self.words
        edges = self.edges
        image = self.image
        alive = self.alive
        cells, edge = store.cells, self.first_edge[position]
        beyond = position if backward else position + 1
        near: Index = TARGET if backward else SOURCE
        far: Index = SOURCE if backward else TARGET
        end: Index = edge + cells[self.counts + position]
        stop = end
        nodes = self.first_node[beyond + 1] - self.first_node[beyond]
        store.add_work(20 + ((stop - edge) // 2 + nodes) * words)
        clear_words(image, self.first_node[beyond] * words, nodes * words)
        while edge < stop:
            source = alive + edges[edge + near] * words
            target = edges[edge + far] * words
            shift: Index = -edges[edge + SHIFT] if backward else edges[edge + SHIFT]
            lives: Word = 0
            if words == 1:
                lives = cells[source] << max(shift, 0) >> max(-shift, 0) & cells[alive + target]
                image[target] |= lives
            else:
                for index in range(words):
                    moved = _shifted(cells, source, words, shift, index) & cells[alive + target + index]
                    image[target + index] |= moved
                    lives |= moved
            if lives:
                edge += FIELDS
            else:
                stop = self.drop(edge, stop)
        if stop < end:
            self.thinned[position] = store.write(self.counts + position, stop - self.first_edge[position])
        return self.meet(beyond)

    def meet(self, position: Index) -> Flag:
        """Narrow a layer's cells to the `image`, and return whether any died."""
        changed: Flag = False
        for word in range(self.first_node[position] * self.words, self.first_node[position + 1] * self.words):
            if self.store.cells[self.alive + word] != self.image[word]:
                changed = self.store.write(self.alive + word, self.image[word])
        return changed

    def remove_unsupported(self, position: Index) -> Flag:
        """Remove the values whose label is on no living edge."""
        layer: Layer = self.layers[position]
        store = self.store
        first = self.first_label[position]
        variable = self.scope[position]
        self.thinned[position] = 0
        if self.is_idempotent and store.cells[variable] == 1:
            return True
        for label in range(first, first + layer.labels):
            self.wanted[label] = 0
        for priced in range(self.first_priced[position], self.first_priced[position + 1]):
            self.wanted[priced] = 0
        count: Index = store.cells[self.counts + position]
        for index in range(count // FIELDS):
            self.wanted[self.edges[self.first_edge[position] + index * FIELDS + LABEL]] = 1
        for priced in range(self.first_priced[position], self.first_priced[position + 1]):
            self.wanted[self.listed.plain_label(priced)] |= self.wanted[priced]
        for word in range((layer.values + 63) // 64):
            kept: Word = 0
            for value in range(64 * word, min(64 * word + 64, layer.values)):
                supported: Word = layer.label_of[value] >= 0 and self.wanted[first + layer.label_of[value]]
                kept |= supported << (value & 63)
            if not store.keep(variable, word, kept):
                return False
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _shifted(cells: Words, start: Index, words: Index, shift: Index, index: Index) -> Word:
    """Return one word of a bitset that has moved up. Interpreted, it may have bits beyond the word."""
    whole, part = index - (shift >> 6), shift & 63
    word: Word = cells[start + whole] << part if 0 <= whole < words else 0
    return word | cells[start + whole - 1] >> (64 - part) if part and 0 < whole <= words else word
