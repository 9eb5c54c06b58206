"""A learner's pair of files, after one of them has been edited outside JupyterLab.

Jupytext trusts the .py, and refuses a pair whose .ipynb is the newer. We take whichever holds the
newest work, and keep a copy of any other work before it is replaced.
"""

from copy import deepcopy
from itertools import count
from pathlib import Path

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs
from nbformat import NotebookNode
from nbgrader.utils import compute_checksum

from lecturelib.course import CourseError, layout, pairs

# In the .ipynb: the digest of what both files held when they were last written together.
SAVED = "lecturelib_saved"


def digest(notebook: NotebookNode) -> str:
    """As `pairs.fingerprint`, but blind to empty cells and to what a .py cannot hold."""
    bare = nbformat.v4.new_notebook(metadata=pairs.METADATA)
    bare.cells = [cell for cell in notebook.cells if cell.source.strip()]
    return pairs.fingerprint(jupytext.reads(jupytext.writes(bare, "py:percent"), "py:percent"))


def is_as_issued(cell: NotebookNode) -> bool:
    """Whether a cell that nbgrader marked still has the text that was handed out."""
    marks = cell.metadata.get("nbgrader", {})
    return "checksum" in marks and bool(marks["checksum"] == compute_checksum(cell))


def is_blank_set(notebook: NotebookNode) -> bool:
    answers = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution")]
    return bool(answers) and all(map(is_as_issued, answers))


class Pair:
    """The readable versions of NAME.ipynb and NAME.py."""

    def __init__(self, path: Path) -> None:
        self.ipynb = path.with_suffix(".ipynb")
        self.script = path.with_suffix(".py")
        self.versions: dict[Path, NotebookNode] = {}
        self.unreadable: list[Path] = []
        for file in filter(Path.is_file, (self.ipynb, self.script)):
            try:
                self.versions[file] = pairs.read(file)
            except CourseError:
                self.unreadable.append(file)
        self.digests = {file: digest(version) for file, version in self.versions.items()}
        marks = self.versions[self.ipynb].metadata if self.ipynb in self.versions else {}
        self.built = marks.get(pairs.BUILT)
        self.saved = marks.get(SAVED)

    @property
    def paired(self) -> bool:
        """A .py of the same name may also be a module of the learner's own."""
        formats = [v.metadata.get("jupytext", {}).get("formats") for v in self.versions.values()]
        return pairs.FORMATS in formats

    def is_edited(self, file: Path) -> bool:
        return self.digests[file] != self.built

    def has_unsaved_work(self, file: Path) -> bool:
        return self.digests[file] not in (self.built, self.saved)

    def newest(self) -> Path:
        """The file with the newest work. Dates decide last, since git and copying reset them."""

        def claim(file: Path) -> tuple[bool, bool, bool, float]:
            answered = not is_blank_set(self.versions[file])
            changed = self.has_unsaved_work(file)
            return answered, self.is_edited(file), changed, file.stat().st_mtime

        return max(self.versions, key=claim)

    def content(self) -> NotebookNode:
        """The newest work, with the outputs of the cells that it shares with the .ipynb."""
        newest = self.newest()
        if self.ipynb not in self.versions:
            return deepcopy(self.versions[newest])
        stored = deepcopy(self.versions[self.ipynb])
        if self.digests[newest] == self.digests[self.ipynb]:
            return stored
        combined = combine_inputs_with_outputs(self.versions[newest], stored, "py:percent")
        combined.metadata = stored.metadata
        return combined

    def settle(self) -> list[Path]:
        """Make both files hold the newest work. Returns the copies that it made of other work."""
        if not self.versions:
            return []
        newest = self.newest()
        others = [file for file in self.versions if self.digests[file] != self.digests[newest]]
        copies = [keep_bytes(file, file.read_bytes()) for file in self.unreadable]
        copies += [
            keep(file, self.versions[file]) for file in others if self.has_unsaved_work(file)
        ]
        if others or len(self.versions) < 2:
            write(self.ipynb, self.content())
        elif self.ipynb.stat().st_mtime > self.script.stat().st_mtime:
            pairs.write_whole(self.script, _script_of(self.content()))
        return copies


def write(path: Path, notebook: NotebookNode) -> None:
    """Write both files, keeping the learner's outputs and metadata."""
    notebook.metadata.jupytext = nbformat.from_dict(pairs.METADATA["jupytext"])
    notebook.metadata[SAVED] = digest(notebook)
    pairs.write_whole(path, (nbformat.writes(notebook) + "\n").encode())
    pairs.write_whole(path.with_suffix(".py"), _script_of(notebook))


def _script_of(notebook: NotebookNode) -> bytes:
    paired = deepcopy(notebook)
    paired.metadata.setdefault("jupytext", pairs.METADATA["jupytext"])
    return str(jupytext.writes(paired, "py:percent")).encode()


def keep(path: Path, notebook: NotebookNode) -> Path:
    """Save a version of `path` as an unpaired notebook, and return where."""
    single = deepcopy(notebook)
    single.metadata.pop("jupytext", None)
    single.metadata.pop(SAVED, None)
    single.nbformat_minor = 5
    for number, cell in enumerate(single.cells):  # so that the same work gives the same file
        cell.id = f"cell-{number}"
    return keep_bytes(path.with_suffix(".ipynb"), (nbformat.writes(single) + "\n").encode())


def keep_bytes(path: Path, content: bytes, root: Path | None = None) -> Path:
    """Save `content` in the course's kept/ folder, under a name that overwrites nothing."""
    root = root or layout.course_around(path.parent) or path.parent
    kind = path.resolve().relative_to(root.resolve()).parts[:-1][:1]
    for number in count(1):
        copy = root / layout.KEPT / f"{'-'.join([*kind, path.stem])}-{number}{path.suffix}"
        if not copy.exists():
            pairs.write_whole(copy, content)
        if copy.read_bytes() == content:
            break
    return copy
