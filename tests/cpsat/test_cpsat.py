"""`CpSatSolver` and `add_to_cpsat` on the real OR-Tools, against brute force."""

import copy
import os
import subprocess
import sys
import threading
from fractions import Fraction
from itertools import combinations, islice, pairwise, product
from math import prod
from operator import mul
from random import Random

import constraint as host
import pytest
from cases import (
    AMOUNTS,
    Case,
    as_tuples,
    build,
    case_of,
    problem_of,
    random_case,
    random_costs,
    random_items,
)
from checkers import CHECKERS, EVERYDAY, FAMILY
from differential import check_large_problems, check_optimum, check_problems_in_parts, tally
from grid_problems import GridProblem
from harness import random_combination
from mixed_problems import BOUNDS, MixedProblem
from ortools.sat.python import cp_model
from sample_automata import CLIMB, SPELLS, TANK, largest_filling, longest_climb, spells, total_up_to

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    CpSatSolver,
    NoValleyConstraint,
    SumConstraint,
    TimeLimitError,
    TooLargeError,
    ValleyConstraint,
    add_to_cpsat,
    maximize,
    minimize,
    names,
    optimize,
)
from propagators.cpsat.running import Run
from propagators.cpsat.translation import Translation
from propagators.host.reading.problems import model_of

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 1000))


def solver(**options):
    return CpSatSolver(workers=1, **options)


def check_solver(case, random=None):
    problem = problem_of(case.constraint, case.domains, solver())
    assert as_tuples(problem.getSolutions()) == sorted(case.solutions)
    if random is not None:
        costs, total = random_costs(
            random, case.domains, random.choice(["small", "small", "float", "fraction"])
        )
        best = optimize(problem, dict(enumerate(costs)))
        assert best.optimal and (best.solution is None) == (not case.solutions)
        for found in as_tuples([best.solution] if case.solutions else []):
            assert found in case.solutions and best.value == total(found).given
            assert total(found).exact == min(total(solution).exact for solution in case.solutions)


def solutions_of(model, variables):
    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(tuple(map(self.value, variables)))

    found, lister = [], cp_model.CpSolver()
    lister.parameters.enumerate_all_solutions, lister.parameters.num_workers = True, 1
    assert lister.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return sorted(found)


def translation_of(domains, entries):
    return Translation(model_of(dict(enumerate(domains)), [(*entry, ()) for entry in entries]))


def check_own_model(case):
    model = cp_model.CpModel()
    variables = [
        model.new_int_var_from_domain(cp_model.Domain.from_values(list(domain)), "")
        for domain in case.domains
    ]
    add_to_cpsat(model, case.constraint, variables)
    assert solutions_of(model, variables) == sorted(case.solutions)


@pytest.mark.parametrize("name", names())
def test_every_constraint(name):
    random = Random(f"{name} {CASES}")
    for _ in range(max(CASES // 1000, 1)):
        check_solver(
            random_case(name, random, [random.sample(range(-1, 3), 2 + at % 2) for at in range(5)]), random
        )
        case = random_case(name, random, random_items(random, longest=7, most=2))
        check_own_model(case.reified() if random.random() < 0.3 else case)


@pytest.mark.parametrize("name", EVERYDAY)
def test_rules_that_go_in_as_their_parts(name):
    """A ring's path and seam serve only from some length on, and windows only where one is full."""
    random = Random(name)
    for length in range(1, 10):
        case = random_case(
            name, random, [random.sample(range(3), 1 + (random.random() < 0.7)) for _ in range(length)]
        )
        check_solver(case.reified() if length % 3 == 0 else case)


@pytest.mark.parametrize("seed", range(CASES // 25))
def test_products_and_reification(seed):
    random = Random(seed)
    case = random_combination(random, random_items(random, longest=4), 1 + seed % 4)
    check_solver(case, random)
    check_own_model(case)


@pytest.mark.parametrize("ring", [0, 2])
@pytest.mark.parametrize(
    ("automaton", "checker", "values"),
    [
        (CLIMB, longest_climb, range(5)),
        (SPELLS, spells, ["day", "night", "off"]),
        (TANK, largest_filling, [-1, 0, 0.5, 2]),
    ],
)
def test_users_automata(automaton, checker, values, ring):
    random, automaton = Random(ring), copy.copy(automaton)
    automaton.ring = ring

    def holds(values):
        return checker((values[1:] * 3)[: len(values) - 1 + ring]) == values[0]

    for _ in range(5):
        case = Case(AutomatonConstraint(automaton), holds, [[0, 0.5, 1, 2]], random_items(random, 5, values))
        check_solver(case, random)
        check_solver(case.reified())


@pytest.mark.parametrize("aggregator", ["sum", "min", "max"])
@pytest.mark.parametrize("default", [0, 3, -7, 10**30, 0.5])
def test_weights_of_any_sign_and_any_default(aggregator, default):
    arcs = [Arc("on", "<>", "on", weight=lambda x, y: y - 2 * x), Arc("on", "=", "on")]
    automaton, random = Automaton(["on"], arcs, aggregator=aggregator, default=default), Random(0)

    def result(xs):
        weights = [y - 2 * x for x, y in pairwise(xs) if x != y]
        return {"sum": sum, "min": min, "max": max}[aggregator](weights) if weights else default

    for length in 0, 1, 2, 3, 3, 4:
        items = [random.sample(range(-1, 2), 2) for _ in range(length)]
        case = case_of(
            lambda result=None: AutomatonConstraint(automaton, result), result, True, random, items
        )
        if case.domains:
            check_solver(case)
        check_solver(case.reified())


@pytest.mark.parametrize("name", FAMILY)
def test_domains_that_are_wide_or_share_few_values(name):
    random = Random(name)
    check_own_model(random_case(name, random, [random.sample(range(-500, 500), 2) for _ in range(6)]))
    check_own_model(random_case(name, random, [[35], random.sample(range(70), 66), [20, 50], [30]]))


@pytest.mark.parametrize("first", range(0, CASES // 2, 50))
def test_mixed_problems(first):
    for seed in range(first, first + 50):
        case = MixedProblem(seed)
        problem, name = case.build(solver(seed=seed)), Random(seed).choice(list(case.domains))
        optimise, best = (minimize, min) if seed % 2 else (maximize, max)
        found = optimise(problem, name)
        assert found in (case.solutions or [None]), seed
        assert not found or found[name] == best(solution[name] for solution in case.solutions), seed
        # The host parses and prunes before any solver is called, so what it loses there stays lost.
        try:
            expected = tally(case.build(host.BacktrackingSolver(False)).getSolutions())
        except (ArithmeticError, LookupError, TypeError, ValueError, SyntaxError):
            continue
        if expected == tally(case.solutions) and not case.has_an_unguarded_division:
            assert tally(case.build(solver()).getSolutions()) == expected, seed


@pytest.mark.parametrize("seed", range(CASES // 40))
def test_grids(seed):
    case = GridProblem(seed)
    problem = case.build(CpSatSolver(workers=1 + seed % 2, seed=seed))
    assert tally(problem.getSolutions()) == tally(case.solutions)
    assert problem.getSolution() in (case.solutions or [None])
    check_optimum(case, problem, 1 if seed % 3 else -1)


@pytest.mark.parametrize("kind", AMOUNTS)
def test_costs_of_any_size(kind):
    random = Random(kind)
    case = random_case("valley", random, [range(3)] * 5)
    costs, total = random_costs(random, case.domains, kind)
    best = optimize(problem_of(case.constraint, case.domains, solver()), dict(enumerate(costs)))
    assert total(as_tuples([best.solution])[0]) == min(map(total, case.solutions))
    assert best.optimal and best.statistics.time > 0


def test_an_optimum_that_the_default_presolve_cuts_off():
    """With its inclusion rules, OR-Tools 9.15 proves a wrong least for long costs like these."""
    costs = [{0: 0.1, 2: 0.1}, {0: 0.3, 2: 0.1, -1: -1e30}, {-1: 0.1, 0: 0.3}]
    costs += [{2: 0.1, 1: 0.3, -1: 2.4900286152167173}, {-1: 0, 2: 0}]
    best = optimize(problem_of(SumConstraint([-2, 1, 3]), costs, solver()), dict(enumerate(costs)))
    rows = (row for row in product(*costs) if sum(row) in (-2, 1, 3))
    totals = {row: sum(Fraction(str(own[value])) for own, value in zip(costs, row)) for row in rows}
    assert totals[as_tuples([best.solution])[0]] == min(totals.values())


@pytest.mark.parametrize("first", range(0, CASES, 100))
def test_large_coefficients(first):
    check_large_problems(range(first, first + 100), lambda seed: solver(seed=seed))


def test_optima_that_the_dual_reductions_cut_off():
    check_large_problems([3439, 4777, 8530, 9033, 9384, 11095], lambda seed: solver(seed=seed))


def test_a_bound_that_passes_a_solution_is_not_believed(monkeypatch):
    """With the presolve, this CP-SAT overstates every bound."""
    listen = Run.__iter__

    def overstated(run):
        for news in listen(run):
            yield news
            if isinstance(news, list) and run.solver.parameters.cp_model_presolve:
                yield 10.0**6

    monkeypatch.setattr(Run, "__iter__", overstated)
    problem, reports = problem_of(NoValleyConstraint(), [[3, 2], range(5), [4, 5]], solver()), []
    assert optimize(problem, {0: 1, 1: 1, 2: 1}, progress=reports.append)[1:4] == (8, 8, True)
    assert all(report.bound <= 8 for report in reports)


@pytest.mark.parametrize("first", range(0, CASES // 5, 50))
def test_problems_in_parts(first, monkeypatch):
    monkeypatch.setattr("propagators.cpsat.optimiser._FIRST_EFFORT", 1e-8)  # so that turns end
    monkeypatch.setattr("propagators.cpsat.back_end.CpSatBackEnd.most_parts", 2)
    check_problems_in_parts(range(first, first + 50), lambda seed: solver(seed=seed))


@pytest.mark.parametrize("seed", range(CASES // 100))
def test_numbers_near_the_limit_are_refused_only_past_it(seed):
    random, outcomes = Random(seed), set()
    for _ in range(60):
        top, count = 2 ** random.randint(56, 63), random.randint(1, 3)
        step = random.choice([top // 6, None])
        values = [step * at if step else random.randint(-top * random.randint(0, 1), top) for at in range(6)]
        goal, rows = sum(random.choices(values, k=count)), list(product(values, repeat=count))
        case = random.choice(
            [
                Case(host.MaxSumConstraint(goal), lambda xs, goal=goal: sum(xs) <= goal, [], []),
                Case(SumConstraint([goal, 1]), lambda xs, goal=goal: sum(xs) in (goal, 1), [], []),
                Case(SumConstraint(), lambda xs: xs[0] == sum(xs[1:]), [[goal, 1, -5]], []),
            ]
        )
        problem = problem_of(case.constraint, case.heads + [values] * count, solver())
        expected = sorted(
            (*head, *row) for head in product(*case.heads) for row in rows if case.holds((*head, *row))
        )
        try:
            best = optimize(problem, len(case.heads))
        except OverflowError as error:
            assert "64 bits" in str(error) and 2 * count * max(map(abs, values)) >= 2**62
            outcomes.add("refused")
        else:
            assert best.value == min((row[len(case.heads)] for row in expected), default=None)
            outcomes.add("solved")
    assert len(outcomes) == 2


def test_sums_and_products_that_fit_though_their_values_add_up_to_more():
    problem = host.Problem(solver())
    problem.addVariables("abc", [value**2 * 10**12 + value for value in range(600)])
    problem.addConstraint(host.MinSumConstraint(10**18), "abc")
    problem.addVariables("xy", range(10**30, 10**30 + 4))
    problem.addConstraint(host.ExactSumConstraint(2 * 10**30 + 6), "xy")
    for group in range(4):
        problem.addVariables(names := [(group, place) for place in range(12)], range(1, 401))
        problem.addConstraint(host.MaxProdConstraint(5000), names)
    solution = optimize(problem, (0, 0), maximize=True).solution
    assert sum(map(solution.get, "abc")) >= 10**18 and solution["x"] == solution["y"] == 10**30 + 3
    assert solution[0, 0] == 400 and all(
        prod(solution[group, at] for at in range(12)) <= 5000 for group in range(4)
    )


def test_products_that_fit_only_one_at_a_time():
    problem = host.Problem(solver())
    for group in range(8):
        problem.addVariables(names := [(group, place) for place in range(7)], range(1, 401))
        problem.addConstraint(host.MinProdConstraint(5000), names)
    with pytest.raises(OverflowError, match="does not fit CP-SAT's 64 bits"):
        problem.getSolution()


@pytest.mark.parametrize("seed", range(CASES // 100))
def test_products_of_any_sign(seed, monkeypatch):
    monkeypatch.setattr("propagators.cpsat.translation.MOST_ROWS", 0)
    random = Random(seed)
    for bound, compare in [*BOUNDS.items()] * 10:
        domains = [random.sample(range(random.choice([-4, 0, 1]), 6), 3) for _ in range(3)]
        goal = prod(map(random.choice, domains)) + random.choice([0, 0, -9, 1])
        entries = [(getattr(host, f"{bound}ProdConstraint")(goal), [0, 1, 2])]
        translation = translation_of(domains, entries)
        found = solutions_of(translation.model, [one.number for one in translation.variables.values()])
        expected = sorted(row for row in product(*domains) if compare(prod(row), goal))
        assert as_tuples(map(translation.solution, found)) == expected


def test_the_model_grows_with_the_values_and_not_with_their_pairs_or_sums():
    def size(name, length, values):
        model = cp_model.CpModel()
        scope = [model.new_int_var(0, values - 1, "") for _ in range(length)]
        add_to_cpsat(model, build(name), [model.new_int_var(0, 10**12, "")] * (name != "no_valley") + scope)
        return len(model.proto.variables)

    for name in "no_valley", "valley", "deepest_valley":
        assert size(name, 8, 60) < 2.2 * size(name, 8, 30)
    assert size("sum_surf_increasing", 40, 5) < 2.2 * size("sum_surf_increasing", 20, 5)


@pytest.mark.parametrize("values", [[-3, -1, 0, 4], [0, 2, 4], [7], range(10**17, 10**17 + 3)])
@pytest.mark.parametrize("amounts", [[5, 3, 1, -1], [0, 1, 2, 3], [2, 0, 9, 2], [-4000, 0, 4000, 8000], None])
def test_sums_of_amounts_in_step_with_the_values_or_not(values, amounts):
    of = dict(zip(values, amounts or values))
    totals = sorted(set(map(sum, product(of.values(), repeat=2))))[::2]
    case = Case(SumConstraint(of=of), lambda row: row[0] == of[row[1]] + of[row[2]], [totals], [values] * 2)
    check_solver(case)
    check_own_model(case)


def test_a_plain_sum_takes_no_new_variable():
    model = cp_model.CpModel()
    add_to_cpsat(model, SumConstraint(5000), [model.new_int_var(-7, 200, "") for _ in range(50)])
    assert len(model.proto.variables) == 50 and len(model.proto.constraints) == 1


@pytest.mark.parametrize("arity", [2, 3])
def test_tables_over_domains_that_the_presolve_narrows(arity):
    """With OR-Tools' own tables, forbidden and allowed, many of these lose solutions."""
    random, domains = Random(arity), [range(4), [-2, 1, 2], [0, 1]][:arity]
    every_row = list(product(*domains))
    for _ in range(100):
        rows = random.sample(every_row, random.randrange(len(every_row) + 1))
        table = host.FunctionConstraint(lambda *row, rows=rows: row in rows)
        entries = [(table, list(range(arity))), (host.MinSumConstraint(0), [1])]
        translation = translation_of(domains, entries)
        found = solutions_of(translation.model, [one.number for one in translation.variables.values()])
        assert as_tuples(map(translation.solution, found)) == sorted(row for row in rows if row[1] > 0)


def test_constants_negations_and_a_variable_twice():
    model = cp_model.CpModel()
    flag, x, count = (
        model.new_bool_var("flag"),
        model.new_int_var(0, 2, "x"),
        model.new_int_var(-5, 10**9, "n"),
    )
    add_to_cpsat(model, build("valley"), [count, 2, flag, x, ~flag, x, 0, 1])
    assert solutions_of(model, [flag, x, count]) == [
        (flag, x, CHECKERS["valley"]([2, flag, x, 1 - flag, x, 0, 1])) for flag in range(2) for x in range(3)
    ]


def test_an_error_names_its_cause_and_leaves_the_model_as_it_was():
    model, other = cp_model.CpModel(), cp_model.CpModel()
    x, wide = model.new_int_var(0, 3, "x"), model.new_int_var(0, 10**9, "wide")
    huge = model.new_int_var_from_domain(cp_model.Domain.from_values([0, 2**60]), "huge")
    before = str(model)
    for constraint, scope, error, words in [
        (host.AllEqualConstraint(), [x], TypeError, "a constraint of this library"),
        (NoValleyConstraint(), [x, x + 1], TypeError, "variable 1 of the scope must be an IntVar"),
        (NoValleyConstraint(), [x, other.new_bool_var("y")], ValueError, "another model"),
        (build("valley"), [], ValueError, "1 result variable"),
        (
            NoValleyConstraint(),
            [x, wide],
            TooLargeError,
            "NoValleyConstraint.* variable 1 of the scope has over",
        ),
        (
            NoValleyConstraint() & build("sum_surf_increasing", result=0),
            [x, huge, x, huge],
            OverflowError,
            "64 bits",
        ),
    ]:
        with pytest.raises(error, match=words):
            add_to_cpsat(model, constraint, scope)
    assert str(model) == before


def test_what_does_not_fit_is_named():
    def balanced(*xs):
        return True

    for values, constraint, error, words in [
        (range(40), balanced, TooLargeError, "function balanced on 'a', 'b', 'c', 'd' .* 2,560,000 rows"),
        ([1, 2, 2**70], host.MinSumConstraint(5), OverflowError, "MinSumConstraint on 'a'.* 64 bits"),
        (
            range(2**20, 2**20 + 40),
            host.MinProdConstraint(5),
            OverflowError,
            "MinProdConstraint on .* 64 bits",
        ),
    ]:
        problem = host.Problem(solver())
        problem.addVariables("abcd", values)
        problem.addConstraint(constraint, "abcd")
        for solve in host.Problem.getSolution, lambda problem: optimize(problem, "a"):
            with pytest.raises(error, match=words):
                solve(problem)


def test_wide_sums_and_products_need_no_table():
    problem = host.Problem(solver())
    problem.addVariables("abcd", range(1, 60))
    problem.addConstraint(NoValleyConstraint(), "abcd")
    problem.addConstraint(host.ExactProdConstraint(2310), "abcd")
    problem.addConstraint(host.MaxSumConstraint(float("inf")), "abcd")
    divisors = [number for number in range(1, 60) if 2310 % number == 0]
    expected = [xs for xs in product(divisors, repeat=4) if prod(xs) == 2310 and CHECKERS["no_valley"](xs)]
    assert as_tuples(problem.getSolutions()) == expected


def test_a_function_raises_only_where_nothing_guards_it():
    problem = host.Problem(solver())
    problem.addVariables("ab", range(3))
    problem.addConstraint(lambda a, b: 2 // (a - b) > 0, "ab")
    with pytest.raises(ZeroDivisionError):
        problem.getSolutions()
    problem.addConstraint(host.AllDifferentConstraint())
    assert as_tuples(problem.getSolutions()) == [(1, 0), (2, 0), (2, 1)]


def test_values_of_any_kind():
    problem = host.Problem(solver())
    problem.addVariables("ab", [[1], [2], "label"])
    problem.addVariables("xy", [0.5, Fraction(1, 2), Fraction(1, 3)])
    problem.addConstraint(host.AllEqualConstraint(), "ab")
    problem.addConstraint(total_up_to(0.5 + Fraction(1, 3)), "xy")
    problem.addConstraint(lambda x: x > 0.4, "x")
    problem.addConstraint(lambda x, y: y < x, "xy")
    found = [(one["a"], one["b"], type(one["x"])) for one in problem.getSolutions()]
    assert sorted(found, key=str) == [(value, value, float) for value in ("label", [1], [2])]


def hard():
    """A ruler of 14 marks, with no distance twice. Some are easy to find, and the shortest is not."""
    problem, pairs = host.Problem(solver(time_limit=1)), list(combinations(range(14), 2))
    problem.addVariables(range(14), range(300))
    problem.addVariables(pairs, range(1, 300))
    for one, other in pairs:
        problem.addConstraint(host.ExactSumConstraint(0, [1, 1, -1]), [one, (one, other), other])
    problem.addConstraint(host.AllDifferentConstraint(), pairs)
    return problem


def test_running_out_of_time_is_never_taken_for_an_answer():
    threads = threading.active_count()
    with pytest.raises(TimeLimitError) as caught:
        problem_of(NoValleyConstraint(), [range(9)] * 20, solver(time_limit=0.5)).getSolutions()
    assert all(map(CHECKERS["no_valley"], as_tuples(caught.value.solutions)))
    assert not optimize(hard(), 13).optimal
    assert threading.active_count() == threads


def test_an_iterator_is_lazy_and_may_be_left_unfinished():
    threads, problem = threading.active_count(), problem_of(NoValleyConstraint(), [range(9)] * 20, solver())
    assert len(set(as_tuples(islice(problem.getSolutionIter(), 5)))) == 5
    assert threading.active_count() == threads


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)


def test_python_exits_cleanly_with_an_iterator_running():
    done = python(
        "from constraint import Problem; from propagators import *; problem = Problem(CpSatSolver());"
        "problem.addVariables(range(30), range(9));"
        "running = problem.getSolutionIter(); print(len(next(running)))"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "30\n", "")


def test_without_or_tools_the_error_names_the_extra():
    done = python("import sys; sys.modules['ortools'] = None; import propagators; propagators.CpSatSolver()")
    assert done.stderr.endswith("CpSatSolver needs OR-Tools, which the extra 'cpsat' installs\n")


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": -1}, {"seed": "one"}, {"time_limit": -1}])
def test_bad_settings(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        CpSatSolver(**options)


@pytest.mark.parametrize("derive", [lambda rule: rule, lambda rule: rule.named("sum") & ValleyConstraint(0)])
def test_a_wish_with_an_infinite_price_has_the_penalty_0(derive):
    model, cp_solver = cp_model.CpModel(), cp_model.CpSolver()
    xs = [model.new_int_var(0, 3, "") for _ in range(3)]
    penalty = add_to_cpsat(model, derive(SumConstraint(range(2, 5)).soft(float("inf"))), xs)
    model.minimize(penalty + sum(xs))
    assert cp_solver.solve(model) == cp_model.OPTIMAL
    assert (cp_solver.value(penalty), cp_solver.objective_value) == (0, 2)


@pytest.mark.parametrize(
    ("huge", "small", "cause"),
    [(10**15, 3, None), (10**11, 0.3, None), (10**17, 3, r"reach 2 \*\* 53"), (10**15, 0.3, "fractions")],
)
def test_a_huge_penalty_drowns_no_small_cost_or_is_refused(huge, small, cause):
    rule, random = ValleyConstraint(4).soft(huge) & NoValleyConstraint().soft(small), Random(0)
    for _ in range(5):
        model, cp_solver = cp_model.CpModel(), cp_model.CpSolver()
        xs, prices = [model.new_int_var(0, 3, "") for _ in range(6)], random.sample(range(-5, 6), 6)
        if cause:
            with pytest.raises(OverflowError, match=cause):
                add_to_cpsat(model, rule, xs)
            assert not model.proto.constraints
            continue
        model.minimize(add_to_cpsat(model, rule, xs) + sum(map(mul, prices, xs)))
        assert cp_solver.solve(model) == cp_model.OPTIMAL
        found = list(map(cp_solver.value, xs))
        best = [row for row in product(range(4), repeat=6) if CHECKERS["valley"](row) == 2]
        assert tuple(found) in best
        assert sum(map(mul, prices, found)) == min(sum(map(mul, prices, row)) for row in best)
