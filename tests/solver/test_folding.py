"""Folding a sequence that repeats, against brute force. DIFFERENTIAL_CASES sets how many problems."""

import os
from collections import Counter
from itertools import groupby, product
from random import Random

import constraint as host
import pytest
from checkers import CHECKERS
from differential import check_optimum
from hard_problems import rotation
from wrong_lp import wrong_solve

from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    ForbiddenConstraint,
    PropagatingSolver,
    StretchCircuitConstraint,
    StretchPathConstraint,
    SumConstraint,
    by_name,
    conflict,
    optimize,
)
from propagators.lp.highs import LinearProgram, LpError

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 200))
BATCH = 100


def runs_of(xs, value, is_ring):
    lengths = [(x, len(list(run))) for x, run in groupby(xs)]
    if is_ring and len(lengths) > 1 and xs[0] == xs[-1]:
        lengths[0] = xs[0], lengths[0][1] + lengths.pop()[1]
    return [length for x, length in lengths if x == value]


def windows_of(xs, width, is_ring):
    return list(zip(*((xs + xs[: width - 1] if is_ring else xs)[shift:] for shift in range(width))))


class PeriodicProblem:
    """Rules on a line or a ring, and counts by phase. Now and then something does not repeat."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.period, length, count = random.choice(
            [(2, 8, 3), (2, 7, 3), (2, 12, 2), (3, 12, 2), (3, 11, 2), (4, 12, 2), (3, 6, 4)]
        )
        self.values, self.days = range(count), range(length)
        week = [
            random.sample(self.values, max(count - (random.random() < 0.2), 2)) for _ in range(self.period)
        ]
        self.domains = {day: week[day % self.period] for day in self.days}
        self.rules = []
        is_ring = random.random() < 0.6
        for add in random.sample([self._runs, self._runs, self._words, self._window, self._shape], 2):
            add(is_ring != (random.random() < 0.1))
        planted = [random.choice(self.domains[day]) for day in self.days]
        if random.random() < 0.6:
            planted = random.choice(self._all_solutions() or [planted])
        for phase in random.sample(range(self.period), random.randint(1, self.period)):
            self._count(self.days[phase :: self.period], planted)
        if random.random() < 0.3:
            self._odd_one_out()
        self.solutions = [dict(zip(self.domains, values)) for values in self._all_solutions()]
        self.costs = {name: random.randint(-3, 3) for name in self.domains}

    def _runs(self, is_ring):
        value, least = self.random.choice(self.values), self.random.randint(1, 3)
        most = least + self.random.choice([0, 1, 2, 9])
        rule = (StretchCircuitConstraint if is_ring else StretchPathConstraint)({value: (least, most)})
        self.rules.append(
            (rule, self.days, lambda xs: all(least <= run <= most for run in runs_of(xs, value, is_ring)))
        )

    def _words(self, is_ring):
        word = tuple(self.random.choices(self.values, k=self.random.randint(2, 3)))
        rule = ForbiddenConstraint([word], cyclic=is_ring)
        self.rules.append((rule, self.days, lambda xs: word not in windows_of(xs, len(word), is_ring)))

    def _window(self, _):
        rule = AmongSeqConstraint(1, 2, width=3, values=[1])
        self.rules.append(
            (rule, self.days, lambda xs: all(1 <= own.count(1) <= 2 for own in windows_of(xs, 3, False)))
        )

    def _shape(self, _):
        name = self.random.choice(
            ["no_valley", "all_equal_valley", "increasing_peak", "deepest_valley", "valley"]
        )
        result = {"deepest_valley": 0, "valley": 2}.get(name, True)
        rule = by_name(name) if result is True else by_name(name, result=result)
        self.rules.append((rule, self.days, lambda xs: CHECKERS[name](list(xs)) == result))

    def _count(self, days, planted):
        value, own = self.random.choice(self.values), [planted[day] for day in days]
        count, total = own.count(value), sum(own)
        self.rules.append(
            self.random.choice(
                [
                    (AmongConstraint(count, values=[value]), days, lambda xs: xs.count(value) == count),
                    (SumConstraint([total, total + 2]), days, lambda xs: sum(xs) - total in (0, 2)),
                    (host.MinSumConstraint(total), days, lambda xs: sum(xs) >= total),
                    (host.ExactSumConstraint(total), days, lambda xs: sum(xs) == total),
                ]
            )
        )

    def _odd_one_out(self):
        if self.random.random() < 0.5:
            self.rules.append((lambda one, other: one < other, [1, 4], lambda xs: xs[0] < xs[1]))
        else:
            self.domains["extra"] = [1, 2]
            self.rules.append((host.ExactSumConstraint(2), [0, 3, "extra"], lambda xs: sum(xs) == 2))

    def _all_solutions(self):
        places, found = (
            {name: place for place, name in enumerate(self.domains)},
            product(*self.domains.values()),
        )
        for _, scope, holds in self.rules:
            found = [values for values in found if holds(tuple(values[places[name]] for name in scope))]
        return found

    def cost(self, solution):
        return sum(price * solution[name] for name, price in self.costs.items())

    def build(self, solver):
        problem = host.Problem(solver)
        for name, domain in self.domains.items():
            problem.addVariable(name, domain)
        for rule, scope, _ in self.rules:
            problem.addConstraint(rule, list(scope))
        return problem


def verdicts_of(cases):
    """How often each strategy found a solution, and how often that there is none."""
    verdicts = Counter()
    for seed, case in cases.items():
        try:
            found = case.build(solver := PropagatingSolver(seed=seed)).getSolution()
            assert found in (case.solutions or [None])
            verdicts[solver.statistics.report.found_by, found is not None] += 1
            check_optimum(case, case.build(PropagatingSolver(seed=seed)), 1 if seed % 3 else -1)
        except Exception as error:
            error.add_note(f"in PeriodicProblem({seed})")
            raise
    return verdicts


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_every_solution_and_refutation_is_true_even_if_the_lp_is_wrong(first, tune, monkeypatch):
    tune(least_periods=2, folding_lead=10_000_000)
    cases = {seed: PeriodicProblem(seed) for seed in range(first, first + BATCH)}
    verdicts = verdicts_of(cases)
    assert verdicts["folding", True] > 10 and verdicts["folding", False] > 0
    monkeypatch.setattr(LinearProgram, "solve", wrong_solve(first))
    assert verdicts_of(cases)["folding", True] > 0


def test_a_rotating_roster_takes_no_search():
    problem = rotation(weeks=60, workers=[40] * 5 + [30] * 2)
    problem.setSolver(solver := PropagatingSolver())
    ring = list(map(problem.getSolution().get, range(7 * 60)))
    assert (solver.statistics.report.found_by, solver.statistics.nodes) == ("folding", 0)
    assert [ring[day::7].count(1) for day in range(7)] == [40] * 5 + [30] * 2
    assert set(runs_of(ring, 1, True)) <= {4, 5, 6} and set(runs_of(ring, 0, True)) <= {2, 3, 4}


def test_a_roster_that_folding_refutes_has_no_optimum_and_a_conflict():
    """All who have a day off on Tuesday must have one on Monday or Wednesday too."""
    problem = rotation(weeks=60, workers=[50, 30, 51, 40, 40, 30, 30])
    best, clash = optimize(problem, {0: 1}), conflict(problem)
    assert (best.solution, best.optimal, best.statistics.report.found_by) == (None, True, "folding")
    assert clash.minimal and [scope[0] for _, scope in clash.constraints] == [0, 0, 1, 2]


def test_the_search_goes_on_if_the_lp_fails(monkeypatch):
    def fail(_):
        raise LpError("on purpose")

    monkeypatch.setattr(LinearProgram, "solve", fail)
    problem = rotation(weeks=9, workers=[6] * 7)
    problem.setSolver(solver := PropagatingSolver())
    assert sum(problem.getSolution().values()) == 42
    assert solver.statistics.report.fallbacks[0].reason == "the LP has failed: on purpose"
