"""The solutions of a sparse MDD: counted, numbered and listed, in lexicographic order of its levels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain, product
from math import prod
from typing import Any

from propagators.operations.solutions import growing_batches
from propagators.sets.sparse import SparseMdd
from propagators.sets.sweeps import path_numbered, prefix_counts, suffix_counts
from propagators.sets.walks import Walk
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, interruptible

_ROW_BYTES = 250  # of one entry of a distribution, while it is made


class SparsePaths:
    """These are the paths of a reduced MDD.

    Its independent parts are counted apart, which keeps the counts short. A solution's number has a digit for
    each, and the last changes fastest.
    """

    def __init__(self, mdd: SparseMdd, values: Sequence[Sequence[Any]], memory_limit: int) -> None:
        """`values` has the user's objects, by variable."""
        self.mdd = mdd
        self.objects = [values[variable] for variable in mdd.variables]
        self.memory_limit = memory_limit
        self.parts = mdd.parts()

    @cached_property
    def part_counts(self) -> list[int]:
        def count(part: SparseMdd) -> int:
            return sum(
                reduce(
                    lambda onward, level: suffix_counts(level, onward), interruptible(part.levels[::-1]), [1]
                )
            )

        return list(map(count, self.parts)) if self.mdd.roots else [0]

    @cached_property
    def count(self) -> int:
        return prod(self.part_counts)

    @property
    def is_large(self) -> bool:
        return self.count > 4096

    @cached_property
    def suffixes(self) -> list[list[list[int]]]:
        """By part, level and node: in how many ways it goes on to the end of the part."""
        budget = Budget(self.memory_limit, self.mdd.size, "batches from the start,")
        suffixes = []
        for part in self.parts:
            counts = [[1]]
            for level in interruptible(part.levels[::-1]):
                budget.take(
                    level.nodes * (40 + max(counts[-1]).bit_length() // 7), "the counts of the solution set"
                )
                counts.append(suffix_counts(level, counts[-1]))
            suffixes.append(counts[::-1])
        return suffixes

    def edges_of(self, number: int) -> list[int]:
        """Return the edges of the solution with some number."""
        if not number:  # which needs no counts
            edges, node = [], 0
            for level in self.mdd.levels:
                edges.append(level.first_buffer[node])
                node = level.target_buffer[edges[-1]]
            return edges
        by_part = []
        for part, counts in batch_interruptible(zip(self.parts[::-1], self.suffixes[::-1])):
            number, digit = divmod(number, counts[0][0])
            by_part.append(path_numbered(part.levels, counts, digit))
        return list(chain.from_iterable(by_part[::-1]))

    def number_of(self, edges: Sequence[int]) -> int:
        """Return the number of the solution with some edges."""
        number, rest = 0, iter(edges)
        for part, counts in zip(self.parts, self.suffixes):
            number, node = number * counts[0][0], 0
            for level, onward, edge in zip(part.levels, counts[1:], rest):
                number += sum(map(onward.__getitem__, level.target_buffer[level.first_buffer[node] : edge]))
                node = level.target_buffer[edge]
        return number

    def values_of(self, number: int) -> list[int]:
        return [level.value_buffer[edge] for level, edge in zip(self.mdd.levels, self.edges_of(number))]

    def unrank(self, names: Sequence[Any], numbers: Sequence[int]) -> list[dict[Any, Any]]:
        """Return the solutions with some numbers. `names` has each level's key."""
        return [
            {
                name: objects[value]
                for name, objects, value in zip(names, self.objects, self.values_of(number))
            }
            for number in interruptible(numbers)
        ]

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        if not self.mdd.roots:
            return iter(())
        walk = Walk(self.mdd.levels, self.edges_of(0))
        return growing_batches(lambda count: walk.dicts(count, solution, names, self.objects), len(solution))

    def through_values(self) -> dict[int, dict[int, int]]:
        """Return, by variable and value, the number of solutions that have it."""
        counted: dict[int, dict[int, int]] = {variable: {} for variable in self.mdd.variables}
        for part, suffixes in zip(self.parts, self.suffixes if self.mdd.roots else []):
            prefixes = {0: self.count // suffixes[0][0]}
            for level, onward in interruptible(zip(part.levels, suffixes[1:])):
                for value, reached in sorted(prefix_counts(level, prefixes, True).items()):
                    counted[level.variable][value] = _through(reached, onward)
                prefixes = prefix_counts(level, prefixes, False)[0]
        return counted

    def distribution(self, variables: Sequence[int]) -> dict[tuple[int, ...], int]:
        """Return the number of solutions with each combination of values of some variables."""
        if not self.mdd.roots:
            return {}
        wanted, budget = set(variables), Budget(self.memory_limit, advice="fewer variables,")
        by_part = [self._distribution_in(number, wanted, budget) for number in range(len(self.parts))]
        budget.check(prod(map(len, by_part)) * (_ROW_BYTES + 16 * len(wanted)), "the distribution")
        others = prod(counts[()] for counts in by_part if () in counts)
        places = {
            variable: place for place, variable in enumerate(filter(wanted.__contains__, self.mdd.variables))
        }
        counted = {}
        for entries in batch_interruptible(
            product(*(counts.items() for counts in by_part if () not in counts))
        ):
            row = [value for values, _ in entries for value in values]
            counted[tuple([row[places[each]] for each in variables])] = others * prod(
                count for _, count in entries
            )
        return dict(sorted(counted.items()))

    def _distribution_in(self, number: int, wanted: set[int], budget: Budget) -> dict[tuple[int, ...], int]:
        """Return the distribution in one part, with the wanted variables in the order of its levels."""
        part = self.parts[number]
        end = max(
            (depth + 1 for depth, variable in enumerate(part.variables) if variable in wanted), default=0
        )
        if not end:
            return {(): self.part_counts[number]}
        prefixes: dict[tuple[int, ...], dict[int, int]] = {(): {0: 1}}  # by the values so far, and node
        for level in part.levels[:end]:
            is_wanted, onward, size = level.variable in wanted, {}, 0
            for row, counts in interruptible(prefixes.items()):
                for value, reached in prefix_counts(level, counts, is_wanted).items():
                    onward[(*row, value) if is_wanted else row] = reached
                    size += _ROW_BYTES + 8 * len(row) + 100 * len(reached)
                budget.check(2 * size, "the distribution")
            prefixes = onward
        return {
            row: _through(counts, self.suffixes[number][end])
            for row, counts in interruptible(prefixes.items())
        }


def _through(prefixes: dict[int, int], suffixes: list[int]) -> int:
    return sum([count * suffixes[node] for node, count in prefixes.items()])
