"""Compiled enumeration: a depth-first walk through a filtered folded table, which has no dead ends."""

from __future__ import annotations

from typing import Any

from propagators import uncompiled as cython
from propagators.kernel.bitsets import zeros
from propagators.kernel.filter import Filter
from propagators.words import ABOVE, ANY, BELOW, SAME, as_ints, as_words, lowest_bit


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
    ending: cython.Py_ssize_t
    arity: cython.Py_ssize_t
    length: cython.Py_ssize_t
    rows: cython.Py_ssize_t
    words: cython.Py_ssize_t
    changed: cython.Py_ssize_t  # the first position that differs from the solution last handed out
    finished: cython.bint
    schedule: cython.p_longlong
    first_rule: cython.p_longlong
    targets: cython.p_longlong
    relations: cython.p_longlong
    xs: cython.p_ulonglong
    ys: cython.p_ulonglong
    alive: cython.p_ulonglong
    options: cython.p_ulonglong  # by position: the ranks not yet taken
    leads: cython.p_longlong  # by position and rank: the row that it leads to
    width: cython.Py_ssize_t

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
        position: cython.Py_ssize_t
        for position in range(self.length):
            rank: cython.Py_ssize_t = self.pop(position)
            while start and 0 <= rank < start[position]:
                rank = self.pop(position)
            self.choose(position, rank)
        self.ending = match

    def tuples(self, count: cython.Py_ssize_t) -> list[tuple[Any, ...]]:
        """The next solutions, `count` at most."""
        index: cython.Py_ssize_t
        solutions: list[tuple[Any, ...]] = []
        while len(solutions) < count and not self.finished:
            results: tuple[Any, ...] = self.endings[self.ending]
            for index in range(self.arity):
                self.current[index] = results[index]
            solutions.append(tuple(self.current))
            self.advance()
        return solutions

    def dicts(
        self, count: cython.Py_ssize_t, solution: dict[Any, Any], names: list[Any]
    ) -> list[dict[Any, Any]]:
        """The same as copies of `solution` under `names`. Pass the same dict to each call."""
        index: cython.Py_ssize_t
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
    def advance(self) -> cython.bint:
        self.ending += 1
        self.changed = self.length
        if self.ending < len(self.endings):
            return True
        self.ending = 0
        position: cython.Py_ssize_t = self.length - 1
        rank: cython.Py_ssize_t = self.pop(position)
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
    @cython.exceptval(check=False)
    def pop(self, position: cython.Py_ssize_t) -> cython.Py_ssize_t:
        index: cython.Py_ssize_t
        for index in range(self.words):
            word: cython.ulonglong = self.options[position * self.words + index]
            if word:
                self.options[position * self.words + index] = word & (word - 1)
                return 64 * index + lowest_bit(word)
        return -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def choose(self, position: cython.Py_ssize_t, rank: cython.Py_ssize_t) -> cython.bint:
        self.current[self.arity + position] = self.values[position][rank]
        if position < self.length - 1 or self.arity:
            self.expand(position + 1, self.leads[position * self.width + rank], rank)
            if position == self.length - 1:  # the one way on is to the row of the outcome
                self.endings = self.matches[self.leads[self.length * self.width]]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def expand(
        self, position: cython.Py_ssize_t, row: cython.Py_ssize_t, x: cython.Py_ssize_t
    ) -> cython.void:
        """List the living successors at `position` of the node (row, x) before it."""
        rule: cython.Py_ssize_t
        index: cython.Py_ssize_t
        words: cython.Py_ssize_t = self.words
        block: cython.Py_ssize_t = self.schedule[position] * self.rows + row
        one: cython.ulonglong = 1
        bit: cython.ulonglong = one << (x & 63)
        below: cython.ulonglong = bit - 1
        for rule in range(self.first_rule[block], self.first_rule[block + 1]):
            if not self.xs[rule * words + (x >> 6)] & bit:
                continue
            target: cython.Py_ssize_t = self.targets[rule]
            relation: cython.longlong = self.relations[rule]
            for index in range(words):
                word: cython.ulonglong = self.alive[((position + 1) * self.rows + target) * words + index]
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
