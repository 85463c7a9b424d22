"""The rules whose one piece is the whole sequence: those with a result, and all that declare no other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from glue import REJECTED
from propagators.automata.history import after
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.automata.ring import Ring
from propagators.automata.semantics import Semantics, Single
from propagators.automata.stepper import run
from propagators.inputs.values import MAXINT, MININT, exact
from propagators.soft.cost_automata import LinearCostAutomaton, ResultCostAutomaton, ViolationCostAutomaton
from propagators.soft.pieces import BROKEN, Piece, Pieces, Relaxed, Words
from propagators.soft.prices import Miss, Prices
from propagators.soft.targets import NOTHING, AllowedResults, Limits, Target


class _Unreachable(Limits):
    """This is the target of a sequence with no result to measure, which is one unit over."""

    def ways(self, measure: Any) -> list[Miss]:
        return super().ways(1)


_REJECTED = _Unreachable(0, 0)


class Whole(Pieces):
    """The one piece is the whole sequence, and is never forgiven.

    `noun` is what a violation calls the result.
    """

    rule: Single

    def __init__(self, rule: Single, noun: str = "the result", target: Target | None = None) -> None:
        super().__init__(rule)
        self.noun = noun
        self.is_ring = isinstance(rule.machine, Ring)
        self.target = target
        if target is None and rule.allowed is not None and rule.machine.aggregator is not None:
            self.target = AllowedResults(rule.allowed, rule.default, rule.machine.aggregator)

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        machine = self.rule.machine
        moves = list(machine.moves(values))
        last: Outcome = REJECTED
        if len(moves) == len(values):
            last = machine.last(moves[-1][0], values[-1]) if values else machine.empty()
        read = range(min(len(moves) + 1, len(values)))
        if last is REJECTED and machine.aggregator is None:
            yield Piece(read, 1, NOTHING, len(values))
        elif last is REJECTED:
            yield Piece(read, None, _REJECTED, len(values))
        elif self.target is not None:
            aggregate: Aggregate = reduce(machine.combine, (weight for _, weight in moves), None)
            aggregate = machine.combine(aggregate, last)
            if aggregate is None:
                yield Piece(read, self.rule.default, self.target.when_missing, len(values))
            else:
                yield Piece(read, aggregate, self.target, len(values))

    def words(self, piece: Piece, values: list[Any]) -> Words:
        if piece.target in (NOTHING, _REJECTED):
            return BROKEN
        is_missing = piece.target is not self.target and piece.measure in (MAXINT, MININT)
        return Words(
            f"{self.noun} is {'missing' if is_missing else piece.measure}", f"should be {self.target}"
        )

    def semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        rule = self.rule
        machine = after(rule.machine, history, forgives=False)
        if prices.is_hard:
            return Single(machine, rule.allowed, rule.default) if history else rule
        measuring = None if machine.aggregator is None else Single(machine, None, rule.default)
        if prices.over or (prices.under and self.target is not None):
            return Relaxed(ResultCostAutomaton(machine, self.target, rule.default, prices), measuring)
        return Relaxed(ViolationCostAutomaton(rule.machine, [], prices, history, frozenset()), measuring)


class NoPieces(Pieces):
    """A reified rule has no pieces, since some value of its flag always satisfies it."""

    def find(self, values: list[Any], known: int) -> list[Piece]:
        return []

    def words(self, piece: Piece, values: list[Any]) -> Words:
        raise AssertionError("it has no piece")


class PricedSum(Pieces):
    """A free sum whose price has gone onto the arcs, so that it needs no result variable."""

    def __init__(self, machine: Machine, price: Any) -> None:
        super().__init__(Relaxed(LinearCostAutomaton(machine, 0, 0, None)))
        self.machine = machine
        self.price = price

    def total(self, sequence: Iterable[Any]) -> Any:
        return run(self.machine, sequence) or 0

    def find(self, values: list[Any], known: int) -> list[Piece]:
        return [
            Piece(range(len(values)), 1, NOTHING, len(values), price=exact(self.price) * self.total(values))
        ]

    def words(self, piece: Piece, values: list[Any]) -> Words:
        return Words("the result has a price", "")

    def priced_semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        return Relaxed(LinearCostAutomaton.of_sum(self.machine, self.price))
