# cython: infer_types=True
"""Compiled enumeration: a depth-first walk through a filtered folded table, which has no dead ends."""

from __future__ import annotations

from typing import Any

from propagators.kernel.filter import Filter
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.native import (
    ABOVE,
    ANY,
    BELOW,
    SAME,
    Flag,
    Index,
    Ints,
    Word,
    Words,
    as_ints,
    as_words,
    lowest_bit,
)


@cython.final
@cython.cclass
class Walk:
    """The solutions in lexicographic order of the sequence, each sequence once for each of its results.

    `values` gives each position's objects by rank, and `matches` each outcome's results. The walk starts at
    the sequence with the ranks `start` (if empty, at the first), at its match number `match`.
    """

    keep: list[Any]
    values: list[Any]
    matches: list[list[tuple[Any, ...]]]
    current: list[Any]
    endings: list[tuple[Any, ...]]
    ending: Index
    arity: Index
    length: Index
    states: Index
    words: Index
    changed: Index  # the first position that differs from the solution last handed out
    finished: Flag
    schedule: Ints
    first_transition: Ints
    targets: Ints
    relations: Ints
    xs: Words
    ys: Words
    alive: Words
    options: Words  # by position: the ranks not yet taken
    leads: Ints  # by position and rank: the state that it leads to
    width: Index

    def __init__(
        self,
        filtered: Filter,
        values: list[Any],
        matches: list[list[tuple[Any, ...]]],
        start: list[int],
        match: int,
    ) -> None:
        self.values = values
        self.matches = matches
        table = filtered.table
        self.length = table.length
        self.states = table.states
        self.words = table.words
        self.width = table.width
        self.arity = table.semantics.arity
        options = zeros((self.length + 1) * self.words)
        leads = zeros((self.length + 1) * self.width, "q")
        self.keep = [filtered, options, leads]
        self.schedule = as_ints(table.schedule)
        self.first_transition = as_ints(table.packed.first)
        self.targets = as_ints(table.packed.targets)
        self.relations = as_ints(table.packed.relations)
        self.xs, self.ys = as_words(table.packed.xs), as_words(table.packed.ys)
        self.alive = filtered.alive
        self.options = as_words(options)
        self.leads = as_ints(leads)
        self.current = [None] * (self.arity + self.length)
        self.endings = [()]
        self.finished = False
        self.changed = 0
        self.expand(0, 0, 0)
        for position in range(self.length):
            rank = self.pop(position)
            while start and 0 <= rank < start[position]:
                rank = self.pop(position)
            self.choose(position, rank)
        self.ending = match

    def tuples(self, count: Index) -> list[tuple[Any, ...]]:
        """The next solutions, `count` at most."""
        solutions: list[tuple[Any, ...]] = []
        while len(solutions) < count and not self.finished:
            results: tuple[Any, ...] = self.endings[self.ending]
            for index in range(self.arity):
                self.current[index] = results[index]
            solutions.append(tuple(self.current))
            self.advance()
        return solutions

    def dicts(self, count: Index, solution: dict[Any, Any], names: list[Any]) -> list[dict[Any, Any]]:
        """The same as copies of `solution` under `names`. Pass the same dict to each call."""
        solutions: list[dict[Any, Any]] = []
        while len(solutions) < count and not self.finished:
            if self.arity:
                results: tuple[Any, ...] = self.endings[self.ending]
                for index in range(self.arity):
                    solution[names[index]] = results[index]
            for index in range(self.arity + self.changed, self.arity + self.length):
                solution[names[index]] = self.current[index]
            solutions.append(solution.copy())
            self.advance()
        return solutions

    @cython.cfunc
    @cython.exceptval(-1)
    def advance(self) -> Flag:
        self.ending += 1
        self.changed = self.length
        if self.ending < len(self.endings):
            return True
        self.ending = 0
        position = self.length - 1
        rank = self.pop(position)
        while rank < 0:
            if position == 0:
                self.finished = True
                return False
            position -= 1
            rank = self.pop(position)
        self.changed = position
        self.choose(position, rank)
        while position < self.length - 1:
            position += 1
            self.choose(position, self.pop(position))
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def pop(self, position: Index) -> Index:
        for index in range(self.words):
            word: Word = self.options[position * self.words + index]
            if word:
                self.options[position * self.words + index] = word & (word - 1)
                return 64 * index + lowest_bit(word)
        return -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def choose(self, position: Index, rank: Index) -> Flag:
        self.current[self.arity + position] = self.values[position][rank]
        if position < self.length - 1 or self.arity:
            self.expand(position + 1, self.leads[position * self.width + rank], rank)
            if position == self.length - 1:  # the one way on is to the state of the outcome
                self.endings = self.matches[self.leads[self.length * self.width]]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def expand(self, position: Index, state: Index, x: Index) -> cython.void:
        """List the living successors at `position` of the node (state, x) before it."""
        words = self.words
        stage = self.schedule[position] * self.states + state
        unit_bit: Word = 1
        bit: Word = unit_bit << (x & 63)
        below: Word = bit - 1
        for transition in range(self.first_transition[stage], self.first_transition[stage + 1]):
            if not self.xs[transition * words + (x >> 6)] & bit:
                continue
            target = self.targets[transition]
            relation = self.relations[transition]
            for index in range(words):
                word: Word = self.alive[((position + 1) * self.states + target) * words + index]
                word &= self.ys[transition * words + index]
                if relation != ANY:
                    if index == x >> 6:
                        word &= bit if relation == SAME else below if relation == BELOW else ~(bit | below)
                    elif relation != (ABOVE if index > x >> 6 else BELOW):
                        continue
                self.options[position * words + index] |= word
                while word:
                    self.leads[position * self.width + 64 * index + lowest_bit(word)] = target
                    word &= word - 1
