"""The checks measure understanding: answers/ holds other answers to every problem that has a check.

Each `[problem_id]` table in answers/NN_slug.toml has:

- `different`: a correct answer that is not written like the solution. It passes.
- `wrong`: a typical wrong answer. It fails with a message that contains `says`.
- `shortcut`: a call of the library routine that was to be written. It fails. Where there is no
  such routine, or the problem allows it, `no_shortcut` says so.
- `also` and `shortcuts`, if present: further answers that pass, and that fail.
- `mistakes`, if present: further tables of an `answer` that fails, and what its message `says`.
"""

import re
import tomllib
from functools import cache
from pathlib import Path

import pytest
from support import SOLUTIONS

from lecturelib.course import pairs
from lecturelib.course.grading.assignment import load_assignment
from lecturelib.teaching import CheckFailed
from lecturelib.teaching.exercises import examine


@cache
def cells(path):
    return {
        c.metadata.nbgrader.grade_id: c for c in pairs.read(path).cells if "nbgrader" in c.metadata
    }


def coding_problems(path):
    marks = {name: cell.metadata.nbgrader for name, cell in cells(path).items()}
    return [name for name, mark in marks.items() if mark.grade and not mark.solution]


@cache
def assignment(path):
    return load_assignment(path.stem, None)


def answers(path, name):
    file = Path(__file__).parent / "answers" / f"{path.stem}.toml"
    return tomllib.loads(file.read_text("utf-8"))[name]


def check(path, name, answer):
    """Run one problem's test, after the solutions to earlier problems but none of their tests."""
    namespace = {"__name__": "__main__", "In": [answer]}  # as in a kernel
    problem = next(p for p in assignment(path).problems if p.id == name)
    for other, cell in cells(path).items():
        if other == f"{name}_answer":
            break
        if problem.is_warm_up and other != "setup":  # A learner may begin with it.
            continue
        if cell.cell_type == "code" and not cell.metadata.nbgrader.grade:
            exec(cell.source, namespace)
    exec(answer, namespace)
    examine(problem.check, namespace).run(problem.hidden_test)
    return True


problems = pytest.mark.parametrize(
    ("path", "name"),
    [
        pytest.param(p, name, id=f"{p.stem[:2]}-{name}")
        for p in SOLUTIONS
        for name in coding_problems(p)
    ],
)


@problems
def test_a_correct_answer_written_differently_passes(path, name):
    known = answers(path, name)
    assert all(check(path, name, a) for a in [known["different"], *known.get("also", [])])


@problems
def test_a_typical_wrong_answer_fails_with_help(path, name):
    known = answers(path, name)
    for mistake in [{"answer": known["wrong"], "says": known["says"]}, *known.get("mistakes", [])]:
        with pytest.raises(CheckFailed, match=re.escape(mistake["says"])):
            check(path, name, mistake["answer"])


@problems
def test_every_hidden_test_says_what_kind_of_input_it_tries(path, name):
    problem = next(p for p in assignment(path).problems if p.id == name)
    assert "# Input: " in problem.hidden_test
    assert re.search(r"BEGIN HIDDEN TESTS\n# Input: ", problem.solved[-1].source)


@pytest.mark.slow
@problems
def test_calling_the_library_is_no_answer(path, name):
    known = answers(path, name)
    assert ("no_shortcut" in known) != ("shortcut" in known)
    for shortcut in filter(None, [known.get("shortcut"), *known.get("shortcuts", [])]):
        with pytest.raises(CheckFailed):
            check(path, name, shortcut)
