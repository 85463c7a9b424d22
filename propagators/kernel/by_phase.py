"""Finding the transitions of a machine that tells the time.

Shared transitions would hold the states of all positions at each. Here a layer has just those that it can
reach, and a gap that is crossed like an earlier one takes that one's stage.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from glue import REJECTED
from propagators.automata.machine import END, EQUAL, READS_X, Machine
from propagators.automata.outcomes import Aggregate
from propagators.automata.results import Reducer
from propagators.inputs.domains import Domains
from propagators.kernel.exploration import alike, states_of
from propagators.kernel.folding import Keeper, adder
from propagators.kernel.transitions import Transition, Transitions, bytes_of_fields
from propagators.support.bitsets import all_below, bit, bits
from propagators.support.budget import Budget
from propagators.support.native import ANY

Layer = tuple[tuple[int, int], ...]
"""A layer has, for each of its states in turn, the number of its key and the ranks with which it occurs."""

Exits = list[tuple[int, Aggregate, int]]
"""The number of a key, or of an outcome; the weight that stays; and the ranks that lead there."""

_TRANSITION_BYTES, _KEY_BYTES = 250, 600


def phased_transitions(
    machine: Machine, domains: Domains, reduce: Reducer | None, budget: Budget, keep: Keeper
) -> Transitions:
    """Return what `separate_transitions` would, but with one stage for the gaps that are crossed alike."""
    machine.check_length(len(domains.lists))
    return _Phases(machine.within([domains.values]), domains, reduce, budget, keep).transitions()


class _Phases:
    """A key is a configuration with its clock at 0, and an aggregate."""

    def __init__(
        self, machine: Machine, domains: Domains, reduce: Reducer | None, budget: Budget, keep: Keeper
    ) -> None:
        distinct: dict[tuple[Any, ...], list[Any]] = {}
        self.values = [
            distinct.setdefault((*values, *map(type, values)), list(values)) for values in domains.items
        ]
        self.machine = machine
        self.budget = budget
        self.plus = adder(machine, reduce)
        self.keep: Keeper = keep if reduce else lambda weight: weight
        self.account = states_of(machine, self.values, False, budget)  # for `alike`
        self.full = all_below(max(map(len, self.values)))
        self.numbers: dict[tuple[Any, Aggregate], int] = {(None, None): 0}
        self.keys: list[tuple[Any, Aggregate]] = [(None, None)]
        self.reads_x = [False]  # by key
        self.outcomes: dict[Aggregate, int] = {}
        self.exits: dict[tuple[int, int, int], Exits] = {}  # by phase, key and rank
        budget.cause = self._cause

    def _cause(self) -> str:
        latest = f", the latest in state {self.machine.describe(self.keys[-1][0])}" if self.keys[1:] else ""
        return f"the configurations at each position ({len(self.keys)} so far{latest})"

    def transitions(self) -> Transitions:
        phases = self._phases()
        stages: list[list[Transition]] = []
        schedule, reach = [], list[int]()
        crossed: dict[tuple[int, Layer], tuple[int, Layer]] = {}
        layer: Layer = ((0, 1),)
        # Only the first gap of a phase is expected to cost anything.
        firsts = dict(zip(reversed(phases), range(len(phases) - 1, -1, -1)))
        for gap in self.budget.layers([1000 * (firsts[phase] == gap) for gap, phase in enumerate(phases)]):
            question = phases[gap], layer
            if question not in crossed:
                stage, following = self._cross(gap, phases[gap], layer, reach)
                crossed[question] = len(stages), following
                stages.append(stage)
            number, layer = crossed[question]
            schedule.append(number)
        self.budget.cause = lambda: "the rules"
        weights = {transition[5] for stage in stages for transition in stage} - {None}
        outcomes = [*self.outcomes] or [None]
        return Transitions(
            self.values, False, reach, stages, schedule, weights, outcomes, self.budget.used, None, True
        )

    def _phases(self) -> list[int]:
        """A number for each gap, which is the same for those that the machine crosses alike."""
        values, numbers = self.values, dict[Any, int]()
        inner = [
            numbers.setdefault((self.machine.phase(gap), id(values[gap - 1]), id(values[gap])), len(numbers))
            for gap in range(1, len(values))
        ]
        return [-1, *inner, -2]

    def _cross(self, gap: int, phase: int, layer: Layer, reach: list[int]) -> tuple[list[Transition], Layer]:
        """A gap's stage and the layer after it, whose ranks are added to the `reach` of their states."""
        leaving: dict[tuple[int, int, Aggregate, int], int] = {}
        reached: dict[int, int] = {}
        for state, (key, xs) in enumerate(self.budget.paced(layer)):
            for x in bits(xs) if self.reads_x[key] else [0]:
                if (exits := self.exits.get((phase, key, x))) is None:
                    exits = self.exits[phase, key, x] = self._exits(gap, key, x)
                self.budget.take(_TRANSITION_BYTES * len(exits), items=1 + len(exits) // 4)
                for target, weight, ys in exits:
                    edge = state, target, weight, ys
                    leaving[edge] = leaving.get(edge, 0) | (bit(x) if self.reads_x[key] else xs)
                    reached[target] = reached.get(target, 0) | ys
        if gap == len(self.values):
            return [(state, xs, ANY, end, 1, weight) for (state, end, weight, _), xs in leaving.items()], ()
        keys = sorted(reached)
        places = dict(zip(keys, range(len(keys))))
        reach += [0] * (len(keys) - len(reach))
        for place, key in enumerate(keys):
            reach[place] |= reached[key]
        stage = [
            (state, xs, ANY, places[key], ys, weight) for (state, key, weight, ys), xs in leaving.items()
        ]
        return stage, tuple([(key, reached[key] if self.reads_x[key] else self.full) for key in keys])

    def _exits(self, gap: int, key: int, x: int) -> Exits:
        machine, values = self.machine, self.values
        configuration, aggregate = self.keys[key]
        if gap:
            configuration = machine.retimed(configuration, gap - 1)
        if gap == len(values):
            weight = machine.last(configuration, values[-1][x])
            if weight is REJECTED or (outcome := self.plus(aggregate, weight)) is REJECTED:
                return []
            return [(self.outcomes.setdefault(outcome, len(self.outcomes)), self._kept(weight), 1)]
        move = partial(machine.move, configuration, values[gap - 1][x]) if gap else machine.first
        exits: dict[tuple[int, Aggregate], int] = {}
        for (onward, weight), ys in alike(move, values[gap], all_below(len(values[gap])), self.account):
            if (total := self.plus(aggregate, weight)) is not REJECTED:
                way = self._number(onward, total), self._kept(weight)
                exits[way] = exits.get(way, 0) | ys
        return [(*way, ys) for way, ys in exits.items()]

    def _kept(self, weight: Aggregate) -> Aggregate:
        return None if weight is None else self.keep(weight)

    def _number(self, configuration: Any, aggregate: Aggregate) -> int:
        machine = self.machine
        key = machine.retimed(configuration, 0), aggregate
        if (number := self.numbers.get(key)) is None:
            number = self.numbers[key] = len(self.keys)
            self.keys.append(key)
            reads = machine.reads(configuration, EQUAL) | machine.reads(configuration, END)
            self.reads_x.append(machine.compares or bool(reads & READS_X))
            self.budget.take(_KEY_BYTES + bytes_of_fields(key[0] if isinstance(key[0], tuple) else key))
        return number
