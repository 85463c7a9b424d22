"""Runs the code in the README and the docs. `.ci/run` runs the `sh` blocks, which install and test."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from checkers import CHECKERS, FAMILY

import glue
import propagators
from propagators.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pages
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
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
                assert (main(shlex.split(command)), capsys.readouterr().out) == (0, output)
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
    assert output.endswith("has the known shape: True\n")
    narrowed, measured = (
        " ".join(re.findall(f"^{row}(.*)", output, re.MULTILINE)).split() for row in ("narrowed", "measured")
    )
    assert len(measured) == 32
    assert all(
        int(span[:2]) <= int(truth) <= int(span[4:]) for span, truth in zip(narrowed, measured, strict=True)
    )


def test_similar_days():
    output = example("similar_days.py")
    days = [list(map(int, day.split())) for day in re.findall("^sampled(.*)", output, re.MULTILINE)]
    shape = re.findall(r"^(\w+) = (\d+)", output, re.MULTILINE)
    assert (len(days), len(shape)) == (4, 6)
    assert all(CHECKERS[name](day) == int(result) for day in days for name, result in shape)


def test_draw_pictures(tmp_path):
    example("draw_pictures.py", tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn | {"benchmark.png", "strengths.png"} == {path.name for path in ROOT.glob("docs/images/*")}
