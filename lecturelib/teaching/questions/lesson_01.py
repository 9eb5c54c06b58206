"""The normal equations."""

import numpy as np
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def line_through_three_points(rng: Generator) -> Question:
    h = pick(rng, [1, 2])
    t, y = np.array([0, h, 2 * h]), rng.integers(-2, 8, 3)
    slope = (y[2] - y[0]) / (2 * h)
    intercept = y.mean() - slope * h
    gram, moments = [[3, t.sum()], [t.sum(), t @ t]], [y.sum(), t @ y]
    return Question(
        f"Fit the line $x_1 + x_2t$ to the readings $y = {tex(y)}$ at $t = {tex(t)}$, by least "
        "squares. Give $x_1$ and $x_2$.",
        [intercept, slope],
        [
            f"$A$ has the rows $(1, t_i)$, so $A^TA = {tex(gram)}$.",
            f"$A^Ty = {tex(moments)}$.",
            f"The normal equations $A^TAx = A^Ty$ give $x = {tex([intercept, slope])}$.",
        ],
        {
            "That line joins the first and the last point. The middle one pulls too.": [
                y[0],
                slope,
            ],
            "The intercept is the line's height at $t = 0$, and not at the mean of $t$.": [
                y.mean(),
                slope,
            ],
            "Give the intercept first.": [slope, intercept],
        },
        {"t": t, "y": y},
    )


QUESTIONS = [line_through_three_points]
