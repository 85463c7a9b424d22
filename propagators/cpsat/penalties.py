"""The penalties of soft rules in a `CpModel`, as counts of how often each amount is due."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from statistics import median_low
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from propagators.automata.results import Listed
from propagators.automata.semantics import Single
from propagators.cpsat.results import Condition, Summed
from propagators.cpsat.variables import Expression, check_extents, tight_extent
from propagators.inputs.costs import Exact
from propagators.soft.cost_automata import ResultCostAutomaton
from propagators.soft.prices import Price, Prices

_DROWNS = "where CP-SAT's objective would lose the small costs; take a lower price, or use optimize"


class PenaltyTerm(NamedTuple):
    amount: Exact
    times: Expression  # that it is due, which the sequences decide
    most_times: int


class PenaltyTerms:
    """These are the penalties of one model.

    Amounts may be too long for CP-SAT, so they stay apart from the counts.
    """

    def __init__(self) -> None:
        self._times: dict[Exact, list[Expression]] = {}
        self._most_times: dict[Exact, int] = {}

    def charge(self, amount: Exact, times: Expression, most_times: int = 1) -> None:
        self._times.setdefault(amount, []).append(times)
        self._most_times[amount] = self._most_times.get(amount, 0) + most_times

    def __iter__(self) -> Iterator[PenaltyTerm]:
        for amount, times in self._times.items():
            yield PenaltyTerm(amount, cp_model.LinearExpr.sum(times), self._most_times[amount])

    def total(self) -> Expression:
        """Return the sum of the penalties for a user's own objective, in which fractions are floats."""
        amounts = [int(amount) if amount.denominator == 1 else float(amount) for amount in self._times]
        return cp_model.LinearExpr.weighted_sum([penalty_term.times for penalty_term in self], amounts)


class Charge(NamedTuple):
    """A charge is some amounts, of which one may be due up to so many times."""

    amounts: list[Any]  # exact
    most_times: int


def check_charges(charges: list[Charge]) -> None:
    """Refuse penalties beside which CP-SAT would lose small costs in a user's objective, without a word.

    It compares a solution with its bound in floats, and it scales an objective with fractions to 53 bits.
    """
    if sum(max(map(abs, amounts)) * times for amounts, times in charges) >= 2**53:
        raise OverflowError(f"a penalty can reach 2 ** 53, {_DROWNS}")
    distinct = sorted({0, *(amount for amounts, _ in charges for amount in amounts)})
    if any(amount.denominator > 1 for amount in distinct):
        finest = min(1, *(higher - lower for lower, higher in pairwise(distinct)))
        typical = min(1, median_low([abs(amount) for amount in distinct if amount]), finest * len(distinct))
        if sum(sum(map(abs, amounts)) * times for amounts, times in charges) > 2**48 * typical:
            raise OverflowError(f"it has prices with fractions beside ones that are far greater, {_DROWNS}")


class SoftSum(NamedTuple):
    """A soft rule on a sum that should lie within limits. It needs no graph of its totals."""

    single: Single  # the sum alone
    low: int | None  # `None` is no limit
    high: int | None
    prices: Prices

    @classmethod
    def of(cls, single: Single) -> SoftSum | None:
        cost_automaton = single.machine
        if not (
            isinstance(cost_automaton, ResultCostAutomaton)
            and cost_automaton.prices_a_total
            and cost_automaton.target is not None
        ):
            return None
        limits = cost_automaton.target.whole_limits
        return (
            None
            if limits is None
            else cls(Single(cost_automaton.inner, Listed(()), 0), *limits, cost_automaton.prices)
        )


class SoftSummed(Summed):
    """A soft sum charges for its total's distance from what is wanted, and holds it to the hard sides."""

    def __init__(
        self, rule: SoftSum, weights: list[list[int]], model: cp_model.CpModel, penalty_terms: PenaltyTerms
    ) -> None:
        super().__init__(rule.single, weights, None)
        self.rule = rule
        self.model = model
        self.penalty_terms = penalty_terms
        self.extents = [tight_extent([-3 * self.reach, 3 * self.reach])]
        check_extents(self.extents)
        self.low = -self.reach if rule.low is None else rule.low
        self.high = self.reach if rule.high is None else rule.high
        sides = (rule.prices.under, self.reach + self.low), (rule.prices.over, self.reach - self.high)
        self.charges = [
            Charge([price], farthest)
            for price, farthest in sides
            if farthest > 0 and not isinstance(price, float)
        ]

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
                self.penalty_terms.charge(price * (limit - reach), 1)
            limit = min(limit, reach)
            lacking = self.model.new_int_var(0, limit + reach, "")
            self.model.add_max_equality(lacking, [0, limit - total])
            self.penalty_terms.charge(price, lacking, limit + reach)
        return -reach
