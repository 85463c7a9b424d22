# cython: infer_types=True
"""The filter on a folded table, with bitsets over values."""

from __future__ import annotations

from typing import Any

from propagators.kernel.filter import Filter
from propagators.support import uncompiled as cython
from propagators.support.native import (
    ABOVE,
    BELOW,
    SAME,
    Flag,
    Index,
    Ints,
    Word,
    Words,
    any_word,
    as_ints,
    as_words,
    clear_words,
    highest_bit,
    inverse,
)


@cython.final
@cython.cclass
class ValueFilter(Filter):
    """Each row of a folded table has a bitset over values, so one rule moves all its values at once."""

    rows: Index
    plain: Flag
    first_rule: Ints
    sources: Ints
    targets: Ints
    relations: Ints
    xs: Words
    ys: Words

    def __init__(self, table: Any) -> None:
        Filter.__init__(self, table)
        self.rows = table.rows
        self.plain = table.is_plain
        self.sources = as_ints(table.sources)
        self.first_rule = as_ints(table.first_rule)
        self.targets = as_ints(table.targets)
        self.relations = as_ints(table.relations)
        self.xs = as_words(table.xs)
        self.ys = as_words(table.ys)

    @cython.cfunc
    def forward(self, layer: Index) -> Index:
        words = self.words
        block = self.schedule[layer - 1] * self.rows
        clear_words(self.image, 0, self.size)
        if self.plain:
            return self.without_branches(layer - 1, layer - 1, self.sources, self.xs, self.targets, self.ys)
        for row in range(self.rows):
            source = (layer - 1) * self.size + row * words
            if any_word(self.alive, source, words):
                for rule in range(self.first_rule[block + row], self.first_rule[block + row + 1]):
                    target = self.targets[rule] * words
                    self.apply(source, self.xs, self.relations[rule], self.ys, rule * words, target)
        return (self.first_rule[block + self.rows] - self.first_rule[block]) * words

    @cython.cfunc
    def backward(self, layer: Index) -> Index:
        words = self.words
        block = self.schedule[layer] * self.rows
        clear_words(self.image, 0, self.size)
        if self.plain:
            return self.without_branches(layer, layer + 1, self.targets, self.ys, self.sources, self.xs)
        for row in range(self.rows):
            if any_word(self.alive, layer * self.size + row * words, words):
                for rule in range(self.first_rule[block + row], self.first_rule[block + row + 1]):
                    source = (layer + 1) * self.size + self.targets[rule] * words
                    relation = inverse(self.relations[rule])
                    self.apply(source, self.ys, relation, self.xs, rule * words, row * words)
        return (self.first_rule[block + self.rows] - self.first_rule[block]) * words

    @cython.cfunc
    def without_branches(
        self, gap: Index, layer: Index, sources: Ints, before: Words, targets: Ints, after: Words
    ) -> Index:
        """Take all rules from the first living row to the last. Asking which live would take longer."""
        full: Word = 0xFFFFFFFFFFFFFFFF
        alive, image, rows = self.alive, self.image, self.rows
        low: Index = 0
        high: Index = rows
        while low < high and not alive[gap * rows + low]:
            low += 1
        while low < high and not alive[gap * rows + high - 1]:
            high -= 1
        block = self.schedule[gap] * rows
        first, stop = self.first_rule[block + low], self.first_rule[block + high]
        for rule in range(first, stop):
            lives: Word = alive[layer * rows + sources[rule]] & before[rule] != 0
            image[targets[rule]] |= after[rule] & full * lives
        return stop - first

    @cython.cfunc
    def apply(
        self,
        source: Index,
        before: Words,
        relation: Index,
        after: Words,
        masks: Index,
        target: Index,
    ) -> cython.void:
        """image[target] |= spread(alive[source] & before, relation) & after"""
        word: Word
        carry: Word = 0
        full: Word = 0xFFFFFFFFFFFFFFFF
        words = self.words
        alive, image = self.alive, self.image
        if words == 1:  # the usual case, several times as fast without the loops
            word = alive[source] & before[masks]
            if word:
                above: Word = word ^ (~word + 1)
                below: Word = ~(full << highest_bit(word))
                if relation != SAME:
                    word = above if relation == ABOVE else below if relation == BELOW else full
                image[target] |= word & after[masks]
        elif relation == ABOVE:
            for index in range(words):
                word = alive[source + index] & before[masks + index]
                image[target + index] |= (carry | (word ^ (~word + 1))) & after[masks + index]
                if word:
                    carry = full
        elif relation == SAME:
            for index in range(words):
                image[target + index] |= alive[source + index] & before[masks + index] & after[masks + index]
        elif relation == BELOW:
            for index in range(words - 1, -1, -1):
                word = alive[source + index] & before[masks + index]
                if word and not carry:
                    image[target + index] |= ~(full << highest_bit(word)) & after[masks + index]
                    carry = full
                else:
                    image[target + index] |= carry & after[masks + index]
        else:
            for index in range(words):
                carry |= alive[source + index] & before[masks + index]
            if carry:
                for index in range(words):
                    image[target + index] |= after[masks + index]

    @cython.cfunc
    def gate(self, layer: Index) -> Flag:
        words = self.words
        mask = layer * self.span
        if layer == self.last:  # there, row k stands for outcome k
            for row in range(min(self.rows, 64 * self.span)):
                self.image[row * words] &= self.wanted[mask + (row >> 6)] >> (row & 63)
        else:
            for index in range(words):
                wanted: Word = self.wanted[mask + index]
                for row in range(self.rows):
                    self.image[row * words + index] &= wanted
        return any_word(self.image, 0, self.size)

    @cython.cfunc
    def project(self, layer: Index) -> Flag:
        words = self.words
        mask = layer * self.span
        base = layer * self.size
        if layer == self.last:
            clear_words(self.kept, mask, self.span)
            for row in range(min(self.rows, 64 * self.span)):
                self.kept[mask + (row >> 6)] |= self.alive[base + row * words] << (row & 63)
        else:
            for index in range(words):
                union: Word = 0
                for row in range(self.rows):
                    union |= self.alive[base + row * words + index]
                self.kept[mask + index] = union
        return any_word(self.kept, mask, self.span)
