"""The questions that end each lesson's page in the book."""

from pathlib import Path

import numpy as np

from lecturelib.course import pairs
from lecturelib.teaching import questions
from lecturelib.teaching.practising import png_of, worked
from lecturelib.teaching.questions.question import fresh

_CLOSING = "For more, [run the code](../running.md) and call `practice({})`."


def practice_section(lesson: int, folder: Path) -> str:
    """Two questions as Markdown, the same in every build. Their figures go beside the page."""
    if lesson not in questions.LESSONS:
        return ""
    rng = np.random.default_rng(lesson)
    makers = questions.makers(lesson)
    easiest, harder = makers[0], makers[len(makers) // 2]
    parts = ["## Practise"]
    for number, maker in enumerate((easiest, harder), 1):
        question = fresh(maker, rng)
        parts.append(f"**Question {number}.** {question.statement}")
        if question.draw:
            name = f"practice_{lesson:02}_{number}.png"
            pairs.write_whole(folder / name, png_of(question))
            parts.append(f"```{{image}} {name}\n:alt: {question.alt!r}\n:width: 560\n```")
        parts.append(f"<details><summary>Answer</summary>\n\n{worked(question)}\n\n</details>")
    return "\n\n".join([*parts, _CLOSING.format(lesson)])
