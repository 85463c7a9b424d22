"""The commands `check` and `locate`, and the pictures of what is found."""

import json
from math import nan

import pytest
from constraint import Problem
from matplotlib.figure import Figure

from propagators import (
    AmongConstraint,
    BigPeakConstraint,
    NoValleyConstraint,
    StretchCircuitConstraint,
    StretchPathConstraint,
    plot_roster,
    plot_series,
)

LEVELS = "day,level\n1,5\n2,2\n3,NA\n4,2\n5,6\n6,5.5\n7,7\n"
SHIFTS = "day,shift\n1,off\n2,day\n3,day\n4,day\n5,off\n"
NOTE = "propagators: passed over 1 gap(s), the first in row 4, column 2 (level)\n"


@pytest.mark.parametrize(
    ("line", "content", "status", "printed"),
    [
        ("check big_valley FILE --tolerance 1 --result 1", LEVELS, 0, []),
        (
            "check no-valley FILE",
            LEVELS,
            1,
            [
                "no_valley: there is a valley of 2 from row 2 to row 6, and should be none",
                "no_valley: there is a valley of 5.5 from row 6 to row 8, and should be none",
            ],
        ),
        (
            "check stretch_path FILE --limits off=2..4 --soft 30 --named rest --open-ends=end",
            SHIFTS,
            1,
            ["rest: 'off' runs for 1 at row 2, and should for 2 to 4 (costs 30)"],
        ),
        ("check stretch_path FILE --limits off=2..4 --open-ends", SHIFTS, 0, []),
        ("check stretch_path FILE --limits off=2..4 --after day,off --open-ends=end", SHIFTS, 0, []),
        ("locate big_valley FILE --tolerance 1", LEVELS, 0, ["a valley of 2 at row 3, for 2"]),
        ("locate peak FILE --newest-first", LEVELS, 0, ["a peak of 6 at row 6"]),
        ("locate big_peak FILE --tolerance 9", LEVELS, 0, []),
        ("evaluate valley --file FILE", LEVELS, 0, ["2"]),
        ("fit no_valley FILE --soft 0.5", "5\n1\n5\n4\n5\n", 0, ["5", "1", "5", "4", "5"]),
        ("fit no_valley FILE --soft 2", "5\n1\n5\n4\n5\n", 0, ["5", "1", "4", "4", "5"]),
        ("count among --values 1 --result 1 --under 1 --over inf --after 1 -n 2 -d 0,1", "", 0, ["1"]),
    ],
)
def test_commands(run, line, content, status, printed):
    found, out, notes = run(line + " --column level" * (content is LEVELS), content)
    assert (found, out.splitlines()) == (status, printed)
    assert (NOTE in notes) == (content is LEVELS)


def test_json(run):
    _, out, _ = run("check increasing FILE --column level --over 0.1 --json", LEVELS)
    assert json.loads(out) == [
        {"rows": rows, "measure": 1, "amount": 1, "penalty": 0.1} for rows in ([2, 3], [6, 7])
    ]
    _, out, _ = run("locate big_valley FILE --column level --tolerance 1 --json", LEVELS)
    assert json.loads(out) == [{"shape": "valley", "rows": [3, 5], "value": 2}]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check valley FILE", "give --result"),
        ("check no_valley FILE --soft -1", "--soft must not be negative"),
        ("check no_valley FILE --under nan", "--under: 'nan' is not a number"),
        ("check no_valley FILE --after 1,x", "--after: 'x' is not a number"),
        ("check stretch_circuit FILE --limits 1=2 --after 1", "stretch_circuit is on a ring"),
        ("check stretch_path FILE --limits 1=2 --open-ends=both", "'start' or 'end', not 'both'"),
        ("locate among FILE --values 1", "no rule on valleys or peaks"),
        ("count valley --soft 1 -n 2 -d 0,1", "has a free result"),
    ],
)
def test_bad_input(run, line, words):
    status, out, error = run(line, "1\n2\n")
    assert (status, out, error.count("\n")) == (2, "", 1) and words in error


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_series_with_what_was_found():
    series = [1, 9, None, 2, 3, 2, nan, 8, 0]
    big = BigPeakConstraint(tolerance=2)
    ax = plot_series(
        series, [*big.locate(series), *NoValleyConstraint().violations(series)], ax=Figure().subplots()
    )
    assert legend_of(ax) == ["peak (2)", "violation (2)"]
    assert ax.collections[0].get_offsets().tolist() == [[1, 9], [7, 8]]
    assert legend_of(plot_series(series, NoValleyConstraint(), ax=Figure().subplots())) == [
        "valley (2)",
        "violation (2)",
    ]
    assert plot_series(series, "valley", ax=Figure().subplots()).collections[0].get_offsets().tolist() == [
        [3, 2],
        [5, 2],
    ]


def test_a_roster_with_its_violations_outlined():
    problem, plan = Problem(), {"Ann": "NN-N", "Bob": "-N--"}
    rows = [[(name, day) for day in range(4)] for name in plan]
    problem.addVariables([cell for row in rows for cell in row], ["N", "-"])
    problem.addConstraint(StretchCircuitConstraint({"N": (1, 2)}).soft(), rows[0])
    problem.addConstraint(
        StretchPathConstraint({"N": (2, 2)}, open_ends="end").soft().after(list("-N")), rows[1][:2]
    )
    problem.addConstraint(AmongConstraint(1, values=["N"]), [row[1] for row in rows])
    assignment = {(name, day): shift for name, shifts in plan.items() for day, shift in enumerate(shifts)}
    ax = plot_roster(problem, assignment, rows, ax=Figure().subplots())
    assert "".join(text.get_text() for text in ax.texts) == "NN-N-N--"
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Ann", "Bob"]
    boxes = [tuple(round(end) for end in patch.get_bbox().extents) for patch in ax.patches]
    assert boxes == [(0, 0, 1, 0), (3, 0, 3, 0), (0, 1, 0, 1), (1, 0, 1, 1)]
    assert legend_of(ax) == ["bent (2)", "broken (1)"]
    with pytest.raises(ValueError, match="rows has 'Cal'"):
        plot_roster(problem, assignment, {"late": ["Cal"]})
