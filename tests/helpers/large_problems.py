"""Small random problems with coefficients up to a billion, each beside its plain meaning.

Coefficients near multiples of one scale, and sums whose allowed totals have holes, are what trips a presolve.
"""

from functools import cached_property
from itertools import product
from random import Random

import constraint as host
from checkers import CHECKERS
from mixed_problems import BOUNDS, on

from propagators import SumConstraint, by_name


def coefficients(random, count):
    scale = random.choice([1, 10, 1000, 10**5, 10**6, 10**8, 10**8])
    if random.random() < 0.3:
        return [random.randint(-10 * scale, 10 * scale) for _ in range(count)]
    return [random.randint(-6, 9) * scale + random.choice([0, 0, -2, -1, 1, 2]) for _ in range(count)]


def weighted_sum(random, scope, values):
    bound, factors = random.choice(["Max", "Min", "Max", "Min", "Exact"]), coefficients(random, len(scope))

    def total(xs):
        return sum(factor * x for factor, x in zip(factors, xs))

    goal = total(random.choices(values, k=len(scope))) + random.choice([0, 0, 0, -1, 1])
    kind = getattr(host, f"{bound}SumConstraint")
    return on(scope, lambda: kind(goal, factors), lambda *xs: BOUNDS[bound](total(xs), goal))


def sum_with_holes(random, scope, values):
    of = dict(zip(values, coefficients(random, len(values))))
    totals = {sum(of[x] for x in random.choices(values, k=len(scope))) for _ in range(random.randint(1, 5))}
    return on(scope, lambda: SumConstraint(totals, of=of), lambda *xs: sum(map(of.get, xs)) in totals)


def shape(random, scope, values):
    name = random.choice(["no_valley", "all_equal_valley", "increasing_peak"])
    return on(scope, lambda: by_name(name), lambda *xs: CHECKERS[name](xs))


def table(random, scope, values):
    rows = {row for row in product(values, repeat=len(scope)) if random.random() < 0.7}
    return on(scope, lambda: lambda *xs: xs in rows, lambda *xs: xs in rows)


class LargeProblem:
    def __init__(self, seed):
        random = Random(seed)
        size = random.choice([2, 2, 3, 3, 4])
        values = list(range(size)) if random.random() < 0.8 else random.sample(range(-9, 30), size)
        self.domains = dict.fromkeys(range(random.randint(3, 8 - size)), values)
        names = list(self.domains)
        self.rules = [
            make(random, random.sample(names, random.randint(2, min(len(names), 4))), values)
            for make in random.choices(
                [weighted_sum, sum_with_holes, shape, table], [5, 4, 1, 1], k=random.randint(1, 3)
            )
        ]
        kind = random.choice(["small", "small", "large", "huge"])
        self.costs = {name: dict(zip(values, self._costs(random, kind, size))) for name in names}

    @staticmethod
    def _costs(random, kind, count):
        if kind == "large":
            return coefficients(random, count)
        if kind == "huge":
            return [random.randint(-3, 6) * 10**20 + random.randint(-2, 2) for _ in range(count)]
        return [random.randint(-4, 6) for _ in range(count)]

    @cached_property
    def solutions(self):
        rows = (dict(zip(self.domains, values)) for values in product(*self.domains.values()))
        return [row for row in rows if all(rule.holds(row) for rule in self.rules)]

    def cost(self, solution):
        return sum(own[solution[name]] for name, own in self.costs.items())

    def build(self, solver, in_charge=False):
        """With a constraint of ours first, and so `in_charge`, the host does not prune by its sums."""
        problem = host.Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        if in_charge:
            problem.addConstraint(by_name("no_valley"), [name])
        for rule in self.rules:
            problem.addConstraint(rule.make(), rule.scope)
        return problem


class InParts(LargeProblem):
    """Two or three of them side by side, which share only a variable with one value."""

    def __init__(self, seed):
        random = Random(seed)
        self.domains, self.rules, self.costs = {"shared": [3]}, [], {"shared": {3: -7}}
        for part in range(random.randint(2, 3)):
            values, names = random.sample(range(-2, 6), 2), [(part, place) for place in range(3)]
            self.domains |= dict.fromkeys(names, values)
            kind = random.choice(["small", "large", "huge"])
            self.costs |= {name: dict(zip(values, self._costs(random, kind, 2))) for name in names}
            for make in random.choices([weighted_sum, sum_with_holes, shape, table], k=random.randint(1, 2)):
                self.rules.append(make(random, random.sample(names, random.randint(2, 3)), values))
            self.rules.append(on([names[0], "shared"], lambda: lambda x, y: x != y, lambda x, y: x != y))
        random.shuffle(self.rules)
