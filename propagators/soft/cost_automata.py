"""The machines of soft rules. Their weights are penalties, and they reject what costs `inf`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from copy import copy
from fractions import Fraction
from math import ceil, inf, lcm
from typing import Any, NamedTuple

from glue import REJECTED, Aggregator
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.history import after
from propagators.automata.machine import Machine, Move, ProductMachine, Sketch, Wrapper
from propagators.automata.outcomes import Aggregate, Outcome, by_part
from propagators.automata.results import Allowed
from propagators.automata.ring import machine_of
from propagators.automata.semantics import Single, told_apart
from propagators.inputs.costs import Exact, PenaltyForm
from propagators.inputs.domains import Domains
from propagators.inputs.values import by_decimal, exact, is_number
from propagators.soft.prices import ONE_OVER, Miss, Price, Prices, simplest
from propagators.soft.targets import AllowedResults, Target

_READS_ANYTHING = BuiltIn(["reading"], [Arc("reading", ..., "reading")])


class ViolationCounter(NamedTuple):
    """An automaton that rejects nothing, and emits the units by which pieces miss on one side."""

    automaton: Automaton
    is_over: bool = True
    unit: Exact = 1  # what a weight of 1 stands for


class CostAutomaton(Machine):
    """A cost automaton's weights are penalties. Its aggregate stays `None`, so none is part of a node."""

    def penalty(self, weight: Aggregate) -> Exact:
        assert weight is None or isinstance(weight, (int, Fraction))
        return weight or 0

    def sample_weights(self) -> set[Aggregate]:
        return set() if self.penalties is None else {1}


class ViolationCostAutomaton(Wrapper, CostAutomaton):
    """This machine charges for what some violation counters emit. Faults within the history are forgiven."""

    def __init__(
        self,
        rule: Machine,
        violation_counters: list[ViolationCounter],
        prices: Prices,
        history: Sequence[Any],
        types: frozenset[type],
    ) -> None:
        """`rule` is the machine of the hard rule, and `types` are those of its fractional limits."""
        charged = [
            (violation_counter, rate)
            for violation_counter in violation_counters
            if (rate := prices.of(Miss(violation_counter.unit, violation_counter.is_over)))
        ]
        self.rates = [rate for _, rate in charged] or [0]
        machines = [machine_of(violation_counter.automaton) for violation_counter, _ in charged] or [
            machine_of(_READS_ANYTHING)
        ]
        super().__init__(after(ProductMachine(machines), history, forgives=True))
        self.rule = rule
        self.kind = rule.kind
        self.is_total = inf not in self.rates
        self.has_history = bool(history)
        if paid := [rate for rate in self.rates if rate and not isinstance(rate, float)]:
            self.penalties = PenaltyForm(lcm(*(rate.denominator for rate in paid)), prices.types | types)

    def first(self, y: Any) -> Move | None:
        return self._priced(self.inner.first(y))

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        return self._priced(self.inner.step(configuration, symbol, x, y))

    def last(self, configuration: Any, x: Any) -> Outcome:
        return priced_outcome(self._price(self.inner.last(configuration, x)))

    def empty(self) -> Outcome:
        if not self.has_history:
            self.rule.empty()  # raises if the rule needs values
        return priced_outcome(self._price(self.inner.empty()))

    @property
    def takes_any_number(self) -> bool:
        return self.rule.takes_any_number

    def sketch(self) -> Sketch:
        return self.rule.sketch()

    def _priced(self, move: Move | None) -> Move | None:
        assert move is not None
        return move if move[1] is None else priced_move(move[0], self._price(move[1]))

    def _price(self, outcome: Outcome) -> Price:
        assert outcome is not REJECTED
        counts: Sequence[Any] = by_part(outcome, len(self.rates))
        due = [(rate, count) for rate, count in zip(self.rates, counts) if count]
        return inf if any(rate == inf for rate, _ in due) else sum(rate * count for rate, count in due)


class ResultCostAutomaton(Wrapper, CostAutomaton):
    """This machine charges for how far another's result is from a target, or for its rejection.

    A configuration is (that machine's, its aggregate), or () once it has rejected. Where a sum only grows,
    all beyond its `cap` is paid for as it comes, so that the sum need not be kept.
    """

    def __init__(self, inner: Machine, target: Target | None, default: Any, prices: Prices) -> None:
        super().__init__(inner)
        self.effort += 1
        self.target = target
        self.default = default
        self.prices = prices
        self.is_plain_sum = Single(inner, None, default).is_plain_sum
        self.cap: int | None = None
        self.alike: Allowed | None = None  # if its allowed aggregates need not all be told apart
        if prices.are_paid:
            self.penalties = self._form()

    def _form(self) -> PenaltyForm:
        prices, target = self.prices, self.target
        denominator = prices.denominator
        if target is None:
            return PenaltyForm(denominator, prices.types)
        is_finite = is_number(self.default) and abs(self.default) != inf
        of_default = exact(self.default).denominator if is_finite else 1
        types = prices.types | target.types | ({type(self.default)} if of_default > 1 else set())
        is_extreme = self.inner.aggregator is not Aggregator.SUM
        return PenaltyForm(
            denominator * lcm(target.denominator, of_default),
            types,
            follows_values=is_extreme and self.inner.computes,
            may_be_any=is_extreme and not (self.inner.is_built_in and self.history_types <= {int}),
        )

    @property
    def prices_a_total(self) -> bool:
        """Whether the sum of the weights inside is all that it takes to tell the price."""
        return self.is_plain_sum and (self.inner.is_total or self.prices.over == inf)

    def price_of(self, aggregate: Aggregate) -> Price:
        """Return what a sequence costs that is accepted with this aggregate."""
        if self.target is None:
            return 0
        target, result = (
            (self.target.when_missing, self.default) if aggregate is None else (self.target, aggregate)
        )
        miss = target.miss(result, self.prices)
        return 0 if miss is None else self.prices.of(miss)

    def within(self, domains: Sequence[Collection[Any]]) -> Machine:
        greatest = None if self.target is None else self.target.greatest
        inner = self.inner
        if greatest is None or inner.aggregator is not Aggregator.SUM:
            return self
        if not (inner.is_total and inner.only_grows(domains)):
            return self
        capped = copy(self)
        capped.cap = max(ceil(greatest), 0)
        return capped

    def told_apart(self, domains: Domains) -> ResultCostAutomaton:
        """Return one that charges the same on these domains, and keeps no result that changes no price."""
        if not isinstance(self.target, AllowedResults):
            return self
        inner, allowed = told_apart(self.inner, self.target.allowed, domains)
        is_sum = self.inner.aggregator is Aggregator.SUM
        if is_sum and (allowed.all_from is None or not self.inner.only_grows([domains.values])):
            return self
        narrowed = copy(self)
        narrowed.alike = allowed
        if allowed.all_from is not None:  # or else each position more has its price
            narrowed.inner = inner
        return narrowed

    def first(self, y: Any) -> Move | None:
        return self._followed(self.inner.first(y), 0 if self.is_plain_sum else None)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        if not configuration:
            return (), None
        return self._followed(self.inner.step(configuration[0], symbol, x, y), configuration[1])

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self._ended(self.inner.last(configuration[0], x), configuration[1]) if configuration else None

    def empty(self) -> Outcome:
        return self._ended(self.inner.empty(), None)

    def reads(self, configuration: Any, symbol: int) -> int:
        return self.inner.reads(configuration[0], symbol) if configuration else 0

    def retimed(self, configuration: Any, position: int) -> Any:
        return configuration and (self.inner.retimed(configuration[0], position), configuration[1])

    def describe(self, configuration: Any) -> str:
        if not configuration:
            return "failed"
        so_far = "" if configuration[1] is None else f", {configuration[1]} so far"
        return self.inner.describe(configuration[0]) + so_far

    def _followed(self, move: Move | None, aggregate: Any) -> Move | None:
        if move is None:
            return priced_move((), self.prices.of(ONE_OVER))
        aggregate = self.inner.combine(aggregate, move[1])
        if self.alike is not None and aggregate is not None:
            aggregate = self._first_alike(self.alike, aggregate)
        if self.cap is None or aggregate is None or aggregate <= self.cap:
            return (move[0], aggregate), None
        return priced_move((move[0], self.cap), self.prices.of(Miss(aggregate - self.cap, True)))

    def _first_alike(self, allowed: Allowed, aggregate: Any) -> Any:
        if self.inner.aggregator is Aggregator.SUM:
            return aggregate if allowed.enough is None else min(aggregate, allowed.enough)
        return allowed.first_alike(by_decimal(aggregate)) if aggregate in allowed else aggregate

    def _ended(self, outcome: Outcome, aggregate: Aggregate) -> Outcome:
        if outcome is REJECTED:
            return priced_outcome(self.prices.of(ONE_OVER))
        return priced_outcome(self.price_of(self.inner.combine(aggregate, outcome)))


class LinearCostAutomaton(Wrapper, CostAutomaton):
    """This machine charges `price` for each unit of another machine's weights, and `lift` for each move.

    A sequence takes one move more than it has values.
    """

    def __init__(self, inner: Machine, price: Exact, lift: Exact, form: PenaltyForm | None) -> None:
        super().__init__(inner)
        self.is_total = inner.is_total
        self.price = price
        self.lift = lift
        self.penalties = form

    @classmethod
    def of_sum(cls, inner: Machine, price: Any) -> LinearCostAutomaton:
        """A price of any sign, as the user gave it, for each unit of a sum."""
        rate = simplest(exact(price))
        return cls(
            inner, rate, 0, PenaltyForm(rate.denominator, frozenset([type(price)]), may_be_negative=True)
        )

    def first(self, y: Any) -> Move | None:
        move = self.inner.first(y)
        return move and priced_move(move[0], self._price(move[1]))

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        move = self.inner.step(configuration, symbol, x, y)
        return move and priced_move(move[0], self._price(move[1]))

    def last(self, configuration: Any, x: Any) -> Outcome:
        return priced_outcome(self._price(self.inner.last(configuration, x)))

    def empty(self) -> Outcome:
        return priced_outcome(self._price(self.inner.empty()))

    def _price(self, weight: Any) -> Price:
        return inf if weight is REJECTED else self.price * (weight or 0) + self.lift


def priced_move(configuration: Any, price: Price) -> Move | None:
    return None if isinstance(price, float) else (configuration, simplest(price) or None)


def priced_outcome(price: Price) -> Outcome:
    return REJECTED if isinstance(price, float) else simplest(price) or None
