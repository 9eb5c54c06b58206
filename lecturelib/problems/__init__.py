"""Test problems with known solutions, noise to add to them, and real data."""

from lecturelib.problems.conduction import Diffusion, diffusion
from lecturelib.problems.datasets import co2, longley, mri
from lecturelib.problems.integral import IntegralEquation, fredholm
from lecturelib.problems.interface import Gravimetry, gravimetry
from lecturelib.problems.linear import LinearProblem, blurred_image, linear_problem
from lecturelib.problems.measurements import apoferritin, fluorescence, needle, pelts, sounding
from lecturelib.problems.models import CurveProblem, curve_problem
from lecturelib.problems.noise import add_noise
from lecturelib.problems.tables import read_table
from lecturelib.problems.tomography import filtered_back_projection, parallel_beam

__all__ = [
    "CurveProblem",
    "Diffusion",
    "Gravimetry",
    "IntegralEquation",
    "LinearProblem",
    "add_noise",
    "apoferritin",
    "blurred_image",
    "co2",
    "curve_problem",
    "diffusion",
    "filtered_back_projection",
    "fluorescence",
    "fredholm",
    "gravimetry",
    "linear_problem",
    "longley",
    "mri",
    "needle",
    "parallel_beam",
    "pelts",
    "read_table",
    "sounding",
]
