"""The pieces of the solvers that the lessons list, or take a step at a time.

They are there to be read: they follow the library's inner workings, and no input is checked. For
work of your own, call the solvers.
"""

from lecturelib.fitting.banded import banded_qr
from lecturelib.fitting.splines import cox_de_boor
from lecturelib.illposed.elliptical import EllipticalModel
from lecturelib.illposed.iterations import hanke_steps, landweber_steps
from lecturelib.illposed.mcmc import pcn_steps
from lecturelib.illposed.radius import PracticalRadius, TheoreticalRadius
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.diffusivity import diffusivity_steps
from lecturelib.krylov.projected import elden_rotations
from lecturelib.krylov.recurrences import cgls_steps, lsqr_steps
from lecturelib.linear.doubled import accurate_product, two_product
from lecturelib.linear.normal import normal_equations
from lecturelib.linear.refinement import refinement_steps
from lecturelib.nonlinear.approximate import CauchyModel, DoglegModel
from lecturelib.nonlinear.directions import line_search_steps
from lecturelib.nonlinear.line_search import armijo
from lecturelib.nonlinear.marquardt import classical_steps, geodesic_step
from lecturelib.nonlinear.regression.robust import irls_steps
from lecturelib.nonlinear.subproblem import newton_step, truncated_cgls
from lecturelib.nonlinear.trust_region import trust_region_steps

__all__ = [
    "CauchyModel",
    "DoglegModel",
    "EllipticalModel",
    "PracticalRadius",
    "TheoreticalRadius",
    "accurate_product",
    "armijo",
    "banded_qr",
    "bidiagonalize",
    "cgls_steps",
    "classical_steps",
    "cox_de_boor",
    "diffusivity_steps",
    "elden_rotations",
    "geodesic_step",
    "hanke_steps",
    "irls_steps",
    "landweber_steps",
    "line_search_steps",
    "lsqr_steps",
    "newton_step",
    "normal_equations",
    "pcn_steps",
    "refinement_steps",
    "truncated_cgls",
    "trust_region_steps",
    "two_product",
]
