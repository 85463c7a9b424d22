# cython: infer_types=True, boundscheck=False, wraparound=False
"""The state of a search: domains as bitsets, and a trail that takes every change back.

Variables and their values are numbers here. All that a search changes lies in one array of cells: first the
sizes of the domains, then the degrees, then the domains' bits, and then whatever the propagators reserve.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.bitsets import words_for, zeros
from propagators.support.native import (
    Flag,
    Index,
    Int,
    Word,
    Words,
    as_ints,
    as_words,
    count_bits,
    held_ints,
    highest_bit,
    lowest_bit,
)
from propagators.support.work_clock import WorkClock


class Worklist:
    """A stack that holds each number at most once."""

    def __init__(self, size: int) -> None:
        self.buffers: list[Any] = []
        self.items = held_ints(self.buffers, zeros(size, "q"))
        self.listed = held_ints(self.buffers, zeros(size, "q"))
        self.count = 0

    def add(self, item: Index) -> cython.void:
        if not self.listed[item]:
            self.listed[item], self.items[self.count] = 1, item
            self.count += 1

    def take(self) -> Index:
        self.count -= 1
        self.listed[self.items[self.count]] = 0
        return self.items[self.count]


class Store:
    """The domains of one search, which are its `LiveValues`.

    The methods that narrow a domain return false, and change nothing, if they would empty it.
    """

    def __init__(self, values: list[Sequence[Any]], clock: WorkClock) -> None:
        """`values` has, for each variable, a list or a range of the user's objects for its values."""
        full: Word = 0xFFFFFFFFFFFFFFFF
        sizes = list(map(len, values))
        self.values, self.count = values, len(values)
        self.buffers: dict[str, array[int]] = {
            "first_word": array("q", accumulate(map(words_for, sizes), initial=2 * len(values))),
            "cells": zeros(1),
            "trail": zeros(1),
        }
        self.first_word = as_ints(self.buffers["first_word"])
        self.cells = as_words(self.buffers["cells"])
        self.trail = as_words(self.buffers["trail"])
        self.used = self.trail_top = self.trail_capacity = self.depth = 0
        self.clock = clock
        self.marks: list[int] = []
        self.narrowed = Worklist(self.count)  # the change events, for the propagators
        self.touched = Worklist(self.count)  # whose size or degree changed either way, for the branchers
        self.reserve(self.first_word[self.count])
        for variable in range(self.count):
            size: Index = sizes[variable]
            self.cells[variable] = size
            for cell in range(self.first_word[variable], self.first_word[variable + 1]):
                self.cells[cell] = full >> max(64 - size, 0)
                size -= 64

    def size(self, variable: Index) -> Index:
        return self.cells[variable]

    def has(self, variable: Index, value: Index) -> Flag:
        return self.cells[self.first_word[variable] + (value >> 6)] >> (value & 63) & 1 != 0

    def next_value(self, variable: Index, value: Index) -> Index:
        """Return the next value that is left, or -1. The first comes after -1."""
        value += 1
        first = self.first_word[variable]
        for cell in range(first + (value >> 6), self.first_word[variable + 1]):
            word: Word = self.cells[cell] >> (value & 63)
            if word:
                return value + lowest_bit(word)
            value = 64 * (cell + 1 - first)
        return -1

    def previous_value(self, variable: Index, value: Index) -> Index:
        """Return the last value before this one that is left, or -1."""
        first = self.first_word[variable]
        value -= 1
        while value >= 0:
            word: Word = self.cells[first + (value >> 6)] & _up_to(value & 63)
            if word:
                return (value & ~63) + highest_bit(word)
            value = (value & ~63) - 1
        return -1

    def domain(self, variable: Index) -> list[int]:
        values: list[int] = []
        value = self.next_value(variable, -1)
        while value >= 0:
            values.append(value)
            value = self.next_value(variable, value)
        return values

    def objects(self, variable: Index) -> list[Any]:
        """Return the user's objects for the values that are left. Do not change the list."""
        values = self.values[variable]
        if self.size(variable) < len(values):
            return [values[value] for value in self.domain(variable)]
        return values if isinstance(values, list) else list(values)

    def ends(self, variable: Index) -> tuple[int, int]:
        """Return the first and the last value that is left."""
        return self.next_value(variable, -1), self.previous_value(variable, len(self.values[variable]))

    def value_starts(self, in_graphs: set[int]) -> array[int]:
        """Number all values in one row, and return where each variable's start, and then their count.

        A range that is in no graph is left out, as it may have millions.
        """
        sizes = [
            len(values) if variable in in_graphs or not isinstance(values, range) else 0
            for variable, values in enumerate(self.values)
        ]
        return array("q", accumulate(sizes, initial=0))

    def keep(self, variable: Index, word: Index, kept: Word) -> Flag:
        """Narrow one word of a domain to the bits that are `kept`."""
        cell = self.first_word[variable] + word
        lost: Index = count_bits(self.cells[cell] & ~kept)
        size: Index = self.cells[variable]
        if 0 < lost < size:
            self.write(cell, self.cells[cell] & kept)
            self.write(variable, size - lost)
            self.narrowed.add(variable)
            self.touched.add(variable)
        return lost < size

    def remove(self, variable: Index, value: Index) -> Flag:
        unit_bit: Word = 1
        return self.keep(variable, value >> 6, ~(unit_bit << (value & 63)))

    def assign(self, variable: Index, value: Index) -> Flag:
        unit_bit: Word = 1
        if not self.has(variable, value):
            return False
        for word in range(self.first_word[variable + 1] - self.first_word[variable]):
            self.keep(variable, word, unit_bit << (value & 63) if word == value >> 6 else 0)
        return True

    def keep_between(self, variable: Index, least: Index, most: Index) -> Flag:
        """Narrow a domain to the values from `least` to `most`. Either may lie beyond its own."""
        first: Index = self.next_value(variable, max(least, 0) - 1)
        end: Index = 64 * (self.first_word[variable + 1] - self.first_word[variable])
        return (
            0 <= first <= most
            and self.clear(variable, 0, least - 1)
            and self.clear(variable, most + 1, end - 1)
        )

    def clear(self, variable: Index, least: Index, most: Index) -> Flag:
        """Remove the values from `least` to `most`, if any, at a cost that grows only with their number.

        The caller must know that another value is left.
        """
        for word in range(least >> 6, (most >> 6) + 1 if least <= most else 0):
            self.keep(variable, word, ~_between(least - 64 * word, most - 64 * word))
        return self.add_work(max(most - least, 0) >> 4)

    def degree(self, variable: Index) -> Index:
        """Return the number of open propagators on a variable.

        One whose solutions cannot be read off counts twice.
        """
        return self.cells[self.count + variable]

    def add_degree(self, variable: Index, more: Index) -> Flag:
        self.touched.add(variable)
        return self.write(self.count + variable, self.degree(variable) + more)

    def is_shared(self, variable: Index) -> Flag:
        """Return whether a variable is free with a degree over 1, so that the search must branch on it."""
        return self.cells[variable] > 1 and self.cells[self.count + variable] > 1

    def reserve(self, count: Index) -> Index:
        """Add so many cells, all 0, and return the first. This can move `cells`."""
        self.used += count
        if self.used > len(self.buffers["cells"]):
            self.cells = self.grown("cells", self.used)
        return self.used - count

    def write(self, cell: Index, content: Word) -> Flag:
        """Change a cell, so that `pop_to` can take that back."""
        if self.depth:
            if self.trail_top == self.trail_capacity:
                self.trail = self.grown("trail", self.trail_capacity + 1024)
                self.trail_capacity = len(self.buffers["trail"]) & ~1
            self.trail[self.trail_top] = cell
            self.trail[self.trail_top + 1] = self.cells[cell]
            self.trail_top += 2
        self.cells[cell] = content
        return True

    def push(self) -> Flag:
        """Go one level deeper. Changes at level 0 are for good."""
        self.marks.append(self.trail_top)
        self.depth += 1
        return True

    def pop_to(self, depth: Index) -> Flag:
        """Take back all that happened in the deeper levels."""
        mark: Index = self.trail_top
        while self.depth > depth:
            mark = self.marks.pop()
            self.depth -= 1
        while self.trail_top > mark:
            self.trail_top -= 2
            cell: Index = self.trail[self.trail_top]
            self.cells[cell] = self.trail[self.trail_top + 1]
            if cell < 2 * self.count:
                self.touched.add(cell if cell < self.count else cell - self.count)
        while self.narrowed.count:
            self.narrowed.take()
        return True

    def add_work(self, work: Int) -> Flag:
        """Count work on the clock, which also lets the time limit in."""
        return self.clock.add(work)

    def grown(self, name: str, count: Index) -> Words:
        """Return a buffer, extended to half as much again as `count`."""
        self.buffers[name].extend(zeros(count + count // 2 - len(self.buffers[name])))
        return as_words(self.buffers[name])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _up_to(bit: Index) -> Word:
    """Return a word with the bits from 0 to this one."""
    full: Word = 0xFFFFFFFFFFFFFFFF
    return full >> (63 - bit)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _between(least: Index, most: Index) -> Word:
    """Return a word with those of the bits from `least` to `most` that it has."""
    return _up_to(min(most, 63)) ^ (_up_to(least - 1) if least > 0 else 0)
