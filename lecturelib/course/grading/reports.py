"""grades.csv, files.csv, a feedback page for each student, and the class summary."""

import re
from collections import defaultdict
from html import escape
from math import inf
from pathlib import Path
from statistics import mean, median

from lecturelib.course.grading import feedback
from lecturelib.course.grading.assignment import Assignment, Problem
from lecturelib.course.grading.markup import as_typed, page
from lecturelib.course.grading.records import Record
from lecturelib.course.grading.spreadsheet import Sheet, as_text, shown
from lecturelib.course.pairs import write_whole

GRADES = "grades.csv"
STRAY = "belongs to no student"
_FAULTS_SHOWN = 3
_LATE = {True: "yes", False: "no", None: ""}


def write_reports(
    folder: Path, assignment: Assignment, records: list[Record], files: list[list[str]]
) -> None:
    """`files` has a row for each file of the download: its path, its student, and its use."""
    for record in records:
        if record.submission:
            write_whole(feedback_page(folder, record), feedback.as_page(assignment, record))
    write_whole(folder / "summary.html", _summary(assignment, records, files))
    write_table(folder / "files.csv", [["file", "student", "use"], *sorted(files)])
    write_table(folder / GRADES, _grades(assignment, records))


def feedback_page(folder: Path, record: Record) -> Path:
    return folder / "feedback" / f"{record.key}.html"


def write_table(path: Path, rows: list[list[str]]) -> None:
    write_whole(path, bytes(Sheet([as_text(row) for row in rows])))


def _grades(assignment: Assignment, records: list[Record]) -> list[list[str]]:
    names = [problem.id for problem in assignment.for_credit]
    rows = [["student", "score", "max_score", "status", "note", *names, "id", "submitted", "late"]]
    for r in records:
        overall = [r.student, shown(r.score), shown(assignment.points), r.status, r.note]
        each = [shown(r.marks[name].points, "waiting") if r.marks else "" for name in names]
        rows.append([*overall, *each, r.id, r.submitted, _LATE[r.late]])
    return rows


def _table(headings: list[str], rows: list[list[str]]) -> str:
    """The cells are HTML already."""
    lines = ["".join(f"<th>{heading}</th>" for heading in headings)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _summary(assignment: Assignment, records: list[Record], files: list[list[str]]) -> bytes:
    graded = [record for record in records if record.marks]
    body = f"<p>{len(graded)} of {len(records)} students were graded."
    if graded:
        middle = median(record.score or 0 for record in graded)
        body += f" The median so far is {middle:g} of {assignment.points:g}."

    problems = sorted(_problem_row(problem, graded) for problem in assignment.for_credit)
    body += "</p><h2>Problems, hardest first</h2>"
    body += _table(
        ["Problem", "Mean mark", "Waiting", "Commonest faults"], [p[1] for p in problems]
    )

    if comments := [row for p in assignment.for_credit for row in _comment_rows(p, graded)]:
        body += "<h2>Your comments</h2>"
        body += _table(["Problem", "Comment", "Students"], comments)

    body += "<h2>Students</h2>"
    body += _table(
        ["Student", "Score", "Status", "Handed in", "Note"], [*map(_student_row, records)]
    )

    body += '<h2>Files</h2><p><a href="files.csv">files.csv</a> says what became of each one.</p>'
    strays = [[escape(path)] for path, student, use in files if not student and use == STRAY]
    if strays:
        body += _table(["These belong to no student"], strays)
    return page(f"Class summary: {assignment.name}", body)


def _problem_row(problem: Problem, graded: list[Record]) -> tuple[float, list[str]]:
    """The mean share of the points, to sort by, and the row."""
    marks = [record.marks[problem.id] for record in graded]
    known = [mark for mark in marks if mark.points is not None]
    share = mean((mark.points or 0) / (problem.points or 1) for mark in known) if known else inf
    faults = defaultdict(list)  # Messages that differ only in their numbers are one fault.
    for mark in known:
        if mark.message and (mark.points or 0) < problem.points:
            text = f"Hidden test: {mark.hidden_fault}" if mark.hidden_fault else mark.message
            faults[re.sub(r"-?\d[\w.+-]*", "", text)].append(text)
    commonest = sorted(faults.values(), key=len, reverse=True)[:_FAULTS_SHOWN]
    common = "<br>".join(f"{escape(texts[0])} ({len(texts)})" for texts in commonest)
    waiting = str(len(marks) - len(known))
    return share, [escape(problem.title), f"{share:.0%}" if known else "", waiting, common]


def _comment_rows(problem: Problem, graded: list[Record]) -> list[list[str]]:
    """One for each different comment, the commonest first."""
    students = defaultdict(list)
    for record in graded:
        if comment := record.comments.get(problem.id, "").strip():
            students[comment].append(_linked_name(record))
        for comment in record.withheld.get(problem.id, []):
            withheld = f"{_linked_name(record)} (not sent: it was on an earlier answer)"
            students[comment.strip()].append(withheld)
    commonest = sorted(students.items(), key=lambda pair: len(pair[1]), reverse=True)
    return [
        [escape(problem.title), f'<div class="comment">{as_typed(text)}</div>', "; ".join(names)]
        for text, names in commonest
    ]


def _linked_name(record: Record) -> str:
    name = escape(record.student)
    return f'<a href="feedback/{record.key}.html">{name}</a>' if record.submission else name


def _student_row(record: Record) -> list[str]:
    when = escape(record.submitted) + (" <b>late</b>" if record.late else "")
    return [_linked_name(record), shown(record.score), record.status, when, escape(record.note)]
