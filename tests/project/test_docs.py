"""Runs the code in the README and the docs. `.ci/run` runs the `sh` blocks, which install and test."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import mean

import matplotlib
import pytest
from checkers import CHECKERS, FAMILY

import glue
import propagators
from propagators.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pages
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs/examples", "docs/examples")
    matplotlib.use("agg")
    names = {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            for command, output in re.findall(r"^\$ propagators (.*)\n([^$]*)", code, re.MULTILINE):
                command, _, file = command.partition(" > ")
                status, printed = main(shlex.split(command)), capsys.readouterr().out
                if file:
                    Path(file).write_text(printed)
                assert (status, "" if file else printed) == (
                    int(command.startswith("check") and bool(output)),
                    output,
                )
        else:
            assert (language, page.name) == ("sh", "README.md")


@pages
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_every_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    classes = {
        type(propagators.by_name(name, **{"tolerance": 0} if "big" in name else {})).__name__
        for name in FAMILY
    }
    public = {*propagators.__all__, *glue.__all__, *FAMILY} - classes
    assert [name for name in public if f"`{name}" not in text] == []


def example(name, *arguments):
    command = [sys.executable, ROOT / "docs/examples" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_fill_gaps():
    output = example("fill_gaps.py")
    *tables, errors = output.split("\n\n")[1:]
    rows = defaultdict(list)
    for line in "\n".join(tables).splitlines():
        rows[line[:30].strip()] += map(int, line[30:].split())
    printed = {line[:30].strip(): float(line[30:]) for line in errors.splitlines()[1:]}
    assert len(rows["hidden"]) == 32 and len(printed) == 4
    for name in "fill, guessing straight lines", "fill, guessing the usual day":
        error = mean(abs(filled - hidden) for filled, hidden in zip(rows[name], rows["hidden"], strict=True))
        assert printed[name] == round(error, 2) < printed["straight lines"]


def test_similar_days():
    output = example("similar_days.py")
    days = [list(map(int, day.split())) for day in re.findall("^sampled(.*)", output, re.MULTILINE)]
    shape = re.findall(r"^(\w+) = (\d+)", output, re.MULTILINE)
    assert (len(days), len(shape)) == (4, 6)
    assert all(CHECKERS[name](day) == int(result) for day in days for name, result in shape)


def test_dispatch(tmp_path):
    *lines, summary = example("dispatch.py", tmp_path / "plan.png").splitlines()
    plan = {station: list(map(int, levels)) for station, *levels in map(str.split, lines)}
    hydro = plan.pop("hydro")
    assert all(map(CHECKERS["no_valley"], plan.values())) and CHECKERS["peak"](hydro) <= 2
    assert (sum(hydro), sum(map(sum, plan.values()))) == (30, 423 - 30)
    assert re.findall(r"\d{4}", summary) == ["9731", "9731"]
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.exhaustive
def test_ward(tmp_path):
    bent, again, impossible = example("ward.py", tmp_path / "ward.png").split("\n\n")
    cost, bound = map(int, re.findall(r"\d+", bent.splitlines()[0]))
    assert sum(map(int, re.findall(r"costs (\d+)\)", bent))) == cost >= bound and cost >= 15
    assert 3 <= int(re.search(r"(\d+) shifts change", again)[1]) <= 20
    assert {"away", "day cover", "night cover"} < {line.split(" on ")[0] for line in impossible.splitlines()}
    assert (tmp_path / "ward.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.exhaustive
def test_draw_pictures(tmp_path):
    example("draw_pictures.py", tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    measured = {"benchmark.png", "strengths.png", "search.png"}
    assert drawn | measured == {path.name for path in ROOT.glob("docs/images/*")}


@pytest.mark.exhaustive
def test_five_constraints():
    output = example("five_constraints.py")
    counts = dict(re.findall(r"^(\w+)\n(?:  .*\n)*?  (\d+) solutions", output, re.MULTILINE))
    rows = list(product(range(4), repeat=9))
    results = {"no_valley": True, "deepest_valley": 2, "all_equal_valley": True, "increasing_peak": True}
    for name, result in (results | {"big_valley": 4}).items():
        assert int(counts[name]) == sum(CHECKERS[name](row) == result for row in rows)
    assert output.count(": True") == 5
