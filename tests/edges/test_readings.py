"""Nothing that is not a reading is fitted in silence, and no reading or label is dropped or changed."""

import csv
import io
import json
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from propagators import AmongConstraint, RegularConstraint, plot_automaton, plot_domains, plot_graph

pytestmark = pytest.mark.usefixtures("any_chunks")

KEEP = "fill no_valley FILE --column rain"  # prints the readings, if they have no valley


def table(keys, readings=(12, 7, 4), above="when,rain\n", below=""):
    return (
        above + "".join(f'"{key}",{reading}\n' for key, reading in zip(keys, readings, strict=True)) + below
    )


KEYS = {
    "dates": ["2031-05-01", "2031-05-02", "2031-05-03"],
    "numbers": [0, 1, 2],
    "years": [2031, 2032, 2033],
    "names": ["Mon", "Tue", "Wed"],
}
SUMMARIES = [
    "",
    "Max",
    "Total (mm)",
    "Total 2031",
    "SUM:",
    "Mittelwert",
    "Moyenne",
    "Annual total",
    "Итого",
    "合計",
]


@pytest.mark.parametrize("name", SUMMARIES)
@pytest.mark.parametrize("keys", KEYS)
def test_a_summary_below_is_left_out_or_noted(run, keys, name):
    status, output, error = run("fit no_peak FILE --column rain", table(KEYS[keys], below=f"{name},23\n"))
    is_left_out = bool(name) and (keys != "names" or name not in ("Max", "Total 2031", "Annual total"))
    assert (status, output.split()) == (0, ["12", "7", "4", "23"][: 4 - is_left_out]) and "row 5" in error


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [
        ("rain\n12\n7\n4\n23\n", 0, "23 in row 5 is taken for a reading, though it is the sum"),
        (
            "rain,day\n12,Mon\n7,Tue\n4,Wed\n9,Mean\n",
            0,
            "row 5 is taken for a reading, though it says 'Mean'",
        ),
        (table([1, 2, "May total", 3, 4], [1] * 5), 2, "row 4, column 2 (rain): a total"),
        (table(["1/5", "2/5", "Max", "3/5"], [1] * 4), 2, "row 4, column 2 (rain): a total"),
        (table(["1/5", "2/5", "", "3/5"], [1] * 4), 0, "row 4 is taken for a reading, though it has no date"),
        (
            table(["1 May 31", "2 May 31", "3 May 31", "4 May 31", "May 2031"], [1] * 5),
            0,
            "row 6 is taken for a",
        ),
        (
            table(["2031-05-29", "2031-05-30", "2031-05-31", "May 2031", "2031-06-01"], [1] * 5),
            0,
            "out of order at row 5",
        ),
        (table(["1 May", "2 May", "3 May", "1-3 May total"], [1] * 4), 0, "skipped '1' in row 5"),
        (
            table(["Mon", "Tue", "Wed", "", ""], [1, 2, 4, 7, 2]),
            0,
            "row 5 is taken for a reading, though it has no",
        ),
        (table(["Total", 1, 2, 3], [3, 1, 1, 1]), 0, "skipped '3' in row 2"),
    ],
)
def test_a_summary_elsewhere(run, content, status, said):
    found, _, error = run("fit no_peak FILE --column rain", content)
    assert found == status and said in error


@pytest.mark.parametrize(
    ("content", "options", "readings", "said"),
    [
        (
            "hour,2030,2031\n0,1,12\n1,1,7\n2,1,4\n",
            "--column 3",
            "12 7 4",
            "'2031' in row 1 is taken for the",
        ),
        (",2030,2031\n0,1,12\n1,1,7\n2,1,4\n", "--column 3", "12 7 4", "'2031' in row 1 is taken for the"),
        ("Rain\nhour,2030,2031\n0,1,12\n1,1,7\n2,1,4\n", "--column 2031", "12 7 4", ""),
        ("hour,x\nheight,10\n0,12\n1,7\n2,4\n", "--column x", "12 7 4", "skipped '10' in row 2"),
        ("month,2031\nJan,12\nFeb,7\nMar,4\n", "", "2031 12 7 4", "if it is a name, give --header"),
        ("month,2031\nJan,12\nFeb,7\nMar,4\n", "--header", "12 7 4", ""),
        ("shop,2031\nA,2100\nB,1900\nC,1700\n", "", "2031 2100 1900 1700", "if it is a name, give --header"),
        ("A,2031\nB,2100\nC,1900\n", "--no-header", "2031 2100 1900", ""),
        ("4711\n12\n7\n4\n", "", "4711 12 7 4", "if it is a name, give --header"),
        ("4711\n12\n7\n4\n", "--header", "12 7 4", ""),
        ("4711\n12\n7\n4\n", "--no-header", "4711 12 7 4", ""),
        ("2033\n2031\n2030\n2020\n", "", "2033 2031 2030 2020", ""),
    ],
)
def test_numbers_in_the_header(run, content, options, readings, said):
    status, output, error = run(f"fill no_valley FILE {options}", content)
    assert (status, output.split()) == (0, readings.split()) and said in error and bool(said) == bool(error)


@pytest.mark.parametrize(
    "keys",
    [
        ["30 Sep 2031", "1 Oct 2031", "2 Oct 2031"],
        ["Oct. 2031", "Nov. 2031", "Dec. 2031"],
        ["Monday, June 30, 2031", "Tuesday, July 1, 2031", "Wednesday, July 2, 2031"],
        ["6/30/31", "7/1/31", "7/2/31"],
        ["30.06.2031", "01.07.2031", "02.07.2031"],
        ["30 Dec", "31 Dec", "1 Jan"],
        ["28 Feb", "1 Mar", "2 Mar"],
        ["28 Feb", "29 Feb", "1 Mar"],
        ["2031-01-31", "2031-02-28", "2031-03-31"],
        ["11:00 PM", "12:00 AM", "1:00 AM"],
        ["2031-03-30T01:00+01:00", "2031-03-30T03:00+02:00", "2031-03-30T04:00+02:00"],
    ],
    ids=" ".join,
)
def test_dates_show_their_order(run, keys):
    assert run("fill no_valley FILE", table(keys)) == (0, "12\n7\n4\n", "")
    status, output, error = run(KEEP, table(keys[::-1]))
    assert (status, output) == (0, "12\n7\n4\n") and "run backwards" in error


@pytest.mark.parametrize(
    "keys",
    [
        ["29 Sep 2031", "30 Sep 2031", "1 Okt 2031"],
        ["29 Sep", "30 Sep", "1 Okt"],
        ["29. April 2031", "30. April 2031", "1. Mai 2031"],
        ["29 April 2031", "30 April 2031", "1er mai 2031"],
        ["29 April 2031", "30 April 2031", "1 de mayo de 2031"],
        ["2031-02-27", "2031-02-28", "2031-02-29"],
        ["2031-02-27", "2031-02-28", "Sa 1.3."],
        ["28 févr. 2031", "1 mars 2031", "2 mars 2031"],
        ["30 ноября 2031", "1 декабря 2031", "2 декабря 2031"],
        ["Nov 31", "Dez 31", "Jan 32"],
        ["Okt.", "Nov.", "Dez."],
        ["Mo 30.06.2031", "Di 01.07.2031", "Mi 02.07.2031"],
        ["2031年6月30日", "2031年7月1日", "2031年7月2日"],
        ["30.12.", "31.12.", "1.1."],
        ["2031Q4", "2032Q1", "2032Q2"],
        ["2031-W51", "2031-W52", "2032-W01"],
        ["22:00", "23:00", "24:00"],
        ["1:00+99:00", "2:00 XYZ", "3:00 UTC"],
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("above", ["when,rain\n", ""])
def test_a_date_that_cannot_be_read_loses_no_row(run, keys, above):
    for turn in range(3):
        turned = keys[turn:] + keys[:turn]
        assert run("fill no_valley FILE", table(turned, above=above))[:2] == (0, "12\n7\n4\n")
        duties = table(turned, ["day"] * 3, above)
        assert (
            run(f"fill change FILE --penalty 0 --column {'rain' if above else 2}", duties)[1] == "day\n" * 3
        )


def days(*offsets, form="%Y-%m-%d"):
    return [(date(2031, 1, 29) + timedelta(offset)).strftime(form) for offset in offsets]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        *((days(0, 1, 2, 3, 4, 5, form=form), "") for form in ("%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b")),
        *(
            (days(0, 1, 2, 6, 7, 9, form=form), "skip from row 4 to row 5, and leave out 4 steps")
            for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%Y%m%d")
        ),
        (days(0, 7, 14, 28, 35, 42), "skip from row 4 to row 5, and leave out 1 step in all"),
        (["2031-10", "2031-11", "2031-12", "2032-01", "2032-03", "2032-04"], "skip from row 5 to row 6"),
        ([2030, 2031, 2032, 2035, 2036, 2037], "the numbers in column 1 (when) skip from row 4 to row 5"),
        ([datetime(2031, 1, 1, hour) for hour in (0, 1, 3, 4, 5, 6)], "skip from row 3 to row 4"),
        (days(0, 1, 3, 2, 4, 5), "out of order at row 5"),
        (days(0, 1, 1, 2, 3, 4), "repeat in row 4"),
        (days(0, 0, 0, 1, 1, 1), ""),
        ([9, 8, 7, 6, 5, 4], "run backwards"),
        (["1/5", "", "", "3/5", "", ""], ""),
        (["Okt.", "Nov.", "Dez.", "Jan.", "Feb.", "März"], ""),
        (["Jun", "Jul", "Agu", "Sep", "Okt", "Nov"], ""),
        (["Jan", "Feb", "Apr", "May", "Jun", "Jul"], "the months skip from row 3 to row 4"),
        (["March", "Feb.", "JAN", "December", "November", "oct"], "the months run backwards"),
        (["Jan", "Marco", "Ann", "April", "Bo", "June"], ""),
    ],
)
def test_rows_that_are_absent_or_out_of_order_get_a_note(run, keys, said):
    status, output, error = run(KEEP, table(keys, [1] * 6))
    assert (status, output) == (0, "1\n" * 6) and said in error and bool(said) == bool(error)


def test_rows_newest_first_are_read_upward_and_printed_in_their_order(run):
    content = table(days(3, 2, 1, 0), [40, 20, 30, 10])
    assert run("fit increasing FILE --newest-first", content) == (0, "40\n25\n25\n10\n", "")
    assert run("evaluate max_increasing_slope --file FILE --newest-first", content) == (0, "20\n", "")
    assert "run forwards" in run("fit increasing FILE --newest-first", table(days(0, 1, 2)))[2]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("end", [",", ";", "\t", " ", "\n", '"', "\\", "'"])
def test_a_quoted_cell_may_end_in_any_character(run, separator, end):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([["note", "rain"], [f"wet{end}", 12.5], ["", 7], [f"dry{end}", 4]])
    assert run(KEEP, file.getvalue()) == (0, "12.5\n7\n4\n", "")


def test_a_quotation_mark_that_swallows_the_rest_of_a_file_is_refused(run):
    status, _, error = run("fit change FILE --penalty 0 --column duty", 'duty\nday\n"night\nday\nday\n')
    assert status == 2 and "row 3, column 1: a quotation mark is left open" in error


@pytest.mark.parametrize(
    "marker", ["-", "--", "—", ".", "..", "***", "?", ":", "#NV", "#N/D", "n.a.", "k.A.", r"\N"]
)
def test_usual_gap_markers(run, marker):
    for readings, filled in ([10, marker, 20], "10 15 20"), ([marker, 15, 20], "15 15 20"):
        status, output, error = run("fill increasing FILE", table(KEYS["dates"], readings))
        assert (status, output.split()) == (0, filled.split()) and "is taken for a gap" in error


@pytest.mark.parametrize(
    ("cell", "option"),
    [
        ("-200", "--gap -200"),
        ("-200.0", "--gap=-200"),
        ("-9999", "--gap -9999 --gap M"),
        ("m", "--gap M"),
        ("-x", "--gap -x"),
        ("--", "--gap --"),
    ],
)
def test_an_option_names_other_markers(run, cell, option):
    for content in table(KEYS["dates"], [cell, 10, 20]), f"rain\n{cell}\n10\n20\n":
        assert run(f"fill increasing FILE {option}", content) == (0, "10\n10\n20\n", "")


def test_a_number_that_may_be_a_marker_gets_a_note(run):
    assert "give --gap -9999" in run("fit increasing FILE", table(KEYS["dates"], [10, -9999, 20]))[2]
    assert run("fit increasing FILE", table(KEYS["dates"], [-200, -190, 20]))[2] == ""


def duties(labels):
    return table(days(*range(len(labels))), [f'"{label}"' for label in labels], "when,duty\n")


FILL = "fill change FILE --penalty 0 --column duty --labels"


@pytest.mark.parametrize(
    "labels",
    [
        ["0730", "off", "2E3", "07", "7", "7.0", "1.50"],
        ["0730", "1500", "0730", "2200"],
        ["a\u2013b", "a-b", "d\u2019or", "late\xa0shift"],
    ],
)
def test_labels_come_out_as_they_went_in(run, labels):
    assert run(FILL, duties([*labels, ""]))[1].split("\n")[:-1] == [*labels, labels[-1]]
    assert list(map(str, json.loads(run(f"{FILL} --json", duties(labels))[1]))) == labels
    changes = sum(one != other for one, other in pairwise(labels))
    assert run("evaluate change --file FILE --column duty --labels", duties(labels))[1] == f"{changes}\n"


@pytest.mark.parametrize(
    ("rule", "result"),
    [
        ("among --values 0730", "2"),
        ("among --values 730", "2"),
        ("among --values \"'0730'\"", "2"),
        ("among --values 07", "3"),
        ("among --values 7", "1"),
        ("among --values \"7,'07'\"", "4"),
        ("among --values =x", "1"),
        ("regex --expression '0730+ 07+ 7 .'", "true"),
    ],
)
def test_options_name_labels_as_they_are_written(run, rule, result):
    content = duties(["0730", "0730", "07", "07", "07", "7", "'=x"])
    assert run(f"evaluate {rule} --file FILE --column duty --labels", content)[1] == f"{result}\n"


def test_a_label_like_a_formula_stays_text_and_is_read_back(run):
    status, output, _ = run(FILL, duties(["=1+1", "", "+late", "@home", "-", "-5", "=a,b"]))
    cells = [cell for (cell,) in csv.reader(io.StringIO(output))]
    assert (status, cells) == (0, ["'=1+1", "'=1+1", "'+late", "'@home", "'-", "-5", "'=a,b"])
    assert run(FILL, duties(cells))[1] == output


def texts_of(picture):
    return {
        "".join(element.itertext()).strip() for element in ElementTree.parse(picture).iterfind(".//{*}text")
    }


def test_labels_stay_text_in_pictures(run, tmp_path, monkeypatch):
    matplotlib = pytest.importorskip("matplotlib")
    monkeypatch.setitem(matplotlib.rcParams, "svg.fonttype", "none")
    labels, picture = ["$5 or $6", r"$\frac$"], tmp_path / "plan.svg"
    assert run(f"{FILL} --plot {picture}", duties([*labels, "07"]))[0] == 0
    assert texts_of(picture) >= {*labels, "07"}
    rule = AmongConstraint(1, values=labels[:1])
    for draw in plot_domains, plot_graph:
        draw(rule, [labels] * 2).figure.savefig(picture)
        assert texts_of(picture) >= set(labels)
    plot_automaton(RegularConstraint([(labels[0], labels[1], 1)], labels[0], [1])).figure.savefig(picture)
    assert texts_of(picture) >= set(labels)


@pytest.mark.parametrize("command", ["fit no_valley FILE --plot", "plot no_valley 1 2 --output"])
def test_a_picture_is_replaced_only_by_a_whole_one(run, command, tmp_path, monkeypatch):
    def disk_full(path, data):
        with path.open("wb") as file:
            file.write(data[:100])
        raise OSError(28, "No space left on device")

    (folder := tmp_path / "pictures").mkdir()
    (picture := folder / "a.png").write_bytes(b"earlier")
    picture.chmod(0o640)
    Path(tmp_path, "in.csv").write_text("1\n2\n")
    line = f"{command} {picture}".replace("FILE", str(tmp_path / "in.csv"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", disk_full)
        status, _, error = run(line, "")
    assert (status, picture.read_bytes(), list(folder.iterdir())) == (
        2,
        b"earlier",
        [picture],
    ) and "a.png" in error
    assert run(line, "")[0] == 0 and picture.read_bytes().startswith(b"\x89PNG")
    assert picture.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("command", "readings", "right"),
    [
        ("fill", "700.3 750.1 NA NA NA 950.1", [700.3, 750.1, 800.1, 850.1, 900.1, 950.1]),
        ("fit", "0.1234 9.8765 1.1357 12.3456", [0.1234, 5.5061, 5.5061, 12.3456]),
        ("fit", "0.14285714285714285 9.876543209876543 1.1111111111111112", [0.1429, 5.4938, 5.4938]),
    ],
)
def test_fine_readings_get_a_fine_grid(run, command, readings, right):
    fitted = run(f"{command} increasing FILE", readings.replace(" ", "\n"))[1].split()
    assert list(map(float, fitted)) == pytest.approx(right, abs=(right[-1] - right[0]) / 1000)
