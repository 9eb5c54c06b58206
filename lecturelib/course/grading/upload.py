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
from lecturelib.course.grading.people import plain
from lecturelib.course.grading.records import Record
from lecturelib.course.grading.reports import feedback_page
from lecturelib.course.grading.roster import Roster, Row, as_folder
from lecturelib.course.grading.spreadsheet import Sheet, as_text, number_in
from lecturelib.course.pairs import write_whole

UPLOAD = "upload.csv"
FEEDBACK = "feedback.zip"
_MOODLE_SKIPS = (
    f"Moodle skips a row that has changed since the worksheet was exported, and {FEEDBACK} changes "
    f"rows. So upload {UPLOAD} first. For any later upload, export the worksheet again, or tick "
    '"Allow updating records that have been modified more recently".'
)
_PERHAPS_IN_A_GROUP = (
    "Canvas's download names only one member of each group. To give the others their marks, add "
    f'a column "{lms.GROUP}" to the roster, with each student\'s group in it.'
)


def with_roster(
    records: list[Record], roster: Roster, matched: dict[Row, Submission]
) -> list[Record]:
    """Add what the roster knows, and a record for everyone in it who has none of their own."""
    by_submission = {record.submission: record for record in records}
    members = Counter(matched.values())
    added = []
    hides_members = lms.GROUP not in roster.headings and any(map(_is_canvas_group, matched.items()))
    for row in roster.rows:
        if row not in matched:
            record = Record(row.name, note="No submission in the download is known to be theirs.")
            if hides_members:
                record = Record(row.name, note=_PERHAPS_IN_A_GROUP, absence="unknown")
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
                _read_status(record, row.cells[lms.MOODLE_STATUS])
    for record in records:
        if record.submission not in matched.values():
            record.add_note("No single row of the roster is theirs: enter the mark yourself.")
    teams = [submission for submission, count in members.items() if count > 1]
    return [record for record in records if record.submission not in teams] + added


def _is_canvas_group(match: tuple[Row, Submission]) -> bool:
    """Canvas names a file for its group, or else with the letters of its student's name."""
    row, submission = match
    letters = Counter(filter(str.isalpha, plain(submission.name)))
    is_named = submission.platform == lms.CANVAS.platform and not submission.is_blind
    return is_named and not letters <= Counter(plain(row.name))


def _read_status(record: Record, status: str) -> None:
    is_submitted = status.startswith(lms.MOODLE_SUBMITTED)
    record.late = True if re.search(lms.MOODLE_LATE, status) else False if is_submitted else None
    if status.startswith(lms.MOODLE_DRAFT):
        record.add_note("Moodle has it as a draft that was never submitted.")
    elif not is_submitted:
        record.add_note("The worksheet is older than this work. Export it again for the time.")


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
    scale = roster.maximum / assignment.points if assignment.points else 1

    marks = {}
    left_out = []
    replaced = []
    unwritable = []
    for row in roster.rows:
        record = by_row.get(row)
        old = roster.sheet.rows[row.line][roster.column].strip()
        if record is None or record.status != "graded" or old.upper() == lms.CANVAS_EXCUSED:
            # A blank cell or an old mark would overwrite whatever the platform has by now.
            left_out.append(f"{row.name} ({old or (record.status if record else 'no file')})")
            continue
        points = round((record.score or 0) * scale, 2)
        mark = f"{points:g}".replace(".", roster.decimal_sign)
        if _id_is_a_formula(row, roster):
            unwritable.append(f"{row.name} ({mark})")
            continue
        marks[row] = mark
        if number_in(old) not in (None, points):
            replaced.append(f"{row.name} ({old} to {marks[row]})")
    write_whole(folder / UPLOAD, bytes(_sheet_of(marks, roster)))
    pages = _feedback_files(folder, assignment, by_row, roster)
    write_whole(folder / FEEDBACK, _zipped(pages))

    where = f'{roster.export.platform}, in "{roster.sheet.rows[0][roster.column]}"'
    remarks = [f"{folder / UPLOAD} has {len(marks)} marks for {where}."]
    if scale != 1:
        remarks.append(f"They are scaled from {assignment.points:g} points to {roster.maximum:g}.")
    strangers = [r.student for r in records if r.submission not in (None, *matched.values())]
    lists = {
        "Not in it, so the platform keeps what it has": left_out,
        "It replaces marks in the export": replaced,
        "Not in it, for want of one row that is surely theirs": strangers,
        "Enter these yourself, since a spreadsheet would run their ids as formulas": unwritable,
        f"Send these pages of {FEEDBACK} yourself": [n for n in pages if n.startswith("by hand/")],
    }
    if roster.is_moodle:
        lists |= _moodles_objections(marks, roster.maximum)
        remarks.append(_MOODLE_SKIPS)
    elif any(record.status == "unknown" for record in records):
        remarks.append(_PERHAPS_IN_A_GROUP)
    return remarks + [f"{title}: {'; '.join(names)}." for title, names in lists.items() if names]


def _id_is_a_formula(row: Row, roster: Roster) -> bool:
    """The platform reads an id back, and would not know it with an apostrophe."""
    uploaded = {roster.headings[k] for k in roster.columns_to_upload()}
    ids = [
        row.cells[heading] for heading in uploaded & {roster.export.id, *roster.export.other_ids}
    ]
    return any(as_text([cell]) != [cell] for cell in ids)


def _moodles_objections(marks: dict[Row, str], maximum: float) -> dict[str, list[str]]:
    drafts = [r for r in marks if r.cells.get(lms.MOODLE_STATUS, "").startswith(lms.MOODLE_DRAFT)]
    locked = [row for row in marks if row.cells.get(lms.MOODLE_OPEN) == "No"]
    too_high = [row for row in marks if (number_in(marks[row]) or 0) > maximum]
    # Its importer converts a mark to a float before it tests for truth, so 0.00 is no better.
    zeros = [row for row in marks if number_in(marks[row]) == 0]
    return {
        "Graded, although Moodle has them as drafts": [row.name for row in drafts],
        "Moodle will skip these until you unlock their grades": [row.name for row in locked],
        "Moodle will skip these, which are above its maximum": [row.name for row in too_high],
        "The newest Moodle skips a mark of 0, so check these, and enter it by hand": [
            row.name for row in zeros
        ],
    }


def _sheet_of(marks: dict[Row, str], roster: Roster) -> Sheet:
    """In the export's own dialect, if the importer can read that."""
    columns = roster.columns_to_upload()
    table = [[roster.sheet.rows[0][k] for k in columns]]
    for row, mark in marks.items():
        cells = dict(enumerate(roster.sheet.rows[row.line])) | {roster.column: mark}
        table.append(as_text([cells[k] for k in columns]))
    sheet = replace(roster.sheet, rows=table)
    if allowed := roster.export.delimiters:
        sheet.delimiter = sheet.delimiter if sheet.delimiter in allowed else allowed[0]
        sheet.encoding = "utf_8_sig" if sheet.encoding == "utf_8_sig" else "utf_8"
    return sheet


def _feedback_files(
    folder: Path, assignment: Assignment, by_row: dict[Row, Record], roster: Roster
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    has_teams = lms.GROUP in roster.headings or len(set(by_row.values())) < len(by_row)
    for row, record in by_row.items():
        submission = record.submission
        assert submission is not None
        page = feedback_page(folder, record).read_bytes()
        is_native = submission.platform == roster.export.platform
        number = submission.id if is_native else row.id if roster.is_moodle else ""
        if roster.is_moodle and has_teams:  # Moodle then reads the number as that of a group.
            team = as_folder(row.cells.get(lms.GROUP, ""))
            number = number if is_native and submission.name.startswith(team) else ""
        if not number:  # The platform has no upload of theirs to attach it to.
            files[f"by hand/{record.key}.html"] = page
        elif roster.export.platform == lms.CANVAS.platform:
            files |= _for_canvas(assignment, record, page)
        else:
            name = re.sub(r"[_/\\]", " ", submission.name)  # Moodle splits at underscores.
            files[roster.export.feedback.format(name=name, id=number, stem=submission.stem)] = page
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
