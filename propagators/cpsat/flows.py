"""One unit of flow through a graph: a literal for each edge, true on the path of the sequence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from propagators.cpsat.graph import NOTHING, Graph
from propagators.cpsat.variables import Literal, Variable
from propagators.support.limits import interruptible

Weighted = list[list[tuple[Literal, Any]]]
"""This list has, for each gap, the literal and the weight of each edge that has a weight.

At most one of a gap's literals is true.
"""


def add_flow(model: cp_model.CpModel, graph: Graph, sequence: Sequence[Variable]) -> Weighted:
    """Add a graph's flow. The sequence decides every new literal, so no solution is met twice."""
    if graph.source is None:
        model.add_bool_or([])
        return []
    entering = {graph.source: [model.new_constant(1)]}
    weighted = []
    for position, gap in interruptible(enumerate(graph.gaps)):
        reads = [sequence[position].among(places) for places in gap.labels]
        uses = Counter(label for exits in gap.exits.values() for label, _, _ in exits)
        reading, weights = [list[Literal]() for _ in reads], []
        for vertex, exits in interruptible(reversed(gap.exits.items())):
            here, leaving = _one_of(model, entering.pop(vertex)), []
            for label, weight, target in exits:
                if len(exits) == 1:
                    edge = here
                else:
                    edge = reads[label] if label != NOTHING and uses[label] == 1 else model.new_bool_var("")
                leaving.append(edge)
                entering.setdefault(target, []).append(edge)
                if label != NOTHING:
                    reading[label].append(edge)
                if weight is not None:
                    weights.append((edge, weight))
            _add_up(model, leaving, here)
        for edges, read in zip(reading, reads):
            _add_up(model, edges, read)
        # Values with no label are out. The flow implies as much, but only once the path is known.
        if reads and sum(map(len, gap.labels)) < len(sequence[position].numbers):
            model.add_exactly_one(reads)
        weighted.append(weights)
    return weighted


def _one_of(model: cp_model.CpModel, literals: list[Literal]) -> Literal:
    total = literals[0] if len(literals) == 1 else model.new_bool_var("")
    _add_up(model, literals, total)
    return total


def _add_up(model: cp_model.CpModel, literals: list[Literal], total: Literal) -> None:
    if len(literals) > 1 or literals[0].index != total.index:
        model.add_exactly_one([*literals, ~total])
