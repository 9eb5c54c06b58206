"""A learner's work survives other editors, new editions and interruptions."""

import os
import shutil
from itertools import count

import jupytext
import nbformat
import pytest
from submissions import as_released
from support import ROOT, run, snapshot

from lecturelib.course import pairs, update
from lecturelib.course.cli import main
from lecturelib.course.contents import CourseContents

LESSON = "notebooks/00_start_here.ipynb"
SET = "exercises/03_qr/03_qr.ipynb"
STUB = "raise NotImplementedError()"


def lesson(folder, text):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    pairs.write(folder / LESSON, notebook)


def edit(file, old, new, age=0):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), "utf-8")
    os.utime(file, (file.stat().st_mtime - age,) * 2)


def text_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


def kept(folder):
    return "".join(content.decode() for content in snapshot(folder / "kept").values())


@pytest.fixture
def course(tmp_path, monkeypatch):
    """A course of the first edition, with one short lesson and one set."""
    folder = tmp_path / "mon cours é"
    lesson(folder, "first edition")
    as_released(folder)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def edition(tmp_path, monkeypatch):
    folder = tmp_path / "edition"
    lesson(folder, "second edition")
    shutil.copytree((ROOT / SET).parent, (folder / SET).parent)
    monkeypatch.setattr(update, "material", lambda: folder)
    return folder


@pytest.fixture
def lab(course):
    return CourseContents(root_dir=str(course))


@pytest.mark.parametrize("age", [-60, 60], ids=["newer", "older"])
@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_lab_opens_whichever_file_was_edited_whatever_its_date(course, lab, suffix, age):
    lab.save(lab.get(SET), SET)
    edit((course / SET).with_suffix(suffix), STUB, "mine = 1", age)
    assert "mine = 1" in text_of(lab.get(SET)["content"])
    assert all("mine = 1" in file.read_text("utf-8") for file in (course / SET).parent.glob("03*"))
    assert not kept(course)


@pytest.mark.parametrize("newer", [".py", ".ipynb"])
def test_of_two_edits_the_newer_opens_and_the_older_is_kept(course, lab, newer):
    for suffix in (".py", ".ipynb"):
        which = "new" if suffix == newer else "old"
        edit((course / SET).with_suffix(suffix), STUB, f"{which}_work = 1", 60 * (which == "old"))
    assert "new_work" in text_of(lab.get(SET)["content"]) and "old_work" in kept(course)


def test_a_blank_file_from_git_never_replaces_answers(course, lab):
    edit(course / SET, STUB, "mine = 1", age=60)
    shutil.copy((ROOT / SET).with_suffix(".py"), (course / SET).parent)
    assert "mine = 1" in text_of(lab.get(SET)["content"])


def test_a_damaged_file_is_kept_and_the_other_opens(course, lab):
    edit((course / SET).with_suffix(".py"), STUB, "mine = 1")
    (course / SET).write_text('{"cells": [cut off')
    assert "mine = 1" in text_of(lab.get(SET)["content"]) and "cut off" in kept(course)


def test_saving_keeps_an_edit_that_was_made_outside_meanwhile(course, lab):
    opened = lab.get(SET)
    edit((course / SET).with_suffix(".py"), STUB, "outside = 1")
    lab.save(opened, SET)
    assert "outside = 1" in kept(course)


def test_a_learner_sees_one_file_for_each_notebook(course, lab):
    (course / "exercises/03_qr/helpers.py").touch()
    (course / "exercises/03_qr/checks.json").touch()
    names = {entry["name"] for entry in lab.get("exercises/03_qr")["content"]}
    assert names == {"03_qr.ipynb", "helpers.py"}


def study(course, suffix=".ipynb"):
    file = (course / SET).with_suffix(suffix)
    notebook = pairs.read(file)
    cells = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in notebook.cells}
    cells["mirror_answer"].source = "def mirror(a):\n    return helper(a)"
    cells["pivots"].source = "My proof."
    notebook.cells[-3].source += "\n\nTyped into the question."
    helper = nbformat.v4.new_code_cell("def helper(a):\n    return a")
    notebook.cells.insert(notebook.cells.index(cells["mirror_answer"]), helper)
    jupytext.write(notebook, file, fmt="py:percent" if suffix == ".py" else "ipynb")
    edit((course / LESSON).with_suffix(suffix), "first edition", "first edition, with my note")


def assert_up_to_date_with_the_work(course):
    for suffix in (".ipynb", ".py"):
        notebook = pairs.read((course / SET).with_suffix(suffix))
        text = text_of(notebook)
        assert 'check_answer("03_qr", "mirror")' in text and "expect_close(" not in text
        assert text.index("## 2.") < text.index("def helper") < text.index("return helper(a)")
        assert "My proof." in text and "Typed into the question." in text
        assert len(notebook.cells) == len(pairs.read(ROOT / SET).cells) + 2
        assert text_of(pairs.read((course / LESSON).with_suffix(suffix))) == "second edition"
    assert "with my note" in kept(course)


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_update_carries_the_work_over_and_a_second_changes_nothing(course, edition, suffix):
    study(course, suffix)
    assert main(["update"]) == 0
    assert_up_to_date_with_the_work(course)
    before = snapshot(course)
    assert main(["update"]) == 0
    assert snapshot(course) == before


def test_notebooks_that_were_only_run_and_saved_are_just_replaced(course, edition, lab):
    for name in (LESSON, SET):
        model = lab.get(name)
        model["content"].cells.append(nbformat.v4.new_code_cell(""))
        lab.save(model, name)
    assert main(["update"]) == 0
    assert (course / SET).read_bytes() == (ROOT / SET).read_bytes() and not kept(course)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_an_update_can_be_interrupted_at_any_write(course, edition, tmp_path, monkeypatch, suffix):
    study(course, suffix)
    write = pairs.write_whole
    for last in count():
        copy = shutil.copytree(course, tmp_path / f"try{last}")
        monkeypatch.chdir(copy)
        writes = count()

        def failing(path, content, writes=writes, last=last):
            if next(writes) == last:
                raise KeyboardInterrupt
            write(path, content)

        monkeypatch.setattr(pairs, "write_whole", failing)
        finished = main(["update"]) == 0
        monkeypatch.setattr(pairs, "write_whole", write)
        assert any(b"My proof." in text for text in snapshot((copy / SET).parent).values())
        assert main(["update"]) == 0
        assert_up_to_date_with_the_work(copy)
        if finished:
            break
    assert last >= 6


def git(folder, *arguments):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    return run("git", *identity, *arguments, cwd=folder).stdout


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("commits", [False, True], ids=["saved", "committed"])
def test_a_clone_is_updated_where_git_pull_would_refuse(course, edition, monkeypatch, commits):
    for name in ("start.py", "gone.txt", "tinkered.txt"):
        (course / name).write_text("first")
    (course / ".gitignore").write_text("/kept/")
    git(course, "init")
    git(course, "add", ".")
    git(course, "commit", "-m", "first")
    clone = course.with_name("clone")
    git(course, "clone", ".", clone)
    shutil.copytree(edition, course, dirs_exist_ok=True)
    (course / "gone.txt").unlink()
    for name in ("start.py", "tinkered.txt", "new.txt"):
        (course / name).write_text("second")
    git(course, "add", ".")
    git(course, "commit", "-m", "second")

    study(clone)
    (clone / "tinkered.txt").write_text("my change")
    if commits:
        git(clone, "commit", "-am", "my work")
    monkeypatch.chdir(clone)
    assert main(["update"]) == 0
    assert_up_to_date_with_the_work(clone)
    assert "my change" in kept(clone) and not (clone / "gone.txt").exists()
    assert {"second"} == {(clone / n).read_text() for n in ("start.py", "tinkered.txt", "new.txt")}
    assert git(clone, "status", "--porcelain").split() == ["M", SET, "M", SET[:-5] + "py"]
    assert not git(clone, "log", "HEAD..@{upstream}")
    assert ("my work" in git(clone, "log")) == commits
