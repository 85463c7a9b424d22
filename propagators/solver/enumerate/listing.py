# cython: infer_types=True, boundscheck=False, wraparound=False
"""Going from leaf to leaf. Most problems without graphs have many small leaves, so those are read here."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from propagators.operations.solutions import BATCH_VALUES
from propagators.problems.goals import Solution, Stop
from propagators.solver.engine.store import Store
from propagators.solver.enumerate.leaves import Leaf, read_leaf
from propagators.solver.search.portfolio import Portfolio
from propagators.support import uncompiled as cython
from propagators.support.native import FAR, Index, Int

_T = TypeVar("_T")


def batches(portfolio: Portfolio, stop: Stop) -> Iterator[list[Solution]]:
    """Yield the solutions from where the search has stopped.

    If the goal stops at the first, only that counts.
    """
    space = portfolio.space
    stops_at_first, work_per_batch = space.goal.stops_at_first, space.parameters.work_per_batch
    template = dict.fromkeys(space.names)
    batch: list[Solution] = []
    batch_size, largest = 1, 1 + BATCH_VALUES // len(template)
    try:
        while stop is not Stop.EXHAUSTED:
            leaf = None
            if stop is Stop.LEAF:
                space.engine.raise_held_error()
                plain = _plain_count(space.store, range(len(template)))
                if plain and stops_at_first:
                    batch.append(_first(space.store, space.names, template))
                elif 0 < plain <= batch_size:
                    _spread(space.store, space.names, template, batch)
                elif (leaf := read_leaf(space, portfolio.variables)) is None:
                    portfolio.search.stay()
            if batch and (leaf is not None or stop is Stop.PAUSED or len(batch) >= batch_size):
                full = batch
                batch = []
                batch_size = min(4 * batch_size, largest)
                yield full
            if leaf is not None:
                yield from leaf.batches(template)
                batch_size = min(4 * batch_size, largest)
            stop = portfolio.next(work_per_batch if batch else FAR)
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def count(portfolio: Portfolio, work: Int = FAR) -> int | None:
    """Return the number of solutions over the variables in focus, unless that takes more work."""
    until = portfolio.store.clock.work + work
    with portfolio.space.trying():
        total, stop = count_from(portfolio, portfolio.first(work), until)
    return total if stop is Stop.EXHAUSTED else None


def count_from(portfolio: Portfolio, stop: Stop, until: Int) -> tuple[int, Stop]:
    """Count from where the search has stopped, until it ends or the store has done so much work."""
    space = portfolio.space
    total: Any = 0
    while stop is Stop.LEAF:
        space.engine.raise_held_error()
        if plain := _plain_count(space.store, portfolio.variables):
            total += plain
        elif (leaf := read_leaf(space, portfolio.variables)) is not None:
            total += leaf.count
        else:
            portfolio.search.stay()
        stop = portfolio.next(
            max(until - space.store.clock.work, 0)
        )  # even 0 gets past a leaf that it stays at
    return total, stop


def in_turns(
    portfolio: Portfolio, visit: Callable[[Stop, int], tuple[_T, Stop]]
) -> Generator[_T, None, None]:
    """Go through every leaf in short turns, and yield what a function like `count_from` makes of each turn.

    In between the store stays where the search is, so call it within `Space.trying`.
    """
    work, has_begun, stop = portfolio.parameters.work_per_batch, False, Stop.PAUSED
    while stop is not Stop.EXHAUSTED:
        stop = portfolio.next(work) if has_begun else portfolio.first(work, ends_turn=True)
        has_begun |= stop is Stop.LEAF
        made, stop = visit(stop, portfolio.store.clock.work + work)
        yield made


def leaves(portfolio: Portfolio) -> Iterator[Leaf]:
    space, stop = portfolio.space, portfolio.first()
    while stop is Stop.LEAF:
        space.engine.raise_held_error()
        if (leaf := read_leaf(space, portfolio.variables)) is None:
            portfolio.search.stay()
        else:
            yield leaf
        stop = portfolio.next()


@cython.cfunc
def _plain_count(store: Store, variables: Any) -> Any:
    """Return the number of combinations of the variables' values, or 0 if a constraint holds one."""
    variable: Index
    total: Any = 1
    for variable in variables:
        if store.cells[variable] > 1:
            if store.degree(variable):
                return 0
            total *= store.size(variable)
    store.add_work(300 + 10 * len(variables))
    return total


@cython.cfunc
def _first(store: Store, names: list[Any], template: dict[Any, Any]) -> dict[Any, Any]:
    solution: dict[Any, Any] = template.copy()
    for variable in range(store.count):
        solution[names[variable]] = store.values[variable][store.next_value(variable, -1)]
    return solution


@cython.cfunc
@cython.exceptval(-1)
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
