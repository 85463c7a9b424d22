# cython: language_level=3
"""Running a declared automaton. Compiled, because tables and `evaluate` spend their time here."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

from glue import REJECTED, Aggregator, GlueMatrix, Half
from propagators.automata.arcs import Arc, written
from propagators.automata.automaton import POSITION, Automaton
from propagators.automata.capping import CappedSizes
from propagators.automata.formula import VALUE_NAMES, AutomatonError, Formula
from propagators.automata.machine import END, GUESSING_SYMBOLS, READS_X, READS_Y, Machine, Move, Sketch
from propagators.automata.outcomes import Aggregate, Outcome, Typed
from propagators.inputs.series import is_unreadable_gap
from propagators.inputs.values import Kind, canonical, is_number, negate
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index

_NO_CHOICE: list[Any] = []


@cython.final
@cython.cclass
class _Call:
    """A formula bound to a layout: registers 0 to 3 are `VALUE_NAMES`, and the counters follow."""

    function: Any
    registers: tuple[int, ...]

    def __init__(self, formula: Formula, names: list[str]) -> None:
        self.function = formula.function
        self.registers = tuple([names.index(name) for name in formula.reads])

    @cython.ccall
    def apply(self, configuration: tuple[Any, ...], x: Any, y: Any) -> Any:
        count: Index = len(self.registers)
        if count == 0:
            return self.function()
        first = _read(self.registers[0], configuration, x, y)
        if count == 1:
            return self.function(first)
        if count == 2:
            return self.function(first, _read(self.registers[1], configuration, x, y))
        return self.function(*[_read(register, configuration, x, y) for register in self.registers])


@cython.cfunc
def _read(register: Index, configuration: tuple[Any, ...], x: Any, y: Any) -> Any:
    if register > 3:
        return configuration[register - 3]
    value = y if register & 1 else x
    if register < 2:
        return value
    return -value if type(value) is int or type(value) is float else negate(value)


@cython.final
@cython.cclass
class _Transition:
    arc: Any
    guard: _Call
    guarded: Flag
    weight: _Call
    weighted: Flag
    blank: tuple[Any, ...]
    fills: list[tuple[int, _Call | None]]

    def __init__(self, arc: Any, blank: tuple[Any, ...], live: set[str], names: list[str]) -> None:
        self.arc = arc
        self.guarded = arc.guard is not None
        if self.guarded:
            self.guard = _Call(arc.guard, names)
        self.weighted = arc.weight is not None
        if self.weighted:
            self.weight = _Call(arc.weight, names)
        self.blank = blank
        self.fills = [
            (names.index(name) - 3, _Call(arc.update[name], names) if name in arc.update else None)
            for name in live
        ]

    @cython.cfunc
    def target(self, configuration: tuple[Any, ...], x: Any, y: Any) -> tuple[Any, ...]:
        update: _Call | None
        if not self.fills:
            return self.blank
        fields = list(self.blank)
        for index, update in self.fills:
            fields[index] = configuration[index] if update is None else update.apply(configuration, x, y)
        return _configuration(fields)


@cython.cfunc
def _configuration(fields: list[Any]) -> tuple[Any, ...]:
    """Equal counters of different types may have different futures, so their types go last if need be."""
    for field in fields:
        if _type_mark(field) is not None:
            fields.append(tuple([_type_mark(each) for each in fields]))
            break
    return tuple(fields)


@cython.cfunc
def _type_mark(value: Any) -> Any:
    """Return what tells a value from an equal one of another type, or `None` for the usual types."""
    kind = type(value)
    if kind is int or kind is str or value is None or kind is bool:
        return None
    if kind is tuple:
        return tuple([_type_mark(item) for item in value])
    return None if kind is float and not value.is_integer() else kind


class Stepper(Machine):
    """The machine of an `Automaton`. A configuration is (state, *counters), dead counters blanked."""

    def __init__(self, automaton: Automaton, needs_values: bool = False) -> None:
        self.automaton = automaton
        self.needs_values = needs_values
        self.kind = automaton.kind
        # A built-in automaton that takes labels only looks its values up.
        looks_up = automaton.defined_everywhere and self.kind is Kind.LABEL
        self.calls = automaton.calls
        self.is_timed = automaton.reads_position
        self.is_built_in = automaton.defined_everywhere
        self.computes = automaton.reads_values and not looks_up
        self.aggregator = automaton.aggregator
        self._sums = automaton.aggregator is Aggregator.SUM
        names = [*VALUE_NAMES, *automaton.counters]
        self._blanks = tuple(
            [None if start.reads else start.function() for start in automaton.counters.values()]
        )
        self._initial = {name: _Call(start, names) for name, start in automaton.counters.items()}
        self._final = {state: _Call(weight, names) for state, weight in automaton.final.items()}
        self._final_guards = {state: _Call(guard, names) for state, guard in automaton.final_guards.items()}
        self._choices: dict[str, dict[Any, list[_Transition]]] = {state: {} for state in automaton.states}
        self._reads = {
            state: [*[0] * END, _value_flags(automaton.endings(state))] for state in automaton.states
        }
        for arc in sorted(automaton.arcs, key=lambda arc: arc.otherwise):
            live = automaton.live[arc.target]
            self._add(arc, _Transition(arc, (arc.target, *self._blanks), live, names))

    def _add(self, arc: Arc, transition: Any) -> None:
        formulas = [arc.guard, arc.weight, *map(arc.update.get, self.automaton.live[arc.target])]
        for symbol in map(GUESSING_SYMBOLS.index, set(arc.symbols)):
            self._choices[arc.source].setdefault(symbol, []).append(transition)
            self._reads[arc.source][symbol] |= _value_flags(formulas)

    def first(self, y: Any) -> Move | None:
        return self._start(y), None

    def _start(self, y: Any) -> Any:
        start = self.automaton.start
        counters = [
            call.apply((), y, y) if name in self.automaton.live[start] else blank
            for (name, call), blank in zip(self._initial.items(), self._blanks)
        ]
        return _configuration([start, *counters])

    def step(self, configuration: Any, symbol: Any, x: Any, y: Any) -> Move | None:
        transition: _Transition
        chosen: _Transition | None = None
        by_symbol: dict[Any, Any] = self._choices[configuration[0]]
        choices: list[_Transition] = by_symbol.get(symbol, _NO_CHOICE)
        for transition in choices:
            if not transition.guarded:
                if chosen is None:
                    chosen = transition
            elif transition.guard.apply(configuration, x, y):
                if chosen is not None:
                    raise AutomatonError(
                        f"the guards of {chosen.arc} and {transition.arc} overlap: both hold in "
                        f"{self.describe(configuration)} for x={x!r}, y={y!r}"
                    )
                chosen = transition
        if chosen is None:
            return None
        weight = None
        if chosen.weighted:
            weight = chosen.weight.apply(configuration, x, y)
            if weight is not None and type(weight) is not int:
                weight = self._checked(weight, chosen.arc)
        return chosen.target(configuration, x, y), weight

    def last(self, configuration: Any, x: Any) -> Outcome:
        state = configuration[0]
        if state not in self.automaton.accepting:
            return REJECTED
        if state in self._final_guards and not self._final_guards[state].apply(configuration, x, x):
            return REJECTED
        weight = self._final[state].apply(configuration, x, x) if state in self._final else None
        return weight if weight is None or type(weight) is int else self._checked(weight, f"state {state!r}")

    def reads(self, configuration: Any, symbol: int) -> int:
        return self._reads[configuration[0]][symbol]

    def empty(self) -> Outcome:
        if self.needs_values or self.automaton.start in self._final_guards:
            raise ValueError("this constraint needs a sequence of at least one value, but it is empty")
        return None if self.automaton.start in self.automaton.accepting else REJECTED

    def describe(self, configuration: Any) -> str:
        half = self.half(configuration)
        live = self.automaton.live[half.state]
        shown = self.automaton.shown
        counters = [f"{name}={shown(value)!s:.40}" for name, value in half.counters.items() if name in live]
        return f"{half.state} ({', '.join(counters)})" if counters else f"{half.state}"

    @property
    def register_names(self) -> tuple[str, ...]:
        return ("state", *self.automaton.counters)

    def registers(self, configuration: Any) -> tuple[Any, ...]:
        fields = configuration[: len(self._blanks) + 1]
        if len(fields) == len(configuration):
            return tuple(fields)
        return tuple(
            [field if mark is None else Typed(field, mark) for field, mark in zip(fields, configuration[-1])]
        )

    def configuration_of(self, registers: tuple[Any, ...]) -> Any:
        return _configuration([each.value if type(each) is Typed else each for each in registers])

    def sample_weights(self) -> set[Aggregate]:
        formulas = [
            *(arc.weight for arc in self.automaton.arcs if arc.weight),
            *self.automaton.final.values(),
        ]
        if any(formula.reads for formula in formulas):
            return Machine.sample_weights(self)
        return {weight for formula in formulas if is_number(weight := formula.function())}

    @property
    def is_total(self) -> bool:  # type: ignore[override]
        return self.automaton.is_total

    def only_grows(self, domains: Sequence[Collection[Any]]) -> bool:
        if self.automaton.counts_positions:
            return True
        if (passes := self.automaton.adds_no_less) is not None:
            return all(all(map(passes, values)) for values in {id(each): each for each in domains}.values())
        weights: set[Any] = self.sample_weights()
        return min(weights, default=0) >= 0

    def greatest_result(self, values: Sequence[Any], length: int) -> int | None:
        automaton = self.automaton
        if automaton.counts_positions:
            return automaton.counts_positions * length
        if not (self._sums and self.is_built_in):
            return None
        on_arcs = [_greatest(arc.weight, values) for arc in automaton.arcs if arc.weight]
        at_end = [_greatest(weight, values) for weight in automaton.final.values()]
        if None in on_arcs or None in at_end:
            return None
        return int((length - self.compares) * max(on_arcs, default=0) + max(at_end, default=0))

    def with_sizes_up_to(self, cap: int) -> Machine:
        has_sizes = self.automaton.counts_positions and any(self.automaton.live.values())
        return CappedSizes(self, cap) if has_sizes else self

    def phase(self, position: int) -> Hashable:
        return position if self.is_timed else None

    def retimed(self, configuration: Any, position: int) -> Any:
        if not self.is_timed:
            return configuration
        place = 1 + list(self.automaton.counters).index(POSITION)
        # Over values, the next `x` is the value that is yet to be read.
        return (*configuration[:place], position + (not self.compares), *configuration[place + 1 :])

    def half(self, configuration: Any, aggregate: Any = None) -> Half:
        return Half(configuration[0], dict(zip(self.automaton.counters, configuration[1:])), aggregate)

    @cached_property
    def backward(self) -> Stepper:
        return self if self.automaton.reverse is None else type(self)(self.automaton.reverse)

    @cached_property
    def guessing(self) -> Machine | None:
        return None if self.automaton.make_guessing is None else Stepper(self.automaton.make_guessing())

    @property
    def glue(self) -> GlueMatrix | None:
        return self.automaton.glue

    @property
    def reverse(self) -> Machine | None:
        return None if self.automaton.glue is None else self.backward

    def seam(self, prefix: Any, x: Any, suffix: Any) -> Outcome:
        if self.automaton.glue is None:
            return super().seam(prefix, x, suffix)
        outcome: Outcome = self.automaton.glue.seam(self.half(prefix), x, self.backward.half(suffix))
        return outcome

    def sketch(self) -> Sketch:
        automaton = self.automaton
        arcs = [
            (arc.source, f"{_ordered(arc.symbols)} {arc.label}".strip(), arc.target) for arc in automaton.arcs
        ]
        return Sketch(automaton.states, automaton.start, automaton.accepting, arcs)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.automaton, self.needs_values)

    def _checked(self, weight: Any, where: Arc | str) -> Any:
        if not is_number(weight) or (self._sums and weight % 1 != 0):
            needed = "an integer" if self._sums else "a number"
            raise AutomatonError(f"{where} has the weight {weight!r}, which is not {needed}")
        return int(weight) if self._sums else canonical(weight, Kind.REAL)


class ValueStepper(Stepper):
    """The machine of an automaton over values, where a value is its own symbol."""

    compares = False

    def _add(self, arc: Arc, transition: Any) -> None:
        for value in arc.symbols:
            self._choices[arc.source].setdefault(value, []).append(transition)

    def first(self, y: Any) -> Move | None:
        return self.step(self._start(None), None, y, y)

    def step(self, configuration: Any, symbol: Any, x: Any, y: Any) -> Move | None:
        return Stepper.step(self, configuration, y if y in self._choices[configuration[0]] else ..., y, y)

    def reads(self, configuration: Any, symbol: int) -> int:
        return 0 if symbol == END else READS_Y

    def empty(self) -> Outcome:
        return self.last(self._start(None), None)


def stepper_of(automaton: Automaton, needs_values: bool = False) -> Stepper:
    return (ValueStepper if automaton.over_values else Stepper)(automaton, needs_values)


def _greatest(weight: Formula, values: Sequence[Any]) -> Any:
    """Return the most that a weight can add, from 0 on, or `None` if it reads more than one value."""
    if not weight.reads:
        return max(weight.function() or 0, 0)
    if tuple(weight.reads) != ("x",):
        return None
    return max(max([weight.function(value) or 0 for value in values]), 0)


def _ordered(symbols: Any) -> str:
    if not isinstance(symbols, str):
        return written(symbols)
    return "".join(symbol for symbol in "<>=" if symbol in symbols)


def _value_flags(formulas: Iterable[Formula | None]) -> int:
    names = {name.lstrip("-") for formula in formulas if formula for name in formula.reads}
    return (READS_X if "x" in names else 0) | (READS_Y if "y" in names else 0)


def run(machine: Machine, sequence: Iterable[Any], offset: Index = 0, skips_gaps: Flag = False) -> Outcome:
    """The outcome of a sequence as the user gave it, whose first variable has the number `offset`."""
    kind, step = machine.kind, machine.step
    combine = machine.combine if machine.aggregator is None else machine.aggregator.combine
    compared: Flag = machine.compares
    ordered: Flag = kind is not Kind.LABEL
    takes_floats: Flag = kind is not Kind.INTEGER
    position: Index = 0
    move: Move | None = None
    x: Any = None
    aggregate = None
    for y in sequence:
        if type(y) is not int and not (takes_floats and type(y) is float and y == y):
            if skips_gaps and is_unreadable_gap(y, kind):
                offset += 1
                continue
            y = canonical(y, kind, position + offset)
        if move is not None:
            move = step(move[0], 1 if not compared or x == y else 0 if not ordered or x < y else 2, x, y)
        elif position == 0:  # after a rejection the loop goes on, to check the other values
            move = machine.first(y)
        if move is not None and move[1] is not None:
            aggregate = combine(aggregate, move[1])
        x = y
        position += 1
        if position & 0xFFFF == 0:
            check_deadline()
    machine.check_length(position)
    if position == 0:
        return machine.empty()
    weight = REJECTED if move is None else machine.last(move[0], x)
    return REJECTED if weight is REJECTED else combine(aggregate, weight)
