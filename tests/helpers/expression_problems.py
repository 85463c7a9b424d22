"""Random problems with expressions as rules, wishes and objectives, beside what `eval` makes of them."""

import ast
from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from checkers import CHECKERS
from constraint import AllEqualConstraint

from propagators import (
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    count_solutions,
    optimize,
    sample_solutions,
    violations,
)

RELATIONS = ["<", "<=", "==", "!=", ">=", ">"]
DOMAINS = [
    range(-3, 4),
    range(5),
    range(2),
    range(-2, 9, 3),
    [True, False],
    [-1.5, 0, 0.25, 2],
    [0, 0.1, 0.3],
]


def linear(random, names):
    terms = [
        random.choice(["{}", "{}", "3*{}", "{}*2", "-{}", "2*({} - 1)", "0.5*{}"]).format(name)
        for name in random.choices(names, k=random.randint(1, 3))
    ]
    return f" {random.choice('+-')} ".join(terms + [str(random.randint(0, 4))] * random.randint(0, 1))


def number(random, names, depth):
    if not depth or random.random() < 0.15:
        return random.choice([*names, *names, str(random.randint(-3, 4)), f"({linear(random, names)})"])
    first, second, third = (number(random, names, depth - 1) for _ in range(3))
    constant, test = random.choice([2, 3, -2, 1]), condition(random, names, depth - 1)
    forms = [
        *(f"({first} {sign} {second})" for sign in ("+", "-", "*", "and", "or")),
        *(f"({first} {sign} {constant})" for sign in ("*", "//", "%")),
        random.choice([f"({first} // {second})", f"({first} / 2)", f"({first} / 3)", f"(0.1 * {first})"]),
        f"(-{first})",
        f"abs({first})",
        f"(({first}) ** 2)",
        f"{random.choice(['min', 'max'])}({first}, {second})",
        f"{random.choice(['min', 'max', 'sum'])}([{first}, {second}, {third}])",
        f"({first} if {test} else {second})",
        f"{random.choice(['', '', 'int', 'bool'])}({test})",
    ]
    return random.choice(forms)


def condition(random, names, depth):
    first, second, third = (number(random, names, random.randint(0, depth)) for _ in range(3))
    comparison = f"{first} {random.choice(RELATIONS)} {second}"
    forms = [
        *[comparison] * 4,
        f"{comparison} {random.choice(RELATIONS)} {third}",
        f"{first} {random.choice(['in', 'not in'])} {random.sample(range(-3, 4), 3)}",
        f"{first} {random.choice(RELATIONS)} {random.choice(names)}",
    ]
    if depth:
        one, other = (condition(random, names, depth - 1) for _ in range(2))
        forms += [
            *(f"({one} {word} {other})" for word in ("and", "or", "or", "or")),
            f"(not {one})",
            f"({one} if {comparison} else {other})",
            f"{random.choice(['all', 'any'])}([{one}, {other}, {third}])",
        ]
    return random.choice(forms)


def evaluated(text, values):
    """Returns `None` for values that divide by zero."""
    try:
        return eval(text, {}, values)
    except ZeroDivisionError:
        return None


def in_decimals(text, values):
    return eval(
        text.replace("0.5", "Fraction(1, 2)"),
        {"Fraction": Fraction},
        {name: Fraction(str(+value)) for name, value in values.items()},
    )


def looks_linear(text):
    """It errs towards yes, so that a wish that passes for no linear comparison surely is none."""
    tree = ast.parse(text, mode="eval").body
    return isinstance(tree, ast.Compare) and not any(
        isinstance(op, (ast.NotEq, ast.In, ast.NotIn)) for op in tree.ops
    )


class ExpressionProblem:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.names = names = list("abcd")[: random.randint(2, 4)]
        kinds = DOMAINS[:3] if seed % 4 else DOMAINS
        self.domains = {name: list(random.choice(kinds)) for name in names}
        self.rules = [self._naming(condition) for _ in range(random.choice([0, 1, 1, 1, 2]))]
        self.has_shape = random.random() < 0.2
        self.tie = random.sample(names, 2) if random.random() < 0.2 else None
        self.wishes = [self._wish() for _ in range(random.choice([0, 0, 1, 2]))]
        self.objective = self._naming(number) + " + 0"
        self.candidates = [dict(zip(names, values)) for values in product(*self.domains.values())]
        self.solutions = list(filter(self.holds, self.candidates))

    def _naming(self, make):
        while True:
            text = make(self.random, self.names, 2)
            if any(
                isinstance(node, ast.Name) and node.id in self.names for node in ast.walk(ast.parse(text))
            ):
                return text

    def _wish(self):
        """Returns its text, its price, and what says by how much some values miss it."""
        random, price = self.random, self.random.choice([1, 3, 0.5])
        if random.random() < 0.5 or looks_linear(text := self._naming(condition)):
            left, right, relation = (
                linear(random, self.names),
                linear(random, self.names),
                random.choice(["<", "<=", "==", ">="]),
            )

            def missed(values):
                over = (in_decimals(left, values) - in_decimals(right, values)) * (
                    -1 if relation == ">=" else 1
                )
                return abs(over) if relation == "==" else max(over // 1 + 1 if relation == "<" else over, 0)

            return f"{left} {relation} {right}", price, missed
        return text, price, lambda values: int(not evaluated(text, values))

    def holds(self, values):
        return (
            all(evaluated(text, values) for text in self.rules)
            and (not self.has_shape or CHECKERS["no_valley"](list(values.values())))
            and (not self.tie or values[self.tie[0]] == values[self.tie[1]])
        )

    def penalty(self, values):
        return sum(Fraction(price) * missed(values) for _, price, missed in self.wishes)

    def value(self, values, sign):
        """Returns `None` for values on which the objective divides by zero."""
        own = evaluated(self.objective, values)
        return None if own is None else own + sign * float(self.penalty(values))

    def build(self, solver):
        problem = Problem(solver)
        for name, values in self.domains.items():
            problem.addVariable(name, values)
        problem.addConstraint(self.rules)
        if self.has_shape:
            problem.addConstraint(NoValleyConstraint(), self.names)
        if self.tie:
            problem.addConstraint(AllEqualConstraint(), self.tie)
        for text, price, _ in self.wishes:
            problem.addConstraint(text, price=price)
        return problem

    def __repr__(self):
        return repr((self.domains, self.rules, self.tie, [wish[:2] for wish in self.wishes], self.objective))


def counted(solutions):
    return Counter(tuple(sorted(solution.items())) for solution in solutions)


def check_solutions(case, solver):
    problem = case.build(solver)
    assert counted(problem.getSolutions()) == counted(case.solutions)
    assert problem.getSolution() in (case.solutions or [None])
    if isinstance(solver, PropagatingSolver):
        assert count_solutions(problem) == len(case.solutions)
        assert not case.solutions or all(
            each in case.solutions for each in sample_solutions(problem, 3, seed=0)
        )
        for values in case.solutions[:3]:
            paid = sum(violation.penalty for violation in violations(problem, values))
            assert paid == pytest.approx(float(case.penalty(values)))


def check_optimum(case, solver, sign):
    """An objective counts floats as their decimals, and so may differ from `eval` in the last place."""
    reports, start = [], case.solutions[-1] if case.solutions and len(case.solutions) % 3 == 0 else None
    best = optimize(
        case.build(solver), case.objective, maximize=sign < 0, start=start, progress=reports.append
    )
    values = [sign * value for each in case.solutions if (value := case.value(each, sign)) is not None]
    assert best.optimal and (best.solution is None) == (not values)
    for report in [best, *reports] if values else []:
        assert report.solution in case.solutions
        assert report.value == pytest.approx(case.value(report.solution, sign))
        assert report.bound is None or sign * report.bound <= min(values) + 1e-9
    assert not values or sign * best.value == pytest.approx(min(values))
    return best
