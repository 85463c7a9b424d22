"""Fill a grid so that each line has the given runs."""

from random import Random

from constraint import Problem

from families.common import choco_regular, published, rows_and_columns, runs
from propagators import ConsecutiveGroupsOfOnesConstraint


def instances(toy, folder):
    if folder and not toy:
        return published(folder, "nonograms")
    random = Random(1)
    picture = [[random.random() < 0.5 for _ in range(8)] for _ in range(7)]
    return {"made up": {"rows": list(map(runs, picture)), "columns": list(map(runs, zip(*picture)))}}


def _lines(puzzle):
    """The cells, and each line with its runs."""
    rows, columns = rows_and_columns(len(puzzle["rows"]), len(puzzle["columns"]))
    cells = [cell for row in rows for cell in row]
    return cells, list(zip(rows + columns, puzzle["rows"] + puzzle["columns"]))


def _automaton(sizes):
    """State k has read k characters of the tightest line, with a 0 before and after it."""
    tightest = [0, *(cell for size in sizes for cell in [1] * size + [0])]
    arcs = [(state, 0, state) for state, cell in enumerate(tightest) if not cell]
    arcs += [(state, cell, state + 1) for state, cell in enumerate(tightest[1:])]
    return arcs, list(range(len(tightest)))[-2:]


def ours(puzzle):
    problem, (cells, lines) = Problem(), _lines(puzzle)
    problem.addVariables(cells, [0, 1])
    for line, sizes in lines:
        problem.addConstraint(ConsecutiveGroupsOfOnesConstraint(sizes), line)
    return problem, None


def cpsat(puzzle, model):
    cells, lines = _lines(puzzle)
    filled = {cell: model.new_bool_var("") for cell in cells}
    for line, sizes in lines:
        arcs, accepting = _automaton(sizes)
        model.add_automaton([filled[cell] for cell in line], 0, accepting, arcs)
    return filled


def choco(puzzle, model):
    cells, lines = _lines(puzzle)
    filled = {cell: model.intvar(0, 1) for cell in cells}
    for line, sizes in lines:
        arcs, accepting = _automaton(sizes)
        choco_regular(model, [filled[cell] for cell in line], arcs, 0, accepting)
    return filled


def check(puzzle, solution):
    assert set(solution.values()) <= {0, 1}
    for line, sizes in _lines(puzzle)[1]:
        assert runs(solution[cell] for cell in line) == sizes
    return 0
