"""All solutions of a space as one sparse MDD. A component is built top-down, or gathered from leaves."""

from __future__ import annotations

from math import prod

from propagators.problems.goals import Stop
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.sets.combining import union
from propagators.sets.editing import chained, empty, of_boxes
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import ADVICE, finished
from propagators.solver.compile.factors import Factors
from propagators.solver.enumerate.listing import in_turns
from propagators.solver.enumerate.top_down import TopDownStrategy
from propagators.solver.search.components import solvable_components
from propagators.solver.search.portfolio import Portfolio
from propagators.support.budget import Budget
from propagators.support.limits import TooLargeError, interruptible

_BATCH_BYTES = 1 << 23
"""Leaves are united once they take so much memory."""


def mdd_of(portfolio: Portfolio) -> SparseMdd:
    """Return the MDD of all the variables, with its parts in the order in which the user has added them."""
    space, store = portfolio.space, portfolio.store
    if (components := solvable_components(portfolio)) is None:
        return empty(range(store.count))
    parts = [of_boxes([each], [[store.domain(each)]]) for each in range(store.count) if store.size(each) == 1]
    for component in interruptible(components):
        portfolio.focus(component)
        parts.append(part := _of_component(portfolio))
        if not part.roots:
            return empty(range(store.count))
        space.memory.take(part.size, "the solution set")
    space.engine.raise_held_error()
    return chained(sorted(parts, key=lambda part: min(part.variables, default=0)))


def _of_component(portfolio: Portfolio) -> SparseMdd:
    space = portfolio.space
    factors = Factors(space, portfolio.variables)
    if factors.have_graphs and len(factors.held) < 2:  # a search would only take its one graph apart
        return finished(factors.mdd(), space.store.clock)
    top_down, leaves = TopDownStrategy(factors), _Gatherer(portfolio, factors.order)
    scheduler = Scheduler(space.store.clock)
    scheduler.add(Strategy("search", leaves.step), top_down)
    with space.trying():
        if scheduler.run() is Stop.RETIRED:
            raise leaves.error
    return leaves.united() if top_down.mdd is None else top_down.mdd


class _Gatherer:
    """A gatherer unites the leaves of a search, batch by batch. It retires at the memory limit."""

    error: TooLargeError

    def __init__(self, portfolio: Portfolio, order: list[int]) -> None:
        self.portfolio = portfolio
        self.turns = in_turns(portfolio, self._visit)
        self.order = order
        self.boxes: list[list[list[int]]] = []  # the leaves that are only domains
        self.graphs: list[SparseMdd] = []  # and the others
        self.batch_bytes = 0
        self.batches: list[SparseMdd] = []  # each far smaller than the one before, so none is united often

    def step(self, work: int) -> Stop:
        try:
            return next(self.turns, Stop.EXHAUSTED)
        except TooLargeError as error:
            self.error, self.boxes, self.graphs, self.batches = error.with_traceback(None), [], [], []
            return Stop.RETIRED

    def united(self) -> SparseMdd:
        self._unite_batch()
        return union(self.batches, self._budget())

    def _visit(self, stop: Stop, until: int) -> tuple[Stop, Stop]:
        portfolio = self.portfolio
        while stop is Stop.LEAF:
            portfolio.space.engine.raise_held_error()
            if not self._take_leaf():
                portfolio.search.stay()
            if self.batch_bytes > _BATCH_BYTES:
                self._unite_batch()
            stop = portfolio.next(max(until - portfolio.store.clock.work, 0))
        return Stop.PAUSED, stop

    def _take_leaf(self) -> bool:
        """Add the leaf that the search is at, or else have the search go deeper there."""
        space, store = self.portfolio.space, self.portfolio.store
        box = list(map(store.domain, self.order))
        store.add_work(300 * len(box))
        if not (
            held := [each for each, values in zip(self.order, box) if len(values) > 1 and store.degree(each)]
        ):
            self.boxes.append(box)
            self.batch_bytes += 100 * len(box) + 30 * sum(map(len, box))
            return True
        is_large = prod(map(store.size, held)) > space.parameters.most_searched_rows
        if is_large and (factors := Factors(space, self.order)).have_graphs:
            self.graphs.append(finished(factors.mdd(self.order), store.clock))
            self.batch_bytes += self.graphs[-1].size
            return True
        for propagator in space.split(held)[1]:
            space.give_up_reading(propagator)
        return False

    def _unite_batch(self) -> None:
        batch = union([of_boxes(self.order, self.boxes), *self.graphs], self._budget())
        self.boxes, self.graphs, self.batch_bytes = [], [], 0
        while self.batches and self.batches[-1].size <= 2 * batch.size:
            batch = union([self.batches.pop(), batch], self._budget())
            self.portfolio.store.add_work(20 * batch.size)
        self.batches.append(batch)

    def _budget(self) -> Budget:
        memory = self.portfolio.space.memory
        return Budget(memory.limit, memory.used + sum(batch.size for batch in self.batches), ADVICE)
