"""Narrowing and copying python-constraint's domains in linear time, with respect for users' subclasses."""

from __future__ import annotations

import copy
from collections.abc import Container, Iterable, Sequence
from itertools import compress
from operator import not_
from typing import Any

from constraint import Domain

from propagators.support.limits import batch_interruptible, interruptible


def among(kept: Iterable[Any], domain: Iterable[Any]) -> list[bool]:
    """Return, for each value of a domain, whether that very object is kept. Values need not be hashable."""
    identities = set(map(id, batch_interruptible(kept)))
    return [id(value) in identities for value in batch_interruptible(domain)]


def hide_unless(domain: Domain, keeps: Sequence[object]) -> bool:
    """Hide each value whose flag is false, and return whether any is left."""
    lost = list(compress(domain, map(not_, keeps)))
    if type(domain).hideValue is not Domain.hideValue:
        for value in interruptible(lost):
            domain.hideValue(value)
    elif lost:  # as hideValue would, which searches the list for each value
        domain[:] = list(compress(domain, keeps))
        domain._hidden += lost
    return bool(domain)


def hide_others(domain: Domain, kept: Container[Any]) -> bool:
    return hide_unless(domain, [value in kept for value in domain])


def remove_unless(domain: Domain, keeps: Sequence[object]) -> None:
    """The same for good, as `preProcess` does it."""
    if type(domain).remove is list.remove:
        domain[:] = list(compress(domain, keeps))
    else:
        for value in interruptible(list(compress(domain, map(not_, keeps)))):
            domain.remove(value)


def whole_copy(domain: Iterable[Any]) -> Domain:
    """A domain of the same class with the same value objects, those that a search has hidden included."""
    if type(domain) is Domain:
        return Domain([*domain, *domain._hidden])
    if not isinstance(domain, Domain):
        return Domain(domain)
    copied = copy.deepcopy(domain, {id(value): value for value in (*domain, *domain._hidden)})
    copied.resetState()
    return copied


def whole_list(domain: Iterable[Any]) -> list[Any]:
    """Return the values that a `whole_copy` of a domain would have."""
    return [*domain, *domain._hidden] if type(domain) is Domain else list(whole_copy(domain))
