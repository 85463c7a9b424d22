"""Finding the sequence that is worth annealing."""

from __future__ import annotations

from typing import Any, NamedTuple

from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.inputs.values import in_order
from propagators.model.model import OnSequence
from propagators.solver.compile.space import Space


class Crowded(NamedTuple):
    """A sequence, and the constraints on it, each with the results that it allows."""

    variables: list[int]
    values: list[Any]  # all that they have left, in order
    constraints: list[tuple[Single, Allowed]]


def crowded_sequence(space: Space) -> Crowded | None:
    """Return a sequence that has most of the problem's constraints, if there is one."""
    by_sequence: dict[tuple[int, ...], list[tuple[Single, Allowed]]] = {}
    for constraint in space.model.constraints:
        if not isinstance(constraint, OnSequence) or not constraint.is_exact_on_kernel:
            continue
        if isinstance(semantics := constraint.rule.semantics, Single) and not semantics.machine.is_timed:
            results = [space.store.objects(space.numbers[name]) for name in constraint.results]
            variables = tuple(space.numbers[name] for name in constraint.sequence)
            by_sequence.setdefault(variables, []).append((semantics, semantics.wanted(results or [[]])))
    sequence, constraints = max(by_sequence.items(), key=lambda item: len(item[1]), default=((), []))
    least = max(space.parameters.least_annealed_constraints, len(space.model.constraints) // 2 + 1)
    if len(constraints) < least or not space.is_consistent:
        return None
    typed = dict.fromkeys(
        (type(value), value) for variable in sequence for value in space.store.objects(variable)
    )
    values = dict.fromkeys(value for _, value in typed)
    # One rank stands for a value at all positions, so a user's function must not tell 1 from 1.0.
    return Crowded(list(sequence), in_order(values), constraints) if len(values) == len(typed) else None
