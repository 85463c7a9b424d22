# cython: boundscheck=False, wraparound=False
"""Compiled traffic between domains, as lists of values, and the masks of a sweep."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators import uncompiled as cython
from propagators.constraints.hiding import hide_unless
from propagators.limits import breathe
from propagators.words import as_ints, as_words, count_bits, lowest_bit, small_int


@cython.final
@cython.cclass
class Binding:
    """A sweep with its program's ranks. The readers return False for a value that has no rank."""

    program: Any
    sweep: Any
    run: Callable[[bool], bool]
    ranks: list[dict[Any, int]]
    length: cython.Py_ssize_t
    span: cython.Py_ssize_t
    wanted: cython.p_ulonglong
    kept: cython.p_ulonglong
    least: cython.longlong
    int_count: cython.longlong
    int_ranks: cython.p_longlong
    known_type: Any

    variables: list[Any]
    fallback: Callable[..., bool]
    seen: list[Any]  # what each mask was last read from: a value, or a copy of a domain
    nothing: Any
    busy: cython.bint

    def __init__(self, program: Any, sweep: Any) -> None:
        self.program = program
        self.sweep, self.run = sweep, sweep.propagate
        self.ranks = program.ranks
        self.length = program.length
        self.span = program.span
        self.wanted = as_words(sweep.buffer("wanted"))
        self.kept = as_words(sweep.buffer("kept"))
        self.least, self.int_count = program.least, len(program.int_ranks)
        if self.int_count:
            self.int_ranks = as_ints(program.int_ranks)
        self.known_type = None

    def propagate(self, needs_kept: bool) -> bool:
        return self.run(needs_kept)

    def reset(self) -> None:
        self.sweep.reset()

    def want_outcomes(self, mask: Any) -> None:
        index: cython.Py_ssize_t
        for index in range(self.span):
            self.wanted[(self.length + 1) * self.span + index] = mask & 0xFFFFFFFFFFFFFFFF
            mask >>= 64

    def kept_outcomes(self) -> Any:
        index: cython.Py_ssize_t
        mask: Any = 0
        for index in range(self.span - 1, -1, -1):
            mask = mask << 64 | self.kept[(self.length + 1) * self.span + index]
        return mask

    def read(self, domains: list[list[Any]]) -> bool:
        """Read one list for each position of the sequence."""
        position: cython.Py_ssize_t
        for position in range(self.length):
            if not self.want(position, domains[position]):
                return False
            if position & 255 == 255:
                breathe()
        return True

    def kept_values(self, domains: list[list[Any]]) -> list[list[Any]]:
        """What is kept of the domains last given to `read`, sorted, and as they were given."""
        position: cython.Py_ssize_t
        index: cython.Py_ssize_t
        by_rank: list[Any] = self.program.values if self.int_count else [None] * self.program.width
        # Made first and filled later, so that the collections they set off have no items to visit.
        filtered: list[list[Any]] = [[] for _ in range(self.length)]
        for position in range(self.length):
            if not self.int_count:
                for value in reversed(domains[position]):  # so that the first of equal values stays
                    rank: cython.Py_ssize_t = self.rank(position, value)
                    if rank >= 0:
                        by_rank[rank] = value
            mask: cython.Py_ssize_t = (position + 1) * self.span
            count: cython.Py_ssize_t = 0
            for index in range(self.span):
                count += count_bits(self.kept[mask + index])
            kept: list[Any] = [None] * count
            count = 0
            for index in range(self.span):
                word: cython.ulonglong = self.kept[mask + index]
                while word:
                    kept[count] = by_rank[64 * index + lowest_bit(word)]
                    count += 1
                    word &= word - 1
            own: list[Any] = filtered[position]
            own.extend(kept)
            if position & 255 == 255:
                breathe()
        return filtered

    def post(self, variables: list[Any], fallback: Callable[..., bool]) -> None:
        """Prepare for `revise` on the variables of the sequence."""
        self.variables, self.fallback = list(variables), fallback
        self.nothing = object()
        self.seen = [self.nothing] * self.length
        self.busy = False

    def revise(self, domains: Any, assignments: Any, forwardcheck: Any, settle: Any = None) -> bool:
        """Answer a solver's call. Once the sequence is read, `settle` takes over if it is given.

        The fallback answers if another thread has the state, or a value is new to the tables.
        """
        if not self.busy:
            self.busy = True  # no other thread can run between the test and this line
            try:
                if self.look(domains, assignments):
                    if settle is not None:
                        return bool(settle(domains, forwardcheck))
                    if forwardcheck:
                        return self.run(True) and self.hide(domains)
                    return self.run(False)
            finally:
                self.busy = False
        return self.fallback(domains, assignments, forwardcheck)

    @cython.ccall
    @cython.exceptval(-1)
    def hide(self, domains: Any) -> cython.bint:
        """Hide what was read and not kept. False if that empties a domain."""
        position: cython.Py_ssize_t
        index: cython.Py_ssize_t
        for position in range(self.length):
            mask: cython.Py_ssize_t = (position + 1) * self.span
            lost: cython.ulonglong = 0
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
    def keeps(self, position: cython.Py_ssize_t, value: Any) -> cython.bint:
        rank: cython.Py_ssize_t = self.rank(position, value)
        return rank < 0 or self.kept[(position + 1) * self.span + (rank >> 6)] >> (rank & 63) & 1 != 0

    @cython.cfunc
    @cython.exceptval(-1)
    def look(self, domains: Any, assignments: Any) -> cython.bint:
        """Read a solver's state, comparing each domain with the last one read rather than trusting it."""
        position: cython.Py_ssize_t
        assigned: dict[Any, Any] = assignments if type(assignments) is dict else dict(assignments)
        nothing = self.nothing
        for position in range(self.length):
            variable, seen = self.variables[position], self.seen[position]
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
    @cython.exceptval(-1)
    def want(self, position: cython.Py_ssize_t, values: list[Any]) -> cython.bint:
        self.clear(position)
        for value in values:  # noqa: SIM110 (all() would not compile to C)
            if not self.add(position, value):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def clear(self, position: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        self.wanted[(position + 1) * self.span] = 0
        for index in range((position + 1) * self.span + 1, (position + 2) * self.span):
            self.wanted[index] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def add(self, position: cython.Py_ssize_t, value: Any) -> cython.bint:
        one: cython.ulonglong = 1
        rank: cython.Py_ssize_t = self.rank(position, value)
        if rank >= 0:
            self.wanted[(position + 1) * self.span + (rank >> 6)] |= one << (rank & 63)
        return rank >= 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-2)
    def rank(self, position: cython.Py_ssize_t, value: Any) -> cython.Py_ssize_t:
        if not self.int_count:
            return self.hashed_rank(position, value)
        offset: cython.longlong = small_int(value) - self.least
        return self.int_ranks[offset] if 0 <= offset < self.int_count else -1

    @cython.cfunc
    @cython.exceptval(-2)
    def hashed_rank(self, position: cython.Py_ssize_t, value: Any) -> cython.Py_ssize_t:
        if type(value) is not self.known_type:
            # Equal numbers of another type may subtract differently, so they get their own tables.
            if type(value) not in self.program.types:
                return -1
            if self.program.by_type:
                return int(self.program.rank_of(position, value))
            self.known_type = type(value)
        ranks: dict[Any, int] = self.ranks[position]
        try:
            return ranks[value]
        except (KeyError, TypeError):
            return int(self.program.rank_of(position, value))
