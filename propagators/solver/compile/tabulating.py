"""Turning a function of few values into a table, without calling it on what its guards rule out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

from propagators.host.guards import GUARDED_ERRORS
from propagators.solver.engine.propagation import PropagationEngine
from propagators.solver.propagators.hosted import HostedPropagator
from propagators.support.limits import check_deadline


class NoFormError(Exception):
    """The error says why a constraint cannot be posted in some form, such as a table."""


def tabulated(
    function: Callable[..., Any],
    scope: list[int],
    variables: list[int],
    engine: PropagationEngine,
    most_rows: int,
) -> list[tuple[int, ...]]:
    """Return the rows on which a function holds.

    Their columns are `variables`: those of the scope, in any order.

    At least two of them are free.
    """
    store = engine.store
    free = [variable for variable in variables if store.size(variable) > 1]
    if prod(map(store.size, free)) > most_rows:
        raise NoFormError(f"its table would have over {most_rows:,} rows")
    shared = Counter(other for variable in free for other in set(engine.open(variable)))
    guards = [other for other, count in shared.items() if count > 1]
    if any(isinstance(guard, HostedPropagator) for guard in guards):
        raise NoFormError("a constraint that may guard it is slow to ask")
    places = [(store.values[variable], variables.index(variable)) for variable in scope]
    depth, rows = store.depth, []
    engine.focus(guards, True)
    try:
        for chosen in _unguarded(free, engine):
            check_deadline()
            row = tuple(chosen.get(variable, store.next_value(variable, -1)) for variable in variables)
            if function(*[values[row[place]] for values, place in places]):
                rows.append(row)
    except GUARDED_ERRORS as error:
        raise NoFormError(f"it raises {type(error).__name__}") from None
    finally:
        store.pop_to(depth)
        engine.focus(guards, False)
    return rows


def _unguarded(variables: list[int], engine: PropagationEngine) -> Iterator[dict[int, int]]:
    """Go through the combinations that the guards allow: assign all but the last, and yield its values."""
    store, (first, *others) = engine.store, variables
    for value in store.domain(first):
        if not others:
            yield {first: value}
            continue
        store.push()
        if store.assign(first, value) and engine.propagate():
            yield from _unguarded(others, engine)
        store.pop_to(store.depth - 1)
