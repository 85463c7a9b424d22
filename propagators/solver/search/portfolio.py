"""A portfolio of strategies, which take turns until one reaches a leaf or shows that there is none.

Each turn starts from the top, and may fail more often than the last. So the search is complete, and what a
turn refutes at the top stays refuted. The next turn goes to the strategy that is furthest below its share of
the work. That is counted, not timed, so one seed gives one answer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from propagators.problems.goals import Stop, grown
from propagators.problems.report import Statistics
from propagators.solver.column_generation.refutation import Refutation
from propagators.solver.compile.space import Space
from propagators.solver.parameters import Schedule
from propagators.solver.search.annealing import Annealing
from propagators.solver.search.beliefs import Beliefs
from propagators.solver.search.clashes import Clashes
from propagators.solver.search.crowding import crowded_sequence
from propagators.solver.search.max_marginal import MaxMarginal
from propagators.solver.search.probing import Probing
from propagators.solver.search.tree import Brancher, Search
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support.native import FAR

Accepts = Callable[[], bool]
"""Says whether the search may stop at the leaf that it is at."""

Turn = Callable[[int, int, Accepts], Stop]
"""Searches from the top, with at most so much work and so many failures."""


class Strategy:
    def __init__(self, name: str, turn: Turn, schedule: Schedule) -> None:
        self.name = name
        self.turn = turn
        self.schedule = schedule
        self.failures = schedule.failures  # that its next turn may have
        self.handicap = int(schedule.share * schedule.wait)  # counted as work before each turn
        self.work = self.handicap


class Portfolio:
    """The search of one space. It branches on the `variables` in focus, at first on all."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.store = space.store
        self.parameters = parameters = space.parameters
        self.random = Random(parameters.seed)
        self.search = Search(space.engine)
        self.weighted_degree = WeightedDegree(space.engine, space.results)
        self.mdds = space.telling_mdds() if parameters.branching != "dom/wdeg" else []
        self.beliefs = Beliefs(space.store, self.mdds if parameters.beliefs.share else [])
        self.has_beliefs = bool(self.beliefs.propagators)
        self.max_marginal = MaxMarginal(self.beliefs, self.weighted_degree, parameters)
        # It goes on from the first leaf to all others.
        self.steady: Brancher = (
            self.max_marginal if parameters.branching == "beliefs" else self.weighted_degree
        )
        self.strategies = [strategy for strategy in self._strategies() if strategy.schedule.share]
        self.latest = ""  # the name of the strategy that has the turn, or had it last
        self.variables: Sequence[int] = ()
        self.focus(range(space.store.count))

    def _strategies(self) -> list[Strategy]:
        parameters = self.parameters
        by_degree = Strategy("dom/wdeg", self._degree_turn, parameters.weighted_degree)
        by_beliefs = Strategy("beliefs", self._belief_turn, parameters.beliefs)
        if parameters.branching != "auto":
            return [by_beliefs if parameters.branching == "beliefs" else by_degree]
        strategies = [by_degree]
        if self.has_beliefs:
            strategies.append(by_beliefs)
        if self.mdds:
            strategies.append(Strategy("probing", self._probing_turn, parameters.probing))
        if len(self.mdds) > 1 and self.space.goal.wants_one:
            strategies.append(
                Strategy("clashes", partial(self._clash_turn, Clashes(self.space)), parameters.clashes)
            )
        if self.space.goal.stops_at_first:
            turn = partial(self._refutation_turn, Refutation(self.space))
            strategies.append(Strategy("column generation", turn, parameters.refutation))
        if self.space.goal.stops_at_first and (crowded := crowded_sequence(self.space)) is not None:
            annealing = Annealing(self.store, crowded, parameters, self.random)
            strategies.append(
                Strategy("annealing", partial(self._annealing_turn, annealing), parameters.annealing)
            )
        return strategies

    def focus(self, variables: Sequence[int]) -> None:
        """Branch on these alone, which are whole components."""
        self.weighted_degree.want(self.variables, False)
        self.weighted_degree.want(variables, True)
        self.variables = variables

    def never_restart(self) -> None:
        """Keep to one turn, for a search that has to go everywhere anyway."""
        endless = Schedule(share=1, failures=FAR, growth=1)
        self.strategies = [Strategy(self.strategies[0].name, partial(self.dive, self.steady), endless)]

    def first(self, work: int = FAR, accepts: Accepts = lambda: True, ends_turn: bool = False) -> Stop:
        """Search for a leaf that it `accepts`. After a pause, the store is back at its level.

        With `ends_turn` it pauses only between turns, so that the pause does not change the search.
        """
        store = self.store
        depth, last_work = store.depth, store.clock.work + work
        while store.clock.work < last_work:
            strategy = min(self.strategies, key=lambda strategy: strategy.work / strategy.schedule.share)
            self.latest, started = strategy.name, store.clock.work
            try:
                stop = strategy.turn(
                    FAR if ends_turn else last_work - started, int(strategy.failures), accepts
                )
            finally:
                self.space.report.work[strategy.name] += store.clock.work - started
            strategy.work += store.clock.work - started + 1 + strategy.handicap
            if stop is not Stop.PAUSED:
                return stop
            strategy.failures = grown(strategy.failures, strategy.schedule.growth)
            store.pop_to(depth)
        return Stop.PAUSED

    def next(self, work: int = FAR) -> Stop:
        """Go on to the next leaf. Earlier turns met none, so the rest of the last meets each exactly once."""
        return self.search.advance(self.steady, work)

    def dive(self, brancher: Brancher, work: int, failures: int, accepts: Accepts) -> Stop:
        """One turn of a brancher. A leaf that it does not accept counts as a failure."""
        store, engine = self.store, self.space.engine
        last_work, last_failure = store.clock.work + work, engine.failures + failures
        brancher.restart()
        self.search.begin()
        while True:
            stop = self.search.advance(brancher, last_work - store.clock.work, last_failure - engine.failures)
            if stop is not Stop.LEAF or accepts():
                return stop
            engine.failures += 1

    def add_to(self, statistics: Statistics) -> None:
        """Add what has happened since the last call."""
        engine = self.space.engine
        statistics.nodes += self.search.nodes
        statistics.failures += engine.failures
        statistics.propagations += engine.propagations
        self.search.nodes = engine.failures = engine.propagations = 0

    def _degree_turn(self, work: int, failures: int, accepts: Accepts) -> Stop:
        stop = self.dive(self.weighted_degree, work, failures, accepts)
        has_guide = self.has_beliefs or self.space.goal.has_costs  # that says which values to try
        if stop is Stop.PAUSED and not has_guide and self.parameters.randomises_values:
            self.weighted_degree.shake(self.random)
        return stop

    def _belief_turn(self, work: int, failures: int, accepts: Accepts) -> Stop:
        stop = self.dive(self.max_marginal, work, failures, accepts)
        if stop is Stop.PAUSED:
            self.beliefs.forget()
            self.beliefs.shake(self.random, self.parameters.belief_noise)
        return stop

    def _probing_turn(self, work: int, failures: int, accepts: Accepts) -> Stop:
        work = min(work, self._turn_work())
        probing = Probing(self.weighted_degree, self.parameters.most_probed_values, work)
        return self.dive(probing, work, failures, accepts)

    def _annealing_turn(self, annealing: Annealing, work: int, failures: int, accepts: Accepts) -> Stop:
        if not annealing.walk(min(work, self._turn_work()), self.weighted_degree.hints):
            return Stop.PAUSED
        return self.dive(self.weighted_degree, work, self.parameters.hinted_failures, accepts)

    def _clash_turn(self, clashes: Clashes, work: int, failures: int, accepts: Accepts) -> Stop:
        return Stop.EXHAUSTED if clashes.finds_one() else Stop.PAUSED

    def _refutation_turn(self, refutation: Refutation, work: int, failures: int, accepts: Accepts) -> Stop:
        return Stop.EXHAUSTED if refutation.succeeds() else Stop.PAUSED

    def _turn_work(self) -> int:
        """The length of a turn, for the strategies that failures do not stop."""
        busy = (strategy.work for strategy in self.strategies if not strategy.schedule.wait)
        return sum(busy) // 2 + self.parameters.least_turn_work
