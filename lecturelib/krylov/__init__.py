"""Iterative solvers for min ‖Ax − b‖, which need only products with A and Aᵀ."""

from lecturelib.krylov.bidiagonal import golub_kahan
from lecturelib.krylov.diffusivity import lagged_diffusivity
from lecturelib.krylov.hybrid import hybrid_lsqr
from lecturelib.krylov.operators import adjoint_mismatch
from lecturelib.krylov.row_action import kaczmarz
from lecturelib.krylov.sampling import PosteriorSamples, sample_posterior
from lecturelib.krylov.solvers import cgls, lsqr, mlsqr

__all__ = [
    "PosteriorSamples",
    "adjoint_mismatch",
    "cgls",
    "golub_kahan",
    "hybrid_lsqr",
    "kaczmarz",
    "lagged_diffusivity",
    "lsqr",
    "mlsqr",
    "sample_posterior",
]
