"""The normal equations, by Cholesky."""

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy.linalg import cholesky, solve_triangular

from lecturelib._arrays import EPS, Matrix, Vector
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib.linear.qr import PivotedQR
from lecturelib.linear.system import (
    DIRECT,
    checked_systems,
    column_scales,
    direct_result,
    per_row,
    triangular_condition,
)

# With κ²ε above this, fewer than four digits can be vouched for.
_LARGEST_ERROR = 1e-4


def normal_equations(A: Matrix, b: Vector) -> tuple[Vector, Matrix]:
    """The solution of AᵀAx = Aᵀb, and the Cholesky factor R."""
    R = cholesky(A.T @ A)  # AᵀA = RᵀR
    z = solve_triangular(R.T, A.T @ b, lower=True)  # Rᵀz = Aᵀb
    x = solve_triangular(R, z)  # Rx = z
    return x, R


@documented(DIRECT)
def solve_normal(
    A: ArrayLike, b: ArrayLike, *, weights: ArrayLike | None = None, sigma: ArrayLike | None = None
) -> Result:
    """Minimize ‖Ax − b‖ by solving AᵀAx = Aᵀb.

    The relative error is about κ²ε, where κ is the condition number of A with scaled columns.
    When that leaves fewer than four digits, the result has `success` false and says so.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of rank n.

    Returns
    -------
    Result
        With `x`, `residual_norm`, `rank`, an estimate of κ in `condition`, and if m > n,
        `covariance` and `standard_errors`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the rank is below n or the factorization breaks down. It is a kind of ValueError.
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape.

    Notes
    -----
    With AᵀA = RᵀR, it solves Rᵀz = Aᵀb and Rx = z, in about mn² + n³/3 operations. See lessons 01
    and 02.

    References
    ----------
    Å. Björck (1996), Numerical Methods for Least Squares Problems, SIAM.

    Examples
    --------
    >>> solve_normal([[1, 0], [1, 1], [1, 2]], [1, 3, 2]).x
    array([1.5, 0.5])
    """
    A, b, W = checked_systems(A, b, weights, sigma)
    m, n = A.shape
    scales = column_scales(A)
    if m < n:
        _require_full_rank(A, b)
    try:
        x, R = normal_equations(A / scales, b)
    except LinAlgError:
        _require_full_rank(A, b)
        raise LinAlgError(
            "Cholesky broke down: A has full rank, but rounding has made AᵀA singular or "
            "indefinite. Use solve_qr, which never forms AᵀA."
        ) from None
    condition = triangular_condition(R)
    stop = Stop.SOLVED
    message = "Solved the normal equations by Cholesky."
    if condition > np.sqrt(_LARGEST_ERROR / EPS):
        _require_full_rank(A, b)
        stop = Stop.DIGITS_LOST
        message = (
            "AᵀA is so ill-conditioned that few digits of x, or none, are right. Use solve_qr."
        )
    root = solve_triangular(R, np.eye(n)) / scales[:, None]  # root rootᵀ = (AᵀA)⁻¹
    return direct_result(
        "Normal equations",
        A,
        b,
        x / per_row(scales, x),
        W.deviation,
        rank=n,
        condition=condition,
        root=root,
        message=message,
        stop=stop,
    )


def _require_full_rank(A: Matrix, b: Vector) -> None:
    """Raise if the fault lies with A itself, and not with forming AᵀA."""
    rank = PivotedQR(A, b).rank
    if rank < A.shape[1]:
        raise LinAlgError(
            f"A has {A.shape[1]} columns but numerical rank {rank}, so many x fit equally well. "
            "Use solve_qr, which returns the shortest."
        ) from None
