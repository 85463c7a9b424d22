"""Formulas: the guards, updates and weights of arcs, with the names that each one reads."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from propagators.inputs.values import Kind, canonical, is_number, negate

VALUE_NAMES = ("x", "y", "-x", "-y")
_MIRRORED = {"x": "-x", "y": "-y", "-x": "x", "-y": "y"}


class AutomatonError(ValueError):
    """An automaton is malformed. The message names the state or arc."""


@dataclass(frozen=True)
class Formula:
    """A function of the values and counters named in `reads`.

    Knowing those lets the engine drop dead counters, and make one move for all values alike.
    """

    reads: tuple[str, ...]
    function: Callable[..., Any]

    @classmethod
    def of(cls, source: Any, counters: Collection[str], values: str, where: str) -> Formula:
        """Make a formula of a constant, or of a function whose parameters name `values` and counters."""
        if isinstance(source, Formula):
            return source
        if not callable(source):
            return cls((), lambda: source)
        try:
            parameters = inspect.signature(source).parameters.values()
        except ValueError:
            raise AutomatonError(f"{where} must be a function with named parameters") from None
        reads = []
        known = [*values, *counters]
        for parameter in parameters:
            if parameter.default is not parameter.empty:
                continue
            if parameter.name not in known or parameter.kind > parameter.POSITIONAL_OR_KEYWORD:
                readable = f"only {', '.join(known)}" if known else "nothing"
                raise AutomatonError(f"{where} reads '{parameter}', but can read {readable}")
            reads.append(parameter.name)
        return cls(tuple(reads), source)

    def mirrored(self, negate_result: bool = False) -> Formula:
        """The same on negated values."""
        reads = tuple(_MIRRORED.get(name, name) for name in self.reads)
        return Formula(reads, negating(self.function) if negate_result else self.function)


def negating(function: Callable[..., Any]) -> Callable[..., Any]:
    def negated(*arguments: Any) -> Any:
        weight = function(*arguments)
        return negate(canonical(weight, Kind.REAL)) if is_number(weight) else weight

    return negated
