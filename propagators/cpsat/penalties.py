"""The penalties of soft rules in a `CpModel`, as counts of how often each amount is due."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ortools.sat.python import cp_model

from propagators.automata.results import Listed
from propagators.automata.semantics import Single
from propagators.cpsat.results import Condition, Summed
from propagators.cpsat.variables import Expression, check_extents, tight_extent
from propagators.inputs.costs import Exact
from propagators.pieces.prices import Price, Prices
from propagators.pieces.tariffs import ResultTariff


class Toll(NamedTuple):
    amount: Exact
    times: Expression  # that it is due, which the sequences decide
    most_times: int


class Tolls:
    """All those of one model. Amounts may be too long for CP-SAT, so they stay apart from the counts."""

    def __init__(self) -> None:
        self._times: dict[Exact, list[Expression]] = {}
        self._most_times: dict[Exact, int] = {}

    def charge(self, amount: Exact, times: Expression, most_times: int = 1) -> None:
        self._times.setdefault(amount, []).append(times)
        self._most_times[amount] = self._most_times.get(amount, 0) + most_times

    def __iter__(self) -> Iterator[Toll]:
        for amount, times in self._times.items():
            yield Toll(amount, cp_model.LinearExpr.sum(times), self._most_times[amount])

    def total(self) -> Expression:
        """For a user's own objective, in which fractions are floats."""
        amounts = [int(amount) if amount.denominator == 1 else float(amount) for amount in self._times]
        return cp_model.LinearExpr.weighted_sum([toll.times for toll in self], amounts)


class SoftSum(NamedTuple):
    """A soft rule on a sum that should lie within limits. It needs no graph of its totals."""

    single: Single  # the sum alone
    low: int | None  # `None` is no limit
    high: int | None
    prices: Prices

    @classmethod
    def of(cls, single: Single) -> SoftSum | None:
        tariff = single.machine
        if not (isinstance(tariff, ResultTariff) and tariff.prices_a_total and tariff.target is not None):
            return None
        limits = tariff.target.whole_limits
        return None if limits is None else cls(Single(tariff.inner, Listed(()), 0), *limits, tariff.prices)


class SoftSummed(Summed):
    """Charges for the distance from the total to what is wanted, and holds it to the hard sides."""

    def __init__(
        self, rule: SoftSum, weights: list[list[int]], model: cp_model.CpModel, tolls: Tolls
    ) -> None:
        super().__init__(rule.single, weights, None)
        self.rule = rule
        self.model = model
        self.tolls = tolls
        self.extents = [tight_extent([-3 * self.reach, 3 * self.reach])]
        check_extents(self.extents)
        self.low = -self.reach if rule.low is None else rule.low
        self.high = self.reach if rule.high is None else rule.high
        farthest = self.reach + max(self.low, -self.high, 1)
        self.dearest = [price * farthest for price in rule.prices[:2] if price != inf]  # on each side

    def of_total(self, total: Expression) -> Condition:
        least = self._charge_below(total, self.low, self.rule.prices.under)
        most = -self._charge_below(-total, -self.high, self.rule.prices.over)
        return Condition(
            total, cp_model.Domain(least, most) if least <= most else cp_model.Domain.from_values([])
        )

    def _charge_below(self, total: Expression, limit: int, price: Price) -> int:
        """Charge for each unit below a limit, and return the least total that is left possible."""
        reach = self.reach
        if price == inf:
            return max(-reach, min(limit, reach + 1))
        if price and limit > -reach and not isinstance(price, float):
            if limit > reach:  # that much is due whatever the total
                self.tolls.charge(price * (limit - reach), 1)
            limit = min(limit, reach)
            lacking = self.model.new_int_var(0, limit + reach, "")
            self.model.add_max_equality(lacking, [0, limit - total])
            self.tolls.charge(price, lacking, limit + reach)
        return -reach
