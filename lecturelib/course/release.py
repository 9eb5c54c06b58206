"""All that students get of one exercise set, for `build` to write and `bundle` to pack."""

import hashlib
from pathlib import Path

from nbformat import NotebookNode

from lecturelib._material import CHECKS_FILE
from lecturelib.course import CourseError, leaks, pairs, sets
from lecturelib.course.grading.assignment import Assignment
from lecturelib.course.handout import holds_hints, student_version, with_tests_apart


class Release:
    """The notebook without its solutions, the file of its visible checks, and its data."""

    def __init__(self, source: Path, solutions: NotebookNode, private: bool = False) -> None:
        self.place = Path("exercises", source.stem, source.name)  # within a course folder
        handout = student_version(solutions, source)
        data = sets.data_files(source)
        leaks.refuse_stray_markers(source, handout)
        leaks.refuse_telling_files(list(data.values()), solutions, handout)
        self.notebook = with_tests_apart(handout, source.stem)
        has_checks = any(map(holds_hints, solutions.cells))
        self.checks = (
            Assignment(source.stem, handout, solutions).checks(private) if has_checks else ""
        )
        self.data = {name: file.read_bytes() for name, file in data.items()}
        if self.data:  # so that a later build can tell its own old data from a learner's edits
            digests = {name: _digest(content) for name, content in self.data.items()}
            self.notebook.metadata.lecturelib["data"] = digests

    def files(self) -> dict[Path, bytes]:
        """By their places."""
        texts = pairs.texts(self.place, self.notebook)
        return self._beside() | {place: text.encode() for place, text in texts.items()}

    def _beside(self) -> dict[Path, bytes]:
        """The files other than the notebook's pair."""
        folder = self.place.parent
        files = {folder / name: content for name, content in self.data.items()}
        if self.checks:
            files[folder / CHECKS_FILE] = self.checks.encode()
        return files

    def write(self, root: Path) -> bool:
        """Bring the course folder up to date, and say whether that changed anything."""
        self._refuse_to_destroy_work(root / self.place)
        changed = False
        for place, content in self._beside().items():
            file = root / place
            if not file.exists() or file.read_bytes() != content:
                pairs.write_whole(file, content)
                changed = True
        # The notebook comes last, since it vouches for the data.
        return pairs.write(root / self.place, self.notebook) or changed

    def _refuse_to_destroy_work(self, target: Path) -> None:
        if pairs.holds_other_work(target, self.notebook):
            raise CourseError(
                f"{target} or its .py holds somebody's work, so it was not regenerated. "
                "Move both files elsewhere and build again."
            )
        earlier = pairs.read(target).metadata.get("lecturelib", {}) if target.exists() else {}
        for name, content in self.data.items():
            file = target.parent / name
            ours = (_digest(content), earlier.get("data", {}).get(name))
            if file.exists() and _digest(file.read_bytes()) not in ours:
                raise CourseError(
                    f"{file} is not as a build left it, so its set was not regenerated. "
                    "Move it elsewhere and build again."
                )


def _digest(content: bytes) -> str:
    """Git may change the ends of lines, which is nobody's work."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]
