# cython: language_level=3
"""The layered graph with sets of values on its edges, and the numbering of its states.

A state is a configuration, and a node is a state together with the rank of the current value. One transition
stands for all the edges from `xs` in one state to `ys` in another whose ranks are in its relation.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from sys import getsizeof
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.support import uncompiled as cython
from propagators.support.bitsets import words_for
from propagators.support.budget import Budget
from propagators.support.native import FAR, Flag, Index, Int

Transition = tuple[int, int, int, int, int, Aggregate]
"""(source state, xs, relation, target state, ys, weight)"""

_TRANSITION_BYTES = 500
_STATE_BYTES = 600
_COUNTER_BYTES = 1 << 16


@dataclass
class Transitions:
    """Gap 0 leads out of rank 0 in state 0, and the last gap into rank 0 of a state for each outcome."""

    values: list[list[Any]]  # by position and rank
    shared: bool  # whether all positions have the same values, states and transitions, or each has its own
    reach: list[int]  # by state: the ranks with which it occurs
    stages: list[list[Transition]]
    schedule: Sequence[int]  # by gap: its stage
    weights: set[Any]
    outcomes: list[Aggregate]
    size: int  # estimated bytes
    allowed: list[int] | None  # by position: the ranks that they are right for, if not all
    deterministic: bool  # if not, a sequence can have several paths, so they serve only to filter
    is_closed: bool = False  # whether a longer sequence would meet no other state or move
    unfolded: Transitions | None = None  # those that they were folded from

    def for_length(self, length: int) -> Transitions:
        """Return shared transitions for another length, which must be shorter unless they are closed."""
        schedule = [0, *[1] * (length - 1), 2]
        return replace(self, values=self.values[:1] * length, schedule=schedule, unfolded=None)

    @cached_property
    def width(self) -> int:
        return width_of(self.values, self.shared)

    @cached_property
    def nodes(self) -> int:
        return sum(map(int.bit_count, self.reach))


@cython.final
@cython.cclass
class States:
    """This class numbers the states of a search, collects its transitions, and pays for both."""

    values: list[list[Any]]
    shared: Flag
    budget: Any
    numbers: dict[Any, int]
    keys: list[Any]
    reach: list[int]
    frontier: dict[int, int]
    stages: list[dict[Transition, int]]
    schedule: Any
    outcomes: dict[Aggregate, int]
    state_bytes: Int
    transition_bytes: Int
    bytes_owed: Int
    items_owed: Index

    def __init__(self, values: list[list[Any]], shared: bool, layer_words: int, budget: Budget) -> None:
        """A state will take `layer_words` in each layer."""
        self.values = values
        self.shared = shared
        self.budget = budget
        self.numbers = {}
        self.keys = []
        self.reach = []
        self.frontier = {}
        self.outcomes = {}
        if shared:  # as an array, which each table copies in one go
            self.schedule = array("q", [0]) + array("q", [1]) * (len(values) - 1) + array("q", [2])
        else:
            self.schedule = range(len(values) + 1)
        self.stages = [{} for _ in range(self.schedule[-1] + 1)]
        self.state_bytes = _STATE_BYTES + 8 * len(values) * layer_words
        self.transition_bytes = _TRANSITION_BYTES + 24 * words_for(width_of(values, shared))
        self.bytes_owed = self.items_owed = 0

    def key(self, state: int) -> Any:
        return self.keys[state]

    def blame(self, what: str, describe: Callable[[Any], str]) -> None:
        """Say what the states are, should they pass the memory limit."""

        def cause() -> str:
            latest = f", the latest in state {describe(self.keys[-1])}" if self.keys else ""
            return f"{what} ({len(self.reach)} so far{latest})"

        self.budget.cause = cause

    def arrive(self, key: Any, ranks: int) -> int:
        """The number of the state for a key, which is reached with these ranks."""
        state = self.numbers.get(key)
        if state is None:
            state = self.numbers[key] = len(self.keys)
            self.keys.append(key)
            if state == len(self.reach):
                self.reach.append(0)
                self.owe(self.state_bytes + bytes_of_fields(key), 1)
        if new := ranks & ~self.reach[state] if self.shared else ranks:
            self.reach[state] |= new
            self.frontier[state] = self.frontier.get(state, 0) | new
        return state

    def folded(self, gap: Index, key: Any, aggregate: Aggregate, ranks: int) -> int:
        """The same for a state that holds an aggregate. After the last gap, that is all it holds."""
        if gap < len(self.values):
            return self.arrive((key, aggregate), ranks)
        return self.outcomes.setdefault(aggregate, len(self.outcomes))

    def add(self, gap: Index, transition: Transition, mask: int) -> None:
        """Record a transition whose xs or ys are left 0 for `mask`. Those that differ only there merge."""
        stage: dict[Transition, int] = self.stages[self.schedule[gap]]
        known = stage.get(transition)
        stage[transition] = mask if known is None else known | mask
        self.owe(self.transition_bytes if known is None else 0, 1)

    @cython.ccall
    @cython.inline
    @cython.exceptval(-1)
    def owe(self, size: Int, items: Index) -> Flag:
        """Run up a debt to the budget, since paying for each item would take longer than making it."""
        self.bytes_owed += size
        self.items_owed += items
        return (self.bytes_owed < 1 << 14 and self.items_owed < 256) or self.pay()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def pay(self) -> Flag:
        size, items = self.bytes_owed, self.items_owed
        self.bytes_owed = self.items_owed = 0
        self.budget.take(size, None, items)
        return True

    def discoveries(self) -> Iterator[tuple[int, int, Any, int]]:
        """(gap, state, key, xs) for the nodes that have yet to cross a gap. The last gap is included."""
        length = len(self.values)
        pairs = (
            []
            if self.shared
            else [len(values_here) * len(other) for values_here, other in pairwise(self.values)]
        )
        for depth in self.budget.waves(length - 1) if self.shared else self.budget.layers(pairs):
            keys = self.keys
            wave = self.frontier
            self.frontier = {}
            if not wave:
                break
            if not self.shared:
                self.numbers, self.keys = {}, []
            known = (
                len(self.keys) if depth < length - 2 else FAR
            )  # the states after these will be expanded too
            for state, xs in self.budget.paced(
                wave.items(), lambda known=known: max(len(self.keys) - known, 0)
            ):
                yield depth + 1, state, keys[state], xs
            self.pay()
        for state, xs in enumerate(self.reach) if self.shared else self.frontier.items():
            yield length, state, self.keys[state], xs

    def finish(
        self, deterministic: bool = True, allowed: list[int] | None = None, is_closed: bool = False
    ) -> Transitions:
        """Shared transitions are closed if their `discoveries` ran out, or if the caller knows it."""
        self.pay()
        self.budget.cause = lambda: "the rules"  # and no longer keeps the states alive
        stages, weights = [], set()
        for stage in self.stages:
            transitions = []
            for (source, xs, relation, target, ys, weight), mask in stage.items():
                transitions.append((source, xs or mask, relation, target, ys or mask, weight))
                weights.add(weight)
                self.owe(0, len(transitions) & 15 == 0)
            stages.append(transitions)
            stage.clear()
        weights.discard(None)
        outcomes = [*self.outcomes] or [None]
        size = self.budget.used
        return Transitions(
            self.values,
            self.shared,
            self.reach,
            stages,
            self.schedule,
            weights,
            outcomes,
            size,
            allowed,
            deterministic,
            is_closed or (self.shared and not self.frontier),
        )


@cython.ccall
def bytes_of_fields(key: Any) -> int:
    """A huge one counts for far more: a counter whose length doubles would take hours to fill memory."""
    size = sum([getsizeof(field) for field in key])
    return size if size < _COUNTER_BYTES else 4096 * size


def width_of(values: list[list[Any]], shared: bool) -> int:
    """The most values at any position."""
    return len(values[0]) if shared else max(map(len, values))
