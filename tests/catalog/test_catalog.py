"""The catalog's examples, counts and properties."""

import json
from collections import Counter
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest
from cases import build, problem_of
from checkers import CHECKERS, CONDITIONS, CORE, FAMILY, big_valleys
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

import propagators
from propagators import MAXINT, MININT, AllEqualValleyConstraint, BigValleyConstraint, DeepestValleyConstraint

FIGURES = json.loads(Path(__file__).with_name("catalog_figures.json").read_text())["constraints"]
COUNTED = [name for name in FIGURES if FIGURES[name]["counts"]]
sequences = st.lists(st.integers(-3, 3), min_size=1, max_size=12)


def published(name, n):
    count = FIGURES[name]["counts"][str(n)]
    return count if name in CONDITIONS else {int(result): number for result, number in count.items()}


@pytest.mark.parametrize("name", FAMILY)
def test_examples(name):
    camel_case = name.title().replace("_", "") + "Constraint"
    for example in FIGURES[name]["examples"]:
        arguments = {key: value for key, value in example.items() if key != "sequence"}
        constraint = getattr(propagators, camel_case)(**arguments)
        assert type(constraint) is type(build(name))
        assert constraint.holds(example["sequence"])
        assert constraint.evaluate(example["sequence"]) == example.get("result", True)


@pytest.mark.parametrize("name", COUNTED)
def test_counts(name):
    for n in map(int, FIGURES[name]["counts"]):
        domains, expected = [range(n + 1)] * n, published(name, n)
        if name in CONDITIONS:
            assert build(name).count(domains) == expected
        else:
            assert build(name).distribution(domains) == expected
            assert {result: build(name, result=result).count(domains) for result in expected} == expected


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", COUNTED)
def test_counts_by_enumeration_also_after_a_first_solution(name):
    for n in range(2, 6):
        results = [] if name in CONDITIONS else [[*range(n + 1), MAXINT, MININT]]
        problem = problem_of(build(name), results + [range(n + 1)] * n)
        for _ in range(2):
            solutions = problem.getSolutions()
            found = Counter(solution[0] for solution in solutions) if results else len(solutions)
            assert found == published(name, n)
            assert problem.getSolution() in solutions


@pytest.mark.parametrize("name", ["all_equal_valley_min", "all_equal_peak_max"])
def test_valleys_at_the_minimum_follow_the_prose(name):
    assert [build(name).count([range(n + 1)] * n) for n in range(2, 8)] == [9, 64, 585, 6188, 72716, 931700]


@pytest.mark.parametrize("name", [name for name in CORE if name != "big_valley"])
def test_arrays_have_the_catalogs_counts(name):
    for n in map(int, FIGURES[name]["counts"]):
        expected, domains = published(name, n), [range(n + 1)] * n
        found = build(name).solution_set(domains if name in CONDITIONS else [list(expected), *domains])
        results, latest = Counter(), -1
        for batch in found.batches(dtype="int32"):
            numbers = batch[:, -n:] @ (n + 1) ** np.arange(n)[::-1]
            assert (np.diff(numbers, prepend=latest) > 0).all()  # so no sequence comes twice
            results.update(dict(zip(*np.unique(batch[:, 0], return_counts=True))))
            latest = numbers[-1]
        assert (results.total() if name in CONDITIONS else results) == expected


def test_the_array_of_big_valley_has_the_counts_of_valley():
    for n in 5, 6, 7:
        found = BigValleyConstraint(tolerance=0).solution_set([range(n), *[range(n + 1)] * n])
        assert dict(enumerate(np.bincount(found.to_numpy(dtype="int8")[:, 0]))) == published("valley", n)


def test_big_valley_counts():
    domains = [range(7)] * 6
    assert BigValleyConstraint(tolerance=1).distribution(domains) == {0: 28164, 1: 73040, 2: 16445}
    assert BigValleyConstraint(tolerance=2).distribution(domains) == {0: 51313, 1: 59532, 2: 6804}


@pytest.mark.parametrize(
    ("xs", "tolerance"),
    [([9, 0, 2, 1, 9], 2), ([2, 0, 1, 0, 2], 1), ([0, 3, 0, 1, 0, 3, 0], 1), ([1, 0, 2, 0, 2], 1)],
)
def test_big_valley_where_the_catalog_disagrees_with_itself(xs, tolerance):
    assert BigValleyConstraint(tolerance=tolerance).evaluate(xs) == 1


@pytest.mark.parametrize("tolerance", range(0, 30, 3))
def test_big_valley_is_scipy_prominence(tolerance):
    random, constraint = Random(tolerance), BigValleyConstraint(tolerance=tolerance)
    for _ in range(50):
        xs = np.array(random.sample(range(60), random.randint(1, 40)))
        assert constraint.evaluate(xs) == len(find_peaks(-xs, prominence=tolerance + 1)[0])


@pytest.mark.parametrize("tolerance", [0, 0.5, 2, 3])
def test_big_valley_at_other_tolerances(tolerance):
    domains, constraint = [range(5)] * 5, BigValleyConstraint(tolerance=tolerance)
    assert constraint.distribution(domains) == Counter(big_valleys(xs, tolerance) for xs in product(*domains))
    assert propagators.verify_glue(constraint.automaton, range(5), 5) is None


def test_ten_solutions():
    solutions = list(AllEqualValleyConstraint().solutions([{0, 5}, {2, 3}, {4}, {1, 2}, {4, 5}]))
    assert solutions == [*product([0], [2, 3], [4], [1, 2], [4, 5]), (5, 2, 4, 2, 4), (5, 2, 4, 2, 5)]


def test_maxint_is_no_cap():
    xs = [5_000_000, 3_000_000, 4_000_000]
    assert DeepestValleyConstraint().evaluate(xs) == 3_000_000
    assert DeepestValleyConstraint().filter([[MAXINT, 3_000_000], *([x] for x in xs)])[0] == [3_000_000]
    # A real valley at MAXINT, and no valley at all, are the same result.
    assert DeepestValleyConstraint(MAXINT).count([[MAXINT + 1], [0, MAXINT, MAXINT + 1], [MAXINT + 2]]) == 2


@given(xs=sequences, shift=st.integers(-(10**20), 10**20))
def test_reversal_and_translation(xs, shift):
    for name in CORE:
        result = build(name).evaluate(xs)
        assert build(name.replace("increasing", "decreasing")).evaluate(xs[::-1]) == result
        moves = name == "deepest_valley" and result != MAXINT
        assert build(name).evaluate([x + shift for x in xs]) == (result + shift if moves else result)


def test_removals_and_implications():
    names = "no_valley all_equal_valley_min all_equal_valley increasing_valley decreasing_valley"
    holds = {name: build(name).holds for name in [*names.split(), "all_equal_peak", "increasing_peak"]}
    holds["flat"] = BigValleyConstraint(0, tolerance=0).holds
    big_valley = BigValleyConstraint(tolerance=0)
    for xs in product(range(4), repeat=6):
        true = {name for name in holds if holds[name](xs)}
        for name in true & {"no_valley", "flat"}:
            assert all(holds[name](xs[:i] + xs[i + 1 :]) for i in range(6))
        for name in true & {"all_equal_valley", "increasing_peak"}:
            assert holds[name](xs[1:])
            assert holds[name](xs[:-1])
        assert "no_valley" in true or list(xs) not in (sorted(xs), sorted(xs, reverse=True))
        assert "no_valley" not in true or "all_equal_valley_min" in true
        assert "all_equal_valley_min" not in true or "all_equal_valley" in true
        assert "all_equal_valley" not in true or {"increasing_valley", "decreasing_valley"} <= true
        assert "all_equal_peak" not in true or "increasing_peak" in true
        assert 0 <= 2 * big_valley.evaluate(xs) == 2 * CHECKERS["valley"](xs) <= len(xs) - 1


@pytest.mark.parametrize("name", FAMILY)
def test_empty_sequence(name):
    constraint = build(name)
    if name in CONDITIONS:
        for method in constraint.evaluate, constraint.holds, constraint.filter, constraint.count:
            with pytest.raises(ValueError, match="at least one value"):
                method([])
        return
    nothing = CHECKERS[name]([])
    domains = [[nothing, 7]]
    assert constraint.evaluate([]) == nothing
    assert constraint.filter(domains) == constraint.filter(domains, engine="networkx") == [[nothing]]
    assert constraint.filter([[7]]) is None
    assert list(constraint.solutions(domains)) == constraint.sample(domains, 1) == [(nothing,)]
    assert constraint.distribution([]) == {nothing: 1}
    assert len(constraint.graph(domains)) == 3
    for solver in None, propagators.PropagatingSolver():
        assert problem_of(constraint, domains, solver).getSolutions() == [{0: nothing}]
