"""Chances, prices on steps, rows and arrays of costs, and free sums."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, product
from math import inf, log, nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from cases import case_of, problem_of, random_case, random_costs
from checkers import CHECKERS, CORE
from harness import chances_of, check_costs, check_marginals
from hmmlearn.hmm import CategoricalHMM
from scipy.stats import chisquare
from soft_cases import SPREAD, random_soft_case

from propagators import (
    BigValleyConstraint,
    CpSatSolver,
    NoValleyConstraint,
    PropagatingSolver,
    RegularConstraint,
    StretchPathConstraint,
    SumConstraint,
    TransitionCostConstraint,
    ValleyConstraint,
    by_name,
    optimize,
)

engines = pytest.mark.parametrize("engine", ["kernel", "networkx"])
SOLVERS = PropagatingSolver, lambda: CpSatSolver(workers=1)


@engines
@pytest.mark.parametrize("kind", [*CORE, "transition_cost", "stretch_path", "sum"])
def test_samples_pass_a_chi_squared_test(kind, engine):
    random, items = Random(kind), [[0, 1, 2]] * 4
    soft = random_soft_case(kind, random, items, "fraction", engine=engine)
    for case in soft & random_case("among", random, items), soft:
        costs, total = random_costs(random, case.domains, "fraction")
        chances, count = chances_of(case, total, 6), 4000
        if len(chances) > 1:
            drawn = Counter(case.constraint.sample(case.domains, count, seed=1, costs=costs, temperature=6))
            assert drawn.keys() <= chances.keys()
            # The unlikely ones go together with the next likeliest, as the test needs.
            order = sorted(chances, key=chances.get)
            rare = max(sum(chances[solution] * count < 8 for solution in order) + 1, 1)
            bins = [order[:rare], *([solution] for solution in order[rare:])]
            seen = [sum(drawn[solution] for solution in own) for own in bins]
            expected = [count * sum(map(chances.get, own)) for own in bins]
            assert len(bins) == 1 or chisquare(seen, expected).pvalue > 0.001


@engines
@pytest.mark.parametrize("kind", SPREAD)
def test_marginals_of_soft_rules(kind, engine):
    random = Random(kind)
    for _ in range(3):
        check_marginals(random_soft_case(kind, random, engine=engine), random)


def test_with_no_cost_the_samples_are_those_of_the_release():
    assert NoValleyConstraint().sample([range(9)] * 4, 2, seed=3, temperature=5) == [
        (2, 2, 0, 0),
        (7, 6, 6, 5),
    ]


def chain(length, states=4, symbols=6):
    """A hidden Markov model, a series from it, and the costs of its states."""
    random = np.random.default_rng(length)
    model = CategoricalHMM(states, n_features=symbols)
    model.startprob_ = np.full(states, 1 / states)
    model.transmat_ = random.dirichlet(np.ones(states), states)
    model.emissionprob_ = random.dirichlet(np.ones(symbols), states)
    series = random.integers(symbols, size=(length, 1))
    return model, series, -np.log(model.emissionprob_.T[series[:, 0]])


@pytest.mark.parametrize(("length", "engine"), [(60, "networkx"), (60, "kernel"), (20_000, "kernel")])
def test_a_plain_chain_is_a_hidden_markov_model(length, engine):
    model, series, costs = chain(length)
    rule, domains = TransitionCostConstraint(-np.log(model.transmat_), engine=engine), [range(4)] * length
    likelihood, path = model.decode(series)
    best = rule.cheapest(domains, costs)
    paid = costs[range(length), best.values].sum() - sum(
        log(model.transmat_[step]) for step in pairwise(best.values)
    )
    assert best.cost == pytest.approx(paid) == pytest.approx(-likelihood - log(4), rel=1e-12)
    assert np.mean(np.array(best.values) == path) > 0.95  # ties may go either way
    found = np.array([list(by_value.values()) for by_value in rule.marginals(domains, costs)])
    assert np.abs(found - model.predict_proba(series)).max() < 1e-8


def test_an_unlikely_shape_does_not_underflow():
    """Nearly every path of the chain has thousands of big valleys."""
    model, _, costs = chain(10_000)
    rule = TransitionCostConstraint(-np.log(model.transmat_)) & BigValleyConstraint(3, tolerance=2)
    domains = [range(4)] * len(costs)
    assert all(sum(by_value.values()) == pytest.approx(1) for by_value in rule.marginals(domains, costs))
    assert all(
        map(rule.holds, [*rule.sample(domains, 2, seed=0, costs=costs), rule.cheapest(domains, costs).values])
    )


def test_a_large_array_means_what_its_rows_do():
    random = np.random.default_rng(0)
    costs = random.integers(-20, 20, (3000, 4)) / 4
    costs[random.random(costs.shape) < 0.1] = inf
    costs[:, 1] = 3
    rule = StretchPathConstraint({3: (2, 3)}) & NoValleyConstraint().soft(0.5)
    domains = [[3, 1, 2] if position % 7 else [1, 0] for position in range(len(costs))]
    rows = costs.tolist()
    assert rule.cheapest(domains, costs) == rule.cheapest(domains, rows) == next(rule.ranked(domains, costs))
    assert rule.least_costs(domains, costs) == rule.least_costs(domains, rows)
    assert rule.marginals(domains, costs) == list(map(pytest.approx, rule.marginals(domains, rows)))


@engines
@pytest.mark.parametrize("seed", range(14))
def test_an_infinite_cost_rules_a_value_out(engine, seed):
    random = Random(seed)
    for kind in CORE:
        case = random_case(kind, random, engine=engine)
        costs = [{value: random.choice([0, 1, 5, 0.5, inf]) for value in domain} for domain in case.domains]
        totals = {solution: sum(map(dict.get, costs, solution)) for solution in case.solutions}
        finite = {solution: total for solution, total in totals.items() if total < inf}
        assert dict(case.constraint.ranked(case.domains, costs)) == finite
        best = case.constraint.cheapest(case.domains, costs)
        assert (best and best.cost) == min(finite.values(), default=None)
        kept = [{solution[at] for solution in finite} for at in range(len(costs))]
        assert list(map(set, case.constraint.least_costs(case.domains, costs))) == kept
        if finite:
            chances = case.constraint.marginals(case.domains, costs)
            assert [{value for value in own if own[value]} for own in chances] == kept
        for solver in SOLVERS:
            problem, start = (
                problem_of(case.constraint, case.domains, solver()),
                dict(enumerate(random.choice([*totals, ()]))),
            )
            found = optimize(problem, dict(enumerate(costs)), start=start)
            assert (found.value, found.optimal) == (best and best.cost, True)


def test_a_loss_may_rule_values_out_too():
    only_raised = NoValleyConstraint().closest(
        [0, 4, 1, 5], loss=lambda value, reading: inf if value < reading else value
    )
    assert only_raised == [0, 4, 4, 5]


@pytest.mark.parametrize(
    "prices",
    [
        {(0, 1): 2, (1, 0): -0.5, (1, 1): inf},
        [[0, 2], [-0.5, inf]],
        np.array([[0, 2], [-0.5, inf]], dtype=np.float32),
        pd.DataFrame([[inf, -0.5], [2, 0]], [1, 0], [1, 0]),
        lambda a, b: [[0, 2], [-0.5, inf]][a][b],
    ],
    ids=["mapping", "lists", "array", "frame", "function"],
)
def test_every_form_of_prices(prices):
    rule = TransitionCostConstraint(prices)
    expected = {(1, 0, 0): -0.5, (0, 0, 0): 0, (0, 1, 0): 1.5, (1, 0, 1): 1.5, (0, 0, 1): 2}
    assert dict(rule.ranked([[0, 1]] * 3)) == expected
    assert type(rule.cheapest([[0, 1]] * 3).cost) is float
    assert (rule.penalty([1, 1]), rule.soft(7).after([0]).penalty([1, 1])) == (inf, 9)
    assert rule.cheapest([[0, 1]] * 2, [(0, 9), np.array([1, 0])]) == ((0, 0), 1)


def test_the_prices_of_a_function_keep_their_type():
    for price in 3, Fraction(1, 3), Decimal("0.1"):
        rule = TransitionCostConstraint(lambda a, b, price=price: price) & NoValleyConstraint()
        for total in rule.cheapest([range(2)] * 4).cost, optimize(problem_of(rule, [range(2)] * 4)).value:
            assert (total, type(total)) == (3 * price, type(price))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda: TransitionCostConstraint(np.zeros((2, 3))),
            ValueError,
            "square table, but has 2 rows, and row 0",
        ),
        (lambda: TransitionCostConstraint([1, 2]), ValueError, "square table"),
        (lambda: TransitionCostConstraint(np.zeros((2, 2, 2))), ValueError, "square table"),
        (
            lambda: TransitionCostConstraint([[0, nan], [0, 0]]),
            ValueError,
            "step from 0 to 1 must be a finite number or",
        ),
        (lambda: TransitionCostConstraint({("a", "b"): -inf}), ValueError, "step from 'a' to 'b'"),
        (lambda: TransitionCostConstraint({"ab": 1}), ValueError, "must be a pair of values, not 'ab'"),
        (lambda: TransitionCostConstraint(3), TypeError, "prices must be a mapping"),
        (
            lambda: TransitionCostConstraint(lambda a, b: nan).cheapest([[0], [1]]),
            ValueError,
            "step from 0 to 1",
        ),
        (
            lambda: TransitionCostConstraint([[1]]).cheapest([[0], [0, 1]]),
            ValueError,
            "values 0 to 0, but there is .* 1",
        ),
        (lambda: TransitionCostConstraint([[1]]).after([2]), ValueError, "there is the value 2"),
        (
            lambda: NoValleyConstraint().cheapest([[0, 2]], [[1, 1]]),
            ValueError,
            "variable 0 are a row of 2.* none for 2",
        ),
        (lambda: NoValleyConstraint().cheapest([[-1]] * 9999, np.ones((9999, 2))), ValueError, "none for -1"),
        (
            lambda: NoValleyConstraint().marginals([[0]] * 9, np.ones((9999, 2))),
            ValueError,
            "9999 costs for 9 variables",
        ),
        (
            lambda: NoValleyConstraint().marginals([[0]] * 9999, np.full((9999, 2), nan)),
            ValueError,
            "0 for variable 0.* nan",
        ),
        (lambda: NoValleyConstraint().marginals([[0]], [[-inf]]), ValueError, "cost of 0 for variable 0"),
        (
            lambda: NoValleyConstraint().marginals([[0]], temperature=0),
            ValueError,
            "temperature must be .* above 0, not 0",
        ),
        (lambda: NoValleyConstraint().sample([[0]], 1, temperature=nan), ValueError, "temperature"),
        (lambda: NoValleyConstraint().sample([[0]], 1, temperature="1"), TypeError, "temperature"),
        (lambda: NoValleyConstraint().sample([[0]], 0, costs=[[inf]]), ValueError, "no solution to sample"),
        (lambda: NoValleyConstraint().marginals([[0], []]), ValueError, "no solution"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


@engines
@pytest.mark.parametrize("seed", range(21))
def test_free_sums_with_many_totals(seed, engine):
    """Their domains may lack the best total, or any other."""
    random = Random(seed)
    items, cases = [random.sample(range(-2, 4), 2) for _ in range(5)], []
    for kind in random.sample(["sum", "valley", "sum_surf_peak", "deepest_valley"], random.randint(1, 2)):
        totals = [total for total in range(-12, 19) if seed % 2 or random.random() < 0.8]
        case = case_of(
            lambda kind=kind, **_: by_name(kind, engine=engine), CHECKERS[kind], True, random, items
        )
        case.heads, case.holds = [totals], lambda values, kind=kind: CHECKERS[kind](values[1:]) == values[0]
        cases.append(case)
    case = cases[0] & cases[1] if len(cases) == 2 else cases[0]
    case.solutions = [
        solution
        for sequence in product(*map(sorted, items))
        if all(
            map(
                list.__contains__,
                case.heads,
                results := tuple(own.constraint.evaluate(sequence) for own in cases),
            )
        )
        and case.holds(solution := results + sequence)
    ]
    for kind in "small", "fraction", "small", "huge":
        check_costs(case, random, kind)
    check_marginals(case, random)
    prices = [random.choice([-3, 2, Fraction(1, 2)]) for _ in case.domains]
    for solver, sign in product(SOLVERS, (1, -1)):
        start = dict(enumerate(random.choice([*case.solutions, ()])))
        problem = problem_of(case.constraint, case.domains, solver())
        best = optimize(problem, dict(enumerate(prices)), maximize=sign < 0, start=start)
        totals = {
            solution: sum(map(Fraction.__mul__, map(Fraction, prices), solution))
            for solution in case.solutions
        }
        assert best.optimal and best.value == (min if sign > 0 else max)(totals.values(), default=None)
        assert not totals or totals[tuple(best.solution.values())] == best.value


def test_a_priced_sum_needs_no_state_for_each_total():
    random, states, length = Random(0), range(3), 200
    moves = [(a, b, b, random.randrange(20, 450)) for a in states for b in states]
    prices, limit = {(a, b): cost for a, b, _, cost in moves}, 1 << 25
    stays = StretchPathConstraint(dict.fromkeys(states, (3, None)), memory_limit=limit)
    emissions = [[random.randrange(400) for _ in states] for _ in range(length)]
    expected = (TransitionCostConstraint(prices).after([0]) & stays).cheapest([states] * length, emissions)
    rule, domains = RegularConstraint(moves, 0, states) & stays, [range(450 * length), *[states] * length]
    costs = [1, *emissions]
    for best in rule.cheapest(domains, costs), next(rule.ranked(domains, costs)):
        assert (best.values[1:], best.cost) == expected and rule.holds(best.values)
    assert rule.holds(rule.sample(domains, 1, seed=0, costs=costs)[0])
    best = optimize(problem_of(rule, domains), dict(enumerate(costs)))
    assert (best.value, best.optimal) == (expected.cost, True) and rule.holds(list(best.solution.values()))


def test_a_free_count_keeps_to_its_domain():
    zigzag = [range(20), *[range(2)] * 99]
    assert ValleyConstraint().cheapest(zigzag, [-1, *[None] * 99]).cost == -19
    assert SumConstraint().least_costs([range(40), [0, 9], [1, 2]], [2, None, -3])[0] == {
        1: -1,
        2: -2,
        10: 17,
        11: 16,
    }
