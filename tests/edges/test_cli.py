import json
import os
import shlex
import subprocess
import sys

import pytest
from checkers import EVERYDAY
from everyday_checkers import ARGUMENTS
from interface import describe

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
        ("evaluate among --values day,late day off late,day", "3"),
        ("evaluate among --values day --values 2 day 1..3", "2"),
        ("evaluate change day day night 1 1.0", "2"),
        ("evaluate circular_change --relation '<' 3 1 2", "2"),
        ("evaluate group --values off --measure max_dist day day off night", "2"),
        ("evaluate sum --of 'day,late=8, night = 10; off=0' day night off late", "26"),
        ("evaluate smooth --tolerance 0.2 0.1 0.3 0.6", "1"),
        ("count sum --result -99999999999..1 -n 3 -d 0,1 --by-result", "0 1\n1 3"),
        ("count sliding_sum --low -1 --high 0 --width 2 -n 3 -d -1..1", "9"),
        ("count consecutive_groups_of_ones --sizes 2,1 -n 6 -d 0,1", "6"),
        ("count consecutive_groups_of_ones --sizes {} -n 6 -d 0,1", "1"),
        ("count nb_steady --result 0 -n 3 -d a,b,c", "12"),
        ("filter among_seq --low 1 --high 1 --width 2 --values off off day,off day,off", "off day off"),
        ("filter among --values a a,b,1..3 a --json", '[[1, 2], [1, 2, 3, "a", "b"], ["a"]]'),
        ("filter forbidden --words 'a,b; a c' --words d,a --cyclic a a,b,c a,d", "a a a"),
        ("filter int_value_precede_chain --values b,a a,b a,b", "b a,b"),
        ("solve stretch_path --limits 'a=2 b=3..' -n 4 -d a,b", "b b b b"),
        ("solve stretch_path --limits a=2 --limits b=3.. --open-ends a,b a,b b a", "b b b a"),
        ("solve stretch_circuit --limits a,b=..1,a=1 -n 2 -d a,c", "a c\nc a\nc c"),
        ("solve regex --expression '-1 früh+' -n 3 -d -1,früh", "-1 früh früh"),
        ("""solve regex --expression "'day off' ." "'day off',on" "'7',7" """, "'day off' 7\n'day off' '7'"),
        ("sample change --result 0 a,b b --json", '["b", "b"]'),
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
    assert len(names) == 643
    assert [json.loads(run(f"show {name} --json")[1])["name"] for name in names[::9]] == names[::9]
    assert "falling         | holds | fails" in run("show no_valley")[1]
    assert run("show among")[1] == "among: How many positions hold one of `values`.\n\noptions: --values\n"
    assert "reading -> reading on day +1" in run("show among --values day")[1]
    assert "0 -> 1 on day" in run("show regex --expression day")[1]


@pytest.mark.parametrize("name", EVERYDAY)
def test_every_rule_has_its_options(run, name):
    options = json.loads(run(f"show {name} --json")[1])["options"]
    assert set(options) <= set(describe("$ propagators count"))
    renamed = {"value": "values", "start": "initial"}
    assert {f"--{renamed.get(argument, argument)}" for argument in ARGUMENTS.get(name, {})} <= set(options)


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("exactly --values off --result 2 --length 4 --domain off,day", 6),
        ("running_sum --high 1 --initial 1 --drift=-1,0,0 --end 1 --length 3 --domain 0..1", 3),
        ("transition_cost --prices 'a,b=inf b,a=5' --length 3 --domain a,b", 4),
        ("pattern --patterns 'a,b; b,c' --length 2 --domain a,b,c", 5),
        ("sliding_card_skip0 --low 1 --high 1 --values n --skip off --length 2 --domain n,d,off", 5),
        ("change_continuity --of continuity --measure pairs --result 2 --length 3 --domain 0..2", 3),
    ],
)
def test_levels_steps_and_chunks_can_be_typed(run, line, count):
    assert run(f"count {line}") == (0, f"{count}\n", "")


@pytest.mark.parametrize("arguments", ["", "day off", "day,off off", "day,off off --kind graph"])
def test_plot_labels(run, arguments, tmp_path):
    assert run(f"plot group --values day {arguments} -o {shlex.quote(str(tmp_path / 'a.png'))}") == (
        0,
        "",
        "",
    )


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
        ("count among a", "among needs --values"),
        ("count among_seq a --low 1 --values a", "needs --high and --width"),
        ("count no_valley 1 --values 1", "no_valley takes no --values"),
        ("count among --values a 1-3", "low..high"),
        ('count among --values a "\'b"', "left open"),
        ("count among --values , a", "--values: ',' has no values"),
        ("count change --relation '<' a b", "'a' is not a number"),
        ("count change --relation '=<' 1", "unknown relation"),
        ("count sum --of a=1 a,b", "no amount for the value 'b'"),
        ("count sum --of a=1,a=2 a", "--of: the same values"),
        ("count sum --of a:1 a", "--of: 'a:1' is not of the form"),
        ("count sliding_sum --low 0 --high 1 --width 2.5 1", "width must be an integer"),
        ("count sliding_sum --low 2 --high 1 --width 2 1", "low must not be above high"),
        ("count stretch_path --limits a=2-3 a", "--limits: '2-3' is not a length"),
        ("count stretch_path --limits a=3..2 a", "least above its greatest"),
        ("count forbidden --words {} a", "empty word"),
        ("count forbidden --words '' a", "--words"),
        ("count regex --expression '(a' a", "not closed"),
        ("plot change a b --kind series -o a.png", "a single number"),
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
