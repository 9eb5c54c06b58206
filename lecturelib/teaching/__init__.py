"""Figures, sliders and listings for the lessons, and checks for the exercises."""

from lecturelib.teaching.checks import CheckFailed, expect, expect_close, without
from lecturelib.teaching.exercises import check_answer
from lecturelib.teaching.figures import figure, picture
from lecturelib.teaching.fits import plot_fit
from lecturelib.teaching.listings import listing
from lecturelib.teaching.live import progress
from lecturelib.teaching.practising import practice
from lecturelib.teaching.sliders import Control, slider
from lecturelib.teaching.solutions import solution
from lecturelib.teaching.style import DATA, ESTIMATE, GUIDE, OTHER, RIVAL, TRUTH

__all__ = [
    "DATA",
    "ESTIMATE",
    "GUIDE",
    "OTHER",
    "RIVAL",
    "TRUTH",
    "CheckFailed",
    "Control",
    "check_answer",
    "expect",
    "expect_close",
    "figure",
    "listing",
    "picture",
    "plot_fit",
    "practice",
    "progress",
    "slider",
    "solution",
    "without",
]
