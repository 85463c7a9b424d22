# cython: infer_types=True, boundscheck=False, wraparound=False
"""Going from leaf to leaf. Most problems without graphs have many small leaves, so those are read here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from propagators.operations.solutions import BATCH_VALUES
from propagators.solver.branching.turns import Turns
from propagators.solver.engine.store import Store
from propagators.solver.enumerate.leaves import Leaf, Solution
from propagators.solver.goals import Goal, Stop
from propagators.support import uncompiled as cython
from propagators.support.native import FAR, Index, Int

_WORK_PER_BATCH = 500_000  # so that solutions that have been found do not wait for the next


def batches(turns: Turns, stop: Stop) -> Iterator[list[Solution]]:
    """The solutions, from where the search has stopped. For `Goal.FIRST`, only the first counts."""
    space, room = turns.space, 1
    template, batch = dict.fromkeys(space.names), list[Solution]()
    try:
        while stop is not Stop.EXHAUSTED:
            leaf = None
            if stop is Stop.LEAF:
                space.network.raise_held_error()
                plain = _plain_count(space.store, range(len(template)))
                if plain and space.goal is Goal.FIRST:
                    batch.append(_first(space.store, space.names, template))
                elif 0 < plain <= room:
                    _spread(space.store, space.names, template, batch)
                elif (leaf := space.leaf(turns.variables)) is None:
                    turns.search.stay()
            if batch and (leaf is not None or stop is Stop.PAUSED or len(batch) >= room):
                full, batch, room = batch, [], min(4 * room, 1 + BATCH_VALUES // len(template))
                yield full
            if leaf is not None:
                yield from leaf.batches(template)
                room = min(4 * room, 1 + BATCH_VALUES // len(template))
            stop = turns.next(_WORK_PER_BATCH if batch else FAR)
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def count(turns: Turns, work: Int = FAR) -> int | None:
    """The solutions over the variables in focus, unless that takes more work."""
    until = turns.store.work + work
    with turns.space.trying():
        total, stop = count_from(turns, turns.first(work), until)
    return total if stop is Stop.EXHAUSTED else None


def count_from(turns: Turns, stop: Stop, until: Int) -> tuple[int, Stop]:
    """The solutions from where the search has stopped, until it ends or the store has done so much work."""
    space = turns.space
    total: Any = 0
    while stop is Stop.LEAF:
        space.network.raise_held_error()
        if plain := _plain_count(space.store, turns.variables):
            total += plain
        elif (leaf := space.leaf(turns.variables)) is not None:
            total += leaf.count
        else:
            turns.search.stay()
        stop = turns.next(max(until - space.store.work, 0))  # even 0 gets past a leaf that it stays at
    return total, stop


def leaves(turns: Turns) -> Iterator[Leaf]:
    space, stop = turns.space, turns.first()
    while stop is Stop.LEAF:
        space.network.raise_held_error()
        if (leaf := space.leaf(turns.variables)) is None:
            turns.search.stay()
        else:
            yield leaf
        stop = turns.next()


@cython.cfunc
def _plain_count(store: Store, variables: Any) -> Any:
    """0 if a constraint still holds one of the variables."""
    variable: Index
    total: Any = 1
    for variable in variables:
        if store.cells[variable] > 1:
            if store.ties(variable):
                return 0
            total *= store.size(variable)
    store.pace(300 + 10 * len(variables))
    return total


@cython.cfunc
def _first(store: Store, names: list[Any], template: dict[Any, Any]) -> dict[Any, Any]:
    solution: dict[Any, Any] = template.copy()
    for variable in range(store.count):
        values: list[Any] = store.values[variable]
        solution[names[variable]] = values[store.after(variable, -1)]
    return solution


@cython.cfunc
def _spread(store: Store, names: list[Any], template: dict[Any, Any], batch: list[Any]) -> Index:
    """Add every combination of the values that are left."""
    start = len(batch)
    batch.append(_first(store, names, template))
    for variable in range(store.count):
        if store.cells[variable] > 1:
            stop, name = len(batch), names[variable]
            for value in store.objects(variable)[1:]:
                for index in range(start, stop):
                    solution: dict[Any, Any] = batch[index].copy()
                    solution[name] = value
                    batch.append(solution)
    return len(batch) - start
