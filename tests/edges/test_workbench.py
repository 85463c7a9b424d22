"""Strengths, comparisons, explanations, probes and pictures."""

import csv
import io
from itertools import combinations, count, product
from random import Random

import pandas as pd
import pytest
from cases import build, random_case
from checkers import CHECKERS, FAMILY
from matplotlib.figure import Figure

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    DeepestValleyConstraint,
    NoValleyConstraint,
    RegularConstraint,
    SignatureConstraint,
    ValleyConstraint,
    compare,
    plot_automaton,
    plot_domains,
    plot_fit,
    plot_graph,
    plot_series,
    random_domains,
)


def test_the_strengths_differ():
    # Four peaks of 2 or 4 never add up to 11, but the interval through each value holds it.
    sums = [[11, 20], [0], *[[2, 4], [0]] * 4]
    assert build("sum_max_peak").filter(sums) is None
    assert build("sum_max_peak").filter(sums, consistency="bounds") == [[11], *sums[1:]]
    assert build("sum_max_peak", consistency="check").filter(sums) == sums
    # An interval is enough to rule out a valley below the deepest.
    depth = [[2], [5], [0, 2], [5], [0, 4], [5]]
    assert DeepestValleyConstraint().filter(depth, consistency="bounds") == [[2], [5], [2], [5], [4], [5]]


def test_check_filters_only_a_last_free_variable():
    constraint = NoValleyConstraint(consistency="check")
    assert constraint.filter([[2], [3, 0], [2]]) == [[2], [3], [2]]
    assert constraint.filter([[2], [3, 0], [2, 1]]) == [[2], [0, 3], [1, 2]]
    assert constraint.filter([[2], [0], [2]]) is None


def test_compare():
    def rows():
        found = compare(
            {"two": ValleyConstraint(2)}, random_domains(6, range(4)), instances=3, seed=5, all_solutions=True
        )
        return [{key: value for key, value in row.items() if "time" not in key} for row in found]

    frame = pd.DataFrame(rows())
    assert rows() == frame.to_dict("records")
    generate, random = random_domains(6, range(4)), Random(5)
    for instance in range(3):
        domains, own = generate(random), frame[frame.instance == instance].set_index("consistency")
        solutions = [xs for xs in product(*domains) if CHECKERS["valley"](xs) == 2]
        assert list(own.solutions) == [len(solutions)] * 3
        assert own.removed["domain"] == sum(map(len, domains)) - sum(
            len(set(column)) for column in zip(*solutions)
        )
        assert own.removed["domain"] >= own.removed["bounds"] >= own.removed["check"]
        assert own.failures["domain"] == (not solutions)
    assert frame.groupby("consistency").nodes.sum().idxmax() == "check"


def test_compare_on_given_domains_with_a_time_limit(monkeypatch):
    monkeypatch.setattr(
        "propagators.support.limits.perf_counter", count(0, 1e-4).__next__
    )  # a step for each look
    rows = compare(ValleyConstraint(20), [range(5)] * 40, strengths=["check"], time_limit=0.1)
    assert [(row["timed_out"], row["solutions"]) for row in rows] == [(True, 0)]
    csv.DictWriter(text := io.StringIO(), rows[0]).writerows(rows)
    assert text.getvalue().startswith("0,ValleyConstraint(result=20),check,200,0,")


@pytest.mark.parametrize("name", [*FAMILY, "max_width_inflexion"])
def test_explanations(name):
    random = Random(name)
    for case in [random_case(name, random) for _ in range(4)]:
        heads = len(case.heads)
        for position, value in [(p, value) for p, domain in enumerate(case.domains) for value in domain]:
            explanation = case.constraint.explain(case.domains, position, value)
            assert explanation.kept == any(solution[position] == value for solution in case.solutions)
            if explanation.kept:
                assert explanation.witness in case.solutions
                assert explanation.witness[position] == value
            elif case.constraint.automaton.aggregator:
                through = [
                    xs for xs in product(*case.items) if position < heads or xs[position - heads] == value
                ]
                assert (explanation.reason, set(explanation.results)) == (
                    "results",
                    set(map(CHECKERS[name], through)),
                )


def test_the_three_reasons():
    def why(constraint, domains, position, value):
        return str(constraint.explain(domains, position, value))

    no_valley = NoValleyConstraint()
    assert why(no_valley, [[2], [1], [0, 3]], 2, 3) == "3 at position 2 goes: no prefix reaches it"
    assert why(no_valley, [[0, 3], [1], [2]], 0, 3) == "3 at position 0 goes: no suffix leaves it"
    assert (
        why(no_valley, [[2], [0, 3], [2]], 1, 0) == "0 at position 1 goes: no prefix and suffix fit together"
    )
    assert (
        why(no_valley, [[2], [0, 3], [2]], 1, 3) == "3 at position 1 stays: it is in the solution (2, 3, 2)"
    )
    assert why(ValleyConstraint(2), [[1], [0, 1], [1], [0, 1], [1]], 1, 1).endswith("glue only to 0, 1")
    assert why(SignatureConstraint("<>"), [[0], [1, 3], [2]], 1, 1).endswith("no suffix leaves it")
    with pytest.raises(ValueError, match="7 is not in the domain of variable 0"):
        no_valley.explain([[1]], 0, 7)


def test_a_probe_takes_two_steps_however_long_the_sequence():
    steps = []
    declared = ValleyConstraint().automaton
    arcs = [
        Arc(arc.source, arc.symbols, arc.target, weight=arc.weight, guard=lambda: steps.append(1) or True)
        for arc in declared.arcs
    ]
    probe = AutomatonConstraint(Automaton(declared.states, arcs, aggregator="sum", glue=declared.glue)).probe(
        [1, 0] * 500
    )
    steps.clear()
    assert probe.result(501, 1) == 498
    assert len(steps) == 2
    with pytest.raises(IndexError, match="position 1000"):
        probe.result(1000, 0)


def test_probes_of_combined_constraints():
    constraint, xs = (
        ValleyConstraint() & build("no_peak").reified() & build("all_equal_valley"),
        [2, 0, 1, 1, 0, 2],
    )
    probe = constraint.probe(xs)
    for position, value in product(range(6), range(-1, 4)):
        ys = [*xs[:position], value, *xs[position + 1 :]]
        expected = (
            (CHECKERS["valley"](ys), CHECKERS["no_peak"](ys)) if CHECKERS["all_equal_valley"](ys) else None
        )
        assert probe.result(position, value) == constraint.evaluate(ys) == expected


def assert_no_text_overlaps(ax):
    ax.figure.draw_without_rendering()
    labels = [*ax.texts, *(ax.get_yticklabels() if ax.axison else [])]
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    assert boxes
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


def test_plot_series():
    ax = Figure().subplots()
    assert plot_series([3, 1, 2, 5, 0, 4], ax=ax) is ax
    assert [marks.get_offsets().tolist() for marks in ax.collections] == [[[1, 1], [4, 0]], [[3, 5]]]


def drawn(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_plot_fit():
    ax = Figure().subplots()
    assert plot_fit([1, None, 4], [2, 3, 4], ax=ax) is ax
    assert (drawn(ax)["fit"], drawn(ax)["filled"]) == ([[0, 2], [1, 3], [2, 4]], [[1, 3]])
    assert drawn(ax)["readings"][::2] == [[0, 1], [2, 4]]
    with pytest.raises(ValueError, match="the fit must have 3 items"):
        plot_fit([1, None, 4], [2, 3], ax=ax)


def test_plot_fit_takes_an_index_and_labels(pyplot):
    roster = pd.Series(["day", "off"], pd.Index([2010, 2020], name="year"), name="shift")
    ax = plot_fit(roster, ["off", "off"])
    assert drawn(ax) == {"readings": [[2010, 0], [2020, 1]], "fit": [[2010, 1], [2020, 1]]}
    assert [label.get_text() for label in ax.get_yticklabels()] == ["day", "off"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("year", "shift")


def test_plot_domains(pyplot):
    ax = plot_domains(NoValleyConstraint(), [[2], [0, 2, 3], [2, 3]])
    assert ax.collections[0].get_offsets().tolist() == [[1, 0]]
    assert ax.images[0].get_array().tolist() == [[None, None, None], [100, 50, 50], [None, 50, 50]]
    assert_no_text_overlaps(ax)


def test_plot_graph(pyplot):
    ax = plot_graph(NoValleyConstraint(), [[2], [0, 3], [2]])
    assert [text.get_text().strip() for text in ax.texts if text.get_color() != "black"] == ["0"]
    assert_no_text_overlaps(ax)


@pytest.mark.parametrize("name", [*FAMILY, "nb_zigzag", "sum_surf_summit", "nb_dip_on_increasing_sequence"])
def test_plot_automaton(name, pyplot):
    constraint = build(name)
    ax = plot_automaton(constraint)
    assert set(constraint.automaton.states) <= {text.get_text() for text in ax.texts}
    assert_no_text_overlaps(ax)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot_graph(NoValleyConstraint(), [range(3)] * 100),
        lambda: plot_graph(build("all_equal_valley"), [range(6)] * 6),
        lambda: plot_graph(build("all_equal_valley"), [range(99)] * 9),
        lambda: plot_domains(NoValleyConstraint(), [range(1000)] * 1000),
        lambda: plot_automaton(RegularConstraint([(n, 0, n + 1) for n in range(30)], 0, [30])),
    ],
)
def test_too_large_to_draw(draw):
    with pytest.raises(ValueError, match="too large to draw"):
        draw()
