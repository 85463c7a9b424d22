"""The fairest share of nights: cover each day and night, so that the most nights of anyone are fewest."""

from itertools import groupby, pairwise
from random import Random

from constraint import MaxSumConstraint, Problem

from families.common import chosen, limit_runs, one_of_each, rows_and_columns
from propagators import AmongConstraint, ForbiddenConstraint, StretchPathConstraint

OFF, DAY, NIGHT = SHIFTS = range(3)
_RUNS = {frozenset([DAY, NIGHT]): (2, 5), frozenset([NIGHT]): (2, 3), frozenset([OFF]): (2, None)}


def instances(toy, folder):
    sizes = [(6, 7)] if toy else [(12, 28), (30, 28), (30, 56)]
    return {
        f"{people} people, {days} days/{seed}": _generated(people, days, Random(seed))
        for people, days in sizes
        for seed in range(1 if toy else 3)
    }


def _generated(people, days, random):
    """Everyone has two days of leave, and one in four does no nights."""
    return {
        "cover": [
            [people // 3 + random.randint(-1, 0), people // 6 + random.randint(0, people // 12)]
            for _ in range(days)
        ],
        "staff": [
            {"leave": random.sample(range(days), 2), "nights": number % 4 > 0} for number in range(people)
        ],
    }


def _offered(person, day):
    return [OFF] if day in person["leave"] else list(SHIFTS[: 2 + person["nights"]])


def ours(ward):
    problem = Problem()
    rows, days = rows_and_columns(len(ward["staff"]), len(ward["cover"]))
    problem.addVariable("most", range(len(days) + 1))
    for number, (person, row) in enumerate(zip(ward["staff"], rows)):
        for day, cell in enumerate(row):
            problem.addVariable(cell, _offered(person, day))
        problem.addVariable((number, "nights"), range(len(days) + 1))
        problem.addConstraint(StretchPathConstraint(_RUNS, open_ends=True), row)
        problem.addConstraint(ForbiddenConstraint([(NIGHT, DAY)]), row)
        problem.addConstraint(AmongConstraint(values=[NIGHT]), [(number, "nights"), *row])
        problem.addConstraint(MaxSumConstraint(0, [1, -1]), [(number, "nights"), "most"])
    for day, cover in zip(days, ward["cover"]):
        for shift, people in enumerate(cover, DAY):
            problem.addConstraint(AmongConstraint(people, values=[shift]), day)
    return problem, "most"


def cpsat(ward, model):
    most = model.new_int_var(0, len(ward["cover"]), "")
    rows = [one_of_each(model, len(ward["cover"]), len(SHIFTS)) for _ in ward["staff"]]
    for person, row in zip(ward["staff"], rows):
        for day, flags in enumerate(row):
            model.add_bool_or([flags[shift] for shift in _offered(person, day)])
        works, nights, rests = (
            [~day[OFF] for day in row],
            [day[NIGHT] for day in row],
            [day[OFF] for day in row],
        )
        for literals, limits in zip([works, nights, rests], _RUNS.values()):
            limit_runs(model, literals, *limits, ring=False)
        for today, tomorrow in pairwise(row):
            model.add_implication(today[NIGHT], ~tomorrow[DAY])
        model.add(sum(nights) <= most)
    for day, cover in enumerate(ward["cover"]):
        for shift, people in enumerate(cover, DAY):
            model.add(sum(row[day][shift] for row in rows) == people)
    model.minimize(most)
    return {(number, day): chosen(flags) for number, row in enumerate(rows) for day, flags in enumerate(row)}


def check(ward, solution):
    rows = [
        [solution[number, day] for day in range(len(ward["cover"]))] for number in range(len(ward["staff"]))
    ]
    assert [[column.count(DAY), column.count(NIGHT)] for column in zip(*rows)] == ward["cover"]
    for person, row in zip(ward["staff"], rows):
        assert all(shift in _offered(person, day) for day, shift in enumerate(row))
        assert (NIGHT, DAY) not in pairwise(row)
        for shifts, (least, most) in _RUNS.items():
            stretches = [
                (inside, len(list(run))) for inside, run in groupby(shift in shifts for shift in row)
            ]
            assert all(length <= (most or length) for inside, length in stretches if inside)
            assert all(length >= least for inside, length in stretches[1:-1] if inside)
    return max(row.count(NIGHT) for row in rows)
