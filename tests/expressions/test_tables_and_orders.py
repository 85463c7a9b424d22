"""`TableConstraint`, `LexConstraint`, wide spreads and sliding sums of labels, against brute force."""

from itertools import product
from random import Random

import constraint as host
import numpy as np
import pandas as pd
import pytest

from propagators import (
    CpSatSolver,
    LexConstraint,
    Problem,
    PropagatingSolver,
    SlidingSumConstraint,
    SpreadConstraint,
    TableConstraint,
    count_solutions,
    optimize,
)

SOLVERS = [PropagatingSolver, CpSatSolver, host.BacktrackingSolver]


def solutions(domains, constraint, scope, solver):
    problem = Problem(solver())
    for name, values in enumerate(domains):
        problem.addVariable(name, values)
    problem.addConstraint(constraint, scope)
    return sorted(tuple(each[name] for name in range(len(domains))) for each in problem.getSolutions())


@pytest.mark.parametrize("seed", range(28))
@pytest.mark.parametrize("engine", ["kernel", "networkx"])
def test_a_table_has_every_method(engine, seed):
    random = Random(seed)
    values, width, allowed = random.choice([range(4), "abc"]), random.randint(1, 4), seed % 2 == 0
    rows = [tuple(random.choices(values, k=width)) for _ in range(random.randint(0, 12))]
    domains = [sorted(random.sample(values, random.randint(1, 3))) for _ in range(width)]
    table = TableConstraint(rows, allowed=allowed, engine=engine)
    expected = [row for row in product(*domains) if (row in rows) == allowed]
    assert list(table.solutions(domains)) == expected and table.count(domains) == len(expected)
    assert table.filter(domains) == ([sorted(set(column)) for column in zip(*expected)] or None)
    assert table.reified().count([[0], *domains]) + len(expected) == len(list(product(*domains)))
    for row in product(*domains):
        assert table.holds(row) == (row in expected) == (not table.soft(2).violations(row))
        assert width == 1 or table.after(row[:1]).holds(row[1:]) == (row in expected)
    for solver in SOLVERS:
        assert solutions(domains, table, range(width), solver) == expected


@pytest.mark.parametrize("make", [np.array, pd.DataFrame, iter])
def test_rows_may_come_in_other_containers(make):
    assert list(TableConstraint(make([[1, 2], [3, 4]])).solutions([range(5)] * 2)) == [(1, 2), (3, 4)]


def test_rows_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="row 1 has 1 values, but row 0 has 2"):
        TableConstraint([[1, 2], [3]])
    table = TableConstraint([[1, 2]], allowed=False)
    for ask in (
        lambda: table.holds([1]),
        lambda: table.count([[1]] * 3),
        lambda: solutions([[1]], table, [0], PropagatingSolver),
    ):
        with pytest.raises(ValueError, match="the rows of the table have 2 values"):
            ask()


@pytest.mark.parametrize("seed", range(35))
@pytest.mark.parametrize("solver", SOLVERS)
def test_lexicographic_orders(solver, seed):
    random = Random(seed)
    values, strict = random.choice([range(3), "abc", range(0, 700, 7)]), seed % 2 == 0
    domains = [values] * (2 if len(values) > 3 else random.randint(1, 4))
    half = random.randint(1, 3)
    scope = random.choices(range(len(domains)), k=2 * half)

    def holds(row):
        left, right = [row[name] for name in scope[:half]], [row[name] for name in scope[half:]]
        return left < right if strict else left <= right

    assert solutions(domains, LexConstraint(strict=strict), scope, solver) == list(
        filter(holds, product(*domains))
    )


def test_an_order_needs_two_halves():
    with pytest.raises(ValueError, match="two halves"):
        solutions([range(2)] * 3, LexConstraint(), range(3), PropagatingSolver)


@pytest.mark.parametrize("solver", SOLVERS[:2])
def test_a_wide_spread(solver):
    domains = [range(0, 28, 2), range(5, 20), range(14)]
    rows = list(product(*domains))
    expected = [row for row in rows if max(row) - min(row) in (1, 4)]
    assert solutions(domains, SpreadConstraint([1, 4]), range(3), solver) == expected
    with_result = [(*row, max(row) - min(row)) for row in expected]
    assert solutions([*domains, [-1, 1, 4]], SpreadConstraint(), [3, 0, 1, 2], solver) == with_result


def test_the_bound_knows_that_a_spread_is_never_negative():
    problem, reports = Problem(), []
    problem.addVariables(range(8), range(500))
    problem.addVariable("spread", range(-500, 500))
    problem.addConstraint(SpreadConstraint(), ["spread", *range(8)])
    problem.addConstraint(host.ExactSumConstraint(2000), range(8))
    assert optimize(problem, "spread", progress=reports.append).value == 0
    assert all(report.bound in (None, 0) for report in reports)


def test_a_sliding_sum_of_labels():
    hours = {"day": 8, "night": 12, "off": 0}
    rule, rows = SlidingSumConstraint(8, 24, width=3, of=hours), list(product(sorted(hours), repeat=5))
    totals = {row: [sum(map(hours.get, row[start : start + 3])) for start in range(3)] for row in rows}
    expected = [row for row in rows if all(8 <= total <= 24 for total in totals[row])]
    assert list(rule.solutions([list(hours)] * 5)) == expected
    problem = Problem()
    problem.addVariables(range(5), list(hours))
    problem.addConstraint(rule)
    assert count_solutions(problem) == len(expected)
    for row in rows[::7]:
        missed = sum(max(8 - total, total - 24, 0) for total in totals[row])
        assert rule.soft(2).cheapest([[value] for value in row]).cost == 2 * missed
