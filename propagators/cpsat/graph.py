"""A machine's layered graph over given domains, with just what lies on a path, and no two vertices alike.

It keeps the kernel's shared chains, so "every value above x" is one edge. A sequence has at most one path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from glue import REJECTED
from propagators.automata.semantics import Semantics
from propagators.inputs.domains import Domains
from propagators.kernel.edges import Edges
from propagators.kernel.planning import weighted_transitions
from propagators.support.bitsets import bits
from propagators.support.budget import Budget
from propagators.support.limits import interruptible

Exit = tuple[int, Any, int]
"""An exit has what an edge reads, its weight, and the vertex that it leads to."""

Stage = dict[int, list[tuple[int, Any]]]
"""A stage has, for each of the kernel's slots, the target and the weight of each edge out of it."""

SINK, NOTHING = 0, -1
_EXIT_BYTES = 500  # with what CP-SAT takes for it


class Gap:
    """The vertices from which the next value is read. After the last value, nothing is left to read."""

    def __init__(self) -> None:
        self.exits: dict[int, list[Exit]] = {}  # by vertex. Edges lead to lower numbers, and read a label
        self.labels: list[tuple[int, ...]] = []  # the places, in the domain, of values that move alike


class Graph:
    """The vertices and edges of one machine over some domains.

    Its `source` is `None` if it has no path. It has only the edges whose weights it `keeps`.
    """

    def __init__(
        self, semantics: Semantics, domains: Domains, memory_limit: int, keeps: Callable[[Any], bool]
    ) -> None:
        self.gaps = [Gap() for _ in range(len(domains.lists) + 1)]
        self.source: int | None = None
        self.vertices = 1
        if domains.has_empty:
            return
        if not domains.lists:
            if (outcome := semantics.machine.empty()) is not REJECTED:
                self.source = 1
                self.gaps[0].exits[1] = [(NOTHING, outcome, SINK)]
            return
        table = weighted_transitions(semantics, domains, memory_limit)
        edges = table.edges
        located = table.locate(domains)
        start = 0
        places: list[dict[int, int]] = []  # by gap and rank, a bit for the place of each value
        for size in interruptible(domains.sizes):
            places.append({})
            for place, rank in enumerate(located[start : start + size]):
                places[-1][rank] = places[-1].get(rank, 0) | 1 << place
            start += size
        budget = Budget(memory_limit, table.size, "fewer values, a shorter sequence")
        budget.cause = lambda: "its graph in CP-SAT"
        stages = [_stage(edges, number, keeps) for number in interruptible(range(len(edges.offsets) - 1))]
        schedule = [stages[number] for number in edges.schedule]
        reached = list(_reached(edges, schedule, places, budget))
        onward = dict.fromkeys(range(edges.nodes, 2 * edges.nodes), (0, SINK))
        for gap in interruptible(range(len(places), -1, -1)):
            vertices = self._join(self.gaps[gap], schedule[gap], reached.pop(), onward, edges.nodes)
            onward = {
                edges.nodes + node: (places[gap - 1][edges.ranks[node]], vertex)
                for node, vertex in vertices.items()
                if gap
            }
        self.source = vertices.get(0)

    @property
    def size(self) -> int:
        """The bytes that each flow through it takes."""
        return _EXIT_BYTES * sum(len(exits) for gap in self.gaps for exits in gap.exits.values())

    def weights(self) -> Iterator[list[Any]]:
        """Yield, for each gap, the weights of those edges that have one."""
        for gap in interruptible(self.gaps):
            yield [weight for exits in gap.exits.values() for _, weight, _ in exits if weight is not None]

    def own_weights(self, sizes: list[int]) -> list[list[Any]] | None:
        """The weights by position and place, if all sequences have paths and each value has its own."""
        found = []
        for gap, size in interruptible(zip(self.gaps, sizes)):
            exits = next(iter(gap.exits.values()), [])
            by_label = {
                label: weight for label, weight, _ in exits if label != NOTHING and weight is not None
            }
            if len(gap.exits) != 1 or not len(by_label) == len(exits) == size:
                return None
            found.append([by_label[label] for label in range(size)])
        return found if found and not self.gaps[-1].exits else None

    def _join(
        self, gap: Gap, stage: Stage, slots: list[int], onward: dict[int, tuple[int, int]], nodes: int
    ) -> dict[int, int]:
        """Give a vertex to each slot that leads on, and return those of the nodes.

        `onward` has, by slot, a mask of the values that are read on the way to its vertex, and that vertex.
        """
        known: dict[frozenset[Any], int] = {}
        masks: dict[int, dict[tuple[Any, int], int]] = {}  # by vertex, weight and target
        for slot in interruptible(slots):
            reading_edges: dict[tuple[Any, int], int] = {}
            passes = []  # the edges that read nothing
            for target, weight in stage.get(slot, ()):
                if (found := onward.get(target)) is None:
                    continue
                if found[0]:
                    reading_edges[weight, found[1]] = reading_edges.get((weight, found[1]), 0) | found[0]
                else:
                    passes.append((NOTHING, weight, found[1]))
            if not reading_edges and len(passes) == 1 and passes[0][1] is None:
                onward[slot] = 0, passes[0][2]
            elif reading_edges or passes:
                vertex = known.setdefault(frozenset([*reading_edges.items(), *passes]), self.vertices)
                if vertex == self.vertices:
                    masks[vertex] = reading_edges
                    gap.exits[vertex] = passes
                    self.vertices = vertex + 1
                onward[slot] = 0, vertex
        _label(gap, masks)
        return {slot: onward[slot][1] for slot in slots if slot < nodes and slot in onward}


def _stage(edges: Edges, number: int, keeps: Callable[[Any], bool]) -> Stage:
    """A slot of a chain that no node leads into is only in the way, so those before it take its edges."""
    stage: Stage = {}
    entered, first_chained = set(), 2 * edges.nodes
    for edge in range(edges.offsets[number], edges.offsets[number + 1]):
        source = edges.sources[edge]
        target = edges.targets[edge]
        weight = edges.weights[edge]
        if weight is None or keeps(weight):
            stage.setdefault(source, []).append((target, weight))
            if source < edges.nodes:
                entered.add(target)
    for slot in interruptible(entered & stage.keys()):
        slot_edges = stage[slot]
        while slot_edges and slot_edges[-1][0] >= first_chained and slot_edges[-1][0] not in entered:
            slot_edges += stage.get(slot_edges.pop()[0], ())
    return stage


def _reached(
    edges: Edges, schedule: list[Stage], places: list[dict[int, int]], budget: Budget
) -> Iterator[list[int]]:
    """Yield, for each gap, the slots that a prefix reaches, each after those that it leads to."""
    nodes, first_chained = [0], 2 * edges.nodes
    for stage, ranks in zip(budget.paced(schedule), [*places, {}]):
        slots = list(nodes)
        seen = set()
        count = 0
        for slot in slots:
            for target, _ in stage.get(slot, ()):
                count += 1
                if target not in seen:
                    seen.add(target)
                    if target >= first_chained:
                        slots.append(target)
        budget.take(count * _EXIT_BYTES, items=count + 256)
        yield [*sorted(slots[len(nodes) :]), *nodes]
        arrived = (slot - edges.nodes for slot in sorted(seen) if slot < first_chained)
        nodes = [node for node in arrived if edges.ranks[node] in ranks]


def _label(gap: Gap, masks: dict[int, dict[tuple[Any, int], int]]) -> None:
    """Label a gap's values.

    Those in the same masks share a label, and an edge becomes one for each label in its mask.
    """
    labels: dict[int, list[int]] = {
        mask: [] for vertex_masks in masks.values() for mask in vertex_masks.values()
    }
    within: dict[int, list[int]] = {}
    for mask in interruptible(labels):
        for place in bits(mask):
            within.setdefault(place, []).append(mask)
    alike: dict[tuple[int, ...], list[int]] = {}
    for place in sorted(within):
        alike.setdefault(tuple(within[place]), []).append(place)
    for label, (those, places) in enumerate(alike.items()):
        gap.labels.append(tuple(places))
        for mask in those:
            labels[mask].append(label)
    for vertex, vertex_masks in masks.items():
        gap.exits[vertex] += [(label, *edge) for edge, mask in vertex_masks.items() for label in labels[mask]]
