"""From a platform's download to its upload."""

import re
import zipfile

import nbformat
import pytest
from classroom import PLATFORMS, Student, download, students, table
from habits import habits
from importers import marks_taken, rows_of
from submissions import SET, answered, grade, hand_in, mark_by_hand
from support import WHOLE, snapshot

from lecturelib.course import CourseError
from lecturelib.course.cli import main
from lecturelib.course.grading import commands
from lecturelib.course.grading.roster import Roster

pytestmark = pytest.mark.usefixtures("each_notebook_runs_once")


FEEDBACK_NAMES = {
    "moodle": r"[^_/]+_(\d+)_assignsubmission_file_feedback\.html",
    "canvas": r".+?_(\d{4})_\d+_.+\.(?:ipynb|py|zip)",
    "blackboard": r"HW_1_u_(\d+)_attempt_2027-03-(?:09|12)-13-05-00_feedback\.html",
    "brightspace": r"(\d+)-8812 - .+ - Mar (?:9|12), 2027 105 PM/feedback\.html",
}


@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_class_from_download_to_upload(platform, tmp_path, monkeypatch, capsys):
    count = 100 if WHOLE or platform == "moodle" else 30  # which has every habit too
    people = students(count)
    source, roster = download(tmp_path, platform, people)
    out = tmp_path / "marks? 100% #1"
    options = ("--roster", roster, "--due", "2027-03-10 23:59")

    def uploaded():
        """With the zeros that Moodle skips, which an instructor enters from our list."""
        listed = re.findall("enter it by hand: (.*)", capsys.readouterr().out)
        names = listed[-1].removesuffix(".").split("; ") if listed else []
        zeros = {s.number: "0" for s in people if s.name in names}
        return zeros | marks_taken(platform, out / "upload.csv")

    rows = grade(source, out, *options)
    assert len(rows_of(out / "grades.csv")) == count + 1
    assert uploaded() == {s.number: f"{s.habit.score}" for s in people if not s.habit.written}
    late = sum(row["late"] == "yes" for row in rows.values())
    assert late == sum(s.is_late and bool(s.habit.files) for s in people)
    listed = {row[0].removeprefix("'") for row in rows_of(out / "files.csv")}
    assert listed >= set(zipfile.ZipFile(source).namelist())

    monkeypatch.setattr(commands, "mark", None)  # Nothing is run again.
    mark_by_hand(out, 1.25)
    grade(source, out, *options)
    final = [h.score and h.score + 2.5 * h.written for h in (s.habit for s in people)]
    assert uploaded() == {s.number: f"{v:g}" for s, v in zip(people, final) if v is not None}

    with zipfile.ZipFile(out / "feedback.zip") as archive:
        named = {int(re.fullmatch(FEEDBACK_NAMES[platform], n)[1]): n for n in archive.namelist()}
        assert {s.number for s in people if s.habit.score is not None} <= set(named)
        first = archive.read(named[4000])
    assert b"17.5 of 20" in first and b"Well argued." in first
    if platform == "canvas":
        nbformat.validate(nbformat.reads(first.decode(), 4))

    before = snapshot(out)
    grade(source, out, *options)
    after = snapshot(out)
    assert {
        name for name in after if after[name] != before[name] and "gradebook" not in str(name)
    } == set()


@pytest.mark.slow
def test_marks_survive_the_revealing_of_names(tmp_path):
    people = students(3)
    out = tmp_path / "out"
    source, roster = download(tmp_path / "blind", "moodle", people, blind=True)
    assert "Participant (4000)" in grade(source, out, "--roster", roster)
    mark_by_hand(out, 2)
    source, roster = download(tmp_path / "named", "moodle", people)
    rows = grade(source, out, "--roster", roster)
    scores = {name: row["score"] for name, row in rows.items()}
    assert scores == {"Ana Li (4000)": "19", "Ana Li (4001)": "12", "Zoé Li": "19"}


@pytest.mark.slow
def test_marks_survive_the_revealing_of_names_in_canvas(tmp_path):
    out = tmp_path / "out"
    grade(hand_in(tmp_path / "a", {"anon_aB3xY_901_a.ipynb": answered()}), out)
    mark_by_hand(out, 2)
    rows = grade(hand_in(tmp_path / "b", {"liana_12_901_a.ipynb": answered()}), out)
    assert rows["liana"]["score"] == "19"


TWELVE = habits()["one wrong"].files[f"{SET}.ipynb"]
CANVAS = ["Student", "ID", "SIS Login ID", "Section"]
POSSIBLE = ["    Points Possible", "", "", ""]


@pytest.mark.parametrize(
    ("names", "roster", "upload"),
    [
        pytest.param(
            ["Jo Ek_7_assignsubmission_file/a.ipynb"],
            table(
                [
                    ["ID", "Name", "Status", "Bewertung", "Bestwertung", "Geändert", "Kommentar"],
                    ["Teilnehmer/in7", "Jö Ek", "Zur Bewertung abgegeben", "", "12,00", "-", "Gut"],
                ],
                "cp1252",
                delimiter=";",
            ),
            'ID,Bewertung,Geändert Teilnehmer/in7,"7,2",-',
            id="a translated worksheet, saved by Excel, with another maximum",
        ),
        pytest.param(
            ["Team A_2_assignsubmission_file/a.ipynb"],
            table(
                [["Identifier", "Full name", "Group", "Grade", "Maximum grade"]]
                + [[f"Participant {k}", k, f"Team {t}", "", 20] for k, t in enumerate("AAB")]
            ),
            "Identifier,Grade Participant 0,12 Participant 1,12",
            id="Moodle's teams",
        ),
        pytest.param(
            ["a_1_11_a.ipynb", "b_2_12_a.ipynb"],
            table(
                [[*CANVAS, "HW (5)"], [*POSSIBLE, 20]]
                + [["x", k, k, "A", old] for k, old in enumerate(["7.00", "EX", "3.00"])]
            ),
            "Student,ID,Section,HW (5) x,2,A,12",
            id="Canvas keeps the marks that we have none for, and excuses",
        ),
        pytest.param(
            ["Zoe ONeil/a.ipynb", "bo7/a.ipynb", "Li Wu/a.ipynb"],
            table(
                [
                    [*CANVAS, "HW (5)"],
                    [*POSSIBLE, 20],
                    ["O'Neil, Zoé", 1, "zo", "A", ""],
                    ["Ek, Bo", 2, "bo7", "A", ""],
                    ["Wu, Li", 3, "lw1", "A", ""],
                    ["Wu, Li", 4, "lw2", "A", ""],
                ]
            ),
            'Student,ID,Section,HW (5) "O\'Neil, Zoé",1,A,12 "Ek, Bo",2,A,12',
            id="folders go by login or by name, but never to one of two namesakes",
        ),
    ],
)
def test_rosters(tmp_path, names, roster, upload):
    source = hand_in(tmp_path / "in", dict.fromkeys(names, TWELVE))
    path = hand_in(tmp_path, {"roster.csv": roster}) / "roster.csv"
    grade(source, tmp_path / "out", "--roster", path)
    assert " ".join((tmp_path / "out/upload.csv").read_text("utf-8-sig").splitlines()) == upload


@pytest.mark.parametrize(
    ("roster", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04", "workbook"),
        (b"name,mark\nAna,\n", "is not Moodle's"),
        (table([CANVAS, ["Ana", 1, "a", "A"]]), "no column"),
        (table([[*CANVAS, "A (1)", "B (2)"], ["Ana", 1, "a", "A"]]), "--column.*A .1.; B"),
        (table([[*CANVAS, "A (1)"], [*POSSIBLE, 20], ["Ana", 9, "a", "A"]]), "Nobody"),
        (table([[*CANVAS, "A (1)"], ["Ana", 1, "a", "A"]]), "no maximum"),
        (table([[*CANVAS, "A (1)"], [*POSSIBLE, 0], ["Ana", 1, "a", "A"]]), "no maximum"),
        (table([[*CANVAS, "A (1)"], [*POSSIBLE, "5,000"], ["Ana", 1, "a", "A"]]), "thousands"),
        (table([[*CANVAS, "Set 03 (1)"], [*POSSIBLE, 20], ["Ana", 1, "a", "A"]]), "--column"),
        (table([[*CANVAS, "Splines (1)"], [*POSSIBLE, 20], ["Ana", 1, "a", "A"]]), "--column"),
        (table([["Identifier", "Grade", "Scale"], ["Participant 1", "", "Good"]]), "scale"),
    ],
)
def test_a_roster_that_cannot_be_used_stops_the_run_at_once(tmp_path, capsys, roster, cause):
    hand_in(tmp_path, {"in/ana_1_11_a.ipynb": TWELVE, "roster.csv": roster})
    places = ["--out", str(tmp_path / "out"), "--roster", str(tmp_path / "roster.csv")]
    assert main(["grade", str(tmp_path / "in"), "--assignment", SET, *places, "--unconfined"]) == 1
    assert re.search(cause, capsys.readouterr().err) and not (tmp_path / "out").exists()


def test_totals_join_students_by_id_and_show_what_is_open(tmp_path):
    one_wrong = habits()["one wrong"]
    people = [Student("Ana", "Li", number, one_wrong) for number in (7, 8)]
    source, roster = download(tmp_path, "canvas", people)
    grade(source, tmp_path / "one")
    second = hand_in(tmp_path / "in", {"newname_8_80_a.ipynb": answered("02_conditioning")})
    score = grade(second, tmp_path / "two", name="02_conditioning")["newname"]["score"]

    command = ["totals", str(tmp_path / "one"), str(tmp_path / "two"), "--out"]
    assert main([*command, str(roster)]) == 1
    assert main([*command, str(tmp_path / "totals.csv")]) == 0
    seven, eight = rows_of(tmp_path / "totals.csv")[1:]
    assert seven[1:5] == ["7", "12", "", "12"]
    assert seven[6:] == ["02_conditioning (missing)", SET]
    assert eight[1:5] == ["8", "12", score, f"{12 + float(score):g}"]
    assert eight[6:] == ["02_conditioning (waiting)", ""]


@pytest.mark.parametrize("headings", [("Group", "Maximum grade"), ("Gruppe", "Bestwertung")])
def test_each_member_of_a_team_gets_its_mark_and_no_stranger_does(tmp_path, headings):
    people = [("Al", "R&D_1"), ("Bo", "R&D_1"), ("Cy", "Red")]
    lines = [[f"Participant {k}", *person, "", 20] for k, person in enumerate(people)]
    roster = table([["Identifier", "Full name", headings[0], "Grade", headings[1]], *lines])
    hand_in(tmp_path, {"in/RD 1_2_assignsubmission_file/a.ipynb": TWELVE, "r.csv": roster})
    rows = grade(tmp_path / "in", tmp_path / "out", "--roster", tmp_path / "r.csv")
    assert {name: row["score"] for name, row in rows.items()} == {"Al": "12", "Bo": "12", "Cy": ""}


def test_usernames_that_start_alike_keep_their_rows_and_marks(tmp_path):
    name = "in/HW_{}_attempt_2027-03-09-13-05-00_a.ipynb".format
    roster = table([["Username", "HW [Total Pts: 20] |5"], ["s_1", ""], ["s_2", ""]])
    hand_in(tmp_path, {name("s_1"): answered(), name("s_2"): TWELVE, "r.csv": roster})
    grade(tmp_path / "in", tmp_path / "out", "--roster", tmp_path / "r.csv")
    assert rows_of(tmp_path / "out/upload.csv")[1] == ["s_2", "12"]
    mark_by_hand(tmp_path / "out", 2)
    hand_in(tmp_path, {name("t_3"): TWELVE})
    assert grade(tmp_path / "in", tmp_path / "out")["s_1"]["score"] == "19"


def test_a_column_with_another_number_is_not_guessed(tmp_path):
    roster = table([[*CANVAS, "Quiz 1 (7)", "Exam (8)"], [*POSSIBLE, 5], ["Ana", 1, "a", "A"]])
    path = hand_in(tmp_path, {"r.csv": roster}) / "r.csv"
    assert Roster(path, "quiz_01", None).column == 4
    with pytest.raises(CourseError, match="--column"):
        Roster(path, "quiz_02", None)


def test_sections_that_are_graded_apart_add_up_to_one_row_each(tmp_path, capsys):
    people = [["Li, Al", 1, "al", "A"], ["Ek, Bo", 2, "bo", "B"]]
    roster = table([[*CANVAS, "HW (5)"], [*POSSIBLE, 20], *people])
    hand_in(tmp_path, {"a/al.ipynb": TWELVE, "b/bo.ipynb": TWELVE, "r.csv": roster})
    options = ("--roster", tmp_path / "r.csv", "--due", "2027-03-10 23:59")
    outs = [tmp_path / "out" / section for section in "ab"]
    for out in outs:
        grade(tmp_path / out.name, out, *options)
    assert "--due cannot be applied" in capsys.readouterr().out
    assert main(["totals", *map(str, outs), "--out", str(tmp_path / "t.csv")]) == 0
    assert [row[1:3] for row in rows_of(tmp_path / "t.csv")[1:]] == [["2", "12"], ["1", "12"]]
