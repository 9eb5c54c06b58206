"""Practice, exams and homework, from the command to what a student or a marker gets."""

import re
import zipfile
from pathlib import Path

import jupytext
import numpy as np
import pytest
from submissions import grade, hand_in

from lecturelib.course.assessment import generator
from lecturelib.course.assessment.exam import exam_files
from lecturelib.course.assessment.homework import homework_files
from lecturelib.course.cli import main
from lecturelib.teaching import CheckFailed, practice
from lecturelib.teaching.questions import LESSONS, makers
from lecturelib.teaching.questions.lesson_01 import line_through_three_points

ROOT = Path(__file__).parents[2]


def text_of(html):
    return re.sub(r'src="data:[^"]*"', "", html.decode().replace("\r\n", "\n"))


def code_of(lesson, seed):
    source = homework_files(lesson, generator(seed, "test"))[f"homework_{lesson:02}.py"]
    cells = jupytext.reads(source.decode(), "py:percent").cells
    return [cell for cell in cells if cell.cell_type == "code"]


def test_every_lesson_has_enough_questions_and_points_to_them():
    for lesson in LESSONS:
        assert len(makers(lesson)) >= (4 if lesson <= 16 else 2)
        (source,) = ROOT.glob(f"notebooks/{lesson:02}_*.py")
        assert f"practice({lesson})" in source.read_text("utf-8")


def test_practice_judges_an_answer_however_it_is_typed():
    asked = practice(1, makers(1).index(line_through_three_points) + 1, seed=3)
    question = asked._question
    a, b = question.answer
    for typed in (
        f"{a:.3g}, {b:.3g}",
        f"({6 * a:g}/6; sqrt(4)*{b}/2)",
        f"{a} {b}".replace("-", "−"),
    ):
        assert str(asked.check(typed)) == "Right."
    assert str(asked.check(a, b)) == str(asked.check([a, b])) == "Right."
    for why, wrong in question.mistakes.items():
        assert question.diagnosis(wrong) != why or why in str(asked.check(wrong))
    assert "1 is right" in str(asked.check(a, 1000))
    for nonsense in ("", "x", "__import__('os')", "1/0", "9^9^9^9", "sqrt(-1)", "sqrt((1, 2))"):
        assert "Write numbers" in str(asked.check(nonsense))
    assert question.steps[-1] in str(asked.solution())
    with pytest.raises(ValueError, match="no lesson 40"):
        practice(40)


def test_an_exam_follows_its_seed_and_its_versions_are_equally_long():
    files = exam_files(range(1, 11), 60, 3, "autumn")
    assert files == exam_files(range(1, 11), 60, 3, "autumn")
    papers = [text_of(files[f"exam{version}.html"]) for version in ("", "_B", "_C")]
    marks = [re.findall(r'"marks">(\d+)', paper) for paper in papers]
    assert marks[0] == marks[1] == marks[2] and 28 <= sum(map(int, marks[0])) <= 30
    assert len({paper.partition("<section>")[2] for paper in papers}) == 3
    assert "autumn" not in papers[0] and "mistakes:" not in papers[0]
    assert text_of(exam_files(range(1, 11), 60, 3, "spring")["exam.html"]) != papers[0]
    assert "10. " in text_of(files["revision.html"]) and "<h2>11. " not in text_of(
        files["revision.html"]
    )


def test_every_formula_of_the_bank_is_typeset():
    for html in exam_files(LESSONS, 480, 1, "all").values():
        assert not re.search(r"\$|\\[a-zA-Z]|<code>", text_of(html))


def test_the_mock_exam_is_what_its_seed_gives():
    for name, html in exam_files(range(1, 17), 90, 1, "mock").items():
        assert text_of((ROOT / "docs/mock" / name).read_bytes()) == text_of(html)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("exam --lessons 3-1", "like 1-7,9"),
        ("exam --lessons 1-99", "from 1 to 21"),
        ("exam --lessons 2 --minutes 180", "only"),
        ("exam --minutes 1", "too short"),
        ("homework 30", "no lesson 30"),
    ],
)
def test_an_impossible_request_says_why(words, cause, tmp_path, capsys):
    assert main([*words.split(), "--seed", "s", "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_no_paper_is_replaced(tmp_path):
    def status(seed):
        return main(["exam", "--lessons", "1", "--seed", seed, "--out", str(tmp_path)])

    assert status("a") == status("a") == 0
    before = (tmp_path / "key.html").read_bytes()
    assert status("b") == 1 and (tmp_path / "key.html").read_bytes() == before


@pytest.mark.parametrize("lesson", LESSONS)
def test_homework_passes_its_own_solutions_and_not_last_years(lesson):
    ours, old = code_of(lesson, "this year"), code_of(lesson, "last year")
    namespace = {}
    for cell in ours:
        exec(cell.source, namespace)
    for cell in old[-4::2]:  # the two functions
        exec(cell.source, namespace)
    for cell in ours[-3::2]:
        with (
            pytest.raises((CheckFailed, TypeError, ValueError, IndexError)),
            np.errstate(all="ignore"),
        ):
            exec(cell.source, namespace)


@pytest.mark.slow
def test_homework_from_the_command_to_the_upload(tmp_path):
    private, name = tmp_path / "private", "homework_06"
    assert main(["homework", "6", "--seed", "a secret phrase", "--out", str(private)]) == 0
    assert main(["bundle", str(tmp_path / "b.zip"), "--solutions", str(private)]) == 0
    solved = jupytext.read(private / name / f"{name}.py")
    answers = {i: cell.source for i, cell in enumerate(solved.cells) if "BEGIN SOL" in cell.source}
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        assert not [file for file in archive.namelist() if "/assessment/" in file]
        own = {Path(f).name: archive.read(f) for f in archive.namelist() if f"/{name}/" in f}
    handed_out = b"".join(own.values()).decode(errors="replace")
    assert "secret phrase" not in handed_out and "key = Question" not in handed_out
    for answer in answers.values():
        last_line = answer.partition("### END")[0].strip().splitlines()[-1].strip()
        assert last_line not in handed_out

    def answered(count):
        notebook = jupytext.reads(own[f"{name}.ipynb"].decode(), "ipynb")
        for i in list(answers)[:count]:
            notebook.cells[i].source = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", answers[i])
        return notebook

    files = {f"s{count}/{name}.ipynb": answered(count) for count in (1, 4, 6)}
    roster = tmp_path / "roster.csv"
    roster.write_text(
        "Username,Last Name,First Name,Homework [Total Pts: 20 Score] |1\n"
        "s1,A,A,\ns4,B,B,\ns6,C,C,\n"
    )
    options = "--solutions", private, "--roster", roster, "--column", "Homework"
    grade(hand_in(tmp_path / "in", files), tmp_path / "out", *options, name=name)
    upload = (tmp_path / "out/upload.csv").read_text("utf-8-sig").splitlines()
    assert [float(line.split(",")[-1].strip('"')) for line in upload[1:]] == [2, 8, 20]
