"""Refusing containers whose iteration is not what the user meant: keys, column names, or no order."""

from __future__ import annotations

from collections.abc import Iterable, KeysView, Mapping, Sequence, Set
from typing import TypeVar

_T = TypeVar("_T")


def collection(items: Iterable[_T], what: str) -> Iterable[_T]:
    """`items`, if iterating gives values."""
    kind = type(items)
    if hasattr(kind, "columns"):
        raise TypeError(
            f"{what} must not be a {kind.__name__}, which gives its columns and not its values; "
            "pass one column, such as frame['x'], or a list"
        )
    if not (hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")) or getattr(items, "shape", None) == ():
        raise TypeError(f"{what} must be a list or another iterable, not {items!r}")
    return items


def ordered(items: Iterable[_T], what: str) -> Iterable[_T]:
    """`items`, if iterating gives values in an order that the user chose."""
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
