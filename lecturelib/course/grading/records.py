"""What the reports say about one student."""

from dataclasses import dataclass, field

from lecturelib.course.grading.discovery import Submission
from lecturelib.course.grading.marking import Mark


@dataclass(eq=False)
class Record:
    """Without `marks`, there was nothing that could be graded, and `note` says why."""

    student: str
    key: str = ""  # in the gradebook
    note: str = ""
    submission: Submission | None = None
    graded_file: str = ""
    marks: dict[str, Mark] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    withheld: dict[str, list[str]] = field(default_factory=dict)  # comments on replaced answers
    plots: dict[str, list[str]] = field(default_factory=dict)
    id: str = ""  # one that is the same for every assignment
    submitted: str = ""
    late: bool | None = None
    documents: str = ""  # a digest of those that were handed in beside the notebook
    absence: str = "missing"  # the status, if there is no submission

    @property
    def score(self) -> float | None:
        return sum(mark.points or 0 for mark in self.marks.values()) if self.marks else None

    @property
    def status(self) -> str:
        if not self.marks:
            return "ungraded" if self.submission else self.absence
        return "waiting" if any(mark.points is None for mark in self.marks.values()) else "graded"

    def add_note(self, note: str) -> None:
        self.note = f"{self.note} {note}".strip()
