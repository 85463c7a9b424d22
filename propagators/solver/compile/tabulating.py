"""Turning a function of few values into a table, without calling it on what its guards rule out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

from propagators.constraints.meanings import GUARDED_ERRORS
from propagators.solver.engine.propagation import Network
from propagators.solver.propagators.hosted import Hosted
from propagators.support.limits import breathe

MOST_ROWS = 4096


def tabulated(
    function: Callable[..., Any], scope: list[int], variables: list[int], network: Network
) -> list[tuple[int, ...]] | None:
    """The values of `variables`, which are those of the scope, on which it holds.

    `None` if they are too many, if a guard is slow to ask, or if the function raises.
    """
    store = network.store
    free = [variable for variable in variables if store.size(variable) > 1]
    if len(free) < 2 or prod(map(store.size, free)) > MOST_ROWS:
        return None
    shared = Counter(other for variable in free for other in set(network.open(variable)))
    guards = [other for other, count in shared.items() if count > 1]
    if any(isinstance(guard, Hosted) for guard in guards):
        return None
    places = [(store.values[variable], variables.index(variable)) for variable in scope]
    depth, rows = store.depth, []
    network.focus(guards, True)
    try:
        for chosen in _unguarded(free, network):
            breathe()
            row = tuple(chosen.get(variable, store.after(variable, -1)) for variable in variables)
            if function(*[values[row[place]] for values, place in places]):
                rows.append(row)
    except GUARDED_ERRORS:
        return None
    finally:
        store.pop_to(depth)
        network.focus(guards, False)
    return rows


def _unguarded(variables: list[int], network: Network) -> Iterator[dict[int, int]]:
    """It assigns all the variables but the last, and yields that one's values."""
    store, (first, *others) = network.store, variables
    for value in store.left(first):
        if not others:
            yield {first: value}
            continue
        store.push()
        if store.assign(first, value) and network.propagate():
            yield from _unguarded(others, network)
        store.pop_to(store.depth - 1)
