"""The cheapest solution by CP-SAT, exactly, however many digits the costs have."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, inf
from operator import mul

from ortools.sat.python import cp_model

from propagators.cpsat.running import InvalidModelError, Run
from propagators.cpsat.translation import Translation
from propagators.cpsat.variables import Expression
from propagators.model.pricing import Costs, spread_of
from propagators.model.scale import CostScale
from propagators.problems import goals
from propagators.problems.goals import grown
from propagators.problems.optimiser import Announce, FalseBoundError, Optimiser
from propagators.problems.report import Statistics
from propagators.support.limits import interruptible
from propagators.support.native import FAR

_BITS = 36  # of one search's objective, which CP-SAT reports as a float
_FIRST_EFFORT = 0.1  # in CP-SAT's deterministic seconds, for a part that takes turns with others
_EFFORT_GROWTH = 4  # CP-SAT cannot go on from where it stopped, so few turns should be wasted


class CpSatOptimiser(Optimiser):
    """This optimiser minimises the leading bits of long costs first, and then keeps those near their least.

    Should CP-SAT contradict its own solution, or spoil the model, all begins again without its presolve.
    """

    def __init__(
        self,
        translation: Translation,
        workers: int | None,
        seed: int,
        costs: Costs,
        penalty_unit: int,
        announce: Announce,
    ) -> None:
        super().__init__(costs, penalty_unit, announce)
        self.translation = translation
        self.workers = workers
        self.seed = seed
        self.statistics = Statistics()
        self.effort = _FIRST_EFFORT
        self.presolves = True
        self._begin()

    def advance(self, work: int) -> None:
        """Run CP-SAT to the end if `work` has no limit, or else with the optimiser's own growing effort."""
        try:
            if (least := self._minimise(inf if work >= FAR else self.effort)) is None:
                self.effort = grown(self.effort, _EFFORT_GROWTH)
            elif not self.is_closed:
                self._take_more_bits(least)
        except (FalseBoundError, InvalidModelError):
            if not self.presolves:
                raise
            ruled_out = self.translation.ruled_out
            self.translation = Translation(self.translation.source, is_priced=True)
            self.translation.rule_out(ruled_out)
            self.presolves = False
            self._begin()

    def add_to(self, statistics: Statistics) -> None:
        statistics.nodes += self.statistics.nodes
        statistics.failures += self.statistics.failures
        statistics.propagations += self.statistics.propagations
        self.statistics.nodes = self.statistics.failures = self.statistics.propagations = 0

    def _begin(self) -> None:
        """Begin with the leading bits. In the `scale`, the costs add up to `floor + excess`."""
        self.floor = 0
        penalty_terms = self.translation.penalty_terms
        self.amounts = [int(penalty_term.amount * self.penalty_unit) for penalty_term in penalty_terms]
        most_times = [penalty_term.most_times for penalty_term in penalty_terms]
        self.terms = len(self.costs) + sum(most_times)  # that a solution's cost may be the sum of
        spread = spread_of(self.costs) + sum(map(mul, self.amounts, most_times))
        self.scale = CostScale.fitting(spread, _BITS)
        self.excess = self._total(self.scale.of_cost)

    def _take_more_bits(self, least: int) -> None:
        model = self.translation.model
        room = model.new_int_var(0, self.scale.of_cost(self.cost) - self.floor - least, "")
        model.add(self.excess - least == room)
        step = min(-self.scale.doublings, max(_BITS - self.terms.bit_length() - 1, 1))
        self.floor = self.floor + least << step
        self.scale = CostScale(self.scale.doublings + step)
        self.excess = room * 2**step + self._total(lambda cost: self.scale.of_cost(cost) % 2**step)

    def _total(self, part: Callable[[int], int]) -> Expression:
        variables = list(self.translation.variables.values())
        terms = [
            variables[number].amount(list(map(part, by_value)))
            for number, by_value in interruptible(self.costs.items())
        ]
        terms += [
            part(amount) * penalty_term.times
            for amount, penalty_term in zip(self.amounts, self.translation.penalty_terms)
        ]
        return cp_model.LinearExpr.sum(terms)

    def _hint(self) -> None:
        self.translation.model.clear_hints()  # type: ignore[no-untyped-call]
        variables = list(self.translation.variables.values())
        known = self.incumbent.values[: len(variables)] if self.incumbent else []
        for number, rank in interruptible(self.start.items() or enumerate(known)):
            variables[number].hint(rank)

    def _minimise(self, effort: float) -> int | None:
        """The least excess, if there is a solution and the effort is enough to prove that."""
        self.translation.model.minimize(self.excess)
        self._hint()
        presolves, statistics = self.presolves, self.statistics
        with Run(self.translation, goals.BEST, self.workers, self.seed, statistics, effort, presolves) as run:
            for news in run:
                if isinstance(news, list):
                    self.translation.solution(news)
                    penalty = sum(map(mul, self.amounts, news[len(self.translation.variables) :]))
                    self.keep(self.cost_of(news) + penalty, news)
                elif abs(news) < 2**_BITS:
                    self.raise_bound(self.scale.least_cost(self.floor + ceil(news - 0.5)))
        if run.status == cp_model.INFEASIBLE and self.incumbent is not None:
            self.disown_bound()
        self.is_impossible = run.status == cp_model.INFEASIBLE
        if run.status != cp_model.OPTIMAL:
            return None
        least = run.solver.value(self.excess)
        self.raise_bound(self.scale.least_cost(self.floor + least))
        return least
