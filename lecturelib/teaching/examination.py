"""Run an exercise's test on a learner's answer, and put any failure into words.

The test gets a namespace of its own. So it cannot overwrite the learner's names, and a learner who
has reused a name such as `fit` does not break it.
"""

import builtins
import io
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout, suppress
from functools import update_wrapper
from numbers import Real
from types import FunctionType
from typing import Any

import numpy as np

from lecturelib.teaching.checks import CheckFailed, NotAnswered

Repair = Callable[[Any], Any]
TEST_FILE = "<check>"  # the file name of a test's code


class Examination:
    """One problem's tests.

    `given` is the code that the set provides, `needs` the names that the answer must define, and
    `answers` the learner's namespace.
    """

    def __init__(self, given: Sequence[str], needs: Sequence[str], answers: dict[str, Any]) -> None:
        self.given = given
        self.needs = needs
        self.answers = answers
        self.tests: list[str] = []
        self.returned: dict[str, Any] = {}  # the latest result of each function, or each value
        self.namespace = self._fresh_namespace(_unchanged)

    def run(self, test: str) -> None:
        """Run a test after the earlier ones, or raise what the learner should see."""
        __tracebackhide__ = True
        self.tests.append(test)
        try:
            exec(compile(test, TEST_FILE, "exec"), self.namespace)
        except Exception as error:
            if failure := self._diagnosis(error):
                raise failure from None

    def _diagnosis(self, error: Exception) -> Exception | None:
        """None if the answer is right after all."""
        if isinstance(error, NotImplementedError):
            return NotAnswered("The answer, or one that it uses, still raises NotImplementedError.")
        if self._raised_by_learner(error):
            return error
        if isinstance(error, NameError) and error.name in self.needs:
            return NotAnswered(f"Define `{error.name}` in the answer's cell, and run that cell.")

        returned = dict(self.returned)
        for name, value in returned.items():
            if value is None and callable(self.answers.get(name)):
                # None is sometimes an answer, and then the test has more to say.
                more = isinstance(error, CheckFailed) and "None" not in str(error)
                otherwise = f" If not: {error}" if more else ""
                return CheckFailed(f"`{name}` returned None. Is a `return` missing?{otherwise}")
            if value is None:
                return NotAnswered(f"`{name}` is None.")
        if self._passes_if(_as_arrays, returned):
            return None
        if self._passes_if(_swapped, returned):
            return CheckFailed("The values are right, but they are in the wrong order.")
        if self._passes_if(_squeezed, returned):
            return CheckFailed(
                "The values are right, but an array has an axis too many, as a 1 × 1 matrix has "
                "in place of a number. Try .item() or .ravel()."
            )
        if isinstance(error, AssertionError) or not returned:
            return error
        found = "; ".join(f"`{name}` gave {_described(value)}" for name, value in returned.items())
        return CheckFailed(
            f"The check cannot use your answer: {found}. Compare the arguments, and the number, "
            f"order and shapes of the results, with what the problem asks. ({error})"
        )

    def _raised_by_learner(self, error: Exception) -> bool:
        frames = traceback.walk_tb(error.__traceback__)
        return any(frame.f_globals is self.answers for frame, _ in frames)

    def _passes_if(self, repair: Repair, returned: dict[str, Any]) -> bool:
        """Whether the tests pass once every answer has been through `repair`."""
        if all(repair(value) is value for value in returned.values()):
            return False
        namespace = self._fresh_namespace(repair)
        try:
            with redirect_stdout(io.StringIO()):
                for test in self.tests:
                    exec(compile(test, TEST_FILE, "exec"), namespace)
        except Exception:
            return False
        self.namespace = namespace
        return True

    def _fresh_namespace(self, repair: Repair) -> dict[str, Any]:
        namespace = self.answers | shadowed_builtins(self.answers.keys() - self.needs)
        for source in self.given:
            # A given cell may use an answer that is missing. The tests that need it will say so.
            with redirect_stdout(io.StringIO()), suppress(Exception):
                exec(source, namespace)
        for name in self.needs:
            answer = self.answers.get(name)
            if isinstance(answer, FunctionType):
                namespace[name] = _Watched(name, answer, repair, self.returned)
            elif name in self.answers:
                self.returned[name] = answer
                namespace[name] = repair(answer)
        return namespace


def shadowed_builtins(names: Iterable[str]) -> dict[str, Any]:
    """Python's own meaning of these names, since a learner may have written `sum = 0`."""
    public = (name for name in names if not name.startswith("_"))
    return {name: getattr(builtins, name) for name in public if hasattr(builtins, name)}


class _Watched:
    """A learner's function, whose results are noted and repaired."""

    def __init__(
        self, name: str, function: FunctionType, repair: Repair, returned: dict[str, Any]
    ) -> None:
        update_wrapper(self, function)
        self._watch = name, function, repair, returned

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        name, function, repair, returned = self._watch
        returned[name] = function(*args, **kwargs)
        return repair(returned[name])

    def __getattr__(self, name: str) -> Any:
        return getattr(self._watch[1], name)


def _unchanged(value: Any) -> Any:
    return value


def _in_each_part(repair: Repair) -> Repair:
    """`repair`, applied to a value or to each entry of a tuple."""

    def repaired(value: Any) -> Any:
        if type(value) is not tuple:
            return repair(value)
        parts = tuple(map(repair, value))
        return value if all(new is old for new, old in zip(parts, value)) else parts

    return repaired


@_in_each_part
def _as_arrays(value: Any) -> Any:
    """A list of numbers is as good as an array."""
    if isinstance(value, list):
        with suppress(ValueError):
            if (array := np.array(value)).dtype.kind in "iuf":
                return array
    return value


@_in_each_part
def _squeezed(value: Any) -> Any:
    if isinstance(value, np.ndarray) and 1 in value.shape:
        return np.asarray(value).squeeze()[()]
    return value


def _swapped(value: Any) -> Any:
    return value[::-1] if type(value) is tuple else value


def _described(value: Any) -> str:
    if isinstance(value, tuple) and len(value) <= 6:
        return f"a tuple of ({', '.join(map(_described, value))})"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    return "a number" if isinstance(value, Real) else f"a {type(value).__name__}"
