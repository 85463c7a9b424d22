"""The presolve pass for equal values in one domain, such as 1 and `True`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from propagators.model.model import Model, OnSequence
from propagators.model.values import are_distinct
from propagators.support.limits import interruptible


def drop_duplicate_values(model: Model) -> Model:
    """Keep the first of equal values. Twins, which differ in type, stay if other constraints read them."""
    repeating = list(compress(model.domains, model.map_domains(lambda domain: not are_distinct(domain))))
    if not repeating:
        return model
    others = [constraint for constraint in model.constraints if not isinstance(constraint, OnSequence)]
    read_by_others = {name for constraint in others for name in constraint.scope}
    domains, twins = dict(model.domains), set(model.twins)
    for name in interruptible(repeating):
        keeps = _are_first(domains[name])
        if name in read_by_others:
            keeps_by_type = _are_first([(type(value), value) for value in domains[name]])
            if keeps_by_type != keeps:
                keeps = keeps_by_type
                twins.add(name)
        domains[name] = tuple(compress(domains[name], keeps))
    return replace(model, domains=domains, twins=frozenset(twins))


def _are_first(values: Sequence[Any]) -> list[bool]:
    """Return, for each value, whether no equal one comes before it."""
    try:
        firsts: dict[Any, int] = {}
        return [firsts.setdefault(value, position) == position for position, value in enumerate(values)]
    except TypeError:  # the host allows values that are not hashable
        return [values.index(value) == position for position, value in interruptible(enumerate(values))]
