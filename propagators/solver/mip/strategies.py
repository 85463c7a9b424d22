"""The strategies that work on a linear form: HiGHS on the whole and on neighbourhoods, and our own tree."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from math import ceil
from random import Random

from propagators.lp.arrays import Array
from propagators.lp.mip import MipRun
from propagators.problems.goals import Stop, grown
from propagators.problems.scheduler import Strategy, stepwise
from propagators.solver.column_generation.callback import IncumbentCallback
from propagators.solver.compile.space import Space
from propagators.solver.mip.cuts import Separator
from propagators.solver.mip.linear_form import LinearForm
from propagators.solver.mip.neighbourhoods import Crossings, Stretches
from propagators.solver.mip.starting import NAME, suits_mip
from propagators.solver.mip.tree import LpTree

LNS, TREE = "LNS by MIP", "branch and bound"

_GROWTH = 1.2  # of a neighbourhood, from one step to the next


class MipStrategies:
    """These strategies share a linear form. Only the tree gives bounds, and the search checks solutions."""

    def __init__(self, form: LinearForm, space: Space, callback: IncumbentCallback, random: Random) -> None:
        self.form = form
        self.space = space
        self.store = space.store
        self.parameters = space.parameters
        self.callback = callback
        self.random = random
        self.relaxed: Array | None = None  # the solution of the LP at the root
        self.is_believed_best = False  # whether HiGHS has searched the whole program

    def strategies(self) -> list[Strategy]:
        parameters = self.parameters
        self.proving = Strategy(TREE, stepwise(self._prove()), parameters.lp_tree_share, family=NAME)
        self.whole = Strategy(NAME, stepwise(self._solve_whole()), parameters.mip.share, family=NAME)
        kinds: list[tuple[Stretches | Crossings, float]] = [
            (Stretches(self.space, self.random), 0.5),
            (Crossings(self.space, self.random), 0.5),
            (Stretches(self.space, self.random, parameters.doubt_reach, self._in_doubt), 3),
        ]
        return [
            self.proving,  # first, since a run of HiGHS can be long, and one LP gives a bound
            self.whole,
            *(self._lns(kind, part * parameters.mip_lns_share) for kind, part in kinds if kind.variables),
        ]

    def _solve_whole(self) -> Iterator[Stop]:
        """Run HiGHS on ever more nodes. A run cannot pause, so among graphs it only seeks a first plan."""
        nodes = self.parameters.first_mip_nodes
        while suits_mip(self.space) or not self.callback.best_values:
            if self._run([], nodes, NAME):
                self.is_believed_best = True
                self.proving.share *= self.parameters.trial_factor
                return
            nodes = grown(nodes, self.parameters.mip_node_growth)
            if self.callback.best_values:  # the next run will be longer, so the others get theirs first
                self.whole.share = self.parameters.mip.share / self.parameters.mip_node_growth
            yield Stop.PAUSED

    def _lns(self, kind: Stretches | Crossings, share: float) -> Strategy:
        """Return a strategy that frees ever more variables while HiGHS soon finishes, and else fewer."""
        parameters, clock = self.parameters, self.store.clock
        size = min(parameters.first_mip_freed, len(kind.variables) / 2)

        def step(work: int) -> Stop:
            nonlocal size
            if self.is_believed_best:
                return Stop.RETIRED
            if not self.callback.best_values:
                clock.add(work)
                return Stop.PAUSED
            started, wanted = clock.work, self.callback.wanted
            is_done = self._run(kind.kept(ceil(size)), parameters.first_mip_nodes, LNS)
            is_quick = is_done and clock.work - started < parameters.mip_lns_work
            size = min(size * _GROWTH, 0.9 * len(kind.variables)) if is_quick else size / _GROWTH
            # A step that gains nothing gives way to the other strategies, the more so the more it has seen.
            lowered = max(strategy.share / (1 + 5 * size / len(kind.variables)), share / 30)
            strategy.share = share if self.callback.wanted < wanted else lowered
            return Stop.PAUSED

        strategy = Strategy(LNS, step, share, family=LNS)
        return strategy

    def _in_doubt(self) -> set[int]:
        """Return the variables on which the LP at the root does not agree with the best solution."""
        if (relaxed := self.relaxed) is None:
            return set()
        self.store.add_work(5000 * self.store.count)
        return {
            variable
            for variable, (encoding, value) in enumerate(zip(self.form.encodings, self.callback.best_values))
            if any(abs(relaxed[column] - number) > 0.01 for column, number in encoding.columns(value))
        }

    def _run(self, kept: list[int], nodes: int, name: str) -> bool:
        """Run HiGHS with some variables as in the best solution. Return whether it has searched all else."""
        form, best = self.form, self.callback.best_values
        run = MipRun(form.program, *form.limits(best, kept), nodes, self.random.randrange(2**30))
        if best:
            run.start_from(*form.columns(best, range(self.store.count)))
        with closing(run.solutions(self.store.add_work)) as solutions:
            for solution in solutions:
                self._offer(solution, name)
        return run.is_complete

    def _prove(self) -> Iterator[Stop]:
        tree, parameters = LpTree(self.form.program, self.store.add_work), self.parameters
        separator = Separator(self.form.program, parameters)
        started = self.store.clock.work
        self.proving.share *= parameters.trial_factor  # the cuts also sharpen the doubts of LNS
        for _ in range(parameters.cut_rounds):
            has_cut = tree.add_cuts(separator)
            self.relaxed = tree.root_values
            self.callback.prove(min(tree.least_cost, self.callback.wanted + 1), TREE)
            if not has_cut:
                break
            if self.store.clock.work > started + parameters.cutting_lead * suits_mip(self.space):
                yield Stop.PAUSED
        self.proving.share /= parameters.trial_factor
        yield Stop.PAUSED
        while tree.nodes and tree.nodes[0].least_cost < tree.stuck:
            tree.expand(self.callback.wanted, lambda solution: self._offer(solution, TREE))
            self.callback.prove(min(tree.least_cost, self.callback.wanted + 1), TREE)
            yield Stop.PAUSED

    def _offer(self, solution: Array, name: str) -> None:
        with self.space.trying():
            if self.callback.narrow():
                self.space.assign_where_possible(list(enumerate(self.form.values(solution))))
                self.callback.complete(self.parameters.completion_work, name)
