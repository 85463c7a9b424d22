"""What brute force on small problems cannot show: large sets, odd values, bad input and limits."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise, permutations, product
from math import comb, factorial
from random import Random

import constraint as host
import pytest
from checkers import CHECKERS
from hard_problems import plain_queens, shaped_permutations, sparse_grid
from scipy.stats import chisquare
from set_checks import check_set, rows_of
from work_limits import work_limited

from propagators import (
    Between,
    FilterConstraint,
    IncreasingConstraint,
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    SumConstraint,
    TimeLimitError,
    TooLargeError,
    ValleyConstraint,
    count_solutions,
    optimize,
    sample_solutions,
    solution_set,
)
from propagators.solver.parameters import Turns


def problem_of(domains, *constraints):
    problem = Problem()
    for name, values in domains.items():
        problem.addVariable(name, values)
    for constraint in constraints:
        problem.addConstraint(*constraint if isinstance(constraint, tuple) else [constraint])
    return problem


@pytest.fixture
def small():
    return solution_set(problem_of(dict.fromkeys("abc", range(4)), NoValleyConstraint()))


@pytest.mark.parametrize("top_down", [Turns(0), Turns(10**6)])
def test_samples_are_uniform(top_down, tune):
    tune(top_down=top_down, rejection_share=0)
    domains = dict.fromkeys("abcd", range(4)) | {"e": "xyz"}
    problem = problem_of(domains, (host.AllDifferentConstraint(), "abc"), (NoValleyConstraint(), "bcd"))
    found = solution_set(problem)
    for samples in found.sample(20_000, seed=0), sample_solutions(problem, 20_000, seed=0):
        counts = Counter(rows_of(samples, "abcde"))
        assert len(counts) == len(problem.getSolutions()) and chisquare(list(counts.values())).pvalue > 0.001
    assert found.sample(5, seed=3) == found.sample(5, seed=3) != found.sample(5, seed=4)


def test_permutations_and_a_grid_need_no_search():
    assert (
        count_solutions(shaped_permutations(13)) == solution_set(shaped_permutations(13)).count == 357_888_000
    )
    assert solution_set(sparse_grid(8)).count == 1217128472419137668063137733998874


def test_a_count_on_an_executor_still_finds_the_one_mdd():
    with ThreadPoolExecutor(2) as pool:
        assert count_solutions(shaped_permutations(13), executor=pool) == 357_888_000


def test_permutations_with_a_shape_are_listed_with_no_search():
    problem = shaped_permutations(7)
    problem.setSolver(solver := PropagatingSolver())
    expected = [row for row in permutations(range(7)) if CHECKERS["peak"](row) == 2]
    assert sorted(rows_of(problem.getSolutions(), range(7))) == expected and solver.statistics.nodes == 0


def test_a_listing_does_not_wait_for_a_large_mdd():
    problem = shaped_permutations(18)
    problem.setSolver(solver := PropagatingSolver())
    assert len(list(islice(problem.getSolutionIter(), 3))) == 3
    assert [graph.step for graph in solver.statistics.report.graphs] == ["built"]


def test_a_poor_order_of_the_variables_is_mended(monkeypatch):
    expected = count_solutions(sparse_grid(6))
    with work_limited(2 * 10**8):
        assert solution_set(sparse_grid(6, seed=0)).count == expected
    monkeypatch.setattr("propagators.sets.ordering._GAIN", 10**100)
    with work_limited(2 * 10**8), pytest.raises(TimeLimitError):
        solution_set(sparse_grid(6, seed=0))


def test_a_rule_across_two_sequences_interleaves_them():
    xs, ys = ([(name, day) for day in range(30)] for name in "xy")
    problem = problem_of(
        dict.fromkeys(xs + ys, range(4)), (IncreasingConstraint(), xs), (IncreasingConstraint(), ys)
    )
    before = solution_set(problem)
    for pair in zip(xs, ys):
        problem.addConstraint(lambda x, y: x <= y, pair)
    after = solution_set(problem)
    # Pairs of lattice paths that do not cross, by the lemma of Lindström, Gessel and Viennot.
    apart = comb(33, 3) ** 2 - comb(33, 2) * comb(33, 4)
    assert (before.count, after.count, (before - after).count) == (
        comb(33, 3) ** 2,
        apart,
        before.count - apart,
    )
    assert before & after == after < before == before | after


def test_a_huge_set():
    found = NoValleyConstraint().solution_set([range(10)] * 300)
    assert found.count == NoValleyConstraint().count([range(10)] * 300) and found
    with pytest.raises(OverflowError, match="count"):
        len(found)
    start = found.count // 3
    rows = list(NoValleyConstraint().solutions([range(10)] * 300, start=start, stop=start + 50))
    assert list(map(tuple, found.to_numpy(start, start + 50).tolist())) == rows
    assert list(found.to_pandas(start, start + 50).itertuples(index=False, name=None)) == rows
    assert found.index(found[start]) == start and set(found[-1].values()) == {9}
    assert next(found.batches(7)).shape == (7, 300) and found.to_arrow().read_next_batch().num_columns == 300
    for too_much in found.to_numpy, found.to_pandas:
        with pytest.raises(TooLargeError, match="batches"):
            too_much()
    for too_much in lambda: found.sample(10**9), lambda: found[:], lambda: found.batches():
        with pytest.raises(TooLargeError, match="fewer"):
            too_much()


def test_many_parts_multiply():
    problem = problem_of(dict.fromkeys(range(600), range(3)))
    for first in range(0, 600, 3):
        problem.addConstraint(host.AllDifferentConstraint(), range(first, first + 3))
    found = solution_set(problem)
    assert found.count == factorial(3) ** 200 and found.value_counts()[7] == dict.fromkeys(
        range(3), found.count // 3
    )
    assert found.distribution([599, 0]) == dict.fromkeys(product(range(3), repeat=2), found.count // 9)


def test_wide_domains_take_no_more_room_than_their_solutions():
    found = solution_set(problem_of(dict.fromkeys("ab", range(3000)), "a + b == 2999"))
    assert found.to_numpy().tolist() == [[a, 2999 - a] for a in range(3000)]
    assert len(pickle.dumps(found)) < 40 * found.count


def test_a_sum_that_the_kernel_has_no_form_of():
    values = [0, 1, 10**15, -(10**20)]
    rule, domains = SumConstraint(Between(1, None)).soft(2), [values] * 3
    rows = list(product(values, repeat=3))
    check_set(
        rule.solution_set(domains), [0, 1, 2], domains, rows, Random(0), lambda row: 2 * max(1 - sum(row), 0)
    )
    totals = [1, 10**15 + 1, 7]
    expected = [(sum(row), *row) for row in product(sorted(values), repeat=3) if sum(row) in totals]
    assert rows_of(SumConstraint().solution_set([totals, *domains]), range(4)) == expected


def test_a_rule_on_its_own_engine_may_repeat_a_variable(tune):
    tune(top_down=Turns(10**6), thorough_wait=0)
    rule = ValleyConstraint(engine="networkx")
    problem = problem_of(dict.fromkeys("abc", range(3)), (rule, "aabca"))
    expected = [(a, b, c) for a, b, c in product(range(3), repeat=3) if CHECKERS["valley"]([a, b, c, a]) == a]
    assert sorted(rows_of(solution_set(problem), "abc")) == expected and count_solutions(problem) == len(
        expected
    )


def test_a_short_search_does_not_wait_for_the_mdds_of_rules_on_their_own_engine(tune, monkeypatch):
    tune(top_down=Turns(1))
    monkeypatch.delattr("propagators.solver.compile.factors.of_rule")
    rule = NoValleyConstraint(engine="networkx")
    problem = problem_of(dict.fromkeys("abcde", range(20)), (rule, "abc"), (rule, "cde"))
    ends = Counter(row[-1] for row in product(range(20), repeat=3) if CHECKERS["no_valley"](row))
    assert count_solutions(problem) == sum(count**2 for count in ends.values())


def test_later_changes_do_not_touch_a_set():
    problem = problem_of({"a": [0, 1], "b": [0, 1]})
    found, domains = solution_set(problem), [[0, 1], [0, 1]]
    of_rule = NoValleyConstraint().solution_set(domains)
    problem.addConstraint("a < b", price=1)
    problem.addVariable("c", [0])
    domains[0].clear()
    found[0]["a"] = next(iter(found))["a"] = 5
    found.to_numpy()[:] = 5
    assert found.to_numpy().tolist() == of_rule.to_numpy().tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert found.best().count == 4


def test_sets_with_no_variable_or_no_solution():
    assert list(solution_set(Problem())) == [] and list(SumConstraint(0).solution_set([])) == [{}]
    none = NoValleyConstraint().solution_set([[1], [], [2]])
    assert none.to_numpy().shape == none.to_pandas().shape == none.to_arrow().read_all().shape == (0, 3)
    assert (none.diverse(2), list(none.ranked(0)), none.best(0).count) == ([], [], 0)
    with pytest.raises(ValueError, match="no solution"):
        none.sample(1)


def test_values_that_are_unhashable_or_equal_in_two_types():
    problem = problem_of(
        {"a": [[1], [2], None], "b": [1, True, 2.5]}, (lambda a, b: a is None or b is not True, "ab")
    )
    found = solution_set(problem)
    assert sorted(map(repr, found)) == sorted(map(repr, problem.getSolutions())) and found.count == 7
    assert [found.index(solution) for solution in found] == list(range(7))
    assert found.where({"a": [[2]]}).count == 2 and found.where({"b": [1]}).count == 4
    assert found.project(["b"]).count == 3 and found.distribution("b") == {1: 4, 2.5: 3}
    assert found.to_numpy()[0].tolist() == [[1], 1] and found.to_pandas()["a"].tolist() == [
        each["a"] for each in found
    ]
    assert (found & found).count == 7 and not found - found


def test_where_takes_any_collection():
    found = solution_set(problem_of({"a": [0, 0.5, 1.0, 2, "x"]}))
    allowed = [range(10**30), Between(0.5, 1), iter([2, "x"]), {Fraction(1, 2)}, {"x": 1}]
    kept = [[solution["a"] for solution in found.where({"a": own})] for own in allowed]
    assert kept == [[0, 1.0, 2], [0.5, 1.0], [2, "x"], [0.5], ["x"]]


def test_all_optima_of_labels_and_decimals():
    found = solution_set(problem_of({"shift": ["night", "day"], "rate": [Decimal("0.1"), Decimal("0.2")]}))
    assert found.best("shift").value_counts()["shift"] == {"day": 2}
    assert next(found.ranked("shift", maximize=True))[1] == "night"
    assert [cost for _, cost in found.ranked({"rate": 3})] == [
        Decimal(each) for each in ("0.3", "0.3", "0.6", "0.6")
    ]


@pytest.mark.parametrize(
    "wish",
    [host.MaxSumConstraint(30), "x0 + x9 + 3 * x19 >= 12", ValleyConstraint(3)],
)
def test_wishes_on_many_variables_cost_what_optimize_says(wish):
    names = [f"x{day}" for day in range(20)]
    problem, costs = (
        problem_of(dict.fromkeys(names, range(4))),
        {name: 1 - day % 3 for day, name in enumerate(names)},
    )
    problem.addConstraint(wish, names, price=5)
    found, best = solution_set(problem), optimize(problem, costs)
    assert best.solution in found.best(costs) and next(found.ranked(costs))[1] == best.value


def test_a_wish_that_pays_once_on_many_variables():
    problem = problem_of(dict.fromkeys(range(20), range(4)))
    problem.addConstraint(host.AllEqualConstraint(), price=5)
    ranked = solution_set(problem).ranked({0: 1, 1: -1})
    assert [cost for _, cost in islice(ranked, 6)] == [0, 0, 0, 0, 2, 2]


def test_wishes_travel_with_a_copy_and_not_with_a_projection_that_lacks_their_variables():
    problem = problem_of(dict.fromkeys("abc", range(3)), "a != 0")
    problem.addConstraint(lambda a, b: b / a > 1, "ab", price=1)  # only the set's own rows guard it
    found = solution_set(problem)
    for copy in pickle.loads(pickle.dumps(found)), deepcopy(found), found.project("ba"):
        assert list(copy.best().project("ab")) == [{"a": 1, "b": 2}]
    with pytest.raises(ValueError, match=r"'b'.*before project"):
        found.project("ac").best("a")


def test_a_filter_and_a_users_error():
    def descending(domains):
        return None if any(len(a) == len(b) == 1 and a < b for a, b in pairwise(domains)) else domains

    assert solution_set(
        problem_of(dict.fromkeys("abc", range(4)), FilterConstraint(descending))
    ).count == comb(6, 3)
    for domains in {"a": [0], "b": [0, 1], "c": [0, 1]}, dict.fromkeys("abc", (0, 1)):
        problem = problem_of(domains, (lambda a: 1 / a, "a"), (host.AllDifferentConstraint(), "bc"))
        with pytest.raises(ZeroDivisionError):
            solution_set(problem)


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda found: found[50], IndexError, "50 solutions"),
        (lambda found: found["a"], TypeError, "integer or a slice"),
        (lambda found: found.index({"a": 1, "b": 0, "c": 1}), ValueError, "not in the solution set"),
        (lambda found: found.to_numpy(-1), ValueError, "start must not be negative"),
        (lambda found: found.to_pandas(0, 1.5), TypeError, "stop must be an integer"),
        (
            lambda found: found.to_numpy(dtype=bool),
            ValueError,
            "bool cannot hold the value 2 of variable 'a'",
        ),
        (lambda found: found.batches(dtype="U1"), ValueError, "cannot hold"),
        (lambda found: found.batches(0), ValueError, "at least 1"),
        (lambda found: found.where({"d": [1]}), ValueError, "no variable 'd'"),
        (lambda found: found.where({"a": 1}), TypeError, "variable 'a' must be a list"),
        (lambda found: found.where({"a": "day"}), TypeError, r"did you mean \['day'\]"),
        (lambda found: found.where(["a"]), TypeError, "takes a dict"),
        (lambda found: found.project("depth"), ValueError, "no variable 'depth'"),
        (lambda found: found.project(["a", "a"]), ValueError, "'a' is given twice"),
        (lambda found: found.distribution({"a", "b"}), TypeError, "order matters"),
        (lambda found: found & found.project("ab"), ValueError, "only one has 'c'"),
        (lambda found: found | {1}, TypeError, "unsupported operand"),
        (lambda found: found.best("a + b"), ValueError, "no variable 'a \\+ b'"),
        (lambda found: found.best(["a", "b"]), TypeError, "a variable, or a dict"),
        (lambda found: found.ranked({"a": {0: 1}}), ValueError, "no key 1"),
        (lambda found: found.ranked("a", maximize="no"), TypeError, "True or False"),
        (lambda found: found.diverse(-1), ValueError, "must not be negative"),
        (lambda found: solution_set(found), TypeError, "expected a python-constraint Problem"),
    ],
)
def test_bad_input_gets_a_clear_error(small, ask, error, words):
    with pytest.raises(error, match=words):
        ask(small)
    assert len(small) == 50


def test_the_limits_of_time_and_memory():
    with pytest.raises(TimeLimitError):
        solution_set(plain_queens(8), time_limit=0)
    rule = NoValleyConstraint(memory_limit=300_000)
    with pytest.raises(TooLargeError, match="memory limit"):
        rule.solution_set([range(60)] * 40)
    problem = problem_of(dict.fromkeys(product(range(7), repeat=2), range(4)))
    for line, turn in product(range(7), (1, -1)):
        problem.addConstraint(rule, [(line, place)[::turn] for place in range(7)])
    with pytest.raises(TooLargeError, match="memory limit"):
        solution_set(problem)
