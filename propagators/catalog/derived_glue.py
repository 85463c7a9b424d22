"""Glue matrices of time-series constraints, derived from the transducers.

For each pair of states, a word that leads to the first is joined to the reverse of a word that leads
to the second. Where the occurrences of that whole lie shows how the counters of any such halves merge.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from glue import Aggregator, Cell, GlueMatrix
from propagators.automata.arcs import SWAP_SYMBOLS
from propagators.catalog.features import FEATURES, Feature, distance
from propagators.catalog.patterns import PATTERNS, Pattern, Trace
from propagators.catalog.relations import chained

_Measures = Callable[[Any, Any, Any], list[Any]]


class _Group(NamedTuple):
    """An occurrence that neither half has closed: the counters it is made of, and how often x adds to it."""

    parts: tuple[str, ...]
    shared: int


def counting_glue(pattern: Pattern) -> GlueMatrix:
    cells = {}
    for states, prefix, suffix, whole, _ in _splits(pattern.name):
        extra = len(whole.occurrences) - len(prefix.occurrences) - len(suffix.occurrences)
        cells[states] = _constant_cell(extra) if extra else Cell("C + C'")
    return GlueMatrix(pattern.transducer, PATTERNS[pattern.reverse].transducer, cells)


def _constant_cell(extra: int) -> Cell:
    return Cell(f"C + C' {'+' if extra > 0 else '-'} {abs(extra)}", weight=lambda prefix, x, suffix: extra)


def feature_glue(pattern: Pattern, feature_name: str, aggregator: Aggregator) -> GlueMatrix:
    def cell(texts: list[str], measures: _Measures) -> Cell:
        return Cell(
            f"{aggregator.value}({', '.join(['C', *texts, 'C' + chr(39)])})",
            weight=(lambda prefix, x, suffix: aggregator.fold(measures(prefix, x, suffix)))
            if texts
            else None,
        )

    return _matrix(pattern, feature_name, cell, streams=FEATURES[feature_name].aggregator is aggregator)


def order_glue(pattern: Pattern, feature_name: str, relation: str) -> GlueMatrix:
    def cell(texts: list[str], measures: _Measures) -> Cell:
        return Cell(
            f" {relation} ".join(["last", *texts, "last'"]),
            guard=lambda prefix, x, suffix: chained(
                relation, prefix.last, *measures(prefix, x, suffix), suffix.last
            ),
        )

    return _matrix(pattern, feature_name, cell, streams=False)


def _matrix(
    pattern: Pattern, feature_name: str, cell: Callable[[list[str], _Measures], Cell], streams: bool
) -> GlueMatrix:
    cells = {
        states: cell(*_open_occurrences(groups, feature_name, streams))
        for states, groups in _groups(pattern.name).items()
    }
    return GlueMatrix(pattern.transducer, PATTERNS[pattern.reverse].transducer, cells)


def _open_occurrences(groups: list[_Group], feature_name: str, streams: bool) -> tuple[list[str], _Measures]:
    """Return the features of the open occurrences, left to right: in words, and as a function of halves."""
    feature = FEATURES[feature_name]
    if feature.aggregator is not Aggregator.SUM:  # only sums mind whether x is counted twice
        groups = [_Group(parts, max(shared, 0)) for parts, shared in groups]
    if streams:  # `current` has already gone into the aggregate
        groups = [
            _Group(tuple(part for part in parts if "current" not in part), shared) for parts, shared in groups
        ]
    if feature.aggregator is None:  # a range needs only the two ends, and x is the end of a lone half
        groups = [_Group(tuple(part for part in parts if "current" in part), 0) for parts, _ in groups]
        groups = [_Group(parts, 2 - len(parts)) for parts, _ in groups]
    groups = [group for group in groups if group.parts or group.shared]

    def measures(prefix: Any, x: Any, suffix: Any) -> list[Any]:
        counters = vars(prefix) | {f"{name}'": value for name, value in vars(suffix).items()}
        return [_measure(feature, [counters[part] for part in parts], x, shared) for parts, shared in groups]

    def text(group: _Group) -> str:
        terms = [*group.parts, *["x"] * group.shared]
        return f"{feature_name}({', '.join(terms)}{' less x' if group.shared < 0 else ''})"

    return list(map(text, groups)), measures


def _measure(feature: Feature, summaries: list[Any], x: Any, shared: int) -> Any:
    if feature.aggregator is None:
        return distance(*summaries, *[x] * shared)
    return feature.merger(None if not shared else feature.of(x) if shared > 0 else -feature.of(x))(*summaries)


@cache
def _groups(name: str) -> dict[tuple[str, str], list[_Group]]:
    found: dict[tuple[str, str], list[_Group]] = {}
    for states, prefix, suffix, whole, (split, last) in _splits(name):

        def turned(positions: range, last: int = last) -> set[int]:
            return {last - position for position in positions}

        closed = [*map(set, prefix.closed), *map(turned, suffix.closed)]
        counters = {"current": set(prefix.current), "pending": set(prefix.pending)}
        counters |= {"pending'": turned(suffix.pending), "current'": turned(suffix.current)}
        found[states] = []
        for occurrence in map(set, whole.occurrences):
            if occurrence not in closed:
                parts = tuple(
                    part for part, positions in counters.items() if positions and positions <= occurrence
                )
                shared = (split in occurrence) - sum(split in counters[part] for part in parts)
                found[states].append(_Group(parts, shared))
    return found


def _splits(name: str) -> Iterator[tuple[tuple[str, str], Trace, Trace, Trace, tuple[int, int]]]:
    """Yield, for each pair of states, the traces of both halves and the whole, its split and its end."""
    pattern = PATTERNS[name]
    reverse = PATTERNS[PATTERNS[name].reverse]
    for (row, prefix), (column, suffix) in product(
        _witnesses(name).items(), _witnesses(reverse.name).items()
    ):
        whole = prefix + suffix[::-1].translate(SWAP_SYMBOLS)
        yield (
            (row, column),
            pattern.trace(prefix),
            reverse.trace(suffix),
            pattern.trace(whole),
            (len(prefix), len(whole)),
        )


@cache
def _witnesses(name: str) -> dict[str, str]:
    """Return, for each state, a shortest word that leads there with as many counters in use as can be."""
    words, shortest = [""], dict[tuple[str, bool, bool], str]()
    for word in words:
        trace = PATTERNS[name].trace(word)
        if shortest.setdefault((trace.state, bool(trace.current), bool(trace.pending)), word) == word:
            words += [word + symbol for symbol in "<=>"]
    best: dict[str, str] = {}
    for (state, _, _), word in sorted(shortest.items(), key=lambda entry: -sum(entry[0][1:])):
        best.setdefault(state, word)
    return best
