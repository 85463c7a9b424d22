"""The terms of sums and products, each a function of one variable."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple


@dataclass(frozen=True, slots=True)
class Affine:
    """This function multiplies by a whole factor and adds an offset, and so takes a range to a range."""

    factor: int
    offset: int = 0

    def __call__(self, value: Any) -> Any:
        return self.factor * value + self.offset if self.offset else self.factor * value


class Term(NamedTuple):
    """A term is a function of one variable."""

    variable: Hashable
    function: Callable[[Any], Any] | None = None  # of the variable's value; without one, the value itself

    @property
    def is_affine(self) -> bool:
        """Whether the term is the variable times a whole `factor`."""
        return self.function is None or (isinstance(self.function, Affine) and not self.function.offset)

    @property
    def factor(self) -> int:
        return self.function.factor if isinstance(self.function, Affine) else 1

    def times(self, factor: int) -> Term:
        """Return a whole multiple of the term."""
        function = self.function or Affine(1)
        if isinstance(function, Affine):
            function = Affine(function.factor * factor, function.offset * factor)
        else:
            function = partial(_multiple, factor, function)
        return self if factor == 1 else Term(self.variable, function)

    def amounts(self, values: Sequence[Any]) -> Sequence[Any]:
        """Return what the term amounts to for each of these values."""
        if self.function is None:
            return values
        if isinstance(values, range) and isinstance(self.function, Affine) and self.factor:
            return range(self.function(values.start), self.function(values.stop), self.factor * values.step)
        return list(map(self.function, values))


def _multiple(factor: int, function: Callable[[Any], Any], value: Any) -> Any:
    return factor * function(value)
