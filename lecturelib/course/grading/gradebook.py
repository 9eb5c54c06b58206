"""The output folder, which is an nbgrader course: its gradebook keeps the instructor's marks."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import nbformat
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from nbformat import NotebookNode, v4
from nbgrader.api import Comment, Gradebook
from nbgrader.dbutil import ALEMBIC_DIR
from nbgrader.preprocessors import SaveCells
from sqlalchemy import URL, NullPool, create_engine

from lecturelib.course import CourseError
from lecturelib.course.grading.assignment import Assignment, grade_id
from lecturelib.course.grading.comments import SetAside
from lecturelib.course.grading.discovery import Submission
from lecturelib.course.grading.files import File
from lecturelib.course.grading.marked import plots_in
from lecturelib.course.grading.marking import Mark
from lecturelib.course.grading.migration import former_details, former_keys
from lecturelib.course.grading.people import awarded, new_key
from lecturelib.course.grading.records import Record
from lecturelib.course.pairs import write_whole

# Of the output folder. Raise it only together with a migration.
FORMAT = 3
MARKER = "grading.json"
_OVERRULED = "Marked by your instructor. The automatic check had said:"


class Store:
    def __init__(self, folder: Path, assignment: Assignment) -> None:
        self.folder = folder.resolve()
        self.assignment = assignment
        self.name = assignment.name
        self._claim()
        url = URL.create("sqlite", database=str(self.folder / "gradebook.db"))
        _stamp_if_new(url)
        with Gradebook(url) as book:
            book.update_or_create_assignment(self.name)
        handout = _without_warm_ups(assignment)
        try:
            where = {"notebook": self.name, "assignment": self.name, "db_url": url}
            SaveCells().preprocess(handout, {"nbgrader": where})
        except RuntimeError:
            raise CourseError(
                f"The problems of {self.name} are not those that {folder} was graded with. "
                "Use a new --out folder; the old marks stay where they are."
            ) from None
        # Formgrader lists the assignments in source/, and the students in submitted/.
        source = self.folder / "source" / self.name / f"{self.name}.ipynb"
        write_whole(source, nbformat.writes(handout).encode())
        self.book = Gradebook(url)

    def close(self) -> None:
        self.book.close()

    def _claim(self) -> None:
        if (self.folder / MARKER).exists():
            known = read_marker(self.folder)["assignment"]
            if known != self.name:
                raise CourseError(f"{self.folder} holds the grades of {known}. Use another --out.")
        elif any(self.folder.glob("[!.]*")):
            raise CourseError(f"{self.folder} holds other files. Give --out a new or empty folder.")
        else:
            self._write_marker({"assignment": self.name})

    def _write_marker(self, marker: dict[str, Any]) -> None:
        marker = marker | {"format": FORMAT}
        write_whole(self.folder / MARKER, json.dumps(marker, indent=1, sort_keys=True).encode())

    def enrol(self, submissions: list[Submission]) -> list[str]:
        """Each student's key: the one that they had in any earlier download, or else a new one."""
        known: dict[str, str] = read_marker(self.folder).get("keys", {})
        names = {student.id: student.last_name for student in self.book.students}
        of_format_1 = {key: name for key, name in names.items() if key not in known.values()}
        claims = []
        for submission in submissions:
            former = former_keys(submission, self.name, of_format_1.values())
            claim = [known[alias] for alias in submission.aliases if alias in known]
            claims.append(claim + [key for key in former if key in of_format_1])

        taken = {*names, *known.values()}
        keys = []
        for submission, key in zip(submissions, awarded(claims)):
            if key is None:
                key = new_key(submission.name, submission.id)
                while key in taken:
                    key = new_key(submission.name, key)
            elif key in names:  # A blind name may have been revealed.
                self._name(key, submission.student)
            taken.add(key)
            known |= dict.fromkeys(submission.aliases, key)
            keys.append(key)
        self._write_marker(read_marker(self.folder) | {"keys": known})
        return keys

    def earlier_than(self, records: list[Record]) -> list[Record]:
        """Remember these students, and return those who were only in earlier downloads."""
        marker = read_marker(self.folder)
        present = {record.key: _remembered(record) for record in records}
        students = marker.get("students", {}) | present
        self._write_marker(marker | {"students": students})
        for student in self.book.students:  # Formats 1 and 2 kept only a name and the aliases.
            aliases = [alias for alias, key in marker["keys"].items() if key == student.id]
            students.setdefault(student.id, former_details(student.last_name, aliases))
        return [_recalled(key, students[key]) for key in sorted(set(students) - set(present))]

    def _name(self, key: str, student: str) -> None:
        # Formgrader puts a name into its pages as it stands.
        harmless = student.translate(dict.fromkeys(map(ord, "<>&\"'\\")))
        self.book.update_or_create_student(key, first_name="", last_name=harmless)

    def _notebook(self, kind: str, key: str) -> Path:
        return self.folder / kind / key / self.name / f"{self.name}.ipynb"

    def _state_file(self, key: str) -> Path:
        return self._notebook("autograded", key).with_name("marks.json")

    def _state(self, key: str) -> dict[str, Any]:
        path = self._state_file(key)
        return json.loads(path.read_bytes()) if path.exists() else {}

    def _set_aside(self, key: str) -> SetAside:
        return SetAside(self._state_file(key).with_name("comments.json"))

    def _comments(self, key: str) -> dict[str, list[Comment]]:
        """By problem. Each of its answer cells has one, which may be empty."""
        graded = self.book.find_submission_notebook(self.name, self.name, key)
        by_cell = {comment.name: comment for comment in graded.comments}
        return {
            problem.id: [by_cell[name] for name in map(grade_id, problem.cells) if name in by_cell]
            for problem in self.assignment.problems
        }

    def is_current(self, key: str, digest: str) -> bool:
        return self._state(key).get("digest") == digest

    def save(
        self, record: Record, digest: str, marks: dict[str, Mark], notebook: NotebookNode
    ) -> None:
        key = record.key
        previous = self._state(key)
        self._name(key, record.student)
        with self.book.db.no_autoflush:  # or SQLAlchemy warns about nbgrader's half-made rows
            self.book.update_or_create_submission(self.name, key)
        before = _marks(previous)
        # For each problem: the manual marks that were given to answers that have been replaced.
        earlier = previous.get("earlier", {})
        comments = self._comments(key)
        set_aside = self._set_aside(key)
        for name in (problem.id for problem in self.assignment.for_credit):
            mark = marks[name]
            grade = self.book.find_grade(name, self.name, self.name, key)
            manual = [grade.manual_score, grade.extra_credit]
            old = _answer(before.get(name, mark), previous.get("documents", record.documents))
            new = _answer(mark, record.documents)
            if previous.get("stale", {}).get(name, -1) == grade.manual_score:
                old = "unknown"  # Format 2 noted that the answer had changed, and kept the mark.
            commented = old
            if set_aside.is_new and earlier.get(name) and grade.manual_score is None:
                commented = list(earlier[name])[-1]  # Older editions set only the mark aside.
            if commented != new:
                set_aside.exchange(name, comments[name], commented, new)
            if old != new:
                if manual != [None, None]:
                    earlier.setdefault(name, {})[old] = manual
                restored = earlier.get(name, {}).pop(new, [None, None])
                grade.manual_score, grade.extra_credit = restored
            waits = bool(earlier.get(name)) and grade.manual_score is None
            grade.auto_score = None if waits else mark.points
            grade.needs_manual_grade = grade.auto_score is None and grade.manual_score is None
            notes = [_changed("This answer", earlier[name])] if waits else []
            _tell_marker(notebook, name, notes + set_aside.notes(name))
        # The old marks and comments reach the disk before they leave the gradebook.
        set_aside.write()
        write_whole(self._state_file(key), json.dumps(previous | {"earlier": earlier}).encode())
        self.book.db.commit()
        for kind in ("submitted", "autograded"):
            write_whole(self._notebook(kind, key), nbformat.writes(notebook).encode())
        # Last, so that an interrupted student is graded again.
        state = {"digest": digest, "documents": record.documents, "earlier": earlier}
        automatic = {name: asdict(mark) for name, mark in marks.items()}
        write_whole(self._state_file(key), json.dumps(state | {"marks": automatic}).encode())

    def fill_in(self, record: Record) -> None:
        """The automatic marks, overruled by whatever was entered in Formgrader."""
        state = self._state(record.key)
        record.marks = _marks(state)
        if not record.marks:
            return
        graded = self.book.find_submission_notebook(self.name, self.name, record.key)
        for grade in sorted(graded.grades, key=lambda grade: grade.name):
            mark = record.marks[grade.name]
            if grade.manual_score is not None:
                if grade.manual_score != mark.points:
                    mark.message = "" if mark.points is None else f"{_OVERRULED} {mark.message}"
                mark.points = grade.manual_score
            elif earlier := state.get("earlier", {}).get(grade.name):
                mark.points = None
                record.add_note(_changed(f"The answer to {grade.name}", earlier))
            if grade.extra_credit and mark.points is not None:
                mark.points += grade.extra_credit
        set_aside = self._set_aside(record.key)
        for name, comments in self._comments(record.key).items():
            written = (comment.manual_comment for comment in comments)
            record.comments[name] = "\n\n".join(filter(None, written))
            record.withheld[name] = set_aside.of(name)
        with suppress(FileNotFoundError):  # The marks do not need it.
            stored = json.loads(self._notebook("autograded", record.key).read_bytes())
            record.plots = plots_in(nbformat.from_dict(stored))


def _without_warm_ups(assignment: Assignment) -> NotebookNode:
    """The gradebook has no place for them, so a set may gain one after it has been graded."""
    left_out = {id(cell) for p in assignment.problems if p.is_warm_up for cell in p.cells}
    cells = [cell for cell in assignment.handout.cells if id(cell) not in left_out]
    return NotebookNode(assignment.handout | {"cells": cells})


def _tell_marker(notebook: NotebookNode, problem: str, notes: list[str]) -> None:
    """Just above the cell in which the problem is marked."""
    for note in notes:
        place = [grade_id(cell) for cell in notebook.cells].index(problem)
        cell = v4.new_markdown_cell(f"**For the marker:** {note}", id=f"changed-{place}")
        notebook.cells.insert(place, cell)


def _marks(state: dict[str, Any]) -> dict[str, Mark]:
    return {name: Mark(**mark) for name, mark in state.get("marks", {}).items()}


def _answer(mark: Mark, documents: str) -> str:
    """A digest of all that a marker may have read. The spacing does not count."""
    words = f"{mark.code} {mark.text} {documents}".split()
    return hashlib.sha256(repr(words).encode()).hexdigest()[:16]


def _changed(answer: str, earlier: dict[str, list[float | None]]) -> str:
    score, extra = list(earlier.values())[-1]
    given = ([] if score is None else [f"{score:g}"]) + ([f"{extra:g} extra"] if extra else [])
    return f"{answer} changed after it was marked. Its old mark was {' and '.join(given) or 0}."


def _remembered(record: Record) -> dict[str, Any]:
    """What the reports need of a student when a later download lacks them."""
    assert record.submission is not None
    submission = record.submission
    return {
        "submission": asdict(replace(submission, files=[])),
        "files": [file.parts for file in submission.files],
        "time": submission.time and submission.time.isoformat(),
        "note": record.note,
        "graded_file": record.graded_file,
    }


def _recalled(key: str, details: dict[str, Any]) -> Record:
    submission = Submission(**details["submission"])
    time = datetime.fromisoformat(details["time"]) if details.get("time") else None
    submission.files = [File(tuple(p), bytes, handed_in=time) for p in details.get("files", [])]
    note = details.get("note", "")
    return Record(submission.student, key, note, submission, details.get("graded_file", ""))


def _stamp_if_new(url: URL) -> None:
    """Record the schema's version. nbgrader would run `alembic`, which may not be on the PATH."""
    with create_engine(url, poolclass=NullPool).begin() as connection:
        database = MigrationContext.configure(connection)
        if database.get_current_revision() is None:
            database.stamp(ScriptDirectory(ALEMBIC_DIR), "head")


def read_marker(folder: Path) -> dict[str, Any]:
    try:
        known = json.loads((folder / MARKER).read_bytes())
    except (OSError, ValueError):
        raise CourseError(f"{folder} is not a folder that `lecturelib grade` wrote.") from None
    if known["format"] > FORMAT:
        raise CourseError(f"{folder} was written by a newer lecturelib. Upgrade to use it.")
    return dict(known)
