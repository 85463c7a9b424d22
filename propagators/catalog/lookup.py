"""Constraints by their names in the catalog."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from propagators.catalog import family
from propagators.catalog.time_series import TIME_SERIES, TimeSeriesConstraint
from propagators.constraints.declared import AutomatonConstraint, Options
from propagators.values import one_of

FAMILY: dict[str, type[AutomatonConstraint]] = {
    re.sub(r"(?<=.)(?=[A-Z])", "_", name.removesuffix("Constraint")).lower(): member
    for name, member in vars(family).items()
    if name.endswith("Constraint") and member.__module__ == family.__name__
}

_BUILDERS: dict[str, Callable[..., AutomatonConstraint]] = {
    **{name: partial(TimeSeriesConstraint, *parts) for name, parts in TIME_SERIES.items()},
    **FAMILY,
}


def names() -> list[str]:
    """The names of all constraints in the catalog, sorted."""
    return sorted(_BUILDERS)


def by_name(name: str, **arguments: Any) -> AutomatonConstraint:
    """The constraint with this name, built with these keywords."""
    builder = _BUILDERS[one_of(name, _BUILDERS, "constraint")]
    known = ["result", "default", *Options.__annotations__]
    if needs_tolerance(name):
        known.append("tolerance")
    for argument in arguments:
        one_of(argument, known, f"option of {name}")
    return builder(**arguments)


def needs_tolerance(name: str) -> bool:
    return name in FAMILY and issubclass(FAMILY[name], family._Big)
