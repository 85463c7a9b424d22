"""The networkx engine as a propagator, and the form that the kernel chooses for a table."""

import copy
import pickle
import warnings
from itertools import pairwise, product
from math import sin
from random import Random

import constraint as host
import pytest
from cases import as_tuples, build, problem_of
from checkers import CHECKERS, brute_force
from host_solvers import solvers

from glue import FAILS, HOLDS, Cell, GlueMatrix
from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    DeepestValleyConstraint,
    NoValleyConstraint,
    RegularConstraint,
    SignatureConstraint,
    TimeSeriesConstraint,
    TooLargeError,
    ValleyConstraint,
    WeakerFilteringWarning,
    by_name,
    compare,
    random_domains,
)

DOMAINS = [range(3)] * 4
NO_VALLEY = brute_force(CHECKERS["no_valley"], DOMAINS)


def with_cell(name, states, cell):
    automaton = copy.copy(build(name).automaton)
    automaton.glue = GlueMatrix(automaton.states, automaton.states, automaton.glue.cells | {states: cell})
    return automaton


@solvers
def test_a_wrong_glue_matrix_changes_what_the_networkx_propagator_does(solver):
    wrong = with_cell("no_valley", ("falling", "level"), FAILS)

    def solutions(automaton, engine):
        constraint = AutomatonConstraint(automaton, engine=engine)
        return as_tuples(problem_of(constraint, [[2], [0, 2], [0]], solver()).getSolutions())

    right = [(2, 0, 0), (2, 2, 0)]
    assert solutions(NoValleyConstraint().automaton, "networkx") == solutions(wrong, "kernel") == right
    assert solutions(wrong, "networkx") == []


@solvers
def test_a_glue_matrix_that_admits_too_much_gives_no_false_solution(solver):
    constraint = AutomatonConstraint(with_cell("no_valley", ("falling", "falling"), HOLDS), engine="networkx")
    assert as_tuples(problem_of(constraint, DOMAINS, solver()).getSolutions()) == NO_VALLEY


@solvers
def test_the_graph_is_unrolled_once_and_glued_at_each_call(solver):
    moves, seams = [], []
    arcs = [Arc("s", "<=>", "s", guard=lambda x, y: moves.append((x, y)) or abs(x - y) < 2)]
    cell = Cell("holds", guard=lambda prefix, x, suffix: seams.append(x) or True)
    constraint = AutomatonConstraint(
        Automaton(["s"], arcs, glue=GlueMatrix("s", "s", {}, cell)), engine="networkx"
    )
    constraint.filter(DOMAINS)
    assert len(moves) == 2 * 3 * 9  # each edge of the graph and of its reverse
    moves.clear()
    seams.clear()
    domains, assignments = {name: host.Domain(range(3)) for name in range(4)}, {0: 0}
    assert constraint(range(4), domains, assignments, True)
    assert (domains[1], moves, len(seams)) == ([0, 1], [], 1 + 2 + 3 + 3)

    found = problem_of(constraint, DOMAINS, solver()).getSolutions()
    assert len(found) == sum(all(abs(x - y) < 2 for x, y in pairwise(xs)) for xs in product(*DOMAINS))
    assert len(seams) > 9


@pytest.mark.parametrize(
    "make",
    [
        NoValleyConstraint,
        DeepestValleyConstraint,
        lambda **options: by_name("big_peak", tolerance=1, **options),
        lambda **options: TimeSeriesConstraint("max", "width", "peak", **options),
        lambda **options: SignatureConstraint("<*>*", **options),
        lambda **options: RegularConstraint([(0, 0, 0)], 0, [0], **options),
        lambda **options: AutomatonConstraint(NoValleyConstraint().automaton, **options),
    ],
)
def test_every_constructor_takes_an_engine(make):
    constraint = make(engine="networkx")
    relatives = constraint.reified(), make() & constraint, pickle.loads(pickle.dumps(constraint))
    assert [one.engine for one in (make(), constraint, *relatives)] == ["kernel", *["networkx"] * 4]
    with pytest.raises(ValueError, match="unknown engine 'network'; did you mean 'networkx'"):
        make(engine="network")


def test_filter_uses_the_constraints_engine_unless_told():
    constraint = AutomatonConstraint(with_cell("no_valley", ("level", "level"), FAILS), engine="networkx")
    assert constraint.filter([[1], [1]]) is None
    assert constraint.filter([[1], [1]], engine="kernel") == [[1], [1]]


@solvers
@pytest.mark.parametrize("memory_limit", [1000, 30_000, 50_000])
def test_a_networkx_graph_past_the_limit_gives_one_warning_and_the_same_solutions(solver, memory_limit):
    problem = problem_of(NoValleyConstraint(engine="networkx", memory_limit=memory_limit), DOMAINS, solver())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert as_tuples(problem.getSolutions()) == NO_VALLEY
    assert [warning.category for warning in caught] == [WeakerFilteringWarning]


def test_compare_engines():
    constraints = [ValleyConstraint(2), ValleyConstraint(1) & by_name("sum_max_peak", result=4)]
    instances, engines = random_domains(6, range(4)), ["kernel", "networkx"]
    rows = compare(constraints, instances, instances=3, engines=engines, all_solutions=True, time_limit=None)
    assert [row["engine"] for row in rows] == engines * 18
    for kernel, networkx in zip(rows[::2], rows[1::2]):
        assert all(kernel[key] == networkx[key] for key in ("removed", "solutions", "nodes", "failures"))
        assert networkx["graph"].startswith("none" if kernel["consistency"] == "check" else "networkx")
    (own,) = compare(NoValleyConstraint(engine="networkx"), [[0], [0, 1]], strengths=["domain"])
    assert (own["engine"], own["graph_nodes"]) == ("networkx", 3 + 4)  # the graph, and its reverse
    with pytest.raises(ValueError, match="unknown engine"):
        compare(constraints, instances, engines=["gpu"])


def measured(length, gaps=0):
    """Noisy waves of many different values, of which the first few in each day are only roughly known."""
    random = Random(0)
    series = [round(500 + 400 * sin(hour / 4)) + random.randrange(50) for hour in range(length)]
    return series, [range(x - 3, x + 3) if hour % 24 < gaps else [x] for hour, x in enumerate(series)]


@pytest.mark.parametrize(
    ("name", "domains", "form"),
    [
        ("deepest_valley", [range(20)] * 30, "sets of values"),
        ("sum_max_peak", [range(20)] * 30, "sets of aggregates"),
        ("valley", measured(100)[1], "sets of values"),
        ("max_surf_peak", measured(100, gaps=2)[1], "sets of values, by position"),
    ],
)
def test_the_form_and_size_of_a_table(name, domains, form):
    result = CHECKERS[name]([domain[position % 2 and -1] for position, domain in enumerate(domains)])
    (row,) = compare(by_name(name, result=result), domains, strengths=["domain"], time_limit=None)
    assert (row["graph"], row["solutions"]) == (form, 1)
    assert row["graph_nodes"] >= len(domains)
    with pytest.raises(TooLargeError):
        by_name(name, result=result, memory_limit=row["graph_bytes"] // 20).filter(domains)
    assert by_name(name, result=result, memory_limit=2 * row["graph_bytes"]).filter(domains)


@pytest.mark.parametrize("name", ["sum_surf_peak", "min_width_valley", "max_increasing_slope"])
@pytest.mark.parametrize("consistency", ["domain", "bounds"])
def test_a_long_series_with_gaps_needs_little_memory(name, consistency):
    series, domains = measured(1000, gaps=1)
    constraint = by_name(name, result=CHECKERS[name](series), consistency=consistency, memory_limit=1 << 27)
    assert all(x in kept for x, kept in zip(series, constraint.filter(domains)))


def test_bounds_on_sums_past_a_machine_word():
    big = 10**30
    constraint = by_name("sum_max_peak", result=big + 1, consistency="bounds")
    assert constraint.filter([[0], [3, big, big + 1], [0]]) == [[0], [big + 1], [0]]


@pytest.mark.exhaustive
@pytest.mark.parametrize("domains", [[range(60)] * 300, [range(low, low + 3) for low in range(3000)]])
def test_oversize_work_is_refused_long_before_the_limit_is_reached(domains):
    moves = []
    arcs = [Arc("s", "<=>", "s", update={"total": lambda total, y: moves.append(y) or total + y})]
    automaton = Automaton(
        ["s"], arcs, counters={"total": 0}, final={"s": lambda total: total}, aggregator="max"
    )
    with pytest.raises(TooLargeError):
        AutomatonConstraint(automaton, 5).filter(domains)
    assert len(moves) < 1_000_000  # each makes at most one rule, and a gigabyte holds two million
