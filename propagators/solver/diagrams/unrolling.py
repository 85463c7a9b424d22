# cython: infer_types=True, boundscheck=False, wraparound=False
"""The kernel's rules as the layers of a diagram, with just the nodes that the domains reach."""

from __future__ import annotations

from array import array
from itertools import accumulate
from operator import itemgetter
from typing import Any

from propagators.kernel.transitions import Rules
from propagators.mdd.diagram import Layer
from propagators.support import uncompiled as cython
from propagators.support.bitsets import pack, words_for
from propagators.support.limits import TooLargeError, breathe
from propagators.support.native import (
    ABOVE,
    ANY,
    BELOW,
    SAME,
    Flag,
    Index,
    Int,
    Ints,
    Word,
    Words,
    as_ints,
    as_words,
    lowest_bit,
    push,
)

_ZERO, _NONE = array("q", [0]), array("q", [-1])


def unrolled(rules: Rules, variables: list[int], ranks: list[array[int]], most_edges: int) -> list[Layer]:
    """`ranks` has each value's rank, or -1. The targets of the last layer are the numbers of the outcomes."""
    unroller: _Unroller = _Unroller(rules, most_edges)
    layers = [unroller.cross(gap, variables[gap], ranks[gap]) for gap in range(len(variables))]
    unroller.end(layers[len(layers) - 1], len(layers))
    return layers


@cython.final
@cython.cclass
class _Unroller:
    """A node is a row and a rank, or a row alone if no rule tells its ranks apart."""

    room: Int
    rows: Index
    width: Index
    words: Index
    buffers: list[Any]
    schedule: Ints
    first_rule: Ints  # by block and row
    relations: Ints
    targets: Ints
    weights: Ints
    xs: Words
    ys: Words
    reads_rank: Ints  # by row
    numbers: Ints  # by row and rank, while a layer is made
    nodes: Any  # row, rank, ...

    def __init__(self, rules: Rules, room: int) -> None:
        self.rows, self.width, self.words = max(len(rules.reach), 1), rules.width, words_for(rules.width)
        self.room = room - self.rows * (self.width // 8 + len(rules.blocks))
        if self.room < 0:
            raise TooLargeError("the diagram")
        counts, reads_rank, ordered = _ZERO * (len(rules.blocks) * self.rows), _ZERO * self.rows, []
        for number, block in enumerate(rules.blocks):
            breathe()
            ordered += sorted(block, key=itemgetter(0))
            for source, xs, relation, _, _, _ in block:
                counts[number * self.rows + source] += 1
                if number and (relation != ANY or rules.reach[source] & ~xs):
                    reads_rank[source] = 1
        self.buffers = [
            array("q", rules.schedule),
            array("q", accumulate(counts, initial=0)),
            array("q", [*map(itemgetter(2), ordered), 0]),
            array("q", [*map(itemgetter(3), ordered), 0]),
            array("q", [*[rule[5] or 0 for rule in ordered], 0]),
            pack([*map(itemgetter(1), ordered), 0], self.words),
            pack([*map(itemgetter(4), ordered), 0], self.words),
            reads_rank,
            _NONE * (self.rows * self.width),
        ]
        self.schedule, self.first_rule = as_ints(self.buffers[0]), as_ints(self.buffers[1])
        self.relations, self.targets = as_ints(self.buffers[2]), as_ints(self.buffers[3])
        self.weights, self.xs = as_ints(self.buffers[4]), as_words(self.buffers[5])
        self.ys, self.reads_rank = as_words(self.buffers[6]), as_ints(self.buffers[7])
        self.numbers, self.nodes = as_ints(self.buffers[8]), array("q", [0, 0])

    @cython.cfunc
    def cross(self, gap: Index, variable: Index, ranks: array[int]) -> Layer:
        one: Word = 1
        known: array[int] = self.nodes
        found: array[int] = array("q")
        classes: array[int] = _NONE * len(ranks)
        by_rank: array[int] = _NONE * self.width
        mask: array[int] = array("Q", [0]) * self.words
        nodes, label_of, present = as_ints(known), as_ints(by_rank), as_words(mask)
        labels: Index = 0
        for value in range(len(ranks)):
            rank: Index = as_ints(ranks)[value]
            if rank >= 0 and label_of[rank] < 0:
                label_of[rank], labels = labels, labels + 1
                present[rank >> 6] |= one << (rank & 63)
            as_ints(classes)[value] = label_of[rank] if rank >= 0 else -1
        self.room -= len(known) // 2 * labels
        if self.room < 0:
            raise TooLargeError("the diagram")
        if gap & 15 == 0 or len(known) * labels > 1000:
            breathe()
        layer: Layer = Layer(variable, classes, labels, len(known) // 2)
        for node in range(layer.nodes):
            x, leaving = nodes[2 * node + 1], self.schedule[gap] * self.rows + nodes[2 * node]
            for rule in range(self.first_rule[leaving], self.first_rule[leaving + 1]):
                for index in range(self.words if self.leaves_from(rule, x) else 0):
                    word: Word = self.ys[rule * self.words + index] & present[index]
                    while word:
                        y: Index = 64 * index + lowest_bit(word)
                        word &= word - 1
                        if self.relations[rule] & (ABOVE if y > x else BELOW if y < x else SAME):
                            edge = node * labels + label_of[y]
                            layer.targets[edge] = self.number(self.targets[rule], y, found)
                            layer.weights[edge] = self.weights[rule]
        for index in range(0, len(found), 2):
            self.numbers[self.slot(as_ints(found)[index], as_ints(found)[index + 1])] = -1
        self.nodes = found
        return layer

    @cython.cfunc
    def end(self, last: Layer, gap: Index) -> Flag:
        """Lead the last layer's edges on over the last gap, which has no variable."""
        nodes = as_ints(self.nodes)
        for edge in range(last.nodes * last.labels):
            node, last.targets[edge] = last.targets[edge], -1
            if node >= 0:
                leaving = self.schedule[gap] * self.rows + nodes[2 * node]
                for rule in range(self.first_rule[leaving], self.first_rule[leaving + 1]):
                    if self.leaves_from(rule, nodes[2 * node + 1]):
                        last.targets[edge] = self.targets[rule]
                        last.weights[edge] += self.weights[rule]
        return True

    @cython.cfunc
    def leaves_from(self, rule: Index, x: Index) -> Flag:
        return self.xs[rule * self.words + (x >> 6)] >> (x & 63) & 1 != 0

    @cython.cfunc
    def slot(self, row: Index, rank: Index) -> Index:
        return row * self.width + rank * self.reads_rank[row]

    @cython.cfunc
    def number(self, row: Index, rank: Index, found: array[int]) -> Index:
        slot = self.slot(row, rank)
        if self.numbers[slot] < 0:
            self.numbers[slot] = len(found) // 2
            push(found, row)
            push(found, rank)
        return self.numbers[slot]
