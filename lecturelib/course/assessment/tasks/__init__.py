"""The coding problems of homework. Their formulas vary, so no stock solution passes them."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from textwrap import dedent, indent
from typing import Any

from numpy.random import Generator

_MODULES = {"linear": range(1, 9), "nonlinear": range(9, 17), "electives": range(17, 22)}


@dataclass(frozen=True)
class Task:
    """The student writes the function `name(arguments)`, of which `body` is a solution.

    The body may use `np`, and returns a number or one array. `inputs` draws the arguments of a
    test, which are numbers and small arrays with few digits. `forbidden` names library functions
    that would do the whole job.
    """

    title: str
    statement: str
    hint: str
    name: str
    arguments: str
    body: str
    inputs: Callable[[Generator], tuple[Any, ...]]
    rtol: float = 1e-5
    forbidden: tuple[str, ...] = ()

    def function(self) -> Callable[..., Any]:
        namespace: dict[str, Any] = {}
        exec(f"import numpy as np\n{self.source()}", namespace)
        return namespace[self.name]

    def source(self) -> str:
        """With nbgrader's markers round the body."""
        lines = "### BEGIN SOLUTION", *dedent(self.body).strip().splitlines(), "### END SOLUTION"
        return f"def {self.name}({self.arguments}):\n" + indent("\n".join(lines), "    ")


def tasks(lesson: int) -> list[Callable[[Generator], Task]]:
    module = next(name for name, lessons in _MODULES.items() if lesson in lessons)
    return list(import_module(f"{__name__}.{module}").TASKS[lesson])
