"""Small random rosters: rules along each row, sums and counts across the rows, and costs of every size."""

from fractions import Fraction
from functools import cache, cached_property
from itertools import groupby, pairwise, product
from operator import ge, le
from random import Random

import constraint as host
from checkers import CHECKERS

from propagators import (
    AmongConstraint,
    DeepestValleyConstraint,
    ForbiddenConstraint,
    IncreasingPeakConstraint,
    NoValleyConstraint,
    StretchPathConstraint,
    SumConstraint,
)

_COSTS = [
    lambda random: random.randint(0, 9),
    lambda random: random.randint(-20, 20),
    lambda random: random.choice([0, 0, 5, 100]),
    lambda random: Fraction(random.randint(-9, 9), random.randint(1, 7)),
    lambda random: random.randint(-(10**13), 10**13),
    lambda random: random.randint(-1, 1) * 10**40 + random.randint(0, 3),
]


def _distance(number, allowed):
    return min(abs(number - other) for other in allowed)


class BlockProblem:
    """A rule is a constraint, its scope, and what gives its penalty on some values: `None` if it fails."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        height, width, count = random.choice(
            [(2, 4, 3), (3, 3, 3), (3, 4, 2), (4, 3, 2), (2, 6, 2), (2, 3, 4)]
        )
        self.values = range(count)
        self.rows = [[(row, day) for day in range(width)] for row in range(height)]
        self.planted = {cell: random.choice(self.values) for row in self.rows for cell in row}
        self.domains = {
            cell: [own] if random.random() < 0.05 else self.values for cell, own in self.planted.items()
        }
        self.rules, self.results = [], {}  # a result's name, with its scope and what works it out
        along = [self._shape, self._runs, self._words, self._count, self._count, self._total, self._flag]
        across = (
            [self._count] * 3
            + [self._total] * 2
            + [self._result, self._result, self._large_sum, self._words, self._pair]
        )
        for row in self.rows:
            for add in [random.choice(along[:3]), *random.sample(along, random.randint(0, 3))]:
                add(row)
        for column in zip(*self.rows):
            for add in random.sample(across, random.randint(1, 2)):
                add(list(column))
        if random.random() < 0.2:
            self._least_maximum()
        if random.random() < 0.15:
            self._strain()
        if random.random() < 0.1:
            self._parities(random.choice(self.rows))
        cost = random.choice(_COSTS)
        self.costs = {
            name: {value: cost(random) for value in domain}
            for name, domain in self.domains.items()
            if random.random() < 0.8
        }

    def _own(self, line):
        return [self.planted[cell] for cell in line]

    def _around(self, number):
        """Some numbers, which mostly have this one among them."""
        number += self.random.random() < 0.06
        return self.random.choice(
            [[number], [number, number + 2], range(number + 1), range(number, number + 9)]
        )

    def _hard(self, rule, scope, holds):
        self.rules.append((rule, scope, lambda *xs: 0 if holds(*xs) else None))

    def _measured(self, make, line, measure):
        """A hard or a soft rule on a number that the line has."""
        if self.random.random() < 0.5:
            allowed = self._around(measure(self._own(line)))
            self._hard(make(allowed), line, lambda *xs: measure(xs) in allowed)
        else:
            allowed, price = (
                self._around(self.random.randrange(3)),
                self.random.choice([1, 7, 10**9, Fraction(1, 3)]),
            )
            self.rules.append(
                (make(allowed).soft(price), line, lambda *xs: price * _distance(measure(xs), allowed))
            )

    def _shape(self, line):
        name, make = self.random.choice(
            [("no_valley", NoValleyConstraint), ("increasing_peak", IncreasingPeakConstraint)]
        )
        if CHECKERS[name](self._own(line)):
            self._hard(make(), line, lambda *xs: CHECKERS[name](list(xs)))
        else:
            depth = CHECKERS["deepest_valley"](self._own(line))
            rule = DeepestValleyConstraint(result=depth)
            self._hard(rule, line, lambda *xs: CHECKERS["deepest_valley"](list(xs)) == depth)

    def _runs(self, line):
        def lengths(xs):
            return [len(list(run)) for x, run in groupby(xs) if x == 1]

        if self.random.random() < 0.5:
            most = max([1, *lengths(self._own(line))])
            self._hard(
                StretchPathConstraint({1: (1, most)}), line, lambda *xs: max([0, *lengths(xs)]) <= most
            )
        else:
            rule = StretchPathConstraint({1: (2, 2)}).soft(3)
            self.rules.append((rule, line, lambda *xs: sum(3 * abs(length - 2) for length in lengths(xs))))

    def _words(self, line):
        unused = sorted(set(product(self.values, repeat=2)) - set(pairwise(self._own(line))))
        words = self.random.sample(unused, min(len(unused), 2))
        if words:
            self._hard(ForbiddenConstraint(words), line, lambda *xs: set(words).isdisjoint(pairwise(xs)))

    def _count(self, line):
        value = self.random.choice(self.values)
        self._measured(
            lambda allowed: AmongConstraint(allowed, values=[value]), line, lambda xs: list(xs).count(value)
        )

    def _total(self, line):
        self._measured(SumConstraint, line, sum)

    def _large_sum(self, line):
        """Too wide for an MDD."""
        weights = [self.random.randint(-(10**9), 10**9) for _ in line]

        def total(*xs):
            return sum(weight * x for weight, x in zip(weights, xs))

        planted = total(*self._own(line))
        if self.random.random() < 0.3:
            self._hard(host.ExactSumConstraint(planted, weights), line, lambda *xs: total(*xs) == planted)
        else:
            self._hard(host.MaxSumConstraint(planted, weights), line, lambda *xs: total(*xs) <= planted)

    def _strain(self):
        """The columns ask for all that the rows give, or more. Seldom does propagation see it."""
        weights = {cell: self.random.randint(1, 3) for cell in self.planted}

        def total(line, xs):
            return sum(weights[cell] * x for cell, x in zip(line, xs))

        def limit(make, compare, line, more):
            bound = total(line, self._own(line)) + more
            rule = make(bound, [weights[cell] for cell in line])
            self._hard(rule, line, lambda *xs: compare(total(line, xs), bound))

        for row in self.rows:
            limit(host.MaxSumConstraint, le, row, 0)
        for column in zip(*self.rows):
            limit(host.MinSumConstraint, ge, list(column), self.random.random() < 0.3)

    def _parities(self, line):
        """Two rules on the number of ones, which may clash though each leaves every value."""
        for _ in range(2):
            counts = range(self.random.randrange(2), len(line) + 1, 2)
            self._hard(
                AmongConstraint(counts, values=[1]), line, lambda *xs, counts=counts: xs.count(1) in counts
            )

    def _pair(self, line):
        if len(set(self._own(line[:2]))) == 2:
            self._hard(lambda one, other: one != other, line[:2], lambda one, other: one != other)

    def _decided(self, domain, scope, function):
        name = "result", len(self.results)
        self.domains[name], self.results[name] = domain, (scope, function)
        return name

    def _flag(self, line):
        flag = self._decided([0, 1], line[-2:], lambda *xs: int(any(xs)))
        self._hard(lambda flag, one, other: flag == bool(one or other), [flag, *line[-2:]], lambda *_: True)

    def _result(self, line):
        count = self._decided(range(len(line) + 1), line, lambda *xs: xs.count(1))
        self._hard(AmongConstraint(values=[1]), [count, *line], lambda *_: True)
        return count

    def _least_maximum(self):
        """The limit is free to be higher, so it is no result."""
        self.domains["limit"] = range(len(self.rows[0]) + 1)
        for row in self.rows:
            rule = self.random.choice(
                [host.MaxSumConstraint(0, [1, -1]), lambda count, limit: count <= limit]
            )
            self._hard(rule, [self._result(row), "limit"], lambda count, limit: count <= limit)

    @cached_property
    def penalties(self):
        """By solution. It fills in a variable at a time, and asks each rule once its scope is full."""
        found, filled = [({}, 0)], set()
        for name, domain in self.domains.items():
            scope, function = self.results.get(name, ((), None))
            found = [
                (values | {name: value}, paid)
                for values, paid in found
                for value in ([function(*map(values.get, scope))] if function else domain)
            ]
            filled.add(name)
            for _, scope, penalty in self.rules:
                if name in scope and filled.issuperset(scope):
                    known = cache(penalty)
                    asked = ((values, paid, known(*map(values.get, scope))) for values, paid in found)
                    found = [(values, paid + more) for values, paid, more in asked if more is not None]
        return {frozenset(values.items()): paid for values, paid in found}

    def value(self, solution, sign):
        """The objective, with the penalties against it. Only a solution has one."""
        paid = self.penalties[frozenset(solution.items())]
        return sum(own[solution[name]] for name, own in self.costs.items()) + sign * paid

    def build(self, solver):
        problem = host.Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, list(domain))
        for rule, scope, _ in self.rules:
            problem.addConstraint(rule, scope)
        return problem
