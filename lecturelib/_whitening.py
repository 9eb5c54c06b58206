"""`weights` and `sigma`, checked and applied in the same way for every solver."""

from contextlib import suppress
from functools import partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import _inputs, _metric
from lecturelib._arrays import Matrix, Operator, Vector


class Whitening:
    """The matrix W that makes all m errors independent, and of the same variance.

    It is diag(w), with w = weights/sigma. Rows of zero weight are not data, and W leaves them out.
    If sigma is a covariance matrix, W = S⁻¹diag(w), where SSᵀ is the matrix of the correlations.
    """

    def __init__(
        self, weights: ArrayLike | None, sigma: ArrayLike | None, m: int, per: str = "row of A"
    ) -> None:
        self.is_identity = weights is None and sigma is None
        # The standard deviation of a whitened error, if it is known.
        self.deviation = None if sigma is None else 1.0
        self.w = np.ones(m) if weights is None else _checked_weights(weights, m, per)
        self.S: Matrix | None = None
        if sigma is not None and is_covariance(sigma, m):
            sigma, self.S = _factorized_covariance(sigma)
        if sigma is not None:
            self.w = self.w / _checked_sigma(sigma, m, per, weights is not None)
        self.rows = int(np.count_nonzero(self.w))
        self._used = slice(None) if self.rows == m else self.w > 0

    def __call__(self, A: Any) -> Any:
        """WA, for a vector or any kind of matrix."""
        if self.is_identity:
            return A
        return self.decorrelated(self._scaled(A))

    def decorrelated(self, A: Any) -> Any:
        """S⁻¹A, for an A whose rows have been multiplied by w. A sparse one fills in."""
        if self.S is None:
            return A
        solve = partial(linalg.solve_triangular, self.S, lower=True, check_finite=False)
        if isinstance(A, LinearOperator):
            return LinearOperator(self.S.shape, solve, partial(solve, trans="T"), dtype=float) @ A
        return solve(A if isinstance(A, np.ndarray) else _inputs.dense("A", A, "Pass an operator."))

    def _scaled(self, A: Any) -> Any:
        if isinstance(A, np.ndarray):
            return (A[self._used].T * self.w[self._used]).T
        W = sparse.diags_array(self.w, format="csr")[np.flatnonzero(self.w)]
        return aslinearoperator(W) @ A if isinstance(A, LinearOperator) else W @ A

    def delta(self, given: float | None) -> float | None:
        """The checked δ. If only `sigma` is known, the whitened noise has about the length √m."""
        if given is None:
            return sqrt(self.rows) if self.deviation else None
        return _inputs.number("delta", given, at_least=0)


def dense_system(
    A: ArrayLike | Operator,
    b: ArrayLike,
    weights: ArrayLike | None,
    sigma: ArrayLike | None,
    instead: str = "Use lsqr or hybrid_lsqr, or for an image total_variation or sample_posterior.",
    several: bool = False,
) -> tuple[Matrix, Vector, Whitening]:
    """The checked WA and Wb, and W. With `several`, b may have a right-hand side in each column."""
    matrix = _inputs.dense("A", A, instead)
    sides = _inputs.array("b", b)
    if not (several and sides.ndim == 2 and sides.shape[1] > 1 and len(sides) == len(matrix)):
        sides = _inputs.vector("b", sides, len(matrix), "row of A")
    W = Whitening(weights, sigma, len(matrix))
    return W(matrix), W(sides), W


def is_number(value: object) -> bool:
    """Whether `value` is one number, and not one for each datum."""
    return not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0


def is_covariance(sigma: Any, m: int) -> bool:
    return m > 1 and (sigma.shape if sparse.issparse(sigma) else np.shape(sigma)) == (m, m)


def _factorized_covariance(sigma: ArrayLike) -> tuple[Vector, Matrix]:
    """The standard deviations, and the lower Cholesky factor of the correlations."""
    C = _inputs.dense("sigma", sigma, "Pass a matrix.")
    with suppress(linalg.LinAlgError):
        if C.diagonal().min() > 0:
            deviations = np.sqrt(C.diagonal())
            correlations = C / deviations / deviations[:, None]
            if np.abs(correlations - correlations.T).max() <= _metric.ASYMMETRY:
                return deviations, linalg.cholesky(correlations, lower=True)
    raise ValueError(
        "sigma is a matrix, so it must be the covariance of the errors: symmetric and positive "
        "definite. If it is nearly singular, add a small variance to its diagonal."
    )


def _checked_weights(weights: ArrayLike, m: int, per: str) -> Vector:
    w = _inputs.vector("weights", weights, m, per)
    if w.min() < 0 or w.max() == 0:
        raise ValueError("weights must be non-negative and not all zero. Use 1/σ for each point.")
    return w


def _checked_sigma(sigma: ArrayLike, m: int, per: str, has_weights: bool) -> Vector | float:
    if is_number(sigma):
        return _inputs.number("sigma", sigma, above=0)
    if has_weights:
        raise ValueError("weights and a sigma for each datum say the same thing. Give only one.")
    deviations = _inputs.vector("sigma", sigma, m, per)
    if deviations.min() <= 0:
        raise ValueError(
            f"sigma must be positive, but is {deviations.min():g} at index {deviations.argmin()}. "
            "For a datum that is nearly exact, give a small value."
        )
    return deviations
