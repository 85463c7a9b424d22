"""Random grids with rules on their lines, planted round one solution or nearly so. They need real search."""

from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from random import Random

import constraint as host
from cases import build
from checkers import CHECKERS, EVERYDAY, FAMILY, WITHOUT_RESULT
from mixed_problems import on

from propagators import AmongConstraint, AmongSeqConstraint

_SHAPES = [*FAMILY, *EVERYDAY, "sum_surf_increasing", "nb_steady", "max_width_peak", "min_max_decreasing"]
_AMOUNTS = [
    lambda random: random.randint(-3, 9),
    lambda random: random.choice([0, 1, 2, 100]),
    lambda random: Fraction(random.randint(-9, 9), random.randint(1, 7)),
    lambda random: random.choice([0.1, 0.2, 0.3, 0.1 + 0.2, 1e-30, 2.5e12]),
    lambda random: random.randint(0, 2) * 10**400 + random.randint(0, 2),
]


class GridProblem:
    def __init__(self, seed, **options):
        self.random = random = Random(seed)
        height, width = random.choice([(1, 8), (2, 5), (3, 3), (3, 4), (2, 6), (4, 4)])
        self.values = range(2 if height * width > 12 else 3)
        rows = [[(row, column) for column in range(width)] for row in range(height)]
        self.planted = {cell: random.choice(self.values) for row in rows for cell in row}
        self.domains = {cell: random.sample(self.values, len(self.values)) for cell in self.planted}
        self.rules, self.options, self.results = [], options, {}
        kinds = [self._shape] * 4 + [self._sum, self._counts, self._pairs, self._result, self._other]
        for line in rows * 2 + [list(column) for column in zip(*rows) if height > 1]:
            random.choice(kinds)(line[:: random.choice([1, 1, 1, -1])])
        if height * width > 9:  # so that brute force stays quick
            self._sum(list(self.planted))
        random.shuffle(self.rules)
        amount = random.choice(_AMOUNTS)
        self.costs = {
            name: {value: amount(random) for value in domain}
            for name, domain in self.domains.items()
            if random.random() < 0.8
        }

    def _near(self, total):
        return total + (self.random.random() < 0.04)

    def _shape(self, line):
        xs = [self.planted[cell] for cell in line]
        name = self.random.choice([n for n in _SHAPES if n not in WITHOUT_RESULT or CHECKERS[n](xs)])
        checker, options = CHECKERS[name], dict(self.options)
        wanted = {True} if name in WITHOUT_RESULT else {checker(xs), self.random.randrange(3)}
        if name not in WITHOUT_RESULT:
            options["result"] = wanted
        self.rules.append(on(line, lambda: build(name, **options), lambda *xs: checker(xs) in wanted))

    def _sum(self, line):
        total = self._near(sum(map(self.planted.get, line)))
        self.rules.append(on(line, lambda: host.ExactSumConstraint(total), lambda *xs: sum(xs) == total))

    def _counts(self, line):
        for value in self.random.sample(self.values, 2):
            count = self._near([self.planted[cell] for cell in line].count(value))
            make = self.random.choice(
                [
                    lambda v=value, n=count: AmongConstraint(n, values=[v], **self.options),
                    lambda v=value, n=count: host.SomeInSetConstraint([v], n, True),
                ]
            )
            self.rules.append(on(line, make, lambda *xs, v=value, n=count: xs.count(v) == n))

    def _pairs(self, line):
        for pair in pairwise(line):
            rise = self.random.choice([-1, 0, 1])
            if self.planted[pair[1]] - self.planted[pair[0]] != rise:

                def holds(one, other, rise=rise):
                    return other - one != rise

                self.rules.append(on(list(pair), lambda holds=holds: holds, holds))

    def _result(self, line):
        name = "result", len(self.results)
        self.domains[name], self.results[name] = range(len(line)), line
        self.rules.append(
            on([name, *line], lambda: AmongConstraint(values=[1]), lambda n, *xs: xs.count(1) == n)
        )

    def _other(self, line):
        def is_even(*xs):
            return (sum(xs) - sum(map(self.planted.get, line))) % 2 == 0

        self.rules.append(
            self.random.choice(
                [
                    on(line, lambda: is_even, is_even),
                    on(line[:2], host.AllDifferentConstraint, lambda one, other: one != other),
                    on(
                        line,
                        lambda: AmongSeqConstraint(0, 2, width=3, values=[0]),
                        lambda *xs: (0, 0, 0) not in zip(xs, xs[1:], xs[2:]),
                    ),
                ]
            )
        )

    @cached_property
    def solutions(self):
        """Cell by cell, checking each rule once its cells are filled."""
        found = [{}]
        for cell in self.planted:
            found = [values | {cell: value} for values in found for value in self.values]
            for name, line in self.results.items():
                for values in found if cell == max(line) else ():
                    values[name] = [values[one] for one in line].count(1)
                found = [values for values in found if values.get(name, 0) < len(line)]
            for rule in self.rules:
                if cell == max(name for name in rule.scope if name in self.planted):
                    found = list(filter(rule.holds, found))
        return found

    def cost(self, solution):
        return sum(Fraction(str(own[solution[name]])) for name, own in self.costs.items())

    def build(self, solver):
        problem = host.Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, list(domain))
        for rule in self.rules:
            problem.addConstraint(rule.make(), rule.scope)
        return problem
