"""python-constraint's own kinds of model, with no constraint of ours, beside its default solver."""

from itertools import combinations, pairwise
from statistics import geometric_mean

from constraint import AllDifferentConstraint, ExactSumConstraint, Problem
from measuring import Table, agree, best_of, figure, ms, ratio

from propagators import FilterConstraint, PropagatingSolver

# Arto Inkala's puzzle of 2012
_SUDOKU = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4.."


def queens(problem, toy):
    add_queens(problem, 5 if toy else 9)


def add_queens(problem, size):
    problem.addVariables(range(size), range(size))
    for one, other in combinations(range(size), 2):
        problem.addConstraint(lambda a, b, gap=other - one: a != b and abs(a - b) != gap, (one, other))


def rooks(problem, toy):
    size = 4 if toy else 8
    problem.addVariables(range(size), range(size))
    for pair in combinations(range(size), 2):
        problem.addConstraint(lambda a, b: a != b, pair)


def coins(problem, toy):
    total, coins = 0.2 if toy else 2.0, [0.01, 0.05, 0.1, 0.5, 1.0]
    for coin in coins:
        problem.addVariable(coin, range(round(total / coin) + 1))
    problem.addConstraint(ExactSumConstraint(total, coins), coins)


def word_sum(problem, toy):
    def two_and_two(t, w, o, f, u, r):
        return 2 * (100 * t + 10 * w + o) == 1000 * f + 100 * o + 10 * u + r

    def send_more_money(s, e, n, d, m, o, r, y):
        return (
            1000 * (s + m) + 100 * (e + o) + 10 * (n + r) + d + e
            == 10000 * m + 1000 * o + 100 * n + 10 * e + y
        )

    holds, letters, firsts = (two_and_two, "twofur", "tf") if toy else (send_more_money, "sendmory", "sm")
    for letter in letters:
        problem.addVariable(letter, range(letter in firsts, 10))
    problem.addConstraint(holds, letters)
    problem.addConstraint(AllDifferentConstraint())


def sudoku(problem, toy):
    for cell, clue in enumerate(_SUDOKU):
        problem.addVariable(cell, range(1, 10) if clue == "." else [int(clue)])
    for line in range(9):
        box = [27 * (line // 3) + 3 * (line % 3) + 9 * (cell // 3) + cell % 3 for cell in range(9)]
        for cells in range(9 * line, 9 * line + 9), range(line, 81, 9), box:
            problem.addConstraint(AllDifferentConstraint(), list(cells))


def kernel_tuning(problem, toy):
    """The shapes in which a matrix product can be tiled on a graphics card."""
    problem.addVariables(["rows", "columns"], [16, 32] if toy else [16, 32, 64, 128])
    problem.addVariables(["across", "down", "load_a", "load_b"], [8, 16, 32])
    problem.addVariables(["vector_a", "vector_b"], [1, 2, 4, 8])
    problem.addVariables(["stride_a", "stride_b", "cache_a", "cache_b"], [0, 1])
    problem.addVariable("depth", [16, 32])
    for side, threads, load, vector in (
        ("rows", "across", "load_a", "vector_a"),
        ("columns", "down", "load_b", "vector_b"),
    ):
        problem.addConstraint(
            lambda side, threads, vector: side % (threads * vector) == 0, [side, threads, vector]
        )
        problem.addConstraint(lambda side, load, vector: side % (load * vector) == 0, [side, load, vector])
        problem.addConstraint(
            lambda depth, a, b, load: depth % (a * b / load) == 0, ["depth", "across", "down", load]
        )
    problem.addConstraint(
        lambda a, b, rows, columns, depth: (a * rows + b * columns) * depth <= 6144,
        ["cache_a", "cache_b", "rows", "columns", "depth"],
    )


def _solutions(model, toy, solver):
    problem = Problem(solver)
    model(problem, toy)
    return problem.getSolutions()


def _unequal(domains):
    first, second = domains
    return [[value for value in own if other != [value]] for own, other in ((first, second), (second, first))]


def _chain(length, constraint=lambda a, b: a != b):
    problem = Problem(PropagatingSolver())
    problem.addVariables(range(length), range(4))
    for pair in pairwise(range(length)):
        problem.addConstraint(constraint, pair)
    seconds, solution = best_of(7, problem.getSolution)
    agree(
        all(solution[one] != solution[other] for one, other in pairwise(range(length))), "a chain", "its rule"
    )
    return seconds


def plain_models(toy):
    table = Table(
        "Plain models: all solutions", ["model", "solutions", "ours (ms)", "default (ms)", "speed-up"]
    )
    speed_ups = []
    for model in queens, rooks, coins, word_sum, sudoku, kernel_tuning:
        ours, found = best_of(
            1 if toy else 3, lambda model=model: _solutions(model, toy, PropagatingSolver())
        )
        theirs, expected = best_of(1 if toy else 3, lambda model=model: _solutions(model, toy, None))
        as_sets = ({frozenset(solution.items()) for solution in own} for own in (found, expected))
        agree(
            len(found) == len(expected) and next(as_sets) == next(as_sets),
            model.__name__,
            "the default solver",
        )
        table.rows.append(
            [model.__name__.replace("_", " "), f"{len(found):,}", ms(ours), ms(theirs), ratio(theirs, ours)]
        )
        speed_ups.append(theirs / ours)
    lengths = (20, 200) if toy else (1000, 10_000)
    short, long = map(_chain, lengths)
    filters = (20, 80) if toy else (1000, 4000)
    few, many = (_chain(length, FilterConstraint(_unequal)) for length in filters)
    table.note = (
        f"The geometric mean of the speed-ups is {figure(geometric_mean(speed_ups))}. "
        f"A chain of {lengths[0]:,} variables takes {ms(short)} ms, "
        f"and one of {lengths[1]:,} takes {ratio(long, short)} times as long. "
        f"A chain of {filters[0]:,} `FilterConstraint`s takes {ms(few)} ms, "
        f"and one of {filters[1]:,} takes {ratio(many, few)} times as long."
    )
    return table
