"""The call in an exercise's check cell. The test is kept elsewhere, since it holds the hints."""

import json
import sys
from pathlib import Path
from typing import Any

from lecturelib._material import CHECKS_FILE, IN_PLACE, WITHHELD, material
from lecturelib.teaching.examination import Examination

_LENT = "_lent_by_checks"


def stored_checks(name: str, folder: Path) -> dict[str, Any]:
    """The visible tests of a set: those in `folder`, or else those that came with the library."""
    for file in (folder / CHECKS_FILE, material() / "exercises" / name / CHECKS_FILE):
        if file.is_file():
            stored = json.loads(file.read_bytes())
            if stored.get("set") == name:
                return dict(stored["problems"])
    raise FileNotFoundError(
        f"The checks of {name} are in {CHECKS_FILE}, which was handed out beside the notebook. "
        f"Put it in {folder}."
    )


def check_answer(exercise_set: str, problem: str) -> None:
    """Test the notebook's answer to a problem, and print "Right." if it passes.

    The answer is read from the caller's global variables. The test's data are left among them
    to experiment with, but overwrite none of your own. An error in your code is raised as it is.

    Parameters
    ----------
    exercise_set : str
        The name of the set, such as "01_normal_equations".
    problem : str
        The name of the problem, as in its check cell.

    Raises
    ------
    CheckFailed
        If the answer is missing or wrong.
    ValueError
        If the set has no such problem.
    FileNotFoundError
        If the set's checks are neither in the current folder nor with the library.

    Examples
    --------
    >>> from lecturelib.teaching import CheckFailed
    >>> try:
    ...     check_answer("01_normal_equations", "line_by_hand")
    ... except CheckFailed as failure:
    ...     print(failure)  # doctest: +ELLIPSIS
    Define `...` in the answer's cell, and run that cell.
    """
    __tracebackhide__ = True
    problems = stored_checks(exercise_set, Path.cwd())
    if problem not in problems:
        raise ValueError(f"problem must be one of {', '.join(problems)}, not {problem!r}.")
    examine(problems[problem], sys._getframe(1).f_globals)
    print(IN_PLACE if problems[problem]["test"].startswith(WITHHELD) else "Right.")


def examine(check: dict[str, Any], answers: dict[str, Any]) -> Examination:
    """Run one stored check on the learner's namespace."""
    __tracebackhide__ = True
    lent = answers.setdefault(_LENT, {})
    for name in set(check["needs"]) & set(lent):  # An earlier test's name is no answer.
        if name in answers and answers[name] is lent.pop(name):
            del answers[name]
    examination = Examination(check["given"], check["needs"], answers)
    try:
        examination.run(check["test"])
    finally:
        _lend(examination.namespace, answers, check["needs"])
    return examination


def _lend(namespace: dict[str, Any], answers: dict[str, Any], needs: list[str]) -> None:
    """Let the learner use the test's data, but overwrite none of their own."""
    lent = answers[_LENT]
    for name, value in namespace.items():
        still_ours = name in lent and lent[name] is answers.get(name)
        if name not in needs and (name not in answers or still_ours):
            answers[name] = lent[name] = value
