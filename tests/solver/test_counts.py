"""What the solver infers from counts loses no solution. DIFFERENTIAL_CASES sets on how many problems."""

import os
from collections import Counter
from itertools import product
from random import Random

import pytest
from constraint import Problem, SomeNotInSetConstraint
from mixed_problems import on

from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    PropagatingSolver,
    count_solutions,
    optimize,
    sample_solutions,
)
from propagators.mdd.size_limits import SizeLimits

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 1000))


def among(line, allowed, values, random):
    if len(allowed) == 1 and random.random() < 0.2:
        return on(
            line,
            lambda: SomeNotInSetConstraint(values, len(line) - min(allowed), True),
            lambda *xs: sum(x in values for x in xs) in allowed,
        )
    return on(
        line,
        lambda: AmongConstraint(allowed, values=values),
        lambda *xs: sum(x in values for x in xs) in allowed,
    )


def window(line, values):
    return on(
        line,
        lambda: AmongSeqConstraint(0, 1, width=2, values=values),
        lambda *xs: not any(xs[at] in values and xs[at + 1] in values for at in range(len(xs) - 1)),
    )


def random_counts(random):
    """A grid with counts on its lines: in ranges and with holes, near those of one plan."""
    height, width, size = random.choice([(1, 5, 5), (1, 6, 4), (2, 3, 4), (2, 4, 3), (3, 3, 2), (2, 3, 3)])
    values = list("abcde"[:size])
    cells = list(product(range(height), range(width)))
    plan = {cell: random.choice(values) for cell in cells}
    domains = {
        cell: [value for value in values if value == plan[cell] or random.random() < 0.9] for cell in cells
    }
    lines = [
        [cell for cell in cells if cell[axis] == at]
        for axis, count in enumerate([height, width])
        for at in range(count)
    ]
    sets = [[value] for value in random.sample(values, random.randint(1, size - 1))]
    if random.random() < 0.3:
        sets.append(random.sample(values, 2))
    rules, error = [], random.choice([0, 0, 0.3, 0.6])
    for line in (line for line in lines if len(line) > 1):
        for counted in sets:
            near = sum(plan[cell] in counted for cell in line) + (random.random() < error) * random.choice(
                [-1, 1]
            )
            near = max(0, min(near, len(line)))
            allowed = random.choice(
                [{near}, {near}, set(range(near + 1)), set(range(near, 9)), {near, near + 2}]
            )
            rules.append(among(line, allowed, counted, random))
        if height == 1:
            rules.append(window(line, random.sample(values, 2)))
    random.shuffle(rules)
    return domains, rules


def check(seed):
    """Returns how the solver came to its verdict."""
    random = Random(seed)
    domains, rules = random_counts(random)
    rows = (dict(zip(domains, row)) for row in product(*domains.values()))
    solutions = [row for row in rows if all(rule.holds(row) for rule in rules)]
    problem = Problem(solver := PropagatingSolver())
    for cell, domain in domains.items():
        problem.addVariable(cell, domain)
    for rule in rules:
        problem.addConstraint(rule.make(), rule.scope)
    assert problem.getSolution() in (solutions or [None])
    assert count_solutions(problem) == len(solutions)
    costs = {cell: {value: random.randrange(9) for value in domain} for cell, domain in domains.items()}
    least = min((sum(costs[cell][row[cell]] for cell in row) for row in solutions), default=None)
    assert optimize(problem, costs)[1:4] == (least, least, True)
    assert not solutions or all(sample in solutions for sample in sample_solutions(problem, 2, seed=seed))
    return sum(graph.step == "implied" for graph in solver.statistics.report.graphs) if solutions else "none"


@pytest.mark.parametrize("first", range(0, CASES // 5, 100))
def test_random_counts(first, tune):
    tune(read_off_limits=SizeLimits(0, 0, 0))
    implied = Counter()
    for seed in range(first, first + 100):
        try:
            implied[check(seed)] += 1
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise
    assert implied["none"] > 5 and len(implied) > 3


@pytest.mark.parametrize(("most_shifts", "has_roster"), [(5, False), (6, True)])
def test_rows_and_columns_that_only_just_agree_or_disagree(most_shifts, has_roster):
    """The days need 42 shifts, of 7 people. Somebody is off on the first day."""
    problem, cells = Problem(solver := PropagatingSolver()), list(product(range(7), repeat=2))
    for cell in cells:
        problem.addVariable(cell, ["off"] if cell == (0, 0) else ["day", "night", "off"])
    for at in range(7):
        problem.addConstraint(
            AmongConstraint(range(most_shifts + 1), values=["day", "night"]), cells[7 * at :][:7]
        )
        for shift in "day", "night":
            problem.addConstraint(AmongConstraint(range(3, 8), values=[shift]), cells[at::7])
    assert (problem.getSolution() is not None) == has_roster
    assert has_roster or solver.statistics.nodes == 0
