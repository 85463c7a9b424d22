"""Making the automaton of a time-series constraint from its pattern, feature and aggregator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from glue import Aggregator
from propagators.automata.arcs import SWAP_SYMBOLS, Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.formula import Formula
from propagators.catalog.derived_glue import counting_glue, feature_glue, order_glue
from propagators.catalog.features import FEATURES, Feature, distance
from propagators.catalog.patterns import PATTERNS, Pattern, Update
from propagators.inputs.values import RELATIONS


@cache
def counting_automaton(name: str) -> Automaton:
    pattern = PATTERNS[name]

    def automaton(pattern: Pattern, **gluing: Any) -> Automaton:
        arcs = [
            Arc(state, symbols, target, weight=1 if label.startswith("found") else None, label=label)
            for state, symbols, label, target in _moves(pattern)
        ]
        return BuiltIn(pattern.transducer, arcs, aggregator="sum", **gluing)

    return automaton(pattern, glue=counting_glue(pattern), reverse=automaton(PATTERNS[pattern.reverse]))


@cache
def feature_automaton(aggregator_name: str, feature_name: str, name: str) -> Automaton:
    pattern = PATTERNS[name]
    feature = FEATURES[feature_name]
    aggregator = Aggregator(aggregator_name)
    common: dict[str, Any] = {
        "counters": {"current": None, "pending": None},
        "aggregator": aggregator,
        "integers": feature.reads_values and Aggregator.SUM in (aggregator, feature.aggregator),
    }
    if aggregator is Aggregator.MAX and feature_name in ("width", "range"):
        common["default"] = 0

    def automaton(pattern: Pattern, **keywords: Any) -> Automaton:
        builder = _Builder(pattern, feature, streams=feature.aggregator is aggregator)
        made = BuiltIn(
            pattern.transducer,
            builder.arcs(),
            accepting=pattern.accepting,
            final=builder.final(),
            **common,
            **keywords,
        )
        made.adds_no_less = lambda x: feature_name in ("width", "range") or x >= 0
        if feature_name == "width":  # neighbouring occurrences may share positions
            made.counting_positions(2 if aggregator is Aggregator.SUM else 1)
        return made

    if not pattern.reversible:
        return automaton(pattern)
    reverse = None if pattern.reverse == name else automaton(PATTERNS[pattern.reverse])
    made = automaton(pattern, glue=feature_glue(pattern, feature_name, aggregator), reverse=reverse)
    if pattern.guessing and feature.aggregator not in (aggregator, None):  # both counters live
        made.make_guessing = partial(automaton, pattern.guessing)
    return made


@cache
def order_automaton(relation: str, feature_name: str, name: str) -> Automaton:
    """The feature of each occurrence stands in `relation` to that of the next."""
    pattern, feature = PATTERNS[name], FEATURES[feature_name]

    def automaton(pattern: Pattern, relation: str, **gluing: Any) -> Automaton:
        follows = partial(_follows, relation)

        def comparing(arc: Arc) -> Arc:
            return replace(
                arc, guard=follows(arc.weight), update={**arc.update, "last": arc.weight}, weight=None
            )

        builder = _Builder(pattern, feature, streams=False)
        return BuiltIn(
            pattern.transducer,
            [arc if arc.weight is None else comparing(arc) for arc in builder.arcs()],
            accepting=pattern.accepting,
            final_guards={state: follows(measure) for state, measure in builder.final().items()},
            counters={"current": None, "pending": None, "last": None},
            integers=feature.reads_values and feature.aggregator is Aggregator.SUM,
            **gluing,
        )

    if not pattern.reversible:
        return automaton(pattern, relation)
    reverse = automaton(PATTERNS[pattern.reverse], relation.translate(SWAP_SYMBOLS))
    made = automaton(pattern, relation, glue=order_glue(pattern, feature_name, relation), reverse=reverse)
    if pattern.guessing and feature.aggregator is not None:
        made.make_guessing = partial(automaton, pattern.guessing, relation)
    return made


@cache
def disorder_automaton(relation: str, feature_name: str, name: str) -> Automaton:
    """Return an automaton that emits 1 at each occurrence that `order_automaton` rejects, and 0 at others."""
    pattern = PATTERNS[name]

    def breaks(measure: Formula) -> Formula:
        reads, follows = (test := _follows(relation, measure)).reads, test.function
        return Formula(reads, lambda *read: int(not follows(*read)))

    def counting(arc: Arc) -> Arc:
        return replace(arc, update={**arc.update, "last": arc.weight}, weight=breaks(arc.weight))

    builder = _Builder(pattern, FEATURES[feature_name], streams=False)
    return BuiltIn(
        pattern.transducer,
        [arc if arc.weight is None else counting(arc) for arc in builder.arcs()],
        final={state: breaks(measure) for state, measure in builder.final().items()},
        counters={"current": None, "pending": None, "last": None},
        aggregator="sum",
    )


def _follows(relation: str, measure: Formula) -> Formula:
    """Whether the `last` measure, if any, stands in the relation to this one."""
    compare, function = RELATIONS[relation], measure.function
    return Formula(
        ("last", *measure.reads), lambda last, *parts: last is None or compare(last, function(*parts))
    )


def _moves(pattern: Pattern) -> list[tuple[str, str, str, str]]:
    """(state, symbols, label, target), with the symbols that act alike together."""
    moves = []
    for state, row in pattern.transducer.items():
        for label, target in dict.fromkeys(row.values()):
            moves.append(
                (state, "".join(symbol for symbol in row if row[symbol] == (label, target)), label, target)
            )
    return moves


class _Builder:
    """The builder turns the shared table's lists of parts into formulas."""

    def __init__(self, pattern: Pattern, feature: Feature, streams: bool) -> None:
        self.pattern, self.feature = pattern, feature
        self.is_range = feature.aggregator is None
        # Where the aggregator merges as the feature does, the parts of an occurrence can go straight
        # to the result, and `current` drops out of the configuration.
        self.streams = streams

    def arcs(self) -> list[Arc]:
        arcs = []
        for state, symbols, label, target in _moves(self.pattern):
            current, pending, emit = self._adapted(self.pattern.updates[label])
            changes = {"current": current, "pending": pending}
            update = {name: self._merge(parts) for name, parts in changes.items() if parts != (name,)}
            weight = self._measure(emit) if emit else None
            arcs.append(Arc(state, symbols, target, update=update, weight=weight, label=label))
        return arcs

    def final(self) -> dict[str, Formula]:
        """An occurrence that is still being read ends with the sequence."""
        inside = {
            target for _, _, label, target in _moves(self.pattern) if self.pattern.updates[label].current
        }
        return (
            {}
            if self.streams
            else dict.fromkeys(sorted(inside & self.pattern.accepting), self._measure(["current"]))
        )

    def _adapted(self, update: Update) -> Update:
        if not self.streams:
            return update
        return Update(
            (), update.pending, tuple(part for part in update.current + update.emit if part != "current")
        )

    def _merge(self, parts: Sequence[str]) -> Formula:
        feature = self.feature
        if self.is_range:  # only the first value counts, and nothing is pending before it
            parts = [part for part in parts if part != "pending"][:1]
        reads = tuple(part for part in parts if feature.reads_values or part not in ("x", "y"))
        constant = len(parts) - len(reads) or None
        return Formula(reads, feature.merger(constant))

    def _measure(self, parts: Sequence[str]) -> Formula:
        if self.is_range:  # until an occurrence ends, the sequence stays at its last value
            return Formula((*self._merge(parts).reads, "y" if "y" in parts else "x"), distance)
        return self._merge(parts)
