"""A level that the values raise and lower: a stock, a tank, a battery."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, repeat
from math import inf, lcm
from operator import add
from typing import Any, NamedTuple, Unpack

from glue import Aggregator
from propagators.automata.automaton import UNSET
from propagators.automata.machine import END, READS_Y, Move, Sketch
from propagators.automata.outcomes import Outcome
from propagators.automata.results import read_allowed
from propagators.automata.semantics import Semantics
from propagators.catalog.everyday.rule import shown
from propagators.constraints.declared import MachineConstraint, Options
from propagators.inputs.costs import PenaltyForm
from propagators.inputs.sequences import ordered
from propagators.inputs.values import Kind, exact, is_number
from propagators.soft.cost_automata import CostAutomaton, priced_move, priced_outcome
from propagators.soft.pieces import Piece, Pieces, Relaxed, Words
from propagators.soft.prices import HARD, Price, Prices
from propagators.soft.targets import AllowedResults, Limits, Target


class RunningSumConstraint(MachineConstraint):
    """After each position, `start` plus the values and the `drift` so far lies from `low` to `high`.

    Either may be `None`. `end` has the levels that are allowed after the last position.
    """

    def __init__(
        self,
        low: Any,
        high: Any,
        *,
        start: int = 0,
        end: Any = None,
        drift: Iterable[int] | None = None,
        **options: Unpack[Options],
    ) -> None:
        least, most = _limit(low, "low", -inf), _limit(high, "high", inf)
        if least > most:
            raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
        drifts = None
        if drift is not None:
            drifts = tuple(
                _whole(amount, f"drift[{at}]") for at, amount in enumerate(ordered(drift, "drift"))
            )
        at_end = None if end is None else AllowedResults(read_allowed(end, "end"), 0, Aggregator.SUM)
        tank = Tank(Limits(least, most), _whole(start, "start"), at_end, drifts)
        more = {"start": start or None, "end": at_end and at_end.allowed, "drift": drifts}
        arguments = shown(
            low=low, high=high, **{name: given for name, given in more.items() if given is not None}
        )
        super().__init__(LevelCostAutomaton(tank, HARD, ()), None, None, UNSET, arguments, options)
        self._declare(_Levels(self._semantics, tank))


class Tank(NamedTuple):
    limits: Limits
    start: int
    end: Target | None
    drift: tuple[int, ...] | None

    def levels(self, values: Sequence[int]) -> list[int]:
        """Return the level at the start, and then the level after each value."""
        return list(accumulate(map(add, values, self.drift or repeat(0)), initial=self.start))


class _Levels(Pieces):
    """The pieces of a running sum are its level after each prefix, and its level at the end."""

    def __init__(self, rule: Semantics, tank: Tank) -> None:
        super().__init__(rule)
        self.tank = tank

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        levels = self.tank.levels(values)
        for position, level in enumerate(levels[1:]):
            yield Piece(range(position + 1), level, self.tank.limits, position)
        if self.tank.end is not None:
            yield Piece(range(len(values)), levels[-1], self.tank.end, len(values))

    def words(self, piece: Piece, values: list[Any]) -> Words:
        verb = "ends at" if piece.target is self.tank.end else "comes to"
        return Words(f"the level {verb} {piece.measure}", f"should be {piece.target}")

    def semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        return Relaxed(LevelCostAutomaton(self.tank, prices, history))


class LevelCostAutomaton(CostAutomaton):
    """A configuration is the level, and with a drift the next position. It forgets a level that is free."""

    kind = Kind.INTEGER
    compares = False
    computes = is_built_in = True

    def __init__(self, tank: Tank, prices: Prices, history: Sequence[int]) -> None:
        if tank.drift is not None and len(history) > len(tank.drift):
            raise ValueError(
                f"drift has {len(tank.drift)} amounts, but the history alone has {len(history)} values"
            )
        self.tank = tank
        self.prices = prices
        self.past = len(history)
        self.start = tank.levels(history)[-1]
        self.is_timed = tank.drift is not None
        self.is_total = inf not in prices[:2]
        self.is_free = not (prices.under or prices.over)
        self._prices: dict[int, Price] = {}  # by level
        if prices.are_paid:
            targets = [tank.limits] if tank.end is None else [tank.limits, tank.end]
            denominator = prices.denominator * lcm(*(target.denominator for target in targets))
            self.penalties = PenaltyForm(
                denominator, prices.types.union(*(target.types for target in targets))
            )

    def first(self, y: Any) -> Move | None:
        return self.step((self.start, self.past), 0, y, y)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        level, position = configuration
        if (drift := self.tank.drift) is not None:
            level += drift[position] if position < len(drift) else 0  # `check_length` has yet to refuse it
            position += 1
        level = 0 if self.is_free else level + y
        if (price := self._prices.get(level)) is None:
            price = self._price(self.tank.limits, level)
            if len(self._prices) < 100_000:
                self._prices[level] = price
        return priced_move((level, position), price) if price else ((level, position), None)

    def last(self, configuration: Any, x: Any) -> Outcome:
        return None if self.tank.end is None else priced_outcome(self._price(self.tank.end, configuration[0]))

    def empty(self) -> Outcome:
        self.check_length(0)
        return self.last((self.start, self.past), None)

    def reads(self, configuration: Any, symbol: int) -> int:
        return 0 if symbol == END else READS_Y

    def phase(self, position: int) -> Hashable:
        return self.tank.drift and self.tank.drift[self.past + position]

    def retimed(self, configuration: Any, position: int) -> Any:
        return (configuration[0], self.past + position + 1) if self.is_timed else configuration

    def check_length(self, length: int) -> None:
        if (drift := self.tank.drift) is not None and len(drift) != self.past + length:
            history = f", with the {self.past} of the history" if self.past else ""
            raise ValueError(
                f"drift has {len(drift)} amounts, but there are {self.past + length} positions{history}"
            )

    def describe(self, configuration: Any) -> str:
        return f"level {configuration[0]}"

    def sketch(self) -> Sketch:
        return Sketch(
            ["reading"], "reading", frozenset(["reading"]), [("reading", "... if the level fits", "reading")]
        )

    def _price(self, target: Target, level: int) -> Price:
        miss = target.miss(level, self.prices)
        return 0 if miss is None else self.prices.of(miss)


def _limit(number: Any, what: str, infinite: float) -> Any:
    if number is None or (is_number(number) and number == infinite):
        return infinite
    exact(number, what)
    return number


def _whole(number: Any, what: str) -> int:
    if (amount := exact(number, what)).denominator != 1:
        raise ValueError(f"{what} must be a whole number, not {number!r}; take a smaller unit")
    return int(amount)
