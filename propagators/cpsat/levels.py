"""A running sum as a chain of equations, which is far smaller than a flow through its levels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from ortools.sat.python import cp_model

from propagators.automata.machine import Machine
from propagators.automata.results import Listed
from propagators.automata.semantics import Single
from propagators.catalog.everyday.counts import SumConstraint
from propagators.catalog.everyday.levels import LevelCostAutomaton
from propagators.cpsat.penalties import PenaltyTerms, SoftSum, SoftSummed
from propagators.cpsat.results import Condition
from propagators.cpsat.variables import Expression, Variable, sum_of, tight_extent
from propagators.host.protocol import rule_of
from propagators.inputs.values import Kind, canonical
from propagators.support.limits import interruptible

_SUM = Single(rule_of(SumConstraint()).semantics.machine, Listed(()), 0)


def levels_of(
    machine: Machine, sequence: Sequence[Variable], model: cp_model.CpModel, penalty_terms: PenaltyTerms
) -> Levels | None:
    """Return the levels of a running sum, if its limits are whole and its end has no holes."""
    if not isinstance(machine, LevelCostAutomaton) or not sequence or machine.tank.limits.denominator > 1:
        return None
    end = machine.tank.end
    return Levels(machine, sequence, model, penalty_terms) if end is None or end.whole_limits else None


class Levels:
    """Making it changes no model. Each total of the values so far is held to the limits, less the rest."""

    def __init__(
        self,
        cost_automaton: LevelCostAutomaton,
        sequence: Sequence[Variable],
        model: cp_model.CpModel,
        penalty_terms: PenaltyTerms,
    ) -> None:
        cost_automaton.check_length(len(sequence))
        tank, self.model = cost_automaton.tank, model
        columns = [
            [canonical(value, Kind.INTEGER, position) for value in variable.values]
            for position, variable in interruptible(enumerate(sequence))
        ]
        self.reaches = list(accumulate(max(map(abs, column), default=0) for column in columns))
        reach = self.reaches[-1]
        beside = [tight_extent([-reach, reach])] * 2
        self.amounts = [sum_of([term], beside) for term in interruptible(zip(sequence, columns))]
        drift = (0,) * len(sequence) if tank.drift is None else tank.drift[cost_automaton.past :]
        offsets = list(accumulate(drift, initial=cost_automaton.start))[1:]

        def held(position: int, low: Any, high: Any) -> tuple[int, SoftSummed]:
            least, most = (None if limit is None else limit - offsets[position] for limit in (low, high))
            rule = SoftSum(_SUM, least, most, cost_automaton.prices)
            return position, SoftSummed(rule, [[self.reaches[position]]], model, penalty_terms)

        self.limits = [held(position, tank.limits.low, tank.limits.high) for position in range(len(sequence))]
        if tank.end is not None and (ends := tank.end.whole_limits):
            self.limits.append(held(len(sequence) - 1, *ends))
        self.charges = [charge for _, limit in self.limits for charge in limit.charges]

    def post(self) -> list[Condition]:
        totals: list[Expression] = [0]
        for amount, reach in interruptible(zip(self.amounts, self.reaches)):
            totals.append(self.model.new_int_var(-reach, reach, ""))
            self.model.add(totals[-1] == totals[-2] + amount())
        return [limit.of_total(totals[position + 1]) for position, limit in interruptible(self.limits)]
