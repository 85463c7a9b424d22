# cython: infer_types=True, boundscheck=False, wraparound=False
"""Forward checking, for constraints that only a user's code can answer for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators.constraints.meanings import GUARDED_ERRORS
from propagators.solver.engine.propagation import Network, Propagator
from propagators.support import uncompiled as cython
from propagators.support.limits import breathe
from propagators.support.native import Flag, Index


class Checked(Propagator):
    """A user's constraint may raise on values that other constraints rule out, as in dividing by zero.

    Such an error is therefore held back, and counts only if all the other constraints hold.
    """

    def __init__(self, network: Network, variables: list[int]) -> None:
        Propagator.__init__(self, network.store, list(dict.fromkeys(variables)))
        self.network, self.settled = network, network.store.reserve(1)
        self.is_late, self.reads_domains = True, False
        self.error: Exception | None = None

    def prepare(self, free: Index) -> Flag:
        """Take in the values of the fixed variables. The one that is `free` may be -1, for none."""
        raise NotImplementedError

    def admits(self, free: Index, value: Index) -> Flag:
        raise NotImplementedError

    def check(self) -> Flag:
        """With at most one variable free, try each of its values."""
        store = self.store
        if store.cells[self.settled]:
            return True
        free, self.error = self.last_free(), None
        self.prepare(free)
        if free < 0:
            holds = self.may_hold(free, 0)
            if self.error is not None:
                self.network.hold_back(self.error)
            return holds
        value = store.after(free, -1)
        while value >= 0:
            if not self.may_hold(free, value) and not store.remove(free, value):
                return False
            value = store.after(free, value)
        if self.error is None:
            return store.write(self.settled, 1)
        return store.tie(free, 2) if store.cells[free] > 1 else self.check()

    def may_hold(self, free: Index, value: Index) -> Flag:
        self.store.pace(100)
        if self.network.is_timed:  # a call may take any time
            breathe()
        try:
            return self.admits(free, value)
        except GUARDED_ERRORS as error:
            self.error = error
            return True


@cython.final
@cython.cclass
class Function(Checked):
    function: Callable[..., Any]
    slots: list[int]  # the variable of each argument
    arguments: list[Any]
    open_slots: list[int]

    def __init__(self, network: Network, variables: list[int], function: Callable[..., Any]) -> None:
        Checked.__init__(self, network, variables)
        self.function, self.slots, self.most_free = function, variables, 1
        self.arguments, self.open_slots = [None] * len(variables), []

    @cython.cfunc
    def propagate(self) -> Flag:
        return self.check()

    @cython.cfunc
    def prepare(self, free: Index) -> Flag:
        self.open_slots.clear()
        for slot in range(len(self.slots)):
            variable: Index = self.slots[slot]
            values: list[Any] = self.store.values[variable]
            self.arguments[slot] = values[self.store.after(variable, -1)]
            if variable == free:
                self.open_slots.append(slot)
        return True

    @cython.cfunc
    def admits(self, free: Index, value: Index) -> Flag:
        arguments = self.arguments
        for slot in self.open_slots:
            values: list[Any] = self.store.values[free]
            arguments[slot] = values[value]
        if len(arguments) == 2:  # the usual call is quicker without a tuple
            return bool(self.function(arguments[0], arguments[1]))
        return bool(self.function(*arguments))
