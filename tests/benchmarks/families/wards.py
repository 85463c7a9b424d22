"""INRC-II: nearly every rule is a wish, and runs go on from the week before. Day 0 is a Monday.

A value is "off", or a shift with a skill. In a solution it is that value's place in `_duties`.
"""

from itertools import groupby, pairwise

from constraint import Problem

from families.common import one_of_each, published
from propagators import (
    AmongConstraint,
    Arc,
    Automaton,
    AutomatonConstraint,
    ForbiddenConstraint,
    StretchPathConstraint,
    violations,
)

OFF = 0
# On one worker, CP-SAT's usual search finds no roster for most wards. Its neighbourhood searches do.
CPSAT_SETTINGS = {"interleave_search": True, "use_lns_only": True}

_CONTRACT = {"shifts_in_all": [3, 4], "work_runs": [2, 3], "off_runs": [2, 3], "most_weekends": 0}
_MADE_UP = {
    "days": 7,
    "shifts": {"E": {"runs": [2, 3], "not_before": []}, "L": {"runs": [1, 2], "not_before": ["E"]}},
    "staff": {
        name: _CONTRACT
        | {"skills": skills, "whole_weekends": name != "C"}
        | {"before": dict(zip(["last", "shift_run", "work_run", "off_run"], before))}
        for name, skills, before in [
            ("A", ["head", "nurse"], ["L", 3, 4, 0]),
            ("B", ["nurse"], ["off", 0, 0, 1]),
            ("C", ["head"], ["E", 1, 1, 0]),
        ]
    },
    "cover": [
        [day, *demand] for day in range(7) for demand in (["E", "nurse", day % 2, 1], ["L", "head", 1, 1])
    ],
    "unwanted": [["A", 2, "Any"], ["B", 3, "E"]],
}


def instances(toy, folder):
    wards = published(folder, "wards") if folder and not toy else {"made up": _MADE_UP}
    for ward in (ward for ward in wards.values() if "scored_roster" in ward):
        roster = _scored_roster(ward)
        paid = sum(violation.penalty for violation in violations(ours(ward)[0], roster))
        assert paid == check(ward, roster) == ward["scored_roster"]["cost"]
    return wards


def _duties(ward):
    skills = dict.fromkeys(skill for nurse in ward["staff"].values() for skill in nurse["skills"])
    return ["off", *((shift, skill) for shift in ward["shifts"] for skill in skills)]


def _numbers(ward, shift="Any", skills=None):
    """Those of the duties with a shift and with one of some skills."""
    return [
        number
        for number, (own_shift, skill) in enumerate(_duties(ward)[1:], 1)
        if shift in ("Any", own_shift) and (skills is None or skill in skills)
    ]


def _history(ward, before):
    """Days that end in the runs that are open."""
    if before["last"] == "off":
        return [OFF] * before["off_run"]
    last, *_ = _numbers(ward, before["last"])
    other = next(number for number in _numbers(ward) if number not in _numbers(ward, before["last"]))
    return [other] * (before["work_run"] - before["shift_run"]) + [last] * before["shift_run"]


_WEEKENDS_WORKED = Automaton(
    ["saturday", "sunday", "sunday after work"],
    [
        Arc("saturday", [OFF], "sunday"),
        Arc("saturday", ..., "sunday after work", weight=1),
        Arc("sunday", [OFF], "saturday"),
        Arc("sunday", ..., "saturday", weight=1),
        Arc("sunday after work", ..., "saturday"),
    ],
    aggregator="sum",
)


def ours(ward):
    problem, days, work = Problem(), range(ward["days"]), frozenset(_numbers(ward))
    shifts = {shift: frozenset(_numbers(ward, shift)) for shift in ward["shifts"]}
    clashes = [
        (today, tomorrow)
        for shift, rules in ward["shifts"].items()
        for later in rules["not_before"]
        for today in shifts[shift]
        for tomorrow in shifts[later]
    ]
    shift_runs = {shifts[shift]: rules["runs"] for shift, rules in ward["shifts"].items()}
    for name, nurse in ward["staff"].items():
        row = [(name, day) for day in days]
        problem.addVariables(row, [OFF, *_numbers(ward, skills=nurse["skills"])])
        runs = (
            ForbiddenConstraint(clashes)
            & StretchPathConstraint({work: nurse["work_runs"], OFF: nurse["off_runs"]}, open_ends="end").soft(
                30
            )
            & StretchPathConstraint(shift_runs, open_ends="end").soft(15)
        )
        problem.addConstraint(runs.after(_history(ward, nurse["before"])), row)
        least, most = nurse["shifts_in_all"]
        problem.addConstraint(AmongConstraint(range(least, most + 1), values=work).soft(20), row)
        weekends = [row[saturday : saturday + 2] for saturday in days[5::7]]
        few_weekends = AutomatonConstraint(_WEEKENDS_WORKED, range(nurse["most_weekends"] + 1))
        problem.addConstraint(few_weekends.soft(30), [day for weekend in weekends for day in weekend])
        for weekend in weekends if nurse["whole_weekends"] else ():
            problem.addConstraint(AmongConstraint([0, 2], values=work).soft(30), weekend)
    for name, day, shift in ward["unwanted"]:
        problem.addConstraint(AmongConstraint(0, values=_numbers(ward, shift)).soft(10), [(name, day)])
    for day, shift, skill, least, wanted in ward["cover"]:
        column = [(name, day) for name, nurse in ward["staff"].items() if skill in nurse["skills"]]
        duty, everyone = _numbers(ward, shift, [skill]), len(column) + 1
        if least:
            problem.addConstraint(AmongConstraint(range(least, everyone), values=duty), column)
        if wanted > least:
            problem.addConstraint(
                AmongConstraint(range(wanted, everyone + wanted), values=duty).soft(30), column
            )
    return problem, {}


def _run_costs(model, literals, limits, past, price):
    """A literal for each run that is too short and each day too many, as in OR-Tools' shift scheduling."""
    least, most = limits
    yes = model.new_constant(1)
    days, costs = [~yes, *[yes] * past, *literals], []
    for start in range(1, len(days)):
        for stop in range(max(start + 1, past + 1), min(start + least, len(days))):
            is_short = model.new_bool_var("")
            model.add_bool_or([days[start - 1], *(~day for day in days[start:stop]), days[stop], is_short])
            costs.append(price * (least - (stop - start)) * is_short)
        if past < start + most < len(days):
            is_long = model.new_bool_var("")
            model.add_bool_or([*(~day for day in days[start : start + most + 1]), is_long])
            costs.append(price * is_long)
    return costs


def cpsat(ward, model):
    duties, rosters, costs = _duties(ward), {}, []
    for name, nurse in ward["staff"].items():
        offered = [OFF, *_numbers(ward, skills=nurse["skills"])]
        row = rosters[name] = [
            dict(zip(offered, flags)) for flags in one_of_each(model, ward["days"], len(offered))
        ]
        before, on = nurse["before"], {}
        for shift, rules in ward["shifts"].items():
            on[shift] = [model.new_bool_var("") for _ in row]
            for works, day in zip(on[shift], row):
                model.add_exactly_one([~works, *map(day.get, _numbers(ward, shift, nurse["skills"]))])
            past = before["shift_run"] * (before["last"] == shift)
            costs += _run_costs(model, on[shift], rules["runs"], past, 15)
        for shift, rules in ward["shifts"].items():
            for day, works in enumerate(on[shift][:-1] if rules["not_before"] else ()):
                model.add_at_most_one([works, *(on[later][day + 1] for later in rules["not_before"])])
            model.add_bool_and([~on[later][0] for later in rules["not_before"] if before["last"] == shift])
        off = [day[OFF] for day in row]
        costs += _run_costs(model, [~day for day in off], nurse["work_runs"], before["work_run"], 30)
        costs += _run_costs(model, off, nurse["off_runs"], before["off_run"], 30)
        few, many, extra = (model.new_int_var(0, len(row), "") for _ in range(3))
        model.add_linear_constraint(len(row) - sum(off) + few - many, *nurse["shifts_in_all"])
        worked = [model.new_bool_var("") for _ in off[5::7]]
        for works, saturday, sunday in zip(worked, off[5::7], off[6::7]):
            model.add_max_equality(works, [~saturday, ~sunday])
            if nurse["whole_weekends"]:
                is_half = model.new_bool_var("")
                model.add_bool_or([~saturday, sunday, is_half])
                model.add_bool_or([saturday, ~sunday, is_half])
                costs.append(30 * is_half)
        model.add(sum(worked) - extra <= nurse["most_weekends"])
        costs += [20 * few, 20 * many, 30 * extra]
    for name, day, shift in ward["unwanted"]:
        costs += [10 * rosters[name][day].get(number, 0) for number in _numbers(ward, shift)]
    for day, shift, skill, least, wanted in ward["cover"]:
        short = model.new_int_var(0, max(wanted - least, 0), "")
        present = sum(row[day].get(duties.index((shift, skill)), 0) for row in rosters.values())
        model.add(present + short >= max(wanted, least))
        costs.append(30 * short)
    model.minimize(sum(costs))
    return {
        (name, day): sum(number * flag for number, flag in flags.items())
        for name, row in rosters.items()
        for day, flags in enumerate(row)
    }


def _scored_roster(ward):
    """The roster that comes with an instance, as a solution."""
    return {
        (name, day): _duties(ward).index(duty if duty == "off" else tuple(duty))
        for name, row in ward["scored_roster"]["rows"].items()
        for day, duty in enumerate(row)
    }


def _days_amiss(flags, limits, past):
    """The days too few and too many, in runs that go on from one of `past` days. The last may be short."""
    least, most = limits
    stretches = [(flag, len(list(run))) for flag, run in groupby([True] * past + flags)]
    too_many = sum(max(length - most, 0) for flag, length in stretches if flag) - max(past - most, 0)
    return too_many + sum(max(least - length, 0) for flag, length in stretches[:-1] if flag)


def check(ward, solution):
    duties, days, total = _duties(ward), range(ward["days"]), 0
    rosters = {name: [duties[solution[name, day]] for day in days] for name in ward["staff"]}
    for name, nurse in ward["staff"].items():
        assert all(duty == "off" or duty[1] in nurse["skills"] for duty in rosters[name])
        row, before = [duty if duty == "off" else duty[0] for duty in rosters[name]], nurse["before"]
        for today, tomorrow in pairwise([before["last"], *row]):
            assert today == "off" or tomorrow not in ward["shifts"][today]["not_before"]
        works = [shift != "off" for shift in row]
        total += 30 * _days_amiss(works, nurse["work_runs"], before["work_run"])
        total += 30 * _days_amiss([not day for day in works], nurse["off_runs"], before["off_run"])
        for shift, rules in ward["shifts"].items():
            past = before["shift_run"] if before["last"] == shift else 0
            total += 15 * _days_amiss([own == shift for own in row], rules["runs"], past)
        least, most = nurse["shifts_in_all"]
        total += 20 * max(least - sum(works), 0, sum(works) - most)
        weekends = [sum(works[saturday : saturday + 2]) for saturday in days[5::7]]
        total += 30 * max(sum(map(bool, weekends)) - nurse["most_weekends"], 0)
        total += 30 * weekends.count(1) * nurse["whole_weekends"]
    for name, day, shift in ward["unwanted"]:
        total += 10 * (rosters[name][day] != "off" and shift in ("Any", rosters[name][day][0]))
    for day, shift, skill, least, wanted in ward["cover"]:
        present = sum(row[day] == (shift, skill) for row in rosters.values())
        assert present >= least
        total += 30 * max(wanted - present, 0)
    return total
