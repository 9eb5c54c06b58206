"""From the bytes of a student's file to its cells."""

import json
import re
from collections.abc import Sequence
from typing import Any

import nbformat
from nbformat import NotebookNode

from lecturelib.course.grading import scripts
from lecturelib.course.grading.files import Unreadable, text_of
from lecturelib.course.grading.outputs import harmless
from lecturelib.course.grading.pictures import with_attachments
from lecturelib.course.handout import FORMAT


def parse(content: bytes, suffix: str, landmarks: Sequence[str] = ()) -> NotebookNode:
    """Lenient about everything but the cells' text. It trusts the content over the suffix."""
    text = text_of(content)
    if not text.strip():
        raise Unreadable("is empty")
    is_json = text.lstrip().startswith("{") or (suffix == ".ipynb" and not scripts.has_cells(text))
    raw = _from_json(text) if is_json else _from_script(text, landmarks)
    cells = raw.get("cells") if isinstance(raw, dict) else None
    if not isinstance(cells, list):
        raise Unreadable("is not a notebook")
    own = _mapping(_mapping(raw.get("metadata")).get("lecturelib"))
    if isinstance(own.get("format"), int) and own["format"] > FORMAT:
        raise Unreadable("is from a newer lecturelib; upgrade to read it")
    metadata = {"lecturelib": own, "is_export": not is_json and scripts.is_export(text)}
    cleaned = [_cell(cell) for cell in cells if isinstance(cell, dict)]
    return nbformat.from_dict({"cells": cleaned, "metadata": metadata})


def _from_json(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        raise Unreadable("is cut off, or is not a notebook") from None


def _from_script(text: str, landmarks: Sequence[str]) -> Any:
    try:
        return scripts.read_script(text, landmarks)
    except Exception:  # YAML's and jupytext's own
        raise Unreadable("is not a readable notebook script") from None


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _cell(cell: dict[str, Any]) -> dict[str, Any]:
    source = cell.get("source") or ""
    text = "".join(map(str, source)) if isinstance(source, list) else str(source)
    text = re.sub(r"\r\n?", "\n", text).encode(errors="replace").decode()
    is_code = cell.get("cell_type") == "code"
    return {
        "cell_type": "code" if is_code else "markdown",
        "source": text if is_code else with_attachments(text, _mapping(cell.get("attachments"))),
        "metadata": {"nbgrader": _mapping(_mapping(cell.get("metadata")).get("nbgrader"))},
        "outputs": harmless(cell.get("outputs")),
    }
