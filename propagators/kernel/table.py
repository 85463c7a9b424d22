# cython: infer_types=True
"""A table is a set of transitions made ready for use. It serves all domains within those it was built for."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from propagators.automata.semantics import Semantics
from propagators.inputs.domains import Domains, Values
from propagators.inputs.ranking import once_each
from propagators.kernel.crossing import Semiring
from propagators.kernel.edges import Edges
from propagators.kernel.filter import Filter
from propagators.kernel.sweep import Sweep
from propagators.kernel.transitions import Transitions
from propagators.support.bitsets import bits
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, check_deadline, interruptible
from propagators.support.native import Flag, Index, Word, as_ints, clear_words, count_bits, lowest_bit


class Table:
    """A table has transitions, with a translation from the ranks of the domains to their own.

    Threads share it.
    """

    carries = "counts"  # what a sweep carries from layer to layer
    has_paths = False  # whether solutions can be read off it

    def __init__(
        self, semantics: Semantics, transitions: Transitions, domains: Domains, budget: Budget
    ) -> None:
        self.semantics = semantics
        self.transitions = transitions
        self.memory_limit = budget.limit
        self.size = budget.used
        self.length = len(transitions.values)
        self.width = transitions.width
        self.schedule = array("q", transitions.schedule)
        self.result_domains = domains.results
        self.types = domains.types
        self.by_type = semantics.machine.minds_types(domains)  # then a rank stands for one type of its value
        self.uniform = transitions.shared and transitions.allowed is None
        self.ranks: list[dict[Any, int]]  # by position and value
        if self.uniform:
            self.ranks = [_ranks_by_value(transitions.values[0], None)] * self.length
        elif transitions.allowed is None:
            self.ranks = [_ranks_by_value(values, None) for values in interruptible(transitions.values)]
        else:
            by_mask = {
                mask: _ranks_by_value(transitions.values[0], mask)
                for mask in interruptible(set(transitions.allowed))
            }
            self.ranks = [by_mask[mask] for mask in transitions.allowed]

    @property
    def form(self) -> str:
        return self.carries if self.transitions.shared else f"{self.carries}, by position"

    @property
    def nodes(self) -> int:
        """The nodes that it has room for, in all layers."""
        return self.length * self.transitions.nodes

    @cached_property
    def edges(self) -> Edges:
        budget = self.budget()
        edges = Edges(self.transitions, budget)
        self.size = budget.used
        return edges

    def budget(self) -> Budget:
        """Return what the memory limit leaves for work on the table."""
        return Budget(self.memory_limit, self.size)

    def sweep(
        self, semiring: Semiring, rank_weights: Callable[[int], Any], spare: int | None = None
    ) -> Sweep:
        return Sweep(self.edges, semiring, rank_weights, self.budget(), spare or self.memory_limit // 16)

    def rank(self, position: int, value: Any) -> int:
        """The rank of a canonical value, or -1 for none."""
        rank = self.ranks[position].get(value, -1)
        if rank >= 0 and self.by_type and type(self.transitions.values[position][rank]) is not type(value):
            return -1
        return rank

    def covers(self, domains: Domains) -> bool:
        if not (domains.types <= self.types and self.covers_results(domains.results)):
            return False
        if self.by_type:
            items = interruptible(enumerate(domains.items))
            return all(self.rank(position, value) >= 0 for position, values in items for value in values)
        if self.uniform:
            return domains.values == self.transitions.values[0] or self.ranks[0].keys() >= set(domains.values)
        return -1 not in self.locate(domains)

    def covers_results(self, results: Sequence[Values]) -> bool:
        for values, known in zip(results, self.result_domains):  # noqa: SIM110 (all() is slower, compiled)
            if not values.keys() <= known.keys():
                return False
        return True

    def locate(self, domains: Domains) -> array[int]:
        """The domains' `ranks` as the table's, with -1 for a value that it lacks."""
        start: Index = 0
        values: list[Any] = domains.values
        ranks: dict[Any, int]
        if self.uniform and values == self.transitions.values[0]:
            return domains.ranks
        located = domains.ranks[:]
        theirs, ours = as_ints(domains.ranks), as_ints(located)
        if self.uniform:
            translation = array("q", [self.ranks[0].get(value, -1) for value in values])
            for index in range(len(located)):
                ours[index] = as_ints(translation)[theirs[index]]
            return located
        for ranks, size in zip(batch_interruptible(self.ranks), domains.sizes):
            for index in range(start, start + size):
                ours[index] = ranks.get(values[theirs[index]], -1)
            start += size
        return located

    def given_values(self, domains: Domains) -> list[dict[int, Any]]:
        """Return, for each position, its values as they were given, by rank."""
        items, ranks = domains.items, self.ranks
        return once_each(
            lambda at: {ranks[at][value]: given for value, given in items[at].items()}, items, ranks
        )

    def presence(self, domains: Domains) -> list[bytes]:
        """Return, for each position, a flag for each rank: whether its domain has it."""
        start: Index = 0
        located, flags = self.locate(domains), []
        for size in batch_interruptible(domains.sizes):
            present: bytearray = bytearray(self.width)
            for index in range(start, start + size):
                present[as_ints(located)[index]] = 1
            flags.append(bytes(present))
            start += size
        return flags

    def want_values(self, filter: Filter, domains: Domains) -> array[int]:
        """Write the domains into the filter, and return their ranks as located."""
        start: Index = 0
        unit_bit: Word = 1
        located = self.locate(domains)
        ranks = as_ints(located)
        sizes = as_ints(domains.sizes)
        wanted = filter.wanted
        clear_words(wanted, filter.span, (filter.last - 1) * filter.span)
        for position in range(filter.last - 1):
            word: Word = 0  # gathered here, which is quicker than in memory
            place: Index = 0
            for index in range(start, start + sizes[position]):
                if ranks[index] >> 6 != place:
                    wanted[(position + 1) * filter.span + place] |= word
                    word, place = 0, ranks[index] >> 6
                word |= unit_bit << (ranks[index] & 63)
            wanted[(position + 1) * filter.span + place] |= word
            start += sizes[position]
        return located

    def kept_values(self, filter: Filter, domains: Domains, located: array[int]) -> list[list[Any]]:
        """Return what the filter keeps of the domains, sorted, and as they were given."""
        start: Index = 0
        as_given: Flag = not self.uniform or len(self.types) > 1 or int not in self.types
        by_rank: list[Any] = [None] * self.width if as_given else self.transitions.values[0]
        ranks, sizes = as_ints(located), as_ints(domains.sizes)
        # Made first and filled later, so that the collections they set off have no items to visit.
        filtered: list[list[Any]] = [[] for _ in range(filter.last - 1)]
        for position in range(filter.last - 1):
            if as_given:
                given: list[Any] = domains.lists[position]
                for index in range(sizes[position] - 1, -1, -1):  # so that the first of equal values stays
                    by_rank[ranks[start + index]] = given[index]
                start += sizes[position]
            mask: Index = (position + 1) * filter.span
            count: Index = 0
            for index in range(filter.span):
                count += count_bits(filter.kept[mask + index])
            kept: list[Any] = [None] * count
            count = 0
            for index in range(filter.span):
                word: Word = filter.kept[mask + index]
                while word:
                    kept[count] = by_rank[64 * index + lowest_bit(word)]
                    count += 1
                    word &= word - 1
            destination: list[Any] = filtered[position]
            destination.extend(kept)
            if position & 255 == 255:
                check_deadline()
        return filtered


def _ranks_by_value(values: Sequence[Any], mask: int | None) -> dict[Any, int]:
    return {
        values[rank]: rank for rank in batch_interruptible(range(len(values)) if mask is None else bits(mask))
    }
