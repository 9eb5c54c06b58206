"""One hierarchical Gaussian model of the data. Lesson 15 derives it.

In the singular vectors of A, the coefficients cᵢ = uᵢᵀb are taken to be independent, with

    cᵢ ~ N(0, ν²vᵢ),   vᵢ = γσᵢ²pᵢ + qᵢ.

A hypothesis is a ratio γ of signal to noise, a decay p of the solution's coefficients, and a kind
of noise q. The noise level ν integrates out. Each hypothesis is weighted by its marginal likelihood
(MacKay, 1992), and the noise, λ, the verdict and the error bars are all averages over them.
"""

from collections.abc import Sequence
from copy import copy
from math import lgamma, log

import numpy as np
from scipy import ndimage
from scipy.special import logsumexp

from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib.regularization.correlation import NoiseKinds

SMOOTHNESS = (0, 0.5, 1, 2, 3)  # the a in pᵢ = i^(−2a), which is a Sobolev prior
BANDWIDTHS = (8, 16, 32)  # the k in pᵢ = (1 + i²/k²)⁻³, which is a Matérn prior
SOURCE_ORDERS = (0.25, 0.5, 1, 2)  # the μ in pᵢ = (σᵢ/σ₁)^(2μ), which is a source condition
PEAKS = (0.1, 10)  # the h in pᵢ = 1/i² + h/(1 + (i − k)²), which is a wave on a background
# A stated noise level is worth this many readings of pure noise, which fix it to 10%.
READINGS_IN_DELTA = 50
DELTA_IS_RIGHT = 0.99  # the prior probability
# The prior of log ν is flat. To compare it with a stated level, it needs a width: four decades.
LOG_RANGE_OF_NOISE = 4 * log(10)
MOST_CORRELATED = 1 / 3  # the greatest fraction of the data that correlated errors may be
# Hypotheses this much less likely than the best one are dropped.
NEGLIGIBLE = 1e-6
_LOG_OF_LEAST_NOISE = log(1e-10)
_GREATEST_WAVE = 10  # times the leading coefficients of x
_NEIGHBOURS = 21  # A peak is compared with the median of so many terms.
_CERTAIN = 1e12  # the degrees of freedom of a variance that is known


def ratios(c: Vector, nu: float | None, spacing: float) -> tuple[Vector, Vector]:
    """Values of γσ₁² and their log prior, from no signal to as much as rounding allows."""
    # The prior is flat on a logarithmic scale. But measurements seldom have more than six digits,
    # or one more than a stated noise level implies, so beyond that it is low and the grid coarse.
    digits = 6.0
    if nu and c.any():
        digits = np.clip(np.ceil(np.log10(norm(c)) - np.log10(nu)) + 1, digits, 17)
    exponents = np.append(np.arange(-2, 2 * digits, spacing), np.arange(2 * digits, 35, 2))
    return 10**exponents, np.log(np.where(exponents < 2 * digits, 1, 0.01))


def noise_levels(m: float, nu: float | None) -> Vector:
    """Values of ν for data of length 1, as far apart as m data can tell, and then a stated one."""
    return np.append(np.exp(np.arange(_LOG_OF_LEAST_NOISE, 0.5, 1 / np.sqrt(2 * m))), nu or [])


def decays(sigma: Vector, index: Vector) -> Matrix:
    """A row pᵢ for each prior. `sigma` is relative to σ₁, and `index` counts from 1."""
    rows = [index ** (-2.0 * a) for a in SMOOTHNESS]
    rows += [(1 + (index / k) ** 2) ** -3.0 for k in BANDWIDTHS]
    rows += [sigma ** (2 * mu) for mu in SOURCE_ORDERS]
    return np.array(rows)


def waves(sigma: Vector, c: Vector, index: Vector) -> Matrix:
    """Rows pᵢ with a peak at a term that stands out. Else a wave would pass for noise."""
    heights = np.abs(c)
    sizes = heights / sigma
    leading = sizes[:3].max()
    # A peak rises above the background, but a wave far larger than the rest of x is not credible.
    is_peak = (sizes > 2 * leading / index) & (sizes < _GREATEST_WAVE * leading)
    if not is_peak.any():
        return np.zeros((0, len(c)))
    # A weak wave stands out from its neighbours. A strong one lifts them all above the decay.
    neighbours = ndimage.median_filter(heights, _NEIGHBOURS) + EPS * heights.max()
    places = {index[np.argmax(is_peak * heights / level)] for level in (neighbours, index**-2.0)}
    return np.array([index**-2.0 + h / (1 + (index - k) ** 2) for k in places for h in PEAKS])


class DataModel:
    """The hypotheses that these data leave, with their probabilities.

    `sigma` and `c` are the non-zero σᵢ and their uᵢᵀb, and the data have `dimensions` directions
    in all. `nu` is a stated standard deviation of the noise. In a Krylov space one term stands for
    `counts` singular directions, and its c² is the sum of theirs.

    With `is_stated`, the user has given the shape of the prior, and pᵢ = 1. If they have given its
    `size` too, that is the standard deviation of each vᵢᵀx, and γ follows from ν.
    """

    def __init__(
        self,
        sigma: Vector,
        c: Vector,
        noise: NoiseKinds,
        dimensions: float,
        nu: float | None = None,
        counts: Vector | None = None,
        is_stated: bool = False,
        size: float | None = None,
    ) -> None:
        self.sigma = sigma
        self.c = c
        self.dimensions = dimensions
        counts = np.ones(len(c)) if counts is None else counts
        index = np.cumsum(counts) - (counts - 1) / 2
        relative = sigma / sigma[0]
        self.is_stated = is_stated
        self.decays = np.ones((1, len(c))) if is_stated else decays(relative, index)
        steady = len(self.decays)
        if not is_stated and len(noise.q) > 1:
            self.decays = np.vstack([self.decays, waves(relative, c / np.sqrt(counts), index)])
        if size:
            levels = noise_levels(dimensions, nu)
            gammas, log_prior_of_gammas = (size * sigma[0] / levels) ** 2, np.zeros(len(levels))
        else:  # With a single decay we can afford a finer grid.
            gammas, log_prior_of_gammas = ratios(c, nu, spacing=1 / 8 if is_stated else 1 / 2)
        signal = gammas[:, None] * (relative**2 * self.decays)[:, None, :]

        # These arrays have an axis each for the kind of noise, the decay and the ratio.
        squares = np.empty((len(noise.q), *signal.shape[:2]))
        log_weights = np.empty_like(squares)
        for kind, q in enumerate(noise.q):
            v = signal + q
            inverse = 1 / v
            squares[kind] = inverse @ c**2 + noise.rest_squares[kind]
            log_determinant = np.log(v) @ counts + noise.rest_logs[kind]
            log_weights[kind] = log(noise.prior[kind]) - log_determinant / 2
            if kind:  # Correlated errors look like signal, so they may not explain much of it.
                rejected = inverse**2 @ (q * c) ** 2
                log_weights[kind, rejected > MOST_CORRELATED**2 * (c @ c)] = -np.inf
        log_weights[:, steady:] -= log(len(c))  # The peak might have been at any of the terms.

        if size:
            log_evidence, variances, degrees = _at_each_level(squares, dimensions, levels, nu)
        else:
            log_evidence, variances, degrees = _without_the_noise_level(squares, dimensions, nu)
        log_weights = log_weights + log_evidence + log_prior_of_gammas
        # Correlated noise has peaks of its own, so a wave must first stand out from white noise.
        if log_weights[:, 0].max(axis=(0, 2)).argmax() < steady:
            log_weights[:, 1:, steady:] = -np.inf
        self.log_evidence = float(logsumexp(log_weights))
        self.refutes_nu = False
        if nu:  # Only a level floor can refute a stated level, since other noise may be signal.
            log_weights[0, 1:] = -np.inf
            self.refutes_nu = bool(logsumexp(log_weights[0]) > logsumexp(log_weights[1]))
            # We accept a level that is not refuted. If the data are precise, even a slight chance
            # of far greater noise would bias the mean by more than the noise itself does.
            if not self.refutes_nu:
                log_weights[0] = -np.inf
        kept = np.nonzero(log_weights >= log_weights.max() + log(NEGLIGIBLE))
        belief, self.kind, self.decay, ratio = kept

        # From here on there is an entry, or a row, for each hypothesis that is left.
        self.weights = np.exp(log_weights[kept] - log_weights.max())
        self.weights /= self.weights.sum()
        self.ratio = gammas[ratio]
        self.noise_variance = variances[kept]
        self.degrees = degrees[belief]
        self.q = noise.q[self.kind]
        kept_signal = signal[self.decay, ratio]
        self.filters = kept_signal / (kept_signal + self.q)  # Wiener's

        # Each hypothesis's noise is what its filter rejects, what it lets in, and the rest of b.
        rejected = (1 - self.filters) ** 2 @ c**2
        let_in = self.noise_variance * ((self.filters * self.q) @ counts)
        self.noise_lengths = np.sqrt(rejected + let_in + noise.rest_squares[0])

    @property
    def mean(self) -> Vector:
        """The posterior mean of the solution's coefficients vᵢᵀx."""
        return self.weights @ self.filters * self.c / self.sigma

    @property
    def disagreement(self) -> Matrix:
        """Rows whose outer products add up to the covariance of the hypotheses' own means."""
        means = self.filters * self.c / self.sigma
        return np.sqrt(self.weights)[:, None] * (means - self.mean)

    @property
    def correlated(self) -> float:
        """The probability that the errors are not independent."""
        return float(self.weights @ (self.kind > 0))

    def prior_variance_beyond(self, count: int) -> Vector:
        """For each hypothesis, the variance over ν² of x in `count` further, unseen directions."""
        # Those have no order, so each gets the mean of the prior variances that they share.
        index = len(self.c) + np.arange(1.0, max(count, 1) + 1)
        means = self.decays[:, -1].copy()
        if not self.is_stated:
            means[: len(SMOOTHNESS)] = [np.mean(index ** (-2 * a)) for a in SMOOTHNESS]
        return self.ratio * means[self.decay] / self.sigma[0] ** 2

    def given_noise_above(self, length: float) -> "DataModel":
        """The same model, with only the hypotheses whose ‖e‖ is at least this."""
        model = copy(self)
        model.weights = self.weights * (self.noise_lengths >= length)
        model.weights /= model.weights.sum()
        return model

    def noise_quantiles(self, probabilities: Sequence[float]) -> Vector:
        """Of the hypotheses' estimates of ‖e‖."""
        order = np.argsort(self.noise_lengths)
        weights = self.weights[order]
        return np.interp(probabilities, np.cumsum(weights) - weights / 2, self.noise_lengths[order])


def _without_the_noise_level(
    squares: Matrix, m: float, nu: float | None
) -> tuple[Matrix, Matrix, Vector]:
    """Integrate over ν, given Σ cᵢ²/vᵢ: the log of the integral, ν², and its degrees of freedom.

    The first axis is for the belief about ν: that nothing is known, or that `nu` is right.
    """
    unknown = lgamma(m / 2) - m / 2 * np.log(squares) - log(2 * LOG_RANGE_OF_NOISE)
    if not nu:
        return unknown[None], squares[None] / m, np.array([m])
    # The conjugate prior acts as further readings, each of the size nu.
    n = READINGS_IN_DELTA
    total = squares + n * nu**2
    constant = lgamma((m + n) / 2) - lgamma(n / 2) + n * (log(n) / 2 + log(nu))
    stated = constant - (m + n) / 2 * np.log(total)
    log_evidence = np.array([unknown + log(1 - DELTA_IS_RIGHT), stated + log(DELTA_IS_RIGHT)])
    return log_evidence, np.array([squares / m, total / (m + n)]), np.array([m, m + n])


def _at_each_level(
    squares: Matrix, m: float, levels: Vector, nu: float | None
) -> tuple[Matrix, Matrix, Vector]:
    """The same if each γ, along the last axis, has its own ν. A stated one is then exact."""
    log_likelihood = -m * np.log(levels) - squares / (2 * levels**2)
    unknown = log_likelihood + np.log(np.log(levels[1] / levels[0]) / LOG_RANGE_OF_NOISE)
    log_evidence = unknown[None]
    if nu:
        stated = np.where(np.arange(len(levels)) == len(levels) - 1, log_likelihood, -np.inf)
        log_evidence = np.array([unknown + log(1 - DELTA_IS_RIGHT), stated + log(DELTA_IS_RIGHT)])
    return log_evidence, np.broadcast_to(levels**2, log_evidence.shape), np.full(2, _CERTAIN)
