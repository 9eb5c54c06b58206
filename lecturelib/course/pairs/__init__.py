"""Read and write a notebook that lives in two files, NAME.ipynb and NAME.py."""

import hashlib
import json
from copy import deepcopy
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode

from lecturelib.course import CourseError

_CELL_METADATA = ("nbgrader", "slideshow", "tags", "deletable", "editable")
FORMATS = "ipynb,py:percent"
METADATA = {
    "jupytext": {
        "formats": FORMATS,
        "cell_metadata_filter": ",".join([*_CELL_METADATA, "-all"]),
        "notebook_metadata_filter": "lecturelib,-jupytext.text_representation.jupytext_version",
    },
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}
# The fingerprint at the last build. Only the .ipynb has it. File times would not survive git.
BUILT = "lecturelib_built"
# A cell that starts so opens folded to that line: the imports, and the evidence for a claim.
_FOLDED = ("# Set-up", "# Experiment:")


def fingerprint(notebook: NotebookNode) -> str:
    """A digest of what an author or a learner writes: the cells without their outputs."""
    cells = [
        (
            cell.cell_type,
            cell.source.strip(),
            [cell.metadata.get(k) or None for k in _CELL_METADATA[:3]],
        )
        for cell in notebook.cells
    ]
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()[:16]


def read(path: Path) -> NotebookNode:
    try:
        return jupytext.reads(
            path.read_text("utf-8-sig"), "py:percent" if path.suffix == ".py" else "ipynb"
        )
    except Exception as error:  # JSON, YAML, decoding and validation each have their own kind
        raise CourseError(f"{path} cannot be read as a notebook: {error}") from error


def _both(path: Path) -> list[NotebookNode]:
    return [read(file) for file in (path, path.with_suffix(".py")) if file.exists()]


def _edited(versions: list[NotebookNode]) -> list[NotebookNode]:
    return [v for v in versions if fingerprint(v) != versions[0].metadata.get(BUILT)]


def synced(path: Path) -> NotebookNode:
    """The content of the pair: that of whichever file was edited since the last build."""
    versions = _both(path)
    edited = _edited(versions)
    if len({fingerprint(version) for version in edited}) > 1:
        raise CourseError(
            f"{path} and its .py were both edited and now differ. Delete the one that you do not "
            f'want, or keep the newer with: jupytext --sync "{path}"'
        )
    return (edited or versions)[-1]


def holds_other_work(path: Path, replacement: NotebookNode) -> bool:
    """Whether writing `replacement` would destroy edits made to either file."""
    return any(fingerprint(v) != fingerprint(replacement) for v in _edited(_both(path)))


def text_id(cell: NotebookNode) -> str:
    """The id that a build gives to a cell. It shows later whether the text has been changed."""
    return hashlib.sha256(cell.source.encode()).hexdigest()[:8]


def normalized(notebook: NotebookNode) -> NotebookNode:
    """A copy with nothing that depends on the editor or on chance."""
    notebook = deepcopy(notebook)
    own = {key: value for key, value in notebook.metadata.items() if key == "lecturelib"}
    notebook.metadata = nbformat.from_dict(METADATA | own | {BUILT: fingerprint(notebook)})
    notebook.nbformat_minor = 5
    taken: set[str] = set()
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in sorted(_CELL_METADATA) if key in cell.metadata}
        if cell.cell_type == "code" and cell.source.startswith(_FOLDED):
            kept["jupyter"] = {"source_hidden": True}
        cell.metadata = nbformat.from_dict(kept)
        name = kept.get("nbgrader", {}).get("grade_id")
        name = name or text_id(cell)
        cell.id = name if name not in taken else f"{name}-{len(taken)}"
        taken.add(cell.id)
    return notebook


def texts(path: Path, notebook: NotebookNode) -> dict[Path, str]:
    notebook = normalized(notebook)
    return {
        path: nbformat.writes(notebook) + "\n",
        path.with_suffix(".py"): jupytext.writes(notebook, "py:percent"),
    }


def write(path: Path, notebook: NotebookNode) -> bool:
    """Write both files if either differs, and say whether it did."""
    contents = {file: text.encode() for file, text in texts(path, notebook).items()}
    if all(file.exists() and file.read_bytes() == data for file, data in contents.items()):
        return False
    for file, data in contents.items():  # the .py last: Jupytext distrusts a newer .ipynb
        write_whole(file, data)
    return True


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that an interruption leaves the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)
