"""A table as flat lists of edges between slots, for what flows through single nodes: sets and counts.

With N nodes, slots 0..N-1 are the layer before, N..2N-1 the layer after, and the rest are links. A
link feeds one node and the next link, so "every value above x" is one edge into a chain, and nodes
that fan out alike share it. Edges are in topological order, and paths match moves one to one.
"""

from __future__ import annotations

from array import array
from itertools import chain, product
from typing import Any

from propagators.kernel.bitsets import ABOVE, ANY, SAME, bits
from propagators.kernel.tables import Rule, Table
from propagators.limits import Budget, breathing, briskly

_EDGE_BYTES = 150

Edge = tuple[int, int, Any]
Fan = tuple[tuple[int, int, Any], ...]


class Circuit:
    """The origin is slot 0 of the first block, and the last leads to slot N + k for outcome k."""

    def __init__(self, table: Table, budget: Budget, outcomes: dict[Any, int] | None = None) -> None:
        self._budget = budget
        self._table = table
        self._width = table.width
        budget.cause = lambda: "the edges between the automaton's configurations"
        self.nodes = max(1, table.nodes, len(outcomes or ()))
        budget.take(self.nodes * 4 * _EDGE_BYTES)
        self.node: list[dict[int, int]] = []  # by row and rank
        self.ranks = array("q")
        for mask in breathing(table.reach):
            ranks = bits(mask)
            self.node.append({rank: len(self.ranks) + offset for offset, rank in enumerate(ranks)})
            self.ranks.extend(ranks)
        self.ranks.extend([0] * (self.nodes - len(self.ranks)))
        self.slots = 2 * self.nodes

        blocks = [
            [
                (0, self.nodes + self.node[row][y], weight)
                for row, ys, weight in breathing(table.starts)
                for y in briskly(bits(ys))
            ]
        ]
        blocks += [self._wire(rules) for rules in table.steps]
        blocks.append(
            [
                (self.node[row][x], self.nodes + (outcomes[weight] if outcomes else 0), weight)
                for row, xs, weight in breathing(table.ends)
                for x in briskly(bits(xs))
            ]
        )
        self.schedule = array("q", table.schedule())
        self.offsets = array("q", [0])
        for block in blocks:
            self.offsets.append(self.offsets[-1] + len(block))
        edges = list(briskly(chain.from_iterable(blocks))) or [(0, 0, None)]
        self.sources = array("q", [edge[0] for edge in briskly(edges)])
        self.targets = array("q", [edge[1] for edge in briskly(edges)])
        self.weights = [edge[2] for edge in briskly(edges)]
        del self._budget, self._table

    def _wire(self, rules: list[Rule]) -> list[Edge]:
        reach = self._table.reach
        # Past the sequence's length the search stopped, so a rule may overshoot the known nodes.
        bundles: dict[tuple[int, int, int], list[tuple[int, int, Any]]] = {}
        for source, xs, relation, target, ys, weight in briskly(rules):
            bundles.setdefault((source, xs & reach[source], relation), []).append(
                (target, ys & reach[target], weight)
            )

        edges: list[Edge] = []
        fans: dict[tuple[int, int, int], list[tuple[int, int, Any]]] = {}
        for (source, xs, relation), arms in self._budget.paced(bundles.items(), len(bundles)):
            here, count = self.node[source], len(edges) + len(fans)
            if relation == SAME or (relation == ANY and xs.bit_count() == 1):
                for target, ys, weight in arms:
                    pairs = (
                        [(x, x) for x in bits(xs & ys)] if relation == SAME else product(bits(xs), bits(ys))
                    )
                    edges += [(here[x], self.nodes + self.node[target][y], weight) for x, y in briskly(pairs)]
            else:
                for x in briskly(bits(xs)):
                    fans.setdefault((here[x], x, relation), []).extend(arms)
            added = len(edges) + len(fans) - count
            self._budget.take(added * _EDGE_BYTES + 8 * len(arms) * xs.bit_count(), items=1 + added // 2)

        links: dict[tuple[int, Any, int], int] = {}
        chains: dict[tuple[int, Fan], list[int]] = {}
        for (node, x, relation), arms in self._budget.paced(fans.items(), len(fans)):
            fan, weight = tuple(arms), None
            if len(fan) == 1:  # with the weight on the way in, one chain serves every weight
                fan, weight = ((*fan[0][:2], None),), fan[0][2]
            entries = chains.get((relation, fan))
            if entries is None:
                entries = chains[relation, fan] = self._chain(relation, fan, links)
            if (entry := entries[-1 if relation == ANY else x]) >= 0:
                edges.append((node, entry, weight))
        for (node, weight, rest), link in briskly(reversed(links.items())):
            edges.append((link, node, weight))
            if rest >= 0:
                edges.append((link, rest, None))
        self.slots = max(self.slots, 2 * self.nodes + len(links))
        return edges

    def _chain(self, relation: int, fan: Fan, links: dict[tuple[int, Any, int], int]) -> list[int]:
        """For each x, the slot that feeds all of the fan beyond x (-1 for none); then for the whole fan."""
        reached = {
            y: (self.nodes + self.node[target][y], weight) for target, ys, weight in fan for y in bits(ys)
        }
        width = self._width
        entries, rest, count = [-1] * (width + 1), -1, len(links)
        for y in briskly(reversed(range(width)) if relation == ABOVE else range(width)):
            entries[y] = rest
            if y in reached:
                node, weight = reached[y]
                if rest < 0 and weight is None:
                    rest = node
                else:
                    rest = links.setdefault((node, weight, rest), 2 * self.nodes + len(links))
        entries[-1] = rest
        self._budget.take(8 * width + (len(links) - count) * 3 * _EDGE_BYTES, items=1 + width // 8)
        return entries
