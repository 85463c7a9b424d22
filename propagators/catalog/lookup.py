"""Looking up constraints by their names in the catalog."""

from __future__ import annotations

import re
from functools import cache
from inspect import Parameter, signature
from typing import Any

from propagators.catalog import family
from propagators.catalog.everyday import (
    blocks,
    counts,
    groups,
    inner_groups,
    levels,
    neighbours,
    steps,
    stretches,
    windows,
    words,
)
from propagators.catalog.time_series import TIME_SERIES, TimeSeriesConstraint
from propagators.constraints.base import SequenceConstraint
from propagators.constraints.declared import Options, RegexConstraint
from propagators.inputs.values import one_of

_EVERYWHERE = ["result", "default", *Options.__annotations__]

CLASSES: dict[str, type[SequenceConstraint]] = {
    re.sub(r"(?<=.)(?=[A-Z])", "_", name.removesuffix("Constraint")).lower(): member
    for module in (
        family,
        blocks,
        counts,
        groups,
        inner_groups,
        levels,
        neighbours,
        steps,
        stretches,
        windows,
        words,
    )
    for name, member in vars(module).items()
    if name.endswith("Constraint") and member.__module__ == module.__name__
} | {"regex": RegexConstraint}


def names() -> list[str]:
    """The names of all constraints in the catalog, sorted."""
    return sorted({*TIME_SERIES, *CLASSES})


def by_name(name: str, **arguments: Any) -> SequenceConstraint:
    """The constraint with this name, built with these keywords."""
    one_of(name, [*TIME_SERIES, *CLASSES], "constraint")
    for argument in arguments:
        one_of(argument, [*_EVERYWHERE, *parameters(name)], f"option of {name}")
    return (
        CLASSES[name](**arguments)
        if name in CLASSES
        else TimeSeriesConstraint(*TIME_SERIES[name], **arguments)
    )


@cache
def parameters(name: str) -> dict[str, bool]:
    """The arguments of a constraint that not all take, and whether each is required."""
    declared = signature(CLASSES[name]).parameters.values() if name in CLASSES else ()
    return {
        parameter.name: parameter.default is Parameter.empty
        for parameter in declared
        if parameter.name not in _EVERYWHERE and parameter.kind is not Parameter.VAR_KEYWORD
    }
