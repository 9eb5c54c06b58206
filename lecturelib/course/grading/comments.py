"""A comment belongs to the answer that it was written on, and is set aside while that is gone."""

import json
from pathlib import Path
from textwrap import indent

from nbgrader.api import Comment

from lecturelib.course.pairs import write_whole


class SetAside:
    """One student's. They have a file of their own, which older editions leave as it is."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_new = not path.exists()
        # By problem, then by the answer's digest, then by cell.
        self._kept: dict[str, dict[str, dict[str, str]]] = {}
        if not self.is_new:
            self._kept = json.loads(path.read_bytes())

    def exchange(self, problem: str, comments: list[Comment], old: str, new: str) -> None:
        """Take the comments on the old answer out of the gradebook, and put in the new one's."""
        kept = self._kept.setdefault(problem, {})
        if written := {c.name: c.manual_comment for c in comments if c.manual_comment}:
            kept[old] = written
        restored = kept.pop(new, {})
        for comment in comments:
            comment.manual_comment = restored.get(comment.name)

    def of(self, problem: str) -> list[str]:
        return ["\n\n".join(cells.values()) for cells in self._kept.get(problem, {}).values()]

    def notes(self, problem: str) -> list[str]:
        """In Markdown, with each comment as it was typed, so that it can be copied."""
        about = "This comment was on an earlier answer, and the student does not get it."
        return [f"{about}\n\n{indent(comment, '    ')}" for comment in self.of(problem)]

    def write(self) -> None:
        write_whole(self.path, json.dumps(self._kept).encode())
