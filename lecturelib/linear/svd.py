"""Least squares by the singular value decomposition."""

import numpy as np
from numpy.typing import ArrayLike

from lecturelib._arrays import norm
from lecturelib._result import Result
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.linear.qr import shortest_solution, triangularize
from lecturelib.linear.system import (
    checked_rtol,
    checked_systems,
    column_scales,
    direct_result,
    per_row,
    rank_message,
)


def solve_svd(A: ArrayLike, b: ArrayLike, *, rtol: float | None = None) -> Result:
    """Minimize ‖Ax − b‖ by the SVD: x = Σ (uᵢᵀb/σᵢ)vᵢ. A is any m × n matrix.

    The rank is the number of singular values above `rtol` times the largest, once the columns
    are scaled; the default is a small multiple of the rounding error. If the rank is below n,
    x is the solution of least norm. To regularize, use `lecturelib.regularization.tsvd`.
    `b` may have a column for each of several right-hand sides, and `x` then has one too.

    Examples
    --------
    >>> result = solve_svd([[1, 2], [2, 4]], [5, 10])
    >>> result.x, result.rank
    (array([1., 2.]), 1)
    """
    A, b = checked_systems(A, b)
    scales, n = column_scales(A), A.shape[1]
    R, c = triangularize(A, b, scales)
    U, sigma, V = thin_svd(R)
    k = numerical_rank(sigma, A.shape, checked_rtol(rtol))
    sigma, V, z = sigma[:k], V[:, :k], U[:, :k].T @ c / per_row(sigma[:k], c)
    x = V @ z / per_row(scales, z)  # of least norm in the scaled unknowns
    return direct_result(
        "SVD",
        A,
        b,
        x if k == n else shortest_solution(V.T * scales, z),
        rank=k,
        condition=float(sigma[0] / sigma[-1]) if k else np.inf,
        root=V / sigma / scales[:, None] if k == n else None,
        message=rank_message("Solved by the SVD.", k, n),
        least_residual=norm((A @ x - b).ravel()) if k < n else None,
    )
