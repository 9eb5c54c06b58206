"""One student's kernel, which is restarted when a cell kills it, and the examiner in it."""

import ast
import json
import secrets
from contextlib import suppress
from pathlib import Path

from lecturelib.course import CourseError
from lecturelib.course.grading.kernel import Kernel, Limits, Outcome
from lecturelib.course.grading.names import PARSING
from lecturelib.course.grading.workspace import Workspace

NO_REPORT = "NoReport"  # the error of a test that was not seen to end
_EXAMINER = "__import__('lecturelib.course.grading.examiner').course.grading.examiner"


class Session:
    """A kernel that comes back, with the state it had, after a cell has killed it."""

    def __init__(self, limits: Limits, workspace: Workspace, folder: Path) -> None:
        self.limits = limits
        self.workspace = workspace
        self.folder = folder
        self.history: list[tuple[str, str]] = []  # each a cell, or an expression
        self.kernel: Kernel | None = None

    def run(self, source: str, patient: bool = False, expression: str = "") -> Outcome:
        outcome = self._living_kernel().run(source, patient, expression)
        if outcome.error == "Limit":
            self.close()
        else:
            self.history.append((source, expression))
        return outcome

    def call(self, method: str, *arguments: object) -> Outcome:
        """Call a method of the `Examiner`. Silence is no success: it has to report back."""
        token = secrets.token_hex()
        call = f"{_EXAMINER}.current.perform(*{(token, method, *arguments)!r})"
        outcome = self.run("", expression=call)
        if self.kernel is None:
            return outcome
        with suppress(SyntaxError, ValueError, TypeError, LookupError):
            with PARSING:
                report = json.loads(ast.literal_eval(outcome.value))
            if report["token"] == token:
                text = self.kernel.shortened(str(report["text"]))
                return Outcome(str(report["error"]), text, line=int(report["line"]))
        return Outcome(NO_REPORT, "The check did not run to its end.")

    def _living_kernel(self) -> Kernel:
        while self.kernel is None:
            self.kernel = Kernel(self.limits, self.workspace)
            started = self.kernel.run(f"{_EXAMINER}.start({str(self.folder)!r})", patient=True)
            if started.error:
                raise CourseError(f"A kernel could not import lecturelib: {started.text}")
            for source, expression in self.history:
                if self.kernel.run(source, True, expression).error == "Limit":
                    self.history.remove((source, expression))
                    self.close()
                    break
        return self.kernel

    def close(self) -> None:
        if self.kernel:
            self.kernel.close()
        self.kernel = None
