"""Reading the domains that a user gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Any

from propagators.automata.models import Head, Model
from propagators.limits import Budget
from propagators.sequences import collection, ordered
from propagators.values import Kind, canonical, sorted_as

# What a value costs once it is read, ranked and part of an answer.
VALUE_BYTES = 200

Domain = dict[Any, Any]
"""From each canonical value, in ascending order, to the value as it was given."""


@dataclass(frozen=True)
class Domains:
    """Checked domains: those of the result variables, and those of the sequence."""

    heads: list[Domain]
    items: list[Domain]
    types: frozenset[type]

    @classmethod
    def read(cls, model: Model, lists: Sequence[list[Any]], names: Sequence[Any] | None = None) -> Domains:
        """From the output of `as_lists`. Errors call a variable by its name, or else by its position."""
        names = range(len(lists)) if names is None else names
        heads = [read_head(values, name) for values, name in zip(lists[: model.arity], names)]
        items = []
        seen: dict[int, Domain] = {}
        types: set[type] = set()
        for values, name in islice(zip(lists, names), model.arity, None):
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
        return not (all(self.heads) and all(self.items))

    def solution_heads(self, model: Model, outcome: Any) -> list[Head]:
        """The heads for an outcome, in the values as they were given."""
        heads = model.heads(outcome, self.heads)
        return [tuple(domain[value] for domain, value in zip(self.heads, head)) for head in heads]


def read_head(values: list[Any], name: Any) -> Domain:
    if set(map(type, values)) == {int}:
        return {value: value for value in sorted(values)}
    return _read(values, Kind.SYMBOL, name)


def _read(values: list[Any], kind: Kind, name: Any) -> Domain:
    given: Domain = {}
    for value in values:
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
