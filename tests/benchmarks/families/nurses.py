"""The cheapest roster: hard rules for each person, and costs for wishes and for cover. Day 0 is a Monday."""

from itertools import groupby, pairwise

from constraint import MaxSumConstraint, Problem

from families.common import chosen, limit_runs, one_of_each, published
from propagators import AmongConstraint, ForbiddenConstraint, StretchPathConstraint, SumConstraint

OFF = 0  # and the shifts are numbered from 1

_CONTRACT = {"minutes": [1440, 2400], "work_runs": [2, 4], "shortest_rest": 2, "most_weekends": 1}
_MADE_UP = {
    "days": 7,
    "shifts": {"E": {"minutes": 480, "not_before": []}, "L": {"minutes": 480, "not_before": ["E"]}},
    "staff": {
        name: _CONTRACT | {"most_shifts": {"E": 7, "L": 2}, "days_off": [day]}
        for day, name in enumerate("ABC")
    },
    "wanted": [["A", 3, "L", 2]],
    "unwanted": [["B", 4, "E", 3]],
    "cover": [[day, shift, 1, 100, 1] for day in range(7) for shift in "EL"],
}


def instances(toy, folder):
    return published(folder, "nurses") if folder and not toy else {"made up": _MADE_UP}


def _numbers(ward):
    return {shift: number for number, shift in enumerate(ward["shifts"], 1)}


def _clashes(ward):
    number = _numbers(ward)
    return [
        (number[one], number[other]) for one, own in ward["shifts"].items() for other in own["not_before"]
    ]


def _minutes(ward):
    return [0, *(shift["minutes"] for shift in ward["shifts"].values())]


def ours(ward):
    problem, number, days = Problem(), _numbers(ward), range(ward["days"])
    shifts, costs = [OFF, *number.values()], {}
    forbidden = ForbiddenConstraint(_clashes(ward))
    for person, rules in ward["staff"].items():
        row = [(person, day) for day in days]
        for day in days:
            problem.addVariable(row[day], [OFF] if day in rules["days_off"] else shifts)
        limits = {frozenset(shifts[1:]): rules["work_runs"], OFF: (rules["shortest_rest"], None)}
        problem.addConstraint(StretchPathConstraint(limits, open_ends=True), row)
        problem.addConstraint(forbidden, row)
        least, most = rules["minutes"]
        problem.addConstraint(SumConstraint(range(least, most + 1), of=_minutes(ward)), row)
        for shift, most in rules["most_shifts"].items():
            problem.addConstraint(AmongConstraint(range(most + 1), values=[number[shift]]), row)
        weekends = [(person, "weekend", saturday) for saturday in days[5::7]]
        problem.addVariables(weekends, [0, 1])
        for weekend, saturday, sunday in zip(weekends, row[5::7], row[6::7]):
            problem.addConstraint(
                lambda works, one, other: works == (one != OFF or other != OFF), [weekend, saturday, sunday]
            )
        problem.addConstraint(MaxSumConstraint(rules["most_weekends"]), weekends)
    for wishes, wanted in (ward["wanted"], True), (ward["unwanted"], False):
        for person, day, shift, cost in wishes:
            own = costs.setdefault((person, day), dict.fromkeys(shifts, 0))
            for value in shifts:
                own[value] += cost * ((value == number[shift]) != wanted)
    for day, shift, people, short, over in ward["cover"]:
        present, counts = ("cover", day, shift), range(len(ward["staff"]) + 1)
        problem.addVariable(present, counts)
        column = [(person, day) for person in ward["staff"]]
        problem.addConstraint(AmongConstraint(values=[number[shift]]), [present, *column])
        costs[present] = {count: max(short * (people - count), over * (count - people)) for count in counts}
    return problem, costs


def cpsat(ward, model):
    number, rosters, costs = _numbers(ward), {}, []
    for person, rules in ward["staff"].items():
        row = rosters[person] = one_of_each(model, ward["days"], len(number) + 1)
        model.add_bool_and([row[day][OFF] for day in rules["days_off"]])
        limit_runs(model, [~day[OFF] for day in row], *rules["work_runs"], ring=False)
        limit_runs(model, [day[OFF] for day in row], rules["shortest_rest"], None, ring=False)
        for today, tomorrow in pairwise(row):
            for one, other in _clashes(ward):
                model.add_implication(today[one], ~tomorrow[other])
        worked = sum(minutes * flag for day in row for minutes, flag in zip(_minutes(ward), day))
        model.add_linear_constraint(worked, *rules["minutes"])
        for shift, most in rules["most_shifts"].items():
            model.add(sum(day[number[shift]] for day in row) <= most)
        weekends = [model.new_bool_var("") for _ in row[5::7]]
        for works, saturday, sunday in zip(weekends, row[5::7], row[6::7]):
            model.add_bool_and([saturday[OFF], sunday[OFF]]).only_enforce_if(~works)
        model.add(sum(weekends) <= rules["most_weekends"])
    costs += [cost * (1 - rosters[who][day][number[shift]]) for who, day, shift, cost in ward["wanted"]]
    costs += [cost * rosters[who][day][number[shift]] for who, day, shift, cost in ward["unwanted"]]
    for day, shift, people, short, over in ward["cover"]:
        lacking, spare = model.new_int_var(0, people, ""), model.new_int_var(0, len(rosters), "")
        model.add(sum(row[day][number[shift]] for row in rosters.values()) + lacking - spare == people)
        costs += [short * lacking, over * spare]
    model.minimize(sum(costs))
    return {(person, day): chosen(flags) for person, row in rosters.items() for day, flags in enumerate(row)}


def check(ward, solution):
    names, days = [None, *ward["shifts"]], range(ward["days"])
    rosters = {person: [names[solution[person, day]] for day in days] for person in ward["staff"]}
    for person, rules in ward["staff"].items():
        row = rosters[person]
        assert not any(row[day] for day in rules["days_off"])
        assert not any(one and other in ward["shifts"][one]["not_before"] for one, other in pairwise(row))
        assert all(row.count(shift) <= most for shift, most in rules["most_shifts"].items())
        least, most = rules["minutes"]
        assert least <= sum(ward["shifts"][shift]["minutes"] for shift in row if shift) <= most
        assert sum(any(row[saturday : saturday + 2]) for saturday in days[5::7]) <= rules["most_weekends"]
        stretches = [(works, len(list(run))) for works, run in groupby(map(bool, row))]
        assert all(length <= rules["work_runs"][1] for works, length in stretches if works)
        for works, length in stretches[1:-1]:
            assert length >= (rules["work_runs"][0] if works else rules["shortest_rest"])
    total = sum(cost for person, day, shift, cost in ward["wanted"] if rosters[person][day] != shift)
    total += sum(cost for person, day, shift, cost in ward["unwanted"] if rosters[person][day] == shift)
    for day, shift, people, short, over in ward["cover"]:
        present = sum(row[day] == shift for row in rosters.values())
        total += short * max(people - present, 0) + over * max(present - people, 0)
    return total
