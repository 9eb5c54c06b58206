"""Least squares by Householder QR with column pivoting."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack, qr, qr_multiply, solve_triangular

from lecturelib._arrays import Matrix, Vector, norm
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib._svd import numerical_rank
from lecturelib.linear.system import (
    DIRECT,
    checked_rtol,
    checked_systems,
    column_scales,
    direct_result,
    per_row,
    rank_message,
    triangular_condition,
)

# LAPACK's usual number of reflections to apply at once. It matters only for speed.
_BLOCK = 32


def triangularize(A: Matrix, b: Vector, scales: Vector) -> tuple[Matrix, Vector]:
    """R and Q₁ᵀb of A/scales = Q₁R, by blocked reflections of [A, b]. Q is never formed."""
    m, n = A.shape
    sides = b.reshape(m, -1)
    both = np.empty((m, n + sides.shape[1]), order="F")
    np.divide(A, scales, out=both[:, :n])
    both[:, n:] = sides
    both, _, _ = lapack.dgeqrt(min(_BLOCK, m, n), both, overwrite_a=True)
    R = np.triu(both[:n, :n])  # LAPACK keeps the reflectors below the diagonal.
    c = both[:n, n:].reshape(-1, *b.shape[1:]).copy()
    return R, c


class PivotedQR:
    """AD⁻¹P = Q₁R and c = Q₁ᵀb, where D scales the columns and P orders them.

    Pivoting is slow, so a blocked QR first shrinks A to a triangle and only that is pivoted.
    """

    def __init__(self, A: Matrix, b: Vector, rtol: float | None = None) -> None:
        self.scales = column_scales(A)
        triangle, c = triangularize(A, b, self.scales)
        rotated, self.R, self.order = qr_multiply(triangle, c.T, pivoting=True)  # cᵀQ
        self.c = rotated.T
        self.rank = numerical_rank(np.abs(np.diag(self.R)), A.shape, rtol)

    def solution(self) -> Vector:
        """The least-squares solution; the shortest one if the rank is below n."""
        k = self.rank
        n = len(self.order)
        scales = self.scales[self.order]
        x = np.zeros((n, *self.c.shape[1:]))
        if k == n:
            x[self.order] = solve_triangular(self.R, self.c) / per_row(scales, x)
        else:
            x[self.order] = shortest_solution(self.R[:k] * scales, self.c[:k])
        return x

    def basic_solution(self) -> Vector:
        """The least-squares solution that uses only the first `rank` pivoted columns."""
        k = self.rank
        x = np.zeros((len(self.order), *self.c.shape[1:]))
        x[self.order[:k]] = solve_triangular(self.R[:k, :k], self.c[:k])
        return x / per_row(self.scales, x)

    def root(self) -> Matrix | None:
        """C with CCᵀ = (AᵀA)⁻¹, if that exists."""
        if self.rank < len(self.order):
            return None
        inverse, _ = lapack.dtrtri(self.R)
        unpivoted = inverse[np.argsort(self.order)]
        with np.errstate(over="ignore"):  # A column that has all but vanished has no finite error.
            return unpivoted / self.scales[:, None]


def shortest_solution(W: Matrix, c: Vector) -> Vector:
    """Of all x with Wx = c, where W has independent rows, the one in the row space."""
    if len(c) == 0:
        return np.zeros((W.shape[1], *c.shape[1:]))
    # The rows of Wᵀ may differ hugely in size. Sorting them, and pivoting, keeps the small ones.
    rows = np.argsort(-np.abs(W).max(axis=0), kind="stable")
    Z, T, order = qr(W.T[rows], mode="economic", pivoting=True)
    sorted_x = Z @ solve_triangular(T, c[order], trans="T")
    return sorted_x[np.argsort(rows)]


@documented(DIRECT)
def solve_qr(
    A: ArrayLike,
    b: ArrayLike,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """Minimize ‖Ax − b‖ by pivoted QR: AP = Q₁R and x = PR⁻¹Q₁ᵀb (Golub, 1965).

    The columns are scaled first, so their units do not affect the rank.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of any shape and rank.
    rtol : float, optional
        The rank is the number of pivots above `rtol` times the first. The default is a small
        multiple of the rounding error.

    Returns
    -------
    Result
        With `x`, which is the solution of least norm if the rank is below n, `residual_norm`,
        `rank` and `condition`. If m > n = rank, it has `covariance` and `standard_errors`.

    Notes
    -----
    Orthogonal transformations keep the 2-norm, so ‖Ax − b‖² = ‖RPᵀx − Q₁ᵀb‖² + ‖Q₂ᵀb‖². The method
    is backward stable, and takes about 2mn² − 2n³/3 operations. See lesson 03.

    References
    ----------
    G. H. Golub (1965), "Numerical methods for solving linear least squares problems", Numerische
    Mathematik 7.

    Examples
    --------
    >>> result = solve_qr([[1, 1]], [2])
    >>> result.x, result.rank
    (array([1., 1.]), 1)
    """
    A, b, W = checked_systems(A, b, weights, sigma)
    factors = PivotedQR(A, b, checked_rtol(rtol))
    k = factors.rank
    n = A.shape[1]
    least_residual = None
    if k < n:
        least_residual = norm((A @ factors.basic_solution() - b).ravel())
    return direct_result(
        "Pivoted QR",
        A,
        b,
        factors.solution(),
        W.deviation,
        rank=k,
        condition=triangular_condition(factors.R[:k, :k]),
        root=factors.root(),
        message=rank_message("Solved by QR with column pivoting.", k, n),
        least_residual=least_residual,
    )
