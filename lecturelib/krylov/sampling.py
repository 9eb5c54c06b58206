"""Samples of a Gaussian posterior that is too large to factorize."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._parameters import documented
from lecturelib._products import ANY_OPERATOR, checked_products, require_transpose
from lecturelib._result import Result, Stop
from lecturelib.krylov.evidence import units_of
from lecturelib.krylov.solvers import inner_lsqr
from lecturelib.regularization.bayesian import Estimate
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.verdict import DELTA_OR_MODEL, IN_OTHER_UNITS

# The error bars depend on √λ, so λ need only settle to this fraction of itself.
_SETTLED = 0.05
_MOST_UPDATES = 30
# A λ this far from the first guess, which balances ‖A‖ and ‖L‖, is on its way to 0 or ∞.
_RUNAWAY = 1e9
# At a clear maximum, this multiple of λ is updated to less than this fraction of itself.
_PROBE = 4
_PULL = 0.8
# A residual that implies this multiple of the given noise contradicts it.
_CONTRADICTED = 1.5
_MESSAGES = {
    Stop.NOISE_UNREACHABLE: f"The residual is well above the given noise. {DELTA_OR_MODEL}",
    Stop.CONVERGED: "x is the posterior mean, and the samples scatter about it.",
    Stop.MAX_ITER: "LSQR did not converge, so the samples scatter too little. Raise max_iter.",
    Stop.NO_LAMBDA: "The marginal likelihood has no clear maximum in λ: the data cannot tell "
    "signal from noise, or x is flat. Give the noise level if you have not, or else lam.",
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PosteriorSamples(Result):
    """What `sample_posterior` returns: a `Result` whose `x` is the posterior mean.

    Attributes
    ----------
    samples : ndarray, shape (count, n)
        Independent draws from the posterior.

    Examples
    --------
    >>> sample_posterior([[1, 0], [0, 2]], [1, 1], lam=1, sigma=1, count=5).samples.shape
    (5, 2)
    """

    samples: Matrix

    def average(self, w: ArrayLike) -> Estimate:
        """The `value` of wᵀx and its `standard_error`, which is good to 1/√(2·count) of itself.

        For the mean of a region of k pixels, w is 1/k there and 0 elsewhere, flattened by rows.
        """
        w = _inputs.vector("w", w, len(self.x), "unknown")
        deviations = (self.samples - self.x) @ w
        return Estimate(float(w @ self.x), norm(deviations) / sqrt(len(deviations)))


class Stacked:
    """Solves min ‖Ax − top‖² + ‖√λ Lx − bottom‖² by LSQR, and keeps count."""

    def __init__(self, A: Operator, L: Operator, tol: float, max_iter: int) -> None:
        self.A = A
        self.L = L
        self.tol = tol
        self.max_iter = max_iter
        self.iterations = 0

    def solve(self, lam: float, top: Vector, bottom: Vector | None = None) -> tuple[Vector, bool]:
        """The solution, and whether LSQR converged."""
        A, L, At, Lt = self.A, self.L, self.A.T, self.L.T
        m, root = len(top), sqrt(lam)
        stack = LinearOperator(
            (m + L.shape[0], A.shape[1]),
            lambda v: np.append(A @ v, root * (L @ v)),
            lambda u: At @ u[:m] + root * (Lt @ u[m:]),
            dtype=float,
        )
        sides = np.append(top, np.zeros(L.shape[0]) if bottom is None else bottom)
        x, k = inner_lsqr(stack, sides, tol=self.tol, max_iter=self.max_iter)
        self.iterations += k
        return x, k < self.max_iter


@documented(ANY_OPERATOR)
def sample_posterior(
    A: Operator,
    b: ArrayLike,
    lam: float | Literal["auto"] = "auto",
    *,
    L: Operator | None = None,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    count: int = 30,
    seed: int | None = 0,
    tol: float = 1e-5,
    max_iter: int = 5000,
) -> PosteriorSamples:
    """Draw images from the Gaussian posterior of Tikhonov's method, for error bars on averages.

    It needs only products with A. For a small problem, `posterior` assumes less.

    Parameters
    ----------
    lam : float or "auto"
        λ, the noise variance over the prior variance of an entry of Lx. "auto" maximizes the
        marginal likelihood, which also gives the noise level if that is not known.
    L : array_like or sparse array, shape (p, n), optional
        The prior takes Lx to be white noise. For an image use `difference(shape)`. The default is
        the identity, or for "auto" the lengths of A's columns, if they show different units.
    count : int, optional
        How many samples. Each costs one run of LSQR.
    seed : int or None, optional
        For the random numbers.
    tol : float, optional
        LSQR's tolerance.
    max_iter : int, optional
        The limit for each run of LSQR.

    Returns
    -------
    PosteriorSamples
        A `Result` with `samples` and `average(w)`. `nit` counts all the steps of LSQR.

    Notes
    -----
    Let K be A stacked on √λL, and s the standard deviation of the noise. The posterior covariance
    is s²(KᵀK)⁻¹, and that is also the covariance of the least-squares solution of Kx = noise. So
    perturbing both the data and the prior gives exact samples: "randomize, then optimize".

    The bars are only as true as the prior, which expects the same roughness everywhere. So they
    are too wide in flat regions, and can be far too narrow at a long edge that the data cannot see.
    See lesson 18.

    References
    ----------
    D. J. C. MacKay (1992), "Bayesian interpolation", Neural Computation 4.

    Examples
    --------
    One datum with σ = 1, and a prior of the variance 1/3, leave the variance 1/4.

    >>> belief = sample_posterior([[1]], [4], lam=3, sigma=1, count=400)
    >>> [round(number, 1) for number in belief.average([1])]
    [1.0, 0.5]
    """
    A, b, W = checked_products(A, b, weights, sigma)
    require_transpose(A)
    m, n = A.shape
    scales = units_of(A, b) if L is None and isinstance(lam, str) else None
    units = np.ones(n) if scales is None else scales
    L = sparse.eye_array(n) if L is None else checked_penalty(L, n, dense=False)
    count = _inputs.integer("count", count, at_least=1)
    rng = np.random.default_rng(None if seed is None else _inputs.integer("seed", seed))
    tol = _inputs.number("tol", tol, above=0, below=1)
    scaled = (
        A
        if scales is None
        else aslinearoperator(A) @ aslinearoperator(sparse.diags_array(1 / units))
    )
    stack = Stacked(scaled, L, tol, _inputs.integer("max_iter", max_iter, at_least=1))
    noise = W.delta(delta)
    if noise == 0:
        raise ValueError("delta is 0, but a posterior needs some noise. Give it, or leave it out.")
    given = None
    if isinstance(lam, str):
        _inputs.choice("lam", lam, ["auto"])
    else:
        given = _inputs.number("lam", lam, above=0)

    known = noise and noise / sqrt(m)
    (x, used, estimated, _, converged), stop = _learnt(stack, b, given, known, rng)
    deviation = known or estimated
    samples = np.empty((count, n))
    for i in range(count):
        z = rng.standard_normal(m + L.shape[0])
        perturbation, solved = stack.solve(used, z[:m], z[m:])
        samples[i] = x + deviation * perturbation
        converged &= solved
    if stop is Stop.CONVERGED and not converged:
        stop = Stop.MAX_ITER
    return PosteriorSamples(
        method="Posterior samples",
        x=x / units,
        residual_norm=norm(scaled @ x - b),
        stop=stop,
        message=_MESSAGES[stop] + ("" if scales is None else IN_OTHER_UNITS),
        nit=stack.iterations,
        lam=used,
        delta=deviation * sqrt(m),
        samples=samples / units,
    )


class Estimates(NamedTuple):
    x: Vector
    lam: float
    deviation: float  # of the noise, from the residual
    next_lam: float
    converged: bool  # whether LSQR did, at this λ


def _learnt(
    stack: Stacked, b: Vector, given: float | None, known: float | None, rng: np.random.Generator
) -> tuple[Estimates, Stop]:
    """λ and the noise's standard deviation s, by MacKay's updates.

    If the data determine d numbers, then s² = ‖r‖²/(m − d), and λ = s²d/‖Lx‖².
    """
    A, L = stack.A, stack.L
    m, n = A.shape
    # For random signs z, the mean of zᵀHz is the trace of H. For the hat matrix that is d.
    signs = rng.choice([-1.0, 1.0], m)

    def update(lam: float, x: Vector) -> Estimates:
        correction, x_converged = stack.solve(lam, b - A @ x, -sqrt(lam) * (L @ x))
        x = x + correction
        fit_to_signs, trace_converged = stack.solve(lam, signs)
        determined = signs @ (A @ fit_to_signs)
        deviation = norm(A @ x - b) / sqrt(max(m - determined, 1))
        roughness = norm(L @ x)
        next_lam = determined * ((known or deviation) / roughness) ** 2 if roughness else 0
        return Estimates(x, lam, deviation, next_lam, x_converged and trace_converged)

    if given:
        return update(given, np.zeros(n)), Stop.CONVERGED
    v = rng.standard_normal(n)
    first = (norm(A @ v) / (norm(L @ v) or 1)) ** 2 or 1
    here = update(first, np.zeros(n))
    for _ in range(_MOST_UPDATES):
        if abs(here.next_lam - here.lam) <= _SETTLED * here.lam:
            break
        if not first / _RUNAWAY < here.next_lam < first * _RUNAWAY:
            return here, Stop.NO_LAMBDA
        here = update(here.next_lam, here.x)
    if known and here.deviation > _CONTRADICTED * known:
        return here, Stop.NOISE_UNREACHABLE
    # If the likelihood is flat, every λ reproduces itself. A maximum must pull a larger one back.
    is_pulled_back = update(_PROBE * here.lam, here.x).next_lam < _PULL * _PROBE * here.lam
    has_settled = abs(here.next_lam - here.lam) <= _SETTLED * here.lam
    return here, Stop.CONVERGED if has_settled and is_pulled_back else Stop.NO_LAMBDA
