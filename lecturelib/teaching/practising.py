"""Fresh questions for a learner who is alone."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import Markdown, display

from lecturelib import _inputs
from lecturelib.teaching.figures import Picture, course_style, show
from lecturelib.teaching.questions import makers
from lecturelib.teaching.questions.question import Question, fresh, pick
from lecturelib.teaching.solutions import Solution

_OPERATIONS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
}
_SPELLINGS = str.maketrans({"−": "-", "×": "*", "^": "**", ";": ","})
_FIGURE_WIDTH = 560


class Practice:
    """One question. A notebook shows it with a box for your answer. Made by `practice`.

    Examples
    --------
    >>> practice(1, 3, seed=0).check("1")
    Not yet. Give 2 numbers, in the order asked for.
    """

    def __init__(self, question: Question) -> None:
        self._question = question

    def check(self, *answer: object) -> Solution:
        """Judge a letter, or numbers, or a text such as "3/5, sqrt(2)"."""
        attempt = answer[0] if len(answer) == 1 else answer
        if isinstance(attempt, str) and not self._question.is_a_choice:
            try:
                attempt = _numbers(attempt)
            except (SyntaxError, TypeError, ValueError, ArithmeticError):
                return Solution(
                    "Write numbers with commas between them, such as `0.25, -3/5, sqrt(2)`."
                )
        fault = self._question.verdict(attempt)
        return Solution(f"Not yet. {fault}" if fault else "Right.")

    def solution(self) -> Solution:
        """The worked solution."""
        return Solution(worked(self._question))

    def __repr__(self) -> str:
        return self._question.statement

    def _ipython_display_(self) -> None:
        import ipywidgets  # slow to import

        question = self._question
        display(Markdown(question.statement))
        if question.draw:
            show(png_of(question), _FIGURE_WIDTH, question.alt)
        example = "a letter" if question.is_a_choice else "such as 0.25, -3/5, sqrt(2)"
        box = ipywidgets.Text(description="Answer", placeholder=example, continuous_update=False)
        check = ipywidgets.Button(description="Check", button_style="primary")
        reveal = ipywidgets.Button(description="Show the solution")
        reply = ipywidgets.Output()

        def say(text: Solution) -> None:
            data = {"text/markdown": repr(text), "text/plain": repr(text)}
            reply.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)

        box.observe(lambda _: say(self.check(box.value)), "value")
        check.on_click(lambda _: say(self.check(box.value)))
        reveal.on_click(lambda _: say(self.solution()))
        display(ipywidgets.VBox([ipywidgets.HBox([box, check, reveal]), reply]))


def practice(lesson: int, number: int | None = None, *, seed: int | None = None) -> Practice:
    """A fresh question on a lesson, to work on paper. Run it again for another.

    Parameters
    ----------
    lesson : int
        From 1 to 21.
    number : int, optional
        Which kind of question, from 1 for the easiest. By default it is drawn at random.
    seed : int, optional
        The same seed gives the same question.

    Returns
    -------
    Practice
        A notebook shows it with a box that checks your answer and names the likely mistake.
        Elsewhere, print it, and call its `check` and `solution`.

    Raises
    ------
    ValueError
        If there is no such lesson or question.

    Examples
    --------
    >>> print(practice(1, 3))  # doctest: +ELLIPSIS
    Fit the line ...
    """
    kinds = makers(lesson)
    rng = np.random.default_rng(seed)
    if number is None:
        return Practice(fresh(pick(rng, kinds), rng))
    if _inputs.integer("number", number, at_least=1) > len(kinds):
        raise ValueError(f"Lesson {lesson} has questions 1 to {len(kinds)}, not {number}.")
    return Practice(fresh(kinds[number - 1], rng))


def worked(question: Question) -> str:
    steps = "\n".join(f"{number}. {step}" for number, step in enumerate(question.steps, 1))
    return f"{steps}\n\n**Answer:** {question.result}"


def png_of(question: Question) -> bytes:
    assert question.draw
    with course_style():
        picture = Picture(1, 3.6)
        picture.figure.set_figwidth(_FIGURE_WIDTH / 100)
        picture.width = _FIGURE_WIDTH
        question.draw(picture.axes[0])
        return picture.png()


def _numbers(text: str) -> list[float]:
    text = re.sub(r"√\s*([\d.]+)", r"sqrt(\1)", text.translate(_SPELLINGS)).strip()
    if re.fullmatch(r"[-+\d.e/]+(\s+-?[\d.][-+\d.e/]*)+", text):  # only spaces between them
        text = ",".join(text.split())
    return list(np.ravel(_value(ast.parse(text, mode="eval").body)))


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Tuple(entries) | ast.List(entries):
            return np.hstack([[], *map(_value, entries)])
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATIONS:
            return _OPERATIONS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
            return _OPERATIONS[type(sign)](_value(left), _value(right))
        case ast.Call(ast.Name(name), [argument]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument))
    raise ValueError("This is not arithmetic.")
