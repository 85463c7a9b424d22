"""Which pieces of `history + sequence` are at fault, and what they cost. Nothing here uses the library.

A finder gives a `Found` for each piece. Its positions are still those of `history + sequence`.
"""

from collections import namedtuple
from fractions import Fraction
from itertools import pairwise
from math import inf

from checkers import CHECKERS, FEATURES, MAXINT, MININT, ORDERED, ORDERS, covered, signature
from everyday_checkers import levels, memberships, related

# `ways` are signed: below 0 for units too few, and above for units too many. `start` may be unknown.
Found = namedtuple("Found", "start stop measure ways own_price", defaults=[None])
Fault = namedtuple("Fault", "start stop measure amount penalty")


def outside(measure, low, high):
    return [measure - low] if measure < low else [measure - high] if measure > high else []


def runs(xs, past, limits, open_ends=False, cyclic=False):
    size = len(xs)
    for flags, least, greatest in memberships(xs, limits):
        if cyclic and all(flags):
            yield from [Found(0, size, size, outside(size, least, greatest))] * bool(size)
            continue
        for start in range(size):
            if flags[start] and not (flags[start - 1] and (start or cyclic)):
                stop = start
                while (cyclic or stop < size) and flags[stop % size]:
                    stop += 1
                length = stop - start
                excused = (start == 0 and open_ends in (True, "start")) or (
                    stop == size and open_ends in (True, "end")
                )
                if stop < past:
                    continue
                if length < least and not excused:
                    yield Found(start, stop, length, [length - least])
                if too_many := sum(at - start >= greatest for at in range(max(start, past), stop)):
                    yield Found(start, stop, length, [too_many])


def windows(xs, past, low, high, width, values=None):
    for stop in range(max(width, past + 1), len(xs) + 1):
        total = sum(x if values is None else x in values for x in xs[stop - width : stop])
        yield Found(stop - width, stop, total, outside(total, Fraction(str(low)), Fraction(str(high))))


def forbidden_words(xs, past, words, cyclic=False):
    for word in set(map(tuple, words)):
        for start in range(len(xs) if cyclic else len(xs) - len(word) + 1):
            is_there = all(xs[(start + step) % len(xs)] == letter for step, letter in enumerate(word))
            if is_there and start + len(word) > past:
                yield Found(start, start + len(word), 1, [1])


def blocks(xs, past, low, high, values, skip=0):
    for start, x in enumerate(xs):
        if x != skip and (start == 0 or xs[start - 1] == skip):
            stop = next((at for at in range(start, len(xs)) if xs[at] == skip), len(xs))
            counted = [at for at in range(start, stop) if xs[at] in values]
            too_many = sum(at >= past for at in counted[high:])
            if stop >= past and (too_many or len(counted) < low):
                yield Found(start, stop, len(counted), [too_many or len(counted) - low])


def prefixes(xs, past, low, high, start=0, end=None, drift=None):
    reached = levels(xs, start, drift)
    for stop in range(past + 1, len(xs) + 1):
        yield Found(
            0,
            stop,
            reached[stop],
            outside(reached[stop], -inf if low is None else low, inf if high is None else high),
        )
    if end is not None:
        yield Found(0, len(xs), reached[-1], whole_result(reached[-1], end, None))


def steps(xs, past, prices):
    for at in range(max(past, 1), len(xs)):
        if price := prices.get((xs[at - 1], xs[at])):
            yield Found(at - 1, at + 1, 1, [1], None if price == inf else price)


def turns(xs, sign):
    """The start and stop of each valley with its two neighbours, and its value. With -1, of each peak."""
    return [
        (start, stop, xs[start + 1])
        for stop in range(3, len(xs) + 1)
        for start in range(stop - 2)
        if len(set(xs[start + 1 : stop - 1])) == 1
        and min(sign * xs[start], sign * xs[stop - 1]) > sign * xs[start + 1]
    ]


def turns_at_fault(sign, order):
    def find(xs, past):
        found = turns(xs, sign)
        if order:
            found = [later for first, later in pairwise(found) if not ORDERS[order]([first[2], later[2]])]
        return [Found(start, stop, 1, [1]) for start, stop, _ in found if stop > past]

    return find


def pairs_at_fault(relation):
    def find(xs, past):
        seconds = range(max(past, 1), len(xs))
        return [Found(at - 1, at + 1, 1, [1]) for at in seconds if not related(relation, xs[at - 1], xs[at])]

    return find


def occurrences_at_fault(order, feature, pattern):
    def is_over(span, word):
        """Whether no comparisons that come after these could change the occurrence."""
        return all(span in covered(pattern, word + more) for more in ("", "<", ">", "=", "=<", "=>"))

    def find(xs, past):
        spans = covered(pattern, signature(xs))
        for first, later in pairwise(spans):
            in_line = ORDERS[order](
                [FEATURES[feature](xs[span.start : span.stop]) for span in (first, later)]
            )
            if not in_line and not is_over(later, signature(xs[:past])):
                yield Found(later.start, later.stop, 1, [1])

    return find


def whole_result(measure, results, marker):
    """`results` is a collection, or has a `low` and a `high`. The values are small, so none is a marker."""
    if hasattr(results, "low"):
        low, high = (end if end is None else Fraction(str(end)) for end in (results.low, results.high))
        if measure == marker:
            return [] if (high if marker == MAXINT else low) is None else [1 if marker == MAXINT else -1]
        return outside(Fraction(str(measure)), -inf if low is None else low, inf if high is None else high)
    if measure in results:
        return []
    if measure == marker or set(results) == {marker}:
        return [1 if (measure == marker) == (marker == MAXINT) else -1]
    return [Fraction(str(measure)) - Fraction(str(result)) for result in results] or [1]


FINDERS = {
    **{
        name: occurrences_at_fault(order, *name.removeprefix(f"{order}_").split("_", 1))
        for name in ORDERED
        for order in ORDERS
        if name.startswith(order)
    },
    "no_valley": turns_at_fault(1, None),
    "no_peak": turns_at_fault(-1, None),
    **{
        f"{order}_{shape}": turns_at_fault(1, order) for order in ORDERS for shape in ("valley", "min_valley")
    },
    **{f"{order}_{shape}": turns_at_fault(-1, order) for order in ORDERS for shape in ("peak", "max_peak")},
    "increasing": pairs_at_fault("<="),
    "decreasing": pairs_at_fault(">="),
    "strictly_increasing": pairs_at_fault("<"),
    "strictly_decreasing": pairs_at_fault(">"),
    "stretch_path": runs,
    "stretch_circuit": lambda xs, past, limits: runs(xs, past, limits, cyclic=True),
    "among_seq": windows,
    "sliding_sum": windows,
    "forbidden": forbidden_words,
    "sliding_card_skip0": blocks,
    "running_sum": prefixes,
    "transition_cost": steps,
}


def found_in(name, arguments, xs, past):
    arguments = dict(arguments)
    results = arguments.pop("result", None)
    if name in FINDERS:
        return FINDERS[name](xs, past, **arguments)
    arguments.pop("tolerance" if name.startswith("big_") else "", None)  # the checker has its own
    measure = CHECKERS[name](xs, **arguments)
    if results is None:
        return [Found(0, None, 1, [] if measure else [1])]
    with_nothing = CHECKERS[name]((), **arguments)
    marker = with_nothing if with_nothing in (MAXINT, MININT) else None
    return [Found(0, len(xs), measure, whole_result(measure, results, marker))]


def faults(name, arguments, history, sequence, under, over):
    """By position in the sequence. `stop` is `None` where only the automaton can tell."""

    def price(way):
        rate = over if way > 0 else under
        return inf if rate == inf else Fraction(str(rate)) * abs(way)

    past, listed = len(history), []
    for start, stop, measure, ways, own_price in found_in(name, arguments, (*history, *sequence), past):
        if ways:
            way = min(ways, key=lambda way: (price(way), abs(way)))
            stop = None if stop is None else min(max(stop - past, 0), len(sequence))
            listed.append(Fault(max(start - past, 0), stop, measure, abs(way), own_price or price(way)))
    return listed
