"""Small sparse MDDs, and the changes to one that need no new states."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from itertools import accumulate, chain, repeat
from typing import Any

from propagators.sets.sparse import Level, SparseMdd, reduced
from propagators.sets.steps import Pause, Steps
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, interruptible

Edges = Sequence[tuple[int, int]]
"""These are the edges of one node: each value, in ascending order, with its target."""

_STATE_BYTES, _EDGE_BYTES = 200, 100  # as Python's objects
_WORK_PER_EDGE = 400


def level_of(variable: int, nodes: Sequence[Edges]) -> Level:
    flat = array("i", chain.from_iterable(chain.from_iterable(nodes)))
    return Level(variable, array("i", accumulate(map(len, nodes), initial=0)), flat[::2], flat[1::2])


def empty(variables: Iterable[int]) -> SparseMdd:
    """Return the MDD that has no solution."""
    return SparseMdd([level_of(variable, []) for variable in variables], 0)


def chained(parts: Sequence[SparseMdd]) -> SparseMdd:
    """Return the MDD of all combinations of some parts, which share no variable."""
    levels = [level for part in parts for level in part.levels]
    return SparseMdd(levels) if all(part.roots for part in parts) else empty(each.variable for each in levels)


def of_boxes(variables: Sequence[int], boxes: Sequence[Sequence[Sequence[int]]]) -> SparseMdd:
    """Return an MDD with a root for each box. A box has a domain for each variable, and all combinations."""
    levels = []
    for depth, variable in interruptible(enumerate(variables)):
        domains = [box[depth] for box in boxes]
        sizes = list(map(len, domains))
        owners = range(len(boxes)) if depth + 1 < len(variables) else repeat(0)
        first, values = array("i", accumulate(sizes, initial=0)), array("i", chain.from_iterable(domains))
        levels.append(
            Level(variable, first, values, array("i", chain.from_iterable(map(repeat, owners, sizes))))
        )
    return SparseMdd(levels, len(boxes))


def side_by_side(mdds: Sequence[SparseMdd]) -> SparseMdd:
    """Return an MDD with the roots of several, which have the same variables in the same order."""
    levels = []
    for depth, variable in enumerate(mdds[0].variables):
        first, values, targets, nodes_before = array("i", [0]), array("i"), array("i"), 0
        for mdd in interruptible(mdds):
            level = mdd.levels[depth]
            first.extend(map(len(values).__add__, level.first_buffer[1:]))
            values.extend(level.value_buffer)
            targets.extend(map(nodes_before.__add__, level.target_buffer))
            nodes_before += mdd.levels[depth + 1].nodes if depth + 1 < len(mdd.levels) else 0
        levels.append(Level(variable, first, values, targets))
    return SparseMdd(levels, sum(mdd.roots for mdd in mdds))


def of_states(
    variables: Sequence[int],
    root: Hashable,
    moves: Callable[[int, Any], Iterable[tuple[int, Hashable]]],
    budget: Budget,
) -> SparseMdd:
    """Return the MDD of states that are Python's objects, where `TopDown` takes rows of integers.

    `moves` takes a depth and a state, and gives each value that may follow, with the state that it leads to.
    """
    levels, states = [], {root: 0}
    budget = Budget(budget.limit, budget.used, budget.advice)  # what it takes is soon given back
    budget.cause = lambda: "the solution set"
    for depth in budget.layers([0] * len(variables)):
        nodes, reached = [], dict[Hashable, int]()
        for state in budget.paced(states):
            nodes.append(
                sorted((value, reached.setdefault(to, len(reached))) for value, to in moves(depth, state))
            )
            budget.take(_STATE_BYTES + _EDGE_BYTES * len(nodes[-1]), items=1 + len(nodes[-1]))
        levels.append(level_of(variables[depth], nodes))
        states = reached
    return reduced(levels, 1)


def restricted(mdd: SparseMdd, allowed: Mapping[int, Container[int]]) -> SparseMdd:
    """Return the solutions in which some variables have one of their allowed values."""

    def narrowed(level: Level) -> Level:
        if (values := allowed.get(level.variable)) is None:
            return level
        edges = batch_interruptible(zip(level.value_buffer, level.target_buffer))
        return level.changed(targets=[target if value in values else -1 for value, target in edges])

    return chained(
        [
            reduced(list(map(narrowed, part.levels)), part.roots) if allowed.keys() & part.variables else part
            for part in mdd.parts()
        ]
    )


def spliced(mdd: SparseMdd, fixed: Container[int]) -> SparseMdd:
    """Return a reduced MDD without some variables, each of which has the same value in all its solutions."""
    levels: list[Level] = []
    for level in interruptible(mdd.levels):
        if level.variable not in fixed:
            levels.append(level)
        elif levels:  # each node has one edge, which has its number
            levels[-1] = levels[-1].changed(
                targets=map(level.target_buffer.__getitem__, levels[-1].target_buffer)
            )
    return SparseMdd(levels, mdd.roots)


def renamed(mdd: SparseMdd, names: Mapping[int, Sequence[int]]) -> SparseMdd:
    """Return the MDD with new variables. One that has several gives its value to each."""
    levels = []
    for level in interruptible(mdd.levels):
        *earlier, last = names[level.variable]
        for variable in earlier:
            levels.append(level.changed(variable, targets=range(level.edges)))
            level = Level(last, array("i", range(level.edges + 1)), level.value_buffer, level.target_buffer)
        levels.append(level.changed(last))
    return reduced(levels, mdd.roots) if len(levels) > len(mdd.levels) else SparseMdd(levels, mdd.roots)


def reordered(mdd: SparseMdd, place: Mapping[int, Any], budget: Budget) -> Steps[SparseMdd]:
    """Return the MDD with its variables sorted by their places, and with one level for any that had several.

    This is an insertion sort, by Rudell's swap of neighbouring levels (ICCAD 1993).
    """
    order = sorted(set(mdd.variables), key=place.__getitem__)
    if order == mdd.variables:
        return mdd
    levels: list[Level] = []
    size = mdd.size
    for level in mdd.levels:
        levels.append(level)
        depth = len(levels) - 1
        while depth and place[levels[depth - 1].variable] >= place[level.variable]:
            upper, lower = levels[depth - 1 : depth + 1]
            if upper.variable == lower.variable:
                levels[depth - 1 : depth + 1] = [_diagonal(upper, lower)]
                break
            first = lower.first_buffer
            paths = sum(first[node + 1] - first[node] for node in batch_interruptible(upper.target_buffer))
            budget.check(size + _EDGE_BYTES * paths, "the solution set, in another order of its variables,")
            levels[depth - 1 : depth + 1] = swapped = _swapped(upper, lower)
            size += SparseMdd(swapped).size - SparseMdd([upper, lower]).size
            depth -= 1
            yield Pause(10_000 + _WORK_PER_EDGE * paths)
    return reduced(levels, mdd.roots)


def _swapped(upper: Level, lower: Level) -> list[Level]:
    """Return two levels with the same paths between the same nodes, and the lower variable first."""
    nodes, between = [], dict[Edges, int]()
    for node in interruptible(range(upper.nodes)):
        rests: dict[int, list[tuple[int, int]]] = {}
        for value, middle in upper.out_of(node):
            for lower_value, target in lower.out_of(middle):
                rests.setdefault(lower_value, []).append((value, target))
        nodes.append(
            [(value, between.setdefault(tuple(rests[value]), len(between))) for value in sorted(rests)]
        )
    return [level_of(lower.variable, nodes), level_of(upper.variable, list(between))]


def _diagonal(upper: Level, lower: Level) -> Level:
    """Return one level with the paths that have the same value on two."""

    def edges(node: int) -> Edges:
        found = ((value, lower.edge(middle, value)) for value, middle in upper.out_of(node))
        return [(value, lower.target_buffer[edge]) for value, edge in found if edge >= 0]

    return level_of(upper.variable, list(map(edges, interruptible(range(upper.nodes)))))
