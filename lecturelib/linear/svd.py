"""Least squares by the singular value decomposition."""

import numpy as np
from numpy.typing import ArrayLike

from lecturelib._arrays import norm
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.linear.qr import shortest_solution, triangularize
from lecturelib.linear.system import (
    DIRECT,
    checked_rtol,
    checked_systems,
    column_scales,
    direct_result,
    per_row,
    rank_message,
)


@documented(DIRECT)
def solve_svd(
    A: ArrayLike,
    b: ArrayLike,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """Minimize ‖Ax − b‖ by the SVD: x = Σ (uᵢᵀb/σᵢ)vᵢ.

    The columns are scaled first, so their units do not affect the rank. To regularize, use
    `lecturelib.regularization.tsvd`.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of any shape and rank.
    rtol : float, optional
        The rank is the number of singular values above `rtol` times the largest. The default is a
        small multiple of the rounding error.

    Returns
    -------
    Result
        With `x`, which is the solution of least norm if the rank is below n, `residual_norm`,
        `rank` and `condition`. If m > n = rank, it has `covariance` and `standard_errors`.

    Notes
    -----
    A QR factorization first reduces A to a triangle, which has the same singular values. See lesson
    04.

    References
    ----------
    Å. Björck (1996), Numerical Methods for Least Squares Problems, SIAM.

    Examples
    --------
    >>> result = solve_svd([[1, 2], [2, 4]], [5, 10])
    >>> result.x, result.rank
    (array([1., 2.]), 1)
    """
    A, b, W = checked_systems(A, b, weights, sigma)
    n = A.shape[1]
    scales = column_scales(A)
    R, c = triangularize(A, b, scales)  # R has the same σ and V, and may be far smaller.
    U, singular_values, V = thin_svd(R)
    k = numerical_rank(singular_values, A.shape, checked_rtol(rtol))
    U, singular_values, V = U[:, :k], singular_values[:k], V[:, :k]
    z = U.T @ c / per_row(singular_values, c)
    x = V @ z / per_row(scales, z)
    if k == n:
        root = V / singular_values / scales[:, None]
        least_residual = None
    else:
        root = None
        least_residual = norm((A @ x - b).ravel())
        # That x is shortest in the scaled unknowns. We want the shortest in the user's.
        x = shortest_solution(V.T * scales, z)
    return direct_result(
        "SVD",
        A,
        b,
        x,
        W.deviation,
        rank=k,
        condition=float(singular_values[0] / singular_values[-1]) if k else np.inf,
        root=root,
        message=rank_message("Solved by the SVD.", k, n),
        least_residual=least_residual,
    )
