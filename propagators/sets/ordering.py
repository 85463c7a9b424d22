"""Choosing an order of the variables in which the product of some factors has few nodes.

A level needs a node for each combination of states of the factors that have begun and not yet ended.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import accumulate, count, pairwise
from math import log2
from typing import NamedTuple

from propagators.support.limits import interruptible

_FEW_BITS = 12
"""A factor whose variables have up to 2 to this power of combinations is quick to put in any order."""

_GAIN = 16
"""The preferred order stays unless another has so many times fewer nodes, as the estimates are rough."""


class Shape(NamedTuple):
    """A shape is what the choice of an order knows of a factor."""

    variables: Sequence[int]  # each once
    bits: float  # the logarithm of its most states on one level
    is_ordered: bool  # whether it has those states only in its own order of the variables


def best_order(preferred: Sequence[int], shapes: Sequence[Shape], size_of: Callable[[int], int]) -> list[int]:
    """Return an order that is as near the `preferred` one as the factors allow, or a far better one."""
    if len(shapes) == 1 and len(shapes[0].variables) == len(preferred):
        return list(shapes[0].variables if shapes[0].is_ordered else preferred)
    chains = [
        shape.variables
        for shape in interruptible(shapes)
        if shape.is_ordered and len(shape.variables) > 2
        if sum(log2(size_of(variable)) for variable in shape.variables) > _FEW_BITS
    ]
    near, other = _greedy(preferred, chains, []), _greedy(preferred, chains, shapes)
    is_far_better = _GAIN * estimated_edges(other, shapes, size_of) < estimated_edges(near, shapes, size_of)
    return other if is_far_better else near


def _greedy(preferred: Sequence[int], chains: Sequence[Sequence[int]], shapes: Sequence[Shape]) -> list[int]:
    """Take the variables one by one, each after those before it in the chains, unless the chains clash.

    Of those, take one of a factor that has begun; then the one that adds the fewest bits to the state; and
    then the one whose factor began last, which finishes one branch of a tree before the next.
    """
    followers, factors = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    blockers, added = Counter[int](), defaultdict[int, float](float)
    for before, after in (pair for variables in interruptible(chains) for pair in pairwise(variables)):
        followers[before].append(after)
        blockers[after] += 1
    for number, shape in interruptible(enumerate(shapes)):
        for variable in shape.variables if len(shape.variables) > 1 else ():
            factors[variable].append(number)
            added[variable] += shape.bits
    left = [set(shape.variables) for shape in shapes]
    ranks = {variable: rank for rank, variable in enumerate(preferred)}
    touched, clock = dict.fromkeys(preferred, 0), count(1)
    heap: list[tuple[tuple[bool, bool, float, int, int], int]] = []
    taken: dict[int, None] = {}

    def key(variable: int) -> tuple[bool, bool, float, int, int]:
        since = touched[variable]
        return blockers[variable] > 0, not since, round(added[variable], 6), -since, ranks[variable]

    changed = list(preferred)
    for _ in interruptible(preferred):
        for variable in changed:
            heappush(heap, (key(variable), variable))
        while (entry := heappop(heap))[1] in taken or entry[0] != key(entry[1]):
            pass
        taken[variable := entry[1]] = None
        blockers.subtract(changed := followers[variable].copy())
        for number in factors[variable]:
            shape, rest, now = shapes[number], left[number], next(clock)
            rest.remove(variable)
            # Once it has begun the others add nothing, and the last of them takes its bits off again.
            if events := (len(rest) + 1 == len(shape.variables)) + (len(rest) == 1):
                for other in rest:
                    added[other] -= events * shape.bits
                    touched[other] = now
                changed += rest
    return list(taken)


def estimated_edges(order: list[int], shapes: Sequence[Shape], size_of: Callable[[int], int]) -> float:
    """Return an estimate of the product's edges, which runs high.

    It reckons with a node for each combination of the factors' states, or of the values behind those.
    """
    bits = {variable: log2(size_of(variable)) for variable in order}
    place = {variable: depth for depth, variable in enumerate(order)}
    by_factors, by_values = [0.0] * (len(order) + 1), [0.0] * (len(order) + 1)  # as steps from level to level
    needed_until = dict(place)
    for shape in interruptible(shapes):
        variables = sorted(shape.variables, key=place.__getitem__)
        for (before, after), so_far in zip(pairwise(variables), accumulate(map(bits.__getitem__, variables))):
            by_factors[place[before] + 1] += min(so_far, shape.bits)
            by_factors[place[after] + 1] -= min(so_far, shape.bits)
            needed_until[before] = max(needed_until[before], place[variables[-1]])
    for variable, until in needed_until.items():
        by_values[place[variable] + 1] += bits[variable]
        by_values[until + 1] -= bits[variable]
    widths = map(min, accumulate(by_factors), accumulate(by_values))
    return sum(2 ** min(width + bits[variable], 900) for width, variable in zip(widths, order))
