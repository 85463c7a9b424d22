"""The 586 time-series constraints: an aggregator over a feature of all occurrences of a pattern."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Unpack

from propagators.automata.automaton import UNSET, Automaton
from propagators.automata.semantics import Semantics
from propagators.catalog.features import FEATURES
from propagators.catalog.patterns import PATTERNS, occurrences
from propagators.catalog.relations import NEXT_SHOULD_BE
from propagators.catalog.synthesis import (
    counting_automaton,
    disorder_automaton,
    feature_automaton,
    order_automaton,
)
from propagators.catalog.turns import BY_PATTERN, TurnPieces
from propagators.catalog.valleys import deepest_valley, upside_down
from propagators.constraints.declared import AutomatonConstraint, Options
from propagators.inputs.values import one_of
from propagators.soft.pieces import CountedPieces, Piece, Words

ORDERS = {"all_equal": "==", "increasing": "<=", "decreasing": ">="}
AGGREGATORS = ("min", "max", "sum", *ORDERS)

TIME_SERIES: dict[str, tuple[str, str, str]] = {
    f"nb_{pattern}": ("sum", "one", pattern) for pattern in PATTERNS
} | {
    f"{aggregator}_{feature}_{pattern}": (aggregator, feature, pattern)
    for pattern in PATTERNS
    for feature in FEATURES
    for aggregator in AGGREGATORS
    if feature != "range" or PATTERNS[pattern].monotone
}

# Where the catalog's first volume has the same constraint, its smaller automaton and its default stand.
_DEEPEST_VALLEY = deepest_valley()
_DECLARED = {
    ("min", "min", "valley"): _DEEPEST_VALLEY,
    ("max", "max", "peak"): upside_down(_DEEPEST_VALLEY, negate_result=True),
}
_ZERO_BY_DEFAULT = {("min", "width", "valley"), ("min", "width", "peak")}


class TimeSeriesConstraint(AutomatonConstraint):
    """`aggregator` folded over the `feature` of each occurrence of `pattern`.

    To count occurrences, pass "sum" and "one", or "nb" and `None`. The aggregators "all_equal",
    "increasing" and "decreasing" compare each occurrence with the next, and have no result.
    """

    def __init__(
        self,
        aggregator: str,
        feature: str | None,
        pattern: str,
        result: Any = None,
        *,
        default: Hashable = UNSET,
        **options: Unpack[Options],
    ) -> None:
        self.pattern = one_of(pattern, PATTERNS, "pattern")
        self.aggregator = one_of(aggregator, [*AGGREGATORS, "nb"], "aggregator")
        self.feature = "one" if feature in (None, "nb") else one_of(feature, [*FEATURES, "one"], "feature")
        if (self.aggregator, self.feature) == ("nb", "one"):
            self.aggregator = "sum"
        key = self.aggregator, self.feature, self.pattern
        if self.feature == "range" and not PATTERNS[pattern].monotone:
            raise ValueError(
                f"the feature 'range' belongs to the increasing and decreasing patterns, not to {pattern!r}"
            )
        if self.aggregator == "nb" or (self.feature == "one" and self.aggregator != "sum"):
            raise ValueError(f"the aggregator {aggregator!r} does not go with the feature {feature!r}")
        if self.feature == "one":
            automaton = counting_automaton(pattern)
        elif self.aggregator in ORDERS:
            automaton = order_automaton(ORDERS[self.aggregator], self.feature, pattern)
        else:
            automaton = _DECLARED.get(key) or feature_automaton(*key)
        self._find_turns = BY_PATTERN.get(pattern)
        super().__init__(automaton, result, default=default, **options)
        if (order := ORDERS.get(self.aggregator)) is None:
            return
        if (self.feature, pattern) in (("min", "valley"), ("max", "peak")):
            self._declare(TurnPieces(self._semantics, pattern == "peak", order))
        else:
            self._declare(_OutOfLine(self._semantics, order, self.feature, pattern))

    def _arguments(self) -> list[str]:
        return list(map(repr, (self.aggregator, self.feature, self.pattern)))

    def _default(self, automaton: Automaton | None) -> Hashable:
        zero = (self.aggregator, self.feature, self.pattern) in _ZERO_BY_DEFAULT
        return 0 if zero else super()._default(automaton)


class _OutOfLine(CountedPieces):
    """The occurrences whose feature is out of order with that of the one before."""

    def __init__(self, rule: Semantics, order: str, feature: str, pattern: str) -> None:
        super().__init__(rule)
        self.order = order
        self.feature = feature
        self.pattern = pattern

    def make_counter(self) -> Automaton:
        return disorder_automaton(self.order, self.feature, self.pattern)

    def extents(self, values: list[Any], emissions: list[int]) -> list[range]:
        return occurrences(self.pattern, values)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        demand = f"its {self.feature} should be {NEXT_SHOULD_BE[self.order]} that of the one before"
        return Words(f"{self.pattern} occurs", demand)


def meaning_of(aggregator: str, feature: str, pattern: str) -> str:
    if aggregator in ORDERS:
        subject = f"Each {feature} {ORDERS[aggregator]} the next, over"
    else:
        subject = "The number of" if feature == "one" else f"The {aggregator} of the {feature} of"
    return f"{subject} the occurrences of {pattern}, which is {PATTERNS[pattern].expression}"
