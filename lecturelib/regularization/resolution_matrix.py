"""What a regularized answer is worth: its averaging kernels, and two kinds of error bar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from lecturelib import _inputs, _metric
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._parameters import documented
from lecturelib._svd import numerical_rank
from lecturelib._whitening import Whitening
from lecturelib.linear.system import column_scales
from lecturelib.regularization.priors import checked_penalty

_INSTEAD = "Use lecturelib.krylov.sample_posterior."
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

    A⁺ is (AᵀA + λLᵀL)⁻¹Aᵀ, with A weighted, and ν = δ/√m is the standard deviation of one datum.

    Attributes
    ----------
    kernels : ndarray, shape (n, n)
        R. Row j holds the weights with which xⱼ averages the truth (Backus and Gilbert, 1968).
    noise_covariance : ndarray, shape (n, n)
        ν²A⁺A⁺ᵀ, the scatter of x from one experiment to the next. It is centred on Rx†, not x†.
    posterior_covariance : ndarray, shape (n, n)
        ν²(AᵀA + λLᵀL)⁻¹. It is that of x − x† if the entries of Lx† are independent, with
        mean 0 and variance ν²/λ. So it is as true as the prior, and no truer.

    Examples
    --------
    >>> known = resolution([[1, 0], [0, 2]], lam=1, delta=0.1)
    >>> known.kernels.diagonal()
    array([0.5, 0.8])
    >>> known.average([0.5, 0.5]).kernel
    array([0.25, 0.4 ])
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
        """What the data say about aᵀx.

        Parameters
        ----------
        a : array_like, shape (n,)
            For the mean of some entries, 1/k on those k and 0 elsewhere. For any other smooth
            function of x, its gradient.

        Returns
        -------
        Average
            A named tuple. `kernel` holds the weights with which aᵀx averages the truth, and
            `noise_error` and `posterior_error` are its two standard deviations.
        """
        a = _inputs.vector("a", a, len(self.kernels), "unknown")
        # Rounding can take a tiny variance below zero.
        noise_variance = max(float(a @ self.noise_covariance @ a), 0)
        posterior_variance = max(float(a @ self.posterior_covariance @ a), 0)
        return Average(a @ self.kernels, noise_variance**0.5, posterior_variance**0.5)

    def __repr__(self) -> str:
        return f"Resolution: {self.parameters:.1f} degrees of freedom of {len(self.kernels)}"


@documented()
def resolution(
    A: Operator,
    lam: float,
    delta: float | None = None,
    *,
    L: Operator | None = None,
    metric: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Resolution:
    """Averaging kernels and error bars for a regularized answer.

    They treat λ as fixed, the errors as independent, and bounds as absent. `noise_errors` are bars
    for the blurred truth Rx†. `posterior_errors` are for x† only if it was drawn from the prior
    that λ and L state, so they serve to compare surveys before they are made. For error bars on
    measured data, use `posterior` or `nonlinear_posterior`.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix, or the Jacobian at the answer, without the weights.
    lam : float
        λ, which may be infinite. `tikhonov` and `invert` return it as `result.lam`.
    delta : float, optional
        The 2-norm of the weighted noise. The regularized solvers return it as `result.delta`.
    L : array_like or sparse array, shape (p, n), optional
        The matrix of the penalty ‖Lx‖², if `tikhonov` was given one.
    metric : array_like or sparse array, shape (n, n), optional
        The M of the penalty xᵀMx, if `invert` was given one. With neither, the penalty is ‖x‖².

    Returns
    -------
    Resolution
        With `kernels`, `noise_errors` and `posterior_errors`.

    Raises
    ------
    ValueError
        If neither the data nor the penalty determine some direction of x, or if both `L` and
        `metric` are given.
    TypeError
        If `delta` is None, as it is from a solver that could not tell the noise.

    Examples
    --------
    The data see x₁ well and x₂ hardly at all. Only the posterior error shows that.

    >>> known = resolution([[10, 0], [0, 0.01]], lam=1, delta=2**0.5)
    >>> known.noise_errors.round(2), known.posterior_errors.round(2), round(known.parameters, 2)
    (array([0.1 , 0.01]), array([0.1, 1. ]), 0.99)
    """
    A = _inputs.dense("A", A, _INSTEAD)
    m, n = A.shape
    _inputs.dense_size("The covariance", n, n, _INSTEAD)
    W = Whitening(weights, sigma, m)
    delta = W.delta(delta)
    if delta is None:
        raise TypeError("delta is None: the solver could not tell the noise. Give it, or sigma.")
    deviation = delta / np.sqrt(W.rows)
    # Only AᵀA matters, and this triangle has the same one, without the squaring.
    triangle = np.asarray(np.linalg.qr(W(A), mode="r"))
    penalty = _penalty(L, metric, n)
    if isinstance(lam, float) and lam == np.inf:
        lam = _AS_GOOD_AS_INFINITE * (norm(triangle.ravel()) / norm(penalty.ravel())) ** 2
    lam = _inputs.number("lam", lam, at_least=0)
    stacked = np.vstack([triangle, np.sqrt(lam) * penalty])
    units = column_scales(stacked)  # so that the rank does not depend on the units of x
    U, singular_values, Vt = linalg.svd(stacked / units, full_matrices=False)
    if numerical_rank(singular_values, stacked.shape) < n:
        raise ValueError(
            "Neither A nor the penalty determines some direction of x, so its error is infinite. "
            "Raise lam, or add rows to L."
        )
    root = Vt.T / singular_values / units[:, None]  # root·rootᵀ = (AᵀA + λLᵀL)⁻¹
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
        M = _metric.checked_metric("metric", metric, n)
        root = _metric.factorized("metric", M)[1]
        return root.toarray() if sparse.issparse(root) else root
    return np.eye(n) if L is None else checked_penalty(L, n, _INSTEAD)
