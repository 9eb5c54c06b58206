"""A saved table is read rightly, or refused with its line and the cause."""

import csv
import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import rngs

from lecturelib.problems import read_table

pytestmark = pytest.mark.filterwarnings("error")

NUMBERS = [[0.5, 1234.5], [1, -2], [1.5, 0.003]]
PLAIN = "t,y\n0.5,1234.5\n1,-2\n1.5,3e-3\n"


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "t;y\n0,5;1234,5\n1;-2\n1,5;0,003\n",
        "sep=;\nt;y\n0,5;1.234,5\n1;−2\n1,5;3,0E-03",
        "t;y;;\n0,5;1\u00a0234,5;;\n;;;\n1;-2;;\n1,5;,003;;\n",
        't,y,\r\n"0.5","1,234.5",\r\n"1","-2",\r\n\r\n"1.5",".003",\r\n',
        't,y\n"0,5","1234,5"\n1,-2\n"1,5","0,003"\n',
        "t\ty\r0.5\t1234.5\r1\t-2\r1.5\t0.003\r",
        "# Made on 3 May 2026\n#  t   y\n  0.5  1234.5\n# a pause\n  1   -2 # odd\n  1.5 3.0D-3\n",
        "Run 7 of 12\nGain,10\n\nt,y\ns,mV\n0.5,1234.5\n1,-2\n1.5,3e-3\n",
        "Decay;\nt;y\n[s];[mV]\n0.5;1234.5\n1;-2\n1.5;3e-3\n",
        "| t | y |\n|---|---|\n| 0.5 | 1234.5 |\n| 1 | -2 |\n| 1.5 | 0.003 |\n",
        "3\nt, y\n0.5, 1234.5\n1, -2\n1.5, 0.003\n",
    ],
)
def test_dialects(text):
    table = read(text)
    assert table.to_numpy().tolist() == NUMBERS and list(table) == ["t", "y"]
    assert table.attrs["units"] in ({}, {"t": "s", "y": "mV"}, {"t": "[s]", "y": "[mV]"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_by_name_or_open(tmp_path, encoding):
    path = tmp_path / "données.csv"
    path.write_bytes(PLAIN.replace("y", "µ (°C)").encode(encoding))
    with path.open(encoding="utf-8") as as_text, path.open("rb") as as_bytes:
        for file in (path, str(path), as_text, as_bytes, as_text):
            assert read_table(file)["µ (°C)"].tolist() == [1234.5, -2, 0.003]


@given(
    rng=rngs,
    separator=st.sampled_from(",;\t "),
    sign=st.sampled_from(".,"),
    width=st.integers(2, 5),
    has_heading=st.booleans(),
)
def test_random_numbers_come_back_exactly(rng, separator, sign, width, has_heading):
    numbers = rng.standard_normal((6, width)) * 10.0 ** rng.integers(-20, 20, (6, width))
    rows = [[repr(v).replace(".", sign) for v in row] for row in numbers.tolist()]
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([list("abcde"[:width])] * has_heading + rows)
    assert np.array_equal(read(file.getvalue()), numbers)


@pytest.mark.parametrize(
    ("text", "says", "lines"),
    [
        (
            "t,y\n0,\n0.5,1234.5\nNA,7\n1,-2\n#N/A,1\n1.5,3e-3\n",
            "2, 4, 6 .a value",
            [2, 4, 6],
        ),
        (PLAIN + "Total,1232.503\nMeasured by hand\n", "lines 5, 6 .a note", [5, 6]),
        ("t,y\n0.5,1234.5\nt,y\n1,-2\n1.5,3e-3\n", "line 3 .a note, a heading", [3]),
        ("name t y\na 0.5 1234.5\nb 1 -2\nc 1.5 0.003\n", "column 'name'", []),
        ("id\tt\ty\nrun 1\t0.5\t1234.5\nrun 2\t1\t-2\nrun 3\t1.5\t0.003\n", "column 'id'", []),
        (",t,y\n0,0.5,1234.5\n1,1,-2\n2,1.5,3e-3\n", "row numbers", []),
        ("t,y,note\n0.5,1234.5,\n1,-2,\n1.5,3e-3,\n", "column 'note' .empty", []),
    ],
)
def test_what_is_left_out_is_said(text, says, lines):
    with pytest.warns(UserWarning, match=says):
        table = read(text)
    assert table.to_numpy().tolist() == NUMBERS and table.attrs["left_out"] == lines


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "is empty"),
        ("t,y\n", "no numbers"),
        ("t,y\n1,2.5\n2,O.5\n3,4\n", "Line 3 has 'O.5' in column 'y'"),
        ("t,y\nabout 1,2.5\n2,3\n3,4\n", "Line 2 has 'about 1'"),
        ("t,y,z\nabout 0.25,2.5,3\n1,2,3\n2,3,4\n", "Line 2 has 'about 0.25'"),
        ("t,y,z\ns,V,A\nerr,2.5,3\n1,2,3\n2,3,4\n", "Line 3 has 'err'"),
        ("t,y,z\n\n#DIV/0!,2.5,3\n1,2,3\n2,3,4\n", "Line 3 has '#DIV/0!'"),
        ("t;y\nO,5;2,5\n1;2\n2;3\n", "Line 2 has 'O,5'"),
        ("t,y\n1,2.5\n2,3\n3,4x\n", "Line 4 has '4x'"),
        ("t,y\n1,2.5\n#DIV/0!,3\n3,4\n", "Line 3 has '#DIV/0!'"),
        ("t,y\n1,2.5\n2,inf\n3,4\n", "Line 3 has 'inf'"),
        ("t,y\n1,2.5\n2,1e999\n", "Line 3 .* too large"),
        ("t,y\n1,2.5\n2,3,5\n3,4\n", "Line 3 has 3 cells"),
        ("t,y\n1,5,2,5\n2,5,3,5\n", "Line 1 has 2 names.*decimal"),
        ("t;y\n1;2,5\n2;3.5\n", "Line 3 has 3.5, but line 2 has 2,5"),
        ("t\ty\n1\t1,234\n2\t2,345\n", "Line 2 has 1,234.*thousands"),
        ("t;y\n1;987\n2;1.234\n", "Line 3 has 1.234.*thousands"),
        ("t\ty\n0.5\t1,234\n1.5\t2,345\n", "Line 2 has 1,234.*thousands"),
        ("1,5\n2,25\n", "Line 1 has 1,5, which may be one number or two"),
        ("day,y\n01/02/2024,2.5\n01/03/2024,3\n", "Line 2 has 01/02/2024.*date_format"),
        ("day,y\n2024-02-28,2.5\n2024-02-30,3\n", "Line 3 has '2024-02-30'"),
        ("month;y\n10.2023;5\n11.2023;6\n", "Line 2 has 10.2023.*date_format.*decimal"),
        ("month,y\n2023.09,5\n2023.10,6\n", "Line 2 has 2023.09.*date_format"),
        ("t,y\n00:30,5\n01:00,6\n", "Line 2 has 00:30.*date_format"),
        ('t,y,z\n1,2,"a\n3,4,b\n5,6,c\n7,8,d\n9,1,"e\n', "Line 2 opens a quotation"),
        ("t,y\n1,5 mV\n2,6 mV\n", "Line 2 has '5 mV'"),
        ("##XYDATA=(X++(Y..Y))\n400 1 2 3\n403 4 5 6\n##END=\n", "Line 2 packs"),
        ("t\ty\n" + "1\t987\n" * 60 + "2\t1.234\n", "Line 62 has 1.234.*thousands"),
        ("t;y\n" + "1;2,5\n" * 60 + "2;3.5\n", "Line 62 has 3.5, but line 2"),
    ],
)
def test_what_is_in_doubt_is_refused(text, says):
    with pytest.raises(ValueError, match=says):
        read(text)


def test_the_options_settle_the_doubts():
    assert read("t\ty\n1\t1,234\n", decimal=",").y[0] == 1.234
    assert read("t\ty\n1\t1,234\n", decimal=".").y[0] == 1234
    assert read("1,5\n2,25\n", decimal=",").to_numpy().tolist() == [[1.5], [2.25]]
    assert read("1,5\n2,25\n", decimal=".").shape == (2, 2)
    with warnings.catch_warnings(action="error"):
        table = read("day,t,y,z\n2026-01-01,1,2.5,\n2026-01-02,2,3,1\n", columns=["y", 1])
    assert table.to_dict("list") == {"y": [2.5, 3], "t": [1, 2]}
    with pytest.raises(ValueError, match=r"columns must be .*'t', 'y'"):
        read(PLAIN, columns=["x"])


def test_what_is_no_text_file_is_named():
    with pytest.raises(ValueError, match="workbook"):
        read_table(io.BytesIO(b"PK\x03\x04"))
    with pytest.raises(TypeError, match="file must be"):
        read_table(np.ones(3))


@pytest.mark.parametrize("name", ["‖r‖", "σ²", "Žižek", "李明", "± 😀", "É"])
def test_utf_8_is_never_taken_for_another_encoding(name):
    assert list(read_table(io.BytesIO(f"t,{name}\n1,2\n3,4\n".encode()))) == ["t", name]


ROWS = [[k + 0.25, (-1) ** k * (k + 1000.5)] for k in range(8)]


def rows(form, sign="."):
    return "".join(form.format(*row) + "\n" for row in ROWS).replace(".", sign)


SETTINGS = "".join(f"Setting {name},{k}\n" for k, name in enumerate("abcdefghijklmnopqrst"))
INSTRUMENTS = {
    "jcamp": "##TITLE=film\n##NPOINTS=8\n##XYPOINTS=(XY..XY)\n" + rows("{}, {}") + "##END=\n",
    "settings": SETTINGS + "t,y\n" + rows("{},{}"),
    "settings, no heading": SETTINGS + rows("{},{}"),
    "settings below": "t,y\n" + rows("{},{}") + "\n" + SETTINGS,
    "settings directly below": "t,y\n" + rows("{},{}") + SETTINGS,
    "settings beside": "Length,8,,0.25,1000.5,\n" + rows(",,,{},{},").split("\n", 1)[1],
    "settings in the heading": "t,y,Start,Step,\nSecond,Volt,-6e-3,1e-5\n" + rows("{},{},"),
    "sections": "[Head]\nGain=2\nSlit=0.5\n[Data]\nt;y\n" + rows("{};{};", ",") + "[End]\nSum=3\n",
    "marker": "t\ty\n>>>>>Begin<<<<<\n" + rows("{}\t{}", ",") + ">>>>>End<<<<<\n",
    "fortran": " STEP  12 OF 40\n    t      y\n" + rows(" {:.6E} {:.6E}").replace("E", "D"),
    "counts above": "8 2 0.5\n" + rows("{} {}"),
    "count of points below": "t y\n" + rows("{} {}") + "8 points were measured\n",
    "blocks": "Dark\nu,v\n1,2\n3,4\n\nLight\nt,y\n" + rows("{},{}") + "\nFit\na,b,c\n1,2,3\n",
    "scans": "# one\n1 2\n3 4\n\n# two\n" + rows("{} {}"),
    "wider block": "1 2 3\n4 5 6\n\n" + rows("{} {}"),
    "pause": "t,y\n" + rows("{},{}").replace("\n4.25", "\npaused\n4.25"),
    "double spacing": "t,y\n\n" + rows("{},{}\n"),
    "thousands": "t\ty\n" + rows("{}\t{:,}"),
    "spaced thousands": "t;y\n" + rows("{};{:_}", ",").replace("_", " "),
    "spaces and commas": "t y\n" + rows("{} {}", ","),
    "calculation": "t;y;;slope;2,5\n" + rows("{};{};;;", ",").replace(";;;", ";;mean;7", 2),
    "close calculation": "t,y,slope\n" + rows("{},{},").replace(",\n", ",2.5\n", 1),
    "remarks": "t,y,note\n" + rows("{},{},").replace(",\n", ',"lamp off; 2 min"\n', 1),
    "flags": "t y\n" + rows("{} {}").replace("\n", " *\n", 1),
    "margin": ",,\n,Run 4,\n,t,y\n" + rows(",{},{}") + ",Total,3\n",
    "failed reading": "t\ty\n" + rows("{}\t{}").replace("\n4.25", "\nerr\terr\n4.25"),
    "titled scans": "Scan 1\n1,2\n3,4\nScan 2\n" + rows("{},{}"),
    "labels": "id,t,y\n" + rows("run 1,{},{}") + "Mean,3.75,-0.5\nSD,2,9\n",
}


@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_the_table_is_the_longest_run(kind):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = read(INSTRUMENTS[kind])
    assert table.to_numpy().tolist() == ROWS
    has_heading = re.search(r"\bt\W+y\b", INSTRUMENTS[kind])
    assert list(table) == ["t", "y"] or not has_heading


def test_columns_choose_among_tables_and_the_rest_is_reported():
    with pytest.warns(UserWarning, match="another table"):
        table = read(INSTRUMENTS["blocks"], columns=["v", "u"])
    assert table.to_numpy().tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize(
    "units", ["s 1", "s Jy", "1 mV", "% °C", "%RH m/s", "(min) (a.u.)", "cm-1 counts"]
)
def test_units(units, separator):
    text = f"t y\n{units}\n{rows('{} {}')}".replace(" ", separator)
    table = read(text)
    assert table.to_numpy().tolist() == ROWS
    assert table.attrs["units"] == dict(zip("ty", units.split()))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "form",
    "%Y-%m-%d|%Y-%m-%dT%H:%M:%SZ|%Y-%m-%d %H:%M:%S.%f|%Y-%m-%dT%H:%M+00:00|%Y/%m/%d %H:%M|%Y%m%d|"
    "%d.%m.%Y|%d.%m.%y %H:%M|%d/%m/%Y|%m/%d/%y %I:%M:%S %p|%d-%b-%Y|%d %B %Y|%b %d %Y|%m.%Y|"
    "%m/%Y|%Y-%m|%b %Y|%Y-%m-%d %H:%M:%S UTC|%a %b %d %H:%M:%S %Y".split("|"),
)
def test_dates_in_their_spellings(form, separator):
    written = pd.date_range("2023-07-09 13:05:07", periods=8, freq="32D").strftime(form)
    table = read(
        "".join(f"{day}{separator}{y}\n" for day, y in zip(["date", *written], "y12345678"))
    )
    assert table.date.tolist() == list(pd.to_datetime(written, format=form).tz_localize(None))


def test_times_and_the_option_for_dates():
    table = read("day at y\n01/02/2024 12:30 1.5\n01/03/2024 13:45 2\n", date_format="%d/%m/%Y")
    assert (table.day + table["at"])[1] == pd.Timestamp("2024-03-01 13:45")
    assert read("t,y\n00:30,5\n01:00,6\n", date_format="%M:%S").t[1].total_seconds() == 60
    assert read("t,y\n1.2001,5\n1.2003,6\n", decimal=".").t[1] == 1.2003
    with pytest.raises(ValueError, match="no column holds dates"):
        read(PLAIN, date_format="%Y")


def test_a_workbook(tmp_path):
    days = pd.date_range("2024-01-02", periods=3)
    saved = pd.DataFrame({"day": days, "y": [987, 1.234, 1 / 4]})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"gain": [2]}).to_excel(book, sheet_name="Cover", index=False)
        saved.to_excel(book, sheet_name="Data", startrow=2, startcol=1, index=False)
    assert read_table(tmp_path / "book.xlsx").to_dict("list") == saved.to_dict("list")
    assert read_table(tmp_path / "book.xlsx", columns=["gain"]).gain.tolist() == [2]


def test_the_number_in_a_label_is_no_column():
    with pytest.warns(UserWarning, match="column 'id'"):
        assert read("id\ty\nrun 1\t0.5\nrun 2\t1.5\n").to_dict("list") == {"y": [0.5, 1.5]}


@pytest.mark.parametrize("above", ["", "Absorbance,,\n"])
def test_a_heading_may_hold_numbers(above):
    table = read(above + "nm,100,200\n400,0.5,0.7\n410,0.6,0.8\n")
    assert list(table) == ["nm", "100", "200"] and len(table) == 2


def test_a_setting_in_words_is_no_heading():
    text = "YUNITS\tABSORBANCE\nFIRSTX\t0.25\nNPOINTS\t8\nXYDATA\n" + rows("{}\t{}")
    assert list(read(text)) == [0, 1]


def test_rows_with_labels_outweigh_a_lone_number():
    with pytest.warns(UserWarning, match="column 'id'.*line 6"):
        table = read("id t y\na 0.5 1234.5\nb 1 -2\nc 1.5 0.003\n\n3\n")
    assert table.to_numpy().tolist() == NUMBERS
