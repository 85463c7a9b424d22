"""Costs as machine floats: for chances, and for tables that are quicker to add up so than exactly."""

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

MOST_EXACT_ENTRIES = 10_000  # reading more floats as the decimals that they print as takes over 20 ms
_FEWEST_ENTRIES = 40  # a list of rows with fewer is not worth loading NumPy for
DEAREST = 10**290  # so that no total of a long sequence overflows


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
    def of_table(cls, costs: Any, domains: list[Values], temperature: Exact | None = None) -> FloatCosts:
        """Read the costs of a `float_table`.

        For chances at a temperature, each row's least cost is taken off.
        """
        import numpy as np  # it is loaded, as there is an array

        rows, width = costs.shape
        check_cost_count(rows, len(domains))
        if not costs.min() > -inf:
            row, column = (int(places[0]) for places in (~(costs > -inf)).nonzero())
            raise ValueError(
                f"the cost of {column} for variable {row} must be a finite number or math.inf, "
                f"not {costs[row, column]}"
            )
        costs = costs.astype(float, order="C", copy=False)
        if temperature is not None:
            with np.errstate(all="ignore"):
                above_least = (costs - costs.min(axis=1, keepdims=True)) / in_floats(temperature, 1)
                costs = np.where(costs == inf, inf, np.minimum(above_least, float(DEAREST)))
        flat = array("d")
        flat.frombytes(memoryview(costs).cast("B"))
        columns = once_each(lambda row: array("q", columns_of(domains[row], width, row)), domains, domains)
        starts = array("q", np.arange(0, rows * width, width, dtype="q").tobytes())
        return cls(flat, starts, columns, temperature or 1)

    @classmethod
    def of_scaled(cls, scaled: ScaledCosts, temperature: Exact) -> FloatCosts:
        """Make floats of scaled costs.

        Each variable's least cost is taken off first: it changes no chance, and might drown the others.
        """
        flat, divisor = array("d"), scaled.unit * Fraction(temperature)

        def row(variable: int) -> tuple[int, array[int]]:
            start, wholes = len(flat), scaled.of(variable)
            least = min((whole for whole in wholes if whole is not None), default=0)
            flat.extend([inf if whole is None else in_floats(whole - least, divisor) for whole in wholes])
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
        return in_floats(penalty, self.temperature)

    def as_given(self, total: Any) -> float:
        return float(total)


def float_table(costs: Any) -> Any:
    """Return costs that are a plain table of floats as a NumPy array, and `None` for any others.

    A small one must have 64 bits, since narrower floats lie far from their decimals.
    """
    if (
        type(costs) is list
        and costs
        and all(type(row) is list or is_a(row, "numpy", "ndarray") for row in costs)
    ):
        return _joined_rows(costs)
    if not is_a(costs, "numpy", "ndarray") or is_a(costs, "numpy.ma", "MaskedArray"):
        return None
    is_table = costs.ndim == 2 and costs.dtype.kind == "f" and costs.size
    return costs if is_table and (costs.size > MOST_EXACT_ENTRIES or costs.itemsize == 8) else None


def _joined_rows(rows: list[Any]) -> Any:
    if not all(getattr(row, "ndim", 1) == 1 for row in rows) or len(set(map(len, rows))) > 1:
        return None
    if not _FEWEST_ENTRIES <= len(rows) * len(rows[0]) <= MOST_EXACT_ENTRIES:
        return None
    import numpy as np

    return (
        np.array(rows, float) if {type(cost) for row in rows for cost in row} <= {float, np.float64} else None
    )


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


def in_floats(amount: Exact, divisor: Exact) -> float:
    """Return the quotient of two exact numbers, cut off where a sum of such might overflow."""
    above, below = amount.numerator * divisor.denominator, amount.denominator * divisor.numerator
    return max(-DEAREST * below, min(above, DEAREST * below)) / below
