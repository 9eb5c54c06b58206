"""A saved table is read rightly, or refused with its line and the cause."""

import csv
import io
import warnings

import numpy as np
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
        ("t,y\n0.5,1234.5\nt,y\n1,-2\n1.5,3e-3\n", "line 3 .the heading", [3]),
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
        ("day,y\n2026-01-01,2.5\n2026-01-02,3\n", "Line 2 has '2026-01-01'"),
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
