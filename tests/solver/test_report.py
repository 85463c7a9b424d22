"""What a solve tells of its choices."""

from dataclasses import asdict, replace
from decimal import Decimal
from fractions import Fraction

import pytest
from checkers import CHECKERS
from constraint import ExactSumConstraint, Problem
from hard_problems import SHAPES, cars, hidden_clique, lookalike, ward

from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    ChangeConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    Statistics,
    optimize,
)
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.parameters import Restarts

ONLY_ANNEALING = {
    "quick_limits": SizeLimits(0, 0, 0),
    "weighted_degree": Restarts(share=0, failures=1, growth=1),
}


def report_of(problem, **changes):
    problem.setSolver(solver := PropagatingSolver(time_limit=60))
    solver.parameters = replace(solver.parameters, **changes)
    return problem.getSolution(), solver.statistics.report


def hill_with_a_sum():
    problem = Problem()
    problem.addVariables(range(6), range(5))
    problem.addConstraint(NoValleyConstraint())
    problem.addConstraint(ExactSumConstraint(13))
    return problem


def test_graphs_that_are_built_and_conjoined():
    _, report = report_of(hill_with_a_sum())
    steps = [(graph.step, graph.origins, graph.form, graph.variables) for graph in report.graphs]
    assert steps == [("built", (0,), "MDD", 6), ("built", (1,), "MDD", 6), ("conjoined", (0, 1), "MDD", 6)]
    assert report.graphs[1].nodes == 7 and all(graph.bytes > 0 for graph in report.graphs)
    assert (report.fallbacks, report.found_by) == ([], "propagation")
    assert "built #0 NoValleyConstraint(): MDD, 6 variables" in str(report)


def test_each_fallback_has_its_reason():
    problem = hill_with_a_sum()
    problem.addConstraint(lambda *xs: xs[0] < xs[5])
    _, report = report_of(problem, quick_limits=SizeLimits(10**6, 10, 10**6))
    assert [fallback[:2] for fallback in report.fallbacks] == [
        ((0,), "the kernel"),
        ((1,), "bounds"),
        ((2,), "forward checking"),
    ]
    assert "fell back on bounds for #1 ExactSumConstraint: the MDD would have too many edges" in str(report)
    assert "over 4,096 rows" in report.fallbacks[2].reason
    assert [graph.form for graph in report.graphs] == ["sets of values"]


def test_the_strategy_that_wins():
    _, report = report_of(cars(0))
    assert report.found_by == "beliefs" and report.work["beliefs"] > 0 < report.work["dom/wdeg"]
    assert sum(graph.step == "implied" for graph in report.graphs) == 4  # a total for each option
    assert report_of(hidden_clique())[1].found_by == "dom/wdeg"


def test_a_total_that_the_user_gave_is_not_implied_again():
    problem = Problem()
    problem.addVariables(range(12), range(4))
    for value in range(4):
        problem.addConstraint(AmongConstraint(3, values=[value]))
    problem.addConstraint(AmongSeqConstraint(0, 1, width=2, values=[0, 1]))
    assert sum(graph.step == "implied" for graph in report_of(problem)[1].graphs) == 1
    problem.addConstraint(AmongConstraint(6, values=[2, 3]))
    assert sum(graph.step == "implied" for graph in report_of(problem)[1].graphs) == 0


def test_an_optimum_tells_of_its_solution_and_its_bound():
    def stop_at_a_bound(optimum):
        if optimum.bound > 100 and optimum.statistics.report.found_by == "LNS":
            raise KeyboardInterrupt

    best = optimize(*ward(2), progress=stop_at_a_bound, time_limit=60)
    report = best.statistics.report
    assert (report.found_by, report.bounded_by) == ("LNS", "Lagrangian bound")
    assert report.work["LNS"] > 0 < report.work["Lagrangian bound"]


def test_statistics_stay_four_numbers():
    statistics = Statistics(1, 2, 3, 4.0)
    statistics.report.found_by = "beliefs"
    assert statistics == Statistics(*asdict(statistics).values()) and "report" not in repr(statistics)


@pytest.mark.parametrize("kind, divisor", [(Decimal, 10), (float, 64), (Fraction, 7)])
def test_annealing_takes_real_numbers(kind, divisor):
    day, report = report_of(lookalike(1, lambda number: kind(number) / divisor), **ONLY_ANNEALING)
    in_ints, _ = report_of(lookalike(1), **ONLY_ANNEALING)
    assert report.found_by == "annealing"
    scaled, wholes = [int(divisor * value) for value in day.values()], list(in_ints.values())
    assert [CHECKERS[name](scaled) for name in SHAPES] == [CHECKERS[name](wholes) for name in SHAPES]


@pytest.mark.parametrize("labels", [["day", "night", "off"], [None, (1, 2), 3.5]], ids=["words", "mixed"])
def test_annealing_takes_labels(labels):
    problem = Problem()
    problem.addVariables(range(30), labels)
    problem.addConstraint(ChangeConstraint(9, relation="!="))
    problem.addConstraint(AmongConstraint(11, values=labels[:1]))
    problem.addConstraint(AmongConstraint(7, values=labels[1:2]))
    solution, report = report_of(problem, **ONLY_ANNEALING)
    row = [solution[day] for day in range(30)]
    assert report.found_by == "annealing"
    assert [*map(row.count, labels), sum(row[day] != row[day + 1] for day in range(29))] == [11, 7, 12, 9]
