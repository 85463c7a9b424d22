# cython: infer_types=True, boundscheck=False, wraparound=False
"""The sparse form of one of the solver's MDDs, and of an all-different, and the way back."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import Any

from propagators.mdd.diagram import MDD, Layer
from propagators.mdd.live import LiveValues
from propagators.sets.numbering import put
from propagators.sets.sparse import Level, SparseMdd
from propagators.sets.top_down import TopDown
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Halves, Index, Int, as_halves


@cython.final
@cython.cclass
class Flattening(TopDown):
    """The flattening of an MDD has its solutions within the live values, with the sums in the nodes.

    A state is a node, its partial sum, and the kind of the edge that led there. A penalty is the value of
    a new variable, on a level of its own, so that no other operation need know of penalties.
    """

    penalties: dict[int, list[Any]]  # of each new variable, by its value
    mdd: MDD
    live: Any
    positions: list[int]  # by level: that of its layer, or -1 for an edge's penalty and -2 for the total's
    layer: Layer
    following: Layer
    position: Index
    choice_buffer: Any
    choices: Halves  # the values that the layer's variable has left
    choice_count: Index
    keeps_kinds: Flag

    def __init__(self, mdd: MDD, live: LiveValues, unused: Iterator[int] | None = None) -> None:
        """The new variables come from `unused`. Without that, penalties are left out."""
        self.mdd, self.live = mdd, live
        self.penalties, self.positions, variables = {}, [], []
        for position, layer in enumerate(mdd.layers):
            variables.append(layer.variable)
            self.positions.append(position)
            if unused is not None and layer.is_priced:
                variables.append(variable := next(unused))
                self.penalties[variable] = layer.penalties
                self.positions.append(-1)
        if unused is not None and mdd.finals:
            variables.append(variable := next(unused))
            self.penalties[variable] = mdd.finals
            self.positions.append(-2)
        TopDown.__init__(self, variables, [0, 0, 0] if mdd.edges else None)

    def paid(self) -> dict[int, list[Any]]:
        """Return the penalty of each value of each new variable."""
        return self.penalties

    @cython.cfunc
    @cython.exceptval(-1)
    def begin(self) -> Flag:
        self.position = self.positions[self.depth]
        if self.position >= 0:
            layers = self.mdd.layers
            self.layer = layers[self.position]
            self.following = layers[self.position + 1] if self.position + 1 < len(layers) else self.mdd.sink
            self.keeps_kinds = not self.is_last() and self.positions[self.depth + 1] == -1
            self.choice_buffer = array("i", self.live.domain(self.layer.variable))
            self.choices, self.choice_count = as_halves(self.choice_buffer), len(self.choice_buffer)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        node, total = items[start], items[start + 1]
        if self.position < 0:
            return self.lead(items[start + 2] if self.position == -1 else total, node, total, 0)
        layer, following = self.layer, self.following
        self.work += 3 * self.choice_count
        for index in range(self.choice_count):
            label = layer.label_of[self.choices[index]]
            edge = node * layer.labels + label
            if label < 0 or layer.targets[edge] < 0:
                continue
            target = layer.targets[edge]
            onward: Int = total + layer.weights[edge]
            if following.low[target] <= onward <= following.high[target] and (
                following is not self.mdd.sink or self.mdd.totals[onward]
            ):
                self.lead(self.choices[index], target, onward, layer.kind(edge) if self.keeps_kinds else 0)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def lead(self, value: Index, node: Index, total: Int, kind: Index) -> Flag:
        put(self.reached.rows, node)
        put(self.reached.rows, total)
        put(self.reached.rows, kind)
        return self.link(value)


@cython.final
@cython.cclass
class AllDifferent(TopDown):
    """This MDD has the solutions of an all-different. Equal values share a symbol.

    A state is the ascending symbols that are taken, and that a later variable still has.
    """

    by_level: list[Any]  # each value that is left, and its symbol
    last_buffer: Any
    last: Halves  # by symbol, the last level that has it
    choices: Halves
    choice_count: Index

    def __init__(self, variables: list[int], live: LiveValues) -> None:
        TopDown.__init__(self, variables, [])
        symbols: dict[Any, int] = {}
        last: dict[int, int] = {}
        self.by_level = []
        for depth, variable in enumerate(variables):
            self.by_level.append(pairs := array("i"))
            for value, given in zip(live.domain(variable), live.objects(variable)):
                symbol = symbols.setdefault(given, len(symbols))
                pairs.extend((value, symbol))
                last[symbol] = depth
        self.last_buffer = array("i", last.values())
        self.last = as_halves(self.last_buffer)

    @cython.cfunc
    @cython.exceptval(-1)
    def begin(self) -> Flag:
        self.choices = as_halves(self.by_level[self.depth])
        self.choice_count = len(self.by_level[self.depth]) >> 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def expand(self, items: Halves, start: Index, stop: Index) -> Flag:
        self.work += 3 * self.choice_count * (1 + stop - start)
        for choice in range(self.choice_count):
            symbol = self.choices[2 * choice + 1]
            place = start
            while place < stop and items[place] < symbol:
                place += 1
            if place == stop or items[place] != symbol:
                for index in range(start, stop + 1):
                    taken = symbol if index == place else items[index - (index > place)]
                    if self.last[taken] > self.depth:
                        put(self.reached.rows, taken)
                self.link(self.choices[2 * choice])
        return True


def dense_layers(mdd: SparseMdd, live: LiveValues) -> list[Layer]:
    """Return the rough layers of a solver's MDD with the same solutions."""
    level: Level
    layers = []
    for level in mdd.levels:
        label_of = array("q", [-1]) * len(live.values[level.variable])
        domain = live.domain(level.variable)
        for label, value in enumerate(domain):
            label_of[value] = label
        layer: Layer = Layer(level.variable, label_of, len(domain), max(level.nodes, 1))
        for node in range(level.nodes):
            for edge in range(level.first[node], level.first[node + 1]):
                layer.connect(node, layer.label_of[level.values[edge]], level.targets[edge], 0)
        layers.append(layer)
    return layers
