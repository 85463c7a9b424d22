"""One ring of shifts that all workers follow, each a week behind the last. Shift 0 is a day off."""

from constraint import Problem

from families.common import chosen, limit_runs, one_of_each, published, runs
from propagators import AmongConstraint, ForbiddenConstraint, StretchCircuitConstraint

_MADE_UP = {
    "workers": 5,
    "demand": [[2, 2, 2, 2, 2, 1, 1], [1, 1, 1, 1, 1, 1, 1]],
    "shift_runs": [[2, 6], [2, 4]],
    "work_runs": [3, 6],
    "off_runs": [1, 4],
    "forbidden": [[2, 1], [2, 0, 1]],
}
IMPOSSIBLE = {"2018-Example1780"}  # of the MiniZinc Challenge, as CP-SAT proves


def instances(toy, folder):
    return published(folder, "rotating") if folder and not toy else {"made up": _MADE_UP}


def _limits(rules):
    """The least and the greatest length of a run within each set of shifts."""
    limits = {
        frozenset([shift]): ends for shift, ends in enumerate([rules["off_runs"], *rules["shift_runs"]])
    }
    return limits | {frozenset(range(1, len(limits))): rules["work_runs"]}


def ours(rules):
    problem, days = Problem(), range(7 * rules["workers"])
    problem.addVariables(days, range(len(rules["demand"]) + 1))
    problem.addConstraint(StretchCircuitConstraint(_limits(rules)), days)
    problem.addConstraint(ForbiddenConstraint(rules["forbidden"], cyclic=True), days)
    for shift, week in enumerate(rules["demand"], 1):
        for weekday, people in enumerate(week):
            problem.addConstraint(AmongConstraint(people, values=[shift]), days[weekday::7])
    return problem, None


def cpsat(rules, model):
    days = one_of_each(model, 7 * rules["workers"], len(rules["demand"]) + 1)
    for shift, ends in enumerate([rules["off_runs"], *rules["shift_runs"]]):
        limit_runs(model, [day[shift] for day in days], *ends, ring=True)
    limit_runs(model, [~day[0] for day in days], *rules["work_runs"], ring=True)
    for word in rules["forbidden"]:
        for start in range(len(days)):
            model.add_bool_or([~days[(start + at) % len(days)][shift] for at, shift in enumerate(word)])
    off = [rules["workers"] - sum(people) for people in zip(*rules["demand"])]
    for shift, week in enumerate([off, *rules["demand"]]):
        for weekday, people in enumerate(week):
            model.add(sum(day[shift] for day in days[weekday::7]) == people)
    return dict(enumerate(map(chosen, days)))


def check(rules, solution):
    ring = [solution[day] for day in range(7 * rules["workers"])]
    assert set(ring) <= set(range(len(rules["demand"]) + 1))
    for shift, week in enumerate(rules["demand"], 1):
        assert [ring[weekday::7].count(shift) for weekday in range(7)] == week
    for shifts, (least, most) in _limits(rules).items():
        within = [shift in shifts for shift in ring]
        cut = within.index(False)
        assert all(least <= length <= most for length in runs(within[cut:] + within[:cut]))
    for word in rules["forbidden"]:
        assert all((ring + ring)[start : start + len(word)] != word for start in range(len(ring)))
    return 0
