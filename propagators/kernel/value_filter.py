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
    """A filter with a bitset of values for each state, which a transition moves all at once."""

    states: Index
    plain: Flag
    first_transition: Ints
    sources: Ints
    targets: Ints
    relations: Ints
    xs: Words
    ys: Words

    def __init__(self, table: Any) -> None:
        Filter.__init__(self, table)
        self.states = table.states
        self.plain = table.is_plain
        self.sources = as_ints(table.packed.sources)
        self.first_transition = as_ints(table.packed.first)
        self.targets = as_ints(table.packed.targets)
        self.relations = as_ints(table.packed.relations)
        self.xs = as_words(table.packed.xs)
        self.ys = as_words(table.packed.ys)

    @cython.cfunc
    @cython.exceptval(-1)
    def forward(self, layer: Index) -> Index:
        words = self.words
        stage = self.schedule[layer - 1] * self.states
        clear_words(self.image, 0, self.size)
        if self.plain:
            return self.without_branches(layer - 1, layer - 1, self.sources, self.xs, self.targets, self.ys)
        for state in range(self.states):
            source = (layer - 1) * self.size + state * words
            if any_word(self.alive, source, words):
                for transition in range(
                    self.first_transition[stage + state], self.first_transition[stage + state + 1]
                ):
                    target = self.targets[transition] * words
                    self.apply(
                        source, self.xs, self.relations[transition], self.ys, transition * words, target
                    )
        return (self.first_transition[stage + self.states] - self.first_transition[stage]) * words

    @cython.cfunc
    @cython.exceptval(-1)
    def backward(self, layer: Index) -> Index:
        words = self.words
        stage = self.schedule[layer] * self.states
        clear_words(self.image, 0, self.size)
        if self.plain:
            return self.without_branches(layer, layer + 1, self.targets, self.ys, self.sources, self.xs)
        for state in range(self.states):
            if any_word(self.alive, layer * self.size + state * words, words):
                for transition in range(
                    self.first_transition[stage + state], self.first_transition[stage + state + 1]
                ):
                    source = (layer + 1) * self.size + self.targets[transition] * words
                    relation = inverse(self.relations[transition])
                    self.apply(source, self.ys, relation, self.xs, transition * words, state * words)
        return (self.first_transition[stage + self.states] - self.first_transition[stage]) * words

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def without_branches(
        self, gap: Index, layer: Index, sources: Ints, before: Words, targets: Ints, after: Words
    ) -> Index:
        """Take all transitions from the first living state to the last, which beats asking which live."""
        full: Word = 0xFFFFFFFFFFFFFFFF
        alive = self.alive
        image = self.image
        states = self.states
        low: Index = 0
        high: Index = states
        while low < high and not alive[gap * states + low]:
            low += 1
        while low < high and not alive[gap * states + high - 1]:
            high -= 1
        stage = self.schedule[gap] * states
        first = self.first_transition[stage + low]
        stop = self.first_transition[stage + high]
        for transition in range(first, stop):
            lives: Word = alive[layer * states + sources[transition]] & before[transition] != 0
            image[targets[transition]] |= after[transition] & full * lives
        return stop - first

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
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
    @cython.exceptval(-1)
    def gate(self, layer: Index) -> Flag:
        words = self.words
        mask = layer * self.span
        if layer == self.last:  # there, state k stands for outcome k
            for state in range(min(self.states, 64 * self.span)):
                self.image[state * words] &= self.wanted[mask + (state >> 6)] >> (state & 63)
        else:
            for index in range(words):
                wanted: Word = self.wanted[mask + index]
                for state in range(self.states):
                    self.image[state * words + index] &= wanted
        return any_word(self.image, 0, self.size)

    @cython.cfunc
    @cython.exceptval(-1)
    def project(self, layer: Index) -> Flag:
        words = self.words
        mask = layer * self.span
        base = layer * self.size
        if layer == self.last:
            clear_words(self.kept, mask, self.span)
            for state in range(min(self.states, 64 * self.span)):
                self.kept[mask + (state >> 6)] |= self.alive[base + state * words] << (state & 63)
        else:
            for index in range(words):
                union: Word = 0
                for state in range(self.states):
                    union |= self.alive[base + state * words + index]
                self.kept[mask + index] = union
        return any_word(self.kept, mask, self.span)
