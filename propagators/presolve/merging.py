"""The presolve pass that joins our constraints on a wide sequence with `&`, where MDDs would be too large."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from propagators.kernel.planning import Purpose
from propagators.model.model import Model, Name, OnSequence, Origins
from propagators.rules.combining import conjunction
from propagators.support.limits import TooLargeError, interruptible

OnRefusal = Callable[[Origins, TooLargeError], None]
"""This callback hears of each conjunction that was too large."""


def merge_sequences(model: Model, least_moves: int, on_refusal: OnRefusal) -> Model:
    """Conjoin the constraints on a sequence that has over so many moves, as far as the memory limit allows.

    A conjunction stands where its first part stood, so that it still guards what came after.
    """
    groups: dict[tuple[Name, ...], dict[int, OnSequence]] = {}
    for place, constraint in enumerate(model.constraints):
        if (
            isinstance(constraint, OnSequence)
            and constraint.is_exact_on_kernel
            and _moves(constraint, model) > least_moves
        ):
            groups.setdefault(constraint.sequence, {})[place] = constraint
    if not groups:
        return model
    merged = dict(enumerate(model.constraints))
    for group in groups.values():
        first, *others = group
        if len(others) > 1 and (whole := _conjunction(list(group.values()), model, on_refusal)):
            merged[first] = whole
            for place in others:
                del merged[place]
            continue
        joined = group[first]
        for place in others:
            if pair := _conjunction([joined, group[place]], model, on_refusal):
                merged[first] = joined = pair
                del merged[place]
    return replace(model, constraints=tuple(merged.values()))


def _moves(constraint: OnSequence, model: Model) -> int:
    """Return how many moves a rule has from each state: one for each value, or pair if it compares."""
    power = 2 if constraint.rule.semantics.machine.compares else 1
    return int(sum(len(model.domains[name]) ** power for name in constraint.sequence))


def _conjunction(group: list[OnSequence], model: Model, on_refusal: OnRefusal) -> OnSequence | None:
    """Return the conjunction of some constraints on one sequence, if the kernel's table for it fits."""
    joined = reduce(conjunction, (constraint.rule for constraint in interruptible(group)))
    scope = [name for constraint in group for name in constraint.results] + [*group[0].sequence]
    domains = joined.semantics.read([list(model.domains[name]) for name in scope], scope)
    if not domains.lists or domains.has_empty:
        return None
    origins = tuple(origin for constraint in group for origin in constraint.origins)
    try:
        joined.engine.graph(Purpose.FILTER, domains)
    except TooLargeError as error:
        on_refusal(origins, error)
        return None
    return OnSequence.derived(scope, origins, joined)
