"""Random problems in several components, on labels and numbers, with rules that have no graph among them."""

from functools import cached_property
from itertools import pairwise, product
from random import Random

import constraint as host
from checkers import CHECKERS
from mixed_problems import on

from propagators import ForbiddenConstraint, NoValleyConstraint, Problem, ValleyConstraint


class OddSum(host.Constraint):
    """A user's own class, which only a search can judge."""

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        return any(name not in assignments for name in variables) or sum(map(assignments.get, variables)) % 2


def number_rule(random, scope):
    total = random.randint(2, 2 * len(scope))
    rules = [
        (NoValleyConstraint, lambda *xs: CHECKERS["no_valley"](xs)),
        (ValleyConstraint, lambda result, *xs: CHECKERS["valley"](xs) == result),
        (host.AllDifferentConstraint, lambda *xs: len(set(xs)) == len(xs)),
        (host.AllDifferentConstraint, lambda *xs: len(set(xs)) == len(xs)),
        (lambda: host.MaxSumConstraint(total), lambda *xs: sum(xs) <= total),
        (OddSum, lambda *xs: sum(xs) % 2),
        (lambda: lambda first, *rest: first != max(rest), lambda first, *rest: first != max(rest)),
    ]
    return on(scope, *random.choice(rules))


def label_rule(random, scope):
    rules = [
        (
            lambda: ForbiddenConstraint([["night", "day"]]),
            lambda *xs: ("night", "day") not in pairwise(xs),
        ),
        (host.AllDifferentConstraint, lambda *xs: len(set(xs)) == len(xs)),
        (host.AllEqualConstraint, lambda *xs: len(set(xs)) == 1),
        (lambda: host.SomeInSetConstraint(["off"]), lambda *xs: "off" in xs),
    ]
    return on(scope, *random.choice(rules))


class LabelProblem:
    """One `seed` gives the same variables. Each `variant` has its own order of them, domains and rules."""

    def __init__(self, seed, variant=0):
        sizes, random = Random(seed), Random(f"{seed} {variant}")
        numbers, labels = (
            list("abcde")[: sizes.randint(3, 5)],
            [("shift", day) for day in range(sizes.randint(0, 3))],
        )
        domains = {name: random.sample(range(5), random.choice([1, 2, 3, 3, 4])) for name in numbers}
        domains |= {name: random.sample(["day", "night", "off"], random.randint(2, 3)) for name in labels}
        self.domains = dict(random.sample(list(domains.items()), len(domains)))

        def scope(names):
            return random.sample(names, random.randint(2, len(names)))

        self.rules = [number_rule(random, scope(numbers)) for _ in range(random.randint(1, 3))]
        self.rules += [label_rule(random, scope(labels)) for _ in range(len(labels) > 1)]
        self.wishes = [
            (number_rule(random, scope(numbers)), random.randint(1, 3)) for _ in range(random.randint(0, 2))
        ]
        self.wishes = [(rule, price) for rule, price in self.wishes if self._pays_once(rule)]

    @staticmethod
    def _pays_once(rule):
        return not isinstance(rule.make(), (NoValleyConstraint, ValleyConstraint, host.MaxSumConstraint))

    @cached_property
    def solutions(self):
        candidates = (dict(zip(self.domains, values)) for values in product(*self.domains.values()))
        return [values for values in candidates if all(rule.holds(values) for rule in self.rules)]

    def penalty(self, values):
        return sum(price for rule, price in self.wishes if not rule.holds(values))

    def build(self, solver=None):
        problem = Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        for rule, price in [*((rule, None) for rule in self.rules), *self.wishes]:
            problem.addConstraint(rule.make(), rule.scope, price=price)
        return problem
