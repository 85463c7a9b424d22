"""What each everyday rule means, written from its prose. Nothing here uses the library."""

import re
from itertools import accumulate, groupby, pairwise
from math import inf


def related(relation, x, y):
    return (
        x == y
        if relation == "=="
        else x != y
        if relation == "!="
        else ("<" if x < y else ">" if x > y else "=") in relation
    )


def windows(xs, width):
    return [xs[start : start + width] for start in range(len(xs) - width + 1)]


def run_lengths(flags):
    return [len(list(run)) for inside, run in groupby(flags) if inside]


def longest_change(xs, relation="!="):
    widths = range(2, len(xs) + 1)
    stretches = (ys for width in widths for ys in windows(xs, width))
    return max(
        (len(ys) for ys in stretches if all(related(relation, *pair) for pair in pairwise(ys))), default=0
    )


def group(xs, values, measure="groups"):
    lengths = run_lengths((x in values) != measure.endswith("dist") for x in xs)
    return len(lengths) if measure == "groups" else {"min": min, "max": max}[measure[:3]](lengths, default=0)


def memberships(xs, limits):
    for key, (least, greatest) in limits.items():
        flags = [x in key if isinstance(key, frozenset) else x == key for x in xs]
        yield flags, least, inf if greatest is None else greatest


def stretch_path(xs, limits, open_ends=False):
    for flags, least, greatest in memberships(xs, limits):
        runs = [(inside, len(list(run))) for inside, run in groupby(flags)]
        for place, (inside, length) in enumerate(runs):
            excused = open_ends and place in (0, len(runs) - 1)
            if inside and (length > greatest or (length < least and not excused)):
                return False
    return True


def stretch_circuit(xs, limits):
    for flags, least, greatest in memberships(xs, limits):
        cut = flags.index(False) if False in flags else 0
        if not all(least <= length <= greatest for length in run_lengths(flags[cut:] + flags[:cut])):
            return False
    return True


def forbidden(xs, words, cyclic=False):
    for word in map(list, words):
        if cyclic:
            seen = [[xs[(start + step) % len(xs)] for step in range(len(word))] for start in range(len(xs))]
        else:
            seen = windows(list(xs), len(word))
        if word in seen:
            return False
    return True


def precede_chain(xs, values):
    return all(later not in xs or earlier in xs[: xs.index(later)] for earlier, later in pairwise(values))


def regex(xs, expression):
    """For expressions whose words are lower-case names or whole numbers, by Python's `re`."""
    letters = {}

    def letter(word):
        return letters.setdefault(word, chr(0x4E00 + len(letters)))

    pattern = re.sub(
        r"\{[^}]*\}|(-?\w+)", lambda found: letter(found[1]) if found[1] else found[0], expression
    )
    return bool(re.fullmatch(pattern.replace(" ", ""), "".join(letter(str(x)) for x in xs)))


def measured(lengths, measure):
    folds = {"groups": len, "periods": len, "values": sum, "min": min, "max": max}
    return folds[measure.split("_")[0]](lengths) if lengths else 0


def full_group(xs, values, measure="groups"):
    inner = [(inside, len(list(run))) for inside, run in groupby(x in values for x in xs)][1:-1]
    return measured([length for inside, length in inner if inside != measure.endswith("dist")], measure)


def change_continuity(xs, relation="!=", of="change", measure="periods"):
    pairs = run_lengths(related(relation, x, y) == (of == "change") for x, y in pairwise(xs))
    return sum(pairs) if measure == "pairs" else measured([count + 1 for count in pairs], measure)


def sliding_card_skip0(xs, low, high, values, skip=0):
    blocks = [list(block) for is_skipped, block in groupby(xs, lambda x: x == skip) if not is_skipped]
    return all(low <= sum(x in values for x in block) <= high for block in blocks)


def pattern(xs, patterns):
    order = [value for value, _ in groupby(xs)]
    return all(window in map(list, patterns) for window in windows(order, len(patterns[0])))


def levels(xs, start=0, drift=None):
    return list(accumulate((x + (drift[at] if drift else 0) for at, x in enumerate(xs)), initial=start))


def running_sum(xs, low, high, start=0, end=None, drift=None):
    _, *reached = everything = levels(xs, start, drift)
    within = all((low is None or low <= level) and (high is None or level <= high) for level in reached)
    return within and (end is None or everything[-1] in end)


WITH_RESULT = {
    "exactly": lambda xs, value: list(xs).count(value),
    "length_first_sequence": lambda xs: next((len(list(run)) for _, run in groupby(xs)), 0),
    "length_last_sequence": lambda xs: next((len(list(run)) for _, run in groupby(xs[::-1])), 0),
    "full_group": full_group,
    "group_skip_isolated_item": lambda xs, values, measure="groups": measured(
        [length for length in run_lengths(x in values for x in xs) if length > 1], measure
    ),
    "change_continuity": change_continuity,
    "among": lambda xs, values: sum(x in values for x in xs),
    "sum": lambda xs, of=None: sum(x if of is None else of[x] for x in xs),
    "minimum": lambda xs: min(xs, default=1_000_000),
    "maximum": lambda xs: max(xs, default=-1_000_000),
    "spread": lambda xs: max(xs, default=0) - min(xs, default=0),
    "change": lambda xs, relation="!=": sum(related(relation, x, y) for x, y in pairwise(xs)),
    "circular_change": lambda xs, relation="!=": sum(
        related(relation, xs[place - 1], xs[place]) for place in range(len(xs))
    ),
    "longest_change": longest_change,
    "smooth": lambda xs, tolerance: sum(abs(x - y) > tolerance for x, y in pairwise(xs)),
    "group": group,
}
RULES = WITH_RESULT | {
    "among_seq": lambda xs, low, high, width, values: all(
        low <= sum(x in values for x in window) <= high for window in windows(xs, width)
    ),
    "sliding_sum": lambda xs, low, high, width: all(low <= sum(own) <= high for own in windows(xs, width)),
    "stretch_path": stretch_path,
    "stretch_circuit": stretch_circuit,
    "forbidden": forbidden,
    "global_contiguity": lambda xs: set(xs) <= {0, 1} and len(run_lengths(xs)) <= 1,
    "consecutive_groups_of_ones": lambda xs, sizes: set(xs) <= {0, 1} and run_lengths(xs) == sizes,
    "increasing": lambda xs: list(xs) == sorted(xs),
    "decreasing": lambda xs: list(xs) == sorted(xs, reverse=True),
    "strictly_increasing": lambda xs: list(xs) == sorted(set(xs)),
    "strictly_decreasing": lambda xs: list(xs) == sorted(set(xs), reverse=True),
    "int_value_precede_chain": precede_chain,
    "regex": regex,
    "between_min_max": lambda xs: len(xs) > 1 and min(xs[1:]) <= xs[0] <= max(xs[1:]),
    "sliding_card_skip0": sliding_card_skip0,
    "pattern": pattern,
    "running_sum": running_sum,
    "transition_cost": lambda xs, prices: all(prices.get(step) != inf for step in pairwise(xs)),
}

# For the tests that take every name. test_everyday.py draws others.
ARGUMENTS = {
    "among": {"values": [0, 2]},
    "exactly": {"value": 2},
    "full_group": {"values": [0, 2], "measure": "max_size"},
    "group_skip_isolated_item": {"values": [-1, 0, 2], "measure": "values"},
    "change_continuity": {"relation": "<", "of": "continuity", "measure": "min_size"},
    "sliding_card_skip0": {"low": 1, "high": 2, "values": [-1, 2, 3]},
    "pattern": {"patterns": [[a, b] for a in range(-2, 4) for b in range(-2, 4) if (a + 2 * b) % 5]},
    "running_sum": {"low": -1, "high": 6, "start": 1, "end": [0, 1, 2, 4, 5]},
    "transition_cost": {"prices": {(0, 2): inf, (1, 1): inf, (-1, 0): inf}},
    "change": {"relation": "<="},
    "longest_change": {"relation": ">"},
    "smooth": {"tolerance": 1},
    "group": {"values": [0, 2], "measure": "min_size"},
    "among_seq": {"low": 1, "high": 2, "width": 3, "values": [-1, 0, 3]},
    "sliding_sum": {"low": -1, "high": 4, "width": 3},
    "stretch_path": {"limits": {0: (1, 2), frozenset([0, 2]): (2, 4)}},
    "stretch_circuit": {"limits": {0: (1, 2), frozenset([0, 2]): (2, 6)}},
    "forbidden": {"words": [[0, 2], [-1, 1, 0], [2, -1, -1]], "cyclic": True},
    "consecutive_groups_of_ones": {"sizes": [1, 2]},
    "int_value_precede_chain": {"values": [2, 0, 1]},
    "regex": {"expression": "[^2]* (2{1,2} -1? .)* | 2 .*"},
}
