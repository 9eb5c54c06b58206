"""What every question must satisfy, for every seed."""

import re

import numpy as np
from matplotlib.figure import Figure

from lecturelib.teaching.questions import makers
from lecturelib.teaching.questions.question import LETTERS, fresh

SEEDS = range(200)


def cases(lessons):
    return [maker for lesson in lessons for maker in makers(lesson)]


def check_against(maker, truth):
    """`truth(**given)` is the answer found in another way, or a part of the right option's text."""
    questions = [fresh(maker, np.random.default_rng(seed)) for seed in SEEDS]
    for question in questions:
        expected = truth(**question.given)
        if question.is_a_choice:
            options = dict(re.findall(rf"^\(([{LETTERS}])\) (.*)", question.statement, re.M))
            assert [k for k, text in options.items() if expected in text] == [question.answer]
            assert len(question.mistakes) == len(options) - 1
        else:
            assert question.agrees(expected, question.answer), question.statement
            assert question.agrees([float(f"{v:.3g}") for v in np.ravel(expected)], question.answer)
        assert question.mistakes and 2 <= len(question.steps) <= 5
        for wrong in question.mistakes.values():
            assert not question.agrees(wrong, question.answer) and question.diagnosis(wrong)
        for text in (question.statement, *question.steps, *question.mistakes):
            assert text.count("$") % 2 == 0 and not re.search(
                r"np\.|\bnan\b|\d{9}|\+ -|- -", text
            ), text
    assert len({repr(question.given) for question in questions}) >= 8
    assert len({str(question.answer) for question in questions}) >= 3
    if questions[0].draw:
        ax = Figure().subplots()
        questions[0].draw(ax)
        assert questions[0].alt and ax.has_data()
