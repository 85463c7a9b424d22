"""Costs as machine floats: for chances, and for arrays that are too large to read exactly."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from fractions import Fraction
from math import exp, fsum, inf, log
from typing import Any

from propagators.inputs.costs import Exact, ScaledCosts, check_cost_count, columns_of
from propagators.inputs.domains import Values
from propagators.inputs.ranking import once_each
from propagators.inputs.sequences import is_a
from propagators.inputs.values import exact, is_number

_MOST_EXACT_ENTRIES = 10_000  # reading more floats as the decimals that they print as takes over 20 ms
_DEAREST = 10**290  # so that no total of a long sequence overflows


class FloatCosts:
    """The costs of a scope, divided by a temperature. `inf` rules a value out.

    A variable's row begins at its start in `flat`, and its `columns` say where each of its values is there.
    """

    def __init__(
        self, flat: array[float], starts: array[int], columns: list[array[int]], temperature: Exact
    ) -> None:
        self.flat = flat
        self.starts = starts
        self.columns = columns
        self.temperature = temperature

    @classmethod
    def of_array(cls, costs: Any, domains: list[Values], temperature: Exact = 1) -> FloatCosts:
        """From one that `is_large_array`."""
        import numpy as np  # the user has, to make the array

        rows, width = costs.shape
        check_cost_count(rows, len(domains))
        if not (costs > -inf).all():
            row, column = (int(places[0]) for places in (~(costs > -inf)).nonzero())
            raise ValueError(
                f"the cost of {column} for variable {row} must be a finite number or math.inf, "
                f"not {costs[row, column]}"
            )
        flat = array("d")
        costs = costs.astype(float, order="C", copy=False)
        flat.frombytes(memoryview(costs if temperature == 1 else costs / float(temperature)).cast("B"))
        columns = once_each(lambda row: array("q", columns_of(domains[row], width, row)), domains, domains)
        starts = array("q", np.arange(0, rows * width, width, dtype="q").tobytes())
        return cls(flat, starts, columns, temperature)

    @classmethod
    def of_scaled(cls, scaled: ScaledCosts, temperature: Exact) -> FloatCosts:
        """Each variable's least cost is taken off first: it changes no chance, and might drown the others."""
        flat, divisor = array("d"), scaled.unit * Fraction(temperature)

        def row(variable: int) -> tuple[int, array[int]]:
            start, wholes = len(flat), scaled.of(variable)
            least = min((whole for whole in wholes if whole is not None), default=0)
            flat.extend([inf if whole is None else _quotient(whole - least, divisor) for whole in wholes])
            return start, ranges.setdefault(len(wholes), array("q", range(len(wholes))))

        ranges: dict[int, array[int]] = {}
        rows = once_each(row, scaled.costs, scaled.costs)
        return cls(
            flat, array("q", [start for start, _ in rows]), [columns for _, columns in rows], temperature
        )

    def of(self, variable: int) -> list[Any]:
        """The cost of each value, in ascending order of the values."""
        start = self.starts[variable]
        return [self.flat[start + column] for column in self.columns[variable]]

    def whole(self, penalty: Exact) -> Any:
        """A penalty in the same unit."""
        return _quotient(penalty, Fraction(self.temperature))

    def as_given(self, total: Any) -> float:
        return float(total)


def is_large_array(costs: Any) -> bool:
    """Whether it is a plain NumPy table of floats, with too many to read one by one."""
    if not is_a(costs, "numpy", "ndarray") or is_a(costs, "numpy.ma", "MaskedArray"):
        return False
    return bool(costs.ndim == 2 and costs.dtype.kind == "f" and costs.size > _MOST_EXACT_ENTRIES)


def read_temperature(temperature: Any) -> Exact:
    if not is_number(temperature) or not 0 < temperature < inf:
        error = ValueError if is_number(temperature) or isinstance(temperature, float) else TypeError
        raise error(f"temperature must be a finite number above 0, not {temperature!r:.60}")
    return exact(temperature)


def soft_minimum(costs: Iterable[float]) -> float:
    """The one cost that is as likely as all of these together."""
    listed = list(costs)
    least = min(listed, default=inf)
    return least if least == inf else least - log(fsum(exp(least - cost) for cost in listed))


def _quotient(amount: Exact, divisor: Fraction) -> float:
    above, below = amount.numerator * divisor.denominator, amount.denominator * divisor.numerator
    return max(-_DEAREST * below, min(above, _DEAREST * below)) / below
