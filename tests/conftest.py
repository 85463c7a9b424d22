import gc
import shlex
from collections import Counter
from dataclasses import replace
from zlib import crc32

import pytest
from checkers import ORDERED, TIME_SERIES
from hypothesis import HealthCheck, settings

from propagators.cli import main
from propagators.solver.interface import PropagatingSolver

pytest.register_assert_rewrite("differential", "expression_problems", "harness", "set_checks")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` picks
def pytest_collection_modifyitems(items):
    """By default a test runs a seventh of its seeds, and its own seventh of the time-series constraints."""
    seen = Counter()
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        name = str(given.get("name"))
        if given.keys() & {"seed", "first"}:
            seen[item.function] += 1
            is_later = seen[item.function] % 7 != 1
        else:
            is_later = (name in TIME_SERIES or name in ORDERED) and crc32(item.name.encode()) % 7 != 0
        if is_later:
            item.add_marker("exhaustive")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through all the libraries and all the cases


@pytest.fixture
def tune(monkeypatch):
    """Changes some of the parameters that every solver begins with."""

    def tune(**changes):
        monkeypatch.setattr(PropagatingSolver, "parameters", replace(PropagatingSolver.parameters, **changes))

    return tune


@pytest.fixture
def short_turns(monkeypatch):
    """Small problems then take many turns of the scheduler, as large ones do."""
    monkeypatch.setattr("propagators.problems.scheduler.LEAST_TURN", 100)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "readings.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return save


@pytest.fixture
def run(saved, capsys):
    """Runs a command, in which FILE stands for a file with some content."""

    def run(line, content):
        arguments = [saved(content) if word == "FILE" else word for word in shlex.split(line)]
        return main(arguments), *capsys.readouterr()

    return run


@pytest.fixture(params=[2, 3, 250])
def any_chunks(request, monkeypatch):
    """Short files then have seams between their chunks, as long ones do."""
    monkeypatch.setattr("propagators.cli.files.text._CHUNK_ROWS", request.param)
