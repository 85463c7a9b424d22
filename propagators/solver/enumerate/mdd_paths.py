# cython: infer_types=True, boundscheck=False, wraparound=False
"""The solutions of one MDD within the store's domains: counted exactly, numbered and listed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.operations.solutions import growing_batches
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.sweeps.live_view import LiveView
from propagators.support import uncompiled as cython
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index, Int


@cython.final
@cython.cclass
class MddPaths:
    """The `Paths` of an MDD.

    Listing reads the store, which must stay as it is. What `prepare` has counted does not need it.
    """

    propagator: MddPropagator
    layers: list[Layer]
    choices: list[list[int]]  # the values that each variable has left
    objects: list[list[Any]]
    view: LiveView
    suffixes: list[list[int]]  # for each layer and cell of the view, in how many ways it goes on

    def __init__(self, propagator: MddPropagator) -> None:
        self.propagator = propagator
        self.layers = propagator.layers
        self.suffixes = []
        self.choices = [propagator.store.domain(variable) for variable in propagator.variables]
        self.objects = [list(propagator.store.values[variable]) for variable in propagator.variables]

    @property
    def count(self) -> int:
        return self.suffixes[0][0]

    @property
    def is_large(self) -> bool:
        return sum([len(values).bit_length() - 1 for values in self.choices]) > 12

    def prepare(self, counts: bool, unranks: bool) -> None:
        if unranks:
            size = 40 + sum([len(values).bit_length() for values in self.choices]) // 16
            Budget(self.propagator.memory_limit).check(size * self.propagator.mdd.cells, "the counts")
        if counts:
            self.view = view = LiveView()
            view.follow(self.propagator)
            mdd, sink = self.propagator.mdd, self.propagator.first_node[self.propagator.length]
            self.suffixes = [
                list(mdd.totals[mdd.sink.low[0] + view.low[sink] : mdd.sink.low[0] + view.high[sink] + 1])
            ]
            for position in range(self.propagator.length - 1, -1, -1):
                self.suffixes.insert(0, self.counted(position, self.suffixes[0]))
                del self.suffixes[len(self.suffixes) if unranks else 1 :]

    @cython.cfunc
    def counted(self, position: Index, onward: list[int]) -> list[int]:
        """Return the counts of a layer's cells, given those of the next. They are Python's integers."""
        value: Index
        view, listed = self.view, self.view.listed
        layer: Layer = self.layers[position]
        first, beyond = view.first_cell[position], view.first_cell[position + 1]
        counts: list[Any] = [0] * (beyond - first)
        ways: list[Any] = [0] * layer.labels
        for value in self.choices[position]:
            ways[layer.label_of[value]] += 1
        self.propagator.store.add_work(40 * layer.labels * layer.first_cell[layer.nodes])
        for edge in range(view.first[position], view.stop[position]):
            times = ways[listed.plain_label(view.label[edge]) - listed.first_label[position]]
            here, there = view.here[edge] - first, view.there[edge] - beyond
            for step in range(view.count[edge]):
                counts[here + step] += onward[there + step] if times == 1 else times * onward[there + step]
            if edge & 255 == 0:
                check_deadline()
        return counts

    def unrank(self, numbers: Sequence[int]) -> list[tuple[Any, ...]]:
        return [self.path(number) for number in numbers]

    @cython.cfunc
    def path(self, number: Any) -> tuple[Any, ...]:
        """Return the solution with this number."""
        value: Index
        node: Index = 0
        total: Int = 0
        values = []
        check_deadline()
        for position in range(self.propagator.length):
            layer: Layer = self.layers[position]
            for value in self.choices[position]:
                edge = node * layer.labels + layer.label_of[value]
                if layer.targets[edge] < 0:
                    continue
                cell = self.view.cell(position + 1, layer.targets[edge], total + layer.weights[edge])
                ways = (
                    self.suffixes[position + 1][cell - self.view.first_cell[position + 1]] if cell >= 0 else 0
                )
                if number < ways:
                    break
                number -= ways
            values.append(self.objects[position][value])
            node = layer.targets[edge]
            total += layer.weights[edge]
        return tuple(values)

    def slice(self) -> Iterator[tuple[Any, ...]]:
        positions = list(range(self.propagator.length))
        batches = self.dict_batches(dict.fromkeys(positions), positions)
        return (tuple(solution.values()) for solution in chain.from_iterable(batches))

    def dict_batches(self, solution: dict[Any, Any], names: list[Any]) -> Iterator[list[dict[Any, Any]]]:
        """Yield batches of copies of `solution`, with each solution filled in under `names`."""
        return growing_batches(_Walk(self, solution, names).take, len(solution))


@cython.final
@cython.cclass
class _Walk:
    """A walk lists paths depth first.

    It meets no dead end, since it enters only cells that lie on a solution.
    """

    paths: MddPaths
    solution: dict[Any, Any]
    names: list[Any]
    position: Index
    tried: list[int]  # by layer: how many of its choices
    nodes: list[int]
    totals: list[int]

    def __init__(self, paths: MddPaths, solution: dict[Any, Any], names: list[Any]) -> None:
        self.paths = paths
        self.solution = solution
        self.names = names
        self.position = 0
        self.tried = [0] * (len(names) + 1)
        self.nodes = [0] * (len(names) + 1)
        self.totals = [0] * (len(names) + 1)

    def take(self, count: Index) -> list[dict[Any, Any]]:
        batch: list[dict[Any, Any]] = []
        while self.position >= 0 and len(batch) < count:
            if not self.step(self.position):
                self.position -= 1
            elif self.position + 1 < len(self.names):
                self.position += 1
                self.tried[self.position] = 0
            else:
                batch.append(self.solution.copy())
        return batch

    @cython.cfunc
    @cython.exceptval(-1)
    def step(self, position: Index) -> Flag:
        """Take the next value at a position. False if it has no more."""
        layer: Layer = self.paths.layers[position]
        choices: list[int] = self.paths.choices[position]
        node: Index = self.nodes[position]
        total: Int = self.totals[position]
        tried: Index = self.tried[position]
        for index in range(tried, len(choices)):
            value: Index = choices[index]
            edge = node * layer.labels + layer.label_of[value]
            target = layer.targets[edge]
            onward = total + layer.weights[edge]
            if target >= 0 and self.paths.propagator.lives(position + 1, target, onward):
                self.tried[position] = index + 1
                self.nodes[position + 1] = target
                self.totals[position + 1] = onward
                self.solution[self.names[position]] = self.paths.objects[position][value]
                return True
        return False
