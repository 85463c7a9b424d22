import json
import os
import shlex
import subprocess
import sys

import pytest

from propagators.cli import main

COMMAND = [sys.executable, "-W", "ignore", "-m", "propagators"]


@pytest.fixture
def run(capsys):
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("count no_valley --length 8 --domain 0..8", "439791"),
        ("count No-Valley --domain -4..4 --length 8 --json", "439791"),
        ("count NoValleyConstraint -n 3 --domain=-1..2", "50"),
        ("count valley -n 4 -d 0..4 --by-result", "0 295\n1 330"),
        ("count valley -n 4 -d 0..4 --by-result --result 1..9 --json", '{"1": 330}'),
        ("count valley -n 4 -d 0..4", "625"),
        ("evaluate deepest_valley 5 -3 4,-8,8", "-8"),
        ("evaluate max_increasing_slope 0.1 0.3", "0.2"),
        ("evaluate big_valley 9 0 --tolerance 2 2 1 9", "1"),
        ("evaluate deepest_valley 1 2 --default -1", "-1"),
        ("filter no_valley 2 -3..5,9 '{2, 3}'", "2 2..5,9 2..3"),
        ("filter deepest_valley 2 -1,1,3 2", "-1,1,1000000 | 2 -1,1,3 2"),
        ("filter deepest_valley 2 -1,1,3 2 --result -1 --json --engine networkx", "[[2], [-1], [2]]"),
        ("filter no_valley 2 0,3 1,2 --consistency check", "2 0,3 1..2"),
        ("solve valley 1 0..1 1", "1 | 1 0 1\n0 | 1 1 1"),
        ("--json solve no_valley -n 2 -d 0.5,1 --start 1 --limit 2", "[0.5, 1]\n[1, 0.5]"),
        ("sample no_valley 2 0..2 2 -k 2 --seed 1", "2 2 2\n2 2 2"),
        ("list all-equal-peak max", "all_equal_peak_max"),
    ],
)
def test_output(run, line, output):
    assert run(line) == (0, output + "\n", "")


def test_the_ten_solutions(run):
    status, output, _ = run("solve all_equal_valley 0,5 2..3 4 1..2 4..5")
    assert (status, len(set(output.splitlines())), output.splitlines()[-1]) == (0, 10, "5 2 4 2 5")


def test_a_count_of_thousands_of_digits(run):
    assert run("count deepest_valley -n 15000 -d 0,1")[1] == f"{2**15000}\n"


def test_list_and_show(run):
    names = json.loads(run("list --json")[1])
    assert len(names) == 609
    assert [json.loads(run(f"show {name} --json")[1])["name"] for name in names[::9]] == names[::9]
    assert "falling         | holds | fails" in run("show no_valley")[1]


@pytest.mark.parametrize("command", ["evaluate", "filter", "count", "solve", "sample"])
def test_no_solution(run, command):
    assert run(f"{command} no_valley 2 1 2")[0] == run(f"{command} valley 2 1 2 --result 0")[0] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("count no_valley 0..99999999999", "0..99999999999"),
        ("count no_valley -n 99999999999 -d 0", "--length 99999999999"),
        ("count no_valey 1", "did you mean 'no_valley'"),
        ("cuont no_valley 1", "did you mean 'count'"),
        ("count no_valley 1 x", "'x' is not a number"),
        ("count no_valley nan", "'nan' is not a number"),
        ("count no_valley 1-3", "low..high"),
        ("count no_valley 3..1", "'3..1'"),
        ("count no_valley", "--length and --domain"),
        ("count no_valley 1 -n 2 -d 1", "--length and --domain"),
        ("count no_valley -n -2 -d 1", "--length"),
        ("count no_valley 1 --result 1", "has no result"),
        ("count no_valley 1 --frob", "--frob"),
        ("count big_valley 1", "needs --tolerance"),
        ("count big_valley 1 --tolerance -1", "tolerance"),
        ("count sum_surf_peak 0.5", "integers"),
        ("count increasing_peak -n 9 -d 0..300 --memory-limit 2", "memory limit of 2 MiB"),
        ("plot no_valley -o missing/folder/a.png", "missing/folder"),
        ("", "command"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    status, output, error = run(line)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert cause in error


@pytest.mark.parametrize("arguments", ["", "3 1 2", "0..2 1,3 2", "0..2 1,3 2 --kind graph"])
def test_plot(run, arguments, tmp_path):
    assert run(f"plot deepest_valley {arguments} -o {shlex.quote(str(tmp_path / 'a.png'))}") == (0, "", "")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


ENDLESS = [*COMMAND, "solve", "no_valley", "-n", "40", "-d", "0..9"]


def test_output_streams_and_a_closed_pipe_is_quiet():
    with subprocess.Popen(ENDLESS, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().split() == [b"0"] * 40
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_progress_goes_to_a_terminal():
    reader, writer = os.openpty()
    with subprocess.Popen([*ENDLESS, "--limit", "5"], stdout=subprocess.PIPE, stderr=writer) as process:
        assert len(process.stdout.readlines()) == 5
    assert b"1 solutions" in os.read(reader, 4096)
    os.close(reader)
    os.close(writer)
