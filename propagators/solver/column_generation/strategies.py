"""The strategies by which column generation raises an optimiser's bound, and finds solutions for it."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from random import Random

from propagators.lp.highs import LpError
from propagators.problems.goals import Stop
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.column_generation import lagrangian_heuristic, neighbourhoods, tree
from propagators.solver.column_generation.callback import IncumbentCallback
from propagators.solver.column_generation.generation import Generation
from propagators.solver.column_generation.relaxation import Relaxation
from propagators.solver.column_generation.root_node import RootNode

NAME = "column generation"
"""The name of the strategy that solves the root's LP, and of the whole family."""


class ColumnStrategies:
    """The heuristic and the root's LP begin. Dives and the tree need that LP's optimum, and so come later."""

    def __init__(
        self,
        relaxation: Relaxation,
        callback: IncumbentCallback,
        scheduler: Scheduler,
        random: Random,
        fine_cost: int,
    ) -> None:
        self.relaxation = relaxation
        self.parameters = parameters = relaxation.parameters
        self.callback = callback
        self.scheduler = scheduler
        self.random = random
        self.root = RootNode(relaxation, callback)
        self.tree: tree.PriceTree | None = None
        self.root_bound = -inf
        self.lp_failures = 0
        heuristic = lagrangian_heuristic.LagrangianHeuristic(self.root, random, fine_cost)
        share = parameters.lagrangian_heuristic_share * parameters.trial_factor
        self.heuristic = Strategy(lagrangian_heuristic.NAME, lambda work: heuristic.run(), share, family=NAME)
        scheduler.add(self.heuristic)
        self._add_on_lp(NAME, self._generate, parameters.column_generation.share * parameters.trial_factor)

    def _add_on_lp(self, name: str, action: Callable[[], Stop | None], share: float) -> None:
        """Add a strategy that solves LPs. It replaces a master that fails, and retires after a few."""

        def step(work: int) -> Stop | None:
            if self.lp_failures >= self.parameters.most_lp_failures:
                return Stop.RETIRED
            try:
                stop = action()
            except LpError as error:
                self._do_without_master(error)
                return Stop.PAUSED
            least_cost = self._least_cost()
            self.callback.prove(least_cost, NAME if least_cost == self._least_at_root() else tree.NAME)
            return stop

        self.scheduler.add(Strategy(name, step, share, family=NAME))

    def _least_at_root(self) -> float:
        return self.relaxation.scale.least_cost(self.root_bound)

    def _least_cost(self) -> float:
        """Return the bound of the root and the tree. The tree covers only solutions better than the best."""
        below = 0 if self.tree is None else min(self.tree.least_cost, self.callback.wanted + 1)
        return max(self._least_at_root(), below)

    def _do_without_master(self, error: LpError) -> None:
        self.lp_failures += 1
        if self.tree is None:
            self.root.generation = None
        else:
            self.tree.generation = None
        if self.lp_failures == self.parameters.most_lp_failures:
            self.heuristic.share = self.parameters.lagrangian_heuristic_share
            self.relaxation.space.fall_back((), "search", f"the LP has failed: {error}")

    def _generate(self) -> Stop:
        root = self.root
        root.subproblem.refresh()
        if root.generation is None:
            root.generation = Generation(root.subproblem, root.known, root.multipliers)
            root.generation.restart()
        else:
            if root.suggested is not None:
                root.generation.price(root.suggested[root.subproblem.rows])
            root.generation.step()
        root.suggested = None
        self.root_bound = max(self.root_bound, root.generation.bound)
        root.known, root.multipliers = root.generation.master.paths, root.generation.multipliers()
        if not root.generation.is_done:
            return Stop.PAUSED
        if self._least_at_root() < inf:
            self._go_down()
        return Stop.RETIRED

    def _go_down(self) -> None:
        """End the trial, and start the strategies that need the root's multipliers."""
        parameters, root = self.parameters, self.root
        self.tree = tree.PriceTree(root, self.root_bound)
        self.heuristic.share = parameters.lagrangian_heuristic_share
        dives = neighbourhoods.DivingLns(root, self.random)
        self._add_on_lp(neighbourhoods.NAME, dives.step, parameters.diving_share)
        self._add_on_lp(tree.NAME, self.tree.step, parameters.tree_share)
