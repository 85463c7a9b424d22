"""Joining our constraints on one sequence into products, which filter more strongly."""

from __future__ import annotations

from functools import reduce
from operator import and_
from typing import Any

from propagators.host.base import SequenceConstraint
from propagators.host.posting import Entry, HostDomains
from propagators.limits import TooLargeError


def merge_sequences(entries: list[Entry], domains: HostDomains) -> list[Entry]:
    """Our exact constraints on one sequence become products, as far as those fit the memory limit."""
    merged: list[Entry] = []
    groups: dict[tuple[Any, ...], list[Entry]] = {}
    for constraint, scope in entries:
        if isinstance(constraint, SequenceConstraint) and constraint.consistency == "domain":
            groups.setdefault(tuple(scope[constraint.result_variables :]), []).append((constraint, scope))
        else:
            merged.append((constraint, scope))
    for sequence, group in groups.items():
        whole = _product(group, sequence, domains) if len(group) > 2 else None
        if whole is not None:
            merged.append(whole)
            continue
        current = group[0]
        for entry in group[1:]:
            if (pair := _product([current, entry], sequence, domains)) is None:
                merged.append(entry)
            current = pair or current
        merged.append(current)
    return merged


def _product(group: list[Entry], sequence: tuple[Any, ...], domains: HostDomains) -> Entry | None:
    product: SequenceConstraint = reduce(and_, (constraint for constraint, _ in group))
    scope = [name for constraint, own in group for name in own[: constraint.result_variables]] + [*sequence]
    read = product._read([domains[name] for name in scope])
    if not read.items or read.has_empty:
        return None
    try:
        product._compiler.filter(read)
    except TooLargeError:
        return None
    return product, scope
