"""Our constraints among all of the host's, against brute force. DIFFERENTIAL_CASES sets how many."""

import os
import re
from functools import cache, partial
from random import Random

import constraint as host
import pytest
from differential import check_large_problems, check_optimum, check_problems_in_parts, tally
from grid_problems import GridProblem
from mixed_problems import TAKES_STRINGS, MixedProblem

from propagators import PropagatingSolver, count_solutions, maximize, minimize, optimize, sample_solutions
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.parameters import Restarts, Turns
from propagators.solver.search.clashes import Clashes

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 1000))
BATCH = 50
BRANCHINGS = "auto", "beliefs", "dom/wdeg"
HOST_SOLVERS = [lambda: None, host.BacktrackingSolver, lambda: host.RecursiveBacktrackingSolver(False)]

grid_problem = cache(GridProblem)  # brute force takes longer than all the solvers


def gives(problem, solutions):
    try:
        return tally(problem.getSolutions()) == tally(solutions)
    except (ArithmeticError, LookupError, TypeError, ValueError, SyntaxError):
        return False


def solver_for(seed):
    return PropagatingSolver(seed=seed, branching=BRANCHINGS[seed // 7 % 3])


def check_our_functions(case, seed):
    problem, solutions = case.build(solver_for(seed)), case.solutions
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
    if any(rule.scope is None and re.fullmatch(r"-\w+ ?\S+ ?\w+ // \w+", rule.make()) for rule in case.rules):
        return  # the host's parser takes that for a product, and its pruning may then be right by chance
    theirs = HOST_SOLVERS[seed % len(HOST_SOLVERS)]
    unshaped = [
        values for values in case.candidates if all(rule.ours or rule.holds(values) for rule in case.rules)
    ]
    without_ours = gives(case.build(theirs(), "left out"), unshaped)
    # With ours first, none of the host's pruning runs, and only its parser can go wrong.
    in_charge = case.rules[0].ours and all(rule.scope for rule in case.rules)
    if in_charge or without_ours or gives(case.build(theirs(), "as functions"), case.solutions):
        # Whether the host's search meets an unguarded division is a matter of its variable order.
        for solver in [partial(solver_for, seed), *[theirs] * (not case.divides_by_zero)]:
            try:
                assert tally(case.build(solver()).getSolutions()) == tally(case.solutions)
            except ZeroDivisionError:
                assert case.has_an_unguarded_division
    if without_ours:
        assert tally(case.build(solver_for(seed), "left out").getSolutions()) == tally(unshaped)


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


@pytest.mark.parametrize("branching", BRANCHINGS)
@pytest.mark.parametrize("first", range(0, CASES // 10, 20))
def test_grids(first, branching, tune):
    for seed in range(first, first + 20):
        # Problems that brute force can solve fit in one graph, which would leave nothing to search.
        tune(read_off_limits=SizeLimits(0, 10**6 if seed % 4 == 0 else 0, 10**7))
        case = grid_problem(seed)
        problem = case.build(PropagatingSolver(seed=seed, branching=branching))
        try:
            assert tally(problem.getSolutions()) == tally(case.solutions)
            # The host's own sums may have emptied a domain for good, and would then raise.
            problem = case.build(problem.getSolver())
            assert problem.getSolution() in (case.solutions or [None])
            assert count_solutions(problem) == len(case.solutions)
            assert not case.solutions or all(
                one in case.solutions for one in sample_solutions(problem, 3, seed=seed)
            )
            check_optimum(case, problem, 1 if seed % 3 else -1)
        except Exception as error:
            error.add_note(f"in GridProblem({seed})")
            raise


def test_clashes_refute_only_what_has_no_solution(tune, monkeypatch):
    """A small search ends long before their usual turn, so here they get one after each failure."""
    finds_one, verdicts = Clashes.finds_one, []

    def watched(clashes):
        verdicts.append(finds_one(clashes))
        return verdicts[-1]

    monkeypatch.setattr(Clashes, "finds_one", watched)
    tune(
        clashes=Turns(share=1, wait=1000),
        weighted_degree=Restarts(share=1, failures=0.5, growth=1.1),
        beliefs=Restarts(share=0, failures=1, growth=1),
        probing=Restarts(share=0, failures=1, growth=1),
        overlap_work=0,
        read_off_limits=SizeLimits(0, 0, 0),
    )
    for seed in range(max(CASES // 10, 100)):
        case = grid_problem(seed)
        assert case.build(PropagatingSolver(seed=seed)).getSolution() in (case.solutions or [None]), seed
        check_optimum(case, case.build(PropagatingSolver(seed=seed)), 1)
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("first", range(0, CASES, 100))
def test_large_coefficients(first):
    check_large_problems(range(first, first + 100), solver_for)


@pytest.mark.parametrize("first", range(0, CASES // 5, 50))
def test_problems_in_parts(first, tune, short_turns):
    tune(components=Turns(share=1))
    check_problems_in_parts(range(first, first + 50), solver_for)


def test_the_grids_need_search_and_some_have_no_solution():
    cases, solver, searched = list(map(grid_problem, range(40))), PropagatingSolver(), 0
    for case in cases:
        case.build(solver).getSolution()
        searched += solver.statistics.nodes > 0
    assert searched > 20 and 3 < sum(not case.solutions for case in cases) < 20


@pytest.mark.parametrize("branching", BRANCHINGS)
def test_shares_far_below_the_least_float_lose_no_solution(branching):
    """Of the 60 ** 300 sequences, the rules allow those that are 0 but for one 2, or one late 3."""
    problem = host.Problem(PropagatingSolver(branching=branching))
    problem.addVariables(range(300), range(60))
    problem.addConstraint(host.SomeInSetConstraint([0], 299), range(300))
    problem.addConstraint(host.SomeNotInSetConstraint([0, 1], 1), range(300))
    problem.addConstraint(host.MaxSumConstraint(3), range(300))
    problem.addConstraint(lambda *xs: max(xs[:150]) < 3, range(300))
    expected = [{**dict.fromkeys(range(300), 0), at: x} for x in (2, 3) for at in range(150 * (x - 2), 300)]
    assert tally(problem.getSolutions()) == tally(expected)
    best = optimize(problem, {at: lambda x, at=at: -(10**at) * x for at in range(300)})
    assert (best.solution, best.bound) == (expected[-1], -3 * 10**299)
