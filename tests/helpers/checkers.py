"""What each constraint means, written from the catalog's prose. Nothing here uses the library."""

import re
from functools import cache, partial
from itertools import groupby, pairwise, product

from everyday_checkers import ARGUMENTS, RULES, WITH_RESULT

MAXINT, MININT = 1_000_000, -1_000_000


def collapsed(xs):
    return [value for value, _ in groupby(xs)]


def valleys(xs):
    ys = collapsed(xs)
    return [b for a, b, c in zip(ys, ys[1:], ys[2:]) if a > b < c]


def peaks(xs):
    ys = collapsed(xs)
    return [b for a, b, c in zip(ys, ys[1:], ys[2:]) if a < b > c]


def big_valleys(xs, tolerance):
    """The most falls of more than `tolerance`, each followed by such a rise, that fit one after another."""
    most = [0] * len(xs)  # within xs[: end + 1]
    for end in range(1, len(xs)):
        most[end] = most[end - 1]
        for start in range(end - 1):
            floor = min(xs[start + 1 : end])
            if xs[start] - floor > tolerance and xs[end] - floor > tolerance:
                most[end] = max(most[end], most[start] + 1)
    return most[-1] if most else 0


def largest_gain(xs):
    stretches = (xs[i:j] for i in range(len(xs)) for j in range(i + 1, len(xs) + 1))
    return max((ys[-1] - ys[0] for ys in stretches if list(ys) == sorted(ys)), default=0)


def rises(xs):
    return [b - a for a, b in pairwise(xs) if b > a]


def negated(xs):
    return [-x for x in xs]


_HALF_OF_THE_PATTERNS = [
    ("increasing", "<", 0, 0, "decreasing"),
    ("increasing_sequence", "<[<=]*<|<", 0, 0, "decreasing_sequence"),
    ("strictly_increasing_sequence", "<+", 0, 0, "strictly_decreasing_sequence"),
    ("increasing_terrace", "<=+<", 1, 1, "decreasing_terrace"),
    ("peak", "<[=<]*[>=]*>", 1, 1, "valley"),
    ("summit", "(<|<[=<]*<)(>|>[=>]*>)", 1, 1, "gorge"),
    ("plateau", "<=*>", 1, 1, "plain"),
    ("proper_plateau", "<=+>", 1, 1, "proper_plain"),
    ("dip_on_increasing_sequence", "<<><<", 2, 1, "bump_on_decreasing_sequence"),
    ("inflexion", "<[<=]*>|>[>=]*<", 1, 1, None),
    ("steady", "=", 0, 0, None),
    ("steady_sequence", "=+", 0, 0, None),
    ("zigzag", "(<>)+(<|<>)|(><)+(>|><)", 1, 1, None),
]
PATTERNS = {}
for _name, _expression, _before, _after, _mirror in _HALF_OF_THE_PATTERNS:
    PATTERNS[_name] = _expression, _before, _after
    if _mirror:
        PATTERNS[_mirror] = _expression.translate(str.maketrans("<>", "><")), _before, _after
WITH_RANGE = [name for row in _HALF_OF_THE_PATTERNS[:3] for name in (row[0], row[4])]
FEATURES = {"width": len, "surf": sum, "min": min, "max": max, "range": lambda ys: max(ys) - min(ys)}


def signature(xs):
    return "".join("<" if a < b else ">" if a > b else "=" for a, b in pairwise(xs))


@cache
def covered(pattern, word):
    """The positions covered by each match that lies inside no longer match."""
    expression, before, after = PATTERNS[pattern]
    match = re.compile(expression).fullmatch
    found, furthest = [], -1
    for i in range(len(word)):
        j = next((j for j in range(len(word) - 1, max(i - 1, furthest), -1) if match(word, i, j + 1)), None)
        if j is not None:
            found.append(range(i + before, j + 2 - after))
            furthest = j
    return found


def features_of(feature, pattern, xs):
    return [FEATURES[feature](xs[r.start : r.stop]) for r in covered(pattern, signature(xs))]


def time_series(aggregator, feature, pattern):
    nothing = {"sum": 0, "min": MAXINT, "max": 0 if feature in ("width", "range") else MININT}[aggregator]
    if (aggregator, feature) == ("min", "width") and pattern in ("valley", "peak"):
        nothing = 0

    def result(xs, default=nothing):
        features = features_of(feature, pattern, xs)
        return {"sum": sum, "min": min, "max": max}[aggregator](features) if features else default

    return result


TIME_SERIES = {
    f"{aggregator}_{feature}_{pattern}": time_series(aggregator, feature, pattern)
    for pattern in PATTERNS
    for feature in FEATURES
    for aggregator in ("min", "max", "sum")
    if feature != "range" or pattern in WITH_RANGE
} | {
    f"nb_{pattern}": lambda xs, pattern=pattern: len(covered(pattern, signature(xs))) for pattern in PATTERNS
}

ORDERS = {
    "all_equal": lambda features: len(set(features)) <= 1,
    "increasing": lambda features: features == sorted(features),
    "decreasing": lambda features: features == sorted(features, reverse=True),
}
ORDERED = {
    f"{order}_{feature}_{pattern}": lambda xs, order=order, feature=feature, pattern=pattern: ORDERS[order](
        features_of(feature, pattern, xs)
    )
    for pattern in PATTERNS
    for feature in FEATURES
    for order in ORDERS
    if feature != "range" or pattern in WITH_RANGE
}

TOLERANCE = 1

CONDITIONS = {
    "no_valley": lambda xs: not valleys(xs),
    "no_peak": lambda xs: not peaks(xs),
    "all_equal_valley": lambda xs: len(set(valleys(xs))) <= 1,
    "all_equal_peak": lambda xs: len(set(peaks(xs))) <= 1,
    "all_equal_valley_min": lambda xs: all(valley == min(xs) for valley in valleys(xs)),
    "all_equal_peak_max": lambda xs: all(peak == max(xs) for peak in peaks(xs)),
    "increasing_peak": lambda xs: peaks(xs) == sorted(peaks(xs)),
    "decreasing_peak": lambda xs: peaks(xs) == sorted(peaks(xs), reverse=True),
    "increasing_valley": lambda xs: valleys(xs) == sorted(valleys(xs)),
    "decreasing_valley": lambda xs: valleys(xs) == sorted(valleys(xs), reverse=True),
}
FAMILY = CONDITIONS | {
    "deepest_valley": lambda xs: min(valleys(xs), default=MAXINT),
    "highest_peak": lambda xs: max(peaks(xs), default=MININT),
    "big_valley": lambda xs: big_valleys(xs, TOLERANCE),
    "big_peak": lambda xs: big_valleys(negated(xs), TOLERANCE),
    "valley": lambda xs: len(valleys(xs)),
    "peak": lambda xs: len(peaks(xs)),
    "inflexion": lambda xs: len(valleys(xs)) + len(peaks(xs)),
    "min_width_valley": TIME_SERIES["min_width_valley"],
    "min_width_peak": TIME_SERIES["min_width_peak"],
    "longest_increasing_sequence": largest_gain,
    "longest_decreasing_sequence": lambda xs: largest_gain(negated(xs)),
    "max_increasing_slope": lambda xs: max(rises(xs), default=0),
    "max_decreasing_slope": lambda xs: max(rises(negated(xs)), default=0),
    "min_increasing_slope": lambda xs: min(rises(xs), default=0),
    "min_decreasing_slope": lambda xs: min(rises(negated(xs)), default=0),
}
EVERYDAY = {name: partial(rule, **ARGUMENTS.get(name, {})) for name, rule in RULES.items()}
CHECKERS = TIME_SERIES | ORDERED | FAMILY | EVERYDAY
WITHOUT_RESULT = {*CONDITIONS, *ORDERED, *RULES.keys() - WITH_RESULT.keys()}
CORE = ["no_valley", "all_equal_valley", "increasing_peak", "deepest_valley", "big_valley"]


def brute_force(holds, domains, results=0):
    """All solutions, ordered by their sequence and then by their result variables."""
    ordered = [sorted(set(domain)) for domain in domains]
    candidates = (head + xs for xs in product(*ordered[results:]) for head in product(*ordered[:results]))
    return [values for values in candidates if holds(values)]


def projections(solutions):
    return [sorted(set(column)) for column in zip(*solutions)] if solutions else None
