"""The values that `closest` and `fill` choose by themselves, against SciPy and fits on whole grids."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from checkers import valleys
from scipy.optimize import isotonic_regression

from propagators import (
    AllEqualValleyConstraint,
    Between,
    BigValleyConstraint,
    DeepestValleyConstraint,
    IncreasingConstraint,
    IncreasingPeakConstraint,
    NoValleyConstraint,
    StrictlyIncreasingConstraint,
    SumConstraint,
    TooLargeError,
    ValleyConstraint,
    by_name,
)
from propagators.cli import main
from propagators.operations.cheapest import Ranking

INCREASING = IncreasingConstraint()
SMALL = 4 << 20  # a memory limit under which short series are as hard as long ones


def loss(fit, series):
    return ((np.array(fit, float) - np.array(series, float)) ** 2).sum()


def waves(length, seed=0):
    return 100 + 80 * np.sin(np.arange(length) / 4) + np.random.default_rng(seed).normal(0, 8, length)


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ([7, 1, 4], [4, 4, 4]),
        ([9, 2], [5, 5]),
        ([9.0, 2.0], [5.5, 5.5]),
        ([0.7, 0.1], [0.4, 0.4]),
        ([0.7, 0.1 + 0.2], [0.5, 0.5]),
        ([-0.25, -0.75], [-0.5, -0.5]),
        ([9e6, 1e6, 2e7], [5e6, 5e6, 2e7]),
        ([Decimal("0.7"), Decimal("0.1")], [Decimal("0.4")] * 2),
        ([Fraction(5, 3), Fraction(1, 3), Fraction(2)], [Fraction(1), Fraction(1), Fraction(2)]),
        ([10**30 + 4, 10**30], [10**30 + 2] * 2),
        ([5, None], [5, 5]),
        ([950.1, 700.3, 1000.0], [825.2, 825.2, 1000.0]),
        ([2 * 10**6 + 2, 0, 2 * 10**6 + 3], [10**6 + 1, 10**6 + 1, 2 * 10**6 + 3]),
    ],
)
def test_the_values_are_of_the_grid_and_the_type_of_the_readings(series, expected):
    fit = INCREASING.closest(series)
    assert (fit, list(map(type, fit))) == (expected, list(map(type, expected)))


def ramp(kind, random, length):
    line = np.linspace(0, 1, length)
    noisy = line + random.normal(0, 0.1, length)
    return {
        "raw": noisy,
        "quiet": line + random.normal(0, 1 / length, length),
        "outcomes": (random.random(length) < line) * 1.0,
        "tenths": noisy.round(1),
        "wide whole numbers": (noisy * 10**6).astype(np.int64),
        "an outlier": np.append(noisy, 1e7),
        "tiny": noisy * 1e-12,
    }[kind]


@pytest.mark.parametrize("length", [4, 300])
@pytest.mark.parametrize(
    "kind", ["raw", "quiet", "outcomes", "tenths", "wide whole numbers", "an outlier", "tiny"]
)
def test_an_isotonic_fit_is_within_a_ten_thousandth_of_that_over_all_reals(kind, length):
    series = ramp(kind, np.random.default_rng(3), length)[:: -1 if length == 4 else 1]
    fit = INCREASING.closest(series)
    assert fit.dtype == series.dtype
    assert all(np.diff(fit) >= 0)
    assert loss(fit, series) <= 1.0001 * loss(isotonic_regression(series.astype(float)).x, series)


@pytest.mark.parametrize("top", [300, 1000, 10**4, 10**9])
def test_valleys_meet_halfway_however_high_the_peaks(top):
    assert AllEqualValleyConstraint().closest([top, 101, top, 103, top, 0]) == [top, 102, top, 102, top, 0]


@pytest.mark.parametrize(
    "make",
    [
        lambda scale: BigValleyConstraint(1, tolerance=30 * scale),
        lambda scale: DeepestValleyConstraint(57 * scale),
        lambda scale: NoValleyConstraint(),
        lambda scale: AllEqualValleyConstraint(),
        lambda scale: IncreasingPeakConstraint(),
    ],
)
def test_a_grid_that_is_too_large_is_refined_past_the_optimum_of_a_coarser_one(make):
    series = waves(40).round().astype(int)
    coarse = make(1).closest(series, values=range(min(series), max(series) + 1))
    series = 1000 * series + np.arange(40) % 3
    fit = make(1000).closest(series)
    assert make(1000).holds(fit)
    assert loss(fit, series) < loss(1000 * coarse, series)


def test_floats_with_all_their_digits_are_not_refused():
    series = waves(300)
    fit = AllEqualValleyConstraint().closest(series)
    assert (
        len({fit[valley] for valley in range(1, 299) if fit[valley - 1] > fit[valley] < fit[valley + 1]}) == 1
    )
    assert loss(fit, series) < loss(
        AllEqualValleyConstraint().closest(series, values=range(0, 200, 2)), series
    )


def test_a_series_that_has_the_shape_is_its_own_fit():
    series = waves(300).tolist()
    assert ValleyConstraint(len(valleys(series)), memory_limit=SMALL).closest(series) == series


def test_a_value_that_the_rule_names_is_among_the_values():
    fit = DeepestValleyConstraint(1_234_567).closest([9_000_000, 1_000_001, 8_000_000, 0])
    assert fit == [9_000_000, 1_234_567, 8_000_000, 0]


def test_a_rule_that_needs_many_values_gets_more_than_is_comfortable():
    fit = StrictlyIncreasingConstraint(memory_limit=1 << 18).closest([10**6, *[500] * 70, 0])
    assert all(earlier < later for earlier, later in pairwise(fit))


def test_a_gap_is_filled_on_the_line_under_a_rule_that_remembers_values():
    rule = BigValleyConstraint(0, tolerance=1, memory_limit=SMALL)
    assert rule.fill([0.001, None, None, None, 400.005]) == [0.001, 100.002, 200.003, 300.004, 400.005]


def test_a_wide_sum_is_shared_out_among_the_readings_below_the_greatest():
    series = [2500, 17, 1321, 800, 2006]
    assert SumConstraint(sum(series) + 44).closest(series) == [2500, 28, 1332, 811, 2017]


def test_a_slope_is_kept_in_tenths():
    rule = by_name("max_increasing_slope", result=Between(None, 0.3))
    assert rule.closest([0.0, 0.9]) == [0.3, 0.6]


def test_a_fit_advises_only_what_its_caller_can_do(capsys, tmp_path):
    path = tmp_path / "readings.txt"
    path.write_text("0\n99\n" * 50)
    with pytest.raises(
        TooLargeError, match=r"try fewer `values`, a shorter series, or a higher memory_limit$"
    ):
        SumConstraint(5000, memory_limit=1 << 16).closest([50] * 99, values=range(100))
    words = ["fit", "sum", "--result", "5000", "--memory-limit", "1", "--domain", "0..99", str(path)]
    assert main(words) == 2
    assert capsys.readouterr().err.endswith(
        "try a greater --step, a narrower --domain, a shorter series, or a higher --memory-limit\n"
    )


def test_only_filtering_advises_a_weaker_consistency():
    rule, domains = SumConstraint(10**6, memory_limit=1 << 20), [[value**3 for value in range(60)]] * 30
    with pytest.raises(TooLargeError, match="consistency='bounds'"):
        rule.filter(domains)
    with pytest.raises(TooLargeError, match=r"^(?!.*consistency)"):
        rule.count(domains)


def test_readings_that_are_all_but_equal_do_not_send_a_fit_into_exact_sums(monkeypatch):
    series = waves(2000)
    series[1:1400:2] = series[:1400:2] + 1e-9
    answers, judge = [], Ranking.has_drowned
    monkeypatch.setattr(Ranking, "has_drowned", lambda *given: answers.append(judge(*given)) or False)
    NoValleyConstraint().closest(series)
    assert answers
    assert not any(answers)
