"""Order a day's cars so that no option's station is overloaded: CSPLib's problem 1."""

from constraint import Problem

from families.common import chosen, one_of_each, published
from propagators import AmongConstraint, AmongSeqConstraint

_MADE_UP = {
    "windows": [[1, 2], [2, 5]],
    "classes": [
        {"cars": 4, "options": [1, 0]},
        {"cars": 3, "options": [0, 1]},
        {"cars": 2, "options": [1, 1]},
        {"cars": 5, "options": [0, 0]},
    ],
}


def instances(toy, folder):
    return published(folder, "cars") if folder and not toy else {"made up": _MADE_UP}


def _options(day):
    """For each: at most so many, in so many neighbours, of these classes, which have so many cars."""
    for option, (most, width) in enumerate(day["windows"]):
        classes = [number for number, kind in enumerate(day["classes"]) if kind["options"][option]]
        yield most, width, classes, sum(day["classes"][number]["cars"] for number in classes)


def _positions(day):
    return range(sum(kind["cars"] for kind in day["classes"]))


def ours(day, gives_totals=False):
    problem, line = Problem(), _positions(day)
    problem.addVariables(line, range(len(day["classes"])))
    for number, kind in enumerate(day["classes"]):
        problem.addConstraint(AmongConstraint(kind["cars"], values=[number]), line)
    for most, width, classes, total in _options(day):
        if gives_totals:
            problem.addConstraint(AmongConstraint(total, values=classes), line)
        problem.addConstraint(AmongSeqConstraint(0, most, width=width, values=classes), line)
    return problem, None


def translated(day):
    """`CpSatSolver` does not derive each option's total, as our own search does."""
    return ours(day, gives_totals=True)


def cpsat(day, model):
    line = one_of_each(model, len(_positions(day)), len(day["classes"]))
    for number, kind in enumerate(day["classes"]):
        model.add(sum(place[number] for place in line) == kind["cars"])
    for most, width, classes, total in _options(day):
        fitted = [model.new_bool_var("") for _ in line]
        for place, has_it in zip(line, fitted):
            model.add_exactly_one([~has_it, *(place[number] for number in classes)])
        model.add(sum(fitted) == total)
        for start in range(len(line) - width + 1):
            model.add(sum(fitted[start : start + width]) <= most)
    return dict(enumerate(map(chosen, line)))


def check(day, solution):
    line = [solution[position] for position in _positions(day)]
    assert [line.count(number) for number in range(len(day["classes"]))] == [
        kind["cars"] for kind in day["classes"]
    ]
    for option, (most, width) in enumerate(day["windows"]):
        fitted = [day["classes"][number]["options"][option] for number in line]
        assert all(sum(fitted[start : start + width]) <= most for start in range(len(line) - width + 1))
    return 0
