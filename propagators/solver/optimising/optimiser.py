"""Closing the gap between the best solution and the bound, from both sides in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from math import exp
from random import Random
from typing import Any

from propagators.solver.branching.turns import Turns
from propagators.solver.engine.propagation import Propagator
from propagators.solver.goals import Statistics, Stop
from propagators.solver.optimise.cheapest_path import cheapest_path
from propagators.solver.optimise.neighbourhoods import Neighbourhoods
from propagators.solver.optimising.diffusion import Diffusion
from propagators.solver.optimising.gap import Gap
from propagators.solver.optimising.objective import Objective
from propagators.solver.propagators.linear import Linear
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.propagators.mdd_sweep import Sweep
from propagators.support.limits import TooLargeError, breathing
from propagators.support.native import FAR

_FIRST_WORK = 2_000_000


class Optimiser(Gap):
    def __init__(
        self, turns: Turns, objective: Objective, random: Random, announce: Callable[[], Any]
    ) -> None:
        super().__init__(objective, announce)
        self.turns, self.space, self.random = turns, turns.space, random
        self.store, self.network = turns.store, turns.space.network
        self.aim = spread = sum(map(max, self.costs.values()))
        self.latest: tuple[int, list[int]] = 0, []  # that met an aim
        self.sweep, self.unpriced = Sweep(True), set[Propagator]()
        self.dropped = max(spread.bit_length() - 59, 0)  # of the digits of the costs, in the plain sum
        amounts = {one: [cost >> self.dropped for cost in own] for one, own in breathing(self.costs.items())}
        self.plain = Linear(self.store, amounts, 0, spread >> self.dropped)
        self.plain.only_prune()
        self.diffusion = Diffusion(self.store, self.space.filters(), self.costs)
        self.has_diagrams = bool(self.space.filters())
        self.temperatures = _temperatures(self.costs)
        self.priors = [_priors(self.costs, one) for one in self.temperatures[:3] if turns.has_beliefs]
        self.softness, self.rounds = Fraction(self.temperatures[-1]), 4

    def run(self) -> None:
        self.network.add(self.plain)
        self.network.add(self.diffusion)
        self.network.propagate()
        self.prefer_cheap()
        with self.space.trying():
            self.turns.first(FAR, self.accepts)
            # Whatever the search has ruled out for good had no solution, so this leaf has them all.
            has_all = self.store.depth == 1
        if self.best is not None and has_all:
            self.raise_bound(self.cost)
        elif self.best is not None:
            self.close_the_gap()

    def report(self, statistics: Statistics) -> None:
        self.turns.report(statistics)

    def close_the_gap(self) -> None:
        """Aiming half way halves the gap whatever comes of it, but only a close aim ends the proof."""
        work, parts = _FIRST_WORK, Neighbourhoods(self.space, self.random)
        while self.bound < self.cost:
            gap = self.cost - self.bound
            for _ in self.for_work(work // 4 if self.has_diagrams else 0):
                self.soften_bound()
            for _ in self.for_work(work if parts.sizes else 0):
                self.repair(parts)
            # The narrower the gap, the likelier a proof.
            share = 1 if 20 * (self.cost - self.bound) < self.cost or not self.has_diagrams else 8
            for divisor in 2, 1:
                if self.bound < self.cost:
                    self.attempt(self.bound + (self.cost - 1 - self.bound) // divisor, work // share)
            if 2 * (self.cost - self.bound) > gap:
                work += work // 2

    def for_work(self, work: int) -> Iterator[None]:
        work += self.store.work
        while self.store.work < work and self.bound < self.cost:
            yield

    def soften_bound(self) -> None:
        """The softness falls step by step, and then begins again with more rounds for each step."""
        self.raise_bound(self.diffusion.improve(self.softness, self.rounds))
        self.softness *= Fraction(3, 4)
        if self.softness < Fraction(self.temperatures[0], 8):
            self.softness, self.rounds = Fraction(self.temperatures[-1]), 4 * self.rounds

    def repair(self, parts: Neighbourhoods) -> None:
        """Keep most of the latest solution and solve the rest again. It may get a little dearer."""
        (cost, values), freed, turns = self.latest, parts.draw(), self.turns
        with self.space.trying():
            for variable in parts.variables:
                if variable not in freed:
                    self.store.assign(variable, values[variable])
            self.store.pace(60 * len(values))
            if not turns.has_beliefs:
                if self.aim_at(cost - 1, False):
                    turns.dive(turns.degree, FAR, 50, self.accepts)
            elif self.aim_at(cost + int(4 * self.random.expovariate(1)) * self.temperatures[0], False):
                turns.beliefs.weigh(self.random.choice(self.priors))
                turns.beliefs.shake(self.random)
                turns.dive(turns.surest, FAR, 5, self.accepts)

    def attempt(self, aim: int, work: int) -> None:
        """A complete search for a solution that costs at most `aim`."""
        with self.space.trying():
            self.prefer_cheap()
            stop = self.turns.first(work, self.accepts) if self.aim_at(aim, True) else Stop.EXHAUSTED
        if stop is Stop.EXHAUSTED:
            self.raise_bound(aim + 1)

    def aim_at(self, aim: int, sweeps: bool) -> bool:
        self.aim = aim
        self.plain.limit(aim >> self.dropped)
        self.diffusion.limit(aim if sweeps and self.has_diagrams else None)
        self.network.wake(self.plain)
        self.network.wake(self.diffusion)
        return self.network.propagate()

    def prefer_cheap(self) -> None:
        for variable, own in breathing(self.costs.items()):
            self.turns.degree.hints[variable] = min(self.store.left(variable), key=own.__getitem__)
        if self.priors:
            self.turns.beliefs.weigh(self.random.choice(self.priors))

    def accepts(self) -> bool:
        """Whether the cheapest solution of this leaf meets the aim. It keeps any that is no worse."""
        values = self.cheapest_of_leaf()
        if values is None:
            self.turns.search.stay()
            return False
        self.network.raise_held_error()
        cost = self.objective.of(values)
        if cost <= self.aim:
            self.latest = cost, values
        self.keep(cost, values)
        return cost <= self.aim

    def cheapest_of_leaf(self) -> list[int] | None:
        store = self.store
        values = [store.after(variable, -1) for variable in range(store.count)]
        loose, held = self.space.split([one for one in range(store.count) if store.size(one) > 1])
        for variable in loose:
            values[variable] = min(store.left(variable), key=self.costs_of(variable).__getitem__)
        for propagator in held:
            if (chosen := self.cheapest_of(propagator)) is None:
                self.space.give_up_reading(propagator)
                return None
            for variable, value in zip(propagator.variables, chosen):
                values[variable] = value
        store.pace(150 * store.count)
        return values

    def cheapest_of(self, propagator: Propagator) -> list[int] | None:
        store, costs = self.store, list(map(self.costs_of, propagator.variables))
        if isinstance(propagator, DiagramFilter):
            return cheapest_path(propagator, costs, self.sweep)
        if propagator in self.unpriced:
            return None
        numbers = [dict(zip(store.objects(one), store.left(one))) for one in propagator.variables]
        prices = [{one: own[value] for one, value in known.items()} for known, own in zip(numbers, costs)]
        try:
            found = self.space.on_kernel[propagator][0].cheapest(map(list, numbers), prices)
        except TooLargeError:
            found = None
        if found is None:
            self.unpriced.add(propagator)
            return None
        store.pace(50_000 * len(costs))
        return [known[one] for known, one in zip(numbers, found.values)]

    def costs_of(self, variable: int) -> list[int]:
        return self.costs.get(variable) or [0] * len(self.store.values[variable])


def _temperatures(costs: dict[int, list[int]]) -> list[int]:
    """From the fine differences between costs to the coarse ones."""
    steps = (pairwise(sorted(set(own))) for own in breathing(costs.values()))
    gaps = sorted(dearer - cheaper for own in steps for cheaper, dearer in own) or [1]
    coldest, hottest = max(gaps[len(gaps) // 20], gaps[-1] >> 12), gaps[-1]
    return [coldest << doublings for doublings in range((hottest // coldest).bit_length())]


def _priors(costs: dict[int, list[int]], temperature: int) -> dict[int, list[float]]:
    return {
        variable: [exp(-min(cost, 400 * temperature) / temperature) for cost in own]
        for variable, own in breathing(costs.items())
    }
