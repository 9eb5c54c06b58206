"""What a regularized answer is worth: its averaging kernels, and two kinds of error bar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from lecturelib import _inputs, _metric
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._memory import require_room
from lecturelib._svd import numerical_rank
from lecturelib.linear.system import column_scales
from lecturelib.regularization.priors import checked_penalty

_INSTEAD = "Solve again on simulated data, and look at the scatter."
# A λ that outweighs the data by this much shuts every filter, and leaves L's null space its digits.
_AS_GOOD_AS_INFINITE = 1e16


class Average(NamedTuple):
    """What the data say about aᵀx."""

    kernel: Vector  # With exact data, aᵀx would be kernel·x†, and not aᵀx†.
    noise_error: float
    posterior_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Resolution:
    """How x_λ = Rx† + A⁺e depends on the truth x† and on the noise e. Made by `resolution`.

    Attributes
    ----------
    kernels
        R. Row j holds the weights with which xⱼ averages the truth (Backus and Gilbert, 1968).
    noise_covariance
        ν²A⁺A⁺ᵀ, the scatter of x from one experiment to the next. It is centred on Rx†, not x†.
    posterior_covariance
        ν²(AᵀA + λLᵀL)⁻¹. It is that of x − x† if the entries of Lx† are independent, with
        mean 0 and variance ν²/λ. So it is as true as the prior, and no truer.
    """

    kernels: Matrix
    noise_covariance: Matrix
    posterior_covariance: Matrix

    @property
    def parameters(self) -> float:
        """The trace of R: how many numbers the data determine."""
        return float(np.trace(self.kernels))

    @property
    def noise_errors(self) -> Vector:
        """The standard deviation of each xⱼ from the noise alone."""
        return np.sqrt(np.diag(self.noise_covariance))

    @property
    def posterior_errors(self) -> Vector:
        """The standard deviation of each xⱼ − x†ⱼ, if the prior is true."""
        return np.sqrt(np.diag(self.posterior_covariance))

    def average(self, a: ArrayLike) -> Average:
        """The `kernel`, `noise_error` and `posterior_error` of aᵀx.

        For the mean of some entries, let a be 1/k on those k and 0 elsewhere. For any other
        smooth function of x, let it be the gradient.
        """
        a = _inputs.vector("a", a, len(self.kernels), "unknown")
        noise_variance = max(float(a @ self.noise_covariance @ a), 0)
        posterior_variance = max(float(a @ self.posterior_covariance @ a), 0)
        return Average(a @ self.kernels, noise_variance**0.5, posterior_variance**0.5)

    def __repr__(self) -> str:
        return (
            f"Resolution: the data determine {self.parameters:.1f} of {len(self.kernels)} numbers"
        )


def resolution(
    A: Operator,
    lam: float,
    delta: float,
    *,
    L: Operator | None = None,
    metric: Operator | None = None,
    weights: ArrayLike | None = None,
) -> Resolution:
    """Averaging kernels and error bars for a regularized answer.

    They treat λ as fixed, the errors as independent, and bounds as absent. For an answer from
    `invert` they are those of the problem linearized there, so check them by a bootstrap.

    Parameters
    ----------
    A
        The m × n matrix, or the Jacobian at the answer, without the weights.
    lam, delta
        λ, and the 2-norm of the weighted noise. `tikhonov` with "auto", and `invert`, return
        both, as `result.lam` and `result.delta`.
    L, metric
        The penalty that was used: ‖Lx‖² for `tikhonov`, or xᵀMx for `invert`. Give at most one.
    weights
        Those that were used. Rows with zero weight do not count as data.

    Returns
    -------
    Resolution

    Raises
    ------
    ValueError
        If neither the data nor the penalty determine some direction of x.

    Examples
    --------
    The data see x₁ well and x₂ hardly at all. Only the posterior error shows that.

    >>> known = resolution([[10, 0], [0, 0.01]], lam=1, delta=2**0.5)
    >>> known.noise_errors.round(2), known.posterior_errors.round(2), round(known.parameters, 2)
    (array([0.1 , 0.01]), array([0.1, 1. ]), 0.99)
    """
    A = _inputs.dense("A", A, _INSTEAD)
    m, n = A.shape
    require_room("The covariance", n, n, _INSTEAD)
    w = _inputs.weights(weights, m, "row of A")
    if delta is None:
        raise TypeError("delta is None: the solver could not tell the noise. Give your own value.")
    deviation = _inputs.number("delta", delta, at_least=0) / np.sqrt(np.count_nonzero(w))
    # Only AᵀA matters, and this triangle has the same one, without the squaring.
    triangle = np.asarray(np.linalg.qr(w[:, None] * A, mode="r"))
    penalty = _penalty(L, metric, n)
    if isinstance(lam, float) and lam == np.inf:
        lam = _AS_GOOD_AS_INFINITE * (norm(triangle.ravel()) / norm(penalty.ravel())) ** 2
    stacked = np.vstack([triangle, np.sqrt(_inputs.number("lam", lam, at_least=0)) * penalty])
    units = column_scales(stacked)
    U, sigma, Vt = linalg.svd(stacked / units, full_matrices=False)
    if numerical_rank(sigma, stacked.shape) < n:
        raise ValueError(
            "Neither A nor the penalty determines some direction of x, so its error is infinite. "
            "Raise lam, or add rows to L."
        )
    root = Vt.T / sigma / units[:, None]  # root·rootᵀ = (AᵀA + λLᵀL)⁻¹
    inverse = root @ U[: len(triangle)].T  # A⁺, for the triangle
    return Resolution(
        kernels=inverse @ triangle,
        noise_covariance=(deviation * inverse) @ (deviation * inverse).T,
        posterior_covariance=(deviation * root) @ (deviation * root).T,
    )


def _penalty(L: Operator | None, metric: Operator | None, n: int) -> Matrix:
    if L is not None and metric is not None:
        raise ValueError("L and metric are two ways to give one penalty, M = LᵀL. Give only one.")
    if metric is not None:
        root = _metric.factorized("metric", _metric.checked_metric("metric", metric, n))[1]
        return root.toarray() if sparse.issparse(root) else root
    return np.eye(n) if L is None else checked_penalty(L, n)
