"""Turning users' containers into lists, and refusing those that are huge or would be misread."""

from __future__ import annotations

import sys
from collections.abc import Iterable, KeysView, Mapping, Sequence, Set, Sized
from itertools import islice, pairwise
from typing import Any, TypeVar

from propagators.inputs.narrow import narrowed
from propagators.inputs.ranking import once_each
from propagators.inputs.values import Kind, canonical
from propagators.support.budget import Budget

_T = TypeVar("_T")

# What a value costs once it is read, ranked and part of an answer.
VALUE_BYTES = 200
_MOST_LABELS = 1_000_000


def collection(items: Iterable[_T], what: str) -> Iterable[_T]:
    """The items, if iterating gives values. Narrow floats stay narrow."""
    kind = type(items)
    if hasattr(kind, "columns"):
        raise TypeError(
            f"{what} must not be a {kind.__name__}, which gives its columns and not its values; "
            "pass one column, such as frame['x'], or a list"
        )
    if not (hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")) or getattr(items, "shape", None) == ():
        raise TypeError(f"{what} must be a list or another iterable, not {items!r}")
    is_numpys = kind.__module__ == "numpy"  # then its items know their width
    return items if is_numpys else narrowed(items, items)


def ordered(items: Iterable[_T], what: str) -> Iterable[_T]:
    """Return the `items` if iterating gives values in an order that the user chose, and raise if not."""
    if type(items) is list or type(items) is tuple:
        return items
    if isinstance(items, Mapping):
        raise TypeError(
            f"{what} must not be a dict, which gives its keys; "
            "pass a list in scope order, such as [mapping[name] for name in scope]"
        )
    if isinstance(items, Set) and not isinstance(items, (Sequence, KeysView)):
        raise TypeError(f"{what} must not be a set, because the order matters; pass a list")
    return collection(items, what)


def in_scope_order(items: Iterable[Any], arity: int, what: str) -> list[Any]:
    """A list with an item for each variable of a scope."""
    listed = list(ordered(items, what))
    if len(listed) < arity:
        raise ValueError(f"{what} must begin with {arity} result variable(s), but there are {len(listed)}")
    return listed


def mapping_of(given: Any, what: str) -> Any:
    """A pandas Series as a dict by its index, and any other mapping as it is."""
    if not is_a(given, "pandas", "Series"):
        return given
    if not given.index.is_unique:
        repeated = given.index[given.index.duplicated()][0]
        raise ValueError(f"{what} must not have {repeated!r:.60} twice in its index")
    return dict(zip(narrowed(given.index, given.index), narrowed(given, given)))


def check_aligned(arguments: dict[str, Any]) -> None:
    """Refuse pandas Series that go by position and differ in their index. The keys are for the error."""
    indexed = [
        (what, argument.index) for what, argument in arguments.items() if is_a(argument, "pandas", "Series")
    ]
    for (first, index), (what, other) in pairwise(indexed):
        if not index.equals(other):
            raise ValueError(f"{what} must have the index of {first}; pass a list to go by position")


def is_a(item: Any, module: str, name: str) -> bool:
    """Do what `isinstance` does, for a class of a package that may not have been imported."""
    return isinstance(item, getattr(sys.modules.get(module), name, ()))


def first_unmatched(given: int, wanted: int, place: str) -> str:
    """Say where a list of the wrong length goes wrong, for an error."""
    return f"{place} {given} has none" if given < wanted else f"there is no {place} {wanted}"


def as_lists(domains: Iterable[Iterable[Any]], arity: int, memory_limit: int) -> list[list[Any]]:
    """Return each domain as a list that must not be modified.

    Huge ones are refused before they are expanded.
    """
    lists = in_scope_order(domains, arity, "the domains")
    if {list}.issuperset(map(type, lists)):
        return lists
    firsts = once_each(int, lists, lists)
    budget = Budget(memory_limit, advice="fewer values")
    distinct = {position: lists[position] for position in set(firsts) if type(lists[position]) is not list}
    for position, domain in sorted(distinct.items()):
        if isinstance(domain, Sized) and getattr(domain, "shape", None) != ():
            budget.take(size_of(domain) * VALUE_BYTES, f"the domain of variable {position}")
    for position, domain in sorted(distinct.items()):
        values = collection(domain, f"the domain of variable {position}")
        lists[position] = list(islice(values, memory_limit // VALUE_BYTES + 1))
        if not isinstance(domain, Sized):
            budget.take(len(lists[position]) * VALUE_BYTES, f"the domain of variable {position}")
    lists = list(map(lists.__getitem__, firsts))
    budget.take(16 * sum(map(len, lists)), "the domains")
    return lists


def size_of(domain: Sized) -> int:
    if isinstance(domain, range):  # len() overflows on a long one
        return max(0, -((domain.start - domain.stop) // domain.step))
    return len(domain)


def labels(items: Iterable[Any], what: str) -> list[Any]:
    """The canonical values of a collection that is an argument."""
    if isinstance(items, (str, bytes)):
        raise TypeError(f"{what} must be a collection of values, not a string; did you mean [{items!r:.40}]?")
    listed = list(islice(collection(items, what), _MOST_LABELS + 1))
    if len(listed) > _MOST_LABELS:
        raise ValueError(f"{what} must not have more than {_MOST_LABELS:,} values")
    try:
        return [canonical(value, Kind.LABEL, what) for value in listed]
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace(f"variable {what!r}", what, 1)) from None
