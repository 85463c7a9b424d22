"""The catalog's networks of the five core constraints, each spelled out, and a naive fixpoint over them."""

from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

from propagators import MAXINT

TOLERANCE = 1


class Spelled(NamedTuple):
    """A register is (state, counter, aggregate). `step` takes one, a sign and the one value that it reads."""

    start: Callable
    step: Callable
    step_back: Callable
    glue: Callable  # of two registers and their value: the result, or None
    reads: str = "x"


def turning(on_turn, falls=">"):
    def step(state, counter, total, sign, x):
        if sign == "=":
            return state, counter, total
        if sign == falls:
            return 1, counter, total
        return on_turn(counter, total, x) if state else (0, counter, total)

    return step


def in_order(holds, falls=">"):
    def fits(*turns):
        turns = [turn for turn in turns if turn is not None]
        return all(map(holds, turns, turns[1:]))

    return Spelled(
        lambda x: (0, None, 0),
        turning(lambda last, total, x: (0, x, 0) if fits(last, x) else None, falls),
        turning(lambda last, total, x: (0, x, 0) if fits(x, last) else None, falls),
        lambda a, x, b: 0 if fits(a[1], x if a[0] and b[0] else None, b[1]) else None,
    )


def big_step(is_down, extreme, total, sign, y):
    if sign == "=":
        return is_down, extreme, total
    if (sign == ">") == is_down:
        return is_down, (min if is_down else max)(extreme, y), total
    is_far = (y - extreme if is_down else extreme - y) > TOLERANCE
    return (not is_down, y, total + is_down) if is_far else (is_down, extreme, total)


def big_glue(a, x, b):
    down, up = sorted([a, b], key=lambda half: not half[0])
    return a[2] + b[2] + (down[0] and (up[0] or up[1] - down[1] > TOLERANCE))


_NEVER = turning(lambda counter, total, x: None)
_DEEPER = turning(lambda counter, total, x: (0, None, min(total, x)))
SPELLED = {
    "no_valley": Spelled(
        lambda x: (0, None, 0), _NEVER, _NEVER, lambda a, x, b: None if a[0] and b[0] else 0
    ),
    "deepest_valley": Spelled(
        lambda x: (0, None, MAXINT),
        _DEEPER,
        _DEEPER,
        lambda a, x, b: min(a[2], b[2], x if a[0] and b[0] else MAXINT),
    ),
    "all_equal_valley": in_order(lambda a, b: a == b),
    "increasing_peak": in_order(lambda a, b: a <= b, falls="<"),
    "big_valley": Spelled(lambda x: (False, x, 0), big_step, big_step, big_glue, reads="y"),
}


def fixpoint(name, results, items, glues):
    """Returns the results and the items that are left. A constraint with no result has the one result 0."""
    spelled, length = SPELLED[name], len(items)
    values = {value for domain in items for value in domain}
    domains = {"result": set(results)} | {("x", at): set(domain) for at, domain in enumerate(items)}
    rules = []  # each has its inputs, its outputs, and the function from those to these

    def registers(side, at):
        return [(side, part, at) for part in range(3)]

    for at in range(length - 1):
        domains["sign", at] = set("<=>")
        rules.append(([("x", at), ("x", at + 1)], [("sign", at)], lambda x, y: ("<=>"[(x >= y) + (x > y)],)))
    for side, order in [("prefix", range(length)), ("suffix", range(length)[::-1])][: 1 + glues]:
        for at in order:
            universes = (
                {0, 1},
                {None, *values} - {None if name == "big_valley" else ""},
                {*range(length), *values, MAXINT},
            )
            domains |= dict(zip(registers(side, at), universes))
        rules.append(([("x", order[0])], registers(side, order[0]), spelled.start))
        for before, after in pairwise(order):
            read = "x", before if spelled.reads == "x" else after
            step = (
                spelled.step
                if side == "prefix"
                else lambda *row: spelled.step_back(*row[:3], {"<": ">", ">": "<", "=": "="}[row[3]], row[4])
            )
            rules.append(
                ([*registers(side, before), ("sign", min(before, after)), read], registers(side, after), step)
            )
        rules.append((registers(side, order[-1]), ["result"], lambda *row: row[2:]))
    for at in range(length * glues):
        scope = [*registers("prefix", at), ("x", at), *registers("suffix", at)]
        rules.append((scope, ["result"], lambda *row: (spelled.glue(row[:3], row[3], row[4:]),)))
    size = None
    while size != (size := sum(map(len, domains.values()))):
        for inputs, outputs, function in rules:
            rows = [
                (*row, *given)
                for row in product(*map(domains.get, inputs))
                if (given := function(*row))
                and all(value in domains[name] for name, value in zip(outputs, given))
            ]
            if not rows:
                return None
            domains |= dict(zip([*inputs, *outputs], map(set, zip(*rows))))
    return [sorted(domains[name]) for name in ["result", *(("x", at) for at in range(length))]]
