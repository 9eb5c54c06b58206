"""`lecturelib homework` and `project`: ordinary private sets, with this term's numbers."""

import re
from pathlib import Path
from typing import Any

import jupytext
import numpy as np
from nbformat import NotebookNode, v4
from numpy.random import Generator

from lecturelib.course import CourseError, pairs
from lecturelib.course.assessment import generator, write_new
from lecturelib.course.assessment.project import project_source
from lecturelib.course.assessment.tasks import Task, tasks
from lecturelib.course.machine import program
from lecturelib.teaching.practising import png_of
from lecturelib.teaching.questions import LESSONS, makers
from lecturelib.teaching.questions.question import Question, fresh

_MOST_QUESTIONS = 4
_POINTS_BY_HAND, _POINTS_FOR_CODE = 2, 6
# A solution that leaves out a branch, such as the rejection of a step, is right on most inputs.
_HIDDEN_INPUTS = 20
_OPENING = """# Homework on lesson {lesson:02}

Run the next cell first. There are {points} points. Work the first problems on paper, and enter
exact expressions or three digits. Their checks say only that an answer is in place. The checks of
your functions try one input, and marking also tries others."""
_SET_UP = """import numpy as np

from lecturelib.teaching import expect, expect_close, without
from lecturelib.teaching.questions.question import Question"""


def write_homework(lesson: int, seed: str, out: Path) -> None:
    if lesson not in LESSONS:
        raise CourseError(f"There is no lesson {lesson}. They run from 1 to {LESSONS[-1]}.")
    name = f"homework_{lesson:02}"
    _write_set(name, homework_files(lesson, generator(seed, name)), out)


def write_project(seed: str, out: Path) -> None:
    files = project_source(generator(seed, "project"))
    _write_set("project", {name: text.encode() for name, text in files.items()}, out)


def _write_set(name: str, files: dict[str, bytes], out: Path) -> None:
    write_new(out / name, files)
    which = f'--solutions "{out}" --assignment {name}'
    print(f"Wrote {out / name}, which holds the solutions. Keep it private.")
    print(f"Hand it out with: {program()} bundle {name}.zip {which}")
    print(f"Grade it with: {program()} grade DOWNLOAD --out grades_{name} {which}")


def homework_files(lesson: int, rng: Generator) -> dict[str, bytes]:
    kinds = makers(lesson)
    cells, files = [], {}
    chosen = np.sort(rng.permutation(len(kinds))[:_MOST_QUESTIONS])
    for number, k in enumerate(chosen, 1):
        question = fresh(kinds[k], rng)
        cells += _by_hand(number, question)
        if question.draw:
            files[f"figure_{number}.png"] = png_of(question)
    for number, maker in enumerate(tasks(lesson), len(chosen) + 1):
        cells += _in_code(number, maker(rng), rng)
    points = sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in cells)
    opening = v4.new_markdown_cell(_OPENING.format(lesson=lesson, points=points))
    notebook = v4.new_notebook(cells=[opening, _cell("setup", _SET_UP), *cells])
    notebook.metadata.kernelspec = pairs.METADATA["kernelspec"]
    return files | {f"homework_{lesson:02}.py": jupytext.writes(notebook, "py:percent").encode()}


def _cell(
    name: str, source: str, points: int | None = None, is_answer: bool = False
) -> NotebookNode:
    marks = {"grade": points is not None, "grade_id": name, "locked": not is_answer}
    marks |= {"schema_version": 3, "solution": is_answer, "task": False}
    marks |= {} if points is None else {"points": points}
    return v4.new_code_cell(source, metadata={"nbgrader": marks})


def _by_hand(number: int, question: Question) -> list[NotebookNode]:
    name = f"answer_{number}"
    count = np.size(question.answer)
    form = f"a list of {count} numbers" if count > 1 else "the number"
    form = 'the letter, such as `"a"`' if question.is_a_choice else form
    figure = f"![{question.alt}](figure_{number}.png)\n\n" if question.draw else ""
    text = (
        f"## {number}. On paper\n\n*Derive · {_POINTS_BY_HAND} points*\n\n{question.statement}\n\n"
        f"{figure}Set `{name}` to {form}."
    )
    working = re.sub("^", "# ", "\n".join(question.steps), flags=re.M)
    answer = (
        f"### BEGIN SOLUTION\n{working}\n{name} = {_plain(question.answer)!r}\n### END SOLUTION"
    )
    mistakes = {why: _plain(wrong) for why, wrong in question.mistakes.items()}
    test = (
        f'key = Question("", {_plain(question.answer)!r}, [], {mistakes!r}, rtol={question.rtol})\n'
        f"expect(key.verdict({name}) is None, key.verdict({name}))"
    )
    return [
        v4.new_markdown_cell(text),
        _cell(f"by_hand_{number}_answer", answer, is_answer=True),
        _cell(f"by_hand_{number}", test, _POINTS_BY_HAND),
    ]


def _in_code(number: int, task: Task, rng: Generator) -> list[NotebookNode]:
    text = (
        f"## {number}. {task.title}\n\n*Implement · {_POINTS_FOR_CODE} points*\n\n{task.statement}"
        f"\n\n<details><summary>Hint</summary>\n\n{task.hint}\n\n</details>"
    )
    visible, *hidden = (_trial(task, rng) for _ in range(1 + _HIDDEN_INPUTS))
    test = "\n".join(
        [
            visible,
            "### BEGIN HIDDEN TESTS",
            "# Input: other values and sizes",
            *hidden,
            "### END HIDDEN TESTS",
        ]
    )
    return [
        v4.new_markdown_cell(text),
        _cell(f"{task.name}_answer", task.source(), is_answer=True),
        _cell(task.name, test, _POINTS_FOR_CODE),
    ]


def _trial(task: Task, rng: Generator) -> str:
    """A test that holds the solution's result as plain numbers, and so nothing of its method."""
    inputs = task.inputs(rng)
    written = (
        f"np.array({v.tolist()})" if isinstance(v, np.ndarray) else repr(_plain(v)) for v in inputs
    )
    call = f"got = {task.name}({', '.join(written)})"
    if task.forbidden:
        call = f"with without(*{task.forbidden}):\n    {call}"
    wanted = np.vectorize(lambda value: float(f"{value:.9g}"))(task.function()(*inputs)).tolist()
    return f'{call}\nexpect_close("The result", got, {wanted}, rtol={task.rtol}, atol=1e-10)'


def _plain(value: Any) -> Any:
    return np.asarray(value).tolist()
