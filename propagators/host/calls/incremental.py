# cython: infer_types=True, boundscheck=False, wraparound=False
"""The kernel's propagator: it reads the host's domains into a filter's masks, and hides what that drops."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.host.calls.domains import hide_others, hide_unless
from propagators.inputs.domains import read_results
from propagators.inputs.values import canonical
from propagators.kernel.filter import Filter
from propagators.kernel.filter_tables import FilterTable
from propagators.support import uncompiled as cython
from propagators.support.limits import batch_interruptible
from propagators.support.native import Flag, Index, Int, Ints, Word, Words, as_ints, small_int


@cython.final
@cython.cclass
class Incremental:
    """Exact filtering, which redoes only what differs from its earlier calls.

    `afresh` answers instead if another thread has the state, or if a value is new to the table.
    """

    table: Any
    filter: Filter
    afresh: Callable[..., bool]
    results: list[Any]
    variables: list[Any]
    length: Index
    span: Index
    wanted: Words
    kept: Words
    seen: list[Any]  # what each mask was last read from: a value, or a copy of a domain
    nothing: Any
    busy: Flag
    ranks: list[dict[Any, int]]
    known_type: Any
    # Close-packed ints, the usual case, find their rank in an array that starts at `least`.
    least: Int
    int_count: Int
    int_buffer: array[int]
    int_ranks: Ints

    def __init__(
        self, table: FilterTable, scope: list[Any], afresh: Callable[..., bool], trail_bytes: int
    ) -> None:
        self.table = table
        self.filter = table.new_filter()
        self.afresh = afresh
        self.filter.trail_limit = trail_bytes // 8
        self.results = scope[: table.semantics.arity]
        self.variables = scope[table.semantics.arity :]
        self.length = table.length
        self.span = table.span
        self.ranks = table.ranks
        self.wanted = self.filter.wanted
        self.kept = self.filter.kept
        self.nothing = object()
        self.busy = False
        self.known_type = None
        self.seen = [self.nothing] * self.length
        self.int_count, values = 0, table.transitions.values[0]
        if table.uniform and table.types == {int} and max(-values[0], max(values)) < 1 << 60:
            numbers = range(values[0], max(values) + 1)
            if len(numbers) < 16 * len(values) + 256:
                self.int_buffer = array(
                    "q", [self.ranks[0].get(number, -1) for number in batch_interruptible(numbers)]
                )
                self.least = values[0]
                self.int_count = len(numbers)
                self.int_ranks = as_ints(self.int_buffer)

    def revise(self, domains: Any, assignments: Any, forwardcheck: Any) -> bool:
        if not self.busy:
            self.busy = True  # no other thread can run between the test and this line
            try:
                if self.look(domains, assignments):
                    if self.results:
                        return self._revise_with_results(domains, assignments, forwardcheck)
                    if forwardcheck:
                        return self.filter.propagate(True) and self.hide(domains)
                    return self.filter.propagate(False)
            finally:
                self.busy = False
        return self.afresh(domains, assignments, forwardcheck)

    def _revise_with_results(self, domains: Any, assignments: Any, forwardcheck: Any) -> bool:
        results = [
            read_results([assignments[name]] if name in assignments else domains[name], name)
            for name in self.results
        ]
        if not self.table.covers_results(results):
            return self.afresh(domains, assignments, forwardcheck)
        matches = self.table.want_results(self.filter, results)
        if not self.filter.propagate(bool(forwardcheck)):
            return False
        if not forwardcheck:
            return True
        return self.hide(domains) and all(
            hide_others(domains[name], kept)
            for name, values, kept in zip(
                self.results, results, self.table.kept_results(self.filter, matches)
            )
            if len(kept) < len(values)
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def hide(self, domains: Any) -> Flag:
        """Hide what was read and not kept. False if that empties a domain."""
        for position in range(self.length):
            mask = (position + 1) * self.span
            lost: Word = 0
            for index in range(mask, mask + self.span):
                lost |= self.wanted[index] & ~self.kept[index]
            if lost:  # never for an assigned variable: its one value is kept, or there is no solution
                domain = domains[self.variables[position]]
                if len(domain) > 32:
                    hide_unless(domain, [self.keeps(position, value) for value in domain])
                else:  # quicker for few values
                    hide_value = domain.hideValue
                    for value in list(domain):
                        if not self.keeps(position, value):
                            hide_value(value)
                if not domain:
                    return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def keeps(self, position: Index, value: Any) -> Flag:
        rank = self.rank(position, value)
        return rank < 0 or self.kept[(position + 1) * self.span + (rank >> 6)] >> (rank & 63) & 1 != 0

    @cython.cfunc
    @cython.exceptval(-1)
    def look(self, domains: Any, assignments: Any) -> Flag:
        """Read a solver's state, comparing each domain with the last one read rather than trusting it."""
        assigned: dict[Any, Any] = assignments if type(assignments) is dict else dict(assignments)
        nothing = self.nothing
        for position in range(self.length):
            variable = self.variables[position]
            seen = self.seen[position]
            value = assigned.get(variable, nothing)
            if value is nothing:
                domain = domains[variable]
                if type(seen) is list and seen == domain:
                    continue
                self.seen[position] = nothing
                value = list(domain)
                if not self.want(position, value):
                    return False
                self.seen[position] = value
            elif value is not seen:
                self.seen[position] = nothing
                self.clear(position)
                if not self.add(position, value):
                    return False
                self.seen[position] = value
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def want(self, position: Index, values: list[Any]) -> Flag:
        self.clear(position)
        for value in values:  # noqa: SIM110 (all() would not compile to C)
            if not self.add(position, value):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def clear(self, position: Index) -> cython.void:
        self.wanted[(position + 1) * self.span] = 0
        for index in range((position + 1) * self.span + 1, (position + 2) * self.span):
            self.wanted[index] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def add(self, position: Index, value: Any) -> Flag:
        unit_bit: Word = 1
        rank = self.rank(position, value)
        if rank >= 0:
            self.wanted[(position + 1) * self.span + (rank >> 6)] |= unit_bit << (rank & 63)
        return rank >= 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def rank(self, position: Index, value: Any) -> Index:
        if not self.int_count:
            return self.hashed_rank(position, value)
        offset = small_int(value) - self.least
        return self.int_ranks[offset] if 0 <= offset < self.int_count else -1

    @cython.cfunc
    @cython.exceptval(-1)
    def hashed_rank(self, position: Index, value: Any) -> Index:
        if type(value) is not self.known_type:
            # Equal numbers of another type may subtract differently, so they get their own tables.
            if type(value) not in self.table.types:
                return -1
            if self.table.by_type:
                return self._canonical_rank(position, value)
            self.known_type = type(value)
        ranks: dict[Any, int] = self.ranks[position]
        try:
            return ranks[value]
        except (KeyError, TypeError):  # it may hash unlike its canonical form
            return self._canonical_rank(position, value)

    def _canonical_rank(self, position: int, value: Any) -> int:
        try:
            return int(self.table.rank(position, canonical(value, self.table.semantics.machine.kind)))
        except (TypeError, ValueError):
            return -1
