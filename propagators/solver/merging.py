"""Joining our constraints on a sequence of wide domains with `&`, where diagrams would be too large."""

from __future__ import annotations

from functools import reduce
from operator import and_
from typing import Any

from propagators.constraints.base import SequenceConstraint, is_ours
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.kernel.planning import Purpose
from propagators.solver.goals import Goal
from propagators.support.limits import TooLargeError, breathing

_WIDE = 20_000  # pairs of neighbouring values
_WIDE_FOR_ONE = 200_000  # a search often finds one solution sooner than a product is made


def merge_sequences(entries: list[Entry], domains: HostDomains, goal: Goal) -> list[Entry]:
    """The kernel's exact constraints on one sequence become products, as far as those fit the memory limit.

    A product stands where its first part stood, so that it still guards what came after.
    """
    wide = _WIDE_FOR_ONE if goal is Goal.FIRST else _WIDE
    groups: dict[tuple[Any, ...], list[int]] = {}
    for number, (constraint, scope) in enumerate(entries):
        if (
            is_exact_on_kernel(constraint)
            and sum(len(domains[name]) ** 2 for name in scope[constraint.result_variables :]) > wide
        ):
            groups.setdefault(tuple(scope[constraint.result_variables :]), []).append(number)
    merged = dict(enumerate(entries))
    for sequence, (first, *others) in groups.items():
        if len(others) > 1 and (whole := _product([entries[n] for n in (first, *others)], sequence, domains)):
            merged[first] = whole
            for number in others:
                del merged[number]
            continue
        for number in others:
            if pair := _product([merged[first], entries[number]], sequence, domains):
                merged[first] = pair
                del merged[number]
    return list(merged.values())


def is_exact_on_kernel(constraint: Any) -> bool:
    return is_ours(constraint) and (constraint.consistency, constraint.engine) == ("domain", "kernel")


def _product(group: list[Entry], sequence: tuple[Any, ...], domains: HostDomains) -> Entry | None:
    product: SequenceConstraint = reduce(and_, (constraint for constraint, _ in breathing(group)))
    scope = [name for constraint, own in group for name in own[: constraint.result_variables]] + [*sequence]
    read = product._model.read([list(domains[name]) for name in scope], scope)
    if not read.lists or read.has_empty:
        return None
    try:
        product._engine.graph(Purpose.FILTER, read)
    except TooLargeError:
        return None
    return product, scope
