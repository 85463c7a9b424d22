"""Flows on a folded graph: an exact proof that there is none, or a whole one that is a single tour."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.highs import InfeasibleError, LinearProgram
from propagators.problems.goals import grown
from propagators.solver.folding.graph import BACK, START, Arc, FoldedGraph
from propagators.solver.folding.periods import Repeating
from propagators.support.work_clock import WorkClock

_DUAL_UNIT = 2**40  # duals lie within 1 of 0, and are rounded to such parts
_SLIGHT = 1e-6


class Flows:
    """The rows are the nodes, the length, the arcs back to the start, and the counts.

    After the arcs come two columns for each row, by which it may miss its limits. The LP makes those small.
    """

    def __init__(self, graph: FoldedGraph, repeating: Repeating, random: Random, clock: WorkClock) -> None:
        self.graph = graph
        self.random = random
        self.length = length = len(repeating.sequence)
        limits = [(0, 0)] * graph.nodes + [(length, length), (int(not graph.is_ring),) * 2]
        self.limits = limits + [(count.least, count.most) for count in repeating.counts]
        self.entries = [
            (number, row, amount)
            for number, arc in enumerate(graph.arcs)
            for row, amount in self._column(arc, repeating)
            if amount
        ]
        lower, upper = np.array(self.limits, float).T
        self.program = LinearProgram(lower, upper, clock.add)
        arcs, rows = len(graph.arcs), len(self.limits)
        self.lower, self.upper = np.zeros(arcs), np.full(arcs, float(length))
        columns, entry_rows, amounts = np.array(self.entries, float).reshape(-1, 3).T
        self.program.add(np.zeros(arcs), self.upper, columns, entry_rows, amounts)
        misses = np.arange(2 * rows, dtype=np.int64)
        self.program.add(
            np.ones(2 * rows), np.full(2 * rows, np.inf), misses, misses // 2, misses % 2 * 2.0 - 1
        )
        self.misses = arcs + misses

    def _column(self, arc: Arc, repeating: Repeating) -> Iterator[tuple[int, int]]:
        """Yield the rows and coefficients of an arc. No arc is a loop, as each goes on to the next phase."""
        nodes = self.graph.nodes
        yield from ((arc.source, -1), (arc.target, 1), (nodes + (arc.value == BACK), 1))
        if arc.value != BACK:
            for row, count in enumerate(repeating.counts, nodes + 2):
                yield row, count.amounts[arc.phase][arc.value]

    def are_impossible(self) -> bool:
        """Return whether the LP's duals prove that there is no flow, not even a fractional one.

        Ask this first.

        Weigh each row by any number: then the rows' limits must be within reach of the arcs (Farkas).
        """
        weights = [round(dual * _DUAL_UNIT) for dual in self.program.solve()[2].clip(-1, 1).tolist()]
        by_arc = [0] * len(self.graph.arcs)
        for arc, row, amount in self.entries:
            by_arc[arc] += weights[row] * amount
        needed = sum(
            min(weight * least, weight * most) for weight, (least, most) in zip(weights, self.limits)
        )
        return needed > self.length * sum(max(weight, 0) for weight in by_arc)

    def tours(self) -> Iterator[list[int]]:
        """Yield the values of a sequence that the graph and the counts allow, or none, after each try."""
        nothing = np.zeros(len(self.misses))
        self.program.limit(self.misses, nothing, nothing)
        self.program.set_costs(self.misses, nothing)
        failures = 5.0
        while True:
            flow = self._whole_flow(int(failures))
            failures = grown(failures, 1.2)
            yield [] if flow is None else [arc.value for arc in self._tour(flow)]

    def _whole_flow(self, failures: int) -> Array | None:
        """Search depth first for a flow that is whole and connected. Of a stray cycle, it bans one arc."""
        branches = [(np.zeros(len(self.lower)), np.full(len(self.lower), float(self.length)))]
        while branches and failures:
            lower, upper = branches.pop()
            if (flow := self._flow_within(lower, upper)) is None:
                failures -= 1
                continue
            parts = flow - np.floor(flow + _SLIGHT)
            if (parts > _SLIGHT).any():
                chance = np.array([self.random.random() for _ in range(len(flow))], float)
                arc = int(np.argmax(np.where(parts > _SLIGHT, parts + 0.3 * chance, -1)))
                below, above = upper.copy(), lower.copy()
                below[arc], above[arc] = np.floor(flow[arc]), np.ceil(flow[arc])
                branches += [(lower, below), (above, upper)]
            elif strays := self._strays(flow := flow.round()):
                arc = self.random.choice(strays)
                below = upper.copy()
                below[arc] = 0
                branches.append((np.minimum(lower, below), below))
            else:
                return flow
        return None

    def _flow_within(self, lower: Array, upper: Array) -> Array | None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.program.limit(changed, lower[changed], upper[changed])
        self.lower, self.upper = lower, upper
        try:
            return self.program.solve()[1][: len(lower)]
        except InfeasibleError:
            return None

    def _strays(self, flow: Array) -> list[int]:
        """Return the arcs of a whole flow that its tour leaves out."""
        taken = set(self._tour(flow))
        arcs = self.graph.arcs
        return [
            arc for arc in np.flatnonzero(flow).tolist() if arcs[arc] not in taken and arcs[arc].value != BACK
        ]

    def _tour(self, flow: Array) -> list[Arc]:
        """Return an Euler tour of the part of a whole flow in which it starts, by Hierholzer's method."""
        leaving: dict[int, list[Arc]] = {}
        for arc, times in zip(self.graph.arcs, flow.astype(np.int64).tolist()):
            if times > 0 and arc.value != BACK:
                leaving.setdefault(arc.source, []).extend([arc] * times)
        for arcs in leaving.values():
            self.random.shuffle(arcs)
        starts = [node for node, arcs in leaving.items() if arcs[0].phase == 0 and self.graph.is_ring]
        node = max(starts, key=lambda start: len(leaving[start]), default=START)
        walked: list[Arc] = []
        tour = []
        while walked or leaving.get(node):
            if leaving.get(node):
                walked.append(leaving[node].pop())
                node = walked[-1].target
            else:
                tour.append(walked.pop())
                node = tour[-1].source
        return tour[::-1]
