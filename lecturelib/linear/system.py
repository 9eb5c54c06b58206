"""What the direct solvers share: checked input, column scaling and the making of a result."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import lapack

from lecturelib import _inputs
from lecturelib._arrays import Entries, Matrix, Vector, norm
from lecturelib._result import Result, Stop
from lecturelib._whitening import Whitening, dense_system

# An x that fits worse than it could by this fraction of b has fewer than four digits of the fit.
_MOST_EXCESS = 1e-4

DIRECT = """
Parameters
----------
b : array_like, shape (m,) or (m, k)
    The data. For k right-hand sides, `x` has k columns too.
sigma : float or array_like of shape (m,) or (m, m), optional
    The known standard deviation of the errors: one number, or one for each datum; or else their
    covariance matrix. The residuals are whitened by it, so ‖r‖² is χ². By default the covariance of
    x takes it from the residuals.
"""


def checked_system(A: ArrayLike, b: ArrayLike) -> tuple[Matrix, Vector]:
    """A as a dense matrix, and b as a vector to match."""
    matrix = _inputs.dense("A", A)
    return matrix, _inputs.vector("b", b, len(matrix), "row of A")


def checked_systems(
    A: ArrayLike, b: ArrayLike, weights: ArrayLike | None, sigma: ArrayLike | None
) -> tuple[Matrix, Matrix, Whitening]:
    """The whitened A and b, where b may have a right-hand side in each column."""
    instead = "Use lecturelib.krylov.lsqr."
    return dense_system(A, b, weights, sigma, instead, several=True)


def per_row(values: Vector, x: Matrix) -> Matrix:
    """`values`, shaped to scale the rows of x, whether that is one vector or several."""
    return values if x.ndim == 1 else values[:, None]


def checked_rtol(rtol: float | None) -> float | None:
    return None if rtol is None else _inputs.number("rtol", rtol, at_least=0, below=1)


def column_scales(A: Entries) -> Vector:
    """Powers of two near the columns' sizes: dividing by them removes units and rounds nothing."""
    if sparse.issparse(A):
        largest = abs(A).max(axis=0).toarray()
    else:
        largest = np.maximum(A.max(axis=0), -A.min(axis=0))  # abs(A) would copy A.
    _, exponents = np.frexp(largest)
    return np.ldexp(0.5, exponents)


def triangular_condition(R: Matrix) -> float:
    """LAPACK's O(n²) estimate of the condition number, in the 1-norm."""
    reciprocal = lapack.dtrcon(R)[0] if len(R) else 0.0
    return 1 / reciprocal if reciprocal else np.inf


def rank_message(solved: str, rank: int, n: int) -> str:
    if rank == n:
        return solved
    return f"A has rank {rank} and {n} columns: x is the minimum-norm solution, one of many."


def covariance(
    root: Matrix, residual_norm: float | Vector, m: int, sigma: float | None = None
) -> Matrix | None:
    """σ² root rootᵀ. By default σ² is ‖r‖²/(m − n), if there are more data than fitted unknowns.

    For several residual norms there is one such matrix each.
    """
    surplus = m - root.shape[1]
    if sigma is None and surplus <= 0:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        deviation = (
            np.full_like(residual_norm, sigma) if sigma else residual_norm / np.sqrt(surplus)
        )
        spread = np.multiply.outer(deviation, root)
        return spread @ spread.mT


def direct_result(
    method: str,
    A: Matrix,
    b: Vector,
    x: Vector,
    sigma: float | None = None,
    *,
    rank: int,
    condition: float | None,
    root: Matrix | None,
    message: str,
    stop: Stop = Stop.SOLVED,
    least_residual: float | None = None,
) -> Result:
    """`root` is any C with CCᵀ = (AᵀA)⁻¹, or None if there is none.

    If there are many solutions, `least_residual` is that of one which is safe to compute.
    """
    r = A @ x - b
    residual_norm = norm(r.ravel())
    each_norm = residual_norm if r.ndim == 1 else np.hypot.reduce(r, axis=0, initial=0)
    # The factorization knows what residual is possible. The shortest x may be too rough for it.
    allowed_excess = _MOST_EXCESS * norm(b.ravel())
    if least_residual is not None and residual_norm > least_residual + allowed_excess:
        stop = Stop.DIGITS_LOST
        message = (
            "The columns of A differ so much in size that the shortest x is lost in rounding: it "
            f"leaves ‖r‖ = {residual_norm:.2g}, where {least_residual:.2g} is possible. Scale the "
            "columns, or use a better basis."
        )
    return Result(
        method=method,
        x=x,
        residual_norm=residual_norm,
        stop=stop,
        message=message,
        rank=rank,
        condition=condition,
        covariance=None if root is None else covariance(root, each_norm, len(b), sigma),
    )
