"""A solution set as arrays, DataFrames, Arrow streams and files."""

import csv
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from checkers import CHECKERS
from distributed import Client, LocalCluster
from hard_problems import shaped_permutations

from propagators import NoValleyConstraint, Problem, solution_set

HILLS = [list(row) for row in product(range(4), repeat=5) if CHECKERS["no_valley"](row)]


def free(**domains):
    problem = Problem()
    for name, values in domains.items():
        problem.addVariable(name, values)
    return solution_set(problem)


@pytest.mark.parametrize("dtype", ["int8", "uint16", ">i4", "float32", "int64", "complex128", object])
@pytest.mark.parametrize("tail_bytes", [0, 300, 10**6])
def test_every_slice_in_any_type(dtype, tail_bytes, monkeypatch):
    monkeypatch.setattr("propagators.sets.arrays._TAIL_BYTES", tail_bytes)
    monkeypatch.setattr("propagators.sets.arrays._STRETCH_BYTES", 100)
    found = NoValleyConstraint().solution_set([range(4)] * 5)
    for start in range(0, len(HILLS), 7):
        array = found.to_numpy(start, start + 150, dtype=dtype)
        assert array.tolist() == HILLS[start : start + 150] and array.dtype == dtype and array.flags.writeable


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([True, np.int8(3), 2**63 - 1], "int64"),
        ([1, 0.1, float("inf")], "float64"),
        ([0.5, 2**53 + 1], object),
        ([2**63, 0], object),
        ([Decimal("0.1"), Fraction(1, 3)], object),
        ([1, "1", (1, 2), None], object),
        ([(1, 2), (3, 4)], object),
    ],
)
def test_the_default_type_keeps_every_value(values, dtype):
    array = free(a=values).to_numpy()
    assert array.dtype == dtype and array[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("value", "dtype"),
    [
        (128, "int8"),
        (-1, "uint8"),
        (0.5, "int64"),
        (2**24 + 1, "float32"),
        ("1", "int8"),
        ("night", "U3"),
        (None, float),
    ],
)
def test_a_type_that_would_change_a_value_is_refused_only_if_a_solution_has_it(value, dtype):
    fitting = "day" if dtype == "U3" else 1
    found = free(a=[fitting, value])
    with pytest.raises(ValueError, match=f"cannot hold the value {value!r} of variable 'a'"):
        found.to_numpy(dtype=dtype)
    assert found.where({"a": [fitting]}).to_numpy(dtype=dtype).tolist() == [[fitting]]


def test_text_and_short_floats_fit_their_own_types():
    assert free(a=["day", "night"]).to_numpy(dtype=str).tolist() == [["day"], ["night"]]
    found = free(a=[0.1, 0.2])
    assert list(map(found.index, found.to_numpy(dtype="float32"))) == [0, 1]


def test_a_frame_has_a_type_for_each_column():
    domains = {
        "n": [1, 2],
        "x": [0.5],
        "on": [True],
        "shift": ["night", "day"],
        "cell": [(0, 1)],
        "any": [None, "a"],
    }
    frame = free(**domains).to_pandas()
    assert list(map(str, frame.dtypes)) == ["int64", "float64", "bool", "category", "category", "object"]
    assert list(frame.itertuples(index=False, name=None)) == list(product(*domains.values()))
    assert pd.concat([free(**domains).to_pandas(*ends) for ends in ((0, 3), (3, 99))]).equals(frame)


def test_arrow_is_read_by_polars_and_keeps_labels_as_text():
    found = free(n=[1, 2], shift=["=1+1", "007"], mixed=[3, "off"], third=[Fraction(1, 3)], huge=[10**30])
    rows = pl.from_arrow(found.to_arrow().read_all()).rows()
    assert rows == list(product([1, 2], ["=1+1", "007"], ["3", "off"], ["1/3"], [str(10**30)]))


def test_batches_show_their_progress(capsys):
    found = NoValleyConstraint().solution_set([range(4)] * 5)
    assert np.concatenate(list(found.batches(100, progress=True))).tolist() == HILLS
    assert f"{len(HILLS)}/{len(HILLS)}" in capsys.readouterr().err


def test_slices_of_two_workers_join_into_the_whole():
    found = solution_set(shaped_permutations(8))
    starts, stops = [0, 9000], [9000, None]
    with ProcessPoolExecutor(2) as pool:
        assert (np.concatenate(list(pool.map(found.to_numpy, starts, stops))) == found.to_numpy()).all()
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        workers = client.scheduler_info()["workers"]
        slices = [
            client.submit(found.to_numpy, *ends, workers=own) for *ends, own in zip(starts, stops, workers)
        ]
        assert (np.concatenate(client.gather(slices)) == found.to_numpy()).all()


def test_a_set_needs_neither_numpy_nor_arrow_and_says_what_is_missing():
    code = """if True:
        import sys, propagators
        found = propagators.NoValleyConstraint().solution_set([range(3)] * 3)
        assert len(list(found.best(0))) == 9 and not {"numpy", "pyarrow", "pandas"} & sys.modules.keys()
        sys.modules["pyarrow"] = None
        found.to_arrow()
    """
    assert (
        "the extra 'arrow'"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def loaded(path):
    if path.suffix == ".npy":
        return np.load(path).tolist()
    frame = pd.read_csv(path) if path.suffix == ".csv" else pq.read_table(path).to_pandas()
    return frame.to_numpy().tolist()


@pytest.mark.parametrize("suffix", [".csv", ".npy", ".parquet"])
def test_solve_writes_a_file(run, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("propagators.cli.tables._BATCH_BYTES", 500)
    monkeypatch.setattr("propagators.sets.frames._ARROW_CELLS", 500)
    path = tmp_path / f"all{suffix}"
    assert run(f"solve no_valley -n 5 -d 0..3 --output {path}", "") == (0, "", "") and loaded(path) == HILLS
    assert (
        '"solutions": 9' in run(f"solve no_valley -n 5 -d 0..3 --start 5 --limit 9 --json -o {path}", "")[1]
    )
    assert loaded(path) == HILLS[5:14]
    assert run(f"solve valley 10 -0.5,10 10 -o {path}", "")[0] == 0
    assert [list(map(float, row)) for row in loaded(path)] == [[1, 10, -0.5, 10], [0, 10, 10, 10]]
    assert run(f"solve no_valley 1 0 1 -o {path}", "") == (1, "", "no solution\n") and loaded(path) == []
    assert list(tmp_path.iterdir()) == [path]


def test_labels_stay_text(run, tmp_path):
    labels = {"=1+1": "'=1+1", "007": "'007", "3-4": "'3-4", "TRUE": "'TRUE", "a,b": "a,b", "früh": "früh"}
    domain = ",".join(f"'{label}'" for label in labels)
    for suffix in "csv", "npy", "parquet":
        assert run(f'solve change --result 0 "{domain}" -o {tmp_path}/a.{suffix}', "")[0] == 0
    content = (tmp_path / "a.csv").read_text("utf-8")
    assert list(csv.reader(content.splitlines())) == [
        ["\ufeffx0"],
        *([labels[each]] for each in sorted(labels)),
    ]
    assert loaded(tmp_path / "a.npy") == loaded(tmp_path / "a.parquet") == [[each] for each in sorted(labels)]


@pytest.mark.parametrize(
    ("name", "length", "words"),
    [
        ("a.xlsx", 3, ".csv, .npy or .parquet"),
        ("none/a.csv", 3, "no folder"),
        ("a.parquet", 400, "try --limit"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused_at_once(run, name, length, words, tmp_path):
    status, _, error = run(f"solve no_valley -n {length} -d 0..9 -o {tmp_path / name}", "")
    assert status == 2 and words in error and not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".csv", ".npy", ".parquet"])
def test_a_file_is_replaced_only_by_a_whole_one(run, suffix, tmp_path, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr("propagators.sets.arrays.check_deadline", interrupt)
    (path := tmp_path / f"all{suffix}").write_text("earlier")
    assert run(f"solve no_valley -n 5 -d 0..3 -o {path}", "")[0] == 130
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])
