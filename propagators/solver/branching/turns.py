"""The branching rules take turns, each from the top, until one reaches a leaf or shows that there is none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.solver.branching.annealing import Annealing
from propagators.solver.branching.beliefs import Beliefs
from propagators.solver.branching.probing import Probing
from propagators.solver.goals import Goal, Statistics, Stop
from propagators.solver.merging import is_exact_on_kernel
from propagators.solver.search.max_marginal import Surest
from propagators.solver.search.tree import Branching, Search
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.solver.space import Space
from propagators.support.native import FAR

BRANCHINGS = ("auto", "beliefs", "dom/wdeg")


@dataclass
class _Player:
    play: Callable[[int, int, Callable[[], bool]], Stop]  # as `dive`
    failures: float  # that its next turn may have; they grow without end, so the search stays complete
    growth: float
    share: float  # of the work
    work: int = 0


class Turns:
    def __init__(self, space: Space, random: Random, branching: str = "auto") -> None:
        self.space, self.store, self.random, self.search = space, space.store, random, Search(space.network)
        self.degree = WeightedDegree(space.network, space.results)
        self.beliefs = Beliefs(space.store, space.filters() if branching != "dom/wdeg" else [])
        self.surest = Surest(self.beliefs, self.degree)
        self.steady: Branching = self.surest if branching == "beliefs" else self.degree
        self.has_beliefs, self.players = bool(self.beliefs.filters), []
        if branching != "beliefs":
            self.players.append(_Player(self._by_degree, 10, 1.3, 0.3))
        if branching == "beliefs" or self.has_beliefs:
            self.players.append(_Player(self._believe, 20, 1.1, 1))
        if branching == "auto" and self.has_beliefs:
            self.players.append(_Player(self._probe, 1000, 2, 0.5))
        if branching == "auto" and space.goal is Goal.FIRST and (crowded := _crowded_sequence(space)):
            self.players.append(
                _Player(partial(self._anneal, Annealing(self.store, *crowded, random)), 0, 1, 3)
            )
        self.variables: Sequence[int] = ()
        self.focus(range(space.store.count))

    def focus(self, variables: Sequence[int]) -> None:
        """Branch on these alone, which are whole components."""
        self.degree.want(self.variables, False)
        self.degree.want(variables, True)
        self.variables = variables

    def never_restart(self) -> None:
        """For a search that has to go everywhere anyway."""
        self.players = [_Player(partial(self.dive, self.steady), FAR, 1, 1)]

    def first(self, work: int = FAR, accepts: Callable[[], bool] = lambda: True) -> Stop:
        """To a leaf that it `accepts`. After a pause, the store is back at its level."""
        store, depth, deadline = self.store, self.store.depth, self.store.work + work
        while store.work < deadline:
            player, started = min(self.players, key=lambda one: one.work / one.share), store.work
            stop = player.play(deadline - started, int(player.failures), accepts)
            player.work += store.work - started + 1
            if stop is not Stop.PAUSED:
                return stop
            player.failures *= player.growth
            store.pop_to(depth)
        return Stop.PAUSED

    def dive(self, rule: Branching, work: int, failures: int, accepts: Callable[[], bool]) -> Stop:
        store, network = self.store, self.space.network
        work, failures = work + store.work, failures + network.failures
        rule.restart()
        self.search.begin()
        while True:
            stop = self.search.advance(rule, work - store.work, failures - network.failures)
            if stop is not Stop.LEAF or accepts():
                return stop
            network.failures += 1

    def next(self, work: int = FAR) -> Stop:
        """Earlier turns met no leaf, so the rest of the last one meets each exactly once."""
        return self.search.advance(self.steady, work)

    def report(self, statistics: Statistics) -> None:
        """Add what has happened since the last report."""
        network = self.space.network
        statistics.nodes += self.search.nodes
        statistics.failures += network.failures
        statistics.propagations += network.propagations
        self.search.nodes = network.failures = network.propagations = 0

    def _by_degree(self, work: int, failures: int, accepts: Callable[[], bool]) -> Stop:
        stop = self.dive(self.degree, work, failures, accepts)
        if stop is Stop.PAUSED and not self.has_beliefs and self.space.goal is not Goal.BEST:
            self.degree.shake(self.random)  # nothing else says which values to try
        return stop

    def _believe(self, work: int, failures: int, accepts: Callable[[], bool]) -> Stop:
        stop = self.dive(self.surest, work, failures, accepts)
        if stop is Stop.PAUSED:
            self.beliefs.forget()
            self.beliefs.shake(self.random)
        return stop

    def _probe(self, work: int, failures: int, accepts: Callable[[], bool]) -> Stop:
        return self.dive(Probing(self.degree), min(work, self._spent()), failures, accepts)

    def _anneal(self, annealing: Annealing, work: int, failures: int, accepts: Callable[[], bool]) -> Stop:
        if not annealing.walk(min(work, self._spent()), self.degree.hints):
            return Stop.PAUSED
        return self.dive(self.degree, work, 10, accepts)

    def _spent(self) -> int:
        """The length of a turn for those that failures do not stop."""
        return sum(player.work for player in self.players) // 2 + 100_000


def _crowded_sequence(space: Space) -> tuple[list[int], list[tuple[Single, Allowed]]] | None:
    """A sequence of plain numbers that has most of the constraints, with their models and their results."""
    numbers = {name: number for number, name in enumerate(space.names)}
    rules: dict[tuple[int, ...], list[tuple[Single, Allowed]]] = {}
    for constraint, scope in space.entries:
        if is_exact_on_kernel(constraint) and isinstance(model := constraint._model, Single):
            variables = tuple(numbers[name] for name in scope)
            results = [space.store.objects(variables[0]) if model.arity else []]
            rules.setdefault(variables[model.arity :], []).append((model, model.wanted(results)))
    sequence = max(rules, key=lambda sequence: len(rules[sequence]), default=())
    types = {type(value) for variable in sequence for value in space.store.objects(variable)}
    if types == {int} and len(rules[sequence]) > max(2, len(space.entries) // 2):
        return list(sequence), rules[sequence]
    return None
