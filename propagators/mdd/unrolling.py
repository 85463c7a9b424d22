# cython: infer_types=True, boundscheck=False, wraparound=False
"""The kernel's transitions as the layers of an MDD, with just the nodes that the domains reach."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.kernel.packing import PackedTransitions
from propagators.kernel.transitions import Transitions
from propagators.mdd.diagram import Layer
from propagators.support import uncompiled as cython
from propagators.support.bitsets import words_for
from propagators.support.limits import TooLargeError, check_deadline
from propagators.support.native import (
    ABOVE,
    ANY,
    BELOW,
    SAME,
    Flag,
    Index,
    Int,
    Ints,
    Word,
    Words,
    as_ints,
    held_ints,
    held_words,
    lowest_bit,
    push,
)

_ZERO, _NONE = array("q", [0]), array("q", [-1])


def unrolled(
    transitions: Transitions, variables: list[int], ranks: list[array[int]], most_edges: int, is_priced: bool
) -> list[Layer]:
    """Return a layer for each variable. The targets of the last one are the numbers of the outcomes.

    For each variable, `ranks` has the rank of each of its values, or -1. If it `is_priced`, the weights of
    the transitions are penalties.
    """
    unroller: _Unroller = _Unroller(transitions, most_edges, is_priced)
    layers = [unroller.cross(gap, variables[gap], ranks[gap]) for gap in range(len(variables))]
    unroller.end(layers[len(layers) - 1], len(layers))
    return layers


@cython.final
@cython.cclass
class _Unroller:
    """The unroller makes one layer after the other.

    A node is a state and a rank, or a state alone if no transition tells its ranks apart.
    """

    edges_left: Int
    states: Index
    width: Index
    words: Index
    buffers: list[Any]
    schedule: Ints
    first_transition: Ints  # by stage and state
    relations: Ints
    targets: Ints
    weights: Ints  # or if it is priced, kinds
    is_priced: Flag
    penalties: list[Any]  # by kind
    xs: Words
    ys: Words
    reads_rank: Ints  # by state
    numbers: Ints  # of the next layer's nodes, by state and rank, while a layer is made
    nodes: Any  # of the next layer: state, rank, state, rank, ...

    def __init__(self, transitions: Transitions, most_edges: int, is_priced: bool) -> None:
        self.states = max(len(transitions.reach), 1)
        self.width = transitions.width
        self.words = words_for(transitions.width)
        self.edges_left = most_edges - self.states * (self.width // 8 + len(transitions.stages))
        if self.edges_left < 0:
            raise TooLargeError("the transitions would not fit")
        packed = PackedTransitions(transitions, self.states)
        self.buffers = []
        self.schedule = held_ints(self.buffers, array("q", transitions.schedule))
        self.first_transition = held_ints(self.buffers, packed.first)
        self.relations = held_ints(self.buffers, packed.relations)
        self.targets = held_ints(self.buffers, packed.targets)
        weights: list[Any] = [weight or 0 for _, _, _, _, _, weight in packed.ordered]
        self.is_priced = is_priced
        if is_priced:
            kinds = {0: 0}
            weights = [kinds.setdefault(penalty, len(kinds)) for penalty in weights]
            self.penalties = list(kinds)
        self.weights = held_ints(self.buffers, array("q", weights))
        self.xs = held_words(self.buffers, packed.xs)
        self.ys = held_words(self.buffers, packed.ys)
        self.numbers = held_ints(self.buffers, _NONE * (self.states * self.width))
        self.reads_rank = held_ints(self.buffers, _ZERO * self.states)
        self.nodes = array("q", [0, 0])
        for stage in transitions.stages[1:]:
            check_deadline()
            for source, xs, relation, _, _, _ in stage:
                if relation != ANY or transitions.reach[source] & ~xs:
                    self.reads_rank[source] = 1

    @cython.cfunc
    def cross(self, gap: Index, variable: Index, ranks: array[int]) -> Layer:
        """Make the layer that leads from the nodes reached so far over a gap. Each rank gets a label."""
        unit_bit: Word = 1
        sources: array[int] = self.nodes
        reached: array[int] = array("q")
        label_of: array[int] = _NONE * len(ranks)
        buffers: list[Any] = []
        label_of_rank = held_ints(buffers, _NONE * self.width)
        present = held_words(buffers, array("Q", [0]) * self.words)
        labels: Index = 0
        for value in range(len(ranks)):
            rank: Index = as_ints(ranks)[value]
            if rank >= 0 and label_of_rank[rank] < 0:
                label_of_rank[rank] = labels
                labels += 1
                present[rank >> 6] |= unit_bit << (rank & 63)
            as_ints(label_of)[value] = label_of_rank[rank] if rank >= 0 else -1
        self.edges_left -= len(sources) // 2 * labels
        if self.edges_left < 0:
            raise TooLargeError("the MDD would have too many edges")
        if gap & 15 == 0 or len(sources) * labels > 1000:
            check_deadline()
        layer: Layer = Layer(variable, label_of, labels, len(sources) // 2)
        if self.is_priced:
            layer.price(self.penalties)
        carried = layer.kinds if self.is_priced else layer.weights
        nodes = as_ints(sources)
        for node in range(layer.nodes):
            x = nodes[2 * node + 1]
            leaving = self.schedule[gap] * self.states + nodes[2 * node]
            for transition in range(self.first_transition[leaving], self.first_transition[leaving + 1]):
                for index in range(self.words if self.leaves_from(transition, x) else 0):
                    word: Word = self.ys[transition * self.words + index] & present[index]
                    while word:
                        y: Index = 64 * index + lowest_bit(word)
                        word &= word - 1
                        if self.relations[transition] & (ABOVE if y > x else BELOW if y < x else SAME):
                            edge = node * labels + label_of_rank[y]
                            layer.targets[edge] = self.number(self.targets[transition], y, reached)
                            carried[edge] = self.weights[transition]
        for index in range(0, len(reached), 2):
            self.numbers[self.key(as_ints(reached)[index], as_ints(reached)[index + 1])] = -1
        self.nodes = reached
        return layer

    @cython.cfunc
    @cython.exceptval(-1)
    def end(self, last: Layer, gap: Index) -> Flag:
        """Lead the last layer's edges on over the last gap, which has no variable."""
        nodes = as_ints(self.nodes)
        kinds: dict[Any, int] = {0: 0}
        for edge in range(last.nodes * last.labels):
            node = last.targets[edge]
            last.targets[edge] = -1
            if node >= 0:
                leaving = self.schedule[gap] * self.states + nodes[2 * node]
                for transition in range(self.first_transition[leaving], self.first_transition[leaving + 1]):
                    if self.leaves_from(transition, nodes[2 * node + 1]):
                        last.targets[edge] = self.targets[transition]
                        if self.is_priced:
                            penalty = (
                                self.penalties[last.kinds[edge]] + self.penalties[self.weights[transition]]
                            )
                            last.kinds[edge] = kinds.setdefault(penalty, len(kinds))
                        else:
                            last.weights[edge] += self.weights[transition]
        if self.is_priced:
            last.penalties = list(kinds)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def leaves_from(self, transition: Index, x: Index) -> Flag:
        return self.xs[transition * self.words + (x >> 6)] >> (x & 63) & 1 != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def key(self, state: Index, rank: Index) -> Index:
        return state * self.width + rank * self.reads_rank[state]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def number(self, state: Index, rank: Index, reached: array[int]) -> Index:
        """Return the number of a node in the next layer. A new one joins those `reached`."""
        key = self.key(state, rank)
        if self.numbers[key] < 0:
            self.numbers[key] = len(reached) // 2
            push(reached, state)
            push(reached, rank)
        return self.numbers[key]
