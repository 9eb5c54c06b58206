"""A cell's outputs as text and pictures only. Formgrader would run their HTML as the instructor."""

import re
from typing import Any

from nbformat import NotebookNode, from_dict

_MOST_OUTPUTS = 100  # of one cell
_LONGEST_TEXT = 100_000  # characters of one output, which is more than a marker reads


def harmless(outputs: object) -> list[NotebookNode]:
    """They may come from a student's file, so each is built anew and nothing is taken on trust."""
    listed = outputs[:_MOST_OUTPUTS] if isinstance(outputs, list) else []
    rebuilt = (_rebuilt(output) for output in listed if isinstance(output, dict))
    return [from_dict(output) for output in rebuilt if output]


def _rebuilt(output: dict[str, Any]) -> dict[str, Any] | None:
    if output.get("output_type") == "stream":
        name = "stderr" if output.get("name") == "stderr" else "stdout"
        return {"output_type": "stream", "name": name, "text": _text(output.get("text"))}
    if output.get("output_type") == "error":
        error = {key: _text(output.get(key)) for key in ("ename", "evalue")}
        traceback = _text(output.get("traceback"), between="\n")
        return {"output_type": "error", **error, "traceback": [traceback]}
    if not isinstance(data := output.get("data"), dict):
        return None
    kept = {"text/plain": _text(data.get("text/plain"))}
    picture = "".join(_joined(data.get("image/png")).split())
    if re.fullmatch(r"[A-Za-z0-9+/=]+", picture):
        kept["image/png"] = picture
    return {"output_type": "display_data", "data": kept, "metadata": {}}


def _joined(value: object, between: str = "") -> str:
    """A file may hold a string as a list of its lines."""
    lines = value if isinstance(value, list) else [value]
    return between.join(line for line in lines if isinstance(line, str))


def _text(value: object, between: str = "") -> str:
    return _joined(value, between)[:_LONGEST_TEXT].encode(errors="replace").decode()
