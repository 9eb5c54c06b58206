"""The links that the book adds to the prose."""

from pathlib import Path

import pytest

from lecturelib.course.publishing import links

LESSONS = [Path(f"{number:02}_x.ipynb") for number in range(9)]


@pytest.mark.parametrize(
    ("prose", "linked"),
    [
        ("As in Lesson 06's table.", "As in [Lesson 06](06_x.ipynb)'s table."),
        ("lessons 04 and\n06", "lessons [04](04_x.ipynb) and\n[06](06_x.ipynb)"),
        ("lesson 04 and 100 draws", "[lesson 04](04_x.ipynb) and 100 draws"),
    ],
)
def test_a_lessons_number_becomes_a_link(prose, linked):
    assert links.with_lesson_links(prose, LESSONS, "") == linked


@pytest.mark.parametrize(
    "prose",
    [
        "lesson 01, which is this one",
        "lesson 55, which does not exist",
        "## Lesson 06 again",
        "[the elective lesson 06](06_x.ipynb)",
        "```python\n# as in lesson 06\n```",
        r"$\text{lesson 06}$",
    ],
)
def test_other_text_is_left_alone(prose):
    assert links.with_lesson_links(prose, LESSONS, "", own="01_x") == prose


def test_only_public_names_link_to_the_reference():
    linked = links.with_reference_links("`lsqr` takes `delta`")
    assert linked == "{py:obj}`~lecturelib.krylov.lsqr` takes `delta`"
