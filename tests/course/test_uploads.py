"""An upload changes the marks that are final, and nothing else. Nor is a stale mark final."""

import csv
import re
import zipfile

import pytest
from classroom import table
from habits import habits
from hypothesis import given
from hypothesis import strategies as st
from importers import marks_taken
from submissions import SET, answered, grade, hand_in, mark_by_hand, untouched

from lecturelib.course.cli import main
from lecturelib.course.grading.reports import write_table

pytestmark = pytest.mark.usefixtures("each_notebook_runs_once")

TWELVE = habits()["one wrong"].files[f"{SET}.ipynb"]
CANVAS = ["Student", "ID", "Section", "HW (5)"]
MOODLE = "Identifier|Full name|Status|Grade|Maximum grade|Grade can be changed".split("|")
MOODLE += ["Last modified (grade)", "Feedback comments"]
SUBMITTED = "Submitted for grading"


def canvas(*people, maximum=20, more=()):
    return table([[*CANVAS, *more], ["Points Possible", "", "", maximum], *people])


def moodle(*people, maximum="20.00", more=()):
    """Each person is a name, a status, whether the grade can be changed, and any more cells."""
    rows = [
        [f"Participant {k}", name, status, "", maximum, is_open, "-", "Old comment", *rest]
        for k, (name, status, is_open, *rest) in enumerate(people, 1)
    ]
    return table([[*MOODLE, *more], *rows])


@pytest.fixture
def graded(tmp_path):
    def graded(names, roster, download="in", work=TWELVE):
        source = hand_in(tmp_path / download, dict.fromkeys(names, work))
        hand_in(tmp_path, {"roster.csv": roster})
        return grade(source, tmp_path / "out", "--roster", tmp_path / "roster.csv")

    return graded


@pytest.mark.parametrize(
    "dialect", [{}, {"delimiter": ";"}, {"delimiter": "\t", "encoding": "utf-16"}], ids=str
)
def test_canvas_gets_one_column_in_its_own_order(graded, tmp_path, dialect):
    rows = [
        ["Set 2 (6)", "Section", "Normal equations (5)", "SIS User ID", "ID", "Student"],
        ["9", "", "20", "", "", "Points Possible"],
        ["", "A", "", "s1", "1", "Ek, Bo"],
        ["7", "A", "", "s2", "2", "Li, Al"],
    ]
    assert list(graded(["ekbo_1_11_a.ipynb"], table(rows, **dialect))) == ["Ek, Bo", "Li, Al"]
    assert marks_taken("canvas", tmp_path / "out/upload.csv") == {1: "12"}
    assert "Ek, Bo" in next(tmp_path.glob("out/feedback/*")).read_text("utf-8")


@pytest.mark.parametrize(
    ("maximum", "other_cell", "mark"),
    [
        ("20,000", "", "12"),
        ("12,000", "", "7,2"),
        ("12.000", "", "7.2"),
        ("12", "3,5", "7,2"),
        ("12", "", "7.2"),
        ("1,000.00", "", "600"),
        ("1.000,00", "", "600"),
        ("1,000", "3.5", "600"),
        ("1,000", "3,5", "0,6"),
    ],
)
def test_the_maximum_and_the_decimal_sign(graded, tmp_path, maximum, other_cell, mark):
    roster = canvas(["Al", 1, "A", ""], ["Bo", 2, "A", other_cell], maximum=maximum)
    graded(["al_1_11_a.ipynb"], roster)
    assert marks_taken("canvas", tmp_path / "out/upload.csv") == {1: mark}


def test_moodle_is_told_no_old_comment_and_we_are_told_what_it_skips(graded, tmp_path, capsys):
    people = [
        ("Al", SUBMITTED, "Yes"),
        ("Bo", "Draft (not submitted)", "Yes"),
        ("Cy", SUBMITTED, "No"),
        ("Di", "No submission", "Yes"),
        ("Ed", "No submission - Assignment is overdue by: 2 days", "Yes"),
    ]
    names = [f"{p[0]}_{k}_assignsubmission_file/a.ipynb" for k, p in enumerate(people, 1)]
    rows = graded(names, moodle(*people, maximum="5,000"))
    assert marks_taken("moodle", tmp_path / "out/upload.csv") == dict.fromkeys(range(1, 6), "3")
    assert [row["late"] for row in rows.values()] == ["no", "", "no", "", "yes"]
    assert "draft" in rows["Bo"]["note"] and "older" in rows["Di"]["note"]
    said = capsys.readouterr().out
    assert "as drafts: Bo." in said and "unlock their grades: Cy." in said
    assert "upload upload.csv first" in said and "Allow updating records" in said


def test_the_zeros_that_moodle_would_skip_are_listed(graded, tmp_path, capsys):
    roster = moodle(("Al", SUBMITTED, "Yes"), ("Bo", SUBMITTED, "Yes"))
    graded(["Al_1_assignsubmission_file/a.ipynb"], roster)
    graded(["Bo_2_assignsubmission_file/a.ipynb"], roster, download="late", work=untouched())
    assert marks_taken("moodle", tmp_path / "out/upload.csv") == {1: "12"}
    assert "enter it by hand: Bo." in capsys.readouterr().out
    assert "Participant 2,0," in (tmp_path / "out/upload.csv").read_text()  # for older Moodles


def formulas_in(path):
    """The cells that a spreadsheet would run, whichever delimiter it splits at."""
    lines = path.read_text("utf-8-sig").splitlines(keepends=True)
    rows = [row for delimiter in ",;\t" for row in csv.reader(lines, delimiter=delimiter)]
    return [cell for row in rows for cell in row if re.match(r'[\s"]*[-=+@]', cell)]


@given(st.lists(st.text('a1 ",;\t\r\n=+-@', max_size=6), min_size=1, max_size=3))
def test_no_text_becomes_a_formula(tmp_path_factory, row):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    write_table(path, [row])
    plain = [cell for cell in row[1:] if re.fullmatch(r"-|[-+]1+(,1+)?", cell)]
    assert set(formulas_in(path)) <= set(plain)


def test_no_name_becomes_a_formula_in_any_table(graded, tmp_path, capsys):
    roster = canvas(["Al;=1+1", 1, "A\t@B", ""], ["Bo", "=2", "A", ""])
    hand_in(tmp_path / "in", {"al_1_12_a;=1+1;.pdf": b"%PDF"})
    graded(["al_1_11_a.ipynb", "Bo.ipynb"], roster)
    mark_by_hand(tmp_path / "out", 1)
    graded([], roster)
    assert "ids as formulas: Bo (12)." in capsys.readouterr().out
    assert main(["totals", str(tmp_path / "out"), "--out", str(tmp_path / "out/totals.csv")]) == 0
    tables = list(tmp_path.glob("out/*.csv"))
    assert [formulas_in(path) for path in tables] == [[]] * 4
    assert all("Al;'=1+1" in path.read_text("utf-8") for path in tables)


def test_feedback_reaches_no_other_team_and_the_default_group_is_graded(graded, tmp_path):
    teams = {"Al": "Red", "Bo": "Blue", "Cy": "Default group", "Di": "Default group"}
    roster = moodle(
        *((name, SUBMITTED, "Yes", team) for name, team in teams.items()), more=["Group"]
    )
    # Bo's work came by mail, and Bo's number as a participant is that of the red team.
    folders = ["Red_2_assignsubmission_file", "Bo", "Default group_assignsubmission_file"]
    rows = graded([f"{folder}/a.ipynb" for folder in folders], roster)
    assert {name: row["score"] for name, row in rows.items()} == dict.fromkeys(teams, "12")
    names = zipfile.ZipFile(tmp_path / "out/feedback.zip").namelist()
    sent = [name for name in names if not name.startswith("by hand/")]
    assert sent == ["Red_2_assignsubmission_file_feedback.html"] and len(names) == 3


def test_the_other_members_of_a_canvas_group(graded, tmp_path):
    people = [["Ek, Bo", 1, "A", "", "Red"], ["Li, Al", 2, "A", "", "Red"], ["Wu", 3, "A", "", ""]]
    rows = graded(["red_1_11_a.ipynb"], canvas(*people, more=["Notes"]))
    assert rows["Li, Al"]["status"] == "unknown" and '"Group"' in rows["Li, Al"]["note"]
    rows = graded(["red_1_11_a.ipynb"], canvas(*people, more=["Group"]))
    assert marks_taken("canvas", tmp_path / "out/upload.csv") == {1: "12", 2: "12"}
    assert rows["Wu"]["status"] == "missing"


def test_a_late_download_adds_to_the_class(graded, tmp_path):
    roster = canvas(*([name, k, "A", ""] for k, name in enumerate(["Al", "Bo", "Cy", "Di"], 1)))
    hand_in(tmp_path / "in", {"cy_3_13_a.pdf": b"%PDF"})
    before = graded(["al_1_11_a.ipynb"], roster)
    rows = graded(["bo_LATE_2_12_a.ipynb"], roster, download="late")
    assert {name: rows[name] for name in ("Al", "Cy", "Di")} | {"Bo": before["Bo"]} == before
    assert (rows["Bo"]["score"], rows["Bo"]["late"]) == ("12", "yes")
    assert marks_taken("canvas", tmp_path / "out/upload.csv") == {1: "12", 2: "12"}
    assert "al_1_11_a.ipynb" in zipfile.ZipFile(tmp_path / "out/feedback.zip").namelist()


@pytest.mark.slow
def test_a_changed_answer_waits_again_with_its_old_mark_shown(graded, tmp_path, capsys):
    def handing_in(work):
        return graded(["al_1_11_a.ipynb"], canvas(["Al", 1, "A", ""]), work=work)["Al"]

    handing_in(answered())
    mark_by_hand(tmp_path / "out", 1.5)
    for _ in ("at once", "and still"):
        capsys.readouterr()
        row = handing_in(answered(residual_sums="Second thoughts."))
        assert (row["residual_sums"], row["seasonal_growth"]) == ("waiting", "1.5")
        assert "old mark was 1.5" in row["note"] and "1 waiting" in capsys.readouterr().out
        assert marks_taken("canvas", tmp_path / "out/upload.csv") == {}
    assert "old mark was 1.5" in next(tmp_path.glob("out/autograded/*/*/*.ipynb")).read_text(
        "utf-8"
    )
    mark_by_hand(tmp_path / "out", 1.5)  # The same mark again is a decision too.
    row = handing_in(answered(residual_sums="Second thoughts."))
    assert (row["score"], row["status"], row["note"]) == ("18", "graded", "")
    mark_by_hand(tmp_path / "out", 0.5)
    assert handing_in(answered())["residual_sums"] == "1.5"  # The first download, by mistake.
    assert handing_in(answered(residual_sums="Second thoughts."))["residual_sums"] == "0.5"


@pytest.mark.slow
def test_a_changed_document_waits_again(tmp_path):
    source = hand_in(tmp_path / "in", {"Al/a.ipynb": TWELVE, "Al/proofs.pdf": b"%PDF first"})
    grade(source, tmp_path / "out")
    mark_by_hand(tmp_path / "out", 1)
    assert grade(source, tmp_path / "out")["Al"]["status"] == "graded"
    hand_in(source, {"Al/proofs.pdf": b"%PDF second"})
    assert grade(source, tmp_path / "out")["Al"]["status"] == "waiting"
