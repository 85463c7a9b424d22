"""When to bargain how stiffly: runs that go from roaming to rest, each longer than the last."""

from __future__ import annotations

from collections import deque
from functools import reduce
from math import inf
from random import Random

from propagators.solver.column_generation.bargaining import Bargaining
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.subproblem import Subproblem
from propagators.solver.column_generation.top import Top

NAME = "bargaining"


class Bargains:
    """A run starts some way below the stiffness at which the last found its best, so it needs no unit."""

    def __init__(self, top: Top, random: Random, fine_cost: int) -> None:
        self.top = top
        self.relaxation = top.relaxation
        self.parameters = parameters = top.relaxation.parameters
        self.random = random
        self.best_stiffness = parameters.stiffness_range * max(self.relaxation.scale.of_cost(fine_cost), 1)
        self.pace = parameters.first_pace  # the rounds in which the stiffness grows tenfold

    def run(self) -> None:
        top, parameters = self.top, self.parameters
        with top.narrowed() as may_hold:
            if may_hold and (subproblem := Subproblem(self.relaxation)).constant < inf:
                bargaining = Bargaining(subproblem, top.multipliers, self.random)
                latest = self._until_rest(bargaining)
                if top.generation is None:  # which has a head start then
                    top.multipliers[subproblem.rows] = bargaining.multipliers
                    top.known = reduce(Paths.joined, latest, Paths.none())
        self.pace = min(2 * self.pace, parameters.slowest_pace)

    def _until_rest(self, bargaining: Bargaining) -> deque[Paths]:
        """Offer each bargain that is the best so far, and return the paths of the last rounds."""
        parameters, top = self.parameters, self.top
        latest = deque[Paths](maxlen=parameters.seeding_rounds)
        dearest = self.relaxation.scale.dearest
        stiffness = max(
            min(self.best_stiffness, dearest) / parameters.stiffness_range, 1
        )  # or none would roam
        best, rounds, resting = inf, 0, 0
        # From here on, missing a hard row by 1 outweighs any cost.
        stiffest = 30 * dearest * bargaining.subproblem.row_units.max(initial=1) ** 2
        while resting < parameters.resting_rounds and stiffness < stiffest:
            if not bargaining.round(stiffness):
                break
            latest.append(paths := bargaining.paths())
            if (cost := bargaining.cost(paths)) < best:
                best, self.best_stiffness = cost, stiffness
                if cost < top.cutoff + 1:
                    top.offer(paths, NAME)
            rounds, resting = rounds + 1, resting + 1 if bargaining.is_at_rest else 0
            stiffness *= 10 ** (1 / (self.pace if rounds < 1.3 * self.pace else parameters.first_pace))
        return latest
