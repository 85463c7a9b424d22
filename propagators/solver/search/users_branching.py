"""Calling a user's branching function in their own names and values, and checking what it returns."""

from __future__ import annotations

from types import MappingProxyType

from propagators.model.model import Hidden
from propagators.model.values import place_of
from propagators.solver.compile.space import Space
from propagators.solver.parameters import Branch
from propagators.support.limits import check_deadline


def asked(branch: Branch, space: Space, free: list[int]) -> tuple[int, int] | None:
    """Return the variable and the value that a function chooses, or `None` if all `free` ones are hidden."""
    store, names = space.store, space.names
    domains = {names[each]: list(store.objects(each)) for each in free if type(names[each]) is not Hidden}
    if not domains:
        return None
    check_deadline()
    choice = branch(MappingProxyType(domains))
    if not (isinstance(choice, (tuple, list)) and len(choice) == 2):
        raise TypeError(f"the branching function must return (variable, value), not {choice!r:.60}")
    name, value = choice
    if type(name).__hash__ is None or name not in domains:
        is_fixed = name in names and store.size(space.numbers[name]) == 1
        fault = "has only one value left" if is_fixed else "is none of the variables that it was given"
        raise ValueError(f"the branching function chose the variable {name!r:.60}, which {fault}")
    variable = space.numbers[name]
    if (place := place_of(value, store.objects(variable))) is None:
        raise ValueError(
            f"the branching function chose the value {value!r:.60}, which variable {name!r} does not have"
        )
    return variable, store.domain(variable)[place]
