# cython: infer_types=True, boundscheck=False, wraparound=False
"""Domain consistency for a small function, which is called on each row only once that row is needed.

Each value keeps the row that last supported it, and looks for another only when that has died: the residues
of Lecoutre and Hemery (IJCAI 2007).
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from itertools import accumulate
from operator import mul
from typing import Any

from propagators.solver.engine.propagation import PropagationEngine
from propagators.solver.propagators.forward_checking import ForwardChecking
from propagators.support import uncompiled as cython
from propagators.support.limits import TimeLimitError, check_deadline
from propagators.support.native import Flag, Index, Ints, as_ints, ints_from

_UNKNOWN, _HOLDS, _FAILS, _RAISES = range(4)


@cython.final
@cython.cclass
class LazyTablePropagator(ForwardChecking):
    """This propagator keeps a value while it has a row on which the function holds, or raises.

    With one variable free it is forward checking, which raises such errors or holds them back.
    """

    function: Callable[..., Any]
    verdicts: bytearray  # by row
    undecided: Index  # the rows on which it has not yet held or failed
    buffer: Any
    strides: Ints  # by position
    first_residue: Ints  # by position
    row: Ints  # the value at each position of the row in hand
    residues: Ints  # by position and value, the values of a row, or -1 first if it has none

    def __init__(self, engine: PropagationEngine, variables: list[int], function: Callable[..., Any]) -> None:
        """No variable may come twice."""
        ForwardChecking.__init__(self, engine, variables)
        self.function = function
        self.reads_domains = True
        sizes = [len(engine.store.values[variable]) for variable in variables]
        *strides, rows = accumulate(sizes, mul, initial=1)
        *firsts, count = accumulate([size * len(sizes) for size in sizes], initial=0)
        self.verdicts, self.undecided = bytearray(rows), rows
        self.buffer = array("q", strides + firsts + [-1] * (len(sizes) + count))
        self.strides = as_ints(self.buffer)
        self.first_residue = ints_from(self.strides, self.length)
        self.row = ints_from(self.strides, 2 * self.length)
        self.residues = ints_from(self.strides, 3 * self.length)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store = self.store
        if (
            self.is_late and not self.undecided and self.free() > 1
        ):  # it calls nothing more, so needs no guard
            self.is_late = False
        if self.is_late and self.free() <= 1:
            return self.check()
        # A variable's own losses take no support from its other values.
        unchanged: Index = self.first_stale if self.first_stale == self.last_stale else -1
        self.first_stale, self.last_stale = self.length, -1
        free: Index = 0
        for position in range(self.length):
            variable = self.scope[position]
            value = -1 if position == unchanged else store.next_value(variable, -1)
            store.add_work(10 * store.size(variable))
            while value >= 0:
                if not self.is_supported(position, value) and not store.remove(variable, value):
                    return False
                value = store.next_value(variable, value)
            free += store.size(variable) > 1
        return free > 1 or not self.is_late or self.engine.wake(self)  # its guards come first

    @cython.cfunc
    @cython.exceptval(-1)
    def is_supported(self, own: Index, value: Index) -> Flag:
        store, row = self.store, self.row
        residue = ints_from(self.residues, self.first_residue[own] + value * self.length)
        position: Index = 0
        while (
            position < self.length and residue[0] >= 0 and store.has(self.scope[position], residue[position])
        ):
            position += 1
        if position == self.length:
            return True
        self.prepare(-1)
        row[own] = value
        while self.verdict() == _FAILS:
            if not self.next_row(own):
                return False
        for position in range(self.length):
            residue[position] = row[position]
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def next_row(self, own: Index) -> Flag:
        """Count on through the values that are left, at all positions but one. Return false at the end."""
        for position in range(self.length):
            if position != own:
                self.row[position] = self.store.next_value(self.scope[position], self.row[position])
                if self.row[position] >= 0:
                    return True
                self.row[position] = self.store.next_value(self.scope[position], -1)
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def verdict(self) -> Index:
        number: Index = 0
        for position in range(self.length):
            number += self.strides[position] * self.row[position]
        self.store.add_work(10)
        if self.verdicts[number] == _UNKNOWN:
            try:
                self.verdicts[number] = _HOLDS if self.call() else _FAILS
                self.undecided -= 1
            except TimeLimitError:
                raise
            except Exception:  # the row may be one that a guard rules out
                self.verdicts[number] = _RAISES
        return self.verdicts[number]

    @cython.cfunc
    @cython.exceptval(-1)
    def call(self) -> Flag:
        store = self.store
        store.add_work(150)
        if self.engine.is_timed:  # a call may take any time
            check_deadline()
        values = [store.values[self.scope[position]][self.row[position]] for position in range(self.length)]
        return bool(self.function(*values))

    @cython.cfunc
    @cython.exceptval(-1)
    def prepare(self, free: Index) -> Flag:
        for position in range(self.length):
            self.row[position] = self.store.next_value(self.scope[position], -1)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def admits(self, free: Index, value: Index) -> Flag:
        for position in range(self.length):
            if self.scope[position] == free:
                self.row[position] = value
        verdict = self.verdict()
        return self.call() if verdict == _RAISES else verdict == _HOLDS
