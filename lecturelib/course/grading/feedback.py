"""One student's feedback, as a page or as a notebook. It shows no hidden test and no solution."""

import re
from collections.abc import Callable, Iterator
from html import escape

import jupytext
from nbformat import v4

from lecturelib.course.grading.assignment import Assignment, Problem
from lecturelib.course.grading.marking import UNANSWERED
from lecturelib.course.grading.markup import as_typed, markdown, page, without_hints
from lecturelib.course.grading.records import Record
from lecturelib.course.grading.spreadsheet import shown

Block = tuple[str, str]  # a kind, and text

# For each kind: the HTML round it, and what turns its text into HTML.
_KINDS: dict[str, tuple[str, Callable[[str], str]]] = {
    "heading": ("<h2>{}</h2>", escape),
    "prose": ("{}", markdown),
    "code": ("<pre>{}</pre>", escape),
    "plot": ('<p><img alt="Your plot" src="{}"></p>', escape),
    "answer": ("<blockquote>{}</blockquote>", markdown),
    "right": ('<p class="note good">{}</p>', escape),
    "wrong": ('<p class="note">{}</p>', escape),
    "waiting": ('<p class="note wait">{}</p>', escape),
    "comment": ('<p class="note wait comment"><b>Comment:</b> {}</p>', as_typed),
}


def as_page(assignment: Assignment, record: Record) -> bytes:
    parts = []
    for kind, text in _blocks(assignment, record):
        frame, as_html = _KINDS[kind]
        parts.append(frame.format(as_html(text)))
    author = record.submission or record  # A team's members share one page.
    return page(f"{author.student}: {assignment.name}", "\n".join(parts))


def as_notebook(assignment: Assignment, record: Record, suffix: str) -> bytes:
    cells = [v4.new_markdown_cell(f"# Feedback on {assignment.name}")]
    for kind, text in _blocks(assignment, record):
        if kind == "heading":
            cells.append(v4.new_markdown_cell(f"## {text}"))
        elif kind == "prose":
            cells.append(v4.new_markdown_cell(text))
        elif kind == "plot":
            if suffix != ".py":  # A script cannot show it.
                cells.append(v4.new_markdown_cell(f"![Your plot]({text})"))
        else:  # Whatever a marker, a student or their code wrote stays as it was typed.
            cells.append(v4.new_raw_cell("Comment: " * (kind == "comment") + text))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = v4.new_notebook(cells=cells)
    return jupytext.writes(notebook, "py:percent" if suffix == ".py" else "ipynb").encode()


def _blocks(assignment: Assignment, record: Record) -> Iterator[Block]:
    if not record.marks:
        yield "wrong", f"This has not been graded. {record.note} Please contact your instructor."
        return
    waiting = sum(p.points for p in assignment.for_credit if record.marks[p.id].points is None)
    rest = f", with {waiting:g} waiting to be marked" if waiting else ""
    yield "prose", f"**{record.score:g} of {assignment.points:g} points**{rest}."
    for problem in assignment.problems:
        if not problem.is_warm_up or _was_tried(problem, record):
            yield from _section(problem, record)


def _was_tried(problem: Problem, record: Record) -> bool:
    mark = record.marks.get(problem.id)  # An edition without this problem may have graded it.
    return mark is not None and not mark.message.startswith(UNANSWERED)


def _section(problem: Problem, record: Record) -> Iterator[Block]:
    mark = record.marks[problem.id]
    score = f": {shown(mark.points, '?')} of {problem.points:g}"
    yield "heading", problem.title + ("" if problem.is_warm_up else score)
    if not problem.continues:
        yield "prose", re.sub(r"^#+ .*", "", without_hints(problem.statement), flags=re.M)
        if mark.code or mark.text:
            yield "prose", "**Your answer**"
        if mark.code:
            yield "code", mark.code
        for plot in record.plots.get(problem.id, []):
            yield "plot", plot
        if mark.text:
            yield "answer", mark.text
    if mark.points is None:
        yield "waiting", mark.message or "Waiting to be marked."
    elif mark.message:
        is_right = mark.has_passed if problem.is_warm_up else mark.points >= problem.points
        yield "right" if is_right else "wrong", mark.message
    if comment := record.comments.get(problem.id):
        yield "comment", comment
