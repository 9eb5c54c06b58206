"""Parse the command line and run one command."""

import argparse
import io
import sys
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from lecturelib.course import CourseError, lab, layout, machine


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"must be a whole number above 0, not {text}")
    return int(text)


def _moment(text: str) -> datetime:
    try:
        return datetime.strptime(text.replace("T", " "), "%Y-%m-%d %H:%M")
    except ValueError:
        raise argparse.ArgumentTypeError(f'must be like "2027-03-01 23:59", not {text}') from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lecturelib", description="Least Squares: from Normal Equations to Ill-Posed Problems"
    )
    parser.add_argument("--version", action="version", version=version("lecturelib"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    init = command("init", "Copy the lessons and exercises to DIR. Never overwrites a file.")
    init.add_argument("folder", metavar="DIR", type=Path)

    opener = command("lab", "Open the course in JupyterLab, laying it out first if needed.")
    here = f"default: the course around the current folder, or else ./{layout.DEFAULT_FOLDER}"
    opener.add_argument("folder", metavar="DIR", type=Path, nargs="?", help=here)
    opener.add_argument(
        "--show-all",
        action="store_true",
        help="also list the .py files and the library's",
    )

    check = command("check", "Check your answers to one set, or show your progress on all.")
    what = "a notebook, or a course folder; default: the current folder"
    check.add_argument("file", metavar="PATH", type=Path, nargs="?", default=Path(), help=what)
    check.add_argument("--full", action="store_true", help="also run the hidden tests")

    worked = command("solution", "Print the worked solution of a problem.")
    worked.add_argument("set", metavar="SET", help="its number, such as 3")
    worked.add_argument("problem", metavar="PROBLEM", help="its number within the set")

    command("update", "Bring the course in this folder up to date, keeping your work.")

    bundle = command("bundle", "Write a zip to hand out, without the solutions.")
    bundle.add_argument("file", metavar="FILE.zip", type=Path)
    which = "a set of your own to hand out; may be repeated"
    bundle.add_argument("--assignment", action="append", default=[], metavar="NAME", help=which)

    grade = command("grade", "Grade a class, with each student's code confined to its own folder.")
    grade.add_argument("submissions", metavar="SUBMISSIONS", type=Path, help="a folder or a zip")
    grade.add_argument("--assignment", required=True, metavar="NN_slug")
    grade.add_argument("--out", required=True, metavar="DIR", type=Path)
    grade.add_argument(
        "--jobs", type=_positive, help="students at a time; default: the cores, up to 8"
    )
    export = "your platform's worksheet or gradebook; also writes upload.csv and feedback.zip"
    grade.add_argument("--roster", metavar="FILE", type=Path, help=export)
    grade.add_argument("--column", metavar="TITLE", help="the roster's column for these marks")
    deadline = "flag later submissions, where the download has times"
    grade.add_argument("--due", metavar="'YYYY-MM-DD HH:MM'", type=_moment, help=deadline)
    danger = "run the students' code with all your rights, where it cannot be confined"
    grade.add_argument("--unconfined", action="store_true", help=danger)

    totals = command("totals", "Add up the scores of several graded sets.")
    totals.add_argument("folders", metavar="DIR", type=Path, nargs="+", help="as written by grade")
    totals.add_argument("--out", required=True, metavar="FILE.csv", type=Path)

    mark = command("mark", "Open Formgrader on a graded folder, to mark the written answers.")
    mark.add_argument("folder", metavar="DIR", type=Path)

    exam = command("exam", "Write a paper to print, its key, and a revision sheet.")
    exam.add_argument("--lessons", default="1-16", metavar="LIST", help="such as 1-7,9 (1-16)")
    exam.add_argument("--minutes", type=_positive, help="its length (90, or what the lessons fill)")
    exam.add_argument("--versions", type=_positive, default=1, help="with other numbers (1)")
    homework = command(
        "homework", "Write a private set on one lesson, with new numbers and formulas."
    )
    homework.add_argument("lesson", metavar="LESSON", type=_positive, help="its number, such as 7")
    project = command("project", "Write a private set with a survey whose truth is secret.")
    for setter in (exam, homework, project):
        secret = "a phrase that students cannot guess; the same one gives the same result"
        setter.add_argument("--seed", required=True, metavar="TEXT", help=secret)
        setter.add_argument("--out", required=True, metavar="DIR", type=Path)

    slides = command("slides", "Write a reveal.js deck for each lesson.")
    book = command("book", "Write the course as a static site, with the decks.")
    for writer in (slides, book):
        writer.add_argument("--out", required=True, metavar="DIR", type=Path)
        writer.add_argument("--still", action="store_true", help="quickly, with no working sliders")

    build = command("build", "Sync the pairs, run the notebooks and regenerate exercises/.")
    build.add_argument("names", metavar="NN", nargs="*", help="lessons to build; default: all")

    for server in (opener, mark):
        server.add_argument("--no-browser", action="store_true", help="only print the address")
        server.add_argument("--port", type=int, help="default: 8888, or the next that is free")
    for runner in (check, grade):
        runner.add_argument("--timeout", type=_positive, default=30, help="seconds for a cell (30)")
        runner.add_argument(
            "--memory", type=_positive, default=2000, help="MB for a student (2000)"
        )
    for user in (build, bundle, grade):
        user.add_argument("--solutions", metavar="DIR", type=Path, help="a folder of your own sets")
    return parser


def _grade(given: argparse.Namespace) -> None:
    from lecturelib.course.grading.assignment import load_assignment
    from lecturelib.course.grading.commands import grade
    from lecturelib.course.grading.confinement import confinement
    from lecturelib.course.grading.kernel import Limits
    from lecturelib.course.grading.roster import Roster

    if given.column and not given.roster:
        raise CourseError("--column names a column of the roster. Add --roster FILE.")
    assignment = load_assignment(given.assignment, given.solutions)
    roster = Roster(given.roster, assignment.name, given.column) if given.roster else None
    limits = Limits(given.timeout, given.memory, confined=not given.unconfined)
    if limits.confined:
        confinement()  # It refuses now, before anything is written.
    grade(given.submissions, assignment, given.out, limits, given.jobs, roster, given.due)


def _assess(given: argparse.Namespace) -> None:
    if find_spec("lecturelib.course.assessment") is None:
        raise CourseError("This copy of the course is for students. Try `practice` in a notebook.")
    from lecturelib.course.assessment.exam import parsed_lessons, write_exam
    from lecturelib.course.assessment.homework import write_homework, write_project

    if given.command == "exam":
        lessons = parsed_lessons(given.lessons)
        write_exam(lessons, given.minutes, given.versions, given.seed, given.out)
    elif given.command == "homework":
        write_homework(given.lesson, given.seed, given.out)
    else:
        write_project(given.seed, given.out)


def _run(given: argparse.Namespace) -> int:
    """Most commands are slow to import, so each is imported only when it is asked for."""
    match given.command:
        case "init":
            layout.lay_out(given.folder)
            print(f'Open it with: {machine.program()} lab "{given.folder}"')
        case "lab":
            return lab.open_lab(given.folder, given.port, not given.no_browser, given.show_all)
        case "mark":
            from lecturelib.course.grading.gradebook import read_marker

            name = str(read_marker(given.folder)["assignment"])
            return lab.open_formgrader(given.folder, name, given.port, not given.no_browser)
        case "solution":
            from lecturelib.teaching.solutions import NoSolution, solution

            try:
                print(solution(given.set, given.problem))
            except NoSolution as error:
                raise CourseError(error) from None
        case "update":
            from lecturelib.course.update import update

            update(Path.cwd())
        case "check":
            from lecturelib.course.grading.checking import check
            from lecturelib.course.grading.kernel import Limits

            return 0 if check(given.file, Limits(given.timeout, given.memory), given.full) else 1
        case "grade":
            _grade(given)
        case "totals":
            from lecturelib.course.grading.totals import totals

            totals(given.folders, given.out)
        case "bundle":
            from lecturelib.course.bundle import bundle

            bundle(given.file, given.solutions, given.assignment)
        case "exam" | "homework" | "project":
            _assess(given)
        case "slides":
            from lecturelib.course.publishing.slides import write_slides

            write_slides(given.out, given.still)
        case "book":
            from lecturelib.course.publishing.book import write_book

            write_book(given.out, given.still)
        case "build":
            from lecturelib.course.build import build

            build(Path.cwd(), given.names, given.solutions)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    given = _parser().parse_args(argv)
    machine.allow_open_files()
    try:
        return _run(given)
    except (CourseError, OSError) as error:
        print(f"lecturelib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
