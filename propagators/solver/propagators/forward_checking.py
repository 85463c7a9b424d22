# cython: infer_types=True, boundscheck=False, wraparound=False
"""Forward checking, for constraints that only a user's code can answer for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any

from propagators.host.guards import GUARDED_ERRORS
from propagators.solver.engine.propagation import PropagationEngine, Propagator
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index


class ForwardChecking(Propagator):
    """This propagator tries each value of a last free variable. A subclass says whether it `admits` one.

    A user's constraint may raise on values that other constraints rule out, as in dividing by zero.
    Such an error is therefore held back, and counts only if all the other constraints hold.
    """

    def __init__(self, engine: PropagationEngine, variables: list[int]) -> None:
        Propagator.__init__(self, engine.store, list(dict.fromkeys(variables)))
        self.engine, self.settled = engine, engine.store.reserve(1)
        self.is_late, self.reads_domains = True, False
        self.error: Exception | None = None

    def prepare(self, free: Index) -> Flag:
        """Take in the values of the fixed variables. The one that is `free` may be -1, for none."""
        raise NotImplementedError

    def admits(self, free: Index, value: Index) -> Flag:
        """Return whether the constraint holds with this value for the free variable."""
        raise NotImplementedError

    def check(self) -> Flag:
        """Try each value of the one free variable, or with none free, check the constraint."""
        store = self.store
        if store.cells[self.settled]:
            return True
        free, self.error = self.last_free(), None
        self.prepare(free)
        if free < 0:
            holds = self.may_hold(free, 0)
            if self.error is not None:
                self.engine.hold_back(self.error)
            return holds
        value = store.next_value(free, -1)
        while value >= 0:
            if not self.may_hold(free, value) and not store.remove(free, value):
                return False
            value = store.next_value(free, value)
        if self.error is None:
            return store.write(self.settled, 1)
        return store.add_degree(free, 2) if store.cells[free] > 1 else self.check()

    def may_hold(self, free: Index, value: Index) -> Flag:
        """Return whether the constraint admits the value, or raises an error that a guard may excuse."""
        self.store.add_work(100)
        if self.engine.is_timed:  # a call may take any time
            check_deadline()
        try:
            return self.admits(free, value)
        except GUARDED_ERRORS as error:
            self.error = error
            return True


@cython.final
@cython.cclass
class PredicatePropagator(ForwardChecking):
    """This propagator calls a function on the values of its scope."""

    function: Callable[..., Any]  # it takes each variable once
    arguments: list[Any]
    free_position: Index

    def __init__(self, engine: PropagationEngine, variables: list[int], function: Callable[..., Any]) -> None:
        ForwardChecking.__init__(self, engine, variables)
        self.function = function
        if len(variables) > self.length:
            positions = dict(zip(self.variables, range(self.length)))
            self.function = partial(_call_with, function, itemgetter(*map(positions.get, variables)))
        self.most_free = 1
        self.arguments = [None] * self.length
        self.free_position = -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        return self.check()

    @cython.cfunc
    @cython.exceptval(-1)
    def prepare(self, free: Index) -> Flag:
        for position in range(self.length):
            variable = self.scope[position]
            self.arguments[position] = self.store.values[variable][self.store.next_value(variable, -1)]
            if variable == free:
                self.free_position = position
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def admits(self, free: Index, value: Index) -> Flag:
        arguments = self.arguments
        if free >= 0:
            arguments[self.free_position] = self.store.values[free][value]
        if len(arguments) == 2:  # the usual call is quicker without a tuple
            return bool(self.function(arguments[0], arguments[1]))
        return bool(self.function(*arguments))


def _call_with(function: Callable[..., Any], pick: Callable[[Any], Any], *values: Any) -> Any:
    """Call a function whose scope repeats a variable, on the values that `pick` repeats likewise."""
    return function(*pick(values))
