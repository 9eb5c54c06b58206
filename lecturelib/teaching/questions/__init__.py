"""The bank of questions. Each lesson has a module, which lists its makers in `QUESTIONS`."""

from importlib import import_module

from lecturelib import _inputs
from lecturelib.teaching.questions.question import Maker

LESSONS = range(1, 22)


def makers(lesson: int) -> list[Maker]:
    """From the easiest to the hardest."""
    lesson = _inputs.integer("lesson", lesson, at_least=1)
    if lesson not in LESSONS:
        raise ValueError(f"There is no lesson {lesson}. They run from 1 to {LESSONS[-1]}.")
    return list(import_module(f"{__name__}.lesson_{lesson:02}").QUESTIONS)
