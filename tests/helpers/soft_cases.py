"""Random rules with prices and a history, each beside the checker of its faults."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import inf

from cases import Case, random_between, random_items
from checkers import CHECKERS, TOLERANCE, WITHOUT_RESULT
from everyday_checkers import ARGUMENTS
from soft_checkers import faults

from propagators import Between, by_name

# A spread over the kinds of piece, and over the kinds of result.
SPREAD = [
    *("big_valley", "deepest_valley", "no_valley", "all_equal_valley", "increasing_peak"),
    *("highest_peak", "no_peak", "decreasing_valley", "all_equal_valley_min", "sum_surf_peak"),
    *("increasing_width_peak", "all_equal_range_increasing", "decreasing_max_peak", "min_width_valley"),
    *("among", "sum", "circular_change", "maximum", "among_seq", "sliding_sum", "stretch_path"),
    *("stretch_circuit", "forbidden", "increasing", "strictly_decreasing", "regex", "global_contiguity"),
    *("transition_cost", "running_sum", "sliding_card_skip0"),
]
PRICES = {
    "whole": [0, 1, 1, 2, 3, 7, inf],
    "fraction": [Fraction(1, 3), Fraction(5, 2), 1, inf],
    "huge": [10**30, 10**30 + 1, 1, inf],
    "float": [0.1, 0.7, 2.5, inf],
}
VALUES = range(-1, 3)


def random_arguments(name, random):
    def some(count=None):
        return random.sample(VALUES, count or random.randint(1, 2))

    def limits():
        keys = [frozenset(some()) for _ in range(random.randint(1, 2))]
        return {key: (least := random.randint(0, 3), random.choice([None, least, least + 1])) for key in keys}

    low, width = random.randint(0, 2), random.randint(1, 4)
    words = [random.choices(some(2), k=random.randint(1, 3)) for _ in range(random.randint(0, 3))]
    edge = random.choice([0, 0, Fraction(1, 2)])
    return {
        "stretch_path": {"limits": limits(), "open_ends": random.choice([False, True, "start", "end"])},
        "stretch_circuit": {"limits": limits()},
        "among_seq": {"low": low, "high": low + random.randint(0, 2), "width": width, "values": some()},
        "sliding_sum": {"low": low - edge, "high": low + random.randint(0, 2), "width": width},
        "forbidden": {"words": words, "cyclic": random.random() < 0.3},
        "sliding_card_skip0": {
            "low": low,
            "high": low + random.randint(0, 1),
            "values": some(3),
            "skip": some(1)[0],
        },
        "running_sum": {
            "low": random.choice([None, -1, edge]),
            "high": random.choice([None, 2, 4]),
            "start": low,
            "end": random.choice([None, range(1, 4), [0, 3], Between(2, None)]),
        },
        "transition_cost": {
            "prices": {
                tuple(random.choices(VALUES, k=2)): random.choice([-5, -edge, 1, 4, inf]) for _ in range(12)
            }
        },
        "big_valley": {"tolerance": TOLERANCE},
        "big_peak": {"tolerance": TOLERANCE},
    }.get(name, ARGUMENTS.get(name, {}))


@dataclass
class SoftCase(Case):
    faults: object = None  # of a sequence

    def penalty(self, values):
        return sum(fault.penalty for fault in self.faults(values[len(self.heads) :]))

    def __and__(self, other):
        both = super().__and__(other)
        theirs = other.faults if isinstance(other, SoftCase) else lambda xs: []
        return SoftCase(*vars(both).values(), lambda xs: self.faults(xs) + theirs(xs))


def random_soft_case(
    name, random, items=None, prices="whole", has_history=None, between_share=0.3, **options
):
    items = items or random_items(random, longest=5, values=VALUES)
    arguments = dict(random_arguments(name, random))
    is_ring = "circ" in name or arguments.get("cyclic")
    has_history = random.random() < 0.5 if has_history is None else has_history
    history = random.choices(VALUES, k=random.randint(1, 5)) if has_history and not is_ring else []
    if name not in WITHOUT_RESULT:
        occurring = [CHECKERS[name]((*history, *map(random.choice, items))) for _ in range(2)]
        arguments["result"] = random.sample([*occurring, *range(-2, 6)], random.randint(1, 3))
        if random.random() < between_share:
            arguments["result"] = random_between(random, occurring)
    if name == "running_sum" and random.random() < 0.6:
        arguments["drift"] = random.choices([-1, 0, 1], k=len(history) + len(items))
    under, over = random.choices(PRICES[prices], k=2)
    if name == "transition_cost" and random.random() < 0.3:
        options["prices"] = lambda a, b: arguments["prices"].get((a, b), 0)
    rule = by_name(name, **arguments | options)
    steps = [lambda rule: rule.soft(under=under, over=over)]
    steps += [lambda rule: rule.after(history)] * bool(history)
    for step in random.sample(steps, len(steps)):
        rule = step(rule)
    found = cache(lambda xs: faults(name, arguments, history, xs, under, over))
    return SoftCase(rule, lambda xs: all(fault.penalty < inf for fault in found(xs)), [], items, found)
