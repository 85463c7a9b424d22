"""Column generation as a `LowerBound`. On its way it finds solutions, which is what closes most gaps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from random import Random

from propagators.lp.highs import LpError
from propagators.solver.column_generation import lagrangian_heuristic, neighbourhoods, tree
from propagators.solver.column_generation.callback import IncumbentCallback
from propagators.solver.column_generation.generation import Generation
from propagators.solver.column_generation.relaxation import Relaxation
from propagators.solver.column_generation.root_node import RootNode

_AT_THE_ROOT = "column generation"


@dataclass(eq=False)
class _Activity:
    name: str
    step: Callable[[], None]
    share: float
    work: float = 0  # halved by a step that finds a better solution, or closes a tenth of the gap


class ColumnBound:
    """Its activities take turns. The LNS and the tree wait for the LP of the root."""

    def __init__(
        self, relaxation: Relaxation, callback: IncumbentCallback, random: Random, fine_cost: int
    ) -> None:
        self.relaxation = relaxation
        self.parameters = parameters = relaxation.parameters
        self.space, self.store = relaxation.space, relaxation.store
        self.callback = callback
        self.random = random
        self.root = RootNode(relaxation, callback)
        self.tree: tree.PriceTree | None = None
        self.root_bound = -inf
        self.lp_failures = 0
        self.heuristic = _Activity(
            lagrangian_heuristic.NAME,
            lagrangian_heuristic.LagrangianHeuristic(self.root, random, fine_cost).run,
            parameters.bargaining_share,
        )
        self.activities = [self.heuristic, _Activity(_AT_THE_ROOT, self._generate, 1, work=1)]

    @property
    def name(self) -> str:
        return _AT_THE_ROOT if self._least_cost() == self._least_at_root() else tree.NAME

    @property
    def can_improve(self) -> bool:
        return any(activity.share for activity in self.activities)

    @property
    def is_judged(self) -> bool:
        """Whether it has had the time to show what it can do."""
        return self.tree is not None or self.lp_failures > 0

    @property
    def is_impossible(self) -> bool:
        """Whether it has shown that there is no solution."""
        return self._least_cost() == inf

    def improve(self) -> int:
        """Give one activity a step. If that shows it `is_impossible`, what it returns means nothing."""
        waiting = [activity for activity in self.activities if activity.share]
        self._take_step(min(waiting, key=lambda each: each.work / each.share))
        return 0 if self.is_impossible else int(self._least_cost())

    def set_cutoff(self, cutoff: int, is_proof: bool) -> None:
        if is_proof:
            self.root.remove_too_dear()

    def _least_at_root(self) -> float:
        scale = self.relaxation.scale
        return inf if self.root_bound > scale.spread else scale.least_cost(max(self.root_bound, 0))

    def _least_cost(self) -> float:
        """The tree speaks only of the solutions that are better than the best."""
        below = 0 if self.tree is None else min(self.tree.least_cost, self.callback.wanted + 1)
        return max(self._least_at_root(), below)

    def _take_step(self, activity: _Activity) -> None:
        report, wanted, least = self.space.report, self.callback.wanted, self._least_cost()
        started, reported = self.store.clock.work, report.work.total()
        try:
            activity.step()
        except LpError as error:
            self._do_without(error)
        finally:
            report.work[activity.name] += self.store.clock.work - started - (report.work.total() - reported)
        activity.work += self.store.clock.work - started + 1
        gained = self._least_cost() - least if self.tree and wanted < inf and not self.is_impossible else 0
        if self.callback.wanted < wanted or (gained and 10 * gained > wanted - least):
            activity.work /= 2

    def _do_without(self, error: LpError) -> None:
        """Drop a master that has failed. After a few failures no more LPs are tried."""
        self.lp_failures += 1
        if self.tree is None:
            self.root.generation = None
        else:
            self.tree.generation = None
        if self.lp_failures == self.parameters.most_lp_failures:
            self.activities = [self.heuristic]
            self.space.fall_back((), "search", f"the LP has failed: {error}")

    def _generate(self) -> None:
        root = self.root
        root.subproblem.refresh()
        if root.generation is None:
            root.generation = Generation(root.subproblem, root.known, root.multipliers)
            root.generation.restart()
        else:
            root.generation.step()
        self.root_bound = max(self.root_bound, root.generation.bound)
        root.known, root.multipliers = root.generation.master.paths, root.generation.multipliers()
        if root.generation.is_done and not self.is_impossible:
            self._go_down()

    def _go_down(self) -> None:
        """Start what needs the root's multipliers."""
        parameters, root = self.parameters, self.root
        self.tree = tree.PriceTree(root, self.root_bound)
        self.heuristic.work = 0
        self.activities = [
            self.heuristic,
            _Activity(
                neighbourhoods.NAME, neighbourhoods.DivingLns(root, self.random).step, parameters.diving_share
            ),
            _Activity(tree.NAME, self.tree.step, parameters.tree_share),
        ]
