"""The Picard coefficients of a problem, and the truncated SVD."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib._svd import thin_svd
from lecturelib._whitening import dense_system
from lecturelib.regularization import verdict
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.spectral import SpectralForm


@dataclass(frozen=True, eq=False, repr=False)
class Picard:
    """The data b, expanded in the singular vectors of A = U diag(sigma) Vᵀ. Made by `picard`.

    Attributes
    ----------
    U : ndarray, shape (m, p)
        The left singular vectors uᵢ, as columns. p is min(m, n).
    sigma : ndarray, shape (p,)
        The singular values, in falling order.
    V : ndarray, shape (n, p)
        The right singular vectors vᵢ, as columns.
    coefficients : ndarray, shape (p,)
        The uᵢᵀb, with their signs.
    outside : float
        The length of the rest of b.

    Examples
    --------
    >>> expansion = picard([[2, 0], [0, 0.01]], [4, 3])
    >>> expansion.residual_norms, expansion.truncated(1)
    (array([5., 3., 0.]), array([2., 0.]))
    """

    U: Matrix
    sigma: Vector
    V: Matrix
    coefficients: Vector
    outside: float

    @property
    def ratios(self) -> Vector:
        """uᵢᵀb/σᵢ, the coefficients of the least-squares solution. Zero where σᵢ = 0."""
        return self.coefficients / np.where(self.sigma > 0, self.sigma, np.inf)

    @property
    def residual_norms(self) -> Vector:
        """Entry k is the residual norm of the solution with k terms."""
        last_first = np.append(self.outside, self.coefficients[::-1])
        return np.hypot.accumulate(last_first)[::-1]

    def truncated(self, k: int) -> Vector:
        """The sum of (uᵢᵀb/σᵢ)vᵢ over the first k terms."""
        k = _inputs.integer("k", k)
        return self.V[:, :k] @ self.ratios[:k]

    def __repr__(self) -> str:
        span = f"from {self.sigma[0]:.3g} to {self.sigma[-1]:.3g}"
        return f"Picard coefficients for σ {span}"


@documented()
def picard(
    A: ArrayLike, b: ArrayLike, *, weights: ArrayLike | None = None, sigma: ArrayLike | None = None
) -> Picard:
    """σᵢ, uᵢᵀb and their ratios. Terms are useful while uᵢᵀb falls faster than σᵢ.

    Returns
    -------
    Picard
        With `sigma`, `coefficients` and `ratios`, the three curves of a Picard plot.

    Examples
    --------
    >>> abs(picard([[2, 0], [0, 0.01]], [4, 1]).ratios)
    array([  2., 100.])
    """
    A, b, _ = dense_system(A, b, weights, sigma)
    U, singular_values, V = thin_svd(A)
    coefficients = U.T @ b
    return Picard(U, singular_values, V, coefficients, norm(b - U @ coefficients))


@documented()
def tsvd(
    A: ArrayLike,
    b: ArrayLike,
    k: int | Literal["discrepancy"],
    *,
    delta: float | None = None,
    tau: float = 1.01,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """The truncated SVD solution, x = Σ (uᵢᵀb/σᵢ)vᵢ over i ≤ k.

    Parameters
    ----------
    k : int or "discrepancy"
        The number of terms, or the rule that keeps the fewest with ‖r‖ ≤ τδ. The rule never
        uses a term whose σᵢ is rounding error.
    delta : float, optional
        δ, the 2-norm of the noise in b. "discrepancy" needs it, and the verdict uses it.

    Returns
    -------
    Result
        `rank` is k. `success` is false if no k reaches τδ, or if x is mostly amplified noise.

    Raises
    ------
    ValueError
        If k is more than the number of non-zero singular values.
    TypeError
        If "discrepancy" is given no `delta`, or if A is a `LinearOperator`.

    Notes
    -----
    With L, the σᵢ are the generalized singular values, and x also has the best fit within L's null
    space. See lesson 04.

    References
    ----------
    P. C. Hansen (1998), Rank-Deficient and Discrete Ill-Posed Problems, SIAM.

    Examples
    --------
    >>> tsvd([[2, 0], [0, 0.01]], [4, 0.1], "discrepancy", delta=0.2).x
    array([2., 0.])
    """
    A, b, W = dense_system(A, b, weights, sigma)
    delta = W.delta(delta)
    if L is None:  # Then k may reach the terms that are rounding error, as lesson 04 wants.
        expansion = picard(A, b)
        family = SpectralForm(A, b, svd=(expansion.U, expansion.sigma, expansion.V))
    else:
        family = SpectralForm(A, b, checked_penalty(L, A.shape[1]))
        expansion = Picard(family.U, family.sigma, family.V, family.c, family.outside)
    if isinstance(k, str):
        _inputs.choice("k", k, ["discrepancy"])
        level = _inputs.noise_level(delta, tau)
        k, stop, message = _by_discrepancy(expansion.residual_norms, len(family.sigma), level)
        advice = f'{verdict.DELTA_OR_MODEL} Try tikhonov(A, b, "auto").'
    else:
        k = _inputs.integer("k", k)
        terms = int(np.count_nonzero(expansion.sigma))
        if k > terms:
            raise ValueError(f"k must be at most {terms}, the number of non-zero σ, not {k}.")
        stop = Stop.SOLVED
        message = f"Kept {k} terms."
        advice = "Lower k."
    x = family.free + expansion.truncated(k)
    evidence = family.in_best_units.cautious_evidence(delta)
    result = Result(
        method="Truncated SVD",
        x=x,
        residual_norm=norm(A @ x - b),
        stop=stop,
        message=message,
        rank=k,
        delta=family.in_best_units.noise_used(delta, evidence, trusted=stop is Stop.DISCREPANCY),
    )
    return verdict.with_verdict(result, evidence, verdict.is_amplified(x, evidence), advice)


def _by_discrepancy(residual_norms: Vector, rank: int, level: float) -> tuple[int, Stop, str]:
    """The fewest terms that bring ‖r‖ down to `level`, or `rank` if that many do not."""
    if residual_norms[rank] > level:
        message = (
            f"No truncation gets ‖r‖ below {residual_norms[rank]:.3g}, so x is not regularized. "
            f"{verdict.DELTA_OR_MODEL}"
        )
        return rank, Stop.NOISE_UNREACHABLE, message
    k = int(np.argmax(residual_norms <= level))
    return k, Stop.DISCREPANCY, f"Kept {k} terms, the fewest with ‖r‖ ≤ τδ."
