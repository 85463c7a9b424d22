# cython: infer_types=True, boundscheck=False, wraparound=False
"""Local search, for a sequence under many constraints. What it finds is only a hint for the real search."""

from __future__ import annotations

from array import array
from math import log
from random import Random
from typing import Any

from propagators.solver.engine.store import Store
from propagators.solver.search.violation import Misfit
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index, Int, Ints, Real, Reals, as_ints, as_reals


@cython.final
@cython.cclass
class Annealing:
    """It walks at one temperature, and a constraint weighs the more the longer it has been broken."""

    store: Store
    variables: list[int]
    misfits: list[Misfit]
    buffers: list[Any]
    length: Index
    width: Index
    numbers: Ints  # by position and rank: the value there, or -1
    ranks: Ints
    trial: Ints
    weights: Reals
    own: Reals  # each constraint's misfit, and then its misfit in the trial
    slacks: Reals  # by how much a step may be worse, in equally likely sizes
    seed: Int

    def __init__(
        self, store: Store, variables: list[int], rules: list[tuple[Any, Any]], random: Random
    ) -> None:
        """A rule is a model, with the results that it allows."""
        lefts = [dict(zip(store.objects(variable), store.left(variable))) for variable in variables]
        values = sorted(set().union(*lefts))
        self.store, self.variables, self.length, self.width = store, variables, len(variables), len(values)
        self.misfits = [Misfit(model, allowed, values) for model, allowed in rules]
        start = array("q", [values.index(random.choice(list(left))) for left in lefts])
        self.buffers = [
            array("q", [left.get(value, -1) for left in lefts for value in values]),
            start,
            start[:],
            array("d", [1] * len(rules)),
            array("d", [9] * 2 * len(rules)),
            array("d", [-0.4 * log((step + 0.5) / 1024) for step in range(1024)]),
        ]
        self.numbers, self.ranks = as_ints(self.buffers[0]), as_ints(self.buffers[1])
        self.trial, self.weights = as_ints(self.buffers[2]), as_reals(self.buffers[3])
        self.own, self.slacks, self.seed = (
            as_reals(self.buffers[4]),
            as_reals(self.buffers[5]),
            random.getrandbits(32),
        )

    def walk(self, work: Int, hints: array[int]) -> bool:
        """Whether it has reached a sequence on which all hold. Then that goes into `hints`."""
        count: Index = len(self.misfits)
        work += self.store.work
        while self.store.work < work:
            for _ in range(1000):
                if self.change() and self.is_accepted() and not self.misfit():
                    for position, variable in enumerate(self.variables):
                        hints[variable] = self.numbers[position * self.width + self.ranks[position]]
                    return True
            for rule in range(count):
                self.weights[rule] = 1 + 0.99 * (self.weights[rule] - 1) + 0.1 * (self.own[rule] > 0)
        return False

    @cython.cfunc
    def change(self) -> Flag:
        """Make a trial of the sequence with one change. False if that is none, or leaves the domains."""
        trial, one, other, kind = self.trial, self.draw(self.length), self.draw(self.length), self.draw(8)
        for position in range(self.length):
            trial[position] = self.ranks[position]
        if kind == 0:
            trial[one] = self.draw(self.width)
        elif kind == 1:
            trial[one] += 2 * self.draw(2) - 1
        elif kind == 2:
            trial[one], trial[other] = trial[one] + 1, trial[other] - 1
        elif kind == 3:
            trial[one], trial[other] = trial[other], trial[one]
        elif kind == 4:  # turn a stretch round
            for position in range(min(one, other), max(one, other) + 1):
                trial[position] = self.ranks[one + other - position]
        else:  # take a value out, and put it in elsewhere, or else a neighbour's or a random one
            step: Index = 1 if one < other else -1
            while one != other:
                trial[one], trial[one + step], one = trial[one + step], trial[one], one + step
            if kind > 5:
                trial[one] = self.ranks[one] if kind == 6 else self.draw(self.width)
        self.store.pace(30 + 3 * self.length)
        differs: Flag = False
        for position in range(self.length):
            if (
                not 0 <= trial[position] < self.width
                or self.numbers[position * self.width + trial[position]] < 0
            ):
                return False
            differs |= trial[position] != self.ranks[position]
        return differs

    @cython.cfunc
    def is_accepted(self) -> Flag:
        count: Index = len(self.misfits)
        room = self.misfit() + self.slacks[self.draw(1024)]
        for rule in range(count):
            misfit: Misfit = self.misfits[rule]
            self.own[count + rule] = misfit.of(self.trial, self.length)
            self.store.pace(50 + 4 * self.length)
            room -= self.weights[rule] * self.own[count + rule]
            if room < 0:
                return False
        for rule in range(count):
            self.own[rule] = self.own[count + rule]
        self.ranks, self.trial = self.trial, self.ranks
        return True

    @cython.cfunc
    def misfit(self) -> Real:
        total: Real = 0
        for rule in range(len(self.misfits)):
            total += self.weights[rule] * self.own[rule]
        return total

    @cython.cfunc
    def draw(self, below: Index) -> Index:
        """Lehmer's generator, since a call to `random` would take longer than a step."""
        self.seed = (self.seed or 1) * 48271 % 2147483647
        return self.seed % below
