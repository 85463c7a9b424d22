"""Our constraints among all of the host's, against brute force. DIFFERENTIAL_CASES sets how many."""

import os
from collections import Counter
from random import Random

import constraint as host
import pytest
from mixed_problems import TAKES_STRINGS, MixedProblem

from propagators import PropagatingSolver, count_solutions, maximize, minimize, sample_solutions

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 1000))
BATCH = 50
HOST_SOLVERS = [lambda: None, host.BacktrackingSolver, lambda: host.RecursiveBacktrackingSolver(False)]


def tally(solutions):
    return Counter(frozenset(solution.items()) for solution in solutions)


def gives(problem, solutions):
    try:
        return tally(problem.getSolutions()) == tally(solutions)
    except (ArithmeticError, LookupError, TypeError, ValueError, SyntaxError):
        return False


def check_our_functions(case, seed):
    problem, solutions = case.build(), case.solutions
    assert count_solutions(problem) == len(solutions)
    name = Random(seed).choice(list(case.domains))
    for optimise, best in (minimize, min), (maximize, max):
        found = optimise(problem, name)
        assert found in (solutions or [None])
        assert not solutions or found[name] == best(solution[name] for solution in solutions)
    if solutions:
        assert all(sample in solutions for sample in sample_solutions(problem, 4, seed=seed))
    else:
        with pytest.raises(ValueError, match="no solution"):
            sample_solutions(problem, 1)


def check_solvers(case, seed):
    """We must be right wherever the host is, with functions in the place of our constraints or with none."""
    theirs = HOST_SOLVERS[seed % len(HOST_SOLVERS)]
    unshaped = [
        values for values in case.candidates if all(rule.ours or rule.holds(values) for rule in case.rules)
    ]
    without_ours = gives(case.build(theirs(), "left out"), unshaped)
    # With ours first, none of the host's pruning runs, and only its parser can go wrong.
    in_charge = case.rules[0].ours and all(rule.scope for rule in case.rules)
    if in_charge or without_ours or gives(case.build(theirs(), "as functions"), case.solutions):
        # Whether the host's search meets an unguarded division is a matter of its variable order.
        for solver in [PropagatingSolver] if case.divides_by_zero else [PropagatingSolver, theirs]:
            try:
                assert tally(case.build(solver()).getSolutions()) == tally(case.solutions)
            except ZeroDivisionError:
                assert case.has_an_unguarded_division
    if without_ours:
        assert tally(case.build(PropagatingSolver(), "left out").getSolutions()) == tally(unshaped)


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_mixed_problems(first):
    for seed in range(first, first + BATCH):
        case = MixedProblem(seed)
        try:
            check_our_functions(case, seed)
            check_solvers(case, seed)
        except Exception as error:
            error.add_note(f"in MixedProblem({seed})")
            raise


@pytest.mark.skipif(not TAKES_STRINGS, reason="python-constraint 1.4.0 has other faults")
def test_the_problems_have_solutions_and_trip_the_host():
    cases = list(map(MixedProblem, range(400)))
    assert sum(bool(case.solutions) for case in cases) > 150
    assert sum(not gives(case.build(ours="as functions"), case.solutions) for case in cases) > 20
