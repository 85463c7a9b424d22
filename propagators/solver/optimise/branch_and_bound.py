"""Our own optimiser, which closes the gap from both sides.

Once it has an incumbent, its strategies raise the lower bounds, improve the incumbent by large neighbourhood
search (LNS), and try complete searches below a cutoff. If that is slow, those of column generation join in.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

from propagators.model.pricing import Costs
from propagators.problems.goals import Stop
from propagators.problems.optimiser import Announce, Optimiser
from propagators.problems.report import Statistics
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.column_generation.starting import relaxation_of
from propagators.solver.mip import starting as mip
from propagators.solver.optimise.bounds import LowerBound, SumBound
from propagators.solver.optimise.lagrangian import LagrangianBound
from propagators.solver.optimise.leaf_pricing import LeafPricing, cheapest_value
from propagators.solver.optimise.penalties import Penalties
from propagators.solver.optimise.temperatures import priors_at, temperatures_of
from propagators.solver.search.neighbourhoods import Neighbourhoods
from propagators.solver.search.portfolio import Portfolio
from propagators.support.limits import interruptible
from propagators.support.native import FAR

if TYPE_CHECKING:
    from propagators.solver.column_generation.root_node import RootNode


class BranchAndBound(Optimiser):
    """This optimiser runs all our strategies on one part, and keeps its best solution and its bound."""

    def __init__(self, portfolio: Portfolio, costs: Costs, penalty_unit: int, announce: Announce) -> None:
        super().__init__(costs, penalty_unit, announce)
        self.portfolio = portfolio
        self.space = portfolio.space
        self.store = portfolio.store
        self.random = portfolio.random
        self.parameters = portfolio.parameters
        self.report = self.space.report
        self.penalties = Penalties(self.space, penalty_unit)
        self.pricing = LeafPricing(self.space, costs, self.penalties)
        self.cutoff: float = inf  # the most that a solution may cost
        self.temperatures = temperatures_of(costs, self.penalties, self.parameters)
        cold = self.temperatures[: self.parameters.prior_temperatures] if portfolio.has_beliefs else []
        in_graphs = {variable: costs[variable] for variable in costs if variable in portfolio.beliefs.known}
        self.priors = [priors_at(temperature, in_graphs, self.penalties) for temperature in cold]
        self.bounds = self._bounds()
        self.root: RootNode | None = None  # of column generation
        self.scheduler = Scheduler(self.store.clock, self.report.work)
        self.proofs = Strategy("proofs", self._try_proofs, self.parameters.proof_shares[0])
        self.scheduler.add(
            Strategy("search", self._find_first),
            Strategy("column generation", self._start_columns, *self.parameters.column_generation),
            Strategy(mip.NAME, self._start_mip, self.parameters.mip.share, mip.wait_for(self.space)),
        )
        self.space.engine.propagate()
        self._prefer_cheap()

    def _bounds(self) -> list[LowerBound]:
        engine, mdds = self.space.engine, self.space.telling_mdds()
        bounds: list[LowerBound] = [SumBound(engine, self.costs)]
        if mdds and self.parameters.bound_share:
            bounds.append(
                LagrangianBound(engine, mdds, self.costs, self.penalties, self.temperatures, self.parameters)
            )
        return bounds

    def advance(self, work: int) -> None:
        had_none = self.incumbent is None

        def is_done() -> bool:
            return self.is_closed or self.is_impossible or (had_none and self.incumbent is not None)

        if self.start:
            self._find_near(self.start)
        self.scheduler.run(work, until=is_done)

    def add_to(self, statistics: Statistics) -> None:
        self.portfolio.add_to(statistics)

    def start_from(self, cost: int, values: list[int], source: str) -> None:
        self.report.found_by = source
        super().start_from(cost, values, source)

    def keep(self, cost: int, values: list[int]) -> None:
        if self.incumbent is None:
            self.scheduler.add(*self._improving_strategies())
        super().keep(cost, values)

    def _improving_strategies(self) -> Iterator[Strategy]:
        for bound in self.bounds:
            yield Strategy(bound.name, partial(self._improve_bound, bound), self.parameters.bound_share)
        yield Strategy("LNS", self._lns_step, self.parameters.lns_share)
        yield self.proofs

    def _start_columns(self, work: int) -> Stop:
        if (relaxation := relaxation_of(self.space, self.costs, self.penalty_unit)) is not None:
            from propagators.solver.column_generation.strategies import ColumnStrategies

            self.root = ColumnStrategies(
                relaxation, self, self.scheduler, self.random, self.temperatures[0]
            ).root
        return Stop.RETIRED

    def _start_mip(self, work: int) -> Stop:
        if (form := mip.linear_form_of(self.space, self.costs, self.penalty_unit)) is not None:
            from propagators.solver.mip.strategies import MipStrategies

            self.scheduler.add(*MipStrategies(form, self.space, self, self.random).strategies())
        return Stop.RETIRED

    def _find_near(self, values: dict[int, int]) -> None:
        """Keep all the values that propagation allows and search the rest; failing that, keep ever less."""
        start = list(values.items())
        values.clear()
        for share in self.parameters.start_shares:
            with self.space.trying():
                self.space.assign_where_possible([choice for choice in start if self.random.random() < share])
                if self.portfolio.first(self.parameters.start_work, self._accepts) is Stop.LEAF:
                    return

    def _find_first(self, work: int) -> Stop:
        if self.incumbent is not None:
            return Stop.RETIRED
        with self.space.trying():
            stop = self.portfolio.first(work, self._accepts)
            # Whatever the search has ruled out for good had no solution, so this leaf has them all.
            has_all = self.store.depth == 1
        if stop is Stop.PAUSED:
            return stop
        if self.incumbent is None:
            self.is_impossible = True
        elif has_all:
            self.prove(self.cost, "propagation")
        return Stop.RETIRED

    def _improve_bound(self, bound: LowerBound, work: int) -> Stop:
        if not bound.can_improve:
            return Stop.RETIRED
        self.prove(bound.improve(), bound.name)
        return Stop.PAUSED

    def _try_proofs(self, work: int) -> None:
        """Search below a cutoff half way, which halves the gap either way, and then below the cost."""
        for divisor in 2, 1:
            if self.bound < self.cost:
                self._search_below(self.bound + (self.cost - 1 - self.bound) // divisor, work // 4)
        is_narrow = self.parameters.narrow_gap_divisor * (self.cost - self.bound) < self.cost
        has_rival = any(bound.can_improve for bound in self.bounds)
        self.proofs.share = self.parameters.proof_shares[is_narrow or not has_rival]

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.space, self.random)

    def _lns_step(self, work: int) -> Stop:
        """Keep most of the incumbent and solve the rest again. Beliefs may also move to an equal cost."""
        if not self._neighbourhoods.sizes:
            return Stop.RETIRED
        portfolio, parameters = self.portfolio, self.parameters
        cost, values = self.cost, self.best_values
        portfolio.latest = "LNS"
        freed = self._neighbourhoods.draw()
        with self.space.trying():
            for variable in self._neighbourhoods.variables:
                if variable not in freed:
                    self.store.assign(variable, values[variable])
            self.store.add_work(60 * len(values))
            if not portfolio.has_beliefs:
                if self._set_cutoff(cost - 1, is_proof=False):
                    portfolio.dive(
                        portfolio.weighted_degree, FAR, parameters.lns_degree_failures, self._accepts
                    )
                return Stop.PAUSED
            if self._set_cutoff(cost, is_proof=False):
                self._draw_priors()
                portfolio.beliefs.shake(self.random, parameters.belief_noise)
                portfolio.dive(portfolio.max_marginal, FAR, parameters.lns_belief_failures, self._accepts)
        return Stop.PAUSED

    def _search_below(self, cutoff: int, work: int) -> None:
        """Search completely for a solution that costs at most `cutoff`. With none, the bound passes that."""
        with self.space.trying():
            self._prefer_cheap()
            may_hold = self._set_cutoff(cutoff, is_proof=True)
            stop = self.portfolio.first(work, self._accepts) if may_hold else Stop.EXHAUSTED
        if stop is Stop.EXHAUSTED:
            self.prove(cutoff + 1, self.portfolio.latest if may_hold else "propagation")

    def _set_cutoff(self, cutoff: int, is_proof: bool) -> bool:
        """Give the bounds a cutoff, and propagate. False if they show at once that no solution meets it."""
        self.cutoff = cutoff
        for bound in self.bounds:
            bound.set_cutoff(cutoff, is_proof)
        if is_proof and self.root is not None:
            self.root.remove_too_dear()
        return self.space.engine.propagate()

    def _prefer_cheap(self) -> None:
        """Have the branchers try cheap values first."""
        hints = self.portfolio.weighted_degree.hints
        for variable, by_value in interruptible(self.costs.items()):
            hints[variable] = cheapest_value(self.store, variable, by_value)
        self._draw_priors()

    def _draw_priors(self) -> None:
        if self.priors:
            priors = self.random.choice(self.priors)
            self.portfolio.beliefs.set_priors(priors.values)
            if priors.penalties:
                self.portfolio.beliefs.set_penalties(priors.penalties)

    def _accepts(self, of_columns: str = "") -> bool:
        """Return whether this leaf's cheapest solution meets the cutoff, and keep it if it is no worse.

        `of_columns` is the strategy for which the search is only filling in, if any.
        """
        values = self.pricing.cheapest()
        if values is None:
            self.portfolio.search.stay()
            return False
        self.space.engine.raise_held_error()
        cost = self.cost_of(values) + self.penalties.total(values)
        if self.incumbent is None or cost < self.cost:
            self.scheduler.credit("solution")
            self.report.found_by = of_columns or (
                self.portfolio.latest if self.store.depth > 1 or self.incumbent else "propagation"
            )
        self.keep(cost, values)
        return cost <= self.cutoff

    # What makes it an `IncumbentCallback`.

    @property
    def wanted(self) -> float:
        return inf if self.incumbent is None else self.cost - 1

    @property
    def best_values(self) -> list[int]:
        return [] if self.incumbent is None else self.incumbent.values

    def narrow(self) -> bool:
        if self.incumbent is None:
            return self.space.engine.propagate()
        return self._set_cutoff(self.cost - 1, is_proof=False)

    def complete(self, work: int, strategy: str) -> Stop:
        return self.portfolio.first(work, partial(self._accepts, strategy))

    def prove(self, bound: float, strategy: str) -> None:
        if bound == inf:
            if self.incumbent is not None:
                self.disown_bound()
            self.is_impossible = True
        elif bound > self.bound:
            self.report.bounded_by = strategy
            self.scheduler.credit("bound")
            self.raise_bound(int(bound))
