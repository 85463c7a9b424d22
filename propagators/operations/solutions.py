"""The solutions of one constraint within some domains: counted, listed, ranked and sampled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from math import log2, prod
from random import Random
from typing import Any, TypeVar

from propagators.automata.models import Results
from propagators.domains import Domains
from propagators.kernel.counting import Counting
from propagators.kernel.filter import Filter
from propagators.kernel.filter_tables import ValueProgram
from propagators.kernel.planning import Compiler
from propagators.kernel.walk import Walk
from propagators.limits import Budget, breathe, breathing
from propagators.values import in_order

_T = TypeVar("_T")
Solution = tuple[Any, ...]

# Values in a batch of solutions: enough to hide its overhead, and few enough to stay in the cache.
BATCH_VALUES = 8192


class Solutions:
    """Numbered in lexicographic order of the sequence, and then of the result variables."""

    def __init__(self, compiler: Compiler, domains: Domains, program: ValueProgram | None = None) -> None:
        self.compiler, self.domains = compiler, domains
        self.arity = compiler.model.arity
        self.program = program
        self.listed: list[Solution] = []  # all of them, where there is no graph to walk
        if not domains.items:
            self.listed = domains.matches(compiler.model, compiler.model.machine.empty())
        elif program is None and not domains.has_empty:
            self.program = compiler.folded(domains)

    @cached_property
    def count(self) -> int:
        return len(self.listed) if self.program is None else self._counting.total()

    @property
    def is_large(self) -> bool:
        """Whether there may be thousands of solutions; it does not count them."""
        return sum(log2(len(domain) or 1) for domain in self.domains.items) > 12

    def prepare(self, counts: bool, numbers: bool) -> None:
        """Raise `TooLargeError` now rather than in listing, or with `counts` in `count` and `numbered`."""
        if self.program is not None and counts:
            self._counting.sweep.reserve(with_suffixes=numbers)
        elif self.program is not None:
            _ = self._sweep

    def slice(self, start: int = 0, stop: int | None = None) -> Iterator[Solution]:
        if self.program is None:
            return iter(self.listed[start:stop])
        if (stop is not None and stop <= start) or (start and start >= self.count) or self._sweep is None:
            return iter(())
        ranks, _, head = self._counting.paths([start])[0] if start else ([], 0, 0)
        walk = Walk(self.program, self._sweep, self._values, self._heads, ranks, head)
        return chain.from_iterable(self._batches(walk.tuples, None if stop is None else stop - start, 0))

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        """Copies of `solution` with each solution filled in under `names`."""
        if self.program is None:
            return iter([[solution | dict(zip(names, head))] for head in self.listed])
        if self._sweep is None:
            return iter(())
        walk = Walk(self.program, self._sweep, self._values, self._heads, [], 0)
        return self._batches(lambda count: walk.dicts(count, solution, names), None, len(solution))

    def numbered(self, numbers: Sequence[int]) -> list[Solution]:
        if self.program is None:
            return [self.listed[number] for number in numbers]
        return [
            (*self._heads[outcome][head], *(values[rank] for values, rank in zip(self._values, ranks)))
            for ranks, outcome, head in breathing(self._counting.paths(numbers))
        ]

    def sample(self, k: int, random: Random) -> list[Solution]:
        if not self.count:
            raise ValueError("there is no solution to sample")
        size = 200 + 16 * len(self.domains.items) + self.count.bit_length() // 4
        Budget(self.compiler.memory_limit, advice="fewer at once").take(k * size, f"{k} samples")
        return self.numbered([random.randrange(self.count) for _ in range(k)])

    def through_values(self) -> list[dict[Any, int]]:
        """For each variable, the number of solutions with each of its values."""
        counts = [
            dict.fromkeys(domain.values(), 0) for domain in (*self.domains.results, *self.domains.items)
        ]
        weighted_heads = [(head, 1) for head in self.listed]
        if self.program is not None:
            weighted_heads = [
                (head, count)
                for heads, count in zip(self._heads, self._counting.by_outcome())
                for head in heads
            ]
            for own, values, by_rank in zip(
                counts[self.arity :], self._values, self._counting.through_ranks()
            ):
                own.update({value: by_rank[rank] for rank, value in values.items()})
        for head, count in weighted_heads:
            for own, result in zip(counts, head):
                own[result] += count
        return counts

    def _batches(self, take: Callable[[int], list[_T]], left: int | None, width: int) -> Iterator[list[_T]]:
        size, largest = 1, 1 + BATCH_VALUES // max(width, len(self.domains.items))
        while batch := take(size if left is None else min(size, left)):
            left = None if left is None else left - len(batch)
            size = min(4 * size, largest)
            yield batch
            breathe()

    @cached_property
    def _counting(self) -> Counting:
        assert self.program is not None
        edges = self.compiler.edges(self.program)
        sizes = list(map(len, self._heads))
        return Counting(self.program, edges, self.domains.items, sizes, self.compiler.memory_limit)

    @cached_property
    def _heads(self) -> list[list[Results]]:
        assert self.program is not None
        return [
            self.domains.matches(self.compiler.model, outcome) for outcome in breathing(self.program.outcomes)
        ]

    @cached_property
    def _values(self) -> list[dict[int, Any]]:
        assert self.program is not None
        by_rank: dict[tuple[int, int], dict[int, Any]] = {}
        pairs = list(zip(self.domains.items, self.program.ranks))
        for domain, ranks in breathing(pairs):
            if (id(domain), id(ranks)) not in by_rank:
                by_rank[id(domain), id(ranks)] = {ranks[value]: given for value, given in domain.items()}
        return [by_rank[id(domain), id(ranks)] for domain, ranks in pairs]

    @cached_property
    def _sweep(self) -> Filter | None:
        """The filtered layers, or `None` if there is no solution."""
        assert self.program is not None
        program, sweep = self.program, self.program.sweep()
        Budget(self.compiler.memory_limit).take(program.used + 8 * program.length * program.width, "the walk")
        binding = program.bind(sweep)
        binding.read([list(domain.values()) for domain in breathing(self.domains.items)])
        binding.want_outcomes(program.possible_heads(self.domains.results)[1])
        return sweep if binding.propagate(True) else None


def distribution(compiler: Compiler, items: Domains) -> dict[Any, int]:
    """How many sequences give each result. `compiler` is for an evaluator, and `items` has no heads."""
    model = compiler.model
    if not items.items:
        tally = [(model.machine.empty(), 1)]
    elif items.has_empty:
        return {}
    else:
        program = compiler.tally(replace(items, results=[{}] * model.arity))
        counting = Counting(program, compiler.edges(program), items.items, [], compiler.memory_limit)
        tally = list(zip(program.outcomes, counting.by_outcome()))
    counts: dict[Any, int] = {}
    for outcome, count in tally:
        if count and model.results(outcome) is not None:
            counts[model.evaluation(outcome)] = counts.get(model.evaluation(outcome), 0) + count
    if not model.arity and (failing := prod(map(len, items.items)) - counts.get(True, 0)):
        counts[False] = failing
    return {result: counts[result] for result in in_order(counts)}
