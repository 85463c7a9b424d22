# cython: infer_types=True, boundscheck=False, wraparound=False
"""Exact filtering on a diagram. Each node has a bit for each of its lanes that lies on a solution.

A layer's living edges stand first, and their count is on the trail. A change spreads outward from its
layer, and stops where nothing more dies.
"""

from __future__ import annotations

from propagators.mdd.diagram import Diagram, Layer
from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.bitsets import words_for, zeros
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
    as_halves,
    as_words,
    clear_words,
)


class DiagramFilter(Propagator):
    """Nodes, edges and labels are numbered through all layers. An edge's shift leads from lane to lane."""

    def __init__(self, store: Store, diagram: Diagram, memory_limit: int) -> None:
        one: Word = 1
        Propagator.__init__(self, store, diagram.variables)
        self.diagram, self.layers, self.memory_limit = diagram, [*diagram.layers, diagram.sink], memory_limit
        self.ties, self.is_idempotent, self.is_new = 1, len(set(self.variables)) == self.length, True
        self.words = words_for(diagram.lanes)
        self.first_node, self.first_label = (
            self.own([0] * (self.length + 2)),
            self.own([0] * (self.length + 2)),
        )
        self.first_edge = self.own([0] * self.length)
        self.cut, self.thinned = self.own([0] * self.length), self.own([0] * self.length)
        for position in range(self.length + 1):
            layer: Layer = self.layers[position]
            self.first_node[position + 1] = self.first_node[position] + layer.nodes
            self.first_label[position + 1] = self.first_label[position] + layer.labels
        self.wanted = self.own(zeros(self.first_label[self.length], "q"))
        edges, image = (
            zeros(FIELDS * diagram.edges, "i"),
            zeros(self.first_node[self.length + 1] * self.words),
        )
        self.buffers += [edges, image]
        self.edges, self.image = as_halves(edges), as_words(image)
        self.alive = store.reserve(self.first_node[self.length + 1] * self.words)
        self.counts = store.reserve(self.length)
        for position in range(self.length):
            self.lay_out(position, self.layers[position], self.layers[position + 1])
        sink = self.alive + self.first_node[self.length] * self.words
        for lane in range(diagram.sink.first_cell[1]):
            if diagram.totals[diagram.sink.low[0] + lane]:
                store.cells[sink + (lane >> 6)] |= one << (lane & 63)

    def lay_out(self, position: Index, layer: Layer, following: Layer) -> Flag:
        full: Word = 0xFFFFFFFFFFFFFFFF
        cells, edge = self.store.cells, self.first_edge[position]
        for node in range(layer.nodes):
            source, lanes = self.first_node[position] + node, layer.high[node] - layer.low[node] + 1
            for index in range((lanes + 63) // 64 if lanes > 0 else 0):
                cells[self.alive + source * self.words + index] = full >> max(64 * index + 64 - lanes, 0)
            for label in range(layer.labels if lanes > 0 else 0):
                target = layer.targets[node * layer.labels + label]
                if target < 0 or following.low[target] > following.high[target]:
                    continue
                shift = layer.low[node] + layer.weights[node * layer.labels + label] - following.low[target]
                if -lanes < shift <= following.high[target] - following.low[target]:
                    self.edges[edge + SOURCE], self.edges[edge + SHIFT] = source, shift
                    self.edges[edge + TARGET] = self.first_node[position + 1] + target
                    self.edges[edge + LABEL] = self.first_label[position] + label
                    edge += FIELDS
        self.first_edge[position + 1] = edge
        cells[self.counts + position] = edge - self.first_edge[position]
        return self.store.pace(4 * layer.nodes * layer.labels)

    def lives(self, position: Index, node: Index, total: Int) -> Flag:
        """Whether a solution has this total so far at a node of one layer."""
        layer: Layer = self.layers[position]
        if not layer.low[node] <= total <= layer.high[node]:
            return False
        lane = total - layer.low[node]
        cell = self.alive + (self.first_node[position] + node) * self.words + (lane >> 6)
        return self.store.cells[cell] >> (lane & 63) & 1 != 0

    def propagate(self) -> Flag:
        low: Index = self.length
        high: Index = -1
        first, last = self.first_stale, self.last_stale
        self.first_stale, self.last_stale = self.length, -1
        for position in range(first, last + 1):
            self.cut[position] = self.stale[position] and (self.drop_unwanted(position) or self.is_new)
            self.stale[position] = 0
            if self.cut[position]:
                self.thinned[position], low, high = 1, min(low, position), position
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
        store, first, variable = self.store, self.first_label[position], self.scope[position]
        for label in range(first, first + layer.labels):
            self.wanted[label] = 0
        value = store.after(variable, -1)
        while value >= 0:
            if layer.classes[value] >= 0:
                self.wanted[first + layer.classes[value]] = 1
            value = store.after(variable, value)
        edge = self.first_edge[position]
        end: Index = edge + store.cells[self.counts + position]
        stop = end
        store.pace(20 + layer.values + (stop - edge) // FIELDS)
        while edge < stop:
            if self.wanted[self.edges[edge + LABEL]]:
                edge += FIELDS
            else:
                stop = self.drop(edge, stop)
        return stop < end and store.write(self.counts + position, stop - self.first_edge[position])

    def drop(self, edge: Index, stop: Index) -> Index:
        edges = self.edges
        stop -= FIELDS
        for field in range(FIELDS):
            edges[edge + field], edges[stop + field] = edges[stop + field], edges[edge + field]
        return stop

    def cross(self, position: Index, backward: Flag) -> Flag:
        """Keep the lanes beyond a layer's edges that those lead to, and return whether any died."""
        store, words, edges, image, alive = self.store, self.words, self.edges, self.image, self.alive
        cells, edge = store.cells, self.first_edge[position]
        beyond = position if backward else position + 1
        near: Index = TARGET if backward else SOURCE
        far: Index = SOURCE if backward else TARGET
        end: Index = edge + cells[self.counts + position]
        stop, nodes = end, self.first_node[beyond + 1] - self.first_node[beyond]
        store.pace(20 + ((stop - edge) // 2 + nodes) * words)
        clear_words(image, self.first_node[beyond] * words, nodes * words)
        while edge < stop:
            source, target = alive + edges[edge + near] * words, edges[edge + far] * words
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
        changed: Flag = False
        for word in range(self.first_node[position] * self.words, self.first_node[position + 1] * self.words):
            if self.store.cells[self.alive + word] != self.image[word]:
                changed = self.store.write(self.alive + word, self.image[word])
        return changed

    def remove_unsupported(self, position: Index) -> Flag:
        layer: Layer = self.layers[position]
        store, first, variable = self.store, self.first_label[position], self.scope[position]
        self.thinned[position] = 0
        if self.is_idempotent and store.cells[variable] == 1:
            return True
        for label in range(first, first + layer.labels):
            self.wanted[label] = 0
        count: Index = store.cells[self.counts + position]
        for edge in range(self.first_edge[position], self.first_edge[position] + count, FIELDS):
            self.wanted[self.edges[edge + LABEL]] = 1
        for word in range((layer.values + 63) // 64):
            kept: Word = 0
            for value in range(64 * word, min(64 * word + 64, layer.values)):
                supported: Word = layer.classes[value] >= 0 and self.wanted[first + layer.classes[value]]
                kept |= supported << (value & 63)
            if not store.keep(variable, word, kept):
                return False
        return True


@cython.cfunc
def _shifted(cells: Words, start: Index, words: Index, shift: Index, index: Index) -> Word:
    """One word of a bitset that has moved up. Interpreted, it may have bits beyond the word."""
    whole, part = index - (shift >> 6), shift & 63
    word: Word = cells[start + whole] << part if 0 <= whole < words else 0
    return word | cells[start + whole - 1] >> (64 - part) if part and 0 < whole <= words else word
