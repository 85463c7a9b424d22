# cython: infer_types=True, boundscheck=False, wraparound=False
"""Propagators, and the loop that wakes them on change events until none removes any more."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import Any

from propagators.solver.engine.store import Store
from propagators.support.limits import is_timed
from propagators.support.native import Flag, Index, Ints, as_ints


class Propagator:
    """One constraint on some variables. It is open while two of its positions are free.

    With one free, it must leave just the values that satisfy it, or else tie that variable.
    """

    def __init__(self, store: Store, variables: list[int]) -> None:
        self.store, self.variables, self.length = store, variables, len(variables)
        self.buffers: list[array[int]] = []
        self.scope = self.own(variables)
        # The positions whose domains may have changed since it ran. It may clear them.
        self.stale = self.own([1] * self.length)
        self.first_stale, self.last_stale = 0, self.length - 1
        self.free_cell = store.reserve(1)
        self.ties = 2  # what it adds to the store's `ties` while it is open
        self.reads_domains = True  # or else it is woken only by a variable that becomes fixed
        self.most_free = self.length  # it is not woken while more are free
        self.is_idempotent = True  # so that its own removals need not wake it
        self.is_late = False  # then it runs after all others, in the order of the constraints
        self.is_in_focus = self.is_queued = False
        self.number, self.weight = 0, 1.0

    def propagate(self) -> Flag:
        """Remove values that are in no solution. False if there is none."""
        raise NotImplementedError

    def free(self) -> Index:
        return self.store.cells[self.free_cell]

    def last_free(self) -> Index:
        """A variable with several values left, or -1."""
        for position in range(self.length):
            if self.store.cells[self.scope[position]] > 1:
                return self.scope[position]
        return -1

    def own(self, numbers: Iterable[int]) -> Ints:
        """An array that lives as long as the propagator."""
        buffer = array("q", numbers)
        buffer.append(0)  # an empty one has no address
        self.buffers.append(buffer)
        return as_ints(buffer)


class Network:
    def __init__(self, store: Store) -> None:
        self.store, self.failures, self.propagations = store, 0, 0
        self.propagators: list[Propagator] = []  # by number, retired ones too
        self.watchers: list[array[int]] = [array("q") for _ in range(store.count)]  # number, position, ...
        self.queue: list[Propagator] = []
        self.late: list[int] = []
        self.head, self.is_focused, self.is_timed = 0, False, is_timed()
        self.has_error = store.reserve(1)  # a cell
        self.error: Any = None

    def add(self, propagator: Propagator) -> None:
        """At level 0, and with no change that `propagate` has yet to take in."""
        store, free = self.store, 0
        propagator.number = len(self.propagators)
        self.propagators.append(propagator)
        for position in range(propagator.length):
            self.watchers[propagator.scope[position]].extend((propagator.number, position))
            free += store.size(propagator.scope[position]) > 1
        store.write(propagator.free_cell, free)
        for position in range(propagator.length if free > 1 else 0):
            store.tie(propagator.scope[position], propagator.ties)
        if free <= propagator.most_free and (propagator.reads_domains or free < max(propagator.length, 2)):
            self.wake(propagator)

    def retire(self, propagator: Propagator) -> None:
        """Drop one that another implies. At level 0, after `propagate`."""
        for variable in propagator.variables if propagator.free() > 1 else ():
            self.store.tie(variable, -propagator.ties)
        self.store.write(propagator.free_cell, 0)
        for variable in set(propagator.variables):
            pairs = self.watchers[variable]
            for index in range(len(pairs) - 2, -1, -2):
                if pairs[index] == propagator.number:
                    del pairs[index : index + 2]

    def open(self, variable: int | None = None) -> list[Any]:
        """The open propagators that tie their variables, or those on one variable."""
        numbers = range(len(self.propagators)) if variable is None else self.watchers[variable][::2]
        listed = [self.propagators[number] for number in numbers]
        return [propagator for propagator in listed if propagator.free() > 1 and propagator.ties]

    def focus(self, propagators: list[Propagator], is_focused: Flag) -> None:
        """Wake only these, or all again. The store must go back to where it was in between."""
        self.is_focused = is_focused
        for index in range(len(propagators)):
            propagator: Propagator = propagators[index]
            propagator.is_in_focus = is_focused

    def wake(self, propagator: Propagator) -> Flag:
        if not propagator.is_queued and (propagator.is_in_focus or not self.is_focused):
            propagator.is_queued = True
            if propagator.is_late:
                heappush(self.late, propagator.number)
            else:
                self.queue.append(propagator)
        return True

    def propagate(self) -> Flag:
        """Reach the fixpoint. After a failure, the store must go back a level."""
        self.take_in(None)
        propagator = self.next_woken()
        while propagator is not None:
            self.propagations += 1
            if not propagator.propagate():
                propagator.weight += 1
                for position in range(propagator.length):
                    self.store.touched.add(propagator.scope[position])
                self.failures += 1
                while self.next_woken() is not None:
                    pass
                return False
            self.take_in(propagator if propagator.is_idempotent else None)
            propagator = self.next_woken()
        return True

    def hold_back(self, error: Any) -> Flag:
        """Keep the first error that a constraint has raised on the values that its variables now have."""
        if not self.store.cells[self.has_error]:
            self.error = error
        return self.store.write(self.has_error, 1)

    def raise_held_error(self) -> None:
        if self.store.cells[self.has_error]:
            raise self.error

    def take_in(self, settled: Propagator | None) -> Flag:
        """Tell the propagators of the change events, and wake those that care, but for the `settled` one."""
        watcher: Propagator
        store = self.store
        while store.narrowed.count:
            variable = store.narrowed.take()
            is_fixed: Flag = store.cells[variable] == 1
            listed: array[int] = self.watchers[variable]
            pairs = as_ints(listed)
            count: Index = len(listed)
            for index in range(0, count, 2):
                watcher, position = self.propagators[pairs[index]], pairs[index + 1]
                free: Index = store.cells[watcher.free_cell]
                has_work: Flag = free > 1 or watcher.is_queued or watcher.is_late
                if is_fixed:
                    free -= 1
                    store.write(watcher.free_cell, free)
                    if free == 1:
                        for other in range(watcher.length):
                            store.tie(watcher.scope[other], -watcher.ties)
                cares: Flag = (is_fixed or watcher.reads_domains) and free <= watcher.most_free
                if has_work and cares and watcher is not settled:
                    watcher.stale[position] = 1
                    watcher.first_stale = min(watcher.first_stale, position)
                    watcher.last_stale = max(watcher.last_stale, position)
                    self.wake(watcher)
            store.pace(5 * count + 20)
        return True

    def next_woken(self) -> Propagator | None:
        propagator: Propagator
        if self.head < len(self.queue):
            propagator = self.queue[self.head]
            self.head += 1
        elif self.late:
            propagator = self.propagators[heappop(self.late)]
        else:
            self.queue.clear()
            self.head = 0
            return None
        propagator.is_queued = False
        return propagator
