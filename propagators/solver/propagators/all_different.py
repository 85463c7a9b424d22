# cython: infer_types=True, boundscheck=False, wraparound=False
"""No two variables have equal values."""

from __future__ import annotations

from typing import Any

from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.limits import breathing
from propagators.support.native import Flag, Index, Ints


@cython.final
@cython.cclass
class Different(Propagator):
    """Removes the values that are taken, and counts the rest: with none to spare, each must find a place."""

    symbols: Ints  # for each value of each position, a number that equal values share
    first_value: Ints
    takers: Ints  # by symbol: the position that has taken it, or -1
    places: Ints  # by symbol: how many free positions have it
    symbol_count: Index

    def __init__(self, store: Store, variables: list[int]) -> None:
        """The variables differ, their values are hashable, and none has two equal ones."""
        Propagator.__init__(self, store, variables)
        numbers: dict[Any, int] = {}
        symbols: list[int] = []
        starts = []
        for variable in breathing(variables):
            starts.append(len(symbols))
            symbols += [numbers.setdefault(value, len(numbers)) for value in store.values[variable]]
        self.symbols, self.first_value, self.symbol_count = self.own(symbols), self.own(starts), len(numbers)
        self.takers, self.places = self.own([0] * len(numbers)), self.own([0] * len(numbers))
        self.is_idempotent = False

    @cython.cfunc
    def propagate(self) -> Flag:
        store, takers, places = self.store, self.takers, self.places
        for symbol in range(self.symbol_count):
            takers[symbol], places[symbol] = -1, 0
        for position in range(self.length):
            if store.cells[self.scope[position]] == 1:
                symbol = self.symbols[self.first_value[position] + store.after(self.scope[position], -1)]
                if takers[symbol] >= 0:
                    return False
                takers[symbol] = position
        spare: Index = 0
        for position in range(self.length):
            variable, first = self.scope[position], self.first_value[position]
            value = store.after(variable, -1)
            if takers[self.symbols[first + value]] == position:
                continue
            spare -= 1
            store.pace(10 + 5 * store.cells[variable])
            while value >= 0:
                symbol = self.symbols[first + value]
                if takers[symbol] < 0:
                    spare += not places[symbol]
                    places[symbol] += 1
                elif not store.remove(variable, value):
                    return False
                value = store.after(variable, value)
        return spare > 0 or (spare == 0 and self.fill_only_places())

    @cython.cfunc
    def fill_only_places(self) -> Flag:
        store = self.store
        for position in range(self.length):
            variable = self.scope[position]
            value = store.after(variable, -1) if store.cells[variable] > 1 else -1
            while value >= 0:
                if self.places[self.symbols[self.first_value[position] + value]] == 1:
                    store.assign(variable, value)
                value = store.after(variable, value)
        return True
