"""Make the student's version of an exercise set from its solutions."""

import re
from copy import deepcopy
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import compute_checksum

from lecturelib.course import CourseError, pairs
from lecturelib.teaching.exercises import stored_checks

# Of the stored exercise notebooks. Raise it only together with a migration.
FORMAT = 1

_IMPORT = "from lecturelib.teaching import check_answer"
CHECK_CALL = re.compile(
    rf"""(?:{_IMPORT}\s+)?check_answer\(["'](?P<set>[^"']+)["'], ?["'](?P<problem>[^"']+)["']\)"""
)


def student_version(solutions: NotebookNode, path: Path) -> NotebookNode:
    """The steps of nbgrader's generate_assignment, without its database or its copying of files.

    The visible tests are still in their cells. `with_tests_apart` takes them out.
    """
    if any(re.search(r"^ *#+ *(HASHED )?AUTOTEST\b", c.source, re.M) for c in solutions.cells):
        raise CourseError(f"{path} uses AUTOTEST, which is not supported. Write its tests out.")
    notebook = pairs.normalized(solutions)
    notebook.metadata["lecturelib"] = {"assignment": path.stem, "format": FORMAT}
    steps = [
        preprocessors.CheckCellMetadata(),
        preprocessors.LockCells(),
        preprocessors.ClearSolutions(),
        preprocessors.ClearOutput(),
        preprocessors.ClearHiddenTests(),
        preprocessors.ClearMarkScheme(check_attachment_leakage=False),  # We remove them below.
        preprocessors.ComputeChecksums(),
        preprocessors.CheckCellMetadata(),
    ]
    try:
        for step in steps:
            notebook, _ = step.preprocess(notebook, {})
    except Exception as error:  # nbgrader raises RuntimeError and several ValidationErrors
        raise CourseError(f"{path} is not a valid nbgrader source: {error}") from error
    for cell in notebook.cells:  # A picture that was pasted into a solution outlives its text.
        pasted = cell.pop("attachments", {})
        text = unquote(cell.source)
        shown = {name: pasted[name] for name in pasted if f"attachment:{name}" in text}
        if shown:
            cell.attachments = shown
    return notebook


def with_tests_apart(notebook: NotebookNode, name: str) -> NotebookNode:
    """A student's version as it is handed out: a call stands for each test that holds hints."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        marks = cell.metadata.get("nbgrader", {})
        if holds_hints(cell):
            cell.source = f'{_IMPORT}\n\ncheck_answer("{name}", "{marks.grade_id}")'
            marks.checksum = compute_checksum(cell)
        if cell.cell_type == "code" and (marks.get("grade") or marks.get("solution")):
            # Run All then goes on past a problem that is unanswered or wrong.
            cell.metadata.tags = sorted({*cell.metadata.get("tags", []), "raises-exception"})
    return notebook


def holds_hints(cell: NotebookNode) -> bool:
    """Whether this is a test that diagnoses. Plain assertions stay where their author put them."""
    marks = cell.metadata.get("nbgrader", {})
    is_test = cell.cell_type == "code" and marks.get("grade") and not marks.get("solution")
    return bool(is_test and re.search(r"\bexpect(_close)?\(", cell.source))


def with_tests_in_place(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """The inverse of `with_tests_apart`, for a notebook that was handed out in `folder`."""
    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if call := CHECK_CALL.search(cell.source):
            stored = stored_checks(call["set"], folder)
            cell.source = stored.get(call["problem"], {}).get("test", "")
    return notebook


def function_names(source: str) -> list[str]:
    """The top-level functions and classes, found even in code that does not parse."""
    return re.findall(r"^(?:def|class) +(\w+)", source, re.M)


def blanked(exercises: NotebookNode) -> NotebookNode:
    """A student's version without any answers that have been typed in, or cells added."""
    notebook = deepcopy(exercises)
    notebook.cells = [
        c for c in notebook.cells if c.cell_type != "code" or "nbgrader" in c.metadata
    ]
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("solution") and cell.cell_type != "code":
            cell.source = "YOUR ANSWER HERE"
        elif cell.metadata.get("nbgrader", {}).get("solution"):
            names = function_names(cell.source)
            cell.source = "\n".join([*(f"def {name}(): ..." for name in names), "# YOUR CODE HERE"])
    return notebook
