"""Narrow floats, durations and pandas' indexes are read alike in any container."""

from array import array
from datetime import timedelta
from fractions import Fraction
from random import Random

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import problem_of
from constraint import AllDifferentConstraint

from propagators import (
    AmongConstraint,
    ChangeConstraint,
    CpSatSolver,
    NoValleyConstraint,
    PropagatingSolver,
    RegularConstraint,
    StretchPathConstraint,
    SumConstraint,
    ValleyConstraint,
    optimize,
)
from propagators.inputs.narrow import Float16, Float32

NARROW = {
    "NumPy": lambda xs: np.array(xs, "float32"),
    "NumPy, 16 bits": lambda xs: np.array(xs, "float16"),
    "a list of NumPy's": lambda xs: list(np.array(xs, "float32")),
    "pandas": lambda xs: pd.Series(xs, dtype="float32"),
    "pandas, 16 bits": lambda xs: pd.Series(xs, dtype="float16"),
    "nullable": lambda xs: pd.Series(xs, dtype="Float32"),
    "sparse": lambda xs: pd.Series(xs, dtype="Sparse[float32]"),
    "categories": lambda xs: pd.Series(xs, dtype="float32").astype("category"),
    "a Categorical": lambda xs: pd.Categorical(np.array(xs, "float32")),
    "an Index": lambda xs: pd.Index(xs, dtype="float32"),
    "polars": lambda xs: pl.Series(xs, dtype=pl.Float32),
    "array": lambda xs: array("f", xs),
    "memoryview": lambda xs: memoryview(array("f", xs)),
}
RULE, NAN = NoValleyConstraint(), float("nan")


def tenths(values):
    return [round(float(value), 1) for value in values]


@pytest.mark.parametrize("kind", NARROW)
def test_narrow_floats_count_as_they_print(kind):
    held = NARROW[kind]
    assert tenths(RULE.fill(held([2.1, NAN, NAN, NAN, 2.9]))) == [2.1, 2.3, 2.5, 2.7, 2.9]
    assert RULE.cheapest([[1]] * 4, held([0.1, 0.2, 0.3, 0.4])).cost == 1
    assert RULE.cheapest([held([0.1, 0.7]), held([0.2, 0.3])], [1, 1]).cost == 0.3
    # Each of these is a tie in decimals, which the first value wins. Widened, the other would be closer.
    assert tenths(RULE.closest([0.2, 0.8], values=held([0.1, 0.3, 0.7, 0.9]))) == [0.1, 0.7]
    assert tenths(RULE.closest([0.2], values=[held([0.1, 0.3])])) == [0.1]
    assert RULE.fill([None], values=[0.0, 0.2], guess=held([0.1])) == [0.0]
    assert ChangeConstraint(0).closest([0, 1, 1], weights=held([0.3, 0.1, 0.2])) == [0, 0, 0]
    both = ValleyConstraint() & ValleyConstraint()
    assert both.closest([1, 0, 1], penalty=held([0.7, 0.3])) == both.closest([1, 0, 1], penalty=[0.7, 0.3])


@pytest.mark.parametrize("kind", ["pandas", "nullable", "categories"])
def test_narrow_floats_in_a_series_that_is_a_mapping(kind):
    prices = NARROW[kind]([0.1, 0.2, 0.7])
    assert RULE.cheapest([[0], [1], [2]], [prices] * 3).cost == 1
    assert optimize(problem_of(RULE, [[1]] * 3), prices).value == 1
    assert optimize(problem_of(RULE, [[0], [1], [2]]), dict.fromkeys(range(3), prices)).value == 1


@pytest.mark.parametrize(("ours", "numpys"), [(Float32, np.float32), (Float16, np.float16)])
def test_narrow_floats_print_as_numpys_do(ours, numpys):
    random = Random(0)
    for _ in range(2000):
        number = numpys(random.uniform(-9, 9) * 10 ** random.randint(-4, 3))
        assert ours(float(number)) == float(number) and Fraction(str(ours(float(number)))) == Fraction(
            str(number)
        )


HOURS = np.array([8, 12, 12, 8], "timedelta64[h]")
DURATIONS = {
    "hours": HOURS,
    "nanoseconds": HOURS.astype("timedelta64[ns]"),
    "a list": list(HOURS),
    "pandas": pd.Series(HOURS),
    "Python's": [timedelta(hours=hours) for hours in (8, 12, 12, 8)],
    "dates": np.datetime64("2031-05-01", "ns") + HOURS,
}


@pytest.mark.parametrize("kind", DURATIONS)
def test_times_are_labels(kind):
    times = DURATIONS[kind]
    short, long = list(times)[:2]
    assert ChangeConstraint().evaluate(times) == AmongConstraint(values=[long]).evaluate(times) == 2
    assert ChangeConstraint(1).count([times] * 3) == 4
    fitted = ChangeConstraint(1).closest(times, loss="changes")
    assert list(fitted) == [short, long, long, long] and type(fitted) is type(times)
    assert getattr(fitted, "dtype", None) == getattr(times, "dtype", None)
    with pytest.raises(TypeError, match="not a real number"):
        RULE.evaluate(times)
    for solver in PropagatingSolver(), CpSatSolver(workers=1):
        problem = problem_of(AllDifferentConstraint(), [times] * 2, solver)
        assert len(problem.getSolutions()) == 2 and optimize(problem, 0, maximize=True).value == long


def test_not_a_time_is_a_gap():
    times = np.array([8, "NaT", 8], "timedelta64[ns]")
    assert list(ChangeConstraint(0).fill(times)) == list(times[[0, 0, 0]])


def test_series_that_go_by_position_must_share_their_index():
    def series(items, index):
        return pd.Series(items, list(index))

    readings, choices = series([1, None], "ab"), [[1], [1, 2]]
    for call in [
        lambda index: RULE.closest(readings, weights=series([1, 1], index)),
        lambda index: RULE.fill(readings, guess=series([1, 1], index)),
        lambda index: RULE.fill(readings, values=series(choices, index)),
        lambda index: RULE.closest([1, 1], values=series(choices, "ab"), weights=series([1, 1], index)),
        lambda index: RULE.cheapest(series(choices, "ab"), series([1, 1], index)).values,
    ]:
        assert list(call("ab")) == [1, 1]
        with pytest.raises(ValueError, match="must have the index of"):
            call("ba")
    assert list(RULE.fill(readings, values=series([2, 1], "xy"))) == [1, 1]  # one collection for all


def test_series_that_are_mappings_go_by_their_index():
    costs, twice = pd.Series([5, 1], [1, 0]), pd.Series([5, 1], [0, 0])
    assert RULE.cheapest([[0, 1]], [costs]) == ((0,), 1)
    assert (
        SumConstraint(of=costs).evaluate([1, 1]) == SumConstraint(of=pl.Series([1, 5])).evaluate([1, 1]) == 10
    )
    assert optimize(problem_of(RULE, [[1], [2]]), costs).value == 11
    arcs = [(0, "a", 0), (0, "b", 0)]
    assert RegularConstraint(arcs, 0, [0], costs=pd.Series(dict(zip(arcs, [2, 3])))).evaluate("ab") == 5
    with pytest.raises(ValueError, match="have no key 1"):
        RULE.cheapest([[1]], [pd.Series([5, 1], ["a", "b"])])
    for call in [
        lambda: RULE.cheapest([[0]], [twice]),
        lambda: SumConstraint(of=twice),
        lambda: optimize(problem_of(RULE, [[1]]), twice),
    ]:
        with pytest.raises(ValueError, match="twice in its index"):
            call()


def test_a_polars_categorical_is_a_sequence_of_labels():
    rule, shifts = StretchPathConstraint({"a": (2, 3), "b": (2, 3)}), list("aabbb")
    column = pl.Series(shifts, dtype=pl.Categorical)
    assert rule.holds(column) and rule.count([column] * 4) == 2
    assert list(rule.closest(column, loss="changes")) == shifts
