"""`lecturelib grade`."""

import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from tqdm import tqdm

from lecturelib.course import CourseError
from lecturelib.course.grading import lms
from lecturelib.course.grading.assignment import Assignment
from lecturelib.course.grading.discovery import discover
from lecturelib.course.grading.documents import copy_documents
from lecturelib.course.grading.gradebook import Store
from lecturelib.course.grading.kernel import CANCELLED, Limits
from lecturelib.course.grading.marked import marked_notebook
from lecturelib.course.grading.marking import mark
from lecturelib.course.grading.records import Record
from lecturelib.course.grading.reports import GRADES, STRAY, write_reports
from lecturelib.course.grading.roster import Roster
from lecturelib.course.grading.selection import SYSTEM_FILE, HandIn, choose
from lecturelib.course.grading.upload import FEEDBACK, UPLOAD, with_roster, write_upload
from lecturelib.course.machine import program

_MOST_JOBS = 8  # by default, since each may take its whole allowance of memory


@dataclass
class _Job:
    record: Record
    hand_in: HandIn
    digest: str  # of everything that the automatic marks depend on


def grade(
    source: Path,
    assignment: Assignment,
    out: Path,
    limits: Limits,
    jobs: int | None = None,
    roster: Roster | None = None,
    due: datetime | None = None,
) -> None:
    if out.resolve().is_relative_to(source.resolve()):
        raise CourseError(
            "--out lies inside the submissions, which are never changed. Put it elsewhere."
        )
    if roster and roster.path.resolve() == (out / UPLOAD).resolve():
        raise CourseError(f"--roster takes the platform's export, and not {UPLOAD}.")
    submissions, unowned = discover(source, assignment.name)
    if roster:
        roster.name_as_listed(submissions)

    with closing(Store(out, assignment)) as store:
        keys = store.enrol(submissions)
        records = [Record(s.student, key, submission=s) for s, key in zip(submissions, keys)]
        files = [[str(file), "", SYSTEM_FILE if file.is_litter else STRAY] for file in unowned]
        pending = []
        for record, submission in zip(records, submissions):
            hand_in = choose(submission.files, assignment)
            record.note = hand_in.note
            files += [[path, record.student, use] for path, use in hand_in.uses.items()]
            copy_documents(hand_in.documents, out, record)
            if hand_in.work is None:
                continue
            record.graded_file = str(hand_in.notebook)
            causes = (assignment.fingerprint, limits, version("lecturelib"), record.note)
            digest = f"{hand_in.digest(assignment)} {record.documents} {causes}"
            if not store.is_current(record.key, digest):
                pending.append(_Job(record, hand_in, digest))
        _run_all(store, pending, sum(bool(r.graded_file) for r in records), limits, jobs)
        earlier = store.earlier_than(records)
        records += earlier
        for record in records:
            _note_who_and_when(record, due)
            if record.graded_file:
                store.fill_in(record)
                _note_why_it_waits(record)

    matched = {}
    if roster:  # This download has the better claim to a row.
        matched = roster.matched([r.submission for r in earlier if r.submission])
        matched |= roster.matched(submissions)
        records = with_roster(records, roster, matched)
    write_reports(out, assignment, records, files)
    _tell(out, records, len(earlier), strays=sum(use == STRAY for *_, use in files))
    if due and (untimed := [r.student for r in records if r.submission and r.late is None]):
        print(f"--due cannot be applied, for want of a time: {'; '.join(untimed)}.")
    if roster:
        print(*write_upload(out, assignment, records, roster, matched), sep="\n")
    elif (out / UPLOAD).exists():
        print(f"{UPLOAD} and {FEEDBACK} are from an earlier run. Add --roster to renew them.")


def _note_who_and_when(record: Record, due: datetime | None) -> None:
    submission = record.submission
    assert submission is not None
    record.late = submission.late
    if submission.platform not in ("", lms.MOODLE.platform) and not submission.is_blind:
        record.id = submission.id
    if submission.time:
        record.submitted = f"{submission.time:%Y-%m-%d %H:%M}"
        if due:
            record.late = submission.time.replace(second=0, microsecond=0) > due


def _note_why_it_waits(record: Record) -> None:
    """A missing module may be the grader's fault, and one that the instructor can mend."""
    messages = " ".join(mark.message for mark in record.marks.values())
    if any(mark.points is None and mark.is_in_doubt for mark in record.marks.values()):
        record.add_note("Its code may interfere with the checks. Read it before you mark it.")
    for name in sorted(set(re.findall(r"No module named '([\w.]+)'", messages))):
        record.add_note(f"It needs {name}, which was not handed in and is not installed.")


def _run_all(
    store: Store, pending: list[_Job], total: int, limits: Limits, jobs: int | None
) -> None:
    """The threads only wait for kernels. This one alone writes, a student at a time."""
    assignment = store.assignment
    with ThreadPoolExecutor(jobs or min(os.cpu_count() or 1, _MOST_JOBS)) as pool:
        running = {pool.submit(mark, assignment, job.hand_in, limits): job for job in pending}
        done_before = total - len(pending)
        try:
            for done in tqdm(
                as_completed(running), total=total, initial=done_before, unit="student"
            ):
                job = running.pop(done)
                run = done.result()
                assert job.hand_in.work is not None
                notebook = marked_notebook(assignment, job.hand_in.work, run, job.record.note)
                store.save(job.record, job.digest, run.marks, notebook)
        except BaseException as error:
            CANCELLED.set()
            pool.shutdown(cancel_futures=True)
            CANCELLED.clear()
            if isinstance(error, KeyboardInterrupt):
                print("\nInterrupted. Run the same command again to go on from here.")
            raise


def _tell(out: Path, records: list[Record], earlier: int, strays: int) -> None:
    for record in records:
        if record.status == "ungraded":
            print(f"Not graded: {record.student}. {record.note}")
    if earlier:
        print(f"The reports also have the {earlier} students of earlier downloads.")
    if strays:
        print(f"Files that belong to no student: {strays}. See {out / 'files.csv'}.")
    count = Counter(record.status for record in records)
    print(
        f"{count['graded']} graded, {count['waiting']} waiting for written answers to be marked, "
        f"{count['ungraded']} not graded. See {out / GRADES} and {out / 'summary.html'}."
    )
    if count["waiting"]:
        print(f'Mark them with: {program()} mark "{out}". Then run this command again.')
