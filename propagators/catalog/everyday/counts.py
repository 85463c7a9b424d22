"""Counts, sums and extremes of the values. Both halves of a split read the shared value `x`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from typing import Any, ClassVar, Unpack

from glue import Aggregator, Cell
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Single
from propagators.catalog.everyday.rule import EverydayRule, ResultOptions, one_cell
from propagators.constraints.declared import Options
from propagators.inputs.sequences import labels, mapping_of
from propagators.inputs.values import difference, is_number
from propagators.soft.targets import AllowedResults
from propagators.soft.whole import Whole


class AmongConstraint(EverydayRule):
    """How many positions hold one of `values`."""

    _noun = "the count"

    def __init__(
        self, result: Any = None, *, values: Iterable[Any], **options: Unpack[ResultOptions]
    ) -> None:
        values = labels(values, "values")
        super().__init__(_counting(values), result, options, values=values)


class ExactlyConstraint(EverydayRule):
    """How many positions hold `value`."""

    _noun = "the count"

    def __init__(self, result: Any = None, *, value: Any, **options: Unpack[ResultOptions]) -> None:
        super().__init__(_counting(labels([value], "value")), result, options, value=value)


def _counting(values: list[Any]) -> Automaton:
    counted = frozenset(values)
    return BuiltIn(
        ["reading"],
        [Arc("reading", values, "reading", weight=1, label="+1"), Arc("reading", ..., "reading")],
        aggregator="sum",
        glue=one_cell(
            Cell("C + C' - (x in values)", weight=lambda prefix, x, suffix: -1 if x in counted else None)
        ),
    )


class SumConstraint(EverydayRule):
    """The sum of the values, or of `of[value]`."""

    _noun = "the sum"

    def __init__(self, result: Any = None, *, of: Any = None, **options: Unpack[ResultOptions]) -> None:
        amount, term = (lambda x: x, "x") if of is None else (amounts_of(of), "of[x]")
        automaton = BuiltIn(
            ["reading"],
            [Arc("reading", ..., "reading", weight=amount, label=f"+{term}")],
            aggregator="sum",
            glue=one_cell(Cell(f"C + C' - {term}", weight=lambda prefix, x, suffix: -amount(x))),
            integers=of is None,
        )
        automaton.adds_no_less = lambda x: amount(x) >= 0
        super().__init__(automaton, result, options, **{} if of is None else {"of": of})


def amounts_of(of: Any) -> Callable[[Any], int]:
    of = mapping_of(of, "of")
    if isinstance(of, (list, tuple)) or len(getattr(of, "shape", ())) == 1:
        of = dict(enumerate(of))
    if not hasattr(of, "items"):
        raise TypeError(f"of must map each value to its amount, as a dict does, not be {of!r:.60}")
    table: Mapping[Any, Any] = copy(of) if isinstance(of, dict) else dict(of.items())  # keeps a default

    def amount(x: Any) -> int:
        try:
            found = table[x]
        except KeyError:
            raise ValueError(f"of has no amount for the value {x!r}; give it 0 if it adds nothing") from None
        if not is_number(found) or found % 1 != 0:
            raise ValueError(f"of[{x!r}] must be a whole number, not {found!r}; take a smaller unit")
        return int(found)

    for value in table:
        amount(value)
    return amount


class _Extreme(EverydayRule):
    _aggregator: ClassVar[str]

    def __init__(self, result: Any = None, **options: Unpack[ResultOptions]) -> None:
        automaton = BuiltIn(
            ["reading"],
            [Arc("reading", ..., "reading", weight=lambda x: x, label="emit x")],
            aggregator=self._aggregator,
            glue=one_cell(Cell(f"{self._aggregator}(C, C')")),
            numbers=True,
        )
        super().__init__(automaton, result, options)
        rule = self._semantics
        if isinstance(rule, Single) and rule.allowed is not None:
            # Any value gives a result, so an allowed `MAXINT` or `MININT` is no wish for none.
            target = AllowedResults(
                rule.allowed, rule.default, Aggregator(self._aggregator), can_be_missing=False
            )
            self._declare(Whole(rule, self._noun, target))


class MinimumConstraint(_Extreme):
    """The least value."""

    _aggregator = "min"


class MaximumConstraint(_Extreme):
    """The greatest value."""

    _aggregator = "max"


class SpreadConstraint(EverydayRule):
    """The result is the greatest value less the least, or 0 for no values."""

    _noun = "the spread"

    def __init__(self, result: Any = None, **options: Unpack[ResultOptions]) -> None:
        widen = {"low": lambda low, x: min(low, x), "high": lambda high, x: max(high, x)}
        arcs = [
            Arc("empty", ..., "reading", update={"low": lambda x: x, "high": lambda x: x}),
            Arc("reading", ..., "reading", update=widen),
        ]
        automaton = BuiltIn(
            ["empty", "reading"],
            arcs,
            counters={"low": 0, "high": 0},
            aggregator="max",
            default=0,
            final={"reading": lambda low, high: difference(high, low)},
            numbers=True,
        )
        super().__init__(automaton, result, options)


class BetweenMinMaxConstraint(EverydayRule):
    """The first value lies from the least of the others to their greatest."""

    _needs_values = True

    def __init__(self, **options: Unpack[Options]) -> None:
        def to(source: str, target: str, guard: Callable[..., bool], label: str) -> Arc:
            return Arc(source, "<=>", target, guard=guard, label=label)

        arcs = [
            Arc("alone", "<", "all above"),
            Arc("alone", "=", "between"),
            Arc("alone", ">", "all below"),
            to("all above", "between", lambda first, y: y <= first, "if y <= first"),
            to("all below", "between", lambda first, y: y >= first, "if y >= first"),
            *(Arc(state, "<=>", state, otherwise=True, label="else") for state in ("all above", "all below")),
            Arc("between", "<=>", "between"),
        ]
        states = ["alone", "all above", "all below", "between"]
        super().__init__(
            BuiltIn(states, arcs, accepting=["between"], counters={"first": lambda x: x}), None, options
        )
