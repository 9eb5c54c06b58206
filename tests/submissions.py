"""Answered notebooks to hand in."""

import csv
import json
import re
from copy import deepcopy
from functools import cache

from nbgrader.api import Gradebook
from sqlalchemy import URL
from support import HERE, RELEASED, ROOT

from lecturelib.course import pairs
from lecturelib.course.cli import main
from lecturelib.course.handout import student_version, with_tests_apart

SET = "01_normal_equations"


@cache
def _versions(name):
    path = ROOT / "solutions" / name / f"{name}.ipynb"
    solutions = pairs.read(path)
    handout = with_tests_apart(student_version(solutions, path), name)
    return json.loads(json.dumps(pairs.normalized(handout))), solutions


def untouched(name=SET):
    return deepcopy(_versions(name)[0])


def answered(name=SET, **answers):
    """The solutions, as a student would have typed them, but for `answers` by problem id."""
    notebook = untouched(name)
    for cell, solved in zip(notebook["cells"], _versions(name)[1].cells):
        if (known := cell["metadata"].get("nbgrader", {})).get("solution"):
            typed = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", solved.source)
            cell["source"] = answers.get(known["grade_id"].removesuffix("_answer"), typed)
    return notebook


def as_released(folder):
    """Set 03 as the first edition handed it out, written into a course folder."""
    path = folder / "exercises/03_qr/03_qr.ipynb"
    for file in (path, path.with_suffix(".py")):
        pairs.write_whole(file, (RELEASED / "first" / f"{file.name}.txt").read_bytes())
    return path


def find(notebook, name):
    return next(i for i, cell in enumerate(notebook["cells"]) if cell["id"] == name)


def encoded(notebook):
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def hand_in(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else encoded(content))
    return folder


def grade(source, out, *options, name=SET):
    options = [*options, *HERE]
    assert (
        main(["grade", str(source), "--assignment", name, "--out", str(out), *map(str, options)])
        == 0
    )
    with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def mark_by_hand(out, points, name=SET):
    """As Formgrader would: `points` for every answer that waits, and a comment on the first."""
    with Gradebook(URL.create("sqlite", database=str(out / "gradebook.db"))) as book:
        for notebook in book.notebook_submissions(name, name):
            for entry in notebook.grades:
                if entry.auto_score is None:
                    entry.manual_score = points
            notebook.comments[0].manual_comment = "Well argued."
        book.db.commit()
