# cython: infer_types=True, boundscheck=False, wraparound=False
"""Propagators, and the engine that wakes them on change events until none removes any more.

The engine also keeps each variable's degree, by which the search knows when the rest can be read off.
docs/solver.md has a recipe for a new propagator.
"""

from __future__ import annotations

from array import array
from heapq import heappop, heappush
from typing import Any

from propagators.solver.engine.store import Store
from propagators.support.limits import is_timed
from propagators.support.native import Flag, Index, as_ints, ints_from


class Propagator:
    """A propagator removes the values that one constraint rules out.

    It is open while two of its positions are free.

    With one free, it must leave just the values that satisfy it, or else raise that variable's degree.
    """

    def __init__(self, store: Store, variables: list[int]) -> None:
        self.store = store
        self.variables = variables
        self.length = len(variables)
        # One array for both: a large problem has so many propagators that each object slows the collector.
        self.scope_buffer = array("q", variables + [1] * (self.length + 1))
        self.scope = as_ints(self.scope_buffer)
        # The positions whose domains may have changed since it ran. It may clear them.
        self.stale = ints_from(self.scope, self.length)
        self.first_stale, self.last_stale = 0, self.length - 1
        self.free_cell = store.reserve(1)
        self.degree = 2  # what it adds to its variables' degrees while it is open
        self.reads_domains = True  # or else it is woken only by a variable that becomes fixed
        self.most_free = self.length  # it is not woken while more are free
        self.is_idempotent = True  # so that its own removals need not wake it
        self.is_late = False  # then it runs after all others, in the order of the constraints
        self.is_in_focus = self.is_queued = False
        self.number = 0
        self.weight = 1.0  # for dom/wdeg: it grows with each of its failures

    def propagate(self) -> Flag:
        """Remove values that are in no solution. False if there is none."""
        raise NotImplementedError

    def free(self) -> Index:
        """Return how many of the positions have several values left, or 0 once the propagator is subsumed."""
        return self.store.cells[self.free_cell]

    def last_free(self) -> Index:
        """Return a variable with several values left, or -1."""
        for position in range(self.length):
            if self.store.cells[self.scope[position]] > 1:
                return self.scope[position]
        return -1


class PropagationEngine:
    """The propagators of one store, and the queues of those that have to run."""

    def __init__(self, store: Store, failure_weight: float = 1) -> None:
        self.store = store
        self.failure_weight = failure_weight
        self.failures = self.propagations = 0
        self.propagators: list[Propagator] = []  # by number, subsumed ones too
        # By variable: a propagator's number, the variable's position in it, the next number, and so on.
        self.watchers: list[array[int]] = [array("q") for _ in range(store.count)]
        self.queue: list[Propagator] = []
        self.head = 0
        self.late: list[int] = []  # a heap of numbers
        self.is_focused = False
        self.is_timed = is_timed()
        self.has_error = store.reserve(1)  # a cell
        self.error: Any = None
        self.observer: Any = None  # if set, it is called with each propagator that has run

    def add(self, propagator: Propagator) -> None:
        """Add a propagator, at level 0 and with no change that `propagate` has yet to take in."""
        store, free = self.store, 0
        propagator.number = len(self.propagators)
        self.propagators.append(propagator)
        for position in range(propagator.length):
            self.watchers[propagator.scope[position]].extend((propagator.number, position))
            free += store.size(propagator.scope[position]) > 1
        store.write(propagator.free_cell, free)
        for position in range(propagator.length if free > 1 else 0):
            store.add_degree(propagator.scope[position], propagator.degree)
        if free <= propagator.most_free and (propagator.reads_domains or free < max(propagator.length, 2)):
            self.wake(propagator)

    def subsume(self, propagator: Propagator) -> None:
        """Drop a propagator that another implies, at level 0 and after `propagate`."""
        for variable in propagator.variables if propagator.free() > 1 else ():
            self.store.add_degree(variable, -propagator.degree)
        self.store.write(propagator.free_cell, 0)
        for variable in set(propagator.variables):
            pairs = self.watchers[variable]
            for index in range(len(pairs) - 2, -1, -2):
                if pairs[index] == propagator.number:
                    del pairs[index : index + 2]

    def open(self, variable: int | None = None) -> list[Propagator]:
        """Return the open propagators that have a degree: all, or those on one variable."""
        numbers = range(len(self.propagators)) if variable is None else self.watchers[variable][::2]
        listed = [self.propagators[number] for number in numbers]
        return [propagator for propagator in listed if propagator.free() > 1 and propagator.degree]

    def focus(self, propagators: list[Propagator], is_focused: Flag) -> None:
        """Wake only these, or all again. The store must go back to where it was in between."""
        self.is_focused = is_focused
        for index in range(len(propagators)):
            propagator: Propagator = propagators[index]
            propagator.is_in_focus = is_focused

    def wake(self, propagator: Propagator) -> Flag:
        """Have a propagator run at the next `propagate`."""
        if not propagator.is_queued and (propagator.is_in_focus or not self.is_focused):
            propagator.is_queued = True
            if propagator.is_late:
                heappush(self.late, propagator.number)
            else:
                self.queue.append(propagator)
        return True

    def propagate(self) -> Flag:
        """Reach the fixpoint. False at a failure, after which the store must go back a level."""
        self.take_in(None)
        propagator = self.next_woken()
        while propagator is not None:
            self.propagations += 1
            holds: Flag = propagator.propagate()
            if self.observer is not None:
                self.observer(propagator)
            if not holds:
                propagator.weight += self.failure_weight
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
        """Raise an error that was held back. Call it at a leaf, where all other constraints hold."""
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
                watcher = self.propagators[pairs[index]]
                position = pairs[index + 1]
                free: Index = store.cells[watcher.free_cell]
                has_work: Flag = free > 1 or watcher.is_queued or watcher.is_late
                if is_fixed:
                    free -= 1
                    store.write(watcher.free_cell, free)
                    if free == 1:
                        for other in range(watcher.length):
                            store.add_degree(watcher.scope[other], -watcher.degree)
                cares: Flag = (is_fixed or watcher.reads_domains) and free <= watcher.most_free
                if has_work and cares and watcher is not settled:
                    watcher.stale[position] = 1
                    watcher.first_stale = min(watcher.first_stale, position)
                    watcher.last_stale = max(watcher.last_stale, position)
                    self.wake(watcher)
            store.add_work(5 * count + 20)
        return True

    def next_woken(self) -> Propagator | None:
        """Take the next propagator off the queues."""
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
