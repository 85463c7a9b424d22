"""Rules on some of the groups of a sequence: those that touch neither end, or those of two or more."""

from __future__ import annotations

from typing import Any

from glue import Cell, GlueMatrix
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.catalog.everyday.groups import MEASURES, OnGroups

_AGGREGATORS = {"groups": "sum", "values": "sum", "min": "min", "max": "max"}
_JOINED = "size + size' - 1"
_GROWS = {"size": lambda size: size + 1}


class FullGroupConstraint(OnGroups):
    """As `GroupConstraint`, on the runs that touch neither end. "values" counts the positions in those."""

    _measures = *MEASURES, "values"

    def _measuring(self, measure: str, values: list[Any]) -> Automaton:
        return _full_runs(measure, *((..., values) if measure.endswith("dist") else (values, ...)))


def _full_runs(measure: str, within: Any, others: Any) -> Automaton:
    """A run is told when it is seen to end. One in the state "edge" touches the start."""
    aggregator, states = _AGGREGATORS[measure.split("_")[0]], ["edge", "outside", "inside"]
    counts = measure == "groups"
    arcs = [
        Arc("edge", within, "edge"),
        Arc("outside", within, "inside", update={"size": 1}),
        Arc("inside", within, "inside", update=_GROWS),
        Arc("inside", others, "outside", weight=1 if counts else lambda size: size, label="emit"),
        *(Arc(state, others, "outside") for state in ("edge", "outside")),
    ]
    joined = Cell(
        f"{aggregator}(C, {'1' if counts else _JOINED}, C')",
        weight=lambda prefix, x, suffix: 1 if counts else prefix.size + suffix.size - 1,
    )
    glue = GlueMatrix(states, states, {("inside", "inside"): joined}, Cell(f"{aggregator}(C, C')"))
    return BuiltIn(
        states, arcs, counters={"size": 0}, aggregator=aggregator, default=0, glue=glue
    ).counting_positions()


class GroupSkipIsolatedItemConstraint(OnGroups):
    """As `GroupConstraint`, on the runs of two or more. "values" counts the positions in those."""

    _measures = "groups", "min_size", "max_size", "values"

    def _measuring(self, measure: str, values: list[Any]) -> Automaton:
        return _longer_runs(measure, values)


def _longer_runs(measure: str, values: list[Any]) -> Automaton:
    """Return the automaton for runs of two or more.

    Each measure but the least size is told as a run grows.
    """
    aggregator, states = _AGGREGATORS[measure.split("_")[0]], ["outside", "alone", "inside"]
    at_second, later = {"groups": (1, None), "values": (2, 1), "max_size": (2, _GROWS["size"])}.get(
        measure, (None, None)
    )
    at_end = (lambda size: size) if measure == "min_size" else None
    arcs = [
        Arc("outside", values, "alone"),
        Arc("alone", values, "inside", update={"size": 2}, weight=at_second),
        Arc("inside", values, "inside", update=_GROWS, weight=later),
        Arc("inside", ..., "outside", weight=at_end),
        *(Arc(state, ..., "outside") for state in ("outside", "alone")),
    ]
    cells = {("inside", "inside"): Cell("C + C' - 1", weight=lambda prefix, x, suffix: -1)}
    if aggregator != "sum":
        cells = {
            ("inside", "inside"): Cell(
                f"{aggregator}(C, {_JOINED}, C')",
                weight=lambda prefix, x, suffix: prefix.size + suffix.size - 1,
            ),
            ("inside", "alone"): Cell(
                f"{aggregator}(C, size, C')", weight=lambda prefix, x, suffix: prefix.size
            ),
            ("alone", "inside"): Cell(
                f"{aggregator}(C, size', C')", weight=lambda prefix, x, suffix: suffix.size
            ),
        }
    return BuiltIn(
        states,
        arcs,
        counters={"size": 0},
        aggregator=aggregator,
        final={"inside": at_end} if at_end else {},
        default=0,
        glue=GlueMatrix(states, states, cells, Cell(f"{aggregator}(C, C')")),
    ).counting_positions()
