"""Every member of a `SolutionSet`, against a plain list of the solutions."""

import pickle
from collections import Counter
from fractions import Fraction

import pytest


def rows_of(solutions, names):
    return [tuple(solution[name] for name in names) for solution in solutions]


def check_holds(found, names, expected):
    """Check that a set has these rows, each once. Returns them in its order."""
    listed = list(found)
    rows = rows_of(listed, names)
    assert found.variables == tuple(names) and all(list(solution) == list(names) for solution in listed)
    assert Counter(rows) == Counter(set(expected))
    assert (found.count, len(found), bool(found)) == (len(rows), len(rows), bool(rows))
    return rows


def check_order(found, rows, domains, random):
    names = found.variables
    for number in random.sample(range(len(rows)), min(len(rows), 5)):
        solution = dict(zip(names, rows[number]))
        assert found[number] == found[number - len(rows)] == solution
        assert found.index(solution) == found.index(rows[number]) == number
    for number in len(rows), -len(rows) - 1:
        with pytest.raises(IndexError):
            found[number]
    for _ in range(5):
        row = tuple(random.choice([*domain, *domain, 99]) for domain in domains)
        assert (dict(zip(names, row)) in found) == (row in rows)
    start, stop = sorted(random.randrange(len(rows) + 2) for _ in range(2))
    assert rows_of(found[stop:start:-2], names) == rows[stop:start:-2]
    lists = list(map(list, rows))
    assert found.to_numpy().tolist() == lists and found.to_numpy().shape == (len(rows), len(names))
    assert found.to_numpy(start, stop, dtype=object).tolist() == lists[start:stop]
    assert found.to_numpy(start, stop).tolist() == lists[start:stop]
    size = random.randint(1, 1 + len(rows) // 2)
    batches = [batch.tolist() for batch in found.batches(size)]
    assert batches == [lists[first : first + size] for first in range(0, len(rows), size)]


def check_frames(found, rows, random):
    start, stop = sorted(random.randrange(len(rows) + 2) for _ in range(2))
    frame = found.to_pandas(start, stop)
    assert list(frame.columns) == list(found.variables)
    assert (
        list(frame.itertuples(name=None)) == [(number, *row) for number, row in enumerate(rows)][start:stop]
    )
    table = found.to_arrow().read_all()
    assert table.column_names == list(map(str, found.variables))
    assert list(zip(*table.to_pydict().values())) == rows


def random_limits(names, domains, random):
    places = random.sample(range(len(names)), min(len(names), random.randint(1, 2)))
    return {names[place]: [value for value in domains[place] if random.random() < 0.7] for place in places}


def within(limits, names, rows):
    return [row for row in rows if all(row[names.index(name)] in own for name, own in limits.items())]


def check_parts(found, rows, domains, random):
    names = found.variables
    limits = random_limits(names, domains, random)
    kept = within(limits, names, rows)
    assert check_holds(found.where(limits), names, kept) == kept
    assert found.value_counts() == {
        name: dict(Counter(row[at] for row in rows)) for at, name in enumerate(names)
    }
    places = random.sample(range(len(names)), random.randint(0, len(names)))
    chosen, cut = [names[place] for place in places], [tuple(row[place] for place in places) for row in rows]
    check_holds(found.project(chosen), chosen, cut)
    assert found.distribution(chosen) == dict(Counter(cut))


def check_combined(found, rows, other, other_rows):
    """The other set has the same variables, and `other_rows` has them in this one's order."""
    names, own, theirs = found.variables, set(rows), set(other_rows)
    check_holds(found & other, names, own & theirs)
    check_holds(found - other, names, own - theirs)
    check_holds(found | other, names, own | theirs)
    assert (found == other, found <= other, found > other) == (own == theirs, own <= theirs, own > theirs)


def check_draws(found, rows, random):
    names = found.variables
    if rows:
        assert set(rows_of(found.sample(4, seed=1), names)) <= set(rows)
    chosen = rows_of(found.diverse(4, seed=random.random()), names)
    assert len(set(chosen)) == len(chosen) == min(4, len(rows)) and set(chosen) <= set(rows)
    for count in range(1, len(chosen)):
        distances = {
            row: sum(mine != theirs for other in chosen[:count] for mine, theirs in zip(row, other))
            for row in set(rows) - set(chosen[:count])
        }
        assert distances[chosen[count]] == max(distances.values())


def check_optima(found, rows, domains, random, penalty):
    """`penalty` takes a row, and gives an exact number."""
    names, sign = found.variables, random.choice([1, 1, -1])
    amounts = random.choice([range(-2, 3), [0, Fraction(1, 3), 1], [0, 1, 10**25], [0, 1, 1, float("inf")]])
    objective = {
        name: {value: random.choice(amounts) for value in domains[names.index(name)]}
        for name in random.sample(names, random.randint(0, len(names)))
    }
    tables = objective
    if names and random.random() < 0.2 and all(type(value) is int for value in domains[0]):
        objective, tables = names[0], {names[0]: {value: value for value in domains[0]}}
    own = {row: sum(table[row[names.index(name)]] for name, table in tables.items()) for row in rows}
    costs = {row: cost + sign * penalty(row) for row, cost in own.items() if cost != float("inf")}
    least = min((sign * cost for cost in costs.values()), default=None)
    optima = [row for row, cost in costs.items() if sign * cost == least]
    check_holds(found.best(objective, maximize=sign < 0), names, optima)
    ranked = [
        (tuple(solution.values()), cost) for solution, cost in found.ranked(objective, maximize=sign < 0)
    ]
    assert Counter(row for row, _ in ranked) == Counter(list(costs))
    assert [sign * costs[row] for row, _ in ranked] == sorted(sign * cost for cost in costs.values())
    assert all(cost == (float(costs[row]) if isinstance(cost, float) else costs[row]) for row, cost in ranked)


def check_set(found, names, domains, expected, random, penalty=lambda row: 0):
    """Returns the rows in the set's order."""
    rows = check_holds(found, names, expected)
    check_order(found, rows, domains, random)
    check_parts(found, rows, domains, random)
    check_draws(found, rows, random)
    check_optima(found, rows, domains, random, penalty)
    limits = random_limits(names, domains, random)
    shuffled = found.where(limits).project(random.sample(names, len(names)))
    check_combined(found, rows, shuffled, within(limits, found.variables, rows))
    assert rows_of(pickle.loads(pickle.dumps(found)), names) == rows
    return rows
