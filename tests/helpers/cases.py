"""Random instances that pair a constraint with its checker."""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from math import inf

from checkers import CHECKERS, ORDERED, TOLERANCE, WITHOUT_RESULT, brute_force
from constraint import Problem
from everyday_checkers import ARGUMENTS
from hypothesis import strategies as st

from propagators import Between, SequenceConstraint, by_name

# The orders share all their code but a comparison, so the slower tests take a spread of them.
MOST_NAMES = [name for name in CHECKERS if name not in ORDERED] + list(ORDERED)[::7]


def build(name, **arguments):
    if name.startswith("big_"):
        arguments.setdefault("tolerance", TOLERANCE)
    return by_name(name, **ARGUMENTS.get(name, {}) | arguments)


@dataclass
class Case:
    constraint: SequenceConstraint
    holds: Callable
    heads: list
    items: list

    @property
    def domains(self):
        return self.heads + self.items

    @cached_property
    def solutions(self):
        return brute_force(self.holds, self.domains, len(self.heads))

    def penalty(self, values):
        return 0

    def __and__(self, other):
        mine, theirs = len(self.heads), len(other.heads)

        def holds(values):
            return self.holds(values[:mine] + values[mine + theirs :]) and other.holds(values[mine:])

        return Case(self.constraint & other.constraint, holds, self.heads + other.heads, self.items)

    def reified(self, flags=(0, 1)):
        def holds(values):
            return values[0] == self.holds(values[1:])

        return Case(self.constraint.reified(), holds, [list(flags), *self.heads], self.items)


def random_items(random, longest=6, values=range(-2, 4), most=3):
    length = random.choice([*range(1, longest + 1), longest, longest - 1])
    return [random.sample(values, random.randint(1, most)) for _ in range(length)]


def random_case(name, random, items=None, **arguments):
    make, items = partial(build, name, **arguments), items or random_items(random)
    return case_of(make, CHECKERS[name], name not in WITHOUT_RESULT, random, items)


def case_of(make, checker, has_result, random, items):
    """The result is a variable or fixed, and is drawn from results that occur and some that may not."""
    checker = cache(checker)
    if not has_result:
        return Case(make(), checker, [], items)
    occurring = [checker(tuple(map(random.choice, items))) for _ in range(random.randint(1, 4))]
    results = sorted(
        {*occurring[random.random() < 0.1 :], *random.sample(range(-3, 8), random.randint(0, 2))}
    ) or [1]
    if random.random() < 0.5:
        return Case(make(result=results), lambda xs: checker(xs) in results, [], items)
    return Case(make(), lambda values: checker(values[1:]) == values[0], [results], items)


def random_between(random, occurring):
    """Limits at or near some results that occur. Either may be open, or lie between whole numbers."""
    near = [result for result in occurring if abs(result) < 1000] or [1]
    ends = sorted(random.choice(near) + random.choice([0, 0, 0, 1, -1, Fraction(1, 2)]) for _ in range(2))
    return Between(*random.choice([ends, ends, [None, ends[1]], [ends[0], None]]))


def between_case(name, random, items, **arguments):
    """Its fixed results are a `Between`, or a range that may reach beyond all results."""
    checker = cache(CHECKERS[name])
    limits = random_between(random, [checker(tuple(map(random.choice, items))) for _ in range(2)])
    low, high = -inf if limits.low is None else limits.low, inf if limits.high is None else limits.high
    if random.random() < 0.3:
        limits = range(int(max(low, -99)), int(min(high, random.choice([len(items), 99]))) + 1)
        low, high = limits.start, limits.stop - 1
    return Case(build(name, result=limits, **arguments), lambda xs: low <= checker(xs) <= high, [], items)


def cases(name):
    items = st.lists(st.lists(st.integers(-2, 3), min_size=1, max_size=3), min_size=1, max_size=6)
    return st.builds(random_case, st.just(name), st.randoms(use_true_random=True), items)


AMOUNTS = {
    "small": lambda random: random.randint(-3, 3),
    "float": lambda random: random.choice([random.uniform(-5, 5), 0.1, 0.2, 0.3, 1e-30, -1e30]),
    "huge": lambda random: (
        random.choice([-1, 0, 1]) * 10**400 + random.choice([2**53, 0]) + random.randint(0, 2)
    ),
    "fraction": lambda random: Fraction(random.randint(-9, 9), random.randint(1, 7)),
}
Total = namedtuple("Total", "exact given")


def random_costs(random, domains, kind):
    """Costs in every form, and the function that adds them up for a solution."""
    costs, tables = [], []
    for domain in domains:
        form = random.choice(
            ["mapping", "function", "none", "price"][: 3 + all(type(value) is int for value in domain)]
        )
        table, price = {value: AMOUNTS[kind](random) for value in domain}, AMOUNTS[kind](random)
        costs.append({"price": price, "mapping": table, "function": table.get, "none": None}[form])
        if form == "price":
            tables.append({value: Fraction(str(price)) * value for value in domain})
        else:
            tables.append({value: 0 if form == "none" else Fraction(str(table[value])) for value in domain})

    def total(solution, penalty=0):
        exact = penalty + sum(table[value] for table, value in zip(tables, solution))
        return Total(exact, float(exact) if kind == "float" else exact)

    return costs, total


def problem_of(constraint, domains, solver=None):
    problem = Problem(solver)
    for variable, domain in enumerate(domains):
        problem.addVariable(variable, list(dict.fromkeys(domain)))
    problem.addConstraint(constraint, range(len(domains)))
    return problem


def as_tuples(solutions):
    return sorted(tuple(solution[variable] for variable in sorted(solution)) for solution in solutions)
