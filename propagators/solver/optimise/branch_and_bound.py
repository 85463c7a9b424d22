"""Our own optimiser, which closes the gap from both sides in turn.

Once it has an incumbent, each step raises the lower bounds, improves the incumbent by large neighbourhood
search (LNS), and then tries complete searches below a cutoff. If that is slow, column generation gets turns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

from propagators.model.pricing import Costs
from propagators.problems.goals import Stop, grown
from propagators.problems.optimiser import Announce, Incumbent, Optimiser
from propagators.problems.report import Statistics
from propagators.solver.column_generation.starting import relaxation_of
from propagators.solver.optimise.bounds import LowerBound, SumBound
from propagators.solver.optimise.column_turns import ColumnTurns
from propagators.solver.optimise.lagrangian import LagrangianBound
from propagators.solver.optimise.leaf_pricing import LeafPricing
from propagators.solver.optimise.neighbourhoods import Neighbourhoods
from propagators.solver.optimise.penalties import Penalties
from propagators.solver.optimise.temperatures import priors_at, temperatures_of
from propagators.solver.search.portfolio import Portfolio
from propagators.support.limits import interruptible
from propagators.support.native import FAR

if TYPE_CHECKING:
    from propagators.solver.column_generation.bound import ColumnBound


class BranchAndBound(Optimiser):
    def __init__(
        self, portfolio: Portfolio, hints: dict[int, int], costs: Costs, penalty_unit: int, announce: Announce
    ) -> None:
        """`hints` are the values of a likely solution, by variable, if one is known."""
        super().__init__(costs, penalty_unit, announce)
        self.portfolio = portfolio
        self.hints = hints
        self.space = portfolio.space
        self.store = portfolio.store
        self.random = portfolio.random
        self.parameters = portfolio.parameters
        self.report = self.space.report
        self.penalties = Penalties(self.space, penalty_unit)
        self.pricing = LeafPricing(self.space, costs, self.penalties)
        self.cutoff: float = inf  # the most that a solution may cost
        self.latest = Incumbent(0, [])  # that met a cutoff. LNS goes on from it
        self.step_work = self.parameters.first_step_work
        self.temperatures = temperatures_of(costs, self.penalties, self.parameters)
        cold = self.temperatures[: self.parameters.prior_temperatures] if portfolio.has_beliefs else []
        self.priors = [priors_at(temperature, costs, self.penalties) for temperature in cold]
        self.bounds = self._bounds()
        self.columns = ColumnTurns(self.space, self._column_bound)
        self.space.engine.propagate()
        self._prefer_cheap()

    def _bounds(self) -> list[LowerBound]:
        engine, mdds = self.space.engine, self.space.telling_mdds()
        bounds: list[LowerBound] = [SumBound(engine, self.costs)]
        if mdds and self.parameters.uses_lagrangian_bound:
            bounds.append(
                LagrangianBound(engine, mdds, self.costs, self.penalties, self.temperatures, self.parameters)
            )
        return bounds

    def _column_bound(self) -> ColumnBound | None:
        if (relaxation := relaxation_of(self.space, self.costs, self.penalty_unit)) is None:
            return None
        from propagators.solver.column_generation.bound import ColumnBound

        return ColumnBound(relaxation, self, self.random, self.temperatures[0])

    def advance(self, is_alone: bool) -> None:
        for values in self.start, self.hints:
            if self.incumbent is None and values:
                self._find_near(values)
        if self.columns.have_turn():
            self._take_column_turn()
        elif self.incumbent is None:
            self._find_first(is_alone)
        else:
            self._take_step()

    def _take_column_turn(self) -> None:
        if (bound := self.columns.bound) is None:
            return
        with self.columns.turn() as may_go_on:
            while bound.can_improve and may_go_on() and not (self.is_closed or self.is_impossible):
                least = bound.improve()
                if bound.is_impossible and self.incumbent is not None:
                    self.disown_bound()
                self.is_impossible = bound.is_impossible
                self._prove(least, bound.name)

    def _take_step(self) -> None:
        gap = self.cost - self.bound
        self._improve_bounds()
        self._improve_incumbent()
        self._try_proofs()
        if 2 * (self.cost - self.bound) > gap:
            self.step_work = int(grown(self.step_work, 1.5))

    def add_to(self, statistics: Statistics) -> None:
        self.portfolio.add_to(statistics)

    def start_from(self, cost: int, values: list[int]) -> None:
        self.latest = Incumbent(cost, values)
        self.report.found_by = "the start"
        super().start_from(cost, values)

    def _find_near(self, values: dict[int, int]) -> None:
        """Keep all the values that propagation allows and search the rest; failing that, keep ever less."""
        start = list(values.items())
        values.clear()
        for share in self.parameters.start_shares:
            with self.space.trying():
                for variable, value in start:
                    if self.random.random() < share:
                        self._assign_if_possible(variable, value)
                if self.portfolio.first(self.parameters.start_work, self._accepts) is Stop.LEAF:
                    return

    def _assign_if_possible(self, variable: int, value: int) -> None:
        self.store.push()
        if not (self.store.assign(variable, value) and self.space.engine.propagate()):
            self.store.pop_to(self.store.depth - 1)

    def _find_first(self, is_alone: bool) -> None:
        if self.columns.may_come:
            work = max(self.step_work, self.columns.wait) if is_alone else self.step_work
        else:
            work = FAR if is_alone else self.step_work
        with self.space.trying():
            stop = self.portfolio.first(work, self._accepts, ends_turn=not self.columns.may_come)
            # Whatever the search has ruled out for good had no solution, so this leaf has them all.
            has_all = self.store.depth == 1
        if stop is Stop.PAUSED:
            self.step_work = grown(self.step_work, 2)
        elif self.incumbent is None:
            self.is_impossible = True
        elif has_all:
            self._prove(self.cost, "propagation")

    def _improve_bounds(self) -> None:
        work = self.step_work // self.parameters.bound_work_divisor
        for bound in self.bounds:
            if bound.can_improve:
                with self._turn(bound.name, work) as may_go_on:
                    while bound.can_improve and may_go_on():
                        self._prove(bound.improve(), bound.name)

    def _improve_incumbent(self) -> None:
        if self.parameters.uses_lns and self._neighbourhoods.sizes:
            with self._turn("LNS", self.step_work) as may_go_on:
                while may_go_on():
                    self._lns_step()

    def _try_proofs(self) -> None:
        """Search below a cutoff half way, which halves the gap either way, and then below the cost."""
        is_narrow = self.parameters.narrow_gap_divisor * (self.cost - self.bound) < self.cost
        work = self.step_work
        if not is_narrow and any(bound.can_improve for bound in self.bounds):
            work //= self.parameters.wide_gap_work_divisor
        for divisor in 2, 1:
            if self.bound < self.cost:
                self._search_below(self.bound + (self.cost - 1 - self.bound) // divisor, work)

    @contextmanager
    def _turn(self, strategy: str, work: int) -> Iterator[Callable[[], bool]]:
        """Report a strategy's work. It gets a test of whether it has some left, and the gap is still open."""
        started = self.store.clock.work
        try:
            yield lambda: self.store.clock.work < started + work and self.bound < self.cost
        finally:
            self.report.work[strategy] += self.store.clock.work - started

    def _prove(self, bound: int, strategy: str) -> None:
        if bound > self.bound:
            self.report.bounded_by = strategy
            self.columns.has_bound = self.columns.is_their_turn
        self.raise_bound(bound)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.space, self.random)

    def _lns_step(self) -> None:
        """Keep most of the latest solution and solve the rest again. It may get a little dearer."""
        portfolio, parameters = self.portfolio, self.parameters
        cost, values = self.latest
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
                return
            worsening = int(parameters.lns_worsening * self.random.expovariate(1)) * self.temperatures[0]
            if self._set_cutoff(cost + worsening, is_proof=False):
                self._draw_priors()
                portfolio.beliefs.shake(self.random, parameters.belief_noise)
                portfolio.dive(portfolio.max_marginal, FAR, parameters.lns_belief_failures, self._accepts)

    def _search_below(self, cutoff: int, work: int) -> None:
        """Search completely for a solution that costs at most `cutoff`. With none, the bound passes that."""
        with self.space.trying():
            self._prefer_cheap()
            may_hold = self._set_cutoff(cutoff, is_proof=True)
            stop = self.portfolio.first(work, self._accepts) if may_hold else Stop.EXHAUSTED
        if stop is Stop.EXHAUSTED:
            self._prove(cutoff + 1, self.portfolio.latest if may_hold else "propagation")

    def _set_cutoff(self, cutoff: int, is_proof: bool) -> bool:
        """Give the bounds a cutoff, and propagate. False if they show at once that no solution meets it."""
        self.cutoff = cutoff
        for bound in *self.bounds, *self.columns.started:
            bound.set_cutoff(cutoff, is_proof)
        return self.space.engine.propagate()

    def _prefer_cheap(self) -> None:
        """Have the branchers try cheap values first."""
        hints = self.portfolio.weighted_degree.hints
        for variable, by_value in interruptible(self.costs.items()):
            hints[variable] = min(self.store.domain(variable), key=by_value.__getitem__)
        self._draw_priors()

    def _draw_priors(self) -> None:
        if self.priors:
            priors = self.random.choice(self.priors)
            self.portfolio.beliefs.set_priors(priors.values)
            if priors.penalties:
                self.portfolio.beliefs.set_penalties(priors.penalties)

    def _accepts(self, of_columns: str = "") -> bool:
        """Whether the cheapest solution of this leaf meets the cutoff. It keeps any that is no worse.

        `of_columns` is the strategy for which the search is only filling in, if any.
        """
        values = self.pricing.cheapest()
        if values is None:
            self.portfolio.search.stay()
            return False
        self.space.engine.raise_held_error()
        cost = self.cost_of(values) + self.penalties.total(values)
        if cost <= self.cutoff:
            self.latest = Incumbent(cost, values)
        if self.incumbent is None or cost < self.cost:
            self.columns.has_best = bool(of_columns)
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
