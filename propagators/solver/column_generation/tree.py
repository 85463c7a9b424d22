"""Branch and price: split on a variable's value, which only removes edges, and take the best bound first."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.problems.goals import Stop
from propagators.solver.column_generation.generation import Generation
from propagators.solver.column_generation.subproblem import Subproblem
from propagators.solver.column_generation.top import Top

NAME = "branch and price"


class Decision(NamedTuple):
    slot: int
    is_taken: bool


class Node(NamedTuple):
    least_cost: int  # that its bound proves
    order: int  # of equals, the latest comes first
    bound: float
    decisions: tuple[Decision, ...]
    multipliers: Array
    moved: float  # the share of the parent's mix that its last decision rules out, until it is solved
    work: int  # for a search, once no block has a choice


class PriceTree:
    """Every solution that is better than the seeker's lies under one of the open `nodes`."""

    def __init__(self, top: Top, bound: float) -> None:
        self.top = top
        self.relaxation = relaxation = top.relaxation
        self.parameters = relaxation.parameters
        self.orders = count(0, -1)
        least_cost, work = relaxation.scale.least_cost(bound), self.parameters.completion_work
        self.nodes = [Node(least_cost, next(self.orders), bound, (), top.multipliers, 0, work)]
        self.generation: Generation | None = None  # that all nodes share
        self.made_for = inf  # its cutoff
        # Pseudocosts: by `is_taken` and slot, what a decision has added to the bound, and how often.
        self.gains, self.trials = np.zeros((2, 2, len(relaxation.costs)))

    @property
    def least_cost(self) -> float:
        return self.nodes[0].least_cost if self.nodes else inf

    def step(self) -> None:
        """Close or split the first node. It stays open until that is done, whatever is raised."""
        top, children = self.top, []
        with top.narrowed() as may_hold:
            if not (may_hold and self.nodes):
                self.nodes.clear()
                return
            if self.generation is None or self.made_for > top.cutoff:
                known = top.known if self.generation is None else self.generation.master.paths
                self.generation = Generation(Subproblem(self.relaxation), known, top.multipliers)
                self.made_for = top.cutoff
            if self.nodes[0].bound <= top.cutoff and self._follow(self.nodes[0].decisions):
                children = self._children(self.nodes[0], self.generation)
        heappop(self.nodes)
        for child in children:
            heappush(self.nodes, child)

    def _follow(self, decisions: tuple[Decision, ...]) -> bool:
        store = self.top.store
        choices = self.relaxation.choices(np.array([decision.slot for decision in decisions], np.int64))
        changes = (store.assign if decision.is_taken else store.remove for decision in decisions)
        return (
            all(change(*choice) for change, choice in zip(changes, choices))
            and self.top.space.engine.propagate()
        )

    def _children(self, node: Node, generation: Generation) -> list[Node]:
        top, subproblem = self.top, generation.subproblem
        generation.centre = subproblem.made_exact(node.multipliers[subproblem.rows])
        may_hold = generation.run(top.cutoff, self.parameters.most_steps)
        bound = max(node.bound, generation.bound)
        if node.moved:
            slot, is_taken = node.decisions[-1]
            self.gains[int(is_taken), slot] += (min(bound, top.cutoff) - node.bound) / node.moved
            self.trials[int(is_taken), slot] += 1
        if may_hold and generation.is_whole():
            top.offer(generation.whole_paths(), NAME)
        if bound > top.cutoff:
            return []
        least_cost = self.relaxation.scale.least_cost(bound)
        node = node._replace(
            least_cost=least_cost, bound=bound, multipliers=generation.multipliers(), moved=0
        )
        if not len(slots := subproblem.open_slots()):
            is_closed = not top.seeker.narrow() or top.seeker.complete(node.work, NAME) is Stop.EXHAUSTED
            return [] if is_closed else [node._replace(work=2 * node.work)]
        shares = generation.slot_shares()[slots].clip(0, 1)
        best = np.argmax(self._promise(slots) * (shares * (1 - shares) + 1e-9 * shares))
        return [
            node._replace(
                order=next(self.orders),
                decisions=(*node.decisions, Decision(slots[best], is_taken)),
                moved=moved,
            )
            for is_taken, moved in ((False, shares[best].round(3)), (True, 1 - shares[best].round(3)))
        ]

    def _promise(self, slots: Array) -> Array:
        """The product of what both decisions on each slot have gained. The usual gain counts as a trial."""
        usual = (self.gains.sum(1, keepdims=True) + 1) / (self.trials.sum(1, keepdims=True) + 1)
        promise: Array = ((self.gains[:, slots] + usual) / (self.trials[:, slots] + 1)).prod(0)
        return promise
