"""The prices that a piece pays for each unit that it lacks, or has too many."""

from __future__ import annotations

from math import inf, lcm
from typing import Any, NamedTuple

from propagators.inputs.costs import Exact
from propagators.inputs.values import exact, is_number

Price = Exact | float
"""The only float is `inf`, which makes a side hard."""


class Miss(NamedTuple):
    """A way from a measure to one that is allowed."""

    amount: Exact  # above 0
    is_over: bool


ONE_OVER = Miss(1, True)


class Prices(NamedTuple):
    under: Price
    over: Price
    types: frozenset[type] = frozenset()  # of the finite ones, as the user gave them
    are_given: bool = False  # by `soft`

    @property
    def is_hard(self) -> bool:
        return self.under == self.over == inf

    @property
    def are_paid(self) -> bool:
        """Whether anything that is allowed can cost something."""
        return 0 < self.under < inf or 0 < self.over < inf

    @property
    def denominator(self) -> int:
        return lcm(*(price.denominator for price in (self.under, self.over) if not isinstance(price, float)))

    @property
    def hard_sides(self) -> Prices:
        """The prices that forbid the same, and charge nothing."""
        return Prices(inf if self.under == inf else 0, inf if self.over == inf else 0)

    def of(self, miss: Miss) -> Price:
        price = self.over if miss.is_over else self.under
        return inf if isinstance(price, float) else simplest(price * miss.amount)


HARD = Prices(inf, inf)


def read_prices(price: Any, under: Any, over: Any) -> Prices:
    _read_price(price, "price")
    given = {"under": price if under is None else under, "over": price if over is None else over}
    read = {side: _read_price(number, side) for side, number in given.items()}
    types = frozenset(type(given[side]) for side in given if read[side] != inf)
    return Prices(read["under"], read["over"], types, are_given=True)


def _read_price(number: Any, what: str) -> Price:
    if not is_number(number) or number < 0:
        is_real = is_number(number) or str(number).lower().endswith("nan")
        error = ValueError if is_real and not isinstance(number, str) else TypeError
        raise error(f"{what} must be a number from 0 on, or math.inf, not {number!r:.60}")
    return inf if number == inf else simplest(exact(number, what))


def simplest(number: Exact) -> Exact:
    """An int if it is whole, since those add up far faster."""
    return number.numerator if number.denominator == 1 else number
