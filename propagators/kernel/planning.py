"""Chooses the cheapest program for a model and some domains, within the memory limit, and keeps it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeVar

from propagators.automata.models import Both, Model, Single
from propagators.automata.regular import SymbolMachine
from propagators.domains import Domains
from propagators.kernel.bitsets import words_for
from propagators.kernel.edges import Edges
from propagators.kernel.exploration import nondeterministic_rules, separate_rules, shared_rules
from propagators.kernel.filter_tables import AggregateProgram, Coding, Program, Ranked, ValueProgram
from propagators.kernel.folding import fold
from propagators.kernel.rules import Rules
from propagators.limits import Budget, TooLargeError
from propagators.values import in_order, sorted_as

_T = TypeVar("_T")
_CACHED = 8


class Weighted(Ranked):
    """A edges with its weights, for intervals."""

    def __init__(self, model: Single, table: Rules, domains: Domains, budget: Budget) -> None:
        super().__init__(model, table, domains)
        assert model.machine.aggregator is not None
        self.head_domains = []  # intervals serve every result
        self.coding = Coding(model.machine.aggregator, table)
        self.edges = Edges(table, budget)
        self.weights = self.coding.of_edges(self.edges, budget)


class Compiler:
    """Builds a model's programs. The domains given to it have a sequence, and none is empty."""

    def __init__(self, model: Model, memory_limit: int) -> None:
        self.model = model
        self.memory_limit = memory_limit
        self._cache: dict[tuple[str, int], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiler, (self.model, self.memory_limit)

    @cached_property
    def parts(self) -> list[tuple[Compiler, slice]]:
        """For a product, each part's compiler and its stretch of the head."""
        spans = self.model.spans() if isinstance(self.model, Both) else ()
        return [(Compiler(part, self.memory_limit), span) for part, span in spans]

    def latest_filter(self, length: int) -> Program | None:
        program: Program | None = self._cache.get(("filter", length))
        return program

    def filter(self, domains: Domains) -> Program:
        return self._cached("filter", domains, self._fastest)

    def folded(self, domains: Domains) -> ValueProgram:
        program = self.latest_filter(len(domains.items))
        if isinstance(program, ValueProgram) and program.walkable and _suits(program, domains):
            return program
        return self._cached("folded", domains, self._folded)

    def tally(self, domains: Domains) -> ValueProgram:
        """A folded program in which every result stays apart, whatever the head domains."""
        return self._cached("tally", domains, partial(self._folded, exact=True), exact=True)

    def edges(self, program: ValueProgram) -> Edges:
        if program.edges is None:
            budget = Budget(self.memory_limit)
            budget.take(program.used)
            program.edges = Edges(program.table, budget)
        return program.edges

    def weighted(self, domains: Domains) -> Weighted:
        assert isinstance(self.model, Single)
        program = self._cache.get(("weighted", len(domains.items)))
        if not isinstance(program, Weighted) or not _suits(program, domains):
            budget = Budget(self.memory_limit)
            program = Weighted(self.model, self._table(domains, budget), domains, budget)
            self._remember("weighted", domains, program)
        return program

    def _cached(
        self, purpose: str, domains: Domains, shared: Callable[[Domains, int], _T], exact: bool = False
    ) -> _T | ValueProgram:
        program: Any = self._cache.get((purpose, len(domains.items)))
        if program is None or not _suits(program, domains):
            program = _first_that_fits(self._attempts(domains, shared, exact))
            self._remember(purpose, domains, program)
        found: _T | ValueProgram = program
        return found

    def _remember(self, purpose: str, domains: Domains, built: Any) -> None:
        # Replaced whole, so that other threads see either the old cache or the new one.
        key = purpose, len(domains.items)
        others = [entry for entry in self._cache.items() if entry[0] != key]
        self._cache = dict([*others[1 - _CACHED :], (key, built)])

    def _attempts(
        self, domains: Domains, shared: Callable[[Domains, int], Any], exact: bool
    ) -> Iterator[Callable[[], Any]]:
        if not domains.share_ranks(self.model.machine):
            yield partial(self._unrolled, domains, self.memory_limit, exact)
            return
        sizes = list(map(len, domains.items))
        pairs = sum(one * other for one, other in pairwise(sizes))
        if 4 * pairs >= (len(sizes) - 1) * len(domains.universe) ** 2:
            yield partial(shared, domains, self.memory_limit)
            return
        # Either kind may be the far smaller one, so both first get a few times what unrolling must take.
        modest = (1 << 20) + 8000 * pairs
        for limit in [modest, self.memory_limit] if modest < self.memory_limit else [self.memory_limit]:
            yield partial(shared, domains, limit)
            yield partial(self._unrolled, domains, limit, exact)

    def _table(self, domains: Domains, budget: Budget) -> Rules:
        machine, length = self.model.machine, len(domains.items)
        universe = domains.universe
        types, table = self._cache.get(("table", length), (None, None))
        if table is not None and types == domains.types and universe == set(table.values[0]):
            budget.take(table.size)
            assert isinstance(table, Rules)
            return table
        budget.take(200 * len(universe), "the distinct values")
        explored = shared_rules(machine, sorted_as(machine.kind, universe), domains.items, budget)
        if explored.allowed is None and not domains.types_matter(machine):
            self._remember("table", domains, (domains.types, explored))
        return explored

    def _folded(self, domains: Domains, limit: int, exact: bool = False) -> ValueProgram:
        budget = Budget(limit)
        table = self._table(domains, budget)
        if weights := table.weights:
            reduce = self.model.reducer(None if exact else domains.results, weights)
            table = fold(table, self.model.machine, reduce, budget)
        return ValueProgram(self.model, table, domains, budget)

    def _unrolled(self, domains: Domains, limit: int, exact: bool) -> ValueProgram:
        budget = Budget(limit)
        table = separate_rules(self.model.machine, [list(domain) for domain in domains.items], budget)
        if table.weights:
            reduce = self.model.reducer(None if exact else domains.results, table.weights)
            table = fold(table, self.model.machine, reduce, budget)
        return ValueProgram(self.model, table, domains, budget)

    def _fastest(self, domains: Domains, limit: int) -> Program:
        """Bitsets over values where few aggregates need telling apart, and else over aggregates."""
        model, machine, budget = self.model, self.model.machine, Budget(limit)
        aggregator = machine.aggregator
        if isinstance(machine, SymbolMachine) and not machine.deterministic and aggregator is None:
            table = nondeterministic_rules(machine, in_order(domains.universe), len(domains.items), budget)
            return ValueProgram(model, table, domains, budget)
        if not isinstance(model, Single) or aggregator is None:
            return self._folded(domains, limit)
        table = self._table(domains, budget)
        coding = Coding(aggregator, table)
        wanted = model.wanted(domains.results)
        if coding.sums:
            lanes = classes = 1 + coding.cap(coding.reach, wanted)
        else:
            lanes = len(coding.order)
            classes = len(set(map(wanted.reducer(aggregator, model.default, ()), coding.order)))
        rules, nodes = len(table.blocks[1]), table.nodes
        by_value = rules * classes * words_for(table.width)
        by_aggregate = (6 * nodes + rules) * words_for(lanes)
        attempts: list[Callable[[], Program]] = [lambda: self._folded(domains, limit)]
        # A sum's bitset cannot tell "no weight" from 0, and a wide one is mostly holes.
        if not coding.sums or model.default == 0:
            few_sums = lanes > 64 * (len(domains.items) + 1) * len(coding.order)
            place = 1 if by_value <= by_aggregate or few_sums else 0
            attempts.insert(place, lambda: AggregateProgram(model, table, domains, coding, budget))
        return _first_that_fits(iter(attempts))


def _suits(program: Ranked, domains: Domains) -> bool:
    """Tables for far more values would be right too, but slow, and their counts might not fit."""
    return program.covers(domains) and (program.width <= 64 or program.width <= 4 * len(domains.universe))


def _first_that_fits(attempts: Iterator[Callable[[], _T]]) -> _T:
    message = ""
    for attempt in attempts:
        try:
            return attempt()
        except TooLargeError as error:
            message = str(error)  # the error itself would keep the failed attempt's memory
    raise TooLargeError(message)
