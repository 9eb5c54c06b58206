import json

import pytest
from support import ROOT, copy_checkout, python, snapshot

from lecturelib.course import CourseError, pairs
from lecturelib.course.cli import main
from lecturelib.course.handout import student_version

ANSWER = {"grade": False, "grade_id": "a", "locked": False, "schema_version": 3, "solution": True}
SET = f"# %% nbgrader={json.dumps(ANSWER)}\n### BEGIN SOLUTION\nx = 42\n### END SOLUTION\n"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def replace_in(path, old, new):
    assert old in path.read_text("utf-8")
    write(path, path.read_text("utf-8").replace(old, new))


@pytest.fixture
def lesson(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = write(tmp_path / "notebooks/00_start_here.py", "# %%\nprint(6 * 7)\n")
    pairs.write(script.with_suffix(".ipynb"), pairs.read(script))
    return script.with_suffix(".ipynb")


def test_a_second_build_changes_nothing(lesson, tmp_path, capsys):
    slider = "from lecturelib.teaching import *\nslider('S', k=Control('k', [1]))(lambda ax, k: 0);"
    replace_in(lesson.with_suffix(".py"), "print(6 * 7)", f"print(6 * 7)\n{slider}")
    write(tmp_path / "solutions/01_a/01_a.py", SET)
    assert main(["build"]) == 0
    first = snapshot(tmp_path)
    assert main(["build"]) == 0
    assert snapshot(tmp_path) == first
    assert "0 of 2 notebooks updated" in capsys.readouterr().out
    printed, picture = pairs.read(lesson).cells[0].outputs
    assert printed.text == "42\n" and set(picture.data) == {"image/png", "text/plain"}
    assert "x = 42" not in (tmp_path / "exercises/01_a/01_a.py").read_text()


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_the_edited_file_wins_whatever_its_date(lesson, suffix):
    replace_in(lesson.with_suffix(suffix), "6 * 7", "6 * 8")
    lesson.with_suffix(".py" if suffix == ".ipynb" else ".ipynb").touch()
    assert pairs.synced(lesson).cells[0].source == "print(6 * 8)"


def test_two_different_edits_are_both_kept(lesson):
    replace_in(lesson, "6 * 7", "6 * 8")
    replace_in(lesson.with_suffix(".py"), "6 * 7", "6 * 9")
    with pytest.raises(CourseError, match="both edited"):
        pairs.synced(lesson)


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_build_never_overwrites_an_answer(lesson, tmp_path, capsys, suffix):
    source = write(tmp_path / "solutions/01_a/01_a.py", SET)
    handout = tmp_path / "exercises/01_a/01_a.ipynb"
    pairs.write(handout, student_version(pairs.read(source), handout))
    replace_in(handout.with_suffix(suffix), "raise NotImplementedError()", "x = 41")
    before = snapshot(handout.parent)
    assert main(["build", "01"]) == 1
    assert snapshot(handout.parent) == before
    assert "somebody's work" in capsys.readouterr().err


@pytest.mark.parametrize("code", ["1 / 0", "import warnings; warnings.warn('division')"])
def test_an_error_or_warning_fails_the_build_and_changes_nothing(lesson, tmp_path, capsys, code):
    replace_in(lesson.with_suffix(".py"), "print(6 * 7)", code)
    before = snapshot(tmp_path)
    assert main(["build"]) == 1
    assert snapshot(tmp_path) == before
    assert "division" in capsys.readouterr().err


@pytest.mark.slow
def test_a_changed_number_in_the_library_fails_nbval(tmp_path):
    copy = copy_checkout(tmp_path / "copy")
    replace_in(copy / "lecturelib/problems/datasets.py", "+ 0.5  # at noon", "- 0.5")
    lesson = next(ROOT.glob("notebooks/01_*.ipynb")).relative_to(ROOT)
    done = python("-m", "pytest", "-x", lesson, cwd=copy, check=False, PYTHONPATH=str(copy))
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout
