"""The students of older gradebooks. In format 1, their keys came from the names of their files."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from lecturelib.course.grading.discovery import Submission
from lecturelib.course.grading.people import new_key

# How format 1 read a name. These never change.
_MOODLE = re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_")
_CANVAS = re.compile(
    r"(?:LATE_)?(?P<name>anon)_(?P<id>\w{5})_\d+_|"
    r"(?P<name2>.+?)(?:_LATE)?_(?P<id2>\d+)_(?:[1-9]\d*_.|(?:text|link)\.html$)"
)
_COPY_MARKS = re.compile(r"(\.ipynb| *\(\d+\)|-Copy\d+| - Copy| copy)+$")


def former_keys(submission: Submission, assignment: str, names: Iterable[str]) -> Iterator[str]:
    """The keys that this student may have had, likeliest first. `names` are the gradebook's."""
    yield new_key(submission.name, submission.id)
    if submission.id:  # The name may have been blind, or have changed.
        yield from (
            new_key(name.removesuffix(f" ({submission.id})"), submission.id) for name in names
        )
    for file in reversed(submission.files):  # the latest attempt first
        # Whatever stands above the student's own path was perhaps taken for a wrapper.
        for depth in reversed(range(max(len(file.parts) - len(file.own), 1))):
            yield new_key(*_owner(file.parts[depth:], assignment))
        if len(file.own) == 1 and submission.platform:
            yield new_key(*_owner(file.parts[-1:], assignment))
    yield new_key(submission.name, "")


def former_details(student: str, aliases: list[str]) -> dict[str, Any]:
    """What format 3 would have remembered, as far as a name and its aliases tell it."""
    known = dict(alias.split(":", 1) for alias in aliases)
    platform = next((kind for kind in known if kind.istitle()), "")
    who = {"name": re.sub(r" \(.*\)$", "", student), "student": student, "platform": platform}
    where = {"id": known.get(platform, ""), "stem": known.get("attempt", "")}
    return {"submission": who | where, "graded_file": "unknown"}


def _owner(parts: tuple[str, ...], assignment: str) -> tuple[str, str]:
    if match := _MOODLE.match(parts[0]):
        return match["name"], match["id"]
    if len(parts) > 1:
        return parts[0], ""
    if match := _CANVAS.match(parts[0]):
        return match["name"] or match["name2"], match["id"] or match["id2"]
    stem = Path(parts[0]).stem
    return _COPY_MARKS.sub("", stem).replace(assignment, "").strip(" _-.") or stem, ""
