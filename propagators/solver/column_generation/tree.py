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
from propagators.solver.column_generation.root_node import RootNode
from propagators.solver.column_generation.subproblem import Subproblem

NAME = "branch and price"


class Decision(NamedTuple):
    literal: int
    is_taken: bool


class Node(NamedTuple):
    least_cost: float  # that its bound proves
    order: int  # of equals, the latest comes first
    bound: float
    decisions: tuple[Decision, ...]
    multipliers: Array
    moved: float  # the share of the parent's LP solution that the last decision rules out, or 0 once solved
    work: int  # for a search, once no block has a choice


class PriceTree:
    """Every solution that is better than the incumbent lies under one of the tree's open `nodes`."""

    def __init__(self, root: RootNode, bound: float) -> None:
        self.root = root
        self.relaxation = relaxation = root.relaxation
        self.parameters = relaxation.parameters
        self.orders = count(0, -1)
        least_cost, work = relaxation.scale.least_cost(bound), self.parameters.completion_work
        self.nodes = [Node(least_cost, next(self.orders), bound, (), root.multipliers, 0, work)]
        self.generation: Generation | None = None  # that all nodes share
        self.made_for = inf  # its cutoff
        # Pseudocosts: by `is_taken` and literal, what a decision has added to the bound, and how often.
        self.gains, self.trials = np.zeros((2, 2, len(relaxation.costs)))

    @property
    def least_cost(self) -> float:
        return self.nodes[0].least_cost if self.nodes else inf

    def step(self) -> None:
        """Close or split the first node. It stays open until that is done, whatever is raised."""
        root, children = self.root, []
        with root.narrowed() as may_hold:
            if not (may_hold and self.nodes):
                self.nodes.clear()
                return
            if self.generation is None or self.made_for > root.cutoff:
                known = root.known if self.generation is None else self.generation.master.paths
                self.generation = Generation(Subproblem(self.relaxation), known, root.multipliers)
                self.made_for = root.cutoff
            if self.nodes[0].bound <= root.cutoff and self._follow(self.nodes[0].decisions):
                children = self._children(self.nodes[0], self.generation)
        heappop(self.nodes)
        for child in children:
            heappush(self.nodes, child)

    def _follow(self, decisions: tuple[Decision, ...]) -> bool:
        store = self.root.store
        choices = self.relaxation.choices(np.array([decision.literal for decision in decisions], np.int64))
        changes = (store.assign if decision.is_taken else store.remove for decision in decisions)
        return (
            all(change(*choice) for change, choice in zip(changes, choices))
            and self.root.space.engine.propagate()
        )

    def _children(self, node: Node, generation: Generation) -> list[Node]:
        root, subproblem = self.root, generation.subproblem
        generation.centre = subproblem.made_exact(node.multipliers[subproblem.rows])
        may_hold = generation.run(root.cutoff, self.parameters.most_steps)
        bound = max(node.bound, generation.bound)
        if node.moved:
            literal, is_taken = node.decisions[-1]
            self.gains[int(is_taken), literal] += (min(bound, root.cutoff) - node.bound) / node.moved
            self.trials[int(is_taken), literal] += 1
        if may_hold and generation.is_whole():
            root.offer(generation.whole_paths(), NAME)
        if bound > root.cutoff:
            return []
        least_cost = self.relaxation.scale.least_cost(bound)
        node = node._replace(
            least_cost=least_cost, bound=bound, multipliers=generation.multipliers(), moved=0
        )
        if not len(literals := subproblem.open_literals()):
            is_closed = (
                not root.callback.narrow() or root.callback.complete(node.work, NAME) is Stop.EXHAUSTED
            )
            return [] if is_closed else [node._replace(work=2 * node.work)]
        shares = generation.literal_shares()[literals].clip(0, 1)
        best = np.argmax(self._promise(literals) * (shares * (1 - shares) + 1e-9 * shares))
        return [
            node._replace(
                order=next(self.orders),
                decisions=(*node.decisions, Decision(literals[best], is_taken)),
                moved=moved,
            )
            for is_taken, moved in ((False, shares[best].round(3)), (True, 1 - shares[best].round(3)))
        ]

    def _promise(self, literals: Array) -> Array:
        """Return the product of each literal's two pseudocosts. The usual gain counts as one trial."""
        usual = (self.gains.sum(1, keepdims=True) + 1) / (self.trials.sum(1, keepdims=True) + 1)
        promise: Array = ((self.gains[:, literals] + usual) / (self.trials[:, literals] + 1)).prod(0)
        return promise
