"""Halves, `verify_glue` on constraints, and graphs for other programs."""

import io
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import networkx as nx
import numpy as np
import pytest
from cases import build
from checkers import CHECKERS, WITHOUT_RESULT

from glue import HOLDS, REJECTED, GlueMatrix, Half
from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    ChangeConstraint,
    DeepestValleyConstraint,
    NoValleyConstraint,
    RegexConstraint,
    ValleyConstraint,
    names,
    verify_glue,
)


@pytest.mark.parametrize("name", names())
def test_halves_join_to_what_the_checker_says(name):
    rule, random = build(name), Random(name)
    if rule.glue is None:
        with pytest.raises(ValueError, match="no glue matrix"):
            rule.prefix([1])
        return
    for _ in range(20):
        xs = random.choices(range(4), k=random.randint(1, 7))
        at = random.randrange(len(xs))
        prefix, suffix = rule.prefix(xs[: at + 1]), rule.suffix(xs[at:])
        whole = (
            rule.glue.join(prefix, xs[at], suffix, rule.automaton.aggregator)
            if prefix and suffix
            else REJECTED
        )
        if name in WITHOUT_RESULT:
            assert (whole is not REJECTED) == CHECKERS[name](xs)
        else:
            assert whole == CHECKERS[name](xs) or (
                whole is None and rule.evaluate(xs[:1]) == CHECKERS[name](xs)
            )


def test_a_half_has_a_state_counters_and_an_aggregate():
    assert DeepestValleyConstraint().suffix([2, 5, 1, 4]) == Half("falling", {}, 1)
    assert build("all_equal_valley").reified().prefix([3, 1, 2]) == Half("level", {"last": 1}, None)
    assert NoValleyConstraint().prefix([1, 0, 1]) is None
    with pytest.raises(ValueError, match="must not be empty"):
        NoValleyConstraint().suffix([])
    with pytest.raises(ValueError, match="ask each part"):
        (NoValleyConstraint() & ValleyConstraint()).prefix([1])


def test_verify_glue_takes_a_constraint():
    states = ["level", "falling"]
    arcs = [Arc("level", "<=", "level"), Arc("level", ">", "falling"), Arc("falling", ">=", "falling")]
    wrong = AutomatonConstraint(Automaton(states, arcs, glue=GlueMatrix(states, states, {}, HOLDS)))
    right = DeepestValleyConstraint()
    assert verify_glue(right) is verify_glue((right & RegexConstraint(".*")).reified()) is None
    for constraint in wrong, wrong.reified(), right & wrong:
        assert verify_glue(constraint).sequence == (1, 0, 1)
    with pytest.raises(ValueError, match="no glue matrix"):
        verify_glue(RegexConstraint(".*"))
    with pytest.raises(TypeError, match="an Automaton or a constraint"):
        verify_glue("no_valley")


GRAPHS = {
    "no result": (NoValleyConstraint(), [range(3)] * 4),
    "a result": (DeepestValleyConstraint(default="none"), [[0, 1, "none"], *[range(3)] * 4]),
    "a product": (ValleyConstraint() & DeepestValleyConstraint(), [range(2)] * 2 + [range(3)] * 4),
    "reified": (ValleyConstraint(1).reified(), [range(2)] + [range(3)] * 3),
    "numbers": (DeepestValleyConstraint(range(3)), [[Fraction(1, 3), Decimal(2), np.float32(1), 10**30]] * 3),
    "floats": (DeepestValleyConstraint([0.5]), [[0.5, np.int8(2), True]] * 3),
    "labels": (ChangeConstraint(1), [["a\0<b>", None, (1, 2), 7]] * 2),
    "no solution": (NoValleyConstraint(), [[1], [0], [1]]),
}


@pytest.mark.parametrize("pruned", [True, False])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_plain_graph_goes_into_graphml_and_gexf(name, pruned):
    rule, domains = GRAPHS[name]
    graph, solutions = rule.graph(domains, pruned=pruned, plain=True), sum(map(rule.holds, product(*domains)))
    for write, read in (nx.write_graphml, nx.read_graphml), (nx.write_gexf, nx.read_gexf):
        write(graph, file := io.BytesIO())
        again = read(io.BytesIO(file.getvalue()), node_type=int)
        assert dict(again.nodes) == dict(graph.nodes)
        assert all(own.items() <= again.edges[edge].items() for edge, own in graph.edges.items())
        ends = [node for node, kind in again.nodes("kind") if kind in ("source", "sink")]
        assert (len(list(nx.all_simple_paths(again, *ends))) if ends else 0) == solutions
