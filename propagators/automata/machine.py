"""Machines: what the engines need of an automaton, and the ways of building one from others."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from enum import Flag, auto
from functools import cached_property, reduce
from itertools import zip_longest
from operator import is_, or_
from typing import Any, NamedTuple

from glue import REJECTED, Aggregator, GlueMatrix
from propagators.automata.outcomes import Aggregate, Caught, Outcome, by_part, uncaught
from propagators.inputs.costs import Exact, PenaltyForm
from propagators.inputs.domains import Domains
from propagators.inputs.values import Kind, arithmetic_of

LESS, EQUAL, GREATER, GUESS, END = range(5)
SYMBOLS = "<=>"
GUESSING_SYMBOLS = "<=>~"  # a machine that guesses may read a level step as either "=" or "~"
READS_X, READS_Y = 1, 2

Move = tuple[Any, Aggregate]
"""The next configuration, and the weight emitted on the way (`None` for no weight)."""


def compared(kind: Kind, x: Any, y: Any) -> int:
    """The symbol between two neighbours. What takes labels treats `LESS` and `GREATER` alike."""
    if x == y:
        return EQUAL
    return LESS if kind is Kind.LABEL or x < y else GREATER


class Calls(Flag):
    """The moves that call a user's function, which may be defined only for the moves that can happen."""

    FIRST = auto()
    STEP = auto()
    LAST = auto()


class Sketch(NamedTuple):
    """An automaton as it is drawn and printed. An arc is (source, label, target)."""

    states: Sequence[Hashable]
    start: Hashable
    accepting: frozenset[Hashable]
    arcs: Sequence[tuple[Hashable, str, Hashable]]


class Machine(ABC):
    """A deterministic automaton with weights. A configuration is a state with its counters."""

    kind: Kind
    aggregator: Aggregator | None = None
    calls = Calls(0)
    compares = True  # whether a move can depend on the value before, or on how the two compare
    computes = False  # whether its functions read values, and so may tell 0.5 from Fraction(1, 2)
    effort = 1  # the time that a step takes, relative to that of a single automaton
    is_timed = False  # whether its moves depend on the position, which its configurations then hold
    is_total = False  # whether it is sure to reject no sequence
    is_built_in = False  # then on whole values all its weights are whole
    history_types: frozenset[type] = frozenset()  # of the values that it has read before the sequence
    penalties: PenaltyForm | None = None  # if its weights carry any

    @abstractmethod
    def first(self, y: Any) -> Move | None:
        """The move on the first value; `None` rejects."""

    @abstractmethod
    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        """The move from the value `x` to the next value `y`, which `symbol` compares."""

    @abstractmethod
    def last(self, configuration: Any, x: Any) -> Outcome:
        """The weight emitted when the sequence ends at `x`, or `REJECTED`."""

    @abstractmethod
    def reads(self, configuration: Any, symbol: int) -> int:
        """Return which of x and y the move on `symbol` (or `END`) depends on, as `READS_` flags."""

    @abstractmethod
    def empty(self) -> Outcome:
        """The outcome of the empty sequence. Raises `ValueError` if there is no such thing."""

    @abstractmethod
    def describe(self, configuration: Any) -> str: ...

    @property
    def register_names(self) -> tuple[str, ...]:
        """The names of the parts of a configuration that the reformulation gives a variable each."""
        return ("state",)

    def registers(self, configuration: Any) -> tuple[Any, ...]:
        """Return the parts of a configuration."""
        return (configuration,)

    def configuration_of(self, registers: tuple[Any, ...]) -> Any:
        """Return the configuration that has these parts."""
        return registers[0]

    def sample_weights(self) -> set[Aggregate]:
        """Return weights with every sign that the real ones may have, known without running the machine."""
        return {-1, 1}

    def combine(self, left: Aggregate, right: Aggregate) -> Aggregate:
        return None if self.aggregator is None else self.aggregator.combine(left, right)

    def penalty(self, weight: Aggregate) -> Exact:
        """Return what a weight costs.

        A penalty stays on its arc: `combine` leaves it out of the aggregate.
        """
        return 0

    def only_grows(self, domains: Sequence[Collection[Any]]) -> bool:
        """Whether it is sure to emit no negative weight on sequences of these values."""
        return False

    def within(self, domains: Sequence[Collection[Any]]) -> Machine:
        """A machine that does the same on sequences of these values, maybe with fewer configurations."""
        return self

    def greatest_result(self, values: Sequence[Any], length: int) -> int | None:
        """Return a number that no result on so many of these values is above, if it knows one."""
        return None

    def with_sizes_up_to(self, cap: int) -> Machine:
        """Return a machine whose results are the same below the cap, and else lie from there to the true one.

        It has fewer configurations, as its counters of positions stop there. With none, it is this machine.
        """
        return self

    def phase(self, position: int) -> Hashable:
        """Return a key that is the same for all the positions whose values the machine reads alike."""
        return None

    def retimed(self, configuration: Any, position: int) -> Any:
        """The configuration as it would be if the latest value that was read stood at this position."""
        return configuration

    def check_length(self, length: int) -> None:
        """Raise a `ValueError` if it was made for sequences of another length."""
        return

    @property
    def takes_any_number(self) -> bool:
        """Whether a number between two values will do as well: it looks none up, nor calls a user's code."""
        return not self.calls and (self.compares or self.kind > Kind.LABEL)

    def minds_types(self, domains: Domains) -> bool:
        """Whether it may treat equal values of the domains' types differently."""
        if len(domains.types) < 2 or self.kind is Kind.INTEGER or not self.computes:
            return False
        kinds = set(map(arithmetic_of, domains.types | self.history_types))
        if self.calls or len(kinds) < 2:
            return len(kinds) > 1
        # The built-in automata only compare and subtract, and only floats round.
        return float in kinds and (kinds != {int, float} or max(map(abs, domains.values)) > 1 << 52)

    def shares_ranks(self, domains: Domains) -> bool:
        """Whether one rank can stand for a value at all positions."""
        return not (self.minds_types(domains) and domains.has_twins)

    @property
    def guessing(self) -> Machine | None:
        """A machine with the same outcomes and far fewer configurations, as it has moves on `GUESS` too."""
        return None

    @property
    def glue(self) -> GlueMatrix | None:
        return None

    @property
    def reverse(self) -> Machine | None:
        """The machine that reads suffixes backward, if there is a glue matrix."""
        return None

    def seam(self, prefix: Any, x: Any, suffix: Any) -> Outcome:
        """The weight between two configurations that meet at `x`, or `REJECTED`."""
        raise TypeError("this automaton has no glue matrix")

    def sketch(self) -> Sketch:
        raise TypeError("a combined constraint has no single automaton to show; show its parts")

    def move(self, configuration: Any, x: Any, y: Any) -> Move | None:
        return self.step(configuration, compared(self.kind, x, y) if self.compares else EQUAL, x, y)

    def moves(self, values: Iterable[Any]) -> Iterator[Move]:
        """The moves along canonical values, until one is rejected."""
        move, x = None, None
        for y in values:
            move = self.first(y) if move is None else self.move(move[0], x, y)
            if move is None:
                return
            yield move
            x = y


class ProductMachine(Machine):
    """A product runs several machines in step. Configurations and weights have an item for each."""

    def __init__(self, parts: Sequence[Machine]) -> None:
        self.parts = parts
        self.kind = max(part.kind for part in parts)
        self.calls = reduce(or_, (part.calls for part in parts))
        self.compares = any(part.compares for part in parts)
        self.computes = any(part.computes for part in parts)
        self.is_timed = any(part.is_timed for part in parts)
        self.is_total = all(part.is_total for part in parts)
        self.effort = sum(part.effort for part in parts)
        self.history_types = reduce(or_, (part.history_types for part in parts))
        self._is_priced = any(part.penalties is not None for part in parts)

    @property
    def penalties(self) -> PenaltyForm | None:  # type: ignore[override]
        """Asked anew each time, since a part learns the types of a function's prices only by calling it."""
        return PenaltyForm.joined(part.penalties for part in self.parts)

    def first(self, y: Any) -> Move | None:
        return self._together(part.first(y) for part in self.parts)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        return self._together(
            part.step(part_configuration, symbol, x, y)
            for part, part_configuration in zip(self.parts, configuration)
        )

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self._joined(
            [part.last(part_configuration, x) for part, part_configuration in zip(self.parts, configuration)]
        )

    def reads(self, configuration: Any, symbol: int) -> int:
        flags = 0
        for part, part_configuration in zip(self.parts, configuration):
            flags |= part.reads(part_configuration, symbol)
        return flags

    def empty(self) -> Outcome:
        return self._joined([part.empty() for part in self.parts])

    def describe(self, configuration: Any) -> str:
        return " & ".join(
            part.describe(part_configuration) for part, part_configuration in zip(self.parts, configuration)
        )

    def sample_weights(self) -> set[Aggregate]:
        return set(zip_longest(*(part.sample_weights() for part in self.parts)))

    def combine(self, left: Aggregate, right: Aggregate) -> Aggregate:
        if (left is None or right is None) and not self._is_priced:
            return right if left is None else left
        lefts = by_part(left, len(self.parts))
        rights = by_part(right, len(self.parts))
        return self._weight(
            [part.combine(first, other) for part, first, other in zip(self.parts, lefts, rights)]
        )

    def penalty(self, weight: Aggregate) -> Exact:
        weights = by_part(weight, len(self.parts))
        return sum(part.penalty(part_weight) for part, part_weight in zip(self.parts, weights))

    @property
    def takes_any_number(self) -> bool:
        return all(part.takes_any_number for part in self.parts)

    def within(self, domains: Sequence[Collection[Any]]) -> Machine:
        parts = [part.within(domains) for part in self.parts]
        return self if all(map(is_, parts, self.parts)) else ProductMachine(parts)

    def phase(self, position: int) -> Hashable:
        return tuple(part.phase(position) for part in self.parts)

    def retimed(self, configuration: Any, position: int) -> Any:
        return tuple([part.retimed(own, position) for part, own in zip(self.parts, configuration)])

    def check_length(self, length: int) -> None:
        for part in self.parts:
            part.check_length(length)

    @cached_property
    def reverse(self) -> Machine | None:
        reverses = [part.reverse for part in self.parts if part.reverse is not None]
        return ProductMachine(reverses) if len(reverses) == len(self.parts) else None

    def seam(self, prefix: Any, x: Any, suffix: Any) -> Outcome:
        return self._joined(
            [part.seam(part_prefix, x, other) for part, part_prefix, other in zip(self.parts, prefix, suffix)]
        )

    def _together(self, moves: Iterable[Move | None]) -> Move | None:
        configurations, weights = [], []
        for move in moves:
            if move is None:
                return None
            configurations.append(move[0])
            weights.append(move[1])
        return tuple(configurations), self._weight(weights)

    def _joined(self, outcomes: list[Outcome]) -> Outcome:
        weights = [outcome for outcome in outcomes if outcome is not REJECTED]
        return self._weight(weights) if len(weights) == len(outcomes) else REJECTED

    @staticmethod
    def _weight(weights: Sequence[Aggregate]) -> Aggregate:
        return None if weights.count(None) == len(weights) else tuple(weights)


class Wrapper(Machine):
    """A machine that reads the sequence through another. Unless it says otherwise, it does as that does."""

    def __init__(self, inner: Machine) -> None:
        self.inner = inner
        self.kind = inner.kind
        self.calls = inner.calls
        self.compares = inner.compares
        self.computes = inner.computes
        self.effort = inner.effort
        self.is_timed = inner.is_timed
        self.is_built_in = inner.is_built_in
        self.history_types = inner.history_types

    @property
    def takes_any_number(self) -> bool:
        return self.inner.takes_any_number

    def reads(self, configuration: Any, symbol: int) -> int:
        return self.inner.reads(configuration, symbol)

    def phase(self, position: int) -> Hashable:
        return self.inner.phase(position)

    def retimed(self, configuration: Any, position: int) -> Any:
        return self.inner.retimed(configuration, position)

    def check_length(self, length: int) -> None:
        self.inner.check_length(length)

    def describe(self, configuration: Any) -> str:
        return self.inner.describe(configuration)

    def sketch(self) -> Sketch:
        return self.inner.sketch()


class Total(Wrapper):
    """A machine that never rejects. The weights or the rejection of the machine inside are `Caught`."""

    def first(self, y: Any) -> Move:
        return self._move(self.inner.first(y))

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move:
        return self._move(self.inner.step(configuration[0], symbol, x, y)) if configuration else ((), None)

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self._weight(self.inner.last(configuration[0], x)) if configuration else None

    def reads(self, configuration: Any, symbol: int) -> int:
        return self.inner.reads(configuration[0], symbol) if configuration else 0

    def empty(self) -> Outcome:
        return self._weight(self.inner.empty())

    def describe(self, configuration: Any) -> str:
        return self.inner.describe(configuration[0]) if configuration else "failed"

    def retimed(self, configuration: Any, position: int) -> Any:
        return configuration and (self.inner.retimed(configuration[0], position),)

    def sample_weights(self) -> set[Aggregate]:
        return set(map(Caught, self.inner.sample_weights()))

    def combine(self, left: Aggregate, right: Aggregate) -> Aggregate:
        if left is None or right is None:
            return right if left is None else left
        first, other = uncaught(left), uncaught(right)
        return Caught(
            REJECTED if first is REJECTED or other is REJECTED else self.inner.combine(first, other)
        )

    @property
    def glue(self) -> GlueMatrix | None:
        return self.inner.glue

    @cached_property
    def reverse(self) -> Machine | None:
        return None if self.inner.reverse is None else Total(self.inner.reverse)

    def seam(self, prefix: Any, x: Any, suffix: Any) -> Outcome:
        return self._weight(self.inner.seam(prefix[0], x, suffix[0])) if prefix and suffix else None

    def _move(self, move: Move | None) -> Move:
        return ((), Caught(REJECTED)) if move is None else ((move[0],), self._weight(move[1]))

    @staticmethod
    def _weight(outcome: Outcome) -> Aggregate:
        return None if outcome is None else Caught(outcome)
