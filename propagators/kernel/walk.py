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
    rows: Index
    words: Index
    changed: Index  # the first position that differs from the solution last handed out
    finished: Flag
    schedule: Ints
    first_rule: Ints
    targets: Ints
    relations: Ints
    xs: Words
    ys: Words
    alive: Words
    options: Words  # by position: the ranks not yet taken
    leads: Ints  # by position and rank: the row that it leads to
    width: Index

    def __init__(
        self,
        filtered: Filter,
        values: list[Any],
        matches: list[list[tuple[Any, ...]]],
        start: list[int],
        match: int,
    ) -> None:
        self.values, self.matches, table = values, matches, filtered.table
        self.length, self.rows, self.words, self.width = table.length, table.rows, table.words, table.width
        self.arity = table.model.arity
        options, leads = zeros((self.length + 1) * self.words), zeros((self.length + 1) * self.width, "q")
        self.keep = [filtered, options, leads]
        self.schedule, self.first_rule = as_ints(table.schedule), as_ints(table.first_rule)
        self.targets, self.relations = as_ints(table.targets), as_ints(table.relations)
        self.xs, self.ys = as_words(table.xs), as_words(table.ys)
        self.alive, self.options, self.leads = filtered.alive, as_words(options), as_ints(leads)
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
    def pop(self, position: Index) -> Index:
        for index in range(self.words):
            word: Word = self.options[position * self.words + index]
            if word:
                self.options[position * self.words + index] = word & (word - 1)
                return 64 * index + lowest_bit(word)
        return -1

    @cython.cfunc
    def choose(self, position: Index, rank: Index) -> Flag:
        self.current[self.arity + position] = self.values[position][rank]
        if position < self.length - 1 or self.arity:
            self.expand(position + 1, self.leads[position * self.width + rank], rank)
            if position == self.length - 1:  # the one way on is to the row of the outcome
                self.endings = self.matches[self.leads[self.length * self.width]]
        return True

    @cython.cfunc
    def expand(self, position: Index, row: Index, x: Index) -> cython.void:
        """List the living successors at `position` of the node (row, x) before it."""
        words = self.words
        block = self.schedule[position] * self.rows + row
        one: Word = 1
        bit: Word = one << (x & 63)
        below: Word = bit - 1
        for rule in range(self.first_rule[block], self.first_rule[block + 1]):
            if not self.xs[rule * words + (x >> 6)] & bit:
                continue
            target = self.targets[rule]
            relation = self.relations[rule]
            for index in range(words):
                word: Word = self.alive[((position + 1) * self.rows + target) * words + index]
                word &= self.ys[rule * words + index]
                if relation != ANY:
                    if index == x >> 6:
                        word &= bit if relation == SAME else below if relation == BELOW else ~(bit | below)
                    elif relation != (ABOVE if index > x >> 6 else BELOW):
                        continue
                self.options[position * words + index] |= word
                while word:
                    self.leads[position * self.width + 64 * index + lowest_bit(word)] = target
                    word &= word - 1
