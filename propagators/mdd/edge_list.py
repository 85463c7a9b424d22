# cython: infer_types=True, boundscheck=False, wraparound=False
"""The edges of an MDD in one array, which is the form that propagators and sweeps go through."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.support.bitsets import zeros
from propagators.support.native import (
    FIELDS,
    LABEL,
    SHIFT,
    SOURCE,
    TARGET,
    Flag,
    Index,
    as_ints,
    held_halves,
    held_ints,
)


class EdgeList:
    """An edge list numbers nodes, edges and labels through all layers. At first the edges stand by source.

    A node's partial sums count from the low end of its window, so an edge has a shift in place of its weight.

    An edge with a penalty has a priced label: a number past the plain labels, which stands for its label with
    that penalty. So a sweep finds the weight of any edge by its label alone. `penalties` has those of the
    priced labels, and then those of the sink's partial sums.
    """

    def __init__(self, mdd: MDD) -> None:
        self.mdd = mdd
        self.layers: list[Layer] = [*mdd.layers, mdd.sink]
        self.length = len(mdd.layers)
        self.buffers: list[Any] = []
        self.first_node = held_ints(self.buffers, zeros(self.length + 2, "q"))
        self.first_label = held_ints(self.buffers, zeros(self.length + 2, "q"))
        self.first_edge = held_ints(self.buffers, zeros(self.length + 1, "q"))  # counted in fields
        self.first_priced = held_ints(self.buffers, array("q", [mdd.labels]) * (self.length + 1))
        self.edges = held_halves(self.buffers, zeros(FIELDS * mdd.edges, "i"))
        self.penalties: list[Any] = []
        self.plain_buffer = array("q")
        for position in range(self.length + 1):
            layer: Layer = self.layers[position]
            self.first_node[position + 1] = self.first_node[position] + layer.nodes
            self.first_label[position + 1] = self.first_label[position] + layer.labels
        for position in range(self.length):
            self.list_layer(position, self.layers[position], self.layers[position + 1])
        self.plain_labels = as_ints(self.plain_buffer)
        self.all_labels = self.first_priced[self.length]
        self.penalties += mdd.finals[mdd.sink.low[0] : mdd.sink.high[0] + 1]

    def list_layer(self, position: Index, layer: Layer, following: Layer) -> Flag:
        """List those of a layer's edges that join two windows."""
        edge = self.first_edge[position]
        priced: dict[int, int] = {}
        kind: Index
        for node in range(layer.nodes):
            width = layer.high[node] - layer.low[node] + 1
            for label in range(layer.labels if width > 0 else 0):
                target = layer.targets[node * layer.labels + label]
                if target < 0 or following.low[target] > following.high[target]:
                    continue
                shift = layer.low[node] + layer.weights[node * layer.labels + label] - following.low[target]
                if -width < shift <= following.high[target] - following.low[target]:
                    self.edges[edge + SOURCE] = self.first_node[position] + node
                    self.edges[edge + SHIFT] = shift
                    self.edges[edge + TARGET] = self.first_node[position + 1] + target
                    self.edges[edge + LABEL] = self.first_label[position] + label
                    if kind := layer.kind(node * layer.labels + label):
                        number = priced.setdefault(kind * layer.labels + label, len(priced))
                        self.edges[edge + LABEL] = self.first_priced[position] + number
                    edge += FIELDS
        for key in priced:
            self.penalties.append(layer.penalties[key // layer.labels])
            self.plain_buffer.append(self.first_label[position] + key % layer.labels)
        self.first_priced[position + 1] = self.first_priced[position] + len(priced)
        self.first_edge[position + 1] = edge
        return True

    def plain_label(self, label: Index) -> Index:
        """Return the label that an edge's values have, whether the edge is priced or not."""
        return label if label < self.first_priced[0] else self.plain_labels[label - self.first_priced[0]]
