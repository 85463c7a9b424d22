"""What-if probes: the result of a fixed sequence with one value changed."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from operator import index
from typing import Any

from glue import REJECTED
from propagators.automata.machine import Machine, Move
from propagators.automata.semantics import Semantics
from propagators.inputs.values import canonical


class Probe:
    """Set up in linear time. With a glue matrix, each `result` then takes constant time.

    Without one it reads on from the change until the automaton is back on its old track.
    """

    def __init__(self, model: Semantics, sequence: Iterable[Any]) -> None:
        self._semantics, machine = model, model.machine
        self._values = [canonical(value, machine.kind, position) for position, value in enumerate(sequence)]
        self._prefixes = _totals(machine, self._values)
        self._suffixes = [] if machine.reverse is None else _totals(machine.reverse, self._values[::-1])
        # Of equal values, the reverse may keep another one, so it serves only where they have one type.
        self._types = {value: type(value) for value in self._values} if machine.computes else {}
        self._glues = machine.reverse is not None and all(map(self._has_known_type, self._values))

    def result(self, position: int, value: Any) -> Any:
        """Return what `evaluate` would give with `value` at `position` of the sequence."""
        machine, values = self._semantics.machine, self._values
        if not -len(values) <= index(position) < len(values):
            raise IndexError(f"position {position} is outside a sequence of {len(values)} values")
        position %= len(values)
        value = canonical(value, machine.kind, position)
        prefix = _extend(machine, self._prefixes, position, values[position - 1], value)
        if prefix is None:
            return self._semantics.evaluation(REJECTED)
        if machine.reverse is None or not (self._glues and self._has_known_type(value)):
            return self._semantics.evaluation(self._read_on(prefix, position, value))
        after = len(values) - 1 - position
        suffix = _extend(machine.reverse, self._suffixes, after, values[-after], value)
        if suffix is None or (seam := machine.seam(prefix[0], value, suffix[0])) is REJECTED:
            return self._semantics.evaluation(REJECTED)
        return self._semantics.evaluation(machine.combine(machine.combine(prefix[1], seam), suffix[1]))

    def _has_known_type(self, value: Any) -> bool:
        return self._types.get(value, type(value)) is type(value)

    @cached_property
    def _remainders(self) -> list[Any]:
        return _remainders(self._semantics.machine, self._values)

    def _read_on(self, prefix: Move, position: int, x: Any) -> Any:
        machine = self._semantics.machine
        (configuration, aggregate) = prefix
        for later in range(position + 1, len(self._values)):
            move = machine.move(configuration, x, self._values[later])
            if move is None:
                return REJECTED
            configuration = move[0]
            aggregate = machine.combine(aggregate, move[1])
            x = self._values[later]
            if later < len(self._prefixes) and configuration == self._prefixes[later][0]:
                rest = self._remainders[later]
                break
        else:
            rest = machine.last(configuration, x)
        return REJECTED if rest is REJECTED else machine.combine(aggregate, rest)


def _totals(machine: Machine, values: list[Any]) -> list[Move]:
    """The configuration and aggregate after each accepted prefix."""
    totals, aggregate = [], None
    for configuration, weight in machine.moves(values):
        aggregate = machine.combine(aggregate, weight)
        totals.append((configuration, aggregate))
    return totals


def _remainders(machine: Machine, values: list[Any]) -> list[Any]:
    """The aggregate of all that comes after each position."""
    moves = list(machine.moves(values))
    rest = machine.last(moves[-1][0], values[-1]) if values and len(moves) == len(values) else REJECTED
    remainders = []
    for _, weight in reversed(moves):
        remainders.append(rest)
        rest = REJECTED if rest is REJECTED else machine.combine(weight, rest)
    return remainders[::-1]


def _extend(machine: Machine, totals: list[Move], count: int, x: Any, y: Any) -> Move | None:
    """The total after the first `count` values, of which `x` is the last, and then `y`."""
    if count == 0:
        return machine.first(y)
    move = machine.move(totals[count - 1][0], x, y) if count <= len(totals) else None
    return move and (move[0], machine.combine(totals[count - 1][1], move[1]))
