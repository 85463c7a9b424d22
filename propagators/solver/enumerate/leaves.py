"""A leaf of the search: independent choices, every combination of which is a solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod
from typing import Any

from propagators.operations.solutions import BATCH_VALUES, Paths, sharing_keys, solutions
from propagators.problems.goals import Solution
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.enumerate.mdd_paths import MddPaths
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, batch_interruptible, check_deadline, interruptible

Choice = tuple[list[Any], Callable[[], Iterator[tuple[Any, ...]]]]
"""A choice is some variables, and what lists their combinations of values."""


@dataclass
class Leaf:
    """A leaf has independent choices, every combination of which is a solution."""

    values: dict[Any, list[Any]]  # the variables that may take any of these values
    graphs: list[tuple[list[Any], Paths]]  # the scopes that may take any of these solutions

    @property
    def count(self) -> int:
        return prod(map(len, self.values.values())) * prod(paths.count for _, paths in self.graphs)

    def unrank(self, numbers: Sequence[int]) -> list[Solution]:
        """Return the solutions with these numbers, each below `count`."""
        found: list[Solution] = [{} for _ in batch_interruptible(numbers)]
        for name, values in interruptible(self.values.items()):
            for solution, number in batch_interruptible(zip(found, numbers)):
                solution[name] = values[number % len(values)]
            numbers = [number // len(values) for number in batch_interruptible(numbers)]
        for names, paths in self.graphs:
            drawn = paths.unrank([number % paths.count for number in batch_interruptible(numbers)])
            for solution, chosen in interruptible(zip(found, drawn)):
                solution.update(zip(names, chosen))
            numbers = [number // paths.count for number in batch_interruptible(numbers)]
        return found

    def batches(self, template: Solution) -> Iterator[list[Solution]]:
        """Yield all solutions, as copies of `template` with the leaf's variables filled in."""
        solution = template | {name: values[0] for name, values in self.values.items()}
        if self.graphs and self.graphs[-1][1].is_large:
            solution = sharing_keys(solution)
        choices: list[Choice] = [
            ([name], partial(zip, values)) for name, values in self.values.items() if len(values) > 1
        ]
        choices += [(names, paths.slice) for names, paths in self.graphs]
        if not choices:
            yield [solution]
            return
        names, innermost = choices.pop()
        batch_size = 1 + BATCH_VALUES // len(solution)
        for _ in _combinations(choices, solution):
            check_deadline()
            if self.graphs:
                yield from self.graphs[-1][1].dict_batches(solution, names)
            else:
                values = innermost()
                while batch := [solution | {names[0]: value} for (value,) in islice(values, batch_size)]:
                    yield batch
                    check_deadline()


def read_leaf(space: Space, variables: Sequence[int]) -> Leaf | None:
    """Return the leaf at which no variable is shared, or `None` if a graph must be searched after all."""
    loose, held = space.split(variables)
    graphs = []
    for propagator in held:
        if (paths := paths_of(space, propagator)) is None:
            space.give_up_reading(propagator)
            return None
        graphs.append(([space.names[variable] for variable in propagator.variables], paths))
    return Leaf({space.names[variable]: space.store.objects(variable) for variable in loose}, graphs)


def paths_of(space: Space, propagator: Propagator) -> Paths | None:
    """Return a constraint's solutions within the domains, unless it has no graph or that is too large."""
    if propagator.degree != 1 or propagator in space.unreadable:
        return None
    try:
        with space.memory.charged():
            return _prepared_paths(space, propagator)
    except TooLargeError as error:
        space.fall_back(space.origins[propagator], "search", error)
        space.unreadable.add(propagator)
        return None


def _prepared_paths(space: Space, propagator: Propagator) -> Paths:
    goal = space.goal
    if isinstance(propagator, MddPropagator):
        on_mdd = MddPaths(propagator)
        on_mdd.prepare(goal.counts, goal.unranks)
        return on_mdd
    graphs = space.on_kernel[propagator].graphs
    on_kernel = solutions(graphs, graphs.semantics.read([*map(space.store.objects, propagator.variables)]))
    on_kernel.prepare(goal.counts, goal.unranks)
    space.memory.hold(on_kernel.graph)  # counting has made it grow
    return on_kernel


def _combinations(choices: list[Choice], solution: Solution) -> Iterator[None]:
    """Write each combination into `solution`. Unlike `itertools.product`, this stores no choice."""
    unfinished: list[Iterator[tuple[Any, ...]]] = []
    while True:
        if len(unfinished) < len(choices):
            unfinished.append(choices[len(unfinished)][1]())
        else:
            yield
        while unfinished and (values := next(unfinished[-1], None)) is None:
            unfinished.pop()
        if not unfinished or values is None:
            return
        solution.update(zip(choices[len(unfinished) - 1][0], values))
