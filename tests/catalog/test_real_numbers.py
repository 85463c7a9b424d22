"""`Between`, hard and soft, and floats in tenths against an oracle in `Decimal`."""

from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from math import inf, nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from cases import Case, as_tuples, between_case, problem_of, random_items
from checkers import CHECKERS, WITHOUT_RESULT, big_valleys, negated
from harness import check_costs, check_everything, check_penalty_of_a_hard_rule, check_violations
from soft_cases import SPREAD, VALUES, random_soft_case

from propagators import (
    MAXINT,
    Between,
    BigValleyConstraint,
    CpSatSolver,
    DeepestValleyConstraint,
    MaximumConstraint,
    MaxIncreasingSlopeConstraint,
    SmoothConstraint,
    by_name,
    names,
)

WITH_RESULT = [name for name in names() if name not in WITHOUT_RESULT]


@pytest.mark.parametrize("name", WITH_RESULT)
def test_limits_agree_with_brute_force(name):
    random = Random(name)
    for engine in "kernel", "kernel", "kernel", "networkx":
        items = [random.sample(range(random.choice([-1, 0]), 3), 2) for _ in range(7)]
        check_everything(case := between_case(name, random, items, engine=engine), random)
    check_penalty_of_a_hard_rule(case, random)
    check_everything(between_case(name, random, [[0, 1, 2]] * 4).reified(), random)


@pytest.mark.parametrize("name", WITH_RESULT)
def test_soft_limits_agree_with_brute_force(name):
    random = Random(name)
    for has_history in False, False, True:
        items = [random.sample(VALUES, 2) for _ in range(6)]
        case = random_soft_case(name, random, items, has_history=has_history, between_share=1)
        check_violations(case)
        check_costs(case, random, "small")


@pytest.mark.parametrize("name", [name for name in SPREAD if name in WITH_RESULT])
def test_limits_in_cp_sat(name):
    random = Random(name)
    for _ in range(6):
        case = between_case(name, random, random_items(random, longest=5))
        found = problem_of(case.constraint, case.domains, CpSatSolver(workers=1)).getSolutions()
        assert as_tuples(found) == sorted(case.solutions)


def jumps(xs, tolerance):
    return sum(abs(b - a) > tolerance for a, b in pairwise(xs))


WITH_TOLERANCE = {
    "big_valley": big_valleys,
    "big_peak": lambda xs, tolerance: big_valleys(negated(xs), tolerance),
    "smooth": jumps,
}
ON_REALS = [
    *WITH_TOLERANCE,
    *("deepest_valley", "highest_peak", "minimum", "maximum", "longest_increasing_sequence"),
    *("max_increasing_slope", "min_decreasing_slope", "min_range_decreasing_sequence"),
]
TYPES = {"float": float, "float32": np.float32, "Decimal": Decimal, "Fraction": Fraction}


def decimals(numbers):
    return tuple(
        Decimal(n.numerator) / n.denominator if type(n) is Fraction else Decimal(str(n)) for n in numbers
    )


@pytest.mark.parametrize("name", ON_REALS)
@pytest.mark.parametrize(
    ("of_values", "of_rule"), [*product(["float"], TYPES), ("float32", "float"), ("Decimal", "float")]
)
def test_tenths_count_as_their_decimals(name, of_values, of_rule):
    random = Random(f"{name} {of_values} {of_rule}")

    def typed(kind, number):
        return int(number) if number == int(number) and kind == of_rule else TYPES[kind](str(number))

    for engine, form in product(("kernel", "networkx"), ("limits", "listed", "variable")):
        base = random.choice([0, 0, 41, -7])
        items = [[Decimal(base + n) / 10 for n in random.sample(range(8), 3)] for _ in range(4)]
        checker, arguments = CHECKERS[name], {"engine": engine}
        if name in WITH_TOLERANCE:
            tolerance = Decimal(random.randint(1, 3)) / 10
            checker = partial(WITH_TOLERANCE[name], tolerance=tolerance)
            arguments["tolerance"] = TYPES[of_rule](str(tolerance))
        ends = sorted(checker(tuple(map(random.choice, items))) for _ in range(2))
        given = [typed(of_rule, end) for end in ends]
        items = [[TYPES[of_values](str(value)) for value in domain] for domain in items]
        result = {"limits": Between(*given), "listed": given, "variable": None}[form]

        def holds(values, checker=checker, ends=ends, form=form):
            if form == "variable":
                return checker(decimals(values[1:])) == decimals(values)[0]
            measure = checker(decimals(values))
            return ends[0] <= measure <= ends[1] if form == "limits" else measure in ends

        rule = by_name(name, result=result, **arguments)
        case = Case(rule, holds, [sorted(set(given))] * (form == "variable"), items)
        assert case.solutions
        check_everything(case, random, "small")
        if form == "limits" and MAXINT not in map(abs, ends):
            for values, cost in rule.soft(10).ranked(items):
                measure = checker(decimals(values))
                miss = 1 if abs(measure) == MAXINT else max(ends[0] - measure, measure - ends[1], 0)
                assert cost == rule.soft(10).penalty(values) == 10 * miss


@pytest.mark.parametrize("container", [list, np.float32, partial(pd.Series, dtype="float32")])
def test_a_ramp_in_steps_of_the_tolerance_has_no_jump(container):
    ramp = container([step / 10 for step in range(1, 40)])
    assert SmoothConstraint(0, tolerance=0.1).holds(ramp)
    assert MaxIncreasingSlopeConstraint().evaluate(ramp) == 0.1
    assert BigValleyConstraint(tolerance=0.3).locate(container([0.4, 0.1, 0.4, 0.6, 0.2, 0.6])) != []
    assert BigValleyConstraint(tolerance=0.3).locate(container([0.4, 0.1, 0.4, 0.4, 0.1, 0.4])) == []


@pytest.mark.parametrize("solver", [None, CpSatSolver])
def test_an_open_side_has_the_marker_but_not_a_value_like_it(solver):
    rule, domains = DeepestValleyConstraint(Between(2 * MAXINT, None)), [[MAXINT + 1], [MAXINT, 3 * MAXINT]]
    found = problem_of(rule, [*domains, domains[0]], solver and solver()).getSolutions()
    assert [solution[1] for solution in found] == [3 * MAXINT]


def test_between_is_a_value():
    assert Between(0, 0.3) == Between(0, 0.3) and repr(Between(None, 7)) == "Between(None, 7)"
    assert [value in Between(0, 0.3) for value in (Decimal("0.3"), 0.1 + 0.2, "a", nan)] == [1, 0, 0, 0]
    assert MaximumConstraint(Between(-inf, inf)).holds([inf])


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: Between(3, 2), ValueError, "no number lies within Between"),
        (lambda: Between(inf, None), ValueError, "no number lies within"),
        (lambda: Between(0, nan), ValueError, "the high limit of Between must be a number or None"),
        (lambda: Between("1", 2), TypeError, "the low limit"),
        (lambda: MaximumConstraint([0, Between(2, 3)]), ValueError, "takes one Between"),
    ],
)
def test_bad_limits(make, error, cause):
    with pytest.raises(error, match=cause):
        make()


@pytest.mark.parametrize("engine", ["kernel", "networkx"])
@pytest.mark.parametrize("result", [Between(2.25, 2.75), [0.5, 2.5]])
def test_bounds_know_that_a_sum_is_whole(engine, result):
    rule = by_name("sum_width_valley", result=result)
    assert rule.filter([range(3)] * 7, consistency="bounds", engine=engine) is None
