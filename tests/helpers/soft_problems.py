"""Random problems with soft rules on scopes that overlap, each beside its plain meaning."""

from fractions import Fraction
from functools import cached_property
from itertools import product
from random import Random

from cases import random_case
from constraint import Problem
from mixed_problems import HOST_RULES
from soft_cases import PRICES, SPREAD, VALUES, random_soft_case

from propagators import optimize


class SoftProblem:
    def __init__(self, seed, names=SPREAD):
        self.random = random = Random(seed)
        count = random.randint(3, 7)
        self.domains = {
            name: random.sample(VALUES, random.choice([1, 2, 2, 3, 3])) for name in "abcdefg"[:count]
        }
        self.variables, self.cases = list(self.domains), []
        prices = random.choice(["whole", "whole", *PRICES])
        for _ in range(random.randint(1, 4)):
            self._add_soft(random.choice(names), prices)
        kinds = [kind for kind in HOST_RULES if "string" not in kind and "Prod" not in kind]
        self.rules = [
            HOST_RULES[kind](random, self.domains, kind)
            for kind in random.sample(kinds, random.choice([0, 0, 1]))
        ]
        amounts = random.choice([range(-3, 9), [0, Fraction(1, 3), 2], [0, 1, 10**25]])
        self.ranks = [
            {
                name: {value: random.choice(amounts) for value in self.domains[name]}
                for name in random.sample(self.variables, random.randint(0, 3))
            }
            for _ in range(random.choice([1, 1, 2, 3]))
        ]

    def _add_soft(self, name, prices):
        random, variables = self.random, self.variables
        size = random.randint(1, len(variables))
        scope = random.choice(
            [variables, variables[:size], variables[-size:], random.sample(variables, size)] * 2
            + [random.choices(variables, k=size)]
        )
        items = [self.domains[variable] for variable in scope]
        options = random.choice([{}] * 6 + [{"engine": "networkx"}, {"consistency": "check"}])
        case = random_soft_case(name, random, items, prices, **options)
        if random.random() < 0.2:
            case &= random_soft_case(random.choice(SPREAD), random, items, prices)
        if random.random() < 0.1:
            case &= random_case("valley", random, items)
            scope = [random.choice(variables)] * len(case.heads) + scope
        self.cases.append((case, scope))

    def build(self, solver=None):
        problem = Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        for case, scope in self.cases:
            problem.addConstraint(case.constraint, scope)
        for rule in self.rules:
            problem.addConstraint(rule.make(), rule.scope)
        return problem

    @cached_property
    def candidates(self):
        return [dict(zip(self.domains, values)) for values in product(*self.domains.values())]

    @cached_property
    def solutions(self):
        return [
            values
            for values in self.candidates
            if all(case.holds(tuple(map(values.get, scope))) for case, scope in self.cases)
            and all(rule.holds(values) for rule in self.rules)
        ]

    def penalty(self, values):
        return sum(case.penalty(tuple(map(values.get, scope))) for case, scope in self.cases)

    def badness(self, values, sign):
        """What is to be least: a total for each rank."""
        totals = [sign * sum(table[values[name]] for name, table in rank.items()) for rank in self.ranks]
        return (*totals[:-1], totals[-1] + self.penalty(values))


def check_soft_optimum(case, solver, sign=1, start=None):
    is_list, reports = len(case.ranks) > 1, []
    objective = case.ranks if is_list else case.ranks[0] or None
    best = optimize(case.build(solver), objective, maximize=sign < 0, start=start, progress=reports.append)
    assert best.optimal and best.value == best.bound
    if not case.solutions:
        assert (best.solution, reports) == (None, [])
        return
    least = min(case.badness(solution, sign) for solution in case.solutions)
    assert case.badness(best.solution, sign) == least
    for report in best, *reports:
        value, bound = ((total if is_list else (total,)) for total in (report.value, report.bound))
        kinds = [float if isinstance(total, float) else Fraction for total in value]
        exact = case.badness(report.solution, sign)
        assert report.solution in case.solutions
        assert [sign * total for total in value] == [kind(total) for kind, total in zip(kinds, exact)]
        assert report.bound is None or [sign * total for total in bound] <= [
            kind(total) for kind, total in zip(kinds, least)
        ]
    if start in case.solutions:
        assert case.badness(start, sign) > least or best.solution == start
