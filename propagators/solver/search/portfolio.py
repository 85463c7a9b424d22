"""A portfolio of branching strategies, which take turns until one reaches a leaf or shows that there is none.

Each turn starts from the top, and may fail more often than the last. So the search is complete, and what a
turn refutes at the top stays refuted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from random import Random

from propagators.problems.goals import Stop, grown
from propagators.problems.report import Statistics
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.compile.space import Space
from propagators.solver.parameters import Restarts
from propagators.solver.search.annealing import Annealing
from propagators.solver.search.beliefs import Beliefs
from propagators.solver.search.clashes import Clashes
from propagators.solver.search.crowding import crowded_sequence
from propagators.solver.search.given_order import Asking, GivenOrder
from propagators.solver.search.max_marginal import MaxMarginal
from propagators.solver.search.probing import Probing
from propagators.solver.search.tree import Brancher, Search
from propagators.solver.search.users_branching import asked
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support.native import FAR

Accepts = Callable[[], bool]
"""This callback says whether the search may stop at the leaf that it is at."""

Turn = Callable[[int, int], Stop]
"""A turn searches from the top. It is offered so much work, and may have so many failures."""


def _any_leaf() -> bool:
    return True


class Portfolio:
    """A portfolio is the search of one space. It branches on the `variables` in focus, at first on all."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.store = space.store
        self.parameters = space.parameters
        self.random = Random(self.parameters.seed)
        self.weighted_degree = WeightedDegree(space.engine, space.results)
        self.sole = self._sole_brancher()  # if there is one, it never restarts
        splits = self.parameters.splits_wide_domains and self.sole is None
        self.search = Search(space.engine, space.wide() if splits else ())
        for variable in range(space.store.count if space.goal.fixes_all else 0):
            space.store.add_degree(variable, 2)
        self.latest = ""  # the name of the strategy that has the turn, or had it last
        self.variables: Sequence[int] = ()
        self.graphs_due = FAR  # the clock's work from which better graphs may come at any time
        self.focus(range(space.store.count))
        # Of the call to `first` that is under way:
        self._accepts: Accepts = _any_leaf
        self._last_work = FAR
        self._take_in_graphs()

    def _sole_brancher(self) -> Brancher | None:
        """Return the brancher of a search whose order the user has fixed, or that is to be plain."""
        branching, is_plain = self.parameters.branching, self.space.goal.fixes_all
        if callable(branching):
            return Asking(self.weighted_degree, partial(asked, branching, self.space))
        if branching in ("input order", "first fail") or (is_plain and branching == "auto"):
            return GivenOrder(self.weighted_degree, branching == "first fail")
        return self.weighted_degree if is_plain else None

    def _take_in_graphs(self) -> None:
        """Set up the strategies for the graphs that the space has now."""
        space, parameters = self.space, self.parameters
        self._graphs = len(space.origins)
        self.mdds = space.telling_mdds() if parameters.branching != "dom/wdeg" and self.sole is None else []
        self.beliefs = Beliefs(space.store, self.mdds if parameters.beliefs.share else [])
        self.has_beliefs = bool(self.beliefs.propagators)
        self.max_marginal = MaxMarginal(self.beliefs, self.weighted_degree, parameters)
        # This one goes on from the first leaf to all others.
        self.steady: Brancher = self.sole or (
            self.max_marginal if parameters.branching == "beliefs" else self.weighted_degree
        )
        self._scheduler = Scheduler(space.store.clock, space.report.work)
        self._scheduler.add(*self._strategies())

    def _strategies(self) -> Iterator[Strategy]:
        space, parameters = self.space, self.parameters
        if self.sole is not None:
            name = parameters.branching if isinstance(parameters.branching, str) else "the branching function"
            yield self._restarting(
                "input order" if name == "auto" else name, self._steady_turn, Restarts(1, FAR, 1)
            )
            return
        if parameters.branching != "beliefs":
            yield self._restarting("dom/wdeg", self._degree_turn, parameters.weighted_degree)
        if parameters.branching == "beliefs" or self.has_beliefs:
            yield self._restarting("beliefs", self._belief_turn, parameters.beliefs)
        if parameters.branching != "auto":
            return
        if self.mdds:
            yield self._restarting("probing", self._probing_turn, parameters.probing)
        if len(self.mdds) > 1 and space.goal.wants_one:
            yield Strategy("clashes", partial(self._clash_turn, Clashes(space)), *parameters.clashes)
        if space.goal.stops_at_first and (crowded := crowded_sequence(space)) is not None:
            turn = partial(self._annealing_turn, Annealing(self.store, crowded, parameters, self.random))
            yield self._restarting("annealing", turn, parameters.annealing)

    def _restarting(self, name: str, turn: Turn, restarts: Restarts) -> Strategy:
        """Return a strategy that goes back to the top after each turn, and then allows more failures."""
        failures = restarts.failures

        def step(work: int) -> Stop:
            nonlocal failures
            self.latest, depth = name, self.store.depth
            if (stop := turn(work, int(failures))) is Stop.PAUSED:
                failures = grown(failures, restarts.growth)
                self.store.pop_to(depth)
            return stop

        return Strategy(name, step, restarts.share)

    def focus(self, variables: Sequence[int]) -> None:
        """Branch on these alone, which are whole components."""
        self.weighted_degree.want(self.variables, False)
        self.weighted_degree.want(variables, True)
        self.variables = variables

    def never_restart(self) -> None:
        """Keep to one turn, for a search that has to go everywhere anyway."""
        self._scheduler = Scheduler(self.store.clock, self.space.report.work)
        self._scheduler.add(self._restarting("dom/wdeg", self._degree_turn, Restarts(1, FAR, 1)))

    def first(self, work: int = FAR, accepts: Accepts = _any_leaf, ends_turn: bool = False) -> Stop:
        """Search for a leaf that it `accepts`. After a pause, the store is back at its level.

        With `ends_turn` it pauses only between turns, so that no dive is cut short, until `graphs_due`.
        """
        if self._graphs != len(self.space.origins):
            self._take_in_graphs()
        self._accepts = accepts
        self._last_work = max(self.store.clock.work + work, self.graphs_due if ends_turn else 0)
        return self._scheduler.run(work)

    def follow(self, choices: Iterable[tuple[int, int]]) -> Stop:
        """Dive once with the given values of some variables tried first, and go back unless that ends."""
        for variable, value in choices:
            self.weighted_degree.hints[variable] = value
        depth, failures = self.store.depth, int(self.parameters.weighted_degree.failures)
        if (stop := self.dive(self.weighted_degree, FAR, failures, _any_leaf)) is Stop.PAUSED:
            self.store.pop_to(depth)
        return stop

    def next(self, work: int = FAR) -> Stop:
        """Go on to the next leaf. Earlier turns met none, so the rest of the last meets each exactly once."""
        return self.search.advance(self.steady, work)

    def dive(self, brancher: Brancher, work: int, failures: int, accepts: Accepts) -> Stop:
        """Search with one brancher. A leaf that is not accepted counts as a failure."""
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

    def _dive_in_turn(self, brancher: Brancher, failures: int) -> Stop:
        """Dive until so many failures. A dive that had to stop after its offer of work might never end."""
        return self.dive(brancher, self._last_work - self.store.clock.work, failures, self._accepts)

    def _steady_turn(self, work: int, failures: int) -> Stop:
        return self._dive_in_turn(self.steady, failures)

    def _degree_turn(self, work: int, failures: int) -> Stop:
        stop = self._dive_in_turn(self.weighted_degree, failures)
        has_guide = self.has_beliefs or self.space.goal.has_costs  # that says which values to try
        if stop is Stop.PAUSED and not has_guide and self.parameters.randomises_values:
            self.weighted_degree.shake(self.random)
        return stop

    def _belief_turn(self, work: int, failures: int) -> Stop:
        stop = self._dive_in_turn(self.max_marginal, failures)
        if stop is Stop.PAUSED:
            self.beliefs.forget()
            self.beliefs.shake(self.random, self.parameters.belief_noise)
        return stop

    def _probing_turn(self, work: int, failures: int) -> Stop:
        """Probe for twice the offer: a dive is slow, and all but its refutations at the top are lost."""
        work = min(2 * work, self._last_work - self.store.clock.work)
        probing = Probing(self.weighted_degree, self.parameters.most_probed_values, work)
        return self.dive(probing, work, failures, self._accepts)

    def _annealing_turn(self, annealing: Annealing, work: int, failures: int) -> Stop:
        if not annealing.walk(work, self.weighted_degree.hints):
            return Stop.PAUSED
        return self._dive_in_turn(self.weighted_degree, failures)

    def _clash_turn(self, clashes: Clashes, work: int) -> Stop:
        self.latest = "clashes"
        return Stop.EXHAUSTED if clashes.finds_one() else Stop.PAUSED
