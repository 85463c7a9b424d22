"""`locate` beside SciPy and the checkers, and the gaps that it and its kin pass over."""

from decimal import Decimal
from math import nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from checkers import big_valleys, negated, peaks, valleys
from scipy.signal import find_peaks

from propagators import (
    AmongConstraint,
    BigPeakConstraint,
    BigValleyConstraint,
    ChangeConstraint,
    DeepestValleyConstraint,
    InflexionConstraint,
    NoPeakConstraint,
    NoValleyConstraint,
    StretchPathConstraint,
    by_name,
    occurrences,
)


@pytest.mark.parametrize("seed", range(70))
def test_big_ones_are_those_that_scipy_keeps_by_prominence(seed):
    random = Random(seed)
    for _ in range(20):
        series, tolerance = random.sample(range(200), random.randint(1, 60)), random.randrange(120)
        for rule, heights in (BigPeakConstraint, series), (BigValleyConstraint, negated(series)):
            expected, _ = find_peaks(heights, prominence=tolerance + 0.5)
            found = rule(tolerance=tolerance).locate(series)
            assert found == [(range(at, at + 1), series[at], at) for at in expected]


@pytest.mark.parametrize("seed", range(14))
def test_with_ties_it_finds_what_the_rule_counts(seed):
    random = Random(seed)
    for _ in range(50):
        series, tolerance = random.choices(range(4), k=random.randint(0, 14)), random.randrange(3)
        found = BigValleyConstraint(tolerance=tolerance).locate(series)
        assert len(found) == big_valleys(series, tolerance)
        for apex, value, _ in found:
            assert series[apex.start - 1] > value < series[apex.stop] and set(
                series[apex.start : apex.stop]
            ) == {value}
        assert [one.value for one in DeepestValleyConstraint().locate(series)] == valleys(series)
        assert [one.value for one in by_name("increasing_peak").locate(series)] == peaks(series)
        both = InflexionConstraint().locate(series)
        assert both == (NoValleyConstraint() & NoPeakConstraint() & by_name("valley")).locate(iter(series))
        assert sorted(one.value for one in both) == sorted(valleys(series) + peaks(series))


def test_of_two_bottoms_the_first_is_the_apex():
    assert BigValleyConstraint(tolerance=2).locate([9, 1, 1, 2, 1, 9]) == [(range(1, 3), 1, 1)]


def test_labels_and_gaps():
    series = pd.Series([5, nan, 2, nan, 2, 6, 1.5], pd.date_range("2031-03-01", periods=7))
    (valley, peak) = InflexionConstraint().locate(series)
    assert (valley, peak.apex) == ((range(2, 5), 2, pd.Timestamp("2031-03-03")), range(5, 6))
    assert [str(valley), str(peak)] == [
        "a valley of 2.0 at 2031-03-03 00:00:00, for 3",
        "a peak of 6.0 at 2031-03-06 00:00:00",
    ]


def test_a_history_may_hold_the_start_of_one():
    rule = NoValleyConstraint().soft().named("dips")
    assert rule.after([3, 1, 2, 0]).locate([0, 4]) == [(range(1), 0, 0)]
    assert [str(found) for found in rule.after([3, 1]).locate([2])] == ["a valley of 1 in the history"]


def test_a_rule_that_sees_none_says_so():
    with pytest.raises(ValueError, match=r"AmongConstraint.* is no rule on valleys or peaks"):
        AmongConstraint(values=[1]).locate([1, 0, 1])


@pytest.mark.parametrize("gap", [None, nan, pd.NA, np.float32(nan), Decimal("NaN"), np.ma.masked], ids=repr)
def test_gaps_are_passed_over(gap):
    series = [gap, 4, gap, 1, gap, gap, 3, 5, gap]
    assert DeepestValleyConstraint().evaluate(series) == 1
    assert occurrences("valley", series) == [range(3, 7)]
    assert [violation.positions for violation in NoValleyConstraint().violations(series)] == [range(1, 7)]
    with pytest.raises(TypeError, match="variable 2 has the value 'x'"):
        DeepestValleyConstraint().evaluate([gap, 1, "x"])


def test_none_stays_a_label_where_labels_will_do():
    assert ChangeConstraint().evaluate(["day", None, "day"]) == 2
    assert ChangeConstraint().evaluate(["day", nan, "day"]) == 0
    assert StretchPathConstraint({None: (2, 2)}).soft(5).penalty(["day", None, "day"]) == 5


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16", ">f8", "longdouble", "object"])
@pytest.mark.parametrize("container", [np.array, pd.Series])
def test_a_whole_array_is_read_as_its_items_are(container, dtype):
    series = container(
        np.array(["0.4", "nan", "0.1", "0.4", "0.6", "0.2", "0.2", "inf"], float).astype(dtype)
    )
    rule = BigValleyConstraint(tolerance=0.35)
    assert rule.locate(series) == rule.locate(iter(np.asarray(series))) != []
