"""Reading the domains that a user gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from propagators.automata.machine import Machine
from propagators.automata.models import Model, Results
from propagators.limits import Budget, breathing, briskly
from propagators.sequences import collection, ordered
from propagators.values import Kind, arithmetic_of, canonical, sorted_as

# What a value costs once it is read, ranked and part of an answer.
VALUE_BYTES = 200

Domain = dict[Any, Any]
"""From each canonical value, in ascending order, to the value as it was given."""


@dataclass(frozen=True)
class Domains:
    """Checked domains: those of the result variables, and those of the sequence."""

    results: list[Domain]
    items: list[Domain]
    types: frozenset[type]

    @classmethod
    def read(
        cls, model: Model, lists: Sequence[Sequence[Any]], names: Sequence[Any] | None = None
    ) -> Domains:
        """From the output of `as_lists`. Errors call a variable by its name, or else by its position."""
        names = range(len(lists)) if names is None else names
        heads = [read_results(values, name) for values, name in zip(lists[: model.arity], names)]
        items = []
        seen: dict[int, Domain] = {}
        types: set[type] = set()
        for values, name in breathing(islice(zip(lists, names), model.arity, None)):
            if id(values) not in seen:
                own = set(map(type, values))
                types |= own
                if own == {int}:
                    seen[id(values)] = {value: value for value in sorted(values)}
                else:
                    seen[id(values)] = _read(values, model.machine.kind, name)
            items.append(seen[id(values)])
        return cls(heads, items, frozenset(types))

    @property
    def has_empty(self) -> bool:
        return not (all(self.results) and all(self.items))

    @cached_property
    def universe(self) -> set[Any]:
        """All values of the sequence."""
        return set().union(*breathing(self._distinct))

    def types_matter(self, machine: Machine) -> bool:
        """Whether a machine may treat equal values of these types differently."""
        if len(self.types) < 2 or machine.kind is not Kind.REAL or not machine.computes:
            return False
        kinds = set(map(arithmetic_of, self.types))
        if machine.calls or len(kinds) < 2:
            return len(kinds) > 1
        # The built-in automata only compare and subtract, and only floats round.
        return float in kinds and (kinds != {int, float} or max(map(abs, self.universe)) > 1 << 52)

    def share_ranks(self, machine: Machine) -> bool:
        """Whether one rank can stand for a value at all positions."""
        if not self.types_matter(machine):
            return True
        typed = {(type(value), value) for domain in breathing(self._distinct) for value in domain}
        return len(typed) == len(self.universe)

    @property
    def _distinct(self) -> Iterable[Domain]:
        return {id(domain): domain for domain in self.items}.values()

    def matches(self, model: Model, outcome: Any) -> list[Results]:
        """The heads for an outcome, in the values as they were given."""
        heads = model.matches(outcome, self.results)
        return [tuple(domain[value] for domain, value in zip(self.results, head)) for head in heads]


def read_results(values: Sequence[Any], name: Any) -> Domain:
    if set(map(type, values)) == {int}:
        return {value: value for value in sorted(values)}
    return _read(values, Kind.SYMBOL, name)


def _read(values: Sequence[Any], kind: Kind, name: Any) -> Domain:
    given: Domain = {}
    for value in briskly(values):
        given.setdefault(canonical(value, kind, name), value)
    return {value: given[value] for value in sorted_as(kind, given)}


def in_scope_order(items: Iterable[Any], arity: int, what: str) -> list[Any]:
    """A list with an item for each variable of a scope."""
    listed = list(ordered(items, what))
    if len(listed) < arity:
        raise ValueError(f"{what} must begin with {arity} result variable(s), but there are {len(listed)}")
    return listed


def as_lists(domains: Iterable[Iterable[Any]], arity: int, memory_limit: int) -> list[list[Any]]:
    """Each domain as a list that must not be modified, refusing huge ones before they are expanded."""
    lists = in_scope_order(domains, arity, "the domains")
    others = [position for position, domain in enumerate(lists) if type(domain) is not list]
    if not others:
        return lists
    budget = Budget(memory_limit, advice="fewer values")
    distinct = {id(lists[position]): (position, lists[position]) for position in reversed(others)}
    for position, domain in distinct.values():
        collection(domain, f"the domain of variable {position}")
        if isinstance(domain, Sized):
            budget.take(size_of(domain) * VALUE_BYTES, f"the domain of variable {position}")
    expanded = {}
    for key, (position, domain) in distinct.items():
        expanded[key] = list(islice(domain, memory_limit // VALUE_BYTES + 1))
        if not isinstance(domain, Sized):
            budget.take(len(expanded[key]) * VALUE_BYTES, f"the domain of variable {position}")
    for position in others:
        lists[position] = expanded[id(lists[position])]
    budget.take(8 * sum(map(len, lists)), "the domains")
    return lists


def size_of(domain: Sized) -> int:
    if isinstance(domain, range):  # len() overflows on a long one
        return max(0, -((domain.start - domain.stop) // domain.step))
    return len(domain)
