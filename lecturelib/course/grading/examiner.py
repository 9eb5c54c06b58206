"""The grader's half that lives in the student's kernel, and runs the trusted tests there.

A visible test runs as it did in the student's notebook, so that it passes here if it passed there.
Two things differ. A name that the set provides keeps the set's value, whatever the student has
since done with it. And a hidden test leaves no trace.
"""

import ast
import io
import json
import os
import random
import subprocess
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, cast

import numpy as np
from IPython.core.getipython import get_ipython

from lecturelib.course.grading import names
from lecturelib.teaching.checks import CheckFailed
from lecturelib.teaching.examination import TEST_FILE, Examination, shadowed_builtins
from lecturelib.teaching.exercises import examine


class Examiner:
    def __init__(self, folder: str) -> None:
        os.chdir(folder)
        self.shell = cast(Any, get_ipython())
        self.shell.ast_transformers.append(_GoOnAfterSetUp())
        self.shell.ask_exit = lambda: None  # `exit()` would end the kernel during some later cell.
        if os.name == "posix":
            self.shell.system = self._system
        self.notebook: dict[str, Any] = self.shell.user_ns
        self.given_run: set[str] = set()
        self.ours: dict[str, Any] = {}  # what the given cells and the visible tests have bound
        self.secret: dict[str, Any] = {}  # what the hidden tests have bound since
        self.free: set[str] = set()  # what the latest answer was allowed to rebind
        self.examination: Examination | None = None

    def perform(self, token: str, method: str, *arguments: Any) -> str:
        """Call a method, and report how that ended. The `token` shows that the report is ours."""
        report: dict[str, Any] = {"token": token, "error": "", "text": "", "line": 0}
        try:
            getattr(self, method)(*arguments)
        except BaseException as error:
            report |= {"error": type(error).__name__, "text": str(error), "line": _line_of(error)}
        # Figures that a test has drawn would otherwise appear under the student's next cell.
        self.shell.events.trigger("post_execute")
        return json.dumps(report)

    def note(self, given: str) -> None:
        """The student's copy of a given cell has run. It may be slow or random, so that counts."""
        self.given_run.add(given)
        self._keep({n: self.notebook[n] for n in names.defined_names(given) if n in self.notebook})
        imports = [s for s in names.statements(given) if isinstance(s, ast.Import | ast.ImportFrom)]
        imported: dict[str, Any] = {}
        with suppress(Exception):
            exec(compile(ast.Module(list(imports), []), TEST_FILE, "exec"), {}, imported)
        self._keep(imported)

    def check(self, check: dict[str, Any], in_the_notebook: bool = True) -> None:
        """A test that the notebook calls through `check_answer`."""
        self.examination = examine(check, self.notebook if in_the_notebook else {})

    def check_hidden(self, test: str) -> None:
        examination, self.examination = self.examination, None  # It would keep the test's text.
        assert examination is not None
        namespace = examination.namespace
        for name, value in self.secret.items():  # An answer's second test may go on from its first.
            namespace.setdefault(name, value)
        with self._without_trace():
            examination.run(test)
        self.secret |= {n: namespace[n] for n in names.defined_names(test) if n in namespace}

    def plain(self, test: str, given: list[str], free: list[str] | None) -> None:
        """A test that stands in the notebook. Answers may rebind the `free` names, or any."""
        for source in given:
            if source not in self.given_run:
                self._supply(source)
        self.free = set(self.notebook if free is None else free)
        for name in self.free:
            self.ours.pop(name, None)
            self.secret.pop(name, None)
        self._keep(self._run(test, self.ours, is_shared=lambda name: True))

    def plain_hidden(self, test: str, shared: list[str]) -> None:
        """`shared` are the globals of the set's functions, which a test may set, mock or delete."""
        with self._without_trace():
            self.secret |= self._run(test, self.ours | self.secret, shared.__contains__)

    def _system(self, command: str) -> None:
        """Run a `!` line or `%pip` through a pipe. IPython would open a terminal for it.

        A confined kernel may not, since that right would extend to the instructor's terminals.
        """
        with subprocess.Popen(
            self.shell.var_expand(command, depth=1),
            shell=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as process:
            assert process.stdout is not None
            while line := process.stdout.readline(io.DEFAULT_BUFFER_SIZE):
                print(line, end="")
        self.notebook["_exit_code"] = process.returncode

    def _keep(self, values: dict[str, Any]) -> None:
        self.ours |= values
        for name in values:
            self.secret.pop(name, None)

    def _supply(self, given: str) -> None:
        """Run a given cell that the student has deleted or broken, but overwrite nothing."""
        self.given_run.add(given)
        namespace = self.notebook | self.ours
        before = dict(namespace)
        with redirect_stdout(io.StringIO()), suppress(Exception):
            exec(self.shell.transform_cell(given), namespace)
        bound = {n: v for n, v in namespace.items() if n not in before or before[n] is not v}
        self._keep(bound)
        for name, value in bound.items():
            self.notebook.setdefault(name, value)

    def _run(
        self, test: str, ours: dict[str, Any], is_shared: Callable[[str], bool]
    ) -> dict[str, Any]:
        """Run a plain test, and return the names that it has bound."""
        shadowed = shadowed_builtins(self.notebook.keys() - self.free)
        namespace = _Overlay(self.notebook, shadowed | ours, is_shared)
        source = self.shell.transform_cell(test)
        try:
            exec(compile(source, TEST_FILE, "exec"), namespace)
        except AssertionError as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if error.args or last.filename != TEST_FILE or last.lineno is None:
                raise
            line = source.splitlines()[last.lineno - 1].strip()
            raise CheckFailed(f"This line of the check fails: {line}") from None
        return {name: namespace[name] for name in names.defined_names(test) if name in namespace}

    @contextmanager
    def _without_trace(self) -> Iterator[None]:
        before = dict(self.notebook)
        python_state = random.getstate()
        numpy_state = np.random.get_state()  # noqa: NPY002 - the student may use the global one
        try:
            yield
        finally:
            for name in self.notebook.keys() - before.keys():
                del self.notebook[name]
            self.notebook.update(before)
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


def _line_of(error: BaseException | None) -> int:
    """The line of the test's own statement that failed, or 0. A diagnosis may wrap the error."""
    while error is not None:
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_code.co_filename == TEST_FILE:
                return line
        error = error.__context__
    return 0


class _Overlay(dict[str, Any]):
    """A plain test's globals: the notebook's, with `own` laid over them.

    What the test does to a shared name happens in the notebook, where the student's code sees it.
    """

    def __init__(
        self, notebook: dict[str, Any], own: dict[str, Any], is_shared: Callable[[str], bool]
    ) -> None:
        super().__init__(notebook | own)
        self.notebook = notebook
        self.own = set(own)
        self.is_shared = is_shared

    def __getitem__(self, name: str) -> Any:
        if name in self.notebook and name not in self.own:
            return self.notebook[name]
        return super().__getitem__(name)

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, value)
        if self.is_shared(name):
            self.notebook[name] = value
            self.own.discard(name)
        else:
            self.own.add(name)

    def __delitem__(self, name: str) -> None:
        super().__delitem__(name)
        if self.is_shared(name):
            self.notebook.pop(name, None)


class _GoOnAfterSetUp(ast.NodeTransformer):
    """Let a cell go on after an import or a bare call that worked only on the student's machine.

    Magics are such calls, and so are `os.chdir(...)` and Colab's `drive.mount(...)`.
    """

    def visit_Module(self, module: ast.Module) -> ast.Module:
        for index, statement in enumerate(module.body[:-1]):  # The last one's value is shown.
            is_import = isinstance(statement, ast.Import | ast.ImportFrom)
            is_call = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)
            if (is_import or is_call) and "__future__" not in ast.unparse(statement):
                guard = ast.parse("try: pass\nexcept Exception: get_ipython().showtraceback()")
                guard.body[0].body = [statement]  # type: ignore[attr-defined]
                module.body[index] = guard.body[0]
        return module


# Kept here, and not among the student's names, which `%reset` would clear.
current: Examiner


def start(folder: str) -> None:
    global current
    current = Examiner(folder)
