"""Runs of the augmented Lagrangian method, each with a penalty weight that grows more slowly."""

from __future__ import annotations

from collections import deque
from functools import reduce
from math import inf
from random import Random

from propagators.solver.column_generation.augmented_lagrangian import AugmentedLagrangian
from propagators.solver.column_generation.paths import Paths
from propagators.solver.column_generation.root_node import RootNode
from propagators.solver.column_generation.subproblem import Subproblem

NAME = "bargaining"


class LagrangianHeuristic:
    """The heuristic learns which penalty weights suit the costs.

    Each run starts some way below the weight at which the last one found its best solution.
    """

    def __init__(self, root: RootNode, random: Random, fine_cost: int) -> None:
        self.root = root
        self.relaxation = root.relaxation
        self.parameters = parameters = root.relaxation.parameters
        self.random = random
        self.best_penalty_weight = parameters.penalty_weight_range * max(
            self.relaxation.scale.of_cost(fine_cost), 1
        )
        self.pace = parameters.first_pace  # the rounds in which the weight grows tenfold
        self.multipliers = root.multipliers.copy()  # with which the last run ended
        self.bound = -inf  # the best that the multipliers of any run have given

    def run(self) -> None:
        root, parameters = self.root, self.parameters
        with root.narrowed() as may_hold:
            if may_hold and (subproblem := Subproblem(self.relaxation)).constant < inf:
                # Until the LP is solved, its multipliers lag behind those of the last run.
                start = root.multipliers if root.is_solved else self.multipliers
                latest = self._until_rest(method := AugmentedLagrangian(subproblem, start, self.random))
                self.multipliers[subproblem.rows] = method.multipliers
                if root.generation is None:  # give it a head start
                    root.known = reduce(Paths.joined, latest, Paths.none())
        self.pace = min(2 * self.pace, parameters.slowest_pace)

    def _until_rest(self, method: AugmentedLagrangian) -> deque[Paths]:
        """Offer each round's paths if they are the run's best, and return those of the last rounds."""
        parameters, root = self.parameters, self.root
        latest = deque[Paths](maxlen=parameters.seeding_rounds)
        dearest = self.relaxation.scale.dearest
        penalty_weight = max(
            min(self.best_penalty_weight, dearest) / parameters.penalty_weight_range, 1
        )  # or none would roam
        best, rounds, resting = inf, 0, 0
        wanted = root.callback.wanted  # the subproblem lacks the solutions that cost more
        # From here on, missing a hard row by 1 outweighs any cost.
        heaviest = 30 * dearest * method.subproblem.row_units.max(initial=1) ** 2
        while resting < parameters.resting_rounds and penalty_weight < heaviest:
            if not method.round(penalty_weight):
                break
            latest.append(paths := method.paths())
            if (cost := method.cost(paths)) < best:
                best, self.best_penalty_weight = cost, penalty_weight
                if cost < root.cutoff + 1:
                    root.offer(paths, NAME)
            rounds, resting = rounds + 1, resting + 1 if method.is_at_rest else 0
            if not root.is_solved and rounds % parameters.rounds_per_bound == 0:
                self._raise_bound(method, wanted)
            if self.bound > root.cutoff:
                break
            penalty_weight *= 10 ** (1 / (self.pace if rounds < 1.3 * self.pace else parameters.first_pace))
        return latest

    def _raise_bound(self, method: AugmentedLagrangian, wanted: float) -> None:
        """Prove the bound of the method's multipliers if it is the best yet, and suggest them to the LP."""
        if (bound := method.bound()) > self.bound:
            self.bound, root = bound, self.root
            root.suggested = root.multipliers.copy()
            root.suggested[method.subproblem.rows] = method.multipliers
            if root.generation is None:
                root.multipliers = root.suggested
            root.callback.prove(min(self.relaxation.scale.least_cost(bound), wanted + 1), NAME)
