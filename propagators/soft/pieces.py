"""The classes by which a rule declares its pieces. docs/architecture.md has a recipe."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from glue import REJECTED
from propagators.automata.automaton import Automaton
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Outcome
from propagators.automata.ring import machine_of
from propagators.automata.semantics import Implied, Semantics, Single
from propagators.inputs.domains import Domains
from propagators.soft.cost_automata import ResultCostAutomaton, ViolationCostAutomaton, ViolationCounter
from propagators.soft.prices import Prices
from propagators.soft.targets import NOTHING, Target


class Piece(NamedTuple):
    """A piece is some positions of `history + sequence`. On a ring they may run past the end."""

    positions: range
    measure: Any
    target: Target
    shown_at: int  # the position that shows that it has ended; the length, if only the end does
    subject: Any = None  # whatever its words need
    price: Any = None  # as the user gave it, if it has its own: then it is one unit over, and pays that


class Words(NamedTuple):
    """These words are said of a piece at fault: "<finding> at <its place>, and <demand>"."""

    finding: str
    demand: str


BROKEN = Words("it does not hold", "")


class Relaxed(Single):
    """The semantics of a cost automaton. `evaluate` still reports the rule's result, if it has one."""

    def __init__(self, machine: Machine, measuring: Semantics | None = None) -> None:
        super().__init__(machine, None, None)
        self.measuring = measuring

    def within(self, domains: Domains) -> Semantics:
        machine = self.machine
        narrowed = machine.told_apart(domains) if isinstance(machine, ResultCostAutomaton) else machine
        return self if narrowed is machine else Relaxed(narrowed, self.measuring)

    def evaluator(self) -> Semantics:
        return self.measuring or self

    def report(self, outcome: Outcome) -> Any:
        return self.evaluation(outcome)


class _ByPieces(Relaxed):
    """Few uses ask for what it implies, so that is made only then."""

    def __init__(self, pieces: Pieces, prices: Prices, history: Sequence[Any]) -> None:
        super().__init__(
            ViolationCostAutomaton(
                pieces.rule.machine, pieces.violation_counters, prices, history, pieces.types
            )
        )
        self._terms = pieces, prices, history

    @cached_property
    def implied(self) -> Sequence[Implied]:  # type: ignore[override]
        pieces, prices, history = self._terms
        return pieces.implied(prices, history) if prices.under or prices.over else ()


class Pieces(ABC):
    """A rule's pieces can be found in a known sequence, and counted by automata in an unknown one."""

    is_ring = False
    types: frozenset[type] = frozenset()  # of the rule's fractional limits

    def __init__(self, rule: Semantics) -> None:
        """`rule` is the hard one, with no history."""
        self.rule = rule

    @abstractmethod
    def find(self, values: list[Any], known: int) -> Iterable[Piece]:
        """The pieces of some values, whose first `known` are the history. Sound ones may be left out."""

    @abstractmethod
    def words(self, piece: Piece, values: list[Any]) -> Words: ...

    def make_violation_counters(self) -> list[ViolationCounter]:
        return []

    @cached_property
    def violation_counters(self) -> list[ViolationCounter]:
        return self.make_violation_counters()

    def implied(self, prices: Prices, history: Sequence[Any]) -> Sequence[Implied]:
        """Smaller rules that together mean the same, for when its own graph is too large."""
        return ()

    def semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        return self.rule if prices.is_hard and not history else _ByPieces(self, prices, history)

    def priced_semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics | None:
        """Return the semantics with all the penalties, if there can be any."""
        return self.semantics(prices, history) if prices.are_paid else None


class CountedPieces(Pieces):
    """These are pieces of which there should be none, such as valleys.

    A `counter` emits 1 for each, or 0 if it is sound.
    """

    @abstractmethod
    def make_counter(self) -> Automaton: ...

    @cached_property
    def counter(self) -> Automaton:
        return self.make_counter()

    @abstractmethod
    def extents(self, values: list[Any], emissions: list[int]) -> Iterable[range]:
        """The positions of each piece, given those at which the counter emits."""

    def make_violation_counters(self) -> list[ViolationCounter]:
        return [ViolationCounter(self.counter)]

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        machine = machine_of(self.counter)
        moves = list(machine.moves(values))
        weights: list[Outcome] = [weight for _, weight in moves]
        weights += [machine.last(moves[-1][0], values[-1])] if values else []
        assert len(moves) == len(values) and REJECTED not in weights
        emissions = [position for position, weight in enumerate(weights) if weight is not None]
        for position, extent in zip(emissions, self.extents(values, emissions), strict=True):
            yield Piece(extent, weights[position], NOTHING, position)
