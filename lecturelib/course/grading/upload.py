"""The way back to the platform: upload.csv in its own format, and feedback.zip."""

import io
import re
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from lecturelib.course.grading import feedback, lms
from lecturelib.course.grading.assignment import Assignment
from lecturelib.course.grading.discovery import Submission
from lecturelib.course.grading.records import Record
from lecturelib.course.grading.reports import feedback_page
from lecturelib.course.grading.roster import Roster, Row
from lecturelib.course.grading.spreadsheet import as_text, number_in
from lecturelib.course.pairs import write_whole

UPLOAD = "upload.csv"
FEEDBACK = "feedback.zip"


def with_roster(
    records: list[Record], roster: Roster, matched: dict[Row, Submission]
) -> list[Record]:
    """Add what the roster knows, and a record for everyone in it who has none of their own."""
    by_submission = {record.submission: record for record in records}
    members = Counter(matched.values())
    added = []
    for row in roster.rows:
        if row not in matched:
            record = Record(row.name, note="No submission in the download is known to be theirs.")
            added.append(record)
        elif members[matched[row]] > 1:
            record = replace(by_submission[matched[row]], student=row.name)
            record.add_note(f"In {matched[row].student}.")
            added.append(record)
        else:
            record = by_submission[matched[row]]
        record.id = row.id or record.id  # the same, however each set was handed in
        if roster.is_moodle:  # Its numbers change with the assignment, and it knows of extensions.
            record.id = row.cells.get(lms.MOODLE_EMAIL, "")
            if row in matched and lms.MOODLE_STATUS in row.cells:
                record.submitted = row.cells.get(lms.MOODLE_TIME, "")
                record.late = bool(re.search(lms.MOODLE_LATE, row.cells[lms.MOODLE_STATUS]))
    for record in records:
        if record.submission not in matched.values():
            record.add_note("No single row of the roster is theirs: enter the mark yourself.")
    teams = [submission for submission, count in members.items() if count > 1]
    return [record for record in records if record.submission not in teams] + added


def write_upload(
    folder: Path,
    assignment: Assignment,
    records: list[Record],
    roster: Roster,
    matched: dict[Row, Submission],
) -> list[str]:
    """After `write_reports`, write both files. Return what to know before uploading them."""
    by_submission = {record.submission: record for record in records}
    by_row = {row: by_submission[submission] for row, submission in matched.items()}
    maximum = number_in(roster.maximum)
    scale = maximum / assignment.points if maximum and assignment.points else 1

    table = _as_text(roster)
    blank = []
    replaced = []
    for row in roster.rows:
        record = by_row.get(row)
        old = table[row.line][roster.column]
        if record is None or record.status != "graded" or old == lms.CANVAS_EXCUSED:
            # An old mark stays, since Canvas would take a blank as an order to erase it.
            blank.append(f"{row.name} ({old or (record.status if record else 'missing')})")
            continue
        points = round((record.score or 0) * scale, 2)
        new = f"{points:g}".replace(".", "," if re.search(r",\d\d?$", roster.maximum) else ".")
        table[row.line][roster.column] = new
        if number_in(old) not in (None, points):
            replaced.append(f"{row.name} ({old} to {new})")
    write_whole(folder / UPLOAD, bytes(replace(roster.sheet, rows=table)))
    write_whole(folder / FEEDBACK, _zipped(_feedback_files(folder, assignment, by_row, roster)))

    count = len(roster.rows) - len(blank)
    column = roster.sheet.rows[0][roster.column]
    remarks = [f'{folder / UPLOAD} has {count} marks for {roster.export.platform}, in "{column}".']
    if scale != 1:
        remarks.append(f"They are scaled from {assignment.points:g} points to its {maximum:g}.")
    strangers = [r.student for r in records if r.submission not in (None, *matched.values())]
    lists = {
        "Left as exported": blank,
        "It replaces marks in the export": replaced,
        "Not in it, for want of one row that is surely theirs": strangers,
    }
    return remarks + [f"{title}: {'; '.join(names)}." for title, names in lists.items() if names]


def _as_text(roster: Roster) -> list[list[str]]:
    """Students write some of the cells. Those that the platform reads back stay as they are."""
    read_back = (roster.export.id, *roster.export.other_ids, lms.MOODLE_COMMENTS)
    is_free = [heading not in read_back for heading in roster.headings]
    headings, *rows = roster.sheet.rows
    safe = [
        [as_text(cell) if free else cell for cell, free in zip(row, is_free)] + row[len(is_free) :]
        for row in rows
    ]
    return [headings, *safe]


def _feedback_files(
    folder: Path, assignment: Assignment, by_row: dict[Row, Record], roster: Roster
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for row, record in by_row.items():
        submission = record.submission
        assert submission is not None
        page = feedback_page(folder, record).read_bytes()
        is_native = submission.platform == roster.export.platform
        if is_native and submission.platform == lms.CANVAS.platform:
            files |= _for_canvas(assignment, record, page)
        elif is_native or roster.is_moodle:
            name = re.sub(r"[_/\\]", " ", submission.name)  # Moodle splits at underscores.
            number = submission.id if is_native else row.id
            files[roster.export.feedback.format(name=name, id=number, stem=submission.stem)] = page
        else:  # The platform has no upload of theirs to attach it to.
            files[f"by hand/{record.key}.html"] = page
    return files


def _for_canvas(assignment: Assignment, record: Record, page: bytes) -> dict[str, bytes]:
    """Canvas hands feedback back under the name of the student's own file, so it has that type."""
    assert record.submission is not None
    files = record.submission.files
    graded = [f for f in files if record.graded_file.startswith(str(f))]
    for file in graded or files:
        if file.suffix == ".zip":
            return {file.parts[-1]: _zipped({"feedback.html": page})}
        if file.suffix in (".ipynb", ".py") or graded:
            return {file.parts[-1]: feedback.as_notebook(assignment, record, file.suffix)}
    return {}


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            # With no date, the same feedback gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
