"""A leaf of the search: independent choices, every combination of which is a solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod
from typing import Any

from propagators.operations.solutions import BATCH_VALUES, Solutions
from propagators.solver.enumerate.mdd_paths import Paths
from propagators.support.limits import breathe, breathing, briskly

Solution = dict[Any, Any]


@dataclass
class Leaf:
    values: dict[Any, list[Any]]  # the variables that may take any of these values
    graphs: list[tuple[list[Any], Solutions | Paths]]  # the scopes that may take any of these solutions

    @property
    def count(self) -> int:
        return prod(map(len, self.values.values())) * prod(solutions.count for _, solutions in self.graphs)

    def numbered(self, numbers: Sequence[int]) -> list[Solution]:
        """The solutions with these numbers, each below `count`."""
        found: list[Solution] = [{} for _ in briskly(numbers)]
        for name, values in breathing(self.values.items()):
            for solution, number in briskly(zip(found, numbers)):
                solution[name] = values[number % len(values)]
            numbers = [number // len(values) for number in briskly(numbers)]
        for names, solutions in self.graphs:
            own = solutions.numbered([number % solutions.count for number in briskly(numbers)])
            for solution, chosen in breathing(zip(found, own)):
                solution.update(zip(names, chosen))
            numbers = [number // solutions.count for number in briskly(numbers)]
        return found

    def batches(self, template: Solution) -> Iterator[list[Solution]]:
        """All solutions, as copies of `template` with the leaf's variables filled in."""
        solution = template | {name: values[0] for name, values in self.values.items()}
        if self.graphs and self.graphs[-1][1].is_large:
            solution = _sharing_keys(solution)
        choices: list[tuple[list[Any], Callable[[], Iterator[tuple[Any, ...]]]]] = [
            ([name], partial(zip, values)) for name, values in self.values.items() if len(values) > 1
        ]
        choices += [(names, solutions.slice) for names, solutions in self.graphs]
        if not choices:
            yield [solution]
            return
        names, innermost = choices.pop()
        batch_size = 1 + BATCH_VALUES // len(solution)
        for _ in _combinations(choices, solution):
            breathe()
            if self.graphs:
                yield from self.graphs[-1][1].dict_batches(solution, names)
            else:
                values = innermost()
                while batch := [solution | {names[0]: value} for (value,) in islice(values, batch_size)]:
                    yield batch
                    breathe()


def _sharing_keys(solution: Solution) -> Solution:
    """An equal dict whose copies take half the memory, and so less time.

    CPython lets the dicts of one class's instances, and their copies, share up to 30 string keys. It
    trims their spare room by a slot for each new instance.
    """
    if len(solution) >= 30 or set(map(type, solution)) != {str}:
        return solution
    holder = type("Holder", (), {})
    shared: Solution = {}
    for _ in range(30):
        shared = vars(holder())
        for name, value in solution.items():
            shared[name] = value
    return shared


def _combinations(
    choices: list[tuple[list[Any], Callable[[], Iterator[tuple[Any, ...]]]]], solution: Solution
) -> Iterator[None]:
    """Writes each combination into `solution`. Unlike `itertools.product`, it stores no choice."""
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
