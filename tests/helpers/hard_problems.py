"""Seeded problems that one heuristic makes easy, each planted round a solution unless it says otherwise."""

from itertools import combinations, groupby, pairwise, product
from random import Random

from checkers import CHECKERS
from constraint import AllDifferentConstraint, ExactSumConstraint, MaxSumConstraint, MinSumConstraint, Problem

import propagators
from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    ForbiddenConstraint,
    NoValleyConstraint,
    RegexConstraint,
    StretchCircuitConstraint,
    StretchPathConstraint,
    SumConstraint,
    by_name,
)


def grid(height, width, values):
    """A problem with a variable for each cell, its rows and its columns."""
    problem = Problem()
    problem.addVariables(list(product(range(height), range(width))), values)
    rows = [[(row, column) for column in range(width)] for row in range(height)]
    return problem, rows, [list(column) for column in zip(*rows)]


def hill(random, length, top):
    values, rise = (
        [random.randint(0, top) for _ in range(length)],
        random.randint(length // 3, 2 * length // 3),
    )
    return sorted(values[:rise]) + sorted(values[rise:], reverse=True)


def terrain(seed, side):
    """No line has a valley, and each has its sum."""
    random = Random(seed)
    down, across = hill(random, side, 4), hill(random, side, 4)
    problem, rows, columns = grid(side, side, range(5))
    for line in rows + columns:
        problem.addConstraint(NoValleyConstraint(), line)
        problem.addConstraint(ExactSumConstraint(sum(min(down[i], across[j]) for i, j in line)), line)
    return problem


def nonogram(seed, side, shades=1, density=0.46):
    """A filled cell may have any of the shades."""
    random = Random(seed)
    problem, rows, columns = grid(side, side, range(shades + 1))
    filled = {cell: random.random() < density for row in rows for cell in row}
    for line in rows + columns:
        runs = [
            f"[1-{shades}]{{{len(list(run))}}}"
            for is_filled, run in groupby(map(filled.get, line))
            if is_filled
        ]
        problem.addConstraint(RegexConstraint(f"0* {' 0+ '.join(runs)} 0*"), line)
    return problem


SHAPES = [
    "nb_peak",
    "max_range_increasing",
    "sum_width_decreasing_sequence",
    "max_max_peak",
    "min_min_valley",
    "nb_steady",
    "max_width_increasing_sequence",
    "min_max_decreasing",
    "nb_zigzag",
    "max_range_strictly_decreasing_sequence",
    "sum_width_strictly_increasing_sequence",
    "nb_plateau",
    "max_max_zigzag",
    "max_range_decreasing_sequence",
    "min_range_strictly_increasing_sequence",
]
SUMS = [
    "sum_surf_peak",
    "sum_max_peak",
    "sum_surf_increasing_sequence",
    "sum_range_decreasing",
    "sum_min_valley",
]


def lookalike(seed, value_of=int, hours=24, shapes=SHAPES):
    """A sequence that agrees with a random one on many measures of its shape."""
    random, values = Random(seed), list(map(value_of, range(10)))
    day, problem = random.choices(values, k=hours), Problem()
    problem.addVariables(range(hours), values)
    for name in shapes:
        problem.addConstraint(by_name(name, result=CHECKERS[name](day)))
    return problem


def cars(seed, length=60):
    """Each model of car comes so often, and each option at most p times in any q."""
    random, windows = Random(seed), [(1, 2), (2, 3), (1, 3), (2, 5)]
    options = [[] for _ in windows]
    for _, ((most, width), fitted) in product(range(length), zip(windows, options)):
        fitted.append(sum(fitted[1 - width :]) < most and random.random() < 0.85)
    line = list(zip(*options))
    models, problem = sorted(set(line)), Problem()
    problem.addVariables(range(length), range(len(models)))
    for number, model in enumerate(models):
        problem.addConstraint(AmongConstraint(line.count(model), values=[number]))
    for option, (most, width) in enumerate(windows):
        fitted = [number for number, model in enumerate(models) if model[option]]
        problem.addConstraint(AmongSeqConstraint(0, most, width=width, values=fitted))
    return problem


def overbooked_day(people=20):
    """Three shifts each need over a third of the people, so there is no solution."""
    problem = Problem()
    problem.addVariables(range(people), range(4))
    for shift in 1, 2, 3:
        problem.addConstraint(AmongConstraint(range(people // 3 + 1, people), values=[shift]))
    for trio in zip(range(people), range(7, people), range(13, people)):  # so that no one graph holds it all
        problem.addConstraint(NoValleyConstraint(), trio)
    return problem


def understaffed_week(people=8):
    """The days need 49 shifts, and each person gives at most 5."""
    problem, rows, columns = grid(people, 7, ["early", "late", "night", "off"])
    for row in rows:
        problem.addConstraint(AmongConstraint(range(6), values=["early", "late", "night"]), row)
    for column, (shift, need) in product(columns, {"early": 2, "late": 3, "night": 2}.items()):
        problem.addConstraint(AmongConstraint(range(need, people + 1), values=[shift]), column)
    return problem


def overworked_fortnight():
    """With runs of 4 at most and rests of 2, only 10 of any 14 days can be worked. All shifts are alike."""
    shifts = frozenset(range(1, 9))
    backwards = [(one, other) for one, other in product(shifts, shifts) if other < one - 2]
    problem, rows, columns = grid(20, 28, [*shifts, 0])
    for row in rows:
        problem.addConstraint(StretchPathConstraint({shifts: (1, 4), 0: (2, None)}, open_ends=True), row)
        problem.addConstraint(ForbiddenConstraint(backwards), row)
        problem.addConstraint(AmongConstraint(range(14, 29), values=shifts), row)
    for column, shift in product(columns, shifts):
        problem.addConstraint(AmongConstraint(range(1, 21), values=[shift]), column)
    problem.addConstraint(AmongConstraint(range(11, 15), values=shifts), rows[3][7:21])
    return problem


def ward(seed, people=10, days=14):
    """A roster with its costs: each person has wishes, and each day a need."""
    random = Random(seed)
    problem, rows, columns = grid(people, days, range(3))
    costs = {cell: [random.randrange(4) for _ in range(3)].__getitem__ for row in rows for cell in row}
    for row in rows:
        problem.addConstraint(StretchPathConstraint({0: (2, 4), frozenset([1, 2]): (2, 5)}), row)
        problem.addConstraint(AmongConstraint(range(5, 7), values=[0]), row)
    for (day, column), shift in product(enumerate(columns), [1, 2]):
        cover, need = ("cover", day, shift), random.randint(2, 4)
        problem.addVariable(cover, range(people + 1))
        problem.addConstraint(AmongConstraint(values=[shift]), [cover, *column])
        costs[cover] = lambda present, need=need: max(30 * (need - present), present - need)
    return problem, costs


def high_total(length=40):
    """A function that holds on most sequences, but on none that begins with many of the first value."""
    problem = Problem()
    problem.addVariables(range(length), range(10))
    problem.addConstraint(lambda *values: sum(values) > 4 * length)
    return problem


def hidden_clique(length=30):
    """Five variables cannot all differ on four values. A long, easy chain with smaller domains hides them."""
    problem = Problem()
    problem.addVariables(range(length), range(2))
    problem.addVariables("abcde", range(4))
    for start in range(length - 2):
        problem.addConstraint(lambda *trio: sum(trio) < 3, range(start, start + 3))
    problem.addConstraint(lambda first, a: first + a < 9, [0, "a"])
    for pair in combinations("abcde", 2):
        problem.addConstraint(lambda x, y: x != y, pair)
    return problem


def nonogram_beside_a_clique():
    """A hard puzzle shares no variable with eight that cannot all differ on seven values."""
    problem = nonogram(1, 30)
    problem.addVariables("abcdefgh", range(7))
    for pair in combinations("abcdefgh", 2):
        problem.addConstraint(lambda x, y: x != y, pair)
    return problem


def queens(size=10):
    """The queens' rows have two valleys. One graph of all the rules would be large, and search is easy."""
    problem = Problem()
    problem.addVariables(range(size), range(size))
    for one, other in combinations(range(size), 2):
        problem.addConstraint(lambda x, y, apart=other - one: abs(x - y) not in (0, apart), (one, other))
    problem.addConstraint(by_name("valley", result=2))
    return problem


def chain(length=40):
    """Neighbours differ, in 4 * 3 ** (length - 1) ways."""
    problem = Problem()
    problem.addVariables(range(length), range(4))
    for pair in pairwise(range(length)):
        problem.addConstraint(lambda x, y: x != y, pair)
    return problem


def shape_sum_and_count(length=30, values=8):
    """Three constraints on one sequence, with a random cost for each value."""
    problem, random = Problem(), Random(0)
    problem.addVariables(range(length), range(values))
    problem.addConstraint(by_name("valley", result=3), range(length))
    problem.addConstraint(ExactSumConstraint(length * values // 3), range(length))
    problem.addConstraint(by_name("among", result=length // 4, values=range(0, values, 2)), range(length))
    return problem, {place: [random.randrange(100) for _ in range(values)] for place in range(length)}


def two_shapes(length=12, values=50):
    """One sequence of wide domains, under two constraints."""
    problem = Problem()
    problem.addVariables(range(length), range(values))
    problem.addConstraint(by_name("valley", result=2))
    problem.addConstraint(by_name("peak", result=3))
    return problem


def ward_of_wishes(seed, nurses=16, days=21):
    """Only the least cover is hard."""
    random, problem, work = Random(seed), Problem(), frozenset("EN")
    runs = StretchPathConstraint({work: (3, 5), "N": (2, 3), "-": (2, 3)}, open_ends=True).soft(15)
    for nurse in range(nurses):
        row = [(nurse, day) for day in range(days)]
        problem.addVariables(row, list("EN-"))
        problem.addConstraint(runs.after(random.choices("EN-", k=3)), row)
        problem.addConstraint(AmongConstraint(range(12, 15), values=work).soft(20), row)
    for day, shift in product(range(days), "EN"):
        column = [(nurse, day) for nurse in range(nurses)]
        problem.addConstraint(AmongConstraint(range(2, nurses), values=[shift]), column)
        problem.addConstraint(
            AmongConstraint(range(random.randint(4, 7), nurses), values=[shift]).soft(30), column
        )
    return problem


def rotation(weeks, workers):
    """A ring of weeks, with so many `workers` on each weekday. It may have no solution."""
    problem, days = Problem(), range(7 * weeks)
    problem.addVariables(days, [0, 1])
    problem.addConstraint(StretchCircuitConstraint({0: (2, 4), 1: (4, 6)}), days)
    for weekday, count in enumerate(workers):
        problem.addConstraint(AmongConstraint(count, values=[1]), days[weekday::7])
    return problem


def battery(length):
    """It trades at random prices, with its charge as a sum on each prefix."""
    problem, slots, random = Problem(), range(length), Random(0)
    problem.addVariables(slots, range(-5, 6))
    for end in slots:
        problem.addConstraint(SumConstraint(range(-20, 21)), slots[: end + 1])
    return problem, {slot: random.randint(30, 130) for slot in slots}


def heat_pump(length):
    """It fills a tank at random prices, with an equation from each level to the next."""
    problem, heat, random = Problem(), [("heat", slot) for slot in range(length)], Random(0)
    problem.addVariables(heat, [0, 4, 5, 6])
    problem.addVariables([("tank", slot) for slot in range(1, length + 1)], range(41))
    problem.addVariable(("tank", 0), [20])
    problem.addConstraint(StretchPathConstraint({frozenset([4, 5, 6]): (4, None), 0: (3, None)}), heat)
    for slot, name in enumerate(heat):
        problem.addConstraint(ExactSumConstraint(3, [1, 1, -1]), [("tank", slot), name, ("tank", slot + 1)])
    return problem, {name: random.randint(30, 130) for name in heat}


def balanced_trials(length):
    """Four conditions come equally often, and none three times running."""
    problem = Problem()
    problem.addVariables(range(length), list("ABCD"))
    problem.addConstraint(StretchPathConstraint(dict.fromkeys("ABCD", (1, 2))))
    for condition in "ABCD":
        problem.addConstraint(AmongConstraint(length // 4, values=[condition]))
    return problem


def overstretched_ward(people=12):
    """Each works at most 5 of any 7 days, and the second week needs one shift more: there is no solution."""
    problem, rows, columns = grid(people, 21, range(3))
    for row in rows:
        problem.addConstraint(StretchPathConstraint({frozenset([1, 2]): (2, 5), 0: (2, None)}), row)
    shifts = 5 * people + 1
    for day, column in enumerate(columns):
        need = (shifts + day - 7) // 7 if 7 <= day < 14 else people // 2
        problem.addConstraint(AmongConstraint(range(need, people + 1), values=[1, 2]), column)
    return problem


def capped_ward(seed, people=8, days=21, shifts=6):
    """Each person has a cap on each shift. Together those would make a graph far too large."""
    random, kinds = Random(seed), range(1, shifts + 1)
    problem, rows, columns = grid(people, days, range(shifts + 1))
    costs = {
        cell: [20, *(random.randrange(8) * kind for kind in kinds)].__getitem__
        for row in rows
        for cell in row
    }
    for row in rows:
        problem.addConstraint(StretchPathConstraint({0: (2, 4), frozenset(kinds): (2, 5)}), row)
        for kind in kinds:
            problem.addConstraint(AmongConstraint(range(random.randint(2, 4) + 1), values=[kind]), row)
    for column, kind in product(columns, kinds):
        problem.addConstraint(AmongConstraint(range(3), values=[kind]), column)
    return problem, costs


def stations(seed, units=6, hours=12):
    """Each is on or off for hours running, and together they meet a demand. A mix does that far cheaper."""
    random, costs = Random(seed), {}
    problem, rows, columns = grid(units, hours, [0, 1])
    sizes = [random.randint(3, 12) for _ in rows]
    for row, size in zip(rows, sizes):
        problem.addConstraint(StretchPathConstraint({0: (2, None), 1: (3, None)}, open_ends=True), row)
        costs |= {cell: size * random.randint(10, 20) for cell in row}
    for column in columns:
        problem.addConstraint(MinSumConstraint(random.randint(5, 2 * sum(sizes) // 3), sizes), column)
    return problem, costs


def limit_weekends(problem, row, most):
    """The person of a row may work on so many weekends."""
    weekends = [("weekend", saturday) for saturday in row[5::7]]
    problem.addVariables(weekends, [0, 1])
    for scope in zip(weekends, row[5::7], row[6::7]):
        problem.addConstraint(lambda works, saturday, sunday: works == bool(saturday or sunday), scope)
    problem.addConstraint(SumConstraint(range(most + 1)), weekends)


def tight_year():
    """One person must work 232 days in short runs, on half of the weekends, and round some holidays.

    The figures are those of nurse M in Curtois and Qu's Instance22.
    """
    problem, row, shifts = Problem(), range(364), range(1, 11)
    holidays = {11: 6, 121: 1, 180: 8, 204: 6, 258: 1, 266: 14}
    off = {start + day for start, length in holidays.items() for day in range(length)}
    for day in row:
        problem.addVariable(day, [0] if day in off else [0, *shifts])
    backwards = [
        (late, early) for early, late in combinations(shifts, 2) if (early - 1) // 3 < (late - 1) // 3
    ]
    problem.addConstraint(
        StretchPathConstraint({frozenset(shifts): (2, 5), 0: (2, None)}, open_ends=True), row
    )
    problem.addConstraint(ForbiddenConstraint(backwards), row)
    problem.addConstraint(SumConstraint(range(232 * 480, 234 * 480 + 1), of=[0] + [480] * len(shifts)), row)
    for shift, most in zip(shifts, [46, 46, 0, 364, 364, 364, 46, 0, 0, 0]):
        problem.addConstraint(AmongConstraint(range(most + 1), values=[shift]), row)
    limit_weekends(problem, row, 26)
    return problem


def short_staffed_ward(seed, people=8, days=14, shifts=1):
    """Cover is dear to miss, and few weekends may be worked. Fractions of rosters would cover far more."""
    random, kinds = Random(seed), range(1, shifts + 1)
    problem, rows, columns = grid(people, days, range(shifts + 1))
    costs = {
        cell: [random.randrange(3) for _ in range(shifts + 1)].__getitem__ for row in rows for cell in row
    }
    for row in rows:
        problem.addConstraint(
            StretchPathConstraint({frozenset(kinds): (2, 5), 0: (2, None)}, open_ends=True), row
        )
        problem.addConstraint(
            ForbiddenConstraint([(late, early) for early, late in combinations(kinds, 2)]), row
        )
        problem.addConstraint(AmongConstraint(range(days // 2, 9 * days // 14 + 1), values=kinds), row)
        limit_weekends(problem, row, days // 14)
    for (day, column), shift in product(enumerate(columns), kinds):
        cover, need = ("cover", day, shift), round(people / shifts * random.uniform(0.45, 0.8))
        problem.addVariable(cover, range(people + 1))
        problem.addConstraint(AmongConstraint(values=[shift]), [cover, *column])
        costs[cover] = lambda present, need=need: max(100 * (need - present), present - need)
    return problem, costs


def hidden_valley(length=40, values=60):
    """A sequence cannot have a big valley and no valley. With these sizes only large graphs show that."""
    problem = Problem()
    problem.addVariables(range(length), range(values))
    problem.addConstraint(NoValleyConstraint())
    problem.addConstraint(by_name("big_valley", result=1, tolerance=2))
    return problem


def lot_sizing(seed, items=4, months=12):
    """Each item pays to be set up and to be held, and all share a capacity."""
    random, problem, costs = Random(seed), Problem(), {}
    for item, month in product(range(items), range(months)):
        make, stock, before = ("make", item, month), ("stock", item, month), ("stock", item, month - 1)
        problem.addVariables([make, stock], range(421))
        costs |= {make: lambda made, item=item: (150 + 70 * (item % 4)) * (made > 0), stock: 1}
        scope = [make, stock, before][: 3 if month else 2]
        problem.addConstraint(ExactSumConstraint(random.randrange(20, 100), [1, -1, 1][: len(scope)]), scope)
    for month in range(months):
        problem.addConstraint(MaxSumConstraint(100 * items), [("make", item, month) for item in range(items)])
    return problem, costs


def thin_corner(size=100_000):
    """Only three numbers near half the size will do, which the bounds of no single sum show."""
    problem = Problem()
    problem.addVariables("abc", range(size))
    for pair in combinations("abc", 2):
        problem.addConstraint(MinSumConstraint(size), pair)
    problem.addConstraint(MaxSumConstraint(size * 3 // 2 + 2), "abc")
    return problem


def uneven_units(seed, units, hours):
    """Units of many sizes, each with three outputs and a price for starting, must meet each hour's demand."""
    random, problem, costs = Random(seed), Problem(), {}
    sizes = [random.randint(2, 10) for _ in range(units)]
    for unit, size in enumerate(sizes):
        row, outputs = [(unit, hour) for hour in range(hours)], [size, 2 * size, 3 * size]
        problem.addVariables(row, [0, *outputs])
        problem.addVariable(unit, range(hours))
        problem.addConstraint(by_name("group", values=outputs), [unit, *row])
        rests = {frozenset(outputs): (1 + size // 3, None), 0: (1 + size // 3, None)}
        problem.addConstraint(StretchPathConstraint(rests, open_ends=True), row)
        price, idling = random.randint(30, 40) - 2 * size, random.randint(5, 15) * size
        costs |= dict.fromkeys(row, {0: 0} | {output: idling + price * output for output in outputs})
        costs[unit] = random.randint(20, 60) * size
    for hour in range(hours):
        demand = round(sum(sizes) * (0.8 + abs(hour % 24 - 12) / 7 + random.uniform(-0.2, 0.2)))
        problem.addConstraint(MinSumConstraint(demand), [(unit, hour) for unit in range(units)])
    return problem, costs


def shared_loads(seed, loads=20, bins=4):
    """Each load goes into a bin, and the spread of the bins' totals is to be small."""
    random, problem = Random(seed), propagators.Problem()
    weights, totals = (
        [random.randint(10, 300) for _ in range(loads)],
        [f"total{each}" for each in range(bins)],
    )
    problem.addVariables([f"bin{load}" for load in range(loads)], range(bins))
    problem.addVariables([*totals, "spread"], range(sum(weights) + 1))
    for number, total in enumerate(totals):
        terms = (f"{weight} * (bin{load} == {number})" for load, weight in enumerate(weights))
        problem.addConstraint(f"{total} == {' + '.join(terms)}")
    problem.addConstraint(by_name("spread"), ["spread", *totals])
    return problem, "spread"


def shaped_permutations(size):
    problem = Problem()
    problem.addVariables(range(size), range(size))
    problem.addConstraint(AllDifferentConstraint())
    problem.addConstraint(by_name("peak", result=2), range(size))
    return problem


def sparse_grid(side, seed=None):
    """Any two neighbours add up to at most 4. With a seed, the cells are added in a random order."""
    problem, cells = Problem(), list(product(range(side), repeat=2))
    problem.addVariables(cells if seed is None else Random(seed).sample(cells, len(cells)), range(5))
    for line, place in product(range(side), range(side - 1)):
        problem.addConstraint(MaxSumConstraint(4), [(line, place), (line, place + 1)])
        problem.addConstraint(MaxSumConstraint(4), [(place, line), (place + 1, line)])
    return problem


def plain_queens(size):
    problem = Problem()
    problem.addVariables(range(size), range(size))
    for one, other in combinations(range(size), 2):
        problem.addConstraint(lambda a, b, gap=other - one: a != b and abs(a - b) != gap, (one, other))
    return problem


def shape_beside_a_function(length, read):
    """A function of the first few variables has too many rows for a table, so a search must fix those."""
    problem = Problem()
    problem.addVariables(range(length), range(6))
    problem.addConstraint(by_name("valley", result=[0, 1]), range(length))
    problem.addConstraint(lambda *values: sum(values) % 7 == 0, range(read))
    return problem


def magic_squares():
    """Those of side 4 with 1 in a corner. Propagation prunes much, and few subproblems recur."""
    problem = Problem()
    problem.addVariable(0, [1])
    problem.addVariables(range(1, 16), range(1, 17))
    problem.addConstraint(AllDifferentConstraint())
    rows, columns = (
        [range(4 * row, 4 * row + 4) for row in range(4)],
        [range(column, 16, 4) for column in range(4)],
    )
    for line in *rows, *columns, range(0, 16, 5), range(3, 13, 3):
        problem.addConstraint(ExactSumConstraint(34), list(line))
    return problem
