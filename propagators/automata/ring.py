"""Reading on round a ring, for any declared automaton."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from glue import REJECTED
from propagators.automata.automaton import Automaton
from propagators.automata.machine import END, READS_X, READS_Y, Calls, Machine, Move, Sketch
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.automata.stepper import Stepper, stepper_of
from propagators.support.limits import check_deadline

Opening = tuple[Any, ...]
"""The first values of the sequence, which are read again after the last."""


def machine_of(automaton: Automaton, needs_values: bool = False) -> Machine:
    stepper = stepper_of(automaton, needs_values)
    return Ring(stepper) if automaton.ring else stepper


class Ring(Machine):
    """A configuration is (the stepper's, the opening, whether that still grows, the types in it)."""

    effort = 2

    def __init__(self, inner: Stepper) -> None:
        self.inner, self.automaton = inner, inner.automaton
        self.kind, self.aggregator = inner.kind, inner.aggregator
        self.compares = inner.compares
        self.computes = inner.computes
        self.is_total = inner.is_total
        self.calls = inner.calls | Calls.LAST if Calls.STEP in inner.calls else inner.calls

    def first(self, y: Any) -> Move | None:
        return self._remembering(self.inner.first(y), (), y)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        inner_configuration, opening, grows, types = configuration
        move = self.inner.step(inner_configuration, symbol, x, y)
        if grows:
            return self._remembering(move, opening, y)
        return move and ((move[0], opening, False, types), move[1])

    def last(self, configuration: Any, x: Any) -> Outcome:
        inner_configuration, opening, grows, _ = configuration
        lap = len(opening)
        while grows and self._is_needed(
            longer := (*opening, opening[-lap])
        ):  # a short ring comes round again
            opening = longer
            check_deadline()
        aggregate: Aggregate = None
        for y in opening:
            if (move := self.inner.move(inner_configuration, x, y)) is None:
                return REJECTED
            inner_configuration = move[0]
            aggregate = self.combine(aggregate, move[1])
            x = y
        weight = self.inner.last(inner_configuration, x)
        return REJECTED if weight is REJECTED else self.combine(aggregate, weight)

    def reads(self, configuration: Any, symbol: int) -> int:
        if symbol == END:
            return READS_X if self.compares else 0
        return self.inner.reads(configuration[0], symbol) | (READS_Y if configuration[2] else 0)

    def empty(self) -> Outcome:
        return self.inner.empty()

    def describe(self, configuration: Any) -> str:
        inner_text = self.inner.describe(configuration[0])
        opening = " ".join(map(str, configuration[1]))
        return f"{inner_text}, begun with {opening:.40}" if opening else inner_text

    @property
    def register_names(self) -> tuple[str, ...]:
        return (*self.inner.register_names, "first values")

    def registers(self, configuration: Any) -> tuple[Any, ...]:
        return (*self.inner.registers(configuration[0]), configuration[1:])

    def configuration_of(self, registers: tuple[Any, ...]) -> Any:
        return (self.inner.configuration_of(registers[:-1]), *registers[-1])

    def sample_weights(self) -> set[Aggregate]:
        return self.inner.sample_weights()

    def only_grows(self, domains: Sequence[Collection[Any]]) -> bool:
        return self.inner.only_grows(domains)

    def sketch(self) -> Sketch:
        return self.inner.sketch()

    def _remembering(self, move: Move | None, opening: Opening, y: Any) -> Move | None:
        if move is None:
            return None
        if grows := self._is_needed((*opening, y)):
            opening = *opening, y
        # Equal values of different types may have different futures.
        types = tuple(map(type, opening)) if self.computes else ()
        return (move[0], opening, grows and len(opening) < self.automaton.ring, types), move[1]

    def _is_needed(self, opening: Opening) -> bool:
        matters = self.automaton.opening_matters
        return len(opening) <= self.automaton.ring and (matters is None or matters(opening))
