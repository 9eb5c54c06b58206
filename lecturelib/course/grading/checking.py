"""`lecturelib check`: one notebook's answers, or the progress on every set of a course."""

from functools import partial
from pathlib import Path

from lecturelib._material import IN_PLACE, NOT_IN_A_BUNDLE, WITHHELD, in_a_bundle, material
from lecturelib.course import CourseError, handout, layout, pairs
from lecturelib.course.grading.assignment import Assignment, Problem, load_assignment
from lecturelib.course.grading.files import File, Unreadable, read_file
from lecturelib.course.grading.kernel import Limits
from lecturelib.course.grading.marking import UNANSWERED, Mark, mark
from lecturelib.course.grading.reading import parse
from lecturelib.course.grading.recovery import recover
from lecturelib.course.grading.selection import choose
from lecturelib.course.machine import program
from lecturelib.course.pairs.reconcile import Pair

_HEADINGS = ("Set", "Right", "Not yet", "Written", "Not answered", "Points from checks")


def check(path: Path, limits: Limits, full: bool) -> bool:
    """Whether every check passes. A folder gets a report, which is never a failure."""
    if not path.exists():
        raise CourseError(f"{path} does not exist. Name your exercise notebook, or the course.")
    if full and in_a_bundle(path):
        raise CourseError(NOT_IN_A_BUNDLE)
    if path.is_dir():
        _progress(path, limits, full)
        return True

    verdicts = _verdicts(path, limits, full)
    for problem, label, message in verdicts:
        print(f"{label:8}{problem.title}" + (f"\n        {message}" if message else ""))
    counted = [(problem, label) for problem, label, _ in verdicts if not problem.is_warm_up]
    passed = [label == "ok" for problem, label in counted if _has_a_check(problem)]
    print(f"{sum(passed)} of {len(passed)} checks pass.", end=" ")
    if in_a_bundle(path):
        print("Marking also tries other inputs.")
    else:
        print("That includes the hidden tests." if full else "--full also runs the hidden tests.")
        print(f"For a worked solution or a model answer, run: {program()} solution SET PROBLEM")
    return all(passed)


def _verdicts(path: Path, limits: Limits, full: bool) -> list[tuple[Problem, str, str]]:
    """Each problem with its label and message, as the grader will see the notebook."""
    try:
        assignment = _assignment_of(path, full)
    except Unreadable as error:
        raise CourseError(f"{path}: {error}") from None
    hand_in = choose([File((path.name,), partial(read_file, path), (path.name,))], assignment)
    if hand_in.work is None:
        raise CourseError(f"{path}: {hand_in.note}")
    marks = mark(assignment, hand_in, limits, desk=path.resolve().parent).marks
    return [(problem, *_labelled(problem, marks[problem.id])) for problem in assignment.problems]


def _has_a_check(problem: Problem) -> bool:
    return not problem.written and WITHHELD not in problem.visible_test


def _labelled(problem: Problem, result: Mark) -> tuple[str, str]:
    if problem.is_warm_up and result.message.startswith(UNANSWERED):
        return "skipped", ""
    # Code alone proves nothing here, since it may be only what the problem came with.
    if problem.written and problem.cells[-1].cell_type != "code" and not result.text:
        return "not yet", UNANSWERED
    if result.points is None:
        return "written", ""
    if result.has_passed and not _has_a_check(problem):
        return "written", IN_PLACE
    return ("ok", "") if result.has_passed else ("not yet", result.message)


def _assignment_of(path: Path, full: bool) -> Assignment:
    """One of the course's sets, or else an instructor's own, whose checks came with the file."""
    notebook = parse(read_file(path), path.suffix.lower())
    stated = notebook.metadata.lecturelib.get("assignment")
    for known in layout.pairs(material(), "exercises"):
        if stated in (None, known.stem):
            # In a clone this may be the very file that the student has answered.
            candidate = _visible(known.stem, known, path.parent)
            if recover(notebook, candidate) is not None:
                return load_assignment(known.stem, None) if full else candidate
    if full:
        raise CourseError(
            f"{path} is not one of the course's sets, so its hidden tests are unknown."
        )
    return _visible(stated or path.stem, path, path.parent)


def _visible(name: str, path: Path, checks_folder: Path) -> Assignment:
    blank = handout.blanked(pairs.normalized(pairs.read(path)))
    return Assignment(name, handout.with_tests_in_place(blank, checks_folder), None)


def _progress(folder: Path, limits: Limits, full: bool) -> None:
    root = layout.course_around(folder)
    if root is None:
        raise CourseError(f"There is no course in {folder}. Name it, or an exercise notebook.")
    sets = _sets_in(root / "exercises")
    width = max(map(len, [*sets, _HEADINGS[0]]))
    print(f"{_HEADINGS[0]:{width}}", *_HEADINGS[1:], sep="  ")
    for label, path in sets.items():
        try:
            row = _row(Pair(path), limits, full)
        except CourseError as error:
            row = str(error)
        print(f"{label:{width}}  {row}")
    print(f"For the messages about one set, run: {program()} check FILE")


def _sets_in(exercises: Path) -> dict[str, Path]:
    """By their labels. A set is known by what it holds, since a learner may rename or copy it."""
    found = {}
    for file in sorted(exercises.rglob("*")):
        place = file.relative_to(exercises).with_suffix("")
        if file.suffix not in (".ipynb", ".py") or ".ipynb_checkpoints" in place.parts:
            continue
        if file.stem == file.parent.name:
            found[file.stem] = file.with_suffix(".ipynb")
        elif b"grade_id" in file.read_bytes():
            found[place.as_posix()] = file.with_suffix(".ipynb")
    return found


def _row(pair: Pair, limits: Limits, full: bool) -> str:
    if not pair.versions:
        return "cannot be read"
    if not pair.is_edited(pair.newest()):
        return "not begun"
    verdicts = [v for v in _verdicts(pair.newest(), limits, full) if not v[0].is_warm_up]
    kinds = ["blank" if text.startswith(UNANSWERED) else label for _, label, text in verdicts]
    counts = [kinds.count(kind) for kind in ("ok", "not yet", "written", "blank")]
    earned = sum(problem.points for problem, label, _ in verdicts if label == "ok")
    possible = sum(problem.points for problem, _, _ in verdicts if _has_a_check(problem))
    cells = [*map(str, counts), f"{earned:g} of {possible:g}"]
    return "  ".join(f"{cell:>{len(heading)}}" for cell, heading in zip(cells, _HEADINGS[1:]))
