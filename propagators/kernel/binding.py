"""Compiled traffic between domains, as lists of values, and the masks of a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from propagators.kernel.bitsets import zeros
from propagators.limits import breathe
from propagators.values import rank_of

if TYPE_CHECKING:
    from propagators import uncompiled as cython
    from propagators.kernel.words import as_ints, as_words, lowest_bit
else:
    try:
        import cython
    except ImportError:
        from propagators import uncompiled as cython
    if cython.compiled:
        from cython.cimports.propagators.kernel.words import as_ints, as_words, lowest_bit
    else:
        from propagators.kernel.words import as_ints, as_words, lowest_bit

_NOTHING = object()


@cython.final
@cython.cclass
class Binding:
    """A sweep with its program's ranks. The readers return False for a value that has no rank."""

    sweep: Any
    program: Any
    ranks: list[dict[Any, int]]
    length: cython.Py_ssize_t
    span: cython.Py_ssize_t
    wanted: cython.p_ulonglong
    kept: cython.p_ulonglong
    known_type: Any
    seen: list[Any]  # what each mask was last read from: a value, or a copy of a domain
    found: Any
    found_ranks: cython.p_longlong

    def __init__(self, program: Any, sweep: Any) -> None:
        self.sweep = sweep
        self.program = program
        self.ranks = program.ranks
        self.length = program.length
        self.span = program.span
        self.wanted = as_words(sweep.buffer("wanted"))
        self.kept = as_words(sweep.buffer("kept"))
        self.known_type = None
        self.seen = [_NOTHING] * self.length

    def propagate(self) -> Any:
        return self.sweep.propagate()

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
        position: cython.Py_ssize_t
        values: list[Any]
        count: cython.Py_ssize_t = 0
        self.found = zeros(sum(map(len, domains)), "q")
        self.found_ranks = as_ints(self.found)
        for position in range(self.length):
            values = domains[position]
            self.clear(position)
            ranks: dict[Any, int] = self.ranks[position]
            room: cython.Py_ssize_t = len(self.found)
            for value in values:
                rank: cython.Py_ssize_t = self.rank(ranks, value)
                if rank < 0 or count == room:
                    return False
                self.want(position, rank)
                self.found_ranks[count] = rank
                count += 1
                if count & 0xFFFFF == 0:
                    breathe()
        return True

    def kept_values(self, domains: list[list[Any]]) -> list[list[Any]]:
        """What is kept of the domains last given to `read`, sorted, in the caller's own objects."""
        position: cython.Py_ssize_t
        index: cython.Py_ssize_t
        values: list[Any]
        start: cython.Py_ssize_t = 0
        by_rank: list[Any] = [None] * self.program.width
        filtered = []
        if sum(map(len, domains)) > len(self.found):
            raise RuntimeError("a domain changed size while it was being filtered")
        for position in range(self.length):
            values = domains[position]
            for index in range(len(values) - 1, -1, -1):  # so that the first of equal values stays
                by_rank[self.found_ranks[start + index]] = values[index]
            start += len(values)
            kept: list[Any] = []
            for index in range(self.span):
                word: cython.ulonglong = self.kept[(position + 1) * self.span + index]
                while word:
                    kept.append(by_rank[64 * index + lowest_bit(word)])
                    word &= word - 1
            filtered.append(kept)
        return filtered

    def look(self, variables: list[Any], domains: Any, assignments: Any) -> bool:
        """Read a solver's state, comparing each domain with the last one read rather than trusting it."""
        position: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        nothing = _NOTHING
        for position in range(self.length):
            variable = variables[position]
            value = _lookup(assignments, variable, nothing)
            if value is not nothing:
                if value is self.seen[position]:
                    continue
                self.clear(position)
                rank = self.rank(self.ranks[position], value)
                if rank < 0:
                    return False
                self.want(position, rank)
                self.seen[position] = value
                continue
            domain, seen = domains[variable], self.seen[position]
            if type(seen) is list and _same_objects(seen, domain):
                continue
            self.clear(position)
            values: list[Any] = list(domain)
            for value in values:
                rank = self.rank(self.ranks[position], value)
                if rank < 0:
                    return False
                self.want(position, rank)
            self.seen[position] = values
        return True

    def hide(self, variables: list[Any], domains: Any) -> bool:
        """Hide what `look` saw and the sweep did not keep. False if that empties a domain."""
        position: cython.Py_ssize_t
        index: cython.Py_ssize_t
        for position in range(self.length):
            mask: cython.Py_ssize_t = (position + 1) * self.span
            lost: cython.ulonglong = 0
            for index in range(mask, mask + self.span):
                lost |= self.wanted[index] & ~self.kept[index]
            if lost:  # never for an assigned variable: its one value is kept, or there is no solution
                domain = domains[variables[position]]
                for value in list(domain):
                    rank: cython.Py_ssize_t = self.rank(self.ranks[position], value)
                    if not self.kept[mask + (rank >> 6)] >> (rank & 63) & 1:
                        domain.hideValue(value)
                if not domain:
                    return False
        return True

    @cython.cfunc
    @cython.inline
    def rank(self, ranks: dict[Any, int], value: Any) -> cython.Py_ssize_t:
        if type(value) is not self.known_type:
            # Equal numbers of another type may subtract differently, so they get their own tables.
            if type(value) not in self.program.types:
                return -1
            self.known_type = type(value)
        try:
            return ranks[value]
        except (KeyError, TypeError):
            return rank_of(value, ranks, self.program.kind)

    @cython.cfunc
    @cython.inline
    def clear(self, position: cython.Py_ssize_t) -> cython.bint:
        index: cython.Py_ssize_t
        self.seen[position] = _NOTHING
        for index in range((position + 1) * self.span, (position + 2) * self.span):
            self.wanted[index] = 0
        return True

    @cython.cfunc
    @cython.inline
    def want(self, position: cython.Py_ssize_t, rank: cython.Py_ssize_t) -> cython.bint:
        one: cython.ulonglong = 1
        self.wanted[(position + 1) * self.span + (rank >> 6)] |= one << (rank & 63)
        return True


@cython.cfunc
@cython.inline
def _lookup(mapping: Any, key: Any, default: Any) -> Any:
    if type(mapping) is dict:  # typed, it skips the method call
        plain: dict[Any, Any] = mapping
        return plain.get(key, default)
    return mapping.get(key, default)


@cython.cfunc
@cython.inline
def _same_objects(seen: list[Any], domain: Any) -> cython.bint:
    return len(seen) == len(domain) and seen == domain
