"""The terms on which a rule applies: its prices and its history."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

from propagators.automata.semantics import Semantics
from propagators.inputs.costs import Exact
from propagators.inputs.sequences import ordered
from propagators.inputs.series import read_past_gaps
from propagators.inputs.values import Kind, arithmetic_of, canonical, exact, in_arithmetic, is_number
from propagators.soft.pieces import Pieces
from propagators.soft.prices import HARD, Price, Prices
from propagators.soft.violation import Violation
from propagators.support.identity import shared_with_copy
from propagators.support.limits import batch_interruptible


class Fault(NamedTuple):
    """A violation, with its exact penalty and the types of the numbers that went into that."""

    violation: Violation
    penalty: Price
    types: frozenset[type]


@dataclass(frozen=True)
class Terms:
    pieces: Pieces
    prices: Prices = HARD
    history: tuple[Any, ...] = ()  # canonical

    __deepcopy__ = shared_with_copy

    def after(self, history: list[Any], name: str) -> Terms:
        """Return these terms after more values. An error calls the rule by its `name`."""
        if self.pieces.is_ring:
            raise ValueError(f"{name} is on a ring, which has no start for a history to come before")
        values = []
        for position, value in enumerate(batch_interruptible(history)):
            try:
                values.append(canonical(value, self.kind, position))
            except (TypeError, ValueError) as error:
                fault = str(error).removeprefix("variable")
                raise type(error)(f"{name} cannot read the history: position{fault}") from None
        return replace(self, history=(*self.history, *values))

    @property
    def kind(self) -> Kind:
        return self.pieces.rule.machine.kind

    def hard_semantics(self) -> Semantics:
        """The semantics of the hard sides alone, which say what is possible."""
        return self.pieces.semantics(self.prices.hard_sides, self.history)

    def priced_semantics(self) -> Semantics | None:
        """The same, with the penalties on its arcs, unless there are none."""
        priced = self.pieces.priced_semantics(self.prices, self.history)
        return priced if priced is not None and priced.machine.penalties is not None else None

    def faults(self, rule: object, sequence: Iterable[Any]) -> list[Fault]:
        """The pieces at fault that are not forgiven. Gaps are passed over."""
        readings = read_past_gaps(sequence, self.kind, "the sequence")
        values, known = [*self.history, *readings.values], len(self.history)
        self.pieces.rule.machine.check_length(len(values))
        if not values:
            self.pieces.rule.machine.empty()  # raises if the rule needs values
        faults = []
        for piece in batch_interruptible(self.pieces.find(values, known)):
            miss = piece.target.miss(piece.measure, self.prices) if piece.shown_at >= known else None
            if miss is None:
                continue
            types = piece.target.types | ({type(piece.measure)} if is_number(piece.measure) else set())
            penalty, price_types = self.prices.of(miss), self.prices.types
            if piece.price is not None:
                penalty, price_types = exact(piece.price), frozenset([type(piece.price)])
            start, stop = (max(end - known, 0) for end in (piece.positions.start, piece.positions.stop))
            violation = Violation(
                rule,
                readings.span(start, stop),
                piece.measure,
                as_given(miss.amount, types),
                as_given(penalty, types | price_types),
                wrapped=readings.span(0, min(stop - len(readings.values), start)),
                _name=repr(rule),
                _words=self.pieces.words(piece, values),
            )
            faults.append(Fault(violation, penalty, types | price_types))
        return faults


def read_history(history: Iterable[Any]) -> list[Any]:
    if isinstance(history, (str, bytes)):
        raise TypeError(
            f"the history must be a list of values, not a string; did you mean [{history!r:.40}]?"
        )
    return list(ordered(history, "the history"))


def total_of(faults: list[Fault]) -> Any:
    """Return the penalties of some faults, added up exactly."""
    if any(fault.penalty == inf for fault in faults):
        return inf
    types = frozenset[type]().union(*{fault.types for fault in faults})
    return as_given(sum(fault.penalty for fault in faults), types)


def as_given(number: Exact | float, types: frozenset[type]) -> Any:
    """An exact number as the kind that the user's were."""
    if isinstance(number, float):
        return number
    return in_arithmetic(number.numerator, number.denominator, set(map(arithmetic_of, types)))
