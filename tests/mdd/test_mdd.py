"""Reduction and intersection, on rough random layers whose paths are followed by hand."""

from array import array
from itertools import pairwise, product
from random import Random

import pytest

from propagators import AmongConstraint, TooLargeError
from propagators.host.protocol import rule_of
from propagators.mdd.building import of_sequence, of_sum, of_table
from propagators.mdd.diagram import Layer
from propagators.mdd.intersection import intersect
from propagators.mdd.live import AllValues
from propagators.mdd.reduction import reduced
from propagators.mdd.size_limits import SizeLimits
from propagators.support.work_clock import WorkClock

VALUES = range(3)
AMPLE = SizeLimits(10**6, 10**6, 10**8)


class Rough:
    """Layers with dead ends, twin nodes, twin labels, values with no label, and weights of any sign."""

    def __init__(self, random, variables, weights=(-6, 0, 0, 3, 9)):
        self.variables, self.edges, self.label_of = variables, [], []
        widths = [1, *(random.randint(1, 4) for _ in variables[1:]), 1]
        self.widths = widths[:-1]
        for width, following in pairwise(widths):
            self.label_of.append([random.choice([0, 1, 2, 0, 1, 2, 2, -1]) for _ in VALUES])
            pairs = [pair for pair in product(range(width), range(3)) if random.random() < 0.9]
            self.edges.append({pair: (random.randrange(following), random.choice(weights)) for pair in pairs})
        self.allowed = {0, *random.sample(range(-12, 30, 3), 7)}

    def holds(self, assignment):
        node = total = 0
        for variable, label_of, edges in zip(self.variables, self.label_of, self.edges):
            if (edge := edges.get((node, label_of[assignment[variable]]))) is None:
                return False
            node, total = edge[0], total + edge[1]
        return total in self.allowed

    def reduced(self):
        layers = []
        for variable, label_of, width, edges in zip(self.variables, self.label_of, self.widths, self.edges):
            layers.append(Layer(variable, array("q", label_of), 3, width))
            for (node, label), (target, weight) in edges.items():
                layers[-1].connect(node, label, target, weight)
        return reduced(layers, self.allowed.__contains__)


def rows_of(mdd):
    """Its solutions, with a value for each of its variables."""
    paths = [((), 0, 0)] if mdd.edges else []
    for layer in mdd.layers:
        paths = [
            ((*row, value), edge[0], total + edge[1])
            for row, node, total in paths
            for value in range(layer.values)
            if (edge := layer.edge(node, value))
        ]
    return sorted(row for row, _, total in paths if mdd.allows(total))


def rows_where(holds, variables):
    return [row for row in product(VALUES, repeat=len(variables)) if holds(dict(zip(variables, row)))]


@pytest.mark.parametrize("first", range(0, 700, 100))
def test_reduction_keeps_the_solutions(first):
    with_solutions = 0
    for seed in range(first, first + 100):
        rough = Rough(Random(seed), [4, 0, 2, 1])
        rows = rows_where(rough.holds, rough.variables)
        assert rows_of(rough.reduced()) == rows
        with_solutions += bool(rows)
    assert with_solutions > 70


@pytest.mark.parametrize("first", range(0, 700, 100))
def test_without_weights_reduction_gives_the_least_mdd(first):
    """That has a node for each different set of suffixes."""
    for seed in range(first, first + 100):
        rough = Rough(Random(seed), list(range(5)), weights=[0])
        rows = rows_where(rough.holds, rough.variables)
        for depth, layer in enumerate(rough.reduced().layers):
            suffixes = {}
            for row in rows:
                suffixes.setdefault(row[:depth], []).append(row[depth:])
            assert layer.nodes == len(set(map(tuple, suffixes.values())))


@pytest.mark.parametrize("first", range(0, 700, 100))
def test_an_intersection_has_the_shared_solutions(first):
    with_solutions = 0
    for seed in range(first, first + 100):
        random = Random(seed)
        left, right = (Rough(random, sorted(random.sample(range(5), random.randint(2, 4)))) for _ in range(2))
        order = sorted({*left.variables, *right.variables})
        both = intersect(
            left.reduced(), right.reduced(), order, AllValues([list(VALUES)] * 5), 10**6, WorkClock()
        )
        rows = [row for row in rows_where(left.holds, order) if right.holds(dict(zip(order, row)))]
        assert (both.variables, rows_of(both)) == (order, rows)
        with_solutions += bool(rows)
    assert with_solutions > 40


def test_an_intersection_leaves_out_the_values_that_are_gone():
    class WithoutZero(AllValues):
        def domain(self, variable):
            return [1, 2]

    live = AllValues([list(VALUES)] * 2)
    total = of_sum({0: [0, 1, 2], 1: [0, 1, 2]}, {2, 3}.__contains__, live, AMPLE)
    table = of_table([0, 1], [(0, 2), (1, 1), (2, 1), (2, 2)], live, AMPLE)
    assert rows_of(intersect(total, table, [0, 1], live, 100, WorkClock())) == [(0, 2), (1, 1), (2, 1)]
    assert rows_of(intersect(total, table, [0, 1], WithoutZero(live.values), 100, WorkClock())) == [
        (1, 1),
        (2, 1),
    ]
    with pytest.raises(TooLargeError, match="too many edges"):
        intersect(total, table, [0, 1], live, 2, WorkClock())


def test_a_sum_has_one_node_a_layer_and_counts_in_its_own_unit():
    amounts = {variable: [1000, 1500, 2000] for variable in range(6)}
    mdd = of_sum(amounts, lambda total: total == 9000, AllValues([list(VALUES)] * 6), AMPLE)
    assert (mdd.nodes, mdd.partial_sums) == (7, 7)
    assert rows_of(mdd) == [row for row in product(VALUES, repeat=6) if sum(row) == 6]


@pytest.mark.parametrize(("wanted", "most_nodes"), [(range(3, 99), 4), (range(3), 3), (range(20, 30), 1)])
def test_a_soft_count_keeps_only_the_totals_that_differ(wanted, most_nodes):
    rule, live = AmongConstraint(wanted, values=[1]).soft(7), AllValues([[0, 1]] * 40)
    mdd = of_sequence(rule_of(rule).priced, list(range(40)), live, AMPLE, 1 << 30)
    assert max(layer.nodes for layer in mdd.layers) == most_nodes
    assert (mdd.partial_sums == 1) == (most_nodes > 1)
    for count in range(41):
        values = Random(count).sample([1] * count + [0] * (40 - count), 40)
        assert mdd.penalty(values) == 7 * min(abs(count - total) for total in wanted)
