"""Least squares with linear equality constraints, by the null-space method."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr, solve_triangular

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib._whitening import dense_system
from lecturelib.linear.system import column_scales, covariance

# Constraints that repeat one another must agree to this fraction of their terms.
_AGREEMENT = 1e-10
# A large entry of x spoils the small ones, by up to this many roundings for each unknown.
_ROUNDINGS = 10


def feasible_set(C: Matrix, d: Vector) -> tuple[Vector, Matrix]:
    """x₀ and an orthonormal Z, such that the solutions of Cx = d are x₀ + Zz."""
    lengths = column_scales(C.T)
    C, d = C / lengths[:, None], d / lengths
    Q, R, order = qr(C.T, pivoting=True)
    k = numerical_rank(np.abs(np.diag(R)), C.shape, None)
    x0 = Q[:, :k] @ solve_triangular(R[:k, :k], d[order[:k]], trans="T") if k else np.zeros(len(Q))
    rounding = _ROUNDINGS * EPS * len(x0) * norm(x0)
    violations = np.abs(C @ x0 - d) - _AGREEMENT * (np.abs(C) @ np.abs(x0)) - rounding
    if violations.max() > 0:
        raise ValueError(
            f"The constraints contradict each other: row {violations.argmax()} of C follows from "
            "the others, but that entry of d does not. Remove it, or mend d."
        )
    return x0, Q[:, k:]


@documented()
def solve_constrained(
    A: ArrayLike,
    b: ArrayLike,
    C: ArrayLike,
    d: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """Minimize ‖Ax − b‖ among the x that satisfy Cx = d exactly.

    Parameters
    ----------
    C : array_like or sparse array, shape (p, n)
        A row for each constraint. They may repeat one another.
    d : array_like, shape (p,)
        Their right-hand sides.

    Returns
    -------
    Result
        With `x`, and the `rank` of A and C together. If that is n and there are data to spare, it
        has `covariance` and `standard_errors`. If it is less, x is one of many solutions.

    Raises
    ------
    ValueError
        If no x satisfies the constraints, or the shapes do not agree.

    Notes
    -----
    A QR factorization of Cᵀ gives one solution x₀ and a basis Z of C's null space. What remains is
    the plain problem min ‖AZz − (b − Ax₀)‖. See lesson 20.

    Examples
    --------
    Three measured angles of a triangle must add up to 180°.

    >>> solve_constrained(np.eye(3), [61, 52, 70], [[1, 1, 1]], [180]).x
    array([60., 51., 69.])
    """
    A, b, W = dense_system(A, b, weights, sigma, "Use fewer unknowns.")
    m, n = A.shape
    C = _inputs.dense("C", np.atleast_2d(C) if np.ndim(C) == 1 else C, "Pass its entries.")
    if C.shape[1] != n:
        raise ValueError(f"C has {C.shape[1]} columns but needs {n}, one per unknown.")
    d = _inputs.vector("d", d, len(C), "row of C")

    # Z mixes the unknowns, so they need comparable units. Those that A does not see take C's.
    scales = column_scales(A)
    unseen = ~A.any(axis=0)
    row_lengths = column_scales((C / scales * ~unseen).T)
    scales[unseen] = column_scales(C / row_lengths[:, None])[unseen]
    x, Z = feasible_set(C / scales, d)
    scaled = A / scales
    free = Z.shape[1]
    rank, root = n, Z
    if free:
        U, singular_values, V = thin_svd(scaled @ Z)
        # A's columns are scaled to about 1, and so we know what is rounding error in AZ.
        seen = singular_values > max(m, n) * EPS
        root = Z @ V[:, seen] / singular_values[seen]
        x = x + root @ ((b - scaled @ x) @ U[:, seen])
        rank = n - free + int(seen.sum())

    residual_norm = norm(scaled @ x - b)
    spread = covariance(root / scales[:, None], residual_norm, m, W.deviation)
    message = "Solved by the null-space method."
    if rank < n:
        message += f" A and C together have rank {rank} of {n}, so x is one of many solutions."
    return Result(
        method="Null-space method",
        x=x / scales,
        residual_norm=residual_norm,
        stop=Stop.SOLVED,
        message=message,
        rank=rank,
        covariance=spread if rank == n else None,
    )
