"""The worked solution of one problem, for a learner who has no teacher to ask."""

import re
from pathlib import Path
from textwrap import dedent
from typing import Any

from lecturelib._material import NOT_IN_A_BUNDLE, in_a_bundle, material

_MARKERS = re.compile(r"^ *#+ *(BEGIN|END) SOLUTION *\n?", re.M)
_HINT = re.compile(r"\s*<details>.*?</details>", re.S)
_RUBRIC = "A good answer makes each of these points. Mark your own against them."


class NoSolution(ValueError):
    """There is no such solution, or it was not handed out."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Solution:
    """Markdown that a notebook renders, and that `print` shows as it is."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __repr__(self) -> str:
        return self._text

    def _repr_markdown_(self) -> str:
        return self._text


def solution(exercise_set: int | str, problem: int | str) -> Solution:
    """The worked solution of a problem, with its reasoning.

    Parameters
    ----------
    exercise_set : int or str
        The set's number, or its name, such as "03_qr".
    problem : int or str
        The problem's number, or its name as in its check cell.

    Returns
    -------
    Solution
        Markdown that a notebook renders, and that `print` shows as it is.

    Raises
    ------
    ValueError
        If there is no such set or problem, or if the solutions were not handed out.

    Examples
    --------
    >>> print(solution(3, 2))  # doctest: +ELLIPSIS
    ## 2. The other sign
    ...
    """
    if in_a_bundle(Path.cwd()):
        raise NoSolution(NOT_IN_A_BUNDLE)
    problems = _problems(_source_of(str(exercise_set)))
    numbered = {str(number): cells for number, cells in enumerate(problems.values(), 1)}
    cells = (problems | numbered).get(str(problem).lstrip("0"))
    if cells is None:
        raise NoSolution(f"Set {exercise_set} has problems 1 to {len(problems)}, not {problem}.")
    statements = [c for c in cells if c.cell_type == "markdown" and "nbgrader" not in c.metadata]
    answers = [c for c in cells if c.metadata.get("nbgrader", {}).get("solution")]
    statement = _HINT.sub("", statements[-1].source) if statements else ""
    return Solution("\n\n".join([statement, "### Solution", *map(_shown, answers)]))


def _source_of(name: str) -> Path:
    sets = sorted((material() / "solutions").glob("[0-9][0-9]_*/[0-9][0-9]_*.py"))
    if not sets:
        raise NoSolution("This copy of the course has no solutions/ folder.")
    for path in sets:
        if name.zfill(2) in (path.stem, path.stem[:2]):
            return path
    raise NoSolution(f"The sets are numbered 1 to {int(sets[-1].stem[:2])}. There is no {name}.")


def _problems(path: Path) -> dict[str, list[Any]]:
    """The cells of each problem, which ends with its graded cell."""
    import jupytext  # slow to import, and lessons never need it

    problems = {}
    cells = []
    for cell in jupytext.reads(path.read_text("utf-8"), "py:percent").cells:
        cells.append(cell)
        if cell.metadata.get("nbgrader", {}).get("grade"):
            problems[cell.metadata.nbgrader.grade_id] = cells
            cells = []
    return problems


def _shown(cell: Any) -> str:
    text = dedent(_MARKERS.sub("", cell.source)).strip()
    return f"```python\n{text}\n```" if cell.cell_type == "code" else f"*{_RUBRIC}*\n\n{text}"
