"""Programs: tables packed into arrays for the sweeps. Threads share them, each with its own sweep."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Collection, Sequence
from itertools import accumulate
from math import gcd
from operator import itemgetter
from typing import Any

from glue import Aggregator
from propagators.automata.models import Model, Results, Single
from propagators.automata.results import Allowed
from propagators.constraints.incremental import Binding
from propagators.domains import Domains
from propagators.kernel.aggregate_filter import AggregateFilter
from propagators.kernel.bitsets import bits, pack, words_for
from propagators.kernel.edges import Edges
from propagators.kernel.filter import Filter
from propagators.kernel.rules import Rules
from propagators.kernel.sweep import Intervals, Sweep
from propagators.kernel.value_filter import ValueFilter
from propagators.limits import Budget, breathing, briskly
from propagators.values import canonical
from propagators.words import FAR

_TRAIL_BYTES = 1 << 27
_SPARE_BYTES = 1 << 25


class Ranked:
    """The ranks of a table's values, which serve all domains within those it was built for."""

    def __init__(self, model: Model, table: Rules, domains: Domains) -> None:
        self.kind = model.machine.kind
        self.arity = model.arity
        self.types = domains.types
        self.by_type = domains.types_matter(model.machine)  # then a rank stands for one type of its value
        self.head_domains = domains.results
        self.length = len(table.values)
        self.width = table.width
        allowed: Sequence[int | None] = table.allowed or [None] * self.length
        numbered: dict[tuple[int, int | None], dict[Any, int]] = {}
        for values, mask in breathing(zip(table.values, allowed)):
            if (id(values), mask) not in numbered:
                ranks = range(len(values)) if mask is None else bits(mask)
                numbered[id(values), mask] = {values[rank]: rank for rank in briskly(ranks)}
        self.ranks = [numbered[id(values), mask] for values, mask in zip(table.values, allowed)]
        self.values, self._values = table.values[0], table.values
        # Close-packed ints, the usual case, find their rank in an array that starts at `least`.
        self.least, self.int_ranks = 0, array("q")
        if len(numbered) == 1 and self.types == {int}:
            least, most = self.values[0], self.values[-1]
            if most - least < 16 * self.width + 256 and max(-least, most) < 1 << 60:
                self.least = least
                self.int_ranks = array(
                    "q", [self.ranks[0].get(n, -1) for n in briskly(range(least, most + 1))]
                )

    def rank_of(self, position: int, value: Any) -> int:
        """The rank of a value as it was given, which may hash unlike its canonical form; -1 for none."""
        try:
            value = canonical(value, self.kind)
        except (TypeError, ValueError):
            return -1
        rank = self.ranks[position].get(value, -1)
        return (
            -1
            if rank < 0 or (self.by_type and type(self._values[position][rank]) is not type(value))
            else rank
        )

    def covers_heads(self, heads: Sequence[Collection[Any]]) -> bool:
        return all(value in known for known, domain in zip(self.head_domains, heads) for value in domain)

    def covers(self, domains: Domains) -> bool:
        return (
            domains.types <= self.types
            and self.covers_heads(domains.results)
            and all(
                domain.keys() <= ranks.keys() for domain, ranks in breathing(zip(domains.items, self.ranks))
            )
            and not (
                self.by_type
                and any(
                    self.rank_of(position, value) < 0
                    for position, domain in breathing(enumerate(domains.items))
                    for value in domain
                )
            )
        )

    def presence(self, domains: Sequence[Collection[Any]]) -> list[bytes]:
        """For each position, a flag for each rank: whether its domain has it."""
        flags = []
        for domain, ranks in breathing(zip(domains, self.ranks)):
            present = bytearray(self.width)
            for value in domain:
                present[ranks[value]] = 1
            flags.append(bytes(present))
        return flags


class Program(Ranked, ABC):
    """What both sweeps need. See `Filter` for the sizes."""

    schedule: array[int]
    origin = 0
    walkable = False  # whether its paths are the sequences, one to one

    def _lay_out(
        self, model: Model, outcomes: Sequence[Any], words: int, size: int, scratch: int, budget: Budget
    ) -> None:
        self.outcomes, self.words, self.size, self.scratch = outcomes, words, size, scratch
        self._spare: list[Binding] = []
        self.span = words_for(max(self.width, len(outcomes)))
        state = 8 * ((self.length + 2) * (size + 3 * self.span + 1) + scratch)
        budget.take(state, f"the {self.length} layers of {8 * size} bytes each")
        self.head_masks: dict[Results, int] = {}  # the outcomes that each head can go with
        budget.cause = lambda: "the combinations of results"
        # One outcome of a reified constraint can go with every combination.
        Budget(budget.limit).take(200 * model.most_matches(self.head_domains), budget.cause())
        for number, outcome in budget.paced(enumerate(outcomes), len(outcomes)):
            heads = model.matches(outcome, self.head_domains)
            budget.take(len(heads) * (200 + 8 * self.span), items=len(heads))
            for head in briskly(heads):
                self.head_masks[head] = self.head_masks.get(head, 0) | 1 << number
        # While the trail grows, its old and its new array both exist.
        self.trail_limit = min((budget.limit - budget.used) // 2, _TRAIL_BYTES) // 8

    @abstractmethod
    def sweep(self) -> Filter: ...

    def bind(self, sweep: Filter | None = None) -> Binding:
        binding = Binding(self, sweep or self.sweep())
        binding.want_outcomes(self.head_masks.get((), 0))
        return binding

    def borrow(self) -> Binding:
        """A binding for the caller alone. A used one saves allocating the layers."""
        try:
            return self._spare.pop()
        except IndexError:
            return self.bind()

    def give_back(self, binding: Binding) -> None:
        if 8 * self.length * self.size < _SPARE_BYTES:
            binding.reset()  # so that the time of a filter does not depend on the one before
            self._spare = [binding]

    def possible_heads(self, domains: Sequence[Collection[Any]]) -> tuple[list[tuple[Results, int]], int]:
        """The heads within the domains, each with its mask of outcomes, and the union of those."""
        heads = list(self.head_masks.items())
        for index, domain in enumerate(domains):
            heads = [entry for entry in heads if entry[0][index] in domain]
        union = 0
        for _, mask in briskly(heads):
            union |= mask
        return heads, union

    def supported_heads(self, heads: list[tuple[Results, int]], outcomes: int) -> list[set[Any]]:
        return [set(column) for column in zip(*(head for head, mask in briskly(heads) if mask & outcomes))]


class ValueProgram(Program):
    """A folded table. Its first block leads out of row 0, and its last into a row for each outcome."""

    def __init__(self, model: Model, table: Rules, domains: Domains, budget: Budget) -> None:
        super().__init__(model, table, domains)
        self.table, self.walkable = table, table.deterministic
        self.edges: Edges | None = None  # made when counts are first asked for
        outcomes = table.outcomes
        self.rows = max(1, len(table.reach), len(outcomes))
        words = words_for(self.width)
        self._lay_out(model, outcomes, words, self.rows * words, self.rows * words, budget)
        blocks = [sorted(rules, key=itemgetter(0)) for rules in breathing(table.blocks)]
        budget.take(16 * len(blocks) * self.rows, "the index of the rules")
        counts = array("q", [0]) * (len(blocks) * self.rows)
        for number, block in breathing(enumerate(blocks)):
            for rule in briskly(block):
                counts[number * self.rows + rule[0]] += 1
        self.rules = rules = [rule for block in blocks for rule in block]
        self.schedule = array("q", table.schedule)
        self.first_rule = array("q", accumulate(counts, initial=0))
        self.xs, self.ys = (pack(map(itemgetter(field), briskly(rules)), words) for field in (1, 4))
        self.relations, self.targets = (
            array("q", map(itemgetter(field), briskly(rules))) for field in (2, 3)
        )
        self.used = budget.used

    def sweep(self) -> Filter:
        return ValueFilter(self)


class Coding:
    """Aggregates as small integers, with 0 for none: sums in units, min and max by who beats whom."""

    def __init__(self, aggregator: Aggregator, table: Rules) -> None:
        weights = table.weights
        self.sums = aggregator is Aggregator.SUM
        self.unit = (gcd(*weights) or 1) if self.sums else 1
        self.order: list[Any] = [None, *sorted(weights, reverse=aggregator is Aggregator.MIN)]
        self.codes = {
            weight: weight // self.unit if self.sums else code
            for code, weight in enumerate(self.order)
            if code
        }
        self.reach = max(map(abs, self.codes.values()), default=0) * (len(table.values) + 1)

    def of_edges(self, edges: Edges, budget: Budget) -> array[int]:
        if self.reach >= FAR // 2:  # past a machine word; as a bitset it is past any memory too
            budget.take(self.reach, "the range of the sums")
        return array("q", map((self.codes | {None: 0}).__getitem__, briskly(edges.weights)))

    def cap(self, high: int, wanted: Allowed) -> int:
        """The highest code up to `high` worth keeping: a sum past all results may never come back."""
        can_shrink = min(self.codes.values(), default=0) < 0
        if can_shrink or not wanted.numbers or wanted.numbers[-1] >= high * self.unit:
            return high
        return int(max(0, wanted.numbers[-1])) // self.unit

    def aggregate(self, code: int) -> Any:
        return code * self.unit if self.sums else self.order[code]


class AggregateProgram(Program):
    """The edges of a table with weights. Outcome k is the aggregate with the k-th code."""

    def __init__(self, model: Single, table: Rules, domains: Domains, coding: Coding, budget: Budget) -> None:
        super().__init__(model, table, domains)
        lanes = 1 if coding.sums else len(coding.order)
        Budget(budget.limit).take(8 * self.length * table.nodes * words_for(lanes), "the sets of aggregates")
        self.edges = Edges(table, budget)
        self.schedule = self.edges.schedule
        self.sums = coding.sums
        self.weights = coding.of_edges(self.edges, budget)
        low, high = 0, len(coding.order) - 1
        nodes, slots = self.edges.nodes, self.edges.slots
        if self.sums:
            everything = [b"\1" * self.width] * self.length
            intervals = Intervals(self.weights, True)
            hulls = map(intervals.hull, Sweep(self.edges, intervals, everything, budget).prefixes())
            lows, highs = zip((0, 0), *hulls)
            low, high = min(lows), max(highs)
            high = coding.cap(high, model.wanted(domains.results))
        self.origin = -low
        words = words_for(high - low + 1)
        # Checked first, because listing the outcomes takes time and each has a mask.
        Budget(budget.limit).take(
            8 * words * (self.length * nodes + high - low), "the range of the aggregates"
        )
        outcomes = [coding.aggregate(code) for code in range(low, high + 1)]
        self._lay_out(model, outcomes, words, nodes * words, slots * words, budget)

    def sweep(self) -> Filter:
        return AggregateFilter(self)
