# cython: infer_types=True, boundscheck=False, wraparound=False
"""One step of each sweep over a sparse MDD. Counts and costs are Python's integers, and so exact."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.sets.sparse import Level
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index, as_halves


def suffix_counts(level: Level, onward: list[Any]) -> list[Any]:
    """Return in how many ways each node goes on, given that for the next level."""
    counts = []
    for node in range(level.nodes):
        _now_and_then(node)
        count = onward[level.targets[level.first[node]]]
        for edge in range(level.first[node] + 1, level.first[node + 1]):
            count += onward[level.targets[edge]]
        counts.append(count)
    return counts


def prefix_counts(level: Level, counts: dict[int, Any], by_value: Flag) -> dict[int, dict[int, Any]]:
    """Return in how many ways each node of the next level is reached, given that for some nodes of this one.

    The counts are kept apart `by_value`, or else all stand under 0.
    """
    node: Index
    reached: dict[int, dict[int, Any]] = {}
    onward: dict[int, Any] = {} if by_value else reached.setdefault(0, {})
    for node, count in counts.items():
        _now_and_then(node)
        for edge in range(level.first[node], level.first[node + 1]):
            if by_value:
                onward = reached.setdefault(level.values[edge], {})
            target: Any = level.targets[edge]
            onward[target] = onward.get(target, 0) + count
    return reached


def path_numbered(levels: list[Level], suffixes: list[list[Any]], number: Any) -> list[int]:
    """Return the edges of the path with some number, given the counts of each level and of the end."""
    node: Index = 0
    edges = []
    for depth in range(len(levels)):
        level: Level = levels[depth]
        onward: list[Any] = suffixes[depth + 1]
        edge: Index = level.first[node]
        if len(onward) == 1:
            skipped, number = divmod(number, onward[0])
            edge += skipped
        while number >= onward[level.targets[edge]]:
            number -= onward[level.targets[edge]]
            edge += 1
        edges.append(edge)
        node = level.targets[edge]
    return edges


def least_costs(level: Level, costs: list[Any], onward: list[Any]) -> list[Any]:
    """Return the least that each node has yet to pay, given costs by value and that for the next level."""
    least = []
    for node in range(level.nodes):
        _now_and_then(node)
        best = None
        for edge in range(level.first[node], level.first[node + 1]):
            cost = costs[level.values[edge]] + onward[level.targets[edge]]
            if best is None or cost < best:
                best = cost
        least.append(best)
    return least


def cheapest_edges(level: Level, costs: list[Any], least: list[Any], onward: list[Any]) -> Level:
    """Return a rough level in which each node has only the edges by which it pays its `least_costs`."""
    targets: array[int] = level.target_buffer[:]
    for node in range(level.nodes):
        _now_and_then(node)
        for edge in range(level.first[node], level.first[node + 1]):
            if costs[level.values[edge]] + onward[level.targets[edge]] != least[node]:
                as_halves(targets)[edge] = -1
    return Level(level.variable, level.first_buffer, level.value_buffer, targets)


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _now_and_then(node: Index) -> Flag:
    if node & 0xFFF == 0xFFF:
        check_deadline()
    return True
