"""Sums on nested prefixes and chains of equations, against brute force."""

import os
from fractions import Fraction
from functools import cached_property
from random import Random

import constraint as host
import pytest
from differential import check_optimum, tally
from hard_problems import battery, heat_pump

from propagators import (
    AmongConstraint,
    CpSatSolver,
    NoValleyConstraint,
    PropagatingSolver,
    SumConstraint,
    conflict,
    count_solutions,
    optimize,
    sample_solutions,
)
from propagators.host.reading.problems import read_problem
from propagators.model.model import RunningSum
from propagators.model.objective import with_objective

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 300))
BATCH = 50


class RunningProblem:
    """Built round a planted solution, which a limit now and then misses."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.domains, self.planted, self.rules = {}, {}, []
        self.steps = [self._variable(("step", step), 2, 3) for step in range(random.randint(4, 6))]
        random.choice([self._prefixes, self._chain, self._chain])()
        if random.random() < 0.3:
            self.rules.append((NoValleyConstraint(), self.steps[:3], lambda a, b, c: not a > b < c))
        if random.random() < 0.3:
            pair = random.sample(list(self.domains), 2)
            self.rules.append((lambda one, other: one != other, pair, lambda one, other: one != other))
        priced = self.steps + random.sample(list(self.domains), random.choice([0, 0, 2]))
        self.costs = {name: random.randint(-9, 9) for name in priced}

    def _variable(self, name, fewest, most):
        self.domains[name] = self.random.sample(range(-2, 4), self.random.randint(fewest, most))
        self.planted[name] = self.random.choice(self.domains[name])
        return name

    def _sum(self, kind, scope, weights):
        """`kind` says how the total compares with about that of the planted values."""
        make, signs = {
            "<=": (host.MaxSumConstraint, (-1, 0)),
            "==": (host.ExactSumConstraint, (0,)),
            ">=": (host.MinSumConstraint, (0, 1)),
        }[kind]

        def total(xs):
            return sum(weight * x for weight, x in zip(weights, xs))

        limit = total(map(self.planted.get, scope)) + (self.random.random() < 0.03)
        self.rules.append(
            (make(limit, weights), scope, lambda *xs: (total(xs) > limit) - (total(xs) < limit) in signs)
        )

    def _prefixes(self):
        random = self.random
        weights = random.choices([1, 1, 2, -1, Fraction(1, 2), 0], k=len(self.steps))
        kind = random.choice(["weighted", "ours", "count"])
        for end in [*range(1, len(self.steps) + 1), *random.sample(range(2, len(self.steps)), 2)]:
            scope = self.steps[:end]
            own = list(map(self.planted.get, scope))
            if kind == "weighted" or random.random() < 0.1:
                self._sum(random.choice(["<=", ">=", "<=", ">=", "=="]), scope, weights[:end])
            elif kind == "ours":
                totals = [sum(own) + step for step in random.sample(range(-3, 4), 6)]
                self.rules.append((SumConstraint(totals), scope, lambda *xs, ok=totals: sum(xs) in ok))
            else:
                counts = range(max(own.count(1) - 1, 0), own.count(1) + 1)
                rule = AmongConstraint(counts, values=[1])
                self.rules.append((rule, scope, lambda *xs, ok=counts: xs.count(1) in ok))

    def _chain(self):
        random = self.random
        levels = [self._variable(("level", step), 3, 6) for step in range(len(self.steps) + 1)]
        if random.random() < 0.2:
            del self.domains[levels[-1]]
            levels[-1] = levels[0]
        for number in random.sample(range(len(self.steps)), len(self.steps)):
            scope = [levels[number], self.steps[number], levels[number + 1]]
            weights = random.choice(
                [[1, 1, -1]] * 4 + [[-1, 2, 1], [1, 1, -2], [2, -1, 1], [1, 0, -1], [1, 1, 0]]
            )
            if random.random() < 0.1:
                scope, weights = [self._variable(("spill", number), 1, 2), *scope], [1, *weights]
            elif random.random() < 0.1:
                scope, weights = scope[::2], weights[::2]
            self._sum("==", scope, weights)

    @cached_property
    def solutions(self):
        """It fills in the variables as the rules come to them."""
        found, filled = [{}], set()
        for _, scope, holds in [*self.rules, (None, self.domains, lambda *_: True)]:
            for name in set(scope) - filled:
                found = [values | {name: value} for values in found for value in self.domains[name]]
            filled.update(scope)
            found = [values for values in found if holds(*map(values.get, scope))]
        return found

    def cost(self, solution):
        return sum(price * solution[name] for name, price in self.costs.items())

    def build(self, solver):
        problem = host.Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        # With a sequence constraint first, python-constraint's own sums keep their negative values.
        problem.addConstraint(NoValleyConstraint(), self.steps[:1])
        for rule, scope, _ in self.rules:
            problem.addConstraint(rule, scope)
        return problem


def presolved(problem, costs):
    return PropagatingSolver().back_end().presolve(with_objective(read_problem(problem), costs, False))


def running_sums(model):
    return [constraint for constraint in model.constraints if isinstance(constraint, RunningSum)]


def check(case, seed):
    problem = case.build(PropagatingSolver(seed=seed))
    check_optimum(case, problem, 1 if seed % 3 else -1)
    assert count_solutions(problem) == len(case.solutions)
    assert (conflict(problem) is None) == bool(case.solutions)
    if case.solutions:
        assert all(sample in case.solutions for sample in sample_solutions(problem, 3, seed=seed))
        best = optimize(problem, case.costs, start=case.solutions[-1])
        assert best.solution in case.solutions and best.value == min(map(case.cost, case.solutions))
    assert problem.getSolution() in (case.solutions or [None])
    assert tally(problem.getSolutions()) == tally(case.solutions)


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_every_goal_agrees_with_brute_force(first):
    found = without_levels = 0
    for seed in range(first, first + BATCH):
        case = RunningProblem(seed)
        try:
            check(case, seed)
            if seed % 10 == 0:
                check_optimum(case, case.build(CpSatSolver(workers=1)), 1)
        except Exception as error:
            error.add_note(f"in RunningProblem({seed})")
            raise
        model = presolved(case.build(None), case.costs)
        found += bool(running_sums(model))
        without_levels += bool(model.objective and model.objective.free_sums)
    assert found > BATCH / 4 and without_levels


def test_sums_on_prefixes_become_one():
    model = presolved(*battery(20))
    assert [(each.scope, len(each.origins)) for each in model.constraints] == [(tuple(range(20)), 20)]


def test_levels_that_nothing_else_reads_leave_the_chain_and_are_in_the_solution():
    problem, costs = heat_pump(24)
    (chain,) = running_sums(presolved(problem, costs))
    assert [name for name in chain.scope if name[0] == "tank"] == [("tank", 0), ("tank", 24)]
    plan = optimize(problem, costs).solution
    assert all(plan["tank", slot + 1] == plan["tank", slot] + plan["heat", slot] - 3 for slot in range(24))
