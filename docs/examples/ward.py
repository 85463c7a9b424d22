"""Plans a made-up ward, draws it into the file given, plans round an illness, and explains a bad week."""

import sys
from math import inf

from propagators import (
    AmongConstraint,
    Between,
    ForbiddenConstraint,
    Problem,
    StretchPathConstraint,
    conflict,
    optimize,
    plot_roster,
    violations,
)

DAYS = range(14)
WORK = frozenset(["day", "night"])
LAST_WEEK = {
    "Ann": ["day", "day", "day", "day"],
    "Bob": ["off", "night"],
    "Cal": ["night", "night", "off"],
    "Dee": ["off", "off", "day"],
    "Eve": ["off", "day", "day", "night"],
}
ROWS = {nurse: [(nurse, day) for day in DAYS] for nurse in LAST_WEEK}

RULES = [
    ForbiddenConstraint([["night", "day"]]).named("sleep"),
    StretchPathConstraint({WORK: (3, 5)}, open_ends=True).soft(under=10, over=inf).named("work"),
    StretchPathConstraint({"night": (2, 3)}, open_ends=True).soft(15).named("nights"),
    StretchPathConstraint({"off": (2, 4)}, open_ends=True).soft(30).named("rest"),
]


def ward(away=()):
    """`away` has (nurse, day) pairs."""
    problem = Problem()
    for nurse, row in ROWS.items():
        problem.addVariables(row, ["day", "night", "off"])
        for rule in RULES:
            problem.addConstraint(rule.after(LAST_WEEK[nurse]), row)
        problem.addConstraint(AmongConstraint(Between(9, 10), values=WORK).soft(20).named("contract"), row)
    for day in DAYS:
        column = [(nurse, day) for nurse in ROWS]
        problem.addConstraint(AmongConstraint(1, values=["night"]).named("night cover"), column)
        problem.addConstraint(AmongConstraint([1, 2], values=["day"]).named("day cover"), column)
        problem.addConstraint(AmongConstraint(2, values=["day"]).soft(25).named("full cover"), column)
    for cell in away:
        problem.addConstraint(AmongConstraint(1, values=["off"]).named("away"), [cell])
    return problem


def plan():
    return optimize(ward(), time_limit=3)


def draw(roster):
    return plot_roster(ward(), roster, ROWS).figure


if __name__ == "__main__":
    best = plan()
    print(f"The plan costs {best.value}, and none costs under {best.bound}. It bends:")
    print(*violations(ward(), best.solution), sep="\n")
    draw(best.solution).savefig(sys.argv[1] if len(sys.argv) > 1 else "ward.png", dpi=100)

    ill = [cell for cell in ROWS["Dee"] if best.solution[cell] != "off"][:3]
    changes = {
        cell: {shift: int(shift != old) for shift in [*WORK, "off"]} for cell, old in best.solution.items()
    }
    again = optimize(ward(ill), [changes, {}], start=best.solution, time_limit=3)
    print("\nWith Dee ill for three shifts, {} shifts change, and the plan costs {}.".format(*again.value))

    away = [(nurse, day) for nurse in ("Cal", "Dee", "Eve") for day in range(7)]
    print("\nWith three away for a week, these cannot all hold:")
    print(conflict(ward(away)))
