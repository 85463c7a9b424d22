"""Random problems that mix our constraints with every class of the host, each beside its plain meaning."""

import operator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from random import Random

import constraint as host
from cases import build
from checkers import CHECKERS, EVERYDAY, FAMILY, WITHOUT_RESULT

TAKES_STRINGS = hasattr(host, "compile_to_constraints")
BOUNDS = {"Max": operator.le, "Exact": operator.eq, "Min": operator.ge}


@dataclass
class Rule:
    """`make` gives a new constraint, and `holds` says of a dict of values what that should mean."""

    make: object
    scope: list | None
    holds: object
    ours: bool = False


def on(scope, make, meaning, **keywords):
    return Rule(make, scope, lambda values: meaning(*map(values.get, scope)), **keywords)


def some(random, names, least=1, most=4):
    pick = random.choices if random.random() < 0.15 else random.sample
    return pick(names, k=random.randint(least, min(most, len(names))))


def by_decimals(checker):
    """To our rules a float is the decimal that it prints as, so from 0.2 to 0.3 is a rise of 0.1."""

    def exact_checker(values):
        if float not in map(type, values):
            return checker(values)
        result = checker([Fraction(str(value)) for value in values])
        return float(result) if isinstance(result, Fraction) else result

    return exact_checker


def sequence_rule(random, domains, **options):
    name, names = random.choice([*FAMILY, *EVERYDAY, "sum_surf_increasing", "nb_steady"]), list(domains)
    scope = names if random.random() < 0.3 else some(random, names, most=5)
    if "sum" in name and any(type(value) is float for n in scope for value in domains[n]):
        name = "valley"
    checker, options["consistency"] = (
        by_decimals(CHECKERS[name]),
        random.choice(["domain"] * 5 + ["bounds", "check"]),
    )
    options["engine"] = random.choice(["kernel"] * 4 + ["networkx"])
    if name in WITHOUT_RESULT:
        return on(scope, lambda: build(name, **options), lambda *xs: checker(xs), ours=True)
    if random.random() < 0.3:
        scope = [random.choice(names), *scope]
        return on(scope, lambda: build(name, **options), lambda r, *xs: checker(xs) == r, ours=True)
    results = {checker([random.choice(domains[n]) for n in scope]) for _ in range(2)}
    return on(
        scope, lambda: build(name, result=results, **options), lambda *xs: checker(xs) in results, ours=True
    )


def arithmetic_rule(random, domains, name):
    kind, names = getattr(host, name), list(domains)
    compare = next(relation for bound, relation in BOUNDS.items() if bound in name)
    scope = some(random, names)
    weighted = "Sum" in name and random.random() < 0.4
    factors = [random.choice([-2, -1, 0, 1, 2, 3]) if weighted else 1 for _ in scope]

    def total(xs):
        return sum(map(operator.mul, factors, xs)) if "Sum" in name else prod(xs)

    if name.startswith("Variable"):
        target = random.choice(names)
        return on(
            [target, *scope],
            lambda: kind(target, scope, *[[*factors, 1]] * weighted),
            lambda t, *xs: compare(total(xs), t),
        )
    goal = total([random.choice(domains[n]) for n in scope]) + random.choice([0, 0, 0, -1, 1, 9])
    return on(scope, lambda: kind(goal, *[factors] * weighted), lambda *xs: compare(total(xs), goal))


def set_rule(random, domains, name):
    kind, scope = getattr(host, name), some(random, list(domains))
    members = random.sample(range(-3, 4), 2 if name == "NotInSetConstraint" else 5)

    def found(xs):
        return sum((x in members) != ("Not" in name) for x in xs)

    if not name.startswith("Some"):
        return on(scope, lambda: kind(members), lambda *xs: found(xs) == len(xs))
    n, exact = random.randint(0, 2), random.random() < 0.5
    return on(scope, lambda: kind(members, n, exact), lambda *xs: found(xs) == n if exact else found(xs) >= n)


def all_rule(random, domains, name):
    scope = some(random, list(domains), most=3)
    distinct = len(scope) if "Different" in name else 1
    return on(scope, getattr(host, name), lambda *xs: len(set(xs)) == distinct)


def function_rule(random, domains, name):
    def meaning(*xs):
        return sum(xs) % 3 != 1

    return on(some(random, list(domains), most=3), lambda: host.FunctionConstraint(meaning), meaning)


def string_rule(random, domains, name):
    def side():
        if random.random() < 0.3:
            return str(random.choice([-4, -1, 0, 1, 2, 6, 100_000]))
        sign = random.choice(["+", "+", "*", "*", "-", "/", "%", "//"])
        return random.choice(["", "", "", "-"]) + f" {sign} ".join(some(random, list(domains), most=3))

    parts = [random.choice(list(domains)) if random.random() < 0.3 else side()]
    for _ in range(random.choice([1, 1, 1, 2])):
        parts += [random.choice(["<", "<=", "==", "!=", ">=", ">"]), side()]
    if not any(name in part for name in domains for part in parts):
        parts[0] = next(iter(domains))
    text = random.choice([" ", ""]).join(parts)
    code = compile(text, "<rule>", "eval")

    def holds(values):
        try:
            return eval(code, {}, values)
        except ZeroDivisionError:
            return None

    return Rule(lambda: text, None, holds)


def _maker(name):
    if "Sum" in name or "Prod" in name:
        return arithmetic_rule
    return set_rule if "Set" in name else all_rule if name.startswith("All") else function_rule


# CompilableFunctionConstraint cannot be called: it is the form in which the host pickles a string.
HOST_RULES = {
    name: _maker(name)
    for name in dir(host)
    if name.endswith("Constraint") and name not in ("Constraint", "CompilableFunctionConstraint")
} | ({"string": string_rule, "another string": string_rule} if TAKES_STRINGS else {})


class MixedProblem:
    def __init__(self, seed, domains=None, **options):
        random = Random(seed)
        values = random.choice([range(-3, 4)] * 3 + [range(4), range(1, 5), [-1.5, -1, 0, 0.25, 0.5, 2]])
        self.domains = domains or {
            name: random.sample(values, random.randint(1, 4)) for name in "abcde"[: random.randint(2, 5)]
        }
        self.rules = [
            sequence_rule(random, self.domains, **options) for _ in range(random.choice([0, 1, 1, 1, 2]))
        ]
        kinds = list(HOST_RULES)
        for kind in [kinds[seed % len(kinds)], *random.choices(kinds, k=random.choice([0, 0, 1, 2]))]:
            self.rules.append(HOST_RULES[kind](random, self.domains, kind))
        random.shuffle(self.rules)

    @cached_property
    def candidates(self):
        return [dict(zip(self.domains, values)) for values in product(*self.domains.values())]

    @cached_property
    def solutions(self):
        return [values for values in self.candidates if all(rule.holds(values) for rule in self.rules)]

    @property
    def divides_by_zero(self):
        strings = [rule for rule in self.rules if rule.scope is None]
        return any(rule.holds(values) is None for rule in strings for values in self.candidates)

    @property
    def has_an_unguarded_division(self):
        """A solver may raise on values that divide by zero, if nothing else rules them out."""
        verdicts = ([rule.holds(values) for rule in self.rules] for values in self.candidates)
        return any(None in own and False not in own for own in verdicts)

    def build(self, solver=None, ours="as they are", kind=host.Problem):
        """With ours "as functions" or "left out", it is a problem of the host alone."""
        problem = kind(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        for rule in self.rules:
            if not rule.ours or ours == "as they are":
                problem.addConstraint(rule.make(), rule.scope)
            elif ours == "as functions":
                problem.addConstraint(
                    lambda *xs, rule=rule: rule.holds(dict(zip(rule.scope, xs))), rule.scope
                )
        return problem
