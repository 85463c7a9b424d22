from itertools import accumulate, product
from random import Random

import pytest
from cases import Case, random_items
from checkers import CHECKERS, ORDERED, PATTERNS, TIME_SERIES, covered, signature, time_series
from harness import check_enumeration, check_everything, check_filters

from propagators import MAXINT, TimeSeriesConstraint, by_name, occurrences, verify_glue

FIXED_WIDTHS = (
    "width_increasing",
    "width_decreasing",
    "width_steady",
    "width_dip_on_increasing_sequence",
    "width_bump_on_decreasing_sequence",
)
STEPS = {"<": 1, "=": 0, ">": -1}


def series_of(word, random):
    return list(
        accumulate((STEPS[symbol] * random.randint(1, 4) for symbol in word), initial=random.randint(-5, 2))
    )


_random = Random(0)
EVERY_SIGNATURE = [series_of(word, _random) for length in range(8) for word in product("<=>", repeat=length)]
LONG = [series_of(_random.choices("<=>", weights, k=150), _random) for weights in product([1, 4], repeat=3)]


@pytest.mark.parametrize("name", TIME_SERIES)
def test_evaluate_agrees_with_regular_expressions(name):
    series = [[], *EVERY_SIGNATURE, *LONG]
    assert list(map(by_name(name).evaluate, series)) == list(map(TIME_SERIES[name], series))


@pytest.mark.parametrize("name", ORDERED)
def test_orders_on_series_with_several_occurrences(name):
    """Short random series have too few. These repeat a motif that has one, with a value or two changed."""
    random, constraint, checker = Random(name), by_name(name), CHECKERS[name]
    pattern = name.removeprefix("all_").split("_", 2)[2]
    motifs = [xs for xs in EVERY_SIGNATURE[:1093] if covered(pattern, signature(xs))]
    verdicts = set()
    for _ in range(3):
        motif, other = random.sample(motifs, 2)
        xs = [*motif, *random.choice([motif, other]), *motif]
        items = [[x] for x in xs]
        for position in random.sample(range(len(xs)), 3):
            items[position] = sorted(
                {xs[position] + random.choice([-2, -1, 1, 2]), *xs[max(position - 1, 0) :][:2]}
            )
        case = Case(constraint, checker, [], items)
        check_filters(case)
        check_enumeration(case, random)
        probe = constraint.probe(xs)
        for position, x in enumerate(xs):
            for y in x - 1, x, xs[position - 1]:
                verdicts.add(verdict := checker([*xs[:position], y, *xs[position + 1 :]]))
                assert probe.result(position, y) == verdict
    assert constraint.evaluate([]) is True
    assert False in verdicts or name.endswith(FIXED_WIDTHS)


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("all_equal_min_valley", "all_equal_valley"),
        ("increasing_max_peak", "increasing_peak"),
        ("decreasing_min_valley", "decreasing_valley"),
    ],
)
def test_orders_generalise_the_family(name, same):
    for length in range(1, 9):
        domains = [range(length + 1)] * length
        assert by_name(name).count(domains) == by_name(same).count(domains)


def test_no_plateau_is_wider_than_the_one_before():
    constraint = TimeSeriesConstraint("decreasing", "width", "plateau")
    assert constraint.holds([0, 1, 1, 0, 5, 5, 0, 2, 1])
    assert not constraint.holds([0, 1, 0, 5, 5, 0])
    assert by_name("all_equal_width_steady_sequence").holds(["day", "day", "off", "night", "night"])


@pytest.mark.parametrize("pattern", PATTERNS)
def test_occurrences(pattern):
    for xs in [[], *EVERY_SIGNATURE, *LONG]:
        assert occurrences(pattern, iter(xs)) == covered(pattern, signature(xs))


@pytest.mark.parametrize("name", [name for name in TIME_SERIES if name.startswith(("nb_", "max_surf"))])
def test_derived_glue_on_splits_long_enough_for_every_pair_of_states(name):
    constraint, random = by_name(name), Random(name)
    for xs in [series_of(random.choices("<=>", [3, 1, 3], k=40), random) for _ in range(10)]:
        probe = constraint.probe(xs)
        assert {probe.result(position, x) for position, x in enumerate(xs)} == {TIME_SERIES[name](xs)}
    if name.startswith("nb_") and name.endswith("creasing_sequence"):
        assert verify_glue(constraint.automaton, range(3), 8) is None


def test_the_papers_example():
    xs = [4, 4, 2, 2, 3, 5, 5, 6, 3, 1, 1, 2, 2, 2, 2, 2, 2, 1]
    assert [xs[r.start : r.stop] for r in occurrences("peak", xs)] == [[3, 5, 5, 6, 3], [2] * 6]
    assert TimeSeriesConstraint("min", "width", "peak").evaluate(xs) == 5
    assert TimeSeriesConstraint("max", "surf", "peak").evaluate(xs) == 22
    assert TimeSeriesConstraint("nb", None, "peak").evaluate(xs) == 2


@pytest.mark.parametrize("default", [0, 1, -2, 99])
@pytest.mark.parametrize(
    "parts", [("sum", "surf", "peak"), ("min", "width", "plateau"), ("max", "min", "zigzag")]
)
def test_default_stands_apart_from_equal_aggregates(parts, default):
    checker, random = time_series(*parts), Random(default)
    for _ in range(8):
        results = sorted({*random.sample(range(-3, 4), 3), *[default][: random.randrange(2)]})
        constraint = TimeSeriesConstraint(*parts, default=default)
        case = Case(
            constraint,
            lambda values: checker(values[1:], default) == values[0],
            [results],
            random_items(random),
        )
        check_everything(case, random)


def test_default_may_be_any_hashable():
    constraint = by_name("deepest_valley", default=None)
    assert constraint.evaluate([1, 2]) is None
    assert constraint.filter([["none", None, 0, MAXINT], [1], [0, 1], [1]])[0] == [0, None]
    assert constraint.distribution([[1], [0, 1], [1]]) == {0: 1, None: 1}


def test_coinciding_constraints_share_a_definition():
    for pair in (
        ("deepest_valley", "min_min_valley"),
        ("peak", "nb_peak"),
        ("max_increasing_slope", "max_range_increasing"),
    ):
        assert by_name(pair[0]).automaton is by_name(pair[1]).automaton


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (("max", "range", "peak"), "'range' belongs to"),
        (("max", "one", "peak"), "does not go with"),
        (("nb", "width", "peak"), "does not go with"),
        (("max", "width", "peek"), "did you mean 'peak'"),
        (("increasing", None, "peak"), "does not go with"),
        (("all_equal", "max", "peak", 3), "has no result"),
        (("mean", "width", "peak"), "unknown aggregator 'mean'"),
    ],
)
def test_bad_names(parts, message):
    with pytest.raises(ValueError, match=message):
        TimeSeriesConstraint(*parts)
