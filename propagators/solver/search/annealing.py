# cython: infer_types=True, boundscheck=False, wraparound=False
"""Local search, for a sequence under many constraints. What it finds is only a hint for the real search."""

from __future__ import annotations

from array import array
from math import log
from random import Random
from typing import Any

from propagators.solver.engine.store import Store
from propagators.solver.parameters import Parameters
from propagators.solver.search.crowding import Crowded
from propagators.solver.search.violation import ViolationMeter
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index, Int, Ints, Real, Reals, held_ints, held_reals


@cython.final
@cython.cclass
class Annealing:
    """This search walks at one temperature, and weighs a constraint by how long it has been broken."""

    store: Store
    variables: list[int]
    meters: list[ViolationMeter]
    parameters: Any
    buffers: list[Any]
    length: Index
    width: Index
    values: Ints  # by position and rank: the store's value, or -1
    ranks: Ints  # of the sequence that it is at
    trial: Ints  # and of the one that it may go to
    weights: Reals  # by constraint, as are the violations
    violations: Reals
    trial_violations: Reals
    slacks: Reals  # by how much a step may be worse, in equally likely sizes
    seed: Int

    def __init__(self, store: Store, crowded: Crowded, parameters: Parameters, random: Random) -> None:
        domains = [
            dict(zip(store.objects(variable), store.domain(variable))) for variable in crowded.variables
        ]
        ordered = crowded.values
        count = len(crowded.constraints)
        self.store = store
        self.variables = crowded.variables
        self.parameters = parameters
        self.length = len(domains)
        self.width = len(ordered)
        self.meters = [
            ViolationMeter(semantics, allowed, ordered) for semantics, allowed in crowded.constraints
        ]
        values = [domain.get(value, -1) for domain in domains for value in ordered]
        start = [ordered.index(random.choice(list(domain))) for domain in domains]
        slacks = [-parameters.annealing_temperature * log((step + 0.5) / 1024) for step in range(1024)]
        self.buffers = []
        self.values = held_ints(self.buffers, array("q", values))
        self.ranks = held_ints(self.buffers, array("q", start))
        self.trial = held_ints(self.buffers, array("q", start))
        self.weights = held_reals(self.buffers, array("d", [1] * count))
        self.violations = held_reals(self.buffers, array("d", [9] * count))  # so that a first step is taken
        self.trial_violations = held_reals(self.buffers, array("d", [0] * count))
        self.slacks = held_reals(self.buffers, array("d", slacks))
        self.seed = random.getrandbits(32)

    def walk(self, work: Int, hints: array[int]) -> bool:
        """Walk on for so much work. True at a sequence on which all hold, which then goes into `hints`."""
        steps: Index = self.parameters.annealing_round
        gain: Real = self.parameters.annealing_weight_gain
        decay: Real = self.parameters.annealing_weight_decay
        last_work = self.store.clock.work + work
        while self.store.clock.work < last_work:
            for _ in range(steps):
                if self.propose() and self.is_accepted() and not self.weighted_violation():
                    for position, variable in enumerate(self.variables):
                        hints[variable] = self.values[position * self.width + self.ranks[position]]
                    return True
            for index in range(len(self.meters)):
                is_broken: Flag = self.violations[index] > 0
                self.weights[index] = 1 + decay * (self.weights[index] - 1) + gain * is_broken
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def propose(self) -> Flag:
        """Make a trial of the sequence with one change. False if that is none, or leaves the domains."""
        trial = self.trial
        here = self.draw(self.length)
        there = self.draw(self.length)
        kind = self.draw(8)
        for position in range(self.length):
            trial[position] = self.ranks[position]
        if kind == 0:  # any value
            trial[here] = self.draw(self.width)
        elif kind == 1:  # the next value up or down
            trial[here] += 2 * self.draw(2) - 1
        elif kind == 2:  # one up and another down, which keeps a sum
            trial[here], trial[there] = trial[here] + 1, trial[there] - 1
        elif kind == 3:
            trial[here], trial[there] = trial[there], trial[here]
        elif kind == 4:  # turn a stretch round
            for position in range(min(here, there), max(here, there) + 1):
                trial[position] = self.ranks[here + there - position]
        else:  # take a value out, and put it in elsewhere, or else a neighbour's or a random one
            step: Index = 1 if here < there else -1
            while here != there:
                trial[here], trial[here + step] = trial[here + step], trial[here]
                here += step
            if kind > 5:
                trial[here] = self.ranks[here] if kind == 6 else self.draw(self.width)
        self.store.add_work(30 + 3 * self.length)
        differs: Flag = False
        for position in range(self.length):
            rank = trial[position]
            if not 0 <= rank < self.width or self.values[position * self.width + rank] < 0:
                return False
            differs |= rank != self.ranks[position]
        return differs

    @cython.cfunc
    @cython.exceptval(-1)
    def is_accepted(self) -> Flag:
        """Go to the trial, unless it is worse by more than a random slack."""
        allowance = self.weighted_violation() + self.slacks[self.draw(1024)]
        for index in range(len(self.meters)):
            meter: ViolationMeter = self.meters[index]
            self.trial_violations[index] = meter.measure(self.trial, self.length)
            self.store.add_work(50 + 4 * self.length)
            allowance -= self.weights[index] * self.trial_violations[index]
            if allowance < 0:
                return False
        self.violations, self.trial_violations = self.trial_violations, self.violations
        self.ranks, self.trial = self.trial, self.ranks
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def weighted_violation(self) -> Real:
        total: Real = 0
        for index in range(len(self.meters)):
            total += self.weights[index] * self.violations[index]
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def draw(self, below: Index) -> Index:
        """Draw a number by Lehmer's generator, since a call to `random` would take longer than a step."""
        self.seed = (self.seed or 1) * 48271 % 2147483647
        return self.seed % below
