"""Narrowing and copying python-constraint's domains in linear time, with respect for users' subclasses."""

from __future__ import annotations

import copy
from collections.abc import Container, Iterable, Sequence
from itertools import compress
from operator import not_
from typing import Any

from constraint import Domain

from propagators.support.limits import breathing, briskly


def among(kept: Iterable[Any], domain: Iterable[Any]) -> list[bool]:
    """For each value of a domain, whether that very object is kept. Values need not be hashable."""
    identities = set(map(id, briskly(kept)))
    return [id(value) in identities for value in briskly(domain)]


def hide_unless(domain: Any, keeps: Sequence[object]) -> bool:
    """Hide each value whose flag is false, and return whether any is left."""
    lost = list(compress(domain, map(not_, keeps)))
    if type(domain).hideValue is not Domain.hideValue:
        for value in breathing(lost):
            domain.hideValue(value)
    elif lost:  # as hideValue would, which searches the list for each value
        domain[:] = list(compress(domain, keeps))
        domain._hidden += lost
    return bool(domain)


def hide_others(domain: Any, kept: Container[Any]) -> bool:
    return hide_unless(domain, [value in kept for value in domain])


def remove_unless(domain: Any, keeps: Sequence[object]) -> None:
    """The same for good, as `preProcess` does it."""
    if type(domain).remove is list.remove:
        domain[:] = list(compress(domain, keeps))
    else:
        for value in breathing(list(compress(domain, map(not_, keeps)))):
            domain.remove(value)


def whole_copy(domain: Any) -> Any:
    """A domain of the same class with the same value objects, those that a search has hidden included."""
    if type(domain) is Domain:
        return Domain([*domain, *domain._hidden])
    if not isinstance(domain, Domain):
        return Domain(domain)
    twin = copy.deepcopy(domain, {id(value): value for value in (*domain, *domain._hidden)})
    twin.resetState()
    return twin


def whole_list(domain: Any) -> list[Any]:
    """Just the values of such a copy."""
    return [*domain, *domain._hidden] if type(domain) is Domain else list(whole_copy(domain))
