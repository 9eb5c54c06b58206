"""The noise level, read from the coefficients of the data that no signal reaches."""

import warnings
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._svd import numerical_rank, thin_svd

# Calling a term signal lowers m·log ν² by about c²/ν² − 1. At this price it pays if |c| > 2ν.
PRICE_OF_A_TERM = 3
# A few coefficients may all be small by luck. We allow for luck that comes this seldom.
LUCK = 0.01
# Signal falls at least as fast as σ. So what stays level while σ falls this much is noise.
FALL_OVER_A_FLOOR = 2
# But a rough x also gives level coefficients. If none stands out, we ask for much more.
FALL_WITHOUT_SIGNAL = 100
# Independent errors reach this many deviations once in a few million coefficients.
NO_ACCIDENT = 5
# A computed uᵢ is off by an angle of about εσ₁/σᵢ. Below this multiple of σ₁, that is enough for
# rounding to decide a close call, so a term counts as signal only if it is no accident.
RESOLVED = 1e-11
# With no floor in sight, an upper bound says nothing if it is this much of the data,
USELESS_SHARE = 1 / 4
# or if A is so well-conditioned that signal can be anywhere.
WELL_CONDITIONED = 5


class Floor(NamedTuple):
    """What the coefficients uᵢᵀb say about the noise."""

    delta: float  # its 2-norm
    terms: int  # how many leading coefficients stand above it
    samples: int  # how many others it was estimated from
    seen: bool  # whether they level off; if not, `delta` is only an upper bound
    blind: bool  # whether even that bound is useless


def left_after(c: Vector, outside: float) -> Vector:
    """Entry k is the length of what the first k terms leave of the data."""
    last_first = np.append(outside, c[::-1])
    return np.hypot.accumulate(last_first)[::-1]


def partial_lengths(terms: Vector) -> Vector:
    """Entry k is the length of the first k terms."""
    return np.hypot.accumulate(np.append(0, terms))


def signal_terms(sigma: Vector, c: Vector, outside: float, m: int) -> tuple[int, float]:
    """Split m coefficients into k of signal and the rest: k, and the deviation ν of the rest."""
    left = left_after(c, outside)[:m]
    k = np.arange(len(left))
    deviations = left / np.sqrt(m - k)
    cautious_deviations = deviations * allowance_for_luck(m)[k]
    resolved = sigma > RESOLVED * sigma.max(initial=0)
    prices = np.where(resolved, PRICE_OF_A_TERM, NO_ACCIDENT**2)
    price_of_k_terms = np.append(0, np.cumsum(prices))[:m]
    # This is least where m·log ν² + the price is.
    cost = cautious_deviations * np.exp(price_of_k_terms / (2 * m))
    best = int(np.argmin(cost))
    return best, float(deviations[best])


@lru_cache(maxsize=4)
def allowance_for_luck(m: int) -> Vector:
    """Entry k: by what factor ν may exceed the root mean square of m − k samples."""
    samples = np.arange(m, 0, -1)
    luckily_small = chdtri(samples, 1 - LUCK)  # the lower quantile of χ²
    return np.sqrt(samples / luckily_small)


def noise_floor(sigma: Vector, c: Vector, outside: float, m: int) -> Floor:
    """From the non-zero σᵢ, the uᵢᵀb, and the length of the rest of the m-vector b."""
    terms, deviation = signal_terms(sigma, c, outside, m)
    delta = deviation * float(np.sqrt(m))
    if len(sigma) < m:  # No x reaches the last coefficients.
        return Floor(delta, terms, m - terms, seen=True, blind=False)
    last_of_signal = sigma[max(terms - 1, 0)]
    middle_of_rest = sigma[(terms + m) // 2]
    featureless = np.abs(c).max() < NO_ACCIDENT * deviation
    fall = FALL_WITHOUT_SIGNAL if featureless else FALL_OVER_A_FLOOR
    seen = bool(last_of_signal >= fall * middle_of_rest)
    useless = not seen and delta > USELESS_SHARE * norm(c)
    well_conditioned = bool(sigma[0] < WELL_CONDITIONED * sigma[-1])
    return Floor(delta, terms, m - terms, seen, blind=useless or well_conditioned)


def weighted_system(A: Operator, b: ArrayLike, weights: ArrayLike | None) -> tuple[Matrix, Vector]:
    """The checked WA and Wb. Rows with zero weight are not data, and are left out."""
    A = _inputs.dense("A", A, "Use lsqr or hybrid_lsqr.")
    b = _inputs.vector("b", b, len(A), "row of A")
    if weights is None:
        return A, b
    w = _inputs.weights(weights, len(A), "row of A")
    used = w > 0
    return w[used, None] * A[used], w[used] * b[used]


def estimate_noise(A: Operator, b: ArrayLike, *, weights: ArrayLike | None = None) -> float:
    """δ, the 2-norm of the noise in b = Ax + e, from the trailing coefficients uᵢᵀb.

    The errors must be independent and, after weighting, of equal size. Correlated errors hide
    among the leading coefficients, and δ then comes out too small.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense.
    b : array_like, shape (m,)
        The data.
    weights : array_like, shape (m,), optional
        wᵢ ≥ 0, proportional to 1/σᵢ. δ is then the norm of the weighted noise.

    Returns
    -------
    float
        δ. One datum's deviation is δ/√m, where m counts the rows of non-zero weight.

    Raises
    ------
    ValueError
        If the data cannot tell noise from signal, as when A is square and well-conditioned.

    Warns
    -----
    UserWarning
        If the coefficients do not clearly level off, so that δ is only an upper bound.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> p = linear_problem("gravity", 200)
    >>> round(estimate_noise(p.A, add_noise(p.b, 0.5)), 1)
    0.5
    """
    A, b = weighted_system(A, b, weights)
    U, sigma, _ = thin_svd(A)
    rank = numerical_rank(sigma, A.shape)
    U = U[:, :rank]
    c = U.T @ b
    outside = norm(b - U @ c)
    floor = noise_floor(sigma[:rank], c, outside, len(b))
    if floor.blind:
        raise ValueError(
            "These data cannot tell noise from signal: A has no spare rows, and no directions so "
            "weak that only noise is left in them. Repeat some measurements to find the noise."
        )
    if not floor.seen:
        warnings.warn(
            "The coefficients of b do not clearly level off, so the noise may be smaller than "
            "this estimate. Look at the Picard plot, or repeat some measurements.",
            stacklevel=2,
        )
    return floor.delta
