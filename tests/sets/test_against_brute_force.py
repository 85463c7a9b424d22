"""The solution sets of random problems against brute force, by each way in which a set can be made."""

import os
from random import Random

import pytest
from differential import tally
from expression_problems import ExpressionProblem
from label_problems import LabelProblem
from mixed_problems import MixedProblem
from set_checks import check_combined, check_frames, check_set, rows_of
from soft_problems import SoftProblem

from propagators import PropagatingSolver, count_solutions, sample_solutions, solution_set
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.parameters import Turns

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 5000))
BATCH = 100
KINDS = LabelProblem, MixedProblem, LabelProblem, SoftProblem, ExpressionProblem

APART = {"overlap_work": 0, "read_off_limits": SizeLimits(0, 0, 0)}
WAYS = [
    {},
    {**APART, "top_down": Turns(10**6), "most_top_down_share": 10**6},
    {**APART, "top_down": Turns(0), "most_searched_rows": 0},
    {**APART, "top_down": Turns(0)},
    {**APART, "top_down": Turns(1), "work_per_batch": 100, "most_searched_rows": 4},
    {"thorough_limits": SizeLimits(0, 0, 0), "top_down": Turns(10**6), "most_searched_rows": 0},
]


def force(seed, tune, monkeypatch):
    """Has small problems take the paths that large ones do."""
    tune(thorough_wait=0, **WAYS[seed // len(KINDS) % len(WAYS)])
    if seed % 7 < 3:
        monkeypatch.setattr("propagators.sets.ordering._FEW_BITS", 0)
        monkeypatch.setattr("propagators.sets.ordering._GAIN", 0)
        monkeypatch.setattr("propagators.sets.arrays._TAIL_SHARE", 1)
        monkeypatch.setattr("propagators.solver.enumerate.gathering._BATCH_BYTES", 1000)
        monkeypatch.setattr("propagators.problems.questions.wish_charges._MOST_CALLS", 0)
        for module in "formulas", "wishes":
            monkeypatch.setattr(f"propagators.presolve.rewriting.{module}.SMALL_TABLE", 0)


def check(case, seed):
    random, names = Random(seed), list(case.domains)
    problem = case.build(PropagatingSolver(seed=seed))
    found, penalty = solution_set(problem), getattr(case, "penalty", lambda values: 0)
    domains, expected = list(case.domains.values()), rows_of(case.solutions, names)
    rows = check_set(found, names, domains, expected, random, lambda row: penalty(dict(zip(names, row))))
    check_frames(found, rows, random)
    assert count_solutions(problem) == len(rows)
    assert not rows or set(rows_of(sample_solutions(problem, 30, seed=seed), names)) <= set(rows)
    if isinstance(case, LabelProblem):
        assert tally(problem.getSolutions()) == tally(case.solutions)
        other = LabelProblem(seed, variant=1)
        check_combined(found, rows, solution_set(other.build()), rows_of(other.solutions, names))


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_every_member_agrees_with_brute_force(first, tune, monkeypatch, short_turns):
    defaults = PropagatingSolver.parameters
    for seed in range(first, first + BATCH):
        case = KINDS[seed % len(KINDS)](seed)
        if getattr(case, "has_an_unguarded_division", False):
            continue
        with monkeypatch.context() as patch:
            patch.setattr(PropagatingSolver, "parameters", defaults)
            force(seed, tune, patch)
            try:
                check(case, seed)
            except Exception as error:
                error.add_note(f"in {type(case).__name__}({seed})")
                raise
