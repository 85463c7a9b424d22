"""Strings, prices, names and objectives as a user meets them."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product
from random import Random

import constraint as host
import numpy as np
import pytest
from hard_problems import stations
from work_limits import work_limited

from propagators import (
    BigValleyConstraint,
    CpSatSolver,
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    conflict,
    count_solutions,
    map_problem,
    optimize,
    violations,
)
from propagators.cpsat.translation import Translation
from propagators.host.reading.problems import read_problem
from propagators.model.model import Linear
from propagators.model.objective import with_objective
from propagators.presolve.passes import presolve

XS = [f"x{place}" for place in range(16)]
PRICES = [place * 7 % 5 + 1 for place in range(16)]
TERMS = [f"{price}*{x}" for price, x in zip(PRICES, XS)]


def joined(terms):
    return " + ".join(terms)


def on_neighbours(rule):
    return [(rule, {"a": a, "b": b}) if isinstance(rule, str) else (rule, [a, b]) for a, b in pairwise(XS)]


def ways(*rules):
    return [[(rule, None)] if isinstance(rule, str) else [rule] for rule in rules]


EQUIVALENT = {
    "a budget": ways(
        (host.MaxSumConstraint(150, PRICES), XS),
        f"{joined(TERMS)} <= 150",
        f"151 > sum([{', '.join(TERMS)}])",
        f"{joined(TERMS[:8])} <= 150 - ({joined(TERMS[8:])})",
        f"not {joined(TERMS)} > 150",
        f"0.5 * ({joined(TERMS)}) <= 75",
    ),
    "a total": ways(
        (host.ExactSumConstraint(50), XS), f"{joined(XS)} == 50", f"x0 == 50 - {' - '.join(XS[1:])}"
    ),
    "a band": [
        *ways(f"40 <= {joined(XS)} <= 50", f"abs({joined(XS)} - 45) <= 5", f"{joined(XS)} in range(40, 51)"),
        [(host.MinSumConstraint(40), XS), (host.MaxSumConstraint(50), XS)],
    ],
    "a count": ways(
        (host.SomeInSetConstraint({0, 1}, 5), XS),
        f"{joined(f'({x} < 2)' for x in XS)} >= 5",
        f"{joined(f'(1 if {x} in (0, 1) else 0)' for x in XS)} > 4",
    ),
    "a tie": ways((host.AllEqualConstraint(), ["x2", "x9"]), "x2 == x9", "x2 - x9 == 0", "x2 <= x9 <= x2"),
    "a ceiling": ways(
        f"max({', '.join(XS)}) <= 7",
        " and ".join(f"{x} < 8" for x in XS),
        f"not any([{', '.join(f'{x} > 7' for x in XS)}])",
    ),
    "a parity": ways(f"({joined(XS)}) % 2 == 1", f"({joined(XS)}) % 2", f"({joined(XS)} + 1) % 2 == 0"),
    "a choice": ways(" or ".join(f"{x} == 4" for x in XS), (host.SomeInSetConstraint({4}), XS)),
    "a ramp": list(map(on_neighbours, ["b - a <= 2", "b < a + 3", "not b - 2 > a", lambda a, b: b - a <= 2])),
    "a slope": list(map(on_neighbours, ["abs(a - b) <= 3", "-3 <= a - b <= 3", "max(a, b) - min(a, b) < 4"])),
    "a change": list(
        map(on_neighbours, ["a != b", "a < b or b < a", "a - b", host.AllDifferentConstraint()])
    ),
    "an implication": list(
        map(on_neighbours, ["a < 8 or b < 5", "b < 5 if a >= 8 else True", "(a >= 8) <= (b < 5)"])
    ),
}


@pytest.mark.parametrize("rule", EQUIVALENT)
def test_equivalent_ways_to_write_a_rule_take_about_the_same_work(rule):
    works, values = [], set()
    for constraints in EQUIVALENT[rule]:
        problem = Problem()
        problem.addVariables(XS, range(10))
        problem.addConstraint(BigValleyConstraint(2, tolerance=2), XS)
        for constraint in constraints:
            problem.addConstraint(*constraint)
        with work_limited(10**9) as clocks:
            best = optimize(problem, dict(zip(XS, reversed(PRICES))), maximize=True)
        assert best.optimal
        works.append(sum(clock.work for clock in clocks))
        values.add(best.value)
    assert len(values) == 1 and max(works) <= 3 * min(works), works


def problem_on(values, names="abc", solver=None):
    problem = Problem(solver)
    problem.addVariables(names, values)
    return problem


@pytest.mark.parametrize(
    "arguments, options, error, words",
    [
        (["a <"], {}, ValueError, "'a <' is no Python expression"),
        ([["a < b", "b <"]], {}, ValueError, "'b <' is no Python"),
        (["zz > 1"], {}, ValueError, "'zz > 1' names no variable"),
        (["1 < 2"], {}, ValueError, "names no variable"),
        (["a < b", {0: "a"}], {}, ValueError, "must be identifiers"),
        ([" + ".join("a" * 20_000) + " > 0"], {}, ValueError, r"write a long sum as sum\("),
        (["a < b"], {"price": -1}, ValueError, "price"),
        ([max, "ab"], {"price": "1"}, TypeError, "price"),
        ([NoValleyConstraint(), "abc"], {"name": 3}, TypeError, "name"),
        ([3], {}, ValueError, "a Constraint, a function or a string"),
    ],
)
def test_a_bad_constraint_is_refused_and_changes_nothing(arguments, options, error, words):
    problem = problem_on(range(3))
    with pytest.raises(error, match=words):
        problem.addConstraint(*arguments, **options)
    assert count_solutions(problem) == 27


@pytest.mark.parametrize("arguments", [["a < z"], ["a < y", {"y": "z"}]])
def test_an_unknown_name_is_refused_until_its_variable_is_added(arguments):
    problem = problem_on(range(3), "a")
    problem.addConstraint(*arguments)
    with pytest.raises(ValueError, match="names 'z', which is no variable"):
        problem.getSolution()
    problem.addVariable("z", [1])
    assert problem.getSolutions() == [{"a": 0, "z": 1}]


@pytest.mark.parametrize(
    "objective, options, error, words",
    [
        (lambda plan: 0, {}, TypeError, "the objective must be a variable, a string"),
        ("a +", {}, ValueError, "the objective 'a \\+' is no Python"),
        ("a + z", {}, ValueError, "names 'z'"),
        ("str(a) + str(b)", {}, TypeError, "must give finite numbers, but can give '00'"),
        ("a", {"gap": -0.1}, ValueError, "gap"),
        ("a", {"gap": "1%"}, TypeError, "gap"),
    ],
)
def test_a_bad_objective_is_refused(objective, options, error, words):
    with pytest.raises(error, match=words):
        optimize(problem_on(range(3)), objective, **options)


def test_thousands_of_terms_become_one_sum():
    names = [f"v{number}" for number in range(6000)]
    problem = problem_on(range(3), names)
    problem.addConstraint(" - ".join(f"2*{name}" for name in names) + " <= -7")
    assert list(map(type, presolve(read_problem(problem)).constraints)) == [Linear]
    assert violations(problem, dict.fromkeys(names, 1)) == []


def test_hidden_and_merged_variables_never_show():
    problem = problem_on(range(20), "abcd")
    problem.addConstraint(["max(a, b, c) - min(a, b) == 19 and a * b + c == 7", "d == a"])
    expected = [
        {"a": a, "b": b, "c": c, "d": a}
        for a, b, c in product(range(20), repeat=3)
        if max(a, b, c) - min(a, b) == 19 and a * b + c == 7
    ]
    assert presolve(read_problem(problem)).domains.keys() - set("abc")
    with ThreadPoolExecutor(1) as pool:
        assert sorted(map_problem(lambda plan: [*plan.items()], problem, pool)) == [
            [*each.items()] for each in expected
        ]
        assert count_solutions(problem, executor=pool) == len(expected) == 2


def test_a_class_that_reads_all_variables_finds_only_the_users():
    class Looking(host.Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            assert set(domains) == set("abc")
            return True

    problem = problem_on(range(20))
    problem.addConstraint(Looking(), "ab")
    problem.addConstraint(["a > b + 18 or c > a + b + 18", "b == c"])
    assert count_solutions(problem) == 1


def test_numpys_integers_count_as_pythons():
    problem = problem_on(np.array([0, 100], np.int8))
    problem.addConstraint("(a > 0) + (b > 0) == 2 and (a * b) ** 1 + c > 10_000")
    assert problem.getSolutions() == [dict.fromkeys("abc", 100)]


def test_a_problem_with_strings_and_wishes_can_be_pickled():
    problem = problem_on(range(4))
    problem.addConstraint("a + b > c", price=2, name="sum")
    assert optimize(pickle.loads(pickle.dumps(problem)), "a + b - c").value == 1


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
@pytest.mark.parametrize(
    "wish, paid",
    [
        ((host.MaxSumConstraint(1), "abc"), lambda a, b, c: max(a + b + c - 1, 0)),
        ((host.ExactSumConstraint(2, [0.5, 1]), "ab"), lambda a, b, c: abs(a / 2 + b - 2)),
        ((host.AllDifferentConstraint(), "abc"), lambda a, b, c: len({a, b, c}) < 3),
        ((host.InSetConstraint({0, 1}), "ab"), lambda a, b, c: max(a, b) > 1),
        ((host.SomeInSetConstraint({0}, 2), "abc"), lambda a, b, c: [a, b, c].count(0) < 2),
        ((lambda a: a == 0, "a"), lambda a, b, c: a != 0),
        ((NoValleyConstraint(), "abc"), lambda a, b, c: a > b < c),
        (("a < b < 2",), lambda a, b, c: max(a - b + 1, 0) + max(b - 1, 0)),
        (("abs(a - c) > 2",), lambda a, b, c: abs(a - c) <= 2),
    ],
)
def test_any_constraint_can_be_a_wish(wish, paid, solver):
    problem = problem_on(range(4), solver=solver())
    problem.addConstraint(*wish, price=3, name="the wish")
    rows = list(product(range(4), repeat=3))
    for row in rows:
        found = violations(problem, dict(zip("abc", row)))
        assert sum(each.penalty for each in found) == 3 * paid(*row)
        assert all(str(each).startswith("the wish: ") for each in found)
    best = optimize(problem, {"a": 2, "b": -1, "c": 2}, maximize=True)
    assert best.value == max(2 * a - b + 2 * c - 3 * paid(a, b, c) for a, b, c in rows)
    assert len(problem.getSolutions()) == 64


def test_a_conflict_has_names_and_no_wishes():
    problem = problem_on(range(5), [0, 1])
    problem.addConstraint("x > y", {"x": 0, "y": 1}, name="falling")
    problem.addConstraint("x == 9", {"x": 0}, price=1)
    problem.addConstraint(lambda x, y: x < y, [0, 1], name="rising")
    assert str(conflict(problem)) == "falling on 0, 1\nrising on 0, 1"


def test_an_expression_may_stand_in_a_ranked_list():
    problem = problem_on(range(1, 200))
    problem.addConstraint("a + b + c == 101")
    assert optimize(problem, ["max(a, b, c) - min(a, b, c)", "a * b", "c"]).value == (1, 33 * 34, 34)


def test_a_gap_stops_the_search_once_the_bound_is_near():
    reports = []
    best = optimize(*stations(0, 8, 20), gap=0.1, progress=reports.append)
    gaps = [(each.value - (each.bound or 0)) / each.value for each in reports]
    assert not best.optimal and 0 < gaps[-1] <= 0.1 < min(gaps[:-1])


def test_small_functions_filter_exactly_with_no_sequence_beside_them():
    problem = problem_on(range(29), range(30), solver := PropagatingSolver())
    for place in range(29):
        problem.addConstraint(lambda a, b: a < b, [place, place + 1])
    assert problem.getSolutions() == [] and solver.statistics.nodes == 0


def test_a_price_moves_through_totals_of_totals():
    problem = problem_on(range(3), "abcd")
    problem.addVariables(["left", "right"], range(-9, 10))
    problem.addVariable("whole", range(-99, 100))
    problem.addConstraint(
        ["left == a + 2*b", "right == c - d", "whole == left - 3*right", "a + b + c + d == 4"]
    )
    (criterion,) = presolve(with_objective(read_problem(problem), "whole", True)).objective.criteria
    assert {term.variable for term, _ in criterion.priced_terms} == set("abcd") and not criterion.prices
    best = optimize(problem, "whole", maximize=True)
    assert best.solution == {"a": 0, "b": 2, "c": 0, "d": 2, "left": 4, "right": -2, "whole": 10}


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
def test_costs_with_a_few_bends_on_wide_variables(solver, seed):
    random = Random(seed)
    values, bend, setup = range(-20, 130, random.choice([1, 2])), random.randrange(100), random.randrange(300)
    costs = {"a": lambda a: setup * (a > 0) + 2 * a, "b": lambda b: 3 * abs(b - bend)}
    problem = problem_on(values, "ab", solver())
    problem.addConstraint(rule := f"a + b >= {random.randrange(150)} and max(a, 40) + b % 100 != 100")
    best = optimize(problem, costs)
    holds = eval(f"lambda a, b: {rule}")
    assert best.value == min(costs["a"](a) + costs["b"](b) for a, b in product(values, values) if holds(a, b))


def test_cp_sat_takes_a_wide_cost_with_few_bends_without_a_literal_for_each_value():
    translation = Translation(presolve(read_problem(problem_on(range(1000), "a"))))
    translation.variables["a"].amount([0, *range(50, 1049)])
    assert len(translation.model.proto.variables) < 10


def test_cp_sat_seeks_a_first_plan_before_it_optimises_a_large_model():
    def stop(best):
        raise KeyboardInterrupt

    found_by = []
    for units in 3, 40:
        problem, costs = stations(0, units, 30)
        problem.setSolver(CpSatSolver(workers=1))
        found_by.append(optimize(problem, costs, progress=stop).statistics.report.found_by)
    assert found_by == [None, "first plan"]


def test_a_thousand_fixed_variables_do_not_make_a_long_constraint_look_small():
    fixed, free = [f"f{number}" for number in range(1000)], [f"v{number}" for number in range(70)]
    problem = problem_on([0], fixed)
    problem.addVariables(free, [0, 1])
    problem.addConstraint(f"{joined(fixed + free)} == 1")
    problem.addConstraint(lambda *values: values[-1], fixed + free)
    assert problem.getSolutions() == [dict.fromkeys(fixed + free, 0) | {"v69": 1}]
