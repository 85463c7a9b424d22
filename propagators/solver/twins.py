"""Equal values in one domain, such as 1 and `True`."""

from __future__ import annotations

from contextlib import suppress
from itertools import compress
from typing import Any

from propagators.constraints.base import is_ours
from propagators.constraints.host_propagators import Entry
from propagators.support.limits import breathing


def remove_duplicates(domains: dict[Any, list[Any]], entries: list[Entry]) -> set[Any]:
    """Equal values count once, unless they differ in type and a constraint other than ours reads them.

    Returns the variables that keep such twins.
    """
    read = {name for constraint, scope in entries if not is_ours(constraint) for name in scope}
    with_twins = set()
    for name, domain in breathing(domains.items()):
        if not are_distinct(domain):
            keeps = _are_first(domain)
            if name in read and (typed := _are_first([(type(value), value) for value in domain])) != keeps:
                keeps = typed
                with_twins.add(name)
            domain[:] = compress(domain, keeps)
    return with_twins


def are_distinct(values: list[Any]) -> bool:
    """Whether they are hashable, and no two are equal."""
    with suppress(TypeError):
        return len(set(values)) == len(values)
    return False


def _are_first(values: list[Any]) -> list[bool]:
    try:
        firsts: dict[Any, int] = {}
        return [firsts.setdefault(value, position) == position for position, value in enumerate(values)]
    except TypeError:  # the host allows values that are not hashable
        return [values.index(value) == position for position, value in breathing(enumerate(values))]
