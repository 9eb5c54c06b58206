"""The thin SVD, and where its singular values become rounding error."""

import math

import numpy as np
from scipy import linalg

from lecturelib._arrays import EPS, Matrix, Vector


def thin_svd(A: Matrix) -> tuple[Matrix, Vector, Matrix]:
    """U, σ and V (not transposed), with A = U diag(σ) Vᵀ."""
    if 0 < A.size <= 5000:  # NumPy's wrapper would take as long as the factorization.
        U, sigma, Vt, failed = linalg.lapack.dgesdd(A, full_matrices=False)
        if not failed:
            return U, sigma, Vt.T
    try:
        U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    except np.linalg.LinAlgError:  # The fast driver fails to converge on rare matrices.
        U, sigma, Vt = linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
    return U, sigma, Vt.T


def numerical_rank(sizes: Vector, shape: tuple[int, ...], rtol: float | None = None) -> int:
    """How many singular values, or pivots, exceed `rtol` times the first."""
    if rtol is None:  # Rounding in a column grows about as the root of its length.
        rtol = EPS * max(4 * math.sqrt(max(shape)), min(shape))
    return int(np.count_nonzero(sizes > rtol * sizes[0])) if len(sizes) else 0
