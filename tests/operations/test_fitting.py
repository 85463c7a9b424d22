"""`closest` and `fill`, against brute force, a plain dynamic programme and SciPy."""

from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise, product
from math import inf, nan, sin
from random import Random

import numpy as np
import pandas as pd
import pytest
from cases import MOST_NAMES, build
from checkers import CHECKERS, FAMILY, WITHOUT_RESULT, valleys
from scipy.optimize import isotonic_regression

from propagators import (
    NoValleyConstraint,
    PeakConstraint,
    RegularConstraint,
    SignatureConstraint,
    TooLargeError,
    ValleyConstraint,
    by_name,
)

ANYTHING, INCREASING = SignatureConstraint("[<=>]*"), SignatureConstraint("[<=]*")
# Those three have no solution on the three values that these tests choose from.
NAMES = [
    name
    for name in MOST_NAMES
    if name not in ("strictly_increasing", "strictly_decreasing", "consecutive_groups_of_ones")
]
LOSSES = {
    "squared": lambda value, reading: (value - reading) ** 2,
    "absolute": lambda value, reading: abs(value - reading),
    "changes": lambda value, reading: value != reading,
}


def exactly(number):
    return Fraction(str(number))


def straight_lines(series):
    known = [position for position, reading in enumerate(series) if reading is not None]

    def point(position):
        left = max((own for own in known if own <= position), default=known[0])
        right = min((own for own in known if own >= position), default=known[-1])
        share = Fraction(position - left, right - left) if left != right else 0
        return exactly(series[left]) * (1 - share) + exactly(series[right]) * share

    return list(map(point, range(len(series))))


def random_shape(name, random, length, values, **keywords):
    """A constraint, its penalty, and the price of each sequence that it allows."""
    results = {xs: CHECKERS[name](xs) for xs in product(values, repeat=length)}
    if name in WITHOUT_RESULT:
        return build(name, **keywords), None, {xs: 0 for xs, holds in results.items() if holds}
    if random.random() < 0.5:
        penalty = random.choice([0, 1, -2, 0.3, 10**30])
        return build(name, **keywords), penalty, {xs: exactly(penalty) * own for xs, own in results.items()}
    result = random.choice(sorted(set(results.values())))
    return build(name, result=result, **keywords), None, {xs: 0 for xs in results if results[xs] == result}


def with_gaps(random, series):
    kept = random.randrange(len(series))
    return [None if place != kept and random.random() < 0.3 else own for place, own in enumerate(series)]


@pytest.mark.parametrize(
    ("name", "engine"), [*((name, "kernel") for name in NAMES), *((name, "networkx") for name in FAMILY)]
)
def test_closest_against_brute_force(name, engine):
    random, values = Random(name + engine), [-1, 0, 2]
    constraint, penalty, prices = random_shape(name, random, 6, values, engine=engine)
    series = with_gaps(random, [random.choice([-1, 0, 2, 3, 0.5, 0.1, 1 / 3]) for _ in range(6)])
    loss, weights = random.choice(list(LOSSES)), [random.choice([1, 1, 2, 0.7]) for _ in series]
    line = straight_lines(series)

    def rank(xs):
        pairs = list(zip(xs, series, line, map(exactly, weights)))
        paid = sum(weight * LOSSES[loss](x, own) for x, given, own, weight in pairs if given is not None)
        return paid + prices[xs], sum((x - own) ** 2 for x, given, own, _ in pairs if given is None), xs

    given = random.choice([loss, lambda value, reading: LOSSES[loss](value, exactly(reading)) + 0])
    found = constraint.closest(series, values=values, loss=given, weights=weights, penalty=penalty)
    assert tuple(found) == min(prices, key=rank)


@pytest.mark.parametrize("name", NAMES)
def test_fill_against_brute_force(name):
    random, values = Random(name), [-1, 0, 2]
    constraint, penalty, prices = random_shape(name, random, 6, values)
    series = with_gaps(random, random.choice(list(prices)))
    guess = random.choice([None, [random.choice([None, 0.5, -3, 1]) for _ in series]])
    aims = [
        line if own is None else exactly(own)
        for line, own in zip(straight_lines(series), guess or [None] * 6)
    ]
    expected = min(
        (prices[xs] + sum((x - aim) ** 2 for x, aim, own in zip(xs, aims, series) if own is None), xs)
        for xs in prices
        if all(own in (None, x) for x, own in zip(xs, series))
    )
    assert tuple(constraint.fill(series, values=values, guess=guess, penalty=penalty)) == expected[1]


def least_with_valleys(series, values, most):
    """The least squared distance for each number of valleys, by the textbook recurrence in floats."""
    values, level = np.array(values, float), np.full((most + 1, len(values)), inf)
    falling, level[0] = level.copy(), 0
    for position, reading in enumerate(series):
        if position:
            turned = np.vstack([np.full(len(values), inf), falling[:-1]])
            below = np.minimum.accumulate(np.minimum(level, turned), axis=1)
            above = np.minimum.accumulate(np.minimum(level, falling)[:, ::-1], axis=1)[:, ::-1]
            level[:, 1:] = np.minimum(level[:, 1:], below[:, :-1])
            falling[:, :-1] = np.minimum(falling[:, :-1], above[:, 1:])
        if reading is not None:
            level, falling = level + (values - reading) ** 2, falling + (values - reading) ** 2
    return np.minimum(level, falling).min(axis=1)


def waves(length, random, digits):
    return [round(15 + 9 * sin(hour / 4) + random.gauss(0, 2), digits) for hour in range(length)]


def squared_distance(fit, series):
    return sum(
        (value - reading) ** 2 for value, reading in zip(fit, series, strict=True) if reading is not None
    )


@pytest.mark.parametrize("count", [0, 7, 60, 140, range(30, 45)], ids=str)
@pytest.mark.parametrize("digits", [None, 1, 12])
@pytest.mark.parametrize("gaps", [False, True])
def test_long_series_with_a_count(count, digits, gaps):
    """Long enough that layers are made again from checkpoints, and that many digits are rounded."""
    random, counts = Random(0), [count] if isinstance(count, int) else count
    series = with_gaps(random, waves(900, random, digits)) if gaps else waves(900, random, digits)
    fit = ValleyConstraint(count).closest(series, values=range(30))
    least = least_with_valleys(series, range(30), max(counts))
    assert len(valleys(fit)) in counts
    assert squared_distance(fit, series) == pytest.approx(min(least[list(counts)]), rel=1e-12)


@pytest.mark.parametrize("penalty", [0, 2.5, 40, -1])
def test_long_series_with_a_penalty(penalty):
    series = waves(400, Random(1), 1)
    fit = ValleyConstraint().closest(series, values=range(30), penalty=penalty)
    least = least_with_valleys(series, range(30), 200) + penalty * np.arange(201)
    assert squared_distance(fit, series) + penalty * len(valleys(fit)) == pytest.approx(min(least), rel=1e-12)


def test_ties_in_gaps_survive_rounding():
    series = waves(3000, Random(2), 12)
    series[1500:1507] = [3.0, None, None, None, None, None, 27.0]
    fit = ValleyConstraint(range(1500)).closest(series, values=range(30))
    assert fit[1500:1507] == [3, 7, 11, 15, 19, 23, 27]


@pytest.mark.parametrize("seed", range(20))
def test_isotonic_regression(seed):
    random = Random(seed)
    series = list(accumulate(random.gauss(0.2, 1) for _ in range(random.randint(1, 300))))
    weights = [random.uniform(0.1, 3) for _ in series] if seed % 2 else None
    expected = isotonic_regression(series, weights=weights).x.tolist()
    values = {*expected, *series}
    assert INCREASING.closest(series, values=values, weights=weights) == pytest.approx(expected, abs=1e-12)


def test_a_constraint_that_adds_values_up_gets_whole_numbers():
    assert by_name("sum_surf_peak", result=4).closest([0.4, 3.6, 1.2]) == [0, 4, 1]


def test_values_for_each_position():
    assert INCREASING.closest([5, 4, 6], values=[range(3), [0, 7], {6, 8}]) == [2, 7, 8]


@pytest.mark.parametrize("method", ["closest", "fill"])
@pytest.mark.parametrize("gap", [None, nan, pd.NA, np.float32("nan"), Decimal("NaN")], ids=repr)
def test_gaps_go_to_the_straight_line(method, gap):
    assert getattr(ANYTHING, method)([gap, 1, gap, gap, 7, gap]) == [1, 1, 3, 5, 7, 7]


@pytest.mark.parametrize("method", ["closest", "fill"])
@pytest.mark.parametrize("number", [int, float, Decimal, Fraction, np.int16])
def test_lines_that_the_type_of_the_readings_cannot_hold(method, number):
    fit = getattr(ANYTHING, method)([number(1), None, None, number(2)])
    inside = ["1", "2"] if number in (int, np.int16) else ["1.334", "1.666"]
    assert fit == list(map(number, ["1", *inside, "2"]))


def test_a_reading_of_weight_zero_is_a_gap():
    assert ANYTHING.closest([1, 9, 3], weights=[1, 0, 1]) == [1, 2, 3]


def test_fill_keeps_readings_that_are_not_among_the_values():
    assert PeakConstraint(1).fill([0.5, None, 2.25], values=range(9)) == [0.5, 3, 2.25]


@pytest.mark.parametrize("dtype", ["int64", "uint8", "float64", "float32", "object"])
def test_numpy_in_and_out(dtype):
    step = 0.1 if "float" in dtype else 1
    series, expected = ((np.array(own) * step).round(1).astype(dtype) for own in ([1, 7, 1, 9], [1, 4, 4, 9]))
    before = series.copy()
    fit = INCREASING.closest(series)
    assert (type(fit), fit.dtype) == (np.ndarray, series.dtype)
    assert np.array_equal(fit, expected)
    assert np.array_equal(series, before)


def test_an_answer_that_the_dtype_cannot_hold_gets_a_wider_one():
    assert INCREASING.closest(np.array([2, 1]), values=[1.5]).tolist() == [1.5, 1.5]
    assert INCREASING.closest(np.array([2, 1], "uint8"), values=[-1, 300]).tolist() == [-1, -1]


def test_masked_readings_are_gaps():
    assert ANYTHING.fill(np.ma.array([1, 99, 3], mask=[0, 1, 0])).tolist() == [1, 2, 3]


@pytest.mark.parametrize("dtype", ["float64", "float32", "Int64", "Float64", "Float32", "object"])
def test_pandas_in_and_out(dtype):
    index = pd.date_range("2010-07-01", periods=4, freq="h")[::-1]
    series = pd.Series([1, None, None, 7], index, dtype, "temp")
    pd.testing.assert_series_equal(ANYTHING.fill(series), pd.Series([1, 3, 5, 7], index, dtype, "temp"))
    assert series.isna().sum() == 2


NO_DAY_AFTER_NIGHT = RegularConstraint(
    [("a", "day", "a"), ("a", "off", "a"), ("a", "night", "b"), ("b", "night", "b"), ("b", "off", "a")],
    "a",
    ["a", "b"],
)


def test_a_roster_is_repaired_with_few_changes():
    roster = ["night", "night", "day", "day", "off"]
    fit = NO_DAY_AFTER_NIGHT.closest(roster, loss="changes")
    assert ("night", "day") not in pairwise(fit)
    assert sum(one != other for one, other in zip(fit, roster)) == 1
    assert NO_DAY_AFTER_NIGHT.fill(["night", None, "day", "off"]) == ["night", "off", "day", "off"]


def test_labels_in_pandas():
    roster = pd.Series(["night", None, "day", "off"], dtype="category")
    assert NO_DAY_AFTER_NIGHT.fill(roster).equals(roster.fillna("off"))


def test_products_and_reified_constraints_take_a_penalty_for_each_result():
    series, both = [0, 3, 1, 3, 0], ValleyConstraint() & by_name("highest_peak", default=0)
    assert both.closest(series, penalty=[0, 0]) == series
    assert both.closest(series, penalty=[9, 0]) == [0, 2, 2, 3, 0]
    assert both.closest(series, penalty=[0, 5]) == [0, 2, 2, 2, 2]
    assert NoValleyConstraint().reified().closest(series, penalty=-1) == series
    assert NoValleyConstraint().reified().closest(series, penalty=-3) == [0, 2, 2, 3, 0]


@pytest.mark.parametrize("method", ["closest", "fill"])
def test_progress(method, capsys):
    series, shares = [0, *[None] * 3000, 9], []
    getattr(INCREASING, method)(series, progress=shares.append)
    assert len(shares) > 100 and shares == sorted(shares) and shares[0] < 0.01 and shares[-1] == 1
    assert capsys.readouterr() == ("", "")
    getattr(INCREASING, method)(series, progress=True)
    assert "100%" in capsys.readouterr().err


def test_too_much_work_is_refused():
    with pytest.raises(TooLargeError, match="memory limit"):
        ValleyConstraint(400, memory_limit=1 << 20).closest(waves(2000, Random(0), 1))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ValleyConstraint().closest([1, 2]), ValueError, "give it a result, or give a penalty"),
        (lambda: ValleyConstraint().fill([1, 2]), ValueError, "give it a result, or give a penalty"),
        (lambda: ValleyConstraint(1).closest([1, 2], penalty=1), ValueError, "has none"),
        (lambda: ValleyConstraint().closest([1, 2], penalty=nan), ValueError, "penalty must be a finite"),
        (lambda: ValleyConstraint().closest([1, 2], penalty=[1, 2]), ValueError, "2 penalties for 1"),
        (lambda: ValleyConstraint(1).closest([4, 4, 4]), ValueError, "no solution.*wider `values`"),
        (lambda: INCREASING.closest([1], values=[]), ValueError, "no solution"),
        (lambda: INCREASING.fill([2, None, 1]), ValueError, "no solution"),
        (lambda: INCREASING.closest([None, nan]), ValueError, "only gaps, so give `values`"),
        (lambda: INCREASING.closest([]), ValueError, "at least one value"),
        (lambda: INCREASING.closest([1, "2"]), TypeError, "position 1"),
        (lambda: INCREASING.closest([1, [2]]), TypeError, r"1 has the value \[2\]"),
        (lambda: INCREASING.closest([1, 2, inf]), ValueError, "position 2 must be a finite"),
        (lambda: INCREASING.closest([1], loss="sqared"), ValueError, "did you mean 'squared'"),
        (lambda: INCREASING.closest([1], loss=lambda *_: nan), ValueError, "the loss of 1 against 1"),
        (lambda: INCREASING.closest([1, 2], weights=[1]), ValueError, "position 1 has none"),
        (lambda: INCREASING.closest([1, 2], weights=[1, -1]), ValueError, "position 1 must not be negative"),
        (lambda: INCREASING.closest([1, 2], weights=[nan, 1]), ValueError, "position 0 must not be a gap"),
        (lambda: INCREASING.closest([1, 2], values=[[1]] * 3), ValueError, "3 collections"),
        (lambda: INCREASING.closest([1, 2], values=12), TypeError, "values"),
        (lambda: INCREASING.closest([1, 2], values=range(10**12)), TooLargeError, "memory limit"),
        (lambda: INCREASING.closest({1, 2}), TypeError, "the series"),
        (lambda: INCREASING.closest(np.ones((2, 2))), ValueError, "one dimension"),
        (lambda: INCREASING.closest(pd.DataFrame({0: [1, 2]})), (TypeError, ValueError), "the series"),
        (lambda: INCREASING.fill([1, None], guess=[1, 2, 3]), ValueError, "there is no position 2"),
        (lambda: INCREASING.fill([1, None], guess=[1, "x"]), TypeError, "position 1"),
        (lambda: INCREASING.fill(pd.Series([1, 2]), guess=pd.Series([1, 2], [1, 0])), ValueError, "index"),
        (lambda: NO_DAY_AFTER_NIGHT.closest(["day"]), TypeError, "loss='changes' takes labels"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
