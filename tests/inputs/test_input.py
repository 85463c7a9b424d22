"""Kinds of values, bad input, the memory limit and interruption."""

import _thread
import copy
import gc
import re
import signal
import threading
import tracemalloc
import warnings
from collections import UserDict, deque
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import chain, pairwise, product, repeat
from math import inf, nan
from pathlib import Path
from random import Random
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from cases import Case, as_tuples, build, problem_of, random_case, random_items
from checkers import CHECKERS, CORE, brute_force, projections, signature
from harness import check_everything

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    AutomatonError,
    BigValleyConstraint,
    DeepestValleyConstraint,
    HighestPeakConstraint,
    MaxIncreasingSlopeConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    RegularConstraint,
    SignatureConstraint,
    TooLargeError,
    ValleyConstraint,
    WeakerFilteringWarning,
    by_name,
    compare,
    count_solutions,
    map_solutions,
    occurrences,
    plot_domains,
    plot_series,
    random_domains,
    verify_glue,
)

KINDS = {
    "huge": lambda n: n * 10**40 + 1,
    "word edge": lambda n: 2**63 - 1 + n,
    "float": lambda n: n * 0.75,
    "fraction": lambda n: Fraction(n * 2, 3),
    "decimal": lambda n: Decimal(n) * Decimal("0.7"),
    "float32": lambda n: np.float32(n * 0.75),
    "int64": np.int64,
}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize(
    "name", [*CORE, "highest_peak", "big_peak", "longest_decreasing_sequence", "min_max_peak"]
)
def test_real_numbers_of_any_kind(name, kind):
    random = Random(name)
    for _ in range(4):
        items = [list(map(kind, domain)) for domain in random_items(random)]
        case = random_case(name, random, items)
        check_everything(case, random)
        for domain in (case.constraint.filter(case.domains) or [])[len(case.heads) :]:
            assert {type(value) for value in domain} == {type(kind(1))}


def test_equal_values_come_back_as_each_domain_gave_them():
    constraint = NoValleyConstraint()
    constraint.filter([[1, 2]] * 4)
    domains = [[1.0, 1], [Fraction(1), Decimal(2)], [np.int8(1)], [True]]
    assert repr(constraint.filter(domains)) == repr([[1.0], *domains[1:]])
    assert repr(next(constraint.solutions(domains))) == repr(tuple(domain[0] for domain in domains))
    assert constraint.count(domains) == 2


def subtract(high, low):
    """As the manual says: of floats, and ints that they hold, the nearest float; else the exact number."""
    rounds = all(type(n) is float or (type(n) is int and abs(n) <= 2**53) for n in (high, low))
    gap = Fraction(str(high)) - Fraction(str(low))
    return float(gap) if rounds and float in (type(high), type(low)) and gap <= 2**53 else gap


def largest_rise(xs):
    return max((subtract(b, a) for a, b in pairwise(xs) if b > a), default=0)


def longest_gain(xs):
    """From the first rise of a stretch that never falls to its end."""
    spans = (match.span() for match in re.finditer("<[<=]*", signature(xs)))
    return max((subtract(xs[end], xs[start]) for start, end in spans), default=0)


EQUAL_VALUES = {
    "fractions": [[0.1], [0.5, Fraction(1, 2), Decimal("0.5")], [1, 1.0, Fraction(1)]],
    "huge": [[-1, -1.0], [2**53, 2.0**53], [10**18, 1e18]],
    "harmless": [[0.1], [1, 1.0], [2, 2.0]],
}


@pytest.mark.parametrize("values", EQUAL_VALUES.values(), ids=EQUAL_VALUES)
@pytest.mark.parametrize(
    ("name", "checker"),
    [("max_increasing_slope", largest_rise), ("longest_increasing_sequence", longest_gain)],
)
def test_equal_values_keep_the_arithmetic_of_their_own_types(name, checker, values):
    random = Random(0)
    results = sorted({0, *(subtract(b, a) for a, b in product(chain(*values), repeat=2) if b > a)})
    constraint = by_name(name)  # one for all, so that tables for other types are on offer
    for _ in range(40):
        items = [list(map(random.choice, random.sample(values, random.randint(1, 3)))) for _ in range(4)]
        case = Case(
            constraint, lambda v: Fraction(str(checker(v[1:]))) == Fraction(str(v[0])), [results], items
        )
        check_everything(case, random)
        xs = list(map(random.choice, items))
        probe = constraint.probe(xs)
        for position, value in product(range(4), chain(*values)):
            assert probe.result(position, value) == checker([*xs[:position], value, *xs[position + 1 :]])


def test_a_half_and_its_fraction():
    constraint = MaxIncreasingSlopeConstraint(0.4)
    assert list(constraint.solutions([[0.1, Fraction(1, 2)], [0.5, 0.1]])) == [(0.1, 0.5)]
    assert list(constraint.solutions([[0.1, 0.5], [Fraction(1, 2), 0.1]])) == [(0.1, 0.5)]


@pytest.mark.parametrize("seed", range(20))
def test_a_users_counter_keeps_its_type(seed):
    random = Random(seed)
    arcs = [Arc("s", "<=>", "s", update={"best": lambda best, y: (max(best[0], y),)})]
    final = {"s": lambda best: isinstance(best[0], float)}
    automaton = Automaton(["s"], arcs, counters={"best": lambda x: (x,)}, final=final, aggregator="sum")
    items = [
        [random.choice([int, float])(n) for n in domain] for domain in random_items(random, values=range(3))
    ]
    case = Case(AutomatonConstraint(automaton, 1), lambda xs: isinstance(max(xs), float), [], items)
    check_everything(case, random)


def test_a_float_among_many_ints_needs_no_table_for_each_position():
    constraint = BigValleyConstraint(20, tolerance=2, memory_limit=LIMIT)
    assert constraint.filter([[5.0], *[range(20)] * 200]) == [[5.0], *[list(range(20))] * 200]


@pytest.mark.parametrize("name", [*CORE, "highest_peak", "max_decreasing_slope", "sum_surf_increasing"])
def test_numpy_booleans_are_zero_and_one(name):
    random = Random(name)
    for _ in range(6):
        case = random_case(name, random, random_items(random, values=[0, 1], most=2))
        booleans = [*case.heads, *(np.array(domain, dtype=bool) for domain in case.items)]
        assert case.constraint.filter(booleans) == projections(case.solutions)
        assert list(case.constraint.solutions(booleans)) == case.solutions
        assert as_tuples(problem_of(case.constraint, booleans).getSolutions()) == sorted(case.solutions)


def test_numpy_booleans_wherever_a_number_goes():
    yes, no, above = np.True_, np.False_, np.array([1, 7, 2, 9]) > 5
    assert by_name("nb_increasing").evaluate(above) == 2
    assert by_name("nb_increasing").probe(above).result(2, yes) == 1
    assert occurrences("valley", above) == [range(2, 3)]
    assert ValleyConstraint(yes).holds(above)
    assert ValleyConstraint().filter([[no, yes], *zip(above)])[0] == [yes]
    assert NoValleyConstraint().reified().filter([[no, yes], *zip(above)])[0] == [no]
    assert DeepestValleyConstraint(range(10**30), default=yes).holds([1, 2])
    assert BigValleyConstraint(tolerance=yes).evaluate([2, 0, 2, 1, 2]) == 1
    assert RegularConstraint([("a", 0, "a", no), ("a", 1, "a", yes)], "a", "a").evaluate(above) == 2
    rises = Automaton(["a"], [Arc("a", "<", "a", weight=lambda: yes)], aggregator="sum", default=yes)
    assert AutomatonConstraint(rises).count([[2], [0], [1], [2, 3]]) == 2
    falls = AutomatonConstraint(rises.mirror(negate_result=True))
    assert (falls.evaluate([3, 2, 1]), falls.evaluate([3])) == (-2, -1)


SHIFTS = ["day", "night", "off"]
ON_EQUALITY = [
    f"{start}_{end}"
    for start in ("nb", "min_width", "max_width", "sum_width")
    for end in ("steady", "steady_sequence")
]


@pytest.mark.parametrize("name", ON_EQUALITY)
def test_labels_where_only_equality_counts(name):
    random = Random(name)
    for _ in range(6):
        case = random_case(name, random, random_items(random, values=SHIFTS))
        for variant in case, case.reified():
            check_everything(variant, random)


def test_labels_that_cannot_be_sorted():
    labels, longest = [None, "off", 3, ("late", 1)], by_name("max_width_steady_sequence")
    assert longest.evaluate(["day", "day", "day", "night"]) == 3
    assert longest.probe([None, 3, None]).result(1, None) == 3
    assert occurrences("steady_sequence", [None, None, 3, "off", "off"]) == [range(2), range(3, 5)]
    for engine in "kernel", "networkx":
        assert longest.filter([[2], [None], labels, [None, 3]], engine=engine) == [
            [2],
            [None],
            [3, None],
            [3],
        ]
    assert SignatureConstraint("[<>]*").count([labels] * 3) == 4 * 3 * 3
    arcs = [Arc("a", "<", "a", weight=1), Arc("a", ">", "a", weight=1), Arc("a", "=", "a")]
    changes = AutomatonConstraint(Automaton(["a"], arcs, aggregator="sum"))
    assert changes.distribution([labels] * 3) == {0: 4, 1: 24, 2: 36}
    no_off = RegularConstraint([(0, label, 0) for label in labels if label != "off"], 0, [0])
    assert (changes & no_off).count([[2], *[labels] * 3]) == 3 * 2 * 2


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("nb_steady", nan, ValueError),
        ("nb_steady", pd.NA, ValueError),
        ("nb_steady", [1], TypeError),
        ("max_max_steady", "day", TypeError),
        ("nb_increasing", "day", TypeError),
    ],
)
def test_labels_that_will_not_do(name, value, error):
    with pytest.raises(error, match="variable 1 has the value"):
        by_name(name).probe([0, value])


def test_arithmetic_neither_overflows_nor_rounds():
    assert HighestPeakConstraint().evaluate(np.array([0, 255, 3], dtype=np.uint8)) == 255
    assert by_name("sum_surf_increasing").evaluate(np.array([100, 127], dtype=np.int8)) == 227
    long = Decimal("1" + "0" * 40 + ".1")
    assert HighestPeakConstraint().evaluate([0, long, 0]) == long
    assert MaxIncreasingSlopeConstraint().evaluate([Decimal("0.05"), long]) == Fraction(long) - Fraction(
        1, 20
    )
    assert MaxIncreasingSlopeConstraint().evaluate([0.1, 0.3]) == 0.2
    assert (
        BigValleyConstraint(tolerance=1).evaluate([10**400, 0.5, Decimal(2), -inf, Fraction(1, 3), inf, inf])
        == 2
    )


def test_domains_are_any_iterables_and_stay_unchanged():
    domains = [{2, 1}, (3, 0, 3), range(2, 0, -1), np.array([1, 2]), {1: "a"}, [1, 0]]
    before = copy.deepcopy(domains)
    expected = [[1, 2], [3], [1, 2], [1, 2], [1], [0, 1]]
    assert NoValleyConstraint().filter(domains) == NoValleyConstraint().filter(map(iter, domains)) == expected
    assert repr(domains) == repr(before)


SOLUTION = {0: 3, 1: 1, 2: 2}
READERS = {
    "evaluate": ValleyConstraint().evaluate,
    "holds": NoValleyConstraint().holds,
    "probe": ValleyConstraint().probe,
    "occurrences": partial(occurrences, "valley"),
    "plot_series": plot_series,
    "filter": NoValleyConstraint().filter,
    "count": NoValleyConstraint().count,
    "distribution": ValleyConstraint().distribution,
    "value_counts": NoValleyConstraint().value_counts,
    "solutions": NoValleyConstraint().solutions,
    "graph": NoValleyConstraint().graph,
    "sample": lambda domains: NoValleyConstraint().sample(domains, 1),
    "explain": lambda domains: NoValleyConstraint().explain(domains, 0, 0),
    "plot_domains": partial(plot_domains, NoValleyConstraint()),
    "compare": partial(compare, NoValleyConstraint()),
    "map_solutions": lambda domains: map_solutions(sum, NoValleyConstraint(), domains, None),
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
@pytest.mark.parametrize(
    ("container", "advice"),
    [
        (SOLUTION, r"mapping\[name\] for name in scope"),
        (MappingProxyType(SOLUTION), "not be a dict"),
        (UserDict({(0, 1): 1, (1, 2): 1}), "not be a dict"),
        (pd.DataFrame([3, 1, 2]), "DataFrame.* pass one column"),
        (frozenset(SOLUTION), "order matters; pass a list"),
        (7, "must be a list .*, not 7"),
        (np.int64(7), "must be a list"),
    ],
    ids=lambda item: type(item).__name__,
)
def test_what_is_no_sequence_is_refused(reader, container, advice):
    with pytest.raises(TypeError, match=advice):
        reader(container)


@pytest.mark.parametrize(
    "reader",
    [
        lambda frame: NoValleyConstraint().filter([[1], frame]),
        ValleyConstraint,
        partial(random_domains, 3),
        partial(verify_glue, NoValleyConstraint().automaton),
        lambda frame: RegularConstraint([(0, 0, 0)], 0, frame),
    ],
)
def test_a_data_frame_is_no_collection_of_values(reader):
    with pytest.raises(TypeError, match="pass one column"):
        reader(pd.DataFrame([3, 1, 2]))


def test_declarations_that_would_be_misread():
    with pytest.raises(TypeError, match="costs="):
        RegularConstraint({("a", 0, "a"): 5}, "a", "a")
    with pytest.raises(AutomatonError, match="start="):
        Automaton({"a", "b"}, [])


def test_what_is_a_sequence_is_read_by_its_values():
    series = pd.Series([3, 1, 2], index=["a", "columns", "c"])
    for sequence in series, series.to_numpy(), SOLUTION.values(), dict.fromkeys(series).keys(), deque(series):
        assert ValleyConstraint().evaluate(sequence) == 1
    problem = problem_of(ValleyConstraint(1), [[3], [1], [2]])
    problem.addConstraint(ValleyConstraint(1), SOLUTION)
    assert problem.getSolutions() == [SOLUTION]


def test_results_as_collections():
    domains = [range(3)] * 5
    counts = ValleyConstraint().distribution(domains)
    for result in range(1, 10**30), range(2, 0, -1), {1, 2}, iter([2.0, 1]), np.array([1, 2]):
        assert ValleyConstraint(result).count(domains) == counts[1] + counts[2]
    assert ValleyConstraint([]).filter(domains) is None
    assert ValleyConstraint(np.int64(1)).evaluate([1, 0, 1, 0, 1]) == 2
    assert DeepestValleyConstraint(range(0, 10**30, 2)).filter([[9], [0.5, 1, 2.0], [9]])[1] == [2.0]


@pytest.mark.parametrize(
    ("value", "error"),
    [
        ("7", TypeError),
        (None, TypeError),
        (1j, TypeError),
        ([1], TypeError),
        (nan, ValueError),
        (np.float32(nan), ValueError),
        (Decimal("sNaN"), ValueError),
    ],
    ids=repr,
)
def test_values_that_are_no_numbers(value, error):
    constraint, domains = NoValleyConstraint(), [[2], [0], [2], [1, value]]
    constraint.filter([[0, 1, 2]] * 4)
    methods = [
        constraint.filter,
        constraint.count,
        constraint.graph,
        constraint.solutions,
        constraint.distribution,
    ]
    calls = [(method, domains) for method in methods]
    calls += [(method, [2, 0, 2, value]) for method in (constraint.holds, constraint.probe)]
    if value is not None and error is TypeError:  # the others are gaps, which these pass over
        calls += [(method, [2, 0, 2, value]) for method in (constraint.evaluate, constraint.violations)]
    for method, argument in calls:
        with pytest.raises(error) as caught:
            method(argument)
        assert f"variable 3 has the value {value!r}" in str(caught.value)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: by_name("no_valey"), ValueError, "'no_valey'; did you mean 'no_valley'"),
        (lambda: by_name("valley", reslt=1), ValueError, "'reslt'; did you mean 'result'"),
        (lambda: NoValleyConstraint(memory_limt=1), ValueError, "did you mean 'memory_limit'"),
        (lambda: by_name("no_valley", result=1), ValueError, "has no result"),
        (lambda: BigValleyConstraint(tolerance=-1), ValueError, "tolerance.* -1"),
        (lambda: BigValleyConstraint(tolerance=nan), ValueError, "tolerance"),
        (lambda: BigValleyConstraint(tolerance="1"), TypeError, "tolerance"),
        (lambda: BigValleyConstraint(1), TypeError, "tolerance"),
        (lambda: NoValleyConstraint(consistency="bound"), ValueError, "did you mean 'bounds'"),
        (lambda: NoValleyConstraint(memory_limit=-1), ValueError, "memory_limit"),
        (lambda: NoValleyConstraint().filter([[1]], engine="gpu"), ValueError, "unknown engine 'gpu'"),
        (lambda: NoValleyConstraint().filter([1, 2]), TypeError, "domain of variable"),
        (lambda: NoValleyConstraint().holds({1, 2}), TypeError, "order matters"),
        (lambda: NoValleyConstraint().sample([[1]], -1), ValueError, "k must not be negative"),
        (lambda: NoValleyConstraint().solutions([[1]], start=-1), ValueError, "start"),
        (lambda: ValleyConstraint().filter([]), ValueError, "1 result variable"),
        (lambda: ValleyConstraint(default=[]), TypeError, "hashable"),
        (lambda: ValleyConstraint().reified().evaluate([1]), ValueError, "fixed result"),
        (lambda: by_name("max_surf_peak").filter([[0], [1.5]]), ValueError, "variable 1 .*1.5.* integers"),
        (lambda: PropagatingSolver(time_limit=-1), ValueError, "time_limit"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("domains", [[[0], [1], [], [1]], [[], [1], [0], [1]]])
def test_an_empty_domain(domains):
    constraint = DeepestValleyConstraint()
    for _ in range(2):
        for options in {}, {"engine": "networkx"}, {"consistency": "bounds"}, {"consistency": "check"}:
            assert constraint.filter(domains, **options) is None
        assert (
            constraint.count(domains),
            list(constraint.solutions(domains)),
            len(constraint.graph(domains)),
        ) == (0, [], 0)
        with pytest.raises(ValueError, match="no solution"):
            constraint.sample(domains, 1)
        constraint.filter([[0, 1]] * 4)


LIMIT = 1 << 23


@pytest.mark.parametrize(
    ("name", "method", "domains"),
    [
        ("no_valley", "filter", [range(10**30)] * 3),
        ("no_valley", "count", [iter(int, 1)]),
        ("all_equal_valley", "filter", [range(100)] * 4000),
        ("increasing_peak", "filter", [range(500)] * 10),
        ("increasing_peak", "graph", [range(50)] * 50),
        ("max_surf_peak", "filter", [range(900), *[range(30)] * 30]),
        ("valley", "filter", [range(2000), *[range(20)] * 4000]),
        ("valley", "distribution", [range(20)] * 500),
    ],
)
def test_the_memory_limit_holds(name, method, domains):
    constraint = by_name(name, memory_limit=LIMIT)
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=r"would take .* limit of 8 MiB; try"):
            getattr(constraint, method)(domains)
        assert tracemalloc.get_traced_memory()[1] < LIMIT
    finally:
        tracemalloc.stop()
    assert constraint.count([[0]] * 3) == constraint.holds([0] * 3)


def test_earlier_large_work_does_not_get_small_work_refused():
    constraint = by_name("all_equal_valley", memory_limit=LIMIT)
    constraint.filter([range(150)] * 5)
    assert constraint.count([range(6)] * 5) == 7330


def test_a_long_measured_series_with_gaps_fits():
    random = Random(0)
    xs = [random.random() for _ in range(1000)]
    domains = [[x] for x in xs]
    domains[500] = [-1.0, xs[500], 2.0]
    constraint = BigValleyConstraint(tolerance=0.5, memory_limit=LIMIT)
    results = {constraint.evaluate([*xs[:500], x, *xs[501:]]) for x in domains[500]}
    assert constraint.filter([range(500), *domains]) == [sorted(results), *domains]


@pytest.mark.parametrize("solver", [lambda: None, PropagatingSolver])
@pytest.mark.parametrize("memory_limit", [1000, 30_000])
def test_in_a_problem_one_warning_and_the_same_solutions(solver, memory_limit):
    names, domains = ["all_equal_valley", "increasing_peak"], [range(4)] * 5
    constraint = build(names[0], memory_limit=memory_limit) & build(names[1]) & ValleyConstraint([1, 2])
    expected = brute_force(lambda xs: all(CHECKERS[name](xs) for name in [*names, "valley"]), domains)
    problem = problem_of(constraint, domains, solver())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert as_tuples(problem.getSolutions()) == expected
        assert count_solutions(problem) == len(expected)
    assert [warning.category for warning in caught] == [WeakerFilteringWarning]


@pytest.mark.parametrize(
    "work",
    [
        lambda constraint: constraint.filter([range(5000)] * 8),
        lambda constraint: constraint.count([range(60)] * 20_000),
        lambda constraint: deque(constraint.solutions([range(20)] * 30, stop=10**8), maxlen=0),
        lambda constraint: constraint.evaluate(repeat(0, 10**8)),
    ],
    ids=["tables", "counts", "walk", "evaluate"],
)
def test_ctrl_c_stops_long_work_and_leaves_the_constraint_usable(work, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    constraint = by_name("all_equal_valley", memory_limit=1 << 33)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    gc.disable()  # Hypothesis has a callback on the collector, which would swallow the interrupt
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            work(constraint)
    finally:
        timer.cancel()
        gc.enable()
    assert any("propagators" in Path(entry.path).parts for entry in caught.traceback)
    assert constraint.count([range(6)] * 5) == 7330
