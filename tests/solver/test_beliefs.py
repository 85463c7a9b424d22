"""Where the constraints form a tree, belief propagation gives the exact marginals."""

from dataclasses import replace
from itertools import product
from math import prod
from random import Random

import pytest
from checkers import CHECKERS
from constraint import ExactSumConstraint, Problem
from mixed_problems import on

from propagators import NoValleyConstraint, ValleyConstraint
from propagators.host.reading.problems import read_problem
from propagators.mdd.size_limits import SizeLimits
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import Parameters
from propagators.solver.search.beliefs import Beliefs

APART = replace(Parameters(), read_off_limits=SizeLimits(0, 0, 0))
VARIABLES, VALUES = range(9), range(3)


def rule_on(scope, random):
    rows = {row for row in product(VALUES, repeat=len(scope)) if random.random() < 0.7}
    return random.choice(
        [
            on(scope, NoValleyConstraint, lambda *xs: CHECKERS["no_valley"](xs)),
            on(scope, lambda: ValleyConstraint(1), lambda *xs: CHECKERS["valley"](xs) == 1),
            on(scope, lambda: ExactSumConstraint(3), lambda *xs: sum(xs) == 3),
            on(scope, lambda: lambda *xs: xs in rows, lambda *xs: xs in rows),
        ]
    )


@pytest.mark.parametrize("has_priors", [False, True])
@pytest.mark.parametrize("seed", range(14))
def test_marginals_on_a_tree(seed, has_priors):
    random, rules, problem = Random(seed), [], Problem()
    problem.addVariables(VARIABLES, VALUES)
    for known in range(1, len(VARIABLES), 2):  # each rule shares one variable with those before it
        rules.append(
            rule_on([known, random.randrange(known), known + 1], random)
            if known > 1
            else rule_on([0, 1, 2], random)
        )
        problem.addConstraint(rules[-1].make(), rules[-1].scope)
    priors = {
        variable: [random.uniform(0.2, 3) if has_priors else 1 for _ in VALUES] for variable in VARIABLES
    }
    solutions = [
        row
        for row in product(VALUES, repeat=len(VARIABLES))
        if all(rule.holds(dict(enumerate(row))) for rule in rules)
    ]
    weights = [prod(priors[variable][value] for variable, value in enumerate(row)) for row in solutions]
    space = compile_model(presolve(read_problem(problem)), goals.COUNT, APART)
    assert space.is_consistent and len(space.mdd_propagators()) > 1
    beliefs = Beliefs(space.store, space.mdd_propagators())
    beliefs.set_priors(priors)
    beliefs.exchange(80)
    held = {variable for propagator in space.mdd_propagators() for variable in propagator.variables}
    for variable, value in product(space.free(held), VALUES):
        exact = sum(weight for row, weight in zip(solutions, weights) if row[variable] == value) / sum(
            weights
        )
        assert beliefs.marginal(variable, value) == pytest.approx(exact, abs=1e-7)
