"""Users' automata that read the values themselves, or go round a ring."""

import copy
import pickle
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from cases import Case, random_case, random_items
from harness import check_everything
from sample_automata import CLIMB, SPELLS, TANK, largest_filling, longest_climb, spells, total_up_to

from glue import Cell, GlueMatrix
from propagators import Arc, Automaton, AutomatonConstraint, AutomatonError, verify_glue

# At most two days' work in a row, and none after "ill". The result is the number of spells of work.

# A tank that starts with 1, stays within 0 and 3, and does not end empty. The result is the largest filling.


@pytest.mark.parametrize("seed", range(20))
def test_labels_with_a_counter(seed):
    random = Random(seed)
    items = random_items(random, values=["day", "night", "off", "ill"])
    constraint = pickle.loads(pickle.dumps(AutomatonConstraint(SPELLS)))
    case = Case(constraint, lambda values: spells(values[1:]) == values[0], [[0, 1, 2]], items)
    check_everything(case, random)
    check_everything(case.reified(), random)
    xs = list(map(random.choice, items))
    assert constraint.probe(xs).result(0, "day") == spells(["day", *xs[1:]])


@pytest.mark.parametrize("seed", range(20))
def test_functions_of_the_value(seed):
    random = Random(seed)
    items, results = random_items(random, values=range(-2, 3)), random.sample(range(-1, 3), 3)
    case = Case(AutomatonConstraint(TANK, results), lambda xs: largest_filling(xs) in results, [], items)
    mirror = AutomatonConstraint(TANK.mirror(), results)
    mirrored = Case(mirror, lambda xs: largest_filling([-x for x in xs]) in results, [], items)
    for variant in case, mirrored, case & random_case("peak", random, items):
        check_everything(variant, random)


def test_the_empty_sequence_ends_in_the_start_state():
    def starting_with(level):
        return AutomatonConstraint(
            Automaton(
                "a",
                [Arc("a", ..., "a")],
                counters={"level": level},
                aggregator="sum",
                final={"a": lambda level: level},
                final_guards={"a": lambda level: level > 0},
            )
        )

    assert (starting_with(5).evaluate([]), starting_with(0).evaluate([])) == (5, None)
    assert starting_with(5).filter([[4, 5]]) == [[5]]


def test_functions_get_numbers_that_cannot_overflow():
    assert total_up_to(150).count([np.array([1, 100], np.int8)] * 2) == 3


def test_equal_numbers_keep_their_own_arithmetic():
    third, constraint = Fraction(1, 3), total_up_to(Fraction(5, 6))
    for half, position in product([0.5, Fraction(1, 2)], range(2)):
        domains = [[third], [third]]
        domains[position] = [half]
        assert constraint.count(domains) == (half + third <= Fraction(5, 6))
    exceeding = total_up_to(0.5 + third)
    assert [exceeding.count([[half], [third]]) for half in (0.5, Fraction(1, 2))] == [1, 0]


def test_a_function_is_not_asked_about_a_first_value_that_cannot_be():
    arcs = [Arc("first", ..., "rest", guard=lambda x: 6 // x > 2), Arc("rest", ..., "rest")]
    constraint = AutomatonConstraint(Automaton(["first", "rest"], arcs))
    assert constraint.filter([[1, 2, 3], [0, 1, 2, 3]]) == [[1, 2], [0, 1, 2, 3]]


def test_both_halves_read_the_shared_value():
    def counting_ones(cell):
        arcs = [Arc("a", [1], "a", weight=1), Arc("a", ..., "a")]
        return Automaton("a", arcs, aggregator="sum", glue=GlueMatrix("a", "a", {}, cell))

    assert verify_glue(counting_ones(Cell("C + C' - (x == 1)", weight=lambda _, x, __: -(x == 1)))) is None
    assert verify_glue(counting_ones(Cell("C + C'"))).sequence == (1,)


@pytest.mark.parametrize(
    ("arcs", "keywords", "message"),
    [
        ([Arc("a", "day", "a")], {}, r"such as \['day'\]"),
        ([Arc("a", [1], "a"), Arc("a", "<", "a")], {}, "every arc must have a collection"),
        ([Arc("a", 1, "a")], {}, r"symbols of arc 'a' -\[1\]-> 'a' must be a list"),
        ([Arc("a", [[1]], "a")], {}, "symbols of arc.* not hashable"),
        ([Arc("a", [1, 2], "a"), Arc("a", [2.0], "a")], {}, "overlap on 2"),
        ([Arc("a", ..., "a"), Arc("a", [1, ...], "a")], {}, "overlap"),
        ([Arc("a", ..., "a", guard=lambda y: y)], {}, "reads 'y', but can read only x"),
        ([], {"ring": 1, "glue": GlueMatrix("a", "a", {}, Cell(""))}, "a ring has no glue"),
        ([Arc("a", ..., "a")], {"counters": {"first": lambda x: x}}, "reads 'x', but can read nothing"),
    ],
)
def test_malformed_automata(arcs, keywords, message):
    with pytest.raises(AutomatonError, match=message):
        Automaton("a", arcs, **keywords)


def test_labels_are_refused_where_numbers_are_needed():
    with pytest.raises(TypeError, match="variable 1 has the value 'off'"):
        AutomatonConstraint(TANK).evaluate([1, "off"])
    with pytest.raises(AutomatonError, match="no mirror image"):
        SPELLS.mirror()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("automaton", "checker", "values"),
    [
        (CLIMB, longest_climb, range(5)),
        (SPELLS, spells, ["day", "night", "off"]),
        (TANK, largest_filling, range(-1, 2)),
    ],
)
def test_a_ring_is_read_on_after_its_last_value(automaton, checker, values, seed):
    random, ring = Random(seed), copy.copy(automaton)
    ring.ring, items = 1 + seed % 4, random_items(random, longest=5, values=values)

    def result(xs):
        return checker((xs * 5)[: len(xs) + ring.ring])

    constraint = pickle.loads(pickle.dumps(AutomatonConstraint(ring)))
    case = Case(constraint, lambda values: result(values[1:]) == values[0], [range(4)], items)
    check_everything(case, random)
    check_everything(case.reified(), random)
    xs = list(map(random.choice, items))
    assert constraint.probe(xs).result(0, values[0]) == result([values[0], *xs[1:]])


def test_a_mirror_image_of_a_ring_is_a_ring():
    rises = Automaton("a", [Arc("a", "<", "a", weight=1), Arc("a", ">=", "a")], aggregator="sum", ring=1)
    assert [AutomatonConstraint(own).evaluate([1, 2, 3]) for own in (rises, rises.mirror())] == [2, 1]
