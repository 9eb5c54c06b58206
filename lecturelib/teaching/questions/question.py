"""A question is a small function of a random generator. Practice, exams and homework share them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from numpy.typing import ArrayLike

LETTERS = "abcdef"
# A greater denominator is no help to a reader.
_PLAIN_DENOMINATOR = 100
_MOST_DRAWS = 100


@dataclass(frozen=True)
class Question:
    """Its texts are Markdown, with formulas between dollar signs.

    `answer` is a number, a list of numbers in the order asked for, or the letter of a choice. Each
    of the `steps` of the solution earns one mark. `mistakes` maps a diagnosis to the answer that it
    would give. `given` holds the statement's numbers, for the tests. `draw` makes a figure, which
    `alt` describes without giving the answer.
    """

    statement: str
    answer: Any
    steps: Sequence[str]
    mistakes: Mapping[str, Any]
    given: Mapping[str, Any] = field(default_factory=dict)
    draw: Callable[[Axes], object] | None = None
    alt: str = ""
    rtol: float = 0.01  # Three digits are always enough.

    @property
    def is_a_choice(self) -> bool:
        return isinstance(self.answer, str)

    def agrees(self, attempt: Any, target: Any) -> bool:
        """Each number must agree by itself. A zero is judged beside the others."""
        if isinstance(target, str):
            return isinstance(attempt, str) and attempt.strip("() .").lower() == target
        try:
            got, want = np.ravel(attempt).astype(float), np.ravel(target).astype(float)
        except (TypeError, ValueError):
            return False
        scale = np.where(np.abs(want) > 1e-12 * np.abs(want).max(), np.abs(want), 0)
        least = 1e-6 * (scale.max() or 1)
        tolerance = np.where(scale > 0, self.rtol * scale, least)
        return got.shape == want.shape and bool(np.all(np.abs(got - want) <= tolerance))

    def diagnosis(self, attempt: Any) -> str | None:
        """The likely mistake behind a wrong answer."""
        found = (why for why, wrong in self.mistakes.items() if self.agrees(attempt, wrong))
        return next(found, None)

    def verdict(self, attempt: Any) -> str | None:
        """What is wrong with an answer, or None if it is right."""
        if self.agrees(attempt, self.answer):
            return None
        if self.is_a_choice:
            return self.diagnosis(attempt) or 'Give the letter of one option, such as "a".'
        count = np.size(self.answer)
        if np.size(np.asarray(attempt, object)) != count:
            return (
                f"Give {count} numbers, in the order asked for."
                if count > 1
                else "Give one number."
            )
        if why := self.diagnosis(attempt):
            return why
        pairs = zip(np.ravel(attempt), np.ravel(self.answer))
        right = sum(self.agrees(got, want) for got, want in pairs)
        if right:
            return f"Of your {count} numbers, {right} {'is' if right == 1 else 'are'} right."
        return "That is none of the usual mistakes. Check your arithmetic, and keep three digits."

    @property
    def result(self) -> str:
        """The answer, as text."""
        if self.is_a_choice:
            return f"({self.answer})"
        return "$" + r",\ \ ".join(f"{{{tex(each)}}}" for each in np.ravel(self.answer)) + "$"


Maker = Callable[[Generator], Question]


def fresh(maker: Maker, rng: Generator) -> Question:
    """A question on which none of its usual mistakes happens to give the right answer."""
    for _ in range(_MOST_DRAWS):
        question = maker(rng)
        if not any(question.agrees(wrong, question.answer) for wrong in question.mistakes.values()):
            return question
    raise RuntimeError(f"A mistake always gives the right answer to {maker.__name__}.")


def choice(
    rng: Generator,
    statement: str,
    right: str,
    wrong: Mapping[str, str],
    steps: Sequence[str],
    **more: Any,
) -> Question:
    """A choice among shuffled options. `wrong` maps each wrong option to why it is so."""
    options = [[right, *wrong][i] for i in rng.permutation(1 + len(wrong))]
    letters = dict(zip(options, LETTERS))
    listed = "\n\n".join(f"({letter}) {option}" for option, letter in letters.items())
    mistakes = {why: letters[option] for option, why in wrong.items()}
    return Question(f"{statement}\n\n{listed}", letters[right], steps, mistakes, **more)


def pick(rng: Generator, options: Sequence[Any]) -> Any:
    """One of the options as it is, where `rng.choice` would make an array of them."""
    return options[int(rng.integers(len(options)))]


def tex(value: ArrayLike | Fraction) -> str:
    """A number as a short decimal or a fraction, a vector as (1, 2), and a matrix in brackets."""
    array = np.asarray(value, float)
    if array.ndim == 2:
        rows = (" & ".join(map(tex, row)) for row in array)
        return r"\begin{bmatrix} " + r" \\ ".join(rows) + r" \end{bmatrix}"
    if array.ndim == 1:
        return "(" + r",\ ".join(f"{{{tex(entry)}}}" for entry in array) + ")"
    number = float(array) + 0.0  # and not −0
    if abs(number) < 1e-13 and number != float(f"{number:.3g}"):  # rounding error
        return "0"
    if number and not 1e-4 <= abs(number) < 1e6:
        digits, exponent = f"{number:.3e}".split("e")
        factor = {1: "", -1: "-"}.get(float(digits), rf"{float(digits):g}\times ")  # type: ignore[call-overload]
        return f"{factor}10^{{{int(exponent)}}}"
    if np.isclose(number, round(number, 4), rtol=1e-12, atol=0):
        return f"{round(number, 4):.10g}"
    fraction = Fraction(abs(number)).limit_denominator(_PLAIN_DENOMINATOR)
    if np.isclose(float(fraction), abs(number), rtol=1e-12, atol=0):
        return "-" * (number < 0) + rf"\tfrac{{{fraction.numerator}}}{{{fraction.denominator}}}"
    return f"{number:.4g}"
