"""The strategy that builds one MDD of a component, beside a search that goes through its leaves."""

from __future__ import annotations

from propagators.problems.goals import Stop
from propagators.problems.scheduler import Strategy
from propagators.sets.paths import SparsePaths
from propagators.sets.sparse import SparseMdd
from propagators.solver.compile.factors import Factors
from propagators.support.limits import TooLargeError

NAME = "top-down MDD"


class TopDownStrategy(Strategy):
    """This strategy answers with `EXHAUSTED` once it has its `mdd`, and retires at the memory limit.

    A search meets the same subproblem again and again, where the MDD has one node for it. Where few recur,
    the MDD is only a search without propagation. So its share follows how much its states merge.
    """

    def __init__(self, factors: Factors) -> None:
        self.factors, self.parameters = factors, factors.space.parameters
        share, wait = self.parameters.top_down
        if not factors.space.on_kernel.keys().isdisjoint(factors.held):
            wait = self.parameters.thorough_wait  # their MDDs are yet to be built, with no pause
        super().__init__(NAME, self._step, share * factors.have_graphs, wait)
        self.mdd: SparseMdd | None = None
        self._steps = factors.mdd()

    def paths(self) -> SparsePaths | None:
        """Return the component's solutions if the MDD is built. The store must be back at the top."""
        if self.mdd is None:
            return None
        space = self.factors.space
        if self.mdd.roots:
            space.engine.raise_held_error()
        return SparsePaths(self.mdd, space.store.values, space.memory.limit)

    def _step(self, work: int) -> Stop:
        clock, parameters = self.factors.space.store.clock, self.parameters
        last_work = clock.work + work
        try:
            while clock.work < last_work:
                pause = next(self._steps)
                clock.add(pause.work)
                share = parameters.top_down.share * max(pause.merging, 1) ** parameters.merging_power
                self.share = min(share, parameters.most_top_down_share)
        except StopIteration as end:
            self.mdd = end.value
            return Stop.EXHAUSTED
        except TooLargeError:
            return Stop.RETIRED
        return Stop.PAUSED
