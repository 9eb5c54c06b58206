"""`lecturelib build`: sync the pairs, run them, and regenerate exercises/."""

import time
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path

import nbformat

from lecturelib.course import CourseError, layout, pairs, sets
from lecturelib.course.execution import execute
from lecturelib.course.grading.assignment import assignment_at, is_answer
from lecturelib.course.grading.files import File
from lecturelib.course.grading.kernel import Limits
from lecturelib.course.grading.marking import explained, mark
from lecturelib.course.grading.selection import choose
from lecturelib.course.machine import program
from lecturelib.course.release import Release


def build(folder: Path, names: Sequence[str] = (), own_sets: Path | None = None) -> None:
    """Build the course around `folder`, or else `own_sets`. One failure stops no other."""
    root = layout.course_around(folder)
    if own_sets:
        ours = []
        theirs = sets.sources(own_sets)
    elif root:
        ours = layout.pairs(root, "notebooks") + layout.pairs(root, "solutions")
        has_sets = any((root / "solutions").glob("[!.]*/*"))
        theirs = [p for p in sets.sources(root / "solutions") if p not in ours] if has_sets else []
    else:
        raise CourseError(f"There is no course in {folder}. Run this where notebooks/ is.")
    for name in names:
        if not any(path.stem.startswith(name) for path in ours + theirs):
            raise CourseError(f"No notebook starts with {name!r}. Give a number such as 01.")
    sources = [path for path in ours + theirs if path.stem.startswith(tuple(names) or "")]

    failures = []
    changed = 0
    for number, path in enumerate(sources, 1):
        shown = path if own_sets or root is None else path.relative_to(root)
        print(f"[{number}/{len(sources)}] {shown.as_posix()}", end=" ", flush=True)
        start = time.perf_counter()
        try:
            updated = _build_ours(root, path) if root and path in ours else _build_own(root, path)
        except CourseError as error:
            failures.append(str(error))
            print("FAILED")
            continue
        changed += updated
        outcome = "updated" if updated else "unchanged" if root else "right"
        print(f"{outcome} ({time.perf_counter() - start:.1f} s)")
    if failures:
        raise CourseError("\n\n".join(failures))
    if root:
        print(f"{changed} of {len(sources)} notebooks updated.")
    else:
        print(f"The solutions get full marks. Hand the sets out with: {program()} bundle")


def _build_ours(root: Path, path: Path) -> bool:
    notebook = pairs.normalized(pairs.synced(path))
    execute(notebook, path)
    if pairs.fingerprint(pairs.synced(path)) != pairs.fingerprint(notebook):
        raise CourseError(f"{path} was edited while it ran, and was left as it is. Build again.")
    updated = pairs.write(path, notebook)
    if path.is_relative_to(root / "solutions"):
        updated |= Release(path, notebook).write(root)
    return updated


def _build_own(root: Path | None, path: Path) -> bool:
    """An instructor's source is left as it is. It is tried where it matters: in the grader."""
    assignment = assignment_at(path)
    notebook = pairs.normalized(pairs.synced(path))
    release = Release(path, notebook, private=True)  # It refuses what would give answers away.
    answered = deepcopy(assignment.handout)
    for cell, solved in zip(answered.cells, notebook.cells):
        if is_answer(cell):
            cell.source = solved.source
    content = nbformat.writes(answered).encode()
    hand_in = choose([File((path.name,), lambda: content, (path.name,))], assignment)
    if hand_in.work is None:
        raise CourseError(f"{path}: {hand_in.note}")
    for name, trial in mark(assignment, hand_in, Limits()).trials.items():
        if trial.outcome.error:
            raise CourseError(f"{path} fails its own test {name}. {explained(trial.outcome)}")
    return release.write(root) if root else False
