"""Reading the prices of the steps between values: from a mapping, a square table or a function."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, lcm
from typing import Any

from propagators.inputs.costs import PenaltyForm, column_of
from propagators.inputs.sequences import collection, is_a, labels, mapping_of, ordered
from propagators.inputs.values import as_ratio, exact, is_number
from propagators.support.identity import HoldsFunctions
from propagators.support.limits import batch_interruptible

_Pair = tuple[Any, Any]


class StepPrices:
    """These are the listed prices of steps. With a `size`, the only values are 0 up to that."""

    is_function = False

    def __init__(self, listed: dict[_Pair, Any], size: int | None = None) -> None:
        self.listed = {pair: _checked(price, *pair) for pair, price in batch_interruptible(listed.items())}
        self.size = size
        self.may_forbid = inf in self.listed.values()
        self.form: PenaltyForm | None = None
        if paid := [price for price in self.listed.values() if price and price != inf]:
            denominator = lcm(*{exact(price).denominator for price in batch_interruptible(paid)})
            self.form = PenaltyForm(denominator, frozenset(map(type, paid)), may_be_negative=min(paid) < 0)

    def of(self, x: Any, y: Any) -> Any:
        """Return a step's price as the user gave it: a finite number, or `inf`."""
        return self.listed.get((x, y), 0)

    def check(self, value: Any) -> None:
        if self.size is not None and column_of(value, self.size) is None:
            raise ValueError(
                f"prices is a table of {self.size} by {self.size}, for the values 0 to {self.size - 1}, "
                f"but there is the value {value!r:.60}"
            )


class _AskedPrices(HoldsFunctions, StepPrices):
    """These prices come from a function. Their `form` learns their types as they are asked for."""

    is_function = True
    form: PenaltyForm

    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        super().__init__({})
        self.function = function
        self.may_forbid = True
        self.form = PenaltyForm(1, frozenset(), may_be_any=True, may_be_negative=True)

    def of(self, x: Any, y: Any) -> Any:
        price = _checked(self.function(x, y), x, y)
        if type(price) not in self.form.types and price != inf:
            self.form = self.form._replace(types=self.form.types | {type(price)})
        return price


def read_step_prices(prices: Any) -> StepPrices:
    if is_a(prices, "pandas", "DataFrame"):
        sources, targets = (
            labels(prices.index, "the index of prices"),
            labels(prices.columns, "the columns of prices"),
        )
        if len(sources) != len(targets) or len(set(sources) & set(targets)) != len(sources):
            raise ValueError("prices must have the same labels for its rows and for its columns, each once")
        rows = prices.to_numpy()
        return StepPrices({(x, y): price for x, row in zip(sources, rows) for y, price in zip(targets, row)})
    if hasattr(prices, "keys"):
        return StepPrices({_pair(key): price for key, price in mapping_of(prices, "prices").items()})
    if callable(prices):
        return _AskedPrices(prices)
    if isinstance(prices, (str, bytes)) or not hasattr(prices, "__iter__"):
        raise TypeError(
            f"prices must be a mapping from pairs, a square table or a function, not {prices!r:.60}"
        )
    rows = list(ordered(prices, "prices"))
    for number, row in enumerate(rows):
        if not hasattr(row, "__len__") or getattr(row, "ndim", 1) != 1 or len(row) != len(rows):
            raise ValueError(
                f"prices must be a square table, but has {len(rows)} rows, and row {number} is {row!r:.60}"
            )
    listed = {
        (x, y): price for x, row in enumerate(rows) for y, price in enumerate(ordered(row, "a row of prices"))
    }
    return StepPrices(listed, len(rows))


def _pair(key: Any) -> _Pair:
    if not isinstance(key, tuple) or len(key) != 2:
        raise ValueError(f"each key of prices must be a pair of values, not {key!r:.60}")
    x, y = labels(collection(key, "a key of prices"), "a key of prices")
    return x, y


def _checked(price: Any, x: Any, y: Any) -> Any:
    if type(price) is not int and not (is_number(price) and price == inf):
        try:
            as_ratio(price, f"the price of the step from {x!r:.40} to {y!r:.40}")
        except (TypeError, ValueError) as error:
            raise type(error)(str(error).replace("a finite number", "a finite number or math.inf")) from None
    return price
