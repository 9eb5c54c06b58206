"""λ for a convolution, from the power of the data in each wave.

A wave with the gain h and the roughness ρ has the variance |h|²S + N, where S is the scene's
spectrum and N that of the errors. We fit both by their marginal likelihood, and take the λ with the
least expected error. Real errors are seldom white. JPEG's are greater in the long waves, and those
from a slightly wrong psf are a fraction of the scene itself. They show where h is nearly zero.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from lecturelib._arrays import Vector

# λ is sought in this range of powers of ten, where the point spread function's gain is 1.
EXPONENTS = np.arange(-12.0, 9)
# The likelihood of a signal must be this many times that of noise alone, in logarithms.
_EVIDENCE = 3
# Waves share a bin if the logarithms of their ρ, and of their |h|², agree to about this.
_BIN = 0.15, 0.3
_LEAST_POWER = 1e-16
# The side of JPEG's blocks, and the greatest squared difference that counts, beside the mean one.
_BLOCK = 8
_CLIPPED = 4


class Periodogram(NamedTuple):
    """For each bin of waves but the constant: their number, and their mean |b̂|², |h|² and ρ."""

    counts: Vector
    squares: Vector
    power: Vector
    roughness: Vector

    @classmethod
    def binned(
        cls, squares: NDArray[Any], power: NDArray[Any], roughness: NDArray[Any], counts: Vector
    ) -> "Periodogram":
        every = (np.broadcast_to(a, squares.shape) for a in (counts, squares, power, roughness))
        weights, *values = (a.ravel()[1:] for a in every)
        logarithms = np.log(values[2]), np.log(np.maximum(values[1], _LEAST_POWER))
        across, down = (((a - a.min()) / width).astype(int) for a, width in zip(logarithms, _BIN))
        bins = across * (down.max() + 1) + down
        totals = np.bincount(bins, weights).astype(float)
        used = totals > 0
        return cls(
            totals[used], *(np.bincount(bins, weights * a)[used] / totals[used] for a in values)
        )

    def left_over(self, lam: float) -> Vector:
        penalty = lam * self.roughness
        return penalty / (self.power + penalty)

    def gcv(self, lam: float) -> float:
        """‖r‖²/(m − trace H)²."""
        fractions = self.left_over(lam)
        return float(self.counts @ (fractions**2 * self.squares) / (self.counts @ fractions) ** 2)

    def level(self, variances: Vector) -> float:
        """The likeliest factor on these variances."""
        return float(self.counts @ (self.squares / variances) / self.counts.sum())

    def unlikelihood(self, variances: Vector) -> float:
        """Minus the logarithm of the marginal likelihood, at that factor (lesson 15)."""
        return float(self.counts @ np.log(self.level(variances) * variances)) / 2


class Shape(NamedTuple):
    """Of S and N, beside a white noise of the variance 1. All but `slope` are logarithms."""

    size: float
    slope: float = 1.0  # S falls as ρ to this power,
    cutoff: float = 5.0  # and faster beyond this ρ.
    wrong_psf: float = -30.0  # the fraction of S that is an error
    coloured: float = -5.0  # the noise in the long waves,
    reach: float = 0.0  # and the ρ at which that ends

    def spectra(self, roughness: Vector) -> tuple[Vector, Vector]:
        scene = (
            np.exp(self.size) / roughness**self.slope / (1 + roughness / np.exp(self.cutoff)) ** 3
        )
        coloured = np.exp(self.coloured) / (1 + roughness / np.exp(self.reach)) ** 2
        return scene, 1 + coloured + np.exp(self.wrong_psf) * scene


_LEAST = Shape(-25, 0, -6, -30, -5, -2)
_GREATEST = Shape(35, 2, 5, -5, 6, 2)
# Errors that are not white may be mistaken for the scene, so they must earn their place: by this
# much in the logarithm of the likelihood, and this much more for each wave.
_PRICE = 5, 0.002


class Spectra:
    """Those of the scene and of the errors that explain a periodogram.

    `least_variance` is what the errors are known to have, wherever the scene may hide them.
    """

    def __init__(self, data: Periodogram, least_variance: float = 0) -> None:
        self.data = data
        # Tikhonov's own prior is the first guess: the differences of x are white noise.
        start = Shape(-np.log(minimizer(lambda lam: self._unlikelihood(Shape(-np.log(lam))))))
        shape, value = self._fitted(start, 3)
        self.has_a_signal = data.unlikelihood(np.ones(len(data.counts))) - value > _EVIDENCE
        other, lower = self._fitted(shape._replace(wrong_psf=-12, coloured=1), 6)
        self.is_white = value - lower < _PRICE[0] + _PRICE[1] * data.counts.sum()
        shape = shape if self.is_white else other
        level = data.level(self._variances(shape))
        self.scene, self.errors = (level * part for part in shape.spectra(data.roughness))
        self.errors = np.maximum(self.errors, np.minimum(least_variance, data.squares))
        self.deviation = float(np.sqrt(np.average(self.errors, weights=data.counts)))

    def expected_error(self, lam: float) -> float:
        """Of Tikhonov's solution, squared: the detail that it loses and the noise that it keeps."""
        data = self.data
        amplification = data.power / (data.power + lam * data.roughness) ** 2
        return float(
            data.counts @ (data.left_over(lam) ** 2 * self.scene + amplification * self.errors)
        )

    def _variances(self, shape: Shape) -> Vector:
        scene, errors = shape.spectra(self.data.roughness)
        return self.data.power * scene + errors

    def _unlikelihood(self, shape: Shape) -> float:
        return self.data.unlikelihood(self._variances(shape))

    def _fitted(self, start: Shape, count: int) -> tuple[Shape, float]:
        """With its first `count` entries free."""
        found = optimize.minimize(
            lambda free: self._unlikelihood(Shape(*free, *start[count:])) / self.data.counts.sum(),
            start._replace(cutoff=min(start.cutoff, 3))[:count],
            bounds=list(zip(_LEAST, _GREATEST))[:count],
            options={"ftol": 1e-8, "gtol": 1e-6},
        )
        shape = Shape(*found.x, *start[count:])
        return shape, self._unlikelihood(shape)


def blocking_variance(b: NDArray[Any]) -> float:
    """The variance of JPEG's errors, which jump from one block of pixels to the next. Else 0."""
    if b.ndim != 2 or min(b.shape) < 4 * _BLOCK:
        return 0.0
    excesses = []
    for rows in (b, b.T):
        squares = np.diff(rows, axis=0) ** 2
        squares = np.minimum(squares, _CLIPPED * squares.mean())  # so that no edge counts for much
        lines = squares.mean(axis=1)
        sticking_out = lines[1:-1] - (lines[:-2] + lines[2:]) / 2
        by_phase = sticking_out[: len(sticking_out) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        excesses.append(np.quantile(by_phase, 1 / 4, axis=0).max())
    return float(max(sum(excesses), 0) if min(excesses) > 0 else 0)


def minimizer(criterion: Callable[[float], float]) -> float:
    """The λ with the least value on a grid, refined."""
    best = EXPONENTS[np.argmin([criterion(10**e) for e in EXPONENTS])]
    found = optimize.minimize_scalar(
        lambda e: criterion(10**e), bounds=(best - 1, best + 1), options={"xatol": 0.02}
    )
    return float(10**found.x)
