"""Thinning and caching the sliders' frames."""

from math import prod

import jupytext
import pytest

from lecturelib.course import CourseError, pairs
from lecturelib.course.publishing.frames import thinned
from lecturelib.course.publishing.sliders import copy_frames
from lecturelib.teaching import Control


def test_thinning_keeps_the_ends_the_start_and_what_the_prose_names():
    controls = [
        Control("k", range(1, 101), start=37),
        Control("λ", [10.0**power for power in range(-12, 1)] + [3e3, 1e4]),
        Control("method", ["QR", "SVD", "Cholesky"]),
    ]
    prose = r"By step 58, with $\lambda = 10^{-7}$ or $3 \times 10^3$, it is done."
    ks, lams, methods = kept = thinned(controls, prose, most=150)
    assert 75 <= prod(map(len, kept)) <= 150
    assert {1, 37, 58, 100} <= set(ks) and {1e-12, 1e-7, 3e3, 1e4} <= set(lams)
    assert methods == controls[2].values


LESSON = """# %%
from lecturelib.teaching import Control, slider
open("runs.txt", "a").write("x")

@slider("A line.", k=Control("k", [1, 2, 4], start=2))
def line(ax, k):
    ax.plot([0, 1 / (k - {pole})])
"""


@pytest.mark.slow
def test_frames_are_drawn_again_only_after_a_change(tmp_path, monkeypatch):
    monkeypatch.setenv("LECTURELIB_CACHE", str(tmp_path / "cache"))
    lesson = tmp_path / "01_line.ipynb"
    pairs.write(lesson, jupytext.reads(LESSON.format(pole=0), "py:percent"))
    for out in ("first", "second"):
        found = copy_frames([lesson], tmp_path / out)
        assert found[lesson] == {0: [{"label": "k", "values": ["1", "2", "4"], "start": 1}]}
        assert len(list((tmp_path / out).rglob("*.webp"))) == 3
    assert (tmp_path / "runs.txt").read_text() == "x"

    pairs.write(lesson, jupytext.reads(LESSON.format(pole=4), "py:percent"))
    with pytest.raises(CourseError, match="ZeroDivisionError"):
        copy_frames([lesson], tmp_path / "third")
