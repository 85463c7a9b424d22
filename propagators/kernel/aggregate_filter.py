# cython: infer_types=True
"""The filter on a weighted table, with bitsets over aggregates."""

from __future__ import annotations

from typing import Any

from propagators.kernel.filter import Filter
from propagators.support import uncompiled as cython
from propagators.support.native import (
    Flag,
    Index,
    Int,
    Ints,
    Word,
    Words,
    any_word,
    as_ints,
    clear_words,
    copy_words,
)


@cython.final
@cython.cclass
class AggregateFilter(Filter):
    """A filter with a bitset of aggregates at each node, which an edge moves all at once.

    For a sum, a weight shifts the bits. For min and max, higher bits beat lower ones, and a weight
    lifts all bits below its own to its own.
    """

    nodes: Index
    scratch: Index
    sums: Flag
    offsets: Ints
    sources: Ints
    targets: Ints
    weights: Ints
    ranks: Ints

    def __init__(self, table: Any) -> None:
        Filter.__init__(self, table)
        self.nodes = table.edges.nodes
        self.scratch = table.scratch
        self.sums = table.coding.sums
        self.offsets = as_ints(table.edges.offsets)
        self.sources = as_ints(table.edges.sources)
        self.targets = as_ints(table.edges.targets)
        self.weights = as_ints(table.codes)
        self.ranks = as_ints(table.edges.ranks)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def forward(self, layer: Index) -> Index:
        stage = self.schedule[layer - 1]
        copy_words(self.alive, (layer - 1) * self.size, self.image, 0, self.size)
        clear_words(self.image, self.size, self.scratch - self.size)
        self.carry(self.sources, self.targets, self.offsets[stage], self.offsets[stage + 1], 1)
        copy_words(self.image, self.size, self.image, 0, self.size)
        return (self.offsets[stage + 1] - self.offsets[stage]) * self.words

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def backward(self, layer: Index) -> Index:
        stage = self.schedule[layer]
        clear_words(self.image, 0, self.scratch)
        copy_words(self.alive, (layer + 1) * self.size, self.image, self.size, self.size)
        self.carry(self.targets, self.sources, self.offsets[stage + 1] - 1, self.offsets[stage] - 1, -1)
        return (self.offsets[stage + 1] - self.offsets[stage]) * self.words

    @cython.cfunc
    @cython.exceptval(check=False)
    def carry(
        self,
        sources: Ints,
        targets: Ints,
        edge: Index,
        stop: Index,
        direction: Index,
    ) -> cython.void:
        words = self.words
        image, weights = self.image, self.weights
        while edge != stop:
            source = sources[edge] * words
            target = targets[edge] * words
            if weights[edge] == 0:
                image[target] |= image[source]
                if words > 1:
                    image[target + 1] |= image[source + 1]
                    for index in range(2, words):
                        image[target + index] |= image[source + index]
            elif self.sums:
                _shift(image, source, target, words, weights[edge] * direction)
            else:
                _lift(image, source, target, words, weights[edge], direction)
            edge += direction

    @cython.cfunc
    @cython.exceptval(-1)
    def gate(self, layer: Index) -> Flag:
        words = self.words
        mask = layer * self.span
        if layer == self.last:  # there, the first node's aggregates are the outcomes
            for index in range(words):
                self.image[index] &= self.wanted[mask + index]
        else:
            for node in range(self.nodes):
                rank = self.ranks[node]
                wanted: Word = ~(self.wanted[mask + (rank >> 6)] >> (rank & 63) & 1) + 1
                for index in range(node * words, (node + 1) * words):
                    self.image[index] &= wanted
        return any_word(self.image, 0, self.size)

    @cython.cfunc
    @cython.exceptval(-1)
    def project(self, layer: Index) -> Flag:
        mask = layer * self.span
        clear_words(self.kept, mask, self.span)
        if layer == self.last:
            copy_words(self.alive, layer * self.size, self.kept, mask, self.words)
        else:
            for node in range(self.nodes):
                rank = self.ranks[node]
                lives: Word = any_word(self.alive, layer * self.size + node * self.words, self.words)
                self.kept[mask + (rank >> 6)] |= lives << (rank & 63)
        return any_word(self.kept, mask, self.span)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _shift(
    image: Words,
    source: Index,
    target: Index,
    words: Index,
    distance: Int,
) -> cython.void:
    full: Word = 0xFFFFFFFFFFFFFFFF
    whole = distance >> 6
    part = distance & 63
    for index in range(max(0, -whole), min(words, words - whole)):
        image[target + index + whole] |= (image[source + index] << part) & full
    if part:
        for index in range(max(0, -whole - 1), min(words, words - whole - 1)):
            image[target + index + whole + 1] |= image[source + index] >> (64 - part)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _lift(
    image: Words,
    source: Index,
    target: Index,
    words: Index,
    weight: Int,
    direction: Index,
) -> cython.void:
    full: Word = 0xFFFFFFFFFFFFFFFF
    whole = weight >> 6
    unit_bit: Word = 1
    bit: Word = unit_bit << (weight & 63)
    word: Word = image[source + whole]
    image[target + whole] |= word & ~(bit - 1)
    for index in range(whole + 1, words):
        image[target + index] |= image[source + index]
    if direction > 0:
        if word & (bit - 1) or any_word(image, source, whole):
            image[target + whole] |= bit
    elif word & bit:
        image[target + whole] |= bit - 1
        for index in range(whole):
            image[target + index] = full
