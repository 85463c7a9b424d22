"""Prices, histories, names and words, each by an example that was worked out by hand."""

import tracemalloc
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import constraint as host
import networkx as nx
import pytest
from cases import problem_of
from ortools.sat.python import cp_model

from propagators import (
    MAXINT,
    MININT,
    AmongConstraint,
    AmongSeqConstraint,
    Arc,
    Automaton,
    AutomatonConstraint,
    Between,
    BigValleyConstraint,
    CircularChangeConstraint,
    CpSatSolver,
    DeepestValleyConstraint,
    ForbiddenConstraint,
    IncreasingConstraint,
    IncreasingPeakConstraint,
    MaximumConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    RegularConstraint,
    SlidingSumConstraint,
    StretchCircuitConstraint,
    StretchPathConstraint,
    SumConstraint,
    ValleyConstraint,
    add_to_cpsat,
    by_name,
    optimize,
    violations,
)
from propagators.constraints.base import wrapped
from propagators.host.protocol import rule_of

RUNS = StretchPathConstraint({"N": (2, 5)})
UP_TO_TWO = Automaton(
    ["on"], [Arc("on", ..., "on", guard=lambda x: x < 3, weight=lambda x: x)], aggregator="sum"
)


@pytest.mark.parametrize(
    ("rule", "sequence", "penalty"),
    [
        (RUNS.soft(10), "NNNNNNNN", 30),
        (RUNS.soft(under=7, over=inf), "N-N", 14),
        (RUNS.soft(under=7, over=inf), "NNNNNN", inf),
        (RUNS.soft().after(list("NNNNNNN")), "NN-", 2),  # only what it grows
        (RUNS.soft().after(list("N-N")), "-", 1),  # the first is forgiven, the second is not
        (RUNS.after(list("NNNNNNN")), "-", 0),
        (RUNS.after(["N"]).after(["N"]).soft(2).soft(3), "NNNN", 3),
        (NoValleyConstraint().after([2, 0, 1]), [1, 2], 0),
        (NoValleyConstraint().after([2, 0]), [0, 1], inf),
        (AmongConstraint(1, values=["N"]).soft().after(list("NNN")), "", 2),  # the whole is not forgiven
        (AmongConstraint([0, 5], values=[1]).soft(under=1, over=10), [1], 4),  # the cheaper way
        (DeepestValleyConstraint(range(3, 6)).soft(under=2, over=9), [1, 2], 9),  # MAXINT is one over
        (DeepestValleyConstraint([7, MAXINT]).soft(under=2, over=9), [9, 0, 9], 14),
        (DeepestValleyConstraint(MAXINT).soft(under=2, over=9), [9, 0, 9], 2),  # a wish for no valley
        (DeepestValleyConstraint(5).soft(), [MAXINT + 1, MAXINT, MAXINT + 1], MAXINT - 5),
        (DeepestValleyConstraint(range(50, 10**9)).soft(10), [60, 0, 60], 500),
        (DeepestValleyConstraint(Between(2 * MAXINT, None)).soft(), [1, 2], 0),
        (DeepestValleyConstraint(Between(2 * MAXINT, None)).soft(), [MAXINT + 1, MAXINT, MAXINT + 1], MAXINT),
        (DeepestValleyConstraint(Between(3, None), default="none").soft(), [1, 2], 0),
        (DeepestValleyConstraint(Between(None, 3), default="none").soft(under=2, over=9), [1, 2], 9),
        (MaximumConstraint(range(-(10**9), 10)).soft(10), [60], 510),
        (MaximumConstraint(MININT).soft(), [MININT + 10], 10),
        (MaximumConstraint(Between(None, 6)).soft(10), [1.5, 6.4], 4.0),
        (MaximumConstraint(Between(0, 6)).soft(under=2, over=9), [inf], 9.0),
        (SumConstraint(MAXINT).soft(), [MAXINT - 10], 10),  # for a sum it is a number like any other
        (MaximumConstraint(range(MAXINT + 1)).soft(), [MAXINT + 10], 10),
        (MaximumConstraint(0.1).soft(3), [0.3], 0.6),
        (SlidingSumConstraint(2.5, 9, width=2).soft(4), [1, 1, 1], 4.0),
        (AutomatonConstraint(UP_TO_TWO, 0).soft(over=5), [2, 2, 2, 3], 5),  # rejected, whatever came before
        (RegularConstraint([(0, "a", 0, 2)], 0, [0], 0).soft(Fraction(1, 3)), "aa", Fraction(4, 3)),
        (ForbiddenConstraint([[0, 0], [0, 0], [0]]).soft(Decimal("0.1")), [0, 0, 0], Decimal("0.5")),
        (ValleyConstraint() & NoValleyConstraint().soft(4), [1, 0, 1], 4),
    ],
    ids=lambda item: f"{item!s:.50}",
)
def test_penalties(rule, sequence, penalty):
    found = rule.penalty(sequence)
    assert (found, type(found)) == (penalty, type(penalty))
    for engine in ("kernel", "networkx") if not rule.result_variables else ():
        best = wrapped(replace(rule_of(rule), engine_name=engine)).cheapest([[value] for value in sequence])
        assert best is None if penalty == inf else (best.cost, type(best.cost)) == (penalty, type(penalty))


@pytest.mark.parametrize(
    ("rule", "sequence", "said"),
    [
        (RUNS.soft(30), "-N-", "'N' runs for 1 at position 1, and should for 2 to 5 (costs 30)"),
        (RUNS.after(["N"]), "-", "'N' runs for 1 before position 0, and should for 2 to 5"),
        (
            StretchCircuitConstraint({0: (1, 2)}),
            [0, 1, 0, 0],
            "0 runs for 3 at positions 2 to 0, and should for 1 to 2",
        ),
        (
            NoValleyConstraint(),
            [3, 1, 1, 2],
            "there is a valley of 1 at positions 0 to 3, and should be none",
        ),
        (
            IncreasingPeakConstraint(),
            [0, 5, 0, 4, 0],
            "there is a peak of 4 at positions 2 to 4, and it should be no lower than the one before",
        ),
        (
            BigValleyConstraint([1, 2], tolerance=1).soft(),
            [1, 0, 1],
            "the number of big valleys is 0 at positions 0 to 2, and should be 1 or 2 (costs 1)",
        ),
        (
            DeepestValleyConstraint(range(3, 6)),
            [1],
            "the deepest valley is missing at position 0, and should be a whole number from 3 to 5",
        ),
        (
            MaximumConstraint(Between(None, 7)),
            [7.5],
            "the result is 7.5 at position 0, and should be 7 or less",
        ),
        (
            MaximumConstraint(Between(1, 2.5)),
            [MININT],
            "the result is -1000000 at position 0, and should be 1 to 2.5",
        ),
        (
            IncreasingConstraint(),
            [1, 5, 3],
            "3 follows 5 at positions 1 to 2, and should be no lower than it",
        ),
        (
            ForbiddenConstraint([["N", "E"]]),
            "NE",
            "there is 'N' then 'E' at positions 0 to 1, and should not be",
        ),
        (
            AmongSeqConstraint(0, 1, width=2, values=["N"]),
            "NN",
            "there are 2 of 'N' at positions 0 to 1, and should be 0 to 1",
        ),
        (by_name("global_contiguity"), [1, 0, 1, 0, 0], "it does not hold at positions 0 to 2"),
    ],
    ids=lambda item: f"{item!s:.30}",
)
def test_what_a_violation_says(rule, sequence, said):
    assert list(map(str, rule.named("rule").violations(sequence))) == [f"rule: {said}"]


def test_a_violation_names_the_part_of_a_conjunction():
    rest, order = RUNS.named("rest"), ForbiddenConstraint([["-", "N"]]).soft()
    assert [violation.rule for violation in (rest & order).violations("N-NN")] == [rest, order]
    derived = (rest & order).after(list("--")).soft(2)
    assert (
        repr(derived)
        == "rest & ForbiddenConstraint(words=[('-', 'N')], cyclic=False).soft(1).after(['-', '-']).soft(2)"
    )
    assert {repr(violation.rule) for violation in derived.named("all").soft().violations("N")} == {"all"}


def test_the_result_and_the_flag_go_on_from_a_history():
    count = AmongConstraint(values=[1]).after([1, 1])
    assert (count.evaluate([1]), count.filter([range(9), [0, 1]])) == (3, [[2, 3], [0, 1]])
    assert AmongConstraint(0, values=[1]).soft().after([1]).evaluate([1, 1]) == 3
    assert list(NoValleyConstraint().reified().after([1, 0]).solutions([[0, 1], [0, 1]])) == [(1, 0), (0, 1)]


@pytest.mark.parametrize(
    "rule",
    [
        StretchPathConstraint({1: (1, 5)}),
        StretchPathConstraint({1: (2, 5)}),
        AmongConstraint(range(6), values=[1]),
    ],
)
def test_a_penalty_is_never_a_state(rule):
    graph = rule.soft(3).graph([range(2)] * 60)
    assert len({state for _, state in graph.nodes(data="state") if state}) == 6
    source, sink = (node for node, kind in graph.nodes(data="kind") if kind in ("source", "sink"))
    assert (
        nx.dag_longest_path_length(graph, "penalty")
        >= 3 * 55
        > nx.shortest_path_length(graph, source, sink, "penalty")
    )


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [("big_valley", {"result": 2, "tolerance": 1}), ("sum", {"result": 20}), ("no_valley", {})],
)
def test_long_sequences_need_little_memory(kind, arguments):
    rule = by_name(kind, **arguments, memory_limit=1 << 23).soft(2)
    assert rule.cheapest([range(5)] * 3000, [-9, 9] * 1500).cost < 0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: RUNS.soft(-1), ValueError, "price must be a number from 0 on.* -1"),
        (lambda: RUNS.soft(under=nan), ValueError, "under must be .* nan"),
        (lambda: RUNS.soft(over=Decimal("sNaN")), ValueError, "over must be"),
        (lambda: RUNS.soft("nan"), TypeError, "price must be"),
        (lambda: RUNS.soft(None, under=1, over=1), TypeError, "price must be"),
        (lambda: (RUNS & ValleyConstraint()).soft(), ValueError, r"ValleyConstraint\(\) has a free result"),
        (lambda: RUNS.reified().soft(), ValueError, "has a free result"),
        (lambda: RUNS.soft().reified(), ValueError, "is soft"),
        (lambda: StretchCircuitConstraint({1: (1, 2)}).after([]), ValueError, "is on a ring"),
        (lambda: CircularChangeConstraint().named("turns").after([1]), ValueError, "^turns is on a ring"),
        (lambda: ForbiddenConstraint([[1]], cyclic=True).after([1]), ValueError, "is on a ring"),
        (
            lambda: NoValleyConstraint().after([1, "x"]),
            TypeError,
            "the history: position 1 has the value 'x'",
        ),
        (lambda: NoValleyConstraint().after([nan]), ValueError, "the history: position 0 has the value nan"),
        (lambda: SumConstraint(3).after([0.5]), ValueError, "the history: .* needs integers"),
        (lambda: SumConstraint(3, of={1: 1}).soft().after([2]), ValueError, "no amount for the value 2"),
        (lambda: RUNS.after({"N"}), TypeError, "the history must not be a set"),
        (lambda: RUNS.after(3), TypeError, "the history must be a list"),
        (lambda: RUNS.named(""), ValueError, "name must be some text"),
        (lambda: RUNS.named(7), TypeError, "name must be some text"),
        (lambda: NoValleyConstraint().soft().penalty([]), ValueError, "at least one value"),
        (lambda: StretchPathConstraint({}, open_ends="both"), TypeError, "'start' or 'end', not 'both'"),
        (lambda: violations(ward(), {"a": 0}), ValueError, "no value for the variable 'b'"),
        (lambda: violations(ward(), [0, 1]), TypeError, "must be a dict"),
        (lambda: optimize(ward(), start={"z": 1}), ValueError, "none of the problem's variables.* 'z'"),
        (lambda: optimize(ward(), start=[0]), TypeError, "start must be a dict"),
        (lambda: optimize(ward(), "mood"), TypeError, "cannot be added to the values of variable 'mood'"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def ward(solver=None):
    problem = host.Problem(solver)
    problem.addVariables("abc", range(3))
    problem.addVariable("mood", ["calm", "busy"])
    problem.addVariable("valleys", range(2))
    problem.addConstraint(NoValleyConstraint().soft(5).named("one hump"), "abc")
    problem.addConstraint(ValleyConstraint().named("dips"), ["valleys", *"abc"])
    problem.addConstraint(lambda c: c != 0, ["c"])
    problem.addConstraint(lambda a, c: a / c < 2, ["a", "c"])
    problem.addConstraint(host.AllDifferentConstraint(), "ab")
    return problem


def test_the_violations_of_a_problem():
    plan = {"a": 2, "b": 0, "c": 2.0, "mood": "calm", "valleys": 1, "someone else": 0}
    (bent,) = violations(ward(), plan)
    assert (bent.variables, bent.positions, bent.penalty) == (("a", "b", "c"), range(3), 5)
    assert list(map(str, violations(ward(), plan | {"b": 2, "c": 0, "mood": "sad"}))) == [
        "domain: there is 'sad' at 'mood', and it is not on offer",
        "dips: the number of valleys is 0 from 'a' to 'c', and should be 1",
        "the function <lambda>: it does not hold at 'c'",  # and what it guards is not asked
        "AllDifferentConstraint: it does not hold from 'a' to 'b'",
    ]


def test_a_class_that_works_in_preprocessing_is_checked_too():
    class Even(host.Constraint):
        def preProcess(self, variables, domains, constraints, vconstraints):
            domains["a"][:] = [value for value in domains["a"] if value % 2 == 0]

    problem, plan = ward(), {"a": 1, "b": 2, "c": 2, "mood": "calm", "valleys": 0}
    problem.addConstraint(even := Even(), ["a"])
    assert [violation.rule for violation in violations(problem, plan)] == [even]
    assert violations(problem, plan | {"a": 0}) == []


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
def test_ranks_and_starts(solver):
    plan = {"a": 2, "b": 0, "c": 2, "mood": "calm", "valleys": 1}
    best = optimize(ward(solver()), ["mood", {"b": 10}])
    assert (best.value, best.bound, best.optimal) == (("busy", 5), ("busy", 5), True)
    assert optimize(ward(solver()), ["valleys"], maximize=True).value == (0,)  # a valley costs 5
    assert optimize(ward(solver()), {"b": 1}, start=plan, time_limit=0)[:4] == (plan, 5, None, False)


def test_the_search_begins_near_a_start_that_no_longer_holds():
    problem, start = host.Problem(), {day: day % 7 for day in range(40)}
    problem.addVariables(range(40), range(7))
    for day in range(39):
        problem.addConstraint(host.AllDifferentConstraint(), [day, day + 1])
    problem.addConstraint(lambda level: level != 3, [17])
    solution = optimize(problem, start=start).solution
    assert [day for day in start if solution[day] != start[day]] in ([17], [17, 18])


@pytest.mark.parametrize(
    "rule",
    [
        StretchPathConstraint({1: (2, 3)}).soft(under=2, over=7).after([1, 1, 1]),
        SumConstraint(range(9, 12)).soft(3) & NoValleyConstraint().soft(0.5),
        AmongSeqConstraint(1, 1, width=3, values=[2]).soft(under=inf).after([2]),
        AmongConstraint(10**9, values=[0]).soft(2),
        NoValleyConstraint().soft(0),
    ],
    ids=repr,
)
def test_add_to_cpsat_returns_the_penalty(rule):
    model, met = cp_model.CpModel(), {}
    levels = [model.new_int_var(0, 2, "") for _ in range(5)]
    penalty = add_to_cpsat(model, rule, levels)

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            assert tuple(map(self.value, levels)) not in met
            met[tuple(map(self.value, levels))] = self.float_value(penalty)

    solver = cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions = True
    solver.solve(model, Watcher())
    assert met == {values: rule.penalty(values) for values in rule.solutions([range(3)] * 5)}


def test_a_price_too_large_for_cpsat_leaves_the_model_alone():
    model = cp_model.CpModel()
    levels = [model.new_int_var(0, 2, "") for _ in range(3)]
    before = str(model.proto)
    with pytest.raises(OverflowError, match="a penalty can reach"):
        add_to_cpsat(model, IncreasingConstraint() & NoValleyConstraint().soft(2**70), levels)
    assert str(model.proto) == before and add_to_cpsat(model, IncreasingConstraint(), levels) is None


def test_the_violations_of_a_running_sum_take_memory_in_proportion_to_the_length():
    def peak(length):
        problem = problem_of(by_name("running_sum", low=0, high=2).soft(), [[0, 1]] * length)
        tracemalloc.start()
        found = violations(problem, dict.fromkeys(range(length), 1))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(found) == length - 2 and found[-1].variables == tuple(range(length))
        return size

    assert peak(2000) < 5 * peak(500)
