"""A price on each step from one value to the next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import Any, Unpack

from propagators.automata.automaton import UNSET
from propagators.automata.machine import END, READS_X, READS_Y, Calls, Move, Sketch
from propagators.automata.outcomes import Outcome
from propagators.automata.semantics import Semantics
from propagators.catalog.everyday.rule import shown
from propagators.constraints.declared import MachineConstraint, Options
from propagators.inputs.costs import PenaltyForm
from propagators.inputs.step_prices import StepPrices, read_step_prices
from propagators.inputs.values import Kind, exact
from propagators.soft.cost_automata import CostAutomaton, priced_move
from propagators.soft.pieces import Piece, Pieces, Relaxed, Words
from propagators.soft.prices import HARD, Price, Prices
from propagators.soft.targets import NOTHING


class TransitionCostConstraint(MachineConstraint):
    """Each step from a value to the next has a price, of any sign, and `math.inf` forbids it.

    `prices` is a mapping from (a, b), in which a missing pair is free; a square table, for the values 0 to
    k - 1; or a function of a and b.
    """

    def __init__(self, prices: Any, **options: Unpack[Options]) -> None:
        table = read_step_prices(prices)
        machine = _StepCostAutomaton(table, HARD, (), pays=False)
        super().__init__(machine, None, None, UNSET, shown(prices=prices), options)
        self._declare(_Steps(self._semantics, table))


class _Steps(Pieces):
    """The pieces are the steps.

    With `soft`, a forbidden one is one unit over, and the others keep their prices.
    """

    def __init__(self, rule: Semantics, table: StepPrices) -> None:
        super().__init__(rule)
        self.table = table

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        for value in values:
            self.table.check(value)
        for position, (x, y) in enumerate(pairwise(values), 1):
            if position >= known and (price := self.table.of(x, y)):
                own = None if price == inf else price
                yield Piece(range(position - 1, position + 1), 1, NOTHING, position, price=own)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        first, second = (values[position] for position in piece.positions)
        return Words(f"there is {first!r} then {second!r}", "should not be" if piece.price is None else "")

    def semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        return Relaxed(_StepCostAutomaton(self.table, prices, history, pays=False))

    def priced_semantics(self, prices: Prices, history: Sequence[Any]) -> Semantics:
        return Relaxed(_StepCostAutomaton(self.table, prices, history, pays=True))


class _StepCostAutomaton(CostAutomaton):
    """This machine has one configuration, and charges for each step.

    Unless it `pays`, only the forbidden steps count.
    """

    kind = Kind.LABEL
    compares = False

    def __init__(self, table: StepPrices, prices: Prices, history: Sequence[Any], pays: bool) -> None:
        for value in history:
            table.check(value)
        self.table = table
        self.prices = prices
        self.history = history[-1:]
        self.pays = pays
        self.is_total = not table.may_forbid or prices.over != inf
        self.is_blind = self.is_total and not pays
        self.computes = table.is_function and not self.is_blind
        self.history_types = frozenset(map(type, self.history))
        if self.computes:
            self.calls = Calls.FIRST | Calls.STEP if history else Calls.STEP

    @property
    def penalties(self) -> PenaltyForm | None:  # type: ignore[override]
        own, over = self.table.form, self.prices.over
        if not self.pays or not (own is not None or (self.table.may_forbid and 0 < over < inf)):
            return None
        soft = PenaltyForm(1 if isinstance(over, float) else over.denominator, self.prices.types)
        return PenaltyForm.joined([own, soft])

    def first(self, y: Any) -> Move | None:
        self.table.check(y)
        return self.step((), 0, self.history[0], y) if self.history else ((), None)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        self.table.check(y)
        return ((), None) if self.is_blind else priced_move((), self._price(self.table.of(x, y)))

    def last(self, configuration: Any, x: Any) -> Outcome:
        return None

    def reads(self, configuration: Any, symbol: int) -> int:
        return 0 if symbol == END else READS_Y if self.is_blind else READS_X | READS_Y

    def empty(self) -> Outcome:
        return None

    def describe(self, configuration: Any) -> str:
        return "reading"

    def sketch(self) -> Sketch:
        return Sketch(
            ["reading"], "reading", frozenset(["reading"]), [("reading", "... pay for the step", "reading")]
        )

    def _price(self, given: Any) -> Price:
        return self.prices.over if given == inf else exact(given) if self.pays else 0
