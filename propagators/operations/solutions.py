"""The solutions of one constraint within some domains: counted, listed, numbered and sampled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from math import log2, prod
from random import Random
from typing import Any, Protocol, TypeVar

from glue import Aggregator
from propagators.automata.semantics import Conjunction, Semantics, Single
from propagators.graphs.counting import GraphCounts
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains
from propagators.inputs.values import in_order
from propagators.kernel.cost_table import CostTable
from propagators.kernel.counting import TableCounts
from propagators.kernel.filter import Filter
from propagators.kernel.filter_tables import ValueTable
from propagators.kernel.planning import Purpose
from propagators.kernel.summed_counting import SummedCounts
from propagators.kernel.table import Table
from propagators.kernel.walk import Walk
from propagators.operations.engines import GraphEngine
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline, interruptible

_T = TypeVar("_T")
Solution = tuple[Any, ...]

# Values in a batch of solutions: enough to hide its overhead, and few enough to stay in the cache.
BATCH_VALUES = 8192
# With fewer, a table with a state for each total is soon built, and serves listing too.
_MANY_TOTALS = 32


class Paths(Protocol):
    """The solutions of one graph, whatever its form: `Solutions` here, and those of an MDD in the solver."""

    def prepare(self, counts: bool, unranks: bool) -> None:
        """Get ready to list, or else to count or to unrank. Only this call raises `TooLargeError`."""

    @property
    def count(self) -> int: ...

    @property
    def is_large(self) -> bool:
        """Whether there may be thousands. It does not count them."""

    def unrank(self, numbers: Sequence[int]) -> list[Solution]:
        """The solutions with these numbers, each below `count`."""

    def slice(self) -> Iterator[Solution]:
        """Yield all the solutions, lazily."""

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        """Yield batches of copies of `solution`, with each solution filled in under `names`."""


def growing_batches(
    take: Callable[[int], list[_T]], width: int, left: int | None = None
) -> Iterator[list[_T]]:
    """Yield what `take` gives, up to `left` solutions of so many values. The first batches are small."""
    size, largest = 1, 1 + BATCH_VALUES // max(width, 1)
    while batch := take(size if left is None else min(size, left)):
        left = None if left is None else left - len(batch)
        size = min(4 * size, largest)
        yield batch
        check_deadline()


def sharing_keys(solution: dict[Any, Any]) -> dict[Any, Any]:
    """Return an equal dict whose copies take half the memory, and so less time.

    CPython lets the dicts of one class's instances, and their copies, share up to 30 string keys. It
    trims their spare room by a slot for each new instance.
    """
    if len(solution) >= 30 or set(map(type, solution)) != {str}:
        return solution
    holder = type("Holder", (), {})
    shared: dict[Any, Any] = {}
    for _ in range(30):
        shared = vars(holder())
        for name, value in solution.items():
            shared[name] = value
    return shared


def solutions(engine: GraphEngine, domains: Domains) -> Solutions:
    graph = engine.graph(Purpose.SOLUTIONS, domains)
    return Solutions(graph, domains) if isinstance(graph, LayeredGraph) else _TableSolutions(graph, domains)


def counted_solutions(engine: GraphEngine, domains: Domains) -> Solutions:
    """Return the same solutions in the form that is the quickest to count and to sample, but not to list."""
    if engine.name == "networkx" or not has_many_totals(engine.semantics, domains):
        return solutions(engine, domains)
    table = engine.graph(Purpose.COSTS, domains)
    assert isinstance(table, CostTable)
    return Solutions(table, domains)


def has_many_totals(part: Semantics, domains: Domains) -> bool:
    """Tell whether a rule, or a part of it, is a sum that is better counted beside its graph than in it."""
    if domains.has_empty or not domains.lists:
        return False
    if isinstance(part, Conjunction):
        return any(has_many_totals(each, domains.with_results(span)) for each, span in part.spans())
    if not isinstance(part, Single) or part.machine.aggregator is not Aggregator.SUM:
        return False
    ends = (
        part.wanted(domains.results).greatest or 0,
        part.machine.greatest_result(domains.values, len(domains.lists)),
    )
    return min(end for end in ends if end is not None) >= _MANY_TOTALS


def distribution(engine: GraphEngine, sequence: Domains) -> dict[Any, int]:
    """Return how many sequences give each result.

    The engine is an evaluator, and the domains have no results.
    """
    semantics, counts = engine.semantics, dict[Any, int]()
    for outcome, count in _counts(engine.graph(Purpose.DISTRIBUTION, sequence), sequence).by_outcome.items():
        if count and semantics.results(outcome) is not None:
            counts[semantics.evaluation(outcome)] = counts.get(semantics.evaluation(outcome), 0) + count
    if not semantics.arity and (failing := prod(map(len, sequence.items)) - counts.get(True, 0)):
        counts[False] = failing
    return {result: counts[result] for result in in_order(counts)}


class Solutions:
    """The `Paths` of a constraint, in lexicographic order of the sequence and then of the results."""

    def __init__(self, graph: LayeredGraph | Table, domains: Domains) -> None:
        self.graph = graph
        self.domains = domains
        self.items = domains.items

    @cached_property
    def counts(self) -> GraphCounts | TableCounts:
        return _counts(self.graph, self.domains)

    @cached_property
    def count(self) -> int:
        return sum(count * len(self.counts.matches(outcome)) for outcome, count in self._by_outcome())

    @property
    def is_large(self) -> bool:
        return sum(log2(len(values) or 1) for values in self.items) > 12

    def prepare(self, counts: bool, unranks: bool) -> None:
        _ = self.counts

    def unrank(self, numbers: Sequence[int]) -> list[Solution]:
        return self.counts.unrank(numbers)

    def slice(self, start: int = 0, stop: int | None = None) -> Iterator[Solution]:
        numbers = iter(range(start, self.count if stop is None else min(stop, self.count)))
        return chain.from_iterable(
            growing_batches(lambda size: self.unrank([*islice(numbers, size)]), len(self.items))
        )

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        return ([solution | dict(zip(names, values))] for values in self.slice())

    def sample(self, k: int, random: Random) -> list[Solution]:
        if not self.count:
            raise ValueError("there is no solution to sample")
        size = 200 + 16 * len(self.items) + self.count.bit_length() // 4
        Budget(self.graph.memory_limit, advice="fewer at once").take(k * size, f"{k} samples")
        return self.unrank([random.randrange(self.count) for _ in range(k)])

    def through_values(self) -> list[dict[Any, int]]:
        """Return, for each variable, the number of solutions with each of its values."""
        counts = [dict.fromkeys(values.values(), 0) for values in self.domains.results]
        for outcome, count in self._by_outcome():
            for results in self.counts.matches(outcome):
                for by_result, result in zip(counts, results):
                    by_result[result] += count
        return counts + self.counts.through_values()

    def _by_outcome(self) -> Iterator[tuple[Any, int]]:
        return interruptible(self.counts.by_outcome.items())


class _TableSolutions(Solutions):
    """The kernel lists them by a walk, which needs no counts."""

    graph: ValueTable
    counts: TableCounts

    def prepare(self, counts: bool, unranks: bool) -> None:
        if counts:
            self.counts.sweep.reserve(with_suffixes=unranks)
        else:
            _ = self._filtered

    def slice(self, start: int = 0, stop: int | None = None) -> Iterator[Solution]:
        if (stop is not None and stop <= start) or (start and start >= self.count) or self._filtered is None:
            return iter(())
        ranks, _, match = self.counts.paths([start])[0] if start else ([], 0, 0)
        walk = Walk(self._filtered, self.counts.values, self.counts.results, ranks, match)
        return chain.from_iterable(
            growing_batches(walk.tuples, len(self.items), None if stop is None else stop - start)
        )

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        if self._filtered is None:
            return iter(())
        walk = Walk(self._filtered, self.counts.values, self.counts.results, [], 0)
        return growing_batches(lambda count: walk.dicts(count, solution, names), len(solution))

    @cached_property
    def _filtered(self) -> Filter | None:
        """The filtered layers, or `None` if there is no solution."""
        table = self.graph
        table.budget().check(8 * table.length * table.width, "the walk")
        filter: Filter = table.new_filter()
        table.want_results(filter, self.domains.results)
        table.want_values(filter, self.domains)
        return filter if filter.propagate(True) else None


def _counts(graph: LayeredGraph | Table, domains: Domains) -> GraphCounts | TableCounts:
    if isinstance(graph, LayeredGraph):
        return GraphCounts(graph, domains)
    return (SummedCounts if isinstance(graph, CostTable) else TableCounts)(graph, domains)
