"""CSV files as people save them give the same readings, or one line that names the cause."""

import io
import json
import sys
from decimal import Decimal
from random import Random

import pandas as pd
import pytest

from propagators.cli.files import text
from propagators.cli.files.column import read_column

pytestmark = pytest.mark.usefixtures("any_chunks")


def listed(readings):
    return [None if word == "NA" else Decimal(word) for word in readings.split()]


def as_saved(random, readings):
    """A table with these readings in some of the ways of saving it, and the column to ask for."""
    separator, mark, quoted = random.choice(",;\t"), random.choice(".,"), random.random() < 0.3
    has_header, pad = random.random() < 0.8, random.choice(["", "", " "])
    gap = random.choice(["NA", "NaN", "nan", "#N/A", ""])
    dates = random.choice(["2010-07-{:02} 00:00", "{:02}.07.2010", "7/{}/2010", "{} Jul 2010", "{}-Jul"])
    columns = {
        "Température": [gap if own is None else str(own).replace(".", mark) for own in readings],
        "date": [dates.format(day + 1) for day in range(len(readings))],
        "wind": [f"{random.randrange(9)}{mark}5" for _ in readings],
        "sky": [random.choice(["sun", "rain, hail", "fog; still", 'a "haze"', "grêle"]) for _ in readings],
    }
    names = ["Température", *random.sample(list(columns)[1:], random.randint(gap == "", 3))]
    random.shuffle(names)
    rows = [names] * has_header + [list(cells) for cells in zip(*map(columns.get, names))]

    def cell(text):
        needs_quotes = quoted or '"' in text or (separator in text and len(names) > 1)
        return pad + ('"{}"'.format(text.replace('"', '""')) if needs_quotes else text) + pad

    lines = [separator.join(map(cell, row)) for row in rows]
    for _ in range(random.randint(0, 2)):
        lines.insert(random.randint(0, len(lines)), random.choice(["", "  ", separator * (len(names) - 1)]))
    if has_header:
        titles = [
            [],
            [],
            ["Seattle"],
            ["Seattle, July 2010", ""],
            ["Readings" + separator * (len(names) - 1)],
        ]
        lines = random.choice(titles) + lines
    end = random.choice(["\n", "\r\n", "\r", "\r\r\n"])
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac-roman"])
    wanted = [
        str(names.index("Température") + 1),
        *["TEMPÉRATURE"] * (has_header and encoding not in ("cp850", "mac-roman")),
        *[None] * ("wind" not in names),
    ]
    return (end.join(lines) + random.choice([end, ""])).encode(encoding), random.choice(wanted)


@pytest.mark.parametrize("seed", range(20))
def test_any_mixture_of_ways_to_save(saved, seed):
    random = Random(seed)
    for _ in range(100):
        readings = [Decimal(random.randint(-200, 400)) / 10 for _ in range(random.randint(6, 20))] + listed(
            "7"
        )
        readings[random.randrange(len(readings) - 1)] = readings[random.choice([0, 1])] = None
        content, wanted = as_saved(random, readings)
        assert read_column(saved(content), wanted, None).readings == readings, content


@pytest.mark.parametrize(
    ("content", "wanted", "readings"),
    [
        ("1\n2\n", None, "1 2"),
        ("temp\n39,4\n39,2\n", None, "39.4 39.2"),
        ("39,4\n39\n", None, "39.4 39"),
        ("hour,temp\n0,4\n1,2\n", "temp", "4 2"),
        ("0,4\n1,2\n", "2", "4 2"),
        ("1.234\n5.678\n", None, "1.234 5.678"),
        ('a,b\n"1,234",0.5\n"2,345",1\n', "a", "1234 2345"),
        ("a;b\n1.234;0,5\n2.345;1\n", "a", "1234 2345"),
        ("a;b\n1,234;0,5\n2,345;1\n", "a", "1.234 2.345"),
        ("a;b\nx;1.234,5\ny;1\xa0234,5\nz;0,125\n", None, "1234.5 1234.5 0.125"),
        ("x\n1'234.5\n3.94E+01\n-.5\n+2.\n-0.0\n", None, "1234.5 39.4 -0.5 2 0"),
        ("x\n\u22121\n(2.5)\n3-\n\uff14\uff0e\uff15\n", None, "-1 -2.5 -3 4.5"),
        ("x\n5.5 °C\n-1°C\n", None, "5.5 -1"),
        ("x\n$5.50\n-$1\n($2)\n", None, "5.5 -1 -2"),
        (f"x\n0.{'1' * 40}\n", None, f"0.{'1' * 40}"),
        ("sep=;\nday;x\nMon;1\nTue;2\n", None, "1 2"),
        ("day,x\nMon,\nTue,2\nWed,\n", None, "NA 2 NA"),
        ("Station,7\nRows,2\n\nday,x\nMon,1\nTue,2\n", "x", "1 2"),
        ("July 2010,\ndate,x\n1/7,1\n2/7,2\n", None, "1 2"),
        ("Saved,2010-07-03\nx,date\n1,1/7\n2,2/7\n", None, "1 2"),
        ("x,up,down\n1,-,-\n2,1,0\n4,2,0\n", "1", "1 2 4"),
        ("date,2019,2020\n1/1,5,6\n1/2,7,8\n", "2020", "6 8"),
        ("a,b\nm,kg\n1,2\n3,4\n", "b", "2 4"),
        ("Temp Max ,Temp Min\n3,1\n4,2\n", "temp_min", "1 2"),
        ('x,note\n1,"two\nlines, of text"\n2,\n3\n', "x", "1 2 3"),
        ("день;темп\n1;5\n2;6\n".encode("cp1251"), "2", "5 6"),
        ("день;темп\n1;5\n2;6\n", "Темп", "5 6"),
        ("x\n" + "\u22121\n1\xa0234\n" * 30, "x", "-1 1234 " * 30),
        ("x\n5 €\n6 €\n".encode("cp1252"), "x", "5 6"),
        ('"x"\n1\n2\n'.encode("utf-8-sig"), "x", "1 2"),
        ("日,気温\n1,5\n2,6\n".encode("cp932"), "2", "5 6"),
        ("x\n1\n2\n".encode("utf-32"), "x", "1 2"),
        ("date,x\n" + "2010-01-01,\n" * 1200 + "2010-01-02,1\n", None, "NA " * 1200 + "1"),
        (pd.Series([1.5, None, 3, None], name="x").to_csv(index=False), None, "1.5 NA 3 NA"),
        (pd.Series([1.5, None, 3]).to_csv(), "2", "1.5 NA 3"),
    ],
    ids=lambda item: repr(item)[:30],
)
def test_readings(saved, content, wanted, readings):
    assert read_column(saved(content), wanted, None).readings == listed(readings)


@pytest.mark.parametrize(
    ("content", "wanted", "mark", "readings"),
    [
        ("39,4\n39,2\n", None, ",", "39.4 39.2"),
        ("39,4\n38,2\n", "1", ".", "39 38"),
        ("a;x\nb;1.234\n", None, ".", "1.234"),
        ("a;x\nb;1.234\n", None, ",", "1234"),
    ],
)
def test_the_decimal_mark_settles_a_doubt(saved, content, wanted, mark, readings):
    assert read_column(saved(content), wanted, mark).readings == listed(readings)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("x\n1\n\n2\n", "blank rows, the first being row 3; write NA for a gap"),
        ("day,x\nMon,1\nTue,2\nTotal,3\n", "'3' in row 4, below"),
        ("x,date\n1,1/1\n2,1/2\n1.5,Mittel\n", "'1.5' in row 4, below"),
        ("x\nmissing\n1\n2\n", "'x' in row 1, above"),
    ],
)
def test_what_is_skipped_in_the_column_gets_a_note(run, content, note):
    status, output, error = run("fill no_valley FILE", content)
    assert (status, output, error.count("\n")) == (0, "1\n2\n", 1)
    assert note in error


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", "", "the file is empty"),
        ("x\n", "", "column 1 (x) has no readings"),
        ("x\nNA\n", "", "only gaps, so give --domain"),
        ("a,b\nc,d\n", "", "no column holds numbers"),
        (b"PK\x03\x04\x14\x00", "", "save it as CSV"),
        ("a,b\n1,2.5\n", "", "--column, as 1 (a), 2 (b) all hold numbers"),
        ("hour,x\n0,5 °C\n", "", "--column"),
        ("a,b\n1,2\n", "--column c", "no column 'c'; the columns are 1 (a), 2 (b)"),
        ("a,b\n1,2\n", "--column 3", "no column '3'"),
        ("a,b\n1,2\n", "--column 0", "no column '0'"),
        ("a,A\n1,2\n", "--column a", "row 1: columns 1 and 2 are named 'a'"),
        ("x\n1\n\noops\n2\n", "", "row 4, column 1 (x): 'oops' is not a number"),
        ("x\noops\n2\n", "--column x", "row 2, column 1 (x): 'oops' is not a number"),
        *(
            (f"x\n{cell}\n2\n3\n", "", "row 2, column 1")
            for cell in ["#DIV/0!", "inf", "ca. 39.4", "<>", "1..2"]
        ),
        *(
            (f"x\n1\n{cell}\n", "", f"row 3, column 1 (x): '{cell}'")
            for cell in ["10²", "1e", "1 2", "--1", "2k"]
        ),
        ("1x\n2\n3\n", "", "row 1, column 1: '1x' is not a number"),
        ("2010-01-01,oops\n2010-01-02,1\n", "", "row 1, column 2: 'oops'"),
        ("39,4\n39,2\n", "", "row 1, column 1: '39,4' may be one number or several; give --decimal"),
        ("a;x\nb;1.234\n", "", "row 2, column 2 (x): '1.234' may have a decimal mark or"),
        ("x\n999\n1.050\n", "", "row 3, column 1 (x): '1.050' may have a decimal mark or"),
        ('a,x\nb,"1,234"\n', "", "row 2, column 2 (x): '1,234' may have a decimal mark or"),
        (
            "a;x\nb;1.5\nc;2,5\n",
            "",
            "row 3, column 2 (x): '2,5' has another decimal mark than '1.5' in row 2",
        ),
        ("a;x\nb;1.5\n", "--decimal ,", "'1.5' is not a number with --decimal ,"),
        (
            "a,x\nb,39,4\nc,39,2\n",
            "--column x",
            "row 1: the header has 2 names and the rows have 3 cells; give --column a number",
        ),
        (
            "a,x\nb,39,4\nc,39,2\nd,40\n",
            "--column 2",
            "row 2, column 3: the row has more cells than the 2 of",
        ),
        ("a,x\nb,1\nc;2\nd,3\n", "", "row 3, column 2 (x): the row ends before it"),
        ("a,x\nb,1\nTotal,1\nd,3\n", "", "row 3, column 2 (x): a total"),
        ("a,x\nb,1\na,x\nd,3\n", "--column x", "row 3, column 2 (x): 'x' is not a number"),
        ('x,a\n1,"b\n2,c\n3,d\n', "", "row 2, column 2: a quotation mark is left open"),
        ('x\n1\n"' + "y" * 200_000, "", "row 3"),
        ("1\n2\n", "--step 0", "--step must be above 0"),
        ("1\n2\n", "--step 1e-30", "too many for the memory limit"),
        ("1\n2\n", "--penalty 1", "this constraint has none"),
        ("1\n2\n", "--plot a.csv", "--plot takes a .png"),
        ("1\n2\n", "--plot missing/a.png", "no folder 'missing'"),
    ],
    ids=lambda item: repr(item)[:30],
)
def test_bad_files_get_one_line(run, content, options, cause):
    status, output, error = run(f"fit no_valley FILE {options}", content)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert cause in error


@pytest.mark.parametrize(
    ("name", "encoding"), [("темп", "cp1251"), ("気温", "shift-jis"), ("Größe", "cp850")]
)
def test_an_option_names_the_encoding(run, name, encoding):
    content, line = f"n,{name}\n1,5\n2,6\n".encode(encoding), f"fill increasing FILE --column {name}"
    assert run(f"{line} --encoding {encoding}", content) == (0, "5\n6\n", "")
    assert "--encoding names another" in run(line, content)[2]
    assert "line 1 is not in utf-8" in run(f"{line} --encoding utf-8", content)[2]
    assert "'utf-9' is no encoding" in run(f"{line} --encoding utf-9", content)[2]


@pytest.mark.parametrize(
    ("content", "options", "readings"),
    [
        ("when,t,level\nMon,1,5,0\nTue,1,6,0\n", "--column 3", "5 6"),
        ("when,level\n2031-05-01,5,ok\n2031-05-02,6,ok\n", "", "5 6"),
        ("when,level\n2031-05-01,5,ok\n2031-05-02,6,ok\nSource: us\n", "--column level", "5 6"),
        ("level\nMon,5\nTue,6\n", "--column level", "5 6"),
        ("flag,level\nMon,ok,5\nTue,ok,6\n", "--column level", "5 6"),
        ("shift\n1,day\n2,off\n3,off\n", "--column shift --labels", "day off off"),
    ],
)
def test_a_short_header_gets_a_note(run, content, options, readings):
    rule = "change FILE --penalty 0" if "--labels" in options else "increasing FILE"
    status, output, error = run(f"fill {rule} {options}", content)
    assert (status, output.split()) == (
        0,
        readings.split(),
    ) and "more cells than the header in row 1" in error


def test_with_no_header_no_message_speaks_of_one(run):
    content = "when,level\nMon,5,0\nTue,6,0\n"
    assert run("fill increasing FILE --column 2 --no-header", content)[:2] == (0, "5\n6\n")
    assert (
        "the 3 of the others"
        in run("fill increasing FILE --column 2 --no-header", content + "Wed,7,0,0\n")[2]
    )


@pytest.mark.parametrize(
    ("rule", "labels", "status", "said"),
    [
        ("stretch_path --limits night=1..2", "Night Night Night Off", 1, "'Night' is taken for 'night'"),
        ("stretch_path --limits NIGHT=1..2", "night Night night Off", 1, "is taken for 'NIGHT'"),
        ("stretch_path --limits n=1..2", "N N N O", 1, "'N' is taken for 'n'"),
        ("stretch_path --limits früh=1..2", "FRÜH fru\u0308h früh Off", 1, "is taken for 'früh'"),
        ("forbidden --words night,day", "Night Day", 1, "is taken for"),
        ("regex --expression 'night+ off'", "Night Night Off", 0, "is taken for"),
        ("stretch_path --limits n=1..2", "N n N O", 2, "'N' and 'n' differ only in letter case"),
        ("stretch_path --limits fr\udcc3\udcbch=2..", "früh off", 2, "this locale cannot read"),
        ("among --values Off,OFF --result 0", "off off", 2, "differ only in letter case"),
        ("stretch_path --limits \"'n'=1..2\"", "N n N N N", 0, "different labels"),
        ("stretch_path --limits 'n=1..1 N=1..3'", "N n N N N", 0, "different labels"),
        ("stretch_path --limits nights=1..2", "night night night", 0, "such as 'nights', is in the column"),
    ],
)
def test_a_label_in_another_letter_case_than_the_rule(run, rule, labels, status, said):
    found, _, error = run(f"check {rule} FILE --column shift", "\n".join(["shift", *labels.split()]))
    assert found == status and said in error


def test_a_fit_prints_labels_in_the_letter_case_of_the_file(run):
    line = "fit stretch_path --limits night=1..2 FILE --column shift"
    assert run(line, "shift\nOff\nNight\nNight\nNight\nNight\nNight\n")[1].split() == [
        "Off",
        "Night",
        "Night",
        "Off",
        "Night",
        "Night",
    ]


PREAMBLES = {
    "prose": lambda line, separator: f"# The data{', as of 2024' * (line % 3)}{'; see below' * (line % 2)}",
    "facts": lambda line, separator: f"fact {line}{separator}{line if line % 4 else 'none known'}",
    "padded": lambda line, separator: f"fact{separator}{line if line % 4 else 'x'}{separator * 2}",
    "glossary": lambda line, separator: f"{['shift', 'level'][line % 2]}{separator}what it means",
}


@pytest.mark.parametrize(
    "length", [60, *(pytest.param(length, marks=pytest.mark.exhaustive) for length in (3, 1500))]
)
@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("first", ["2031-05-0{}", "{}", "day {}"])
@pytest.mark.parametrize("kind", PREAMBLES)
def test_a_preamble_may_be_longer_than_the_table(run, kind, first, separator, length):
    levels, shifts = ["5.5", "6.5", "7.25", "8", "9", "9.5"], ["day", "day", "night", "off", "day", "off"]
    rows = [(first.format(day + 1), "x", *own) for day, own in enumerate(zip(levels, shifts))]
    lines = [PREAMBLES[kind](line, separator) for line in range(length)]
    content = "\n".join([*lines, *map(separator.join, [("when", "flag", "level", "shift"), *rows])])
    for option in "--column level", "--column 3", *[""] * (first != "{}"):
        assert run(f"fill increasing FILE {option}", content)[1].split() == levels
    assert run("fill change FILE --penalty 0 --column shift", content)[1].split() == shifts


@pytest.mark.parametrize("header", ["", "level\n"])
def test_one_column_below_much_prose(run, header):
    prose = "".join(PREAMBLES["prose"](line, "") + "\n" for line in range(40))
    assert run("fill increasing FILE", f"{prose}{header}1.5\n2.5\n3\n")[:2] == (0, "1.5\n2.5\n3\n")
    labels = run("fill change FILE --penalty 0 --column shift", f"{prose}shift\nday\noff\nday\n")
    assert labels[:2] == (0, "day\noff\nday\n")


@pytest.mark.parametrize(("limit", "cause"), [("MOST_BYTES", "MiB"), ("MOST_ROWS", "limit of 9 rows")])
def test_size_limits(run, monkeypatch, limit, cause):
    monkeypatch.setattr(text, limit, 9)
    assert run("fit no_valley FILE", "1\n" * 4)[0] == 0
    status, _, error = run("fit no_valley FILE", "1\n" * 10)
    assert status == 2 and cause in error


@pytest.mark.parametrize(
    ("line", "readings", "output"),
    [
        ("fit no_valley FILE", "0.0 3 1 3.00 0", "0 2 2 3 0"),
        ("fit no_valley FILE", "0 0.4 0.1 0.5 0", "0 0.25 0.25 0.5 0"),
        ("fit no_valley FILE --step 0.1", "0 0.4 0.1 0.5 0", "0 0.2 0.2 0.5 0"),
        ("fit no_valley FILE --step 100", "-120 NA 290", "-100 100 300"),
        ("fit no_valley FILE --loss absolute", "0 9 9 1 9 9", "0 9 9 9 9 9"),
        ("fit peak FILE --result 1 --domain 0..9", "4 4 4", "4 5 4"),
        ("fit peak FILE --result 1 --domain 0,9 --step 0.5", "4 4 4", "4 4.5 4"),
        ("fit valley FILE --penalty 1", "0 3 1 3 0", "0 3 1 3 0"),
        ("fit valley FILE --penalty 2.5", "0 3 1 3 0", "0 2 2 3 0"),
        ("fit big_valley FILE --result 0 --tolerance 2", "0 3 1 3 0", "0 3 1 3 0"),
        ("fill no_valley FILE", "1.0 NA NA 1.3 NA", "1 1.1 1.2 1.3 1.3"),
        ("fill valley FILE --result 1 --step 2 --domain 0..9", "5 NA 5.5", "5 4 5.5"),
        ("fit maximum FILE --result 0..7", "1.5 6.5 8.5", "1.5 6.5 7"),
        ("fit minimum FILE --result 50..", "49.5 50.5 1000000", "50 50.5 1000000"),
        ("fit deepest_valley FILE --result 50..", "1.5 2.5 3.5", "1.5 2.5 3.5"),
        ("fit max_increasing_slope FILE --result ..0.1", "0.1 0.2 0.3 0.4", "0.1 0.2 0.3 0.4"),
        ("evaluate deepest_valley --file FILE", "3 1.50 2", "1.5"),
        ("evaluate sum_surf_peak --file FILE", "0.0 2.0 3.0 1.0", "5"),
    ],
)
def test_commands(run, line, readings, output):
    assert run(line, readings.replace(" ", "\n")) == (0, output.replace(" ", "\n") + "\n", "")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("fill no_valley FILE", 1, "no solution within these values; try a wider --domain"),
        ("fit valley FILE", 2, "give --result, or --penalty"),
        ("fit no_valley missing.csv", 2, "missing.csv"),
        ("evaluate valley 1 --file FILE", 2, "or else --file"),
        ("evaluate valley 1 --column x", 2, "go with --file"),
    ],
)
def test_commands_that_fail(run, line, status, cause):
    found, output, error = run(line, "x\n2\n1\nNA\n2\n")
    assert (found, output, error.count("\n")) == (status, "", 1)
    assert cause in error


def test_standard_input_json_and_a_picture(run, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("$\\x$\n1,5\nNA\n1,7\n".encode("utf-16"))))
    monkeypatch.chdir(tmp_path)
    status, output, error = run("fill no_valley - --json --plot fit.png", "")
    assert (status, json.loads(output), error) == (0, [1.5, 1.6, 1.7], "")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("day\nday\nlate shift\nday\n", ""),
        ("shift\nday\nday\nlate shift\nday\n", "--column Shift"),
        ('Ward 3\n\nshift\n day \nday\n"late shift"\nday\n', "--column shift"),
        ("date,shift\n2010-07-01,day\n2010-07-02,day\n2010-07-03,late shift\n2010-07-04,day\n", ""),
        ("Ward 3\n1.7.2010;day\n2.7.2010;day\n3.7.2010;late shift\n4.7.2010;day\nSource: us\n", ""),
        ("n\tshift\n1\tday\n2\tday\n3\tlate shift\n4\tday\nTotal\t\n", "--column 2"),
        ("shift,hours\nday,8\nday,8\nlate shift,9\nday,8\nTotal,33\n", "--column shift"),
        ("n,shift\n1,day\n2,day\n3,late shift\n4,day\n", "--domain day"),
        ("Ann,Bob\nday,x\nday,y\nlate shift,x\nday,x\nSource: us\n", "--column ann"),
        ("name,w1,w2\nMon,day,x\nTue,day,x\nWed,late shift,y\nThu,day,x\n", "--column w1"),
        ("x,day\ny,day\nz,late shift\nz,day\n".encode("utf-16"), "--column 2"),
    ],
)
def test_a_column_of_labels(run, content, options):
    status, output, _ = run(f"fill change FILE --penalty 0 {options}", content)
    assert (status, output) == (0, "day\nday\nlate shift\nday\n")


@pytest.mark.parametrize(
    ("line", "content", "output"),
    [
        ("evaluate change --file FILE --no-header", "ill day day", "1"),
        ("evaluate change --file FILE --labels", "0 D 0 0", "2"),
        ("evaluate change --file FILE", "x 1,5 1,50 2", "1"),
        ("evaluate among --values D,0 --file FILE", "D 0 0 N D", "4"),
        ("evaluate among --values average --file FILE", "low average low average", "2"),
        ("evaluate among --values \"'9-17'\" --labels --file FILE", "9-17 off 9-17", "2"),
        ("fit stretch_path --limits a=2..3 FILE", "a a b a b b", "a a b a a b"),
        ("fit forbidden --words b,a FILE --json", "a b b a b", '["a",_"b",_"b",_"b",_"b"]'),
        ("fill forbidden --words 'n,d;n,n' FILE --domain d,n,o", "d n NA d", "d n o d"),
        ("fill change --result 1 FILE --column x", 'x "a,b" NA "a,b" c', '"a,b" "a,b" "a,b" c'),
    ],
)
def test_commands_on_labels(run, line, content, output):
    expected = output.replace(" ", "\n").replace("_", " ") + "\n"
    assert run(line, content.replace(" ", "\n")) == (0, expected, "")


@pytest.mark.parametrize(
    ("content", "options", "status", "said"),
    [
        ("shift\nday\nday\n", "", 2, "row 1, column 1: 'shift' may be a label or stand above them"),
        ("Ann,Bob\nday,off\nday,off\n", "", 2, "choose with --column"),
        ("shift\nday\nshift\nday\n", "--column shift", 2, "row 3, column 1 (shift): 'shift' is also taken"),
        ("0\nD\n0\n", "", 2, "row 2, column 1: 'D' is not a number"),
        ("a\na\n", "--loss squared", 2, "labels take --loss changes"),
        ("a\na\n", "--step 1", 2, "--step needs numbers"),
        ("n,shift\n1,day\n2,off\n", "", 0, "for one of labels, give --column"),
        ("day\nday\nDay.\n", "", 0, "'day' and 'Day.' are taken for different labels"),
        ("a\na\nb\nb\nSource: us\n", "", 0, "'Source: us' in the last row is taken for a label"),
        ("früh\nfrüh\n".encode("cp1252"), "", 0, "cp1252"),
    ],
)
def test_doubts_about_labels(run, content, options, status, said):
    found, _, error = run(f"fit change FILE --penalty 0 {options}", content)
    assert (found, error.count("\n")) == (status, 1)
    assert said in error


def test_chunks_go_on_after_a_cell_of_several_lines(saved):
    notes = ['"two\nlines"' if row in (1, 2, 249) else "none" for row in range(1200)]
    path = saved("level,note\n" + "".join(f"{row % 7},{note}\n" for row, note in enumerate(notes)))
    column = read_column(path, "level", None)
    assert (column.readings, column.rows) == ([row % 7 for row in range(1200)], list(range(2, 1202)))
    assert sum(len(chunk.cells) == 1 for chunk in text.Text(path).chunks(",")) <= 500
