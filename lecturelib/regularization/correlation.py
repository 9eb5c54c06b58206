"""The kinds of noise that the model of the data allows for: independent, or correlated.

A correlation that depends only on the distance between two rows has a matrix C that the discrete
cosine transform nearly diagonalizes. So each kind is a spectrum, and no m × m matrix is formed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import softmax

from lecturelib._arrays import Matrix, Vector

AUTOREGRESSIONS = (0.5, 0.8, 0.95)  # the correlation of neighbouring errors
# In rows, of a filter that has smoothed white noise. Its spectrum is very sensitive to the width,
# so on a coarser grid no kind would fit, and some of the noise would be taken for signal.
GAUSSIAN_WIDTHS = np.geomspace(0.7, 4, 10)
# What varies as slowly as the whole record is signal, so the record must be this many widths long.
WIDTHS_IN_A_RECORD = 10
# No real noise is perfectly smooth. Without a white part, one rough term would refute each kind.
WHITE_PARTS = (1e-2, 1e-3, 1e-5, 1e-8)
_LEAST_FRACTION = 1e-6  # of a frequency. Any less may be rounding error, and we divide by it.


class NoiseKinds(NamedTuple):
    """How noise of variance 1 would fill the data. Each array has a row for each kind."""

    prior: Vector  # The first kind is independent errors.
    q: Matrix  # uᵢᵀCuᵢ, the variance along each left singular vector
    rest_squares: Vector  # Σ c²/q over the directions that no x reaches
    rest_logs: Vector  # Σ log q over the same directions


def independent(terms: int, outside: float) -> NoiseKinds:
    """Only white noise. `outside` is the length of the data beyond the singular vectors."""
    return NoiseKinds(np.ones(1), np.ones((1, terms)), np.array([outside**2]), np.zeros(1))


def perhaps_correlated(U: Matrix, rest: Vector) -> NoiseKinds:
    """White noise with probability ½. `rest` is the part of the data outside the range of U."""
    m, rank = U.shape
    U = fft.dct(U, axis=0, norm="ortho")
    squares = U**2
    rest_squared = fft.dct(rest, norm="ortho") ** 2
    # What the directions outside U have of each frequency. These fractions add up to m − rank.
    fractions = np.maximum(1 - squares.sum(axis=1), _LEAST_FRACTION)

    kinds = [(np.ones(rank), rest_squared.sum(), 0.0)]
    for spectrum, white_parts in _spectra(m):
        q = spectrum @ squares
        outside = _outside_variances(U, spectrum, fractions) / fractions if rank < m else np.ones(m)
        for part in white_parts:
            variances = (1 - part) * outside + part
            rest_terms = rest_squared @ (1 / variances), fractions @ np.log(variances)
            kinds.append(((1 - part) * q + part, *rest_terms))
    others = len(kinds) - 1
    prior = np.append(1, np.ones(others) / others) / (2 if others else 1)
    return NoiseKinds(prior, *map(np.array, zip(*kinds)))


def white_residual(noise: NoiseKinds, spare: int) -> float:
    """The probability of independent errors, from the `spare` directions that no x reaches."""
    log_likelihood = -(spare * np.log(noise.rest_squares) + noise.rest_logs) / 2
    return float(softmax(np.log(noise.prior) + log_likelihood)[0])


def _outside_variances(U: Matrix, spectrum: Vector, fractions: Vector) -> Vector:
    """The diagonal of PCP, where P = I − UUᵀ and C is diagonal. P mixes the frequencies."""
    inside = U.T @ (spectrum[:, None] * U)
    diagonal = spectrum * (2 * fractions - 1) + np.einsum("ij,ij->i", U @ inside, U)
    return np.maximum(diagonal, 0)  # Rounding may take it below zero.


def _spectra(m: int) -> Iterator[tuple[Vector, Sequence[float]]]:
    """The eigenvalues of each C, for errors of variance 1, and the white parts to mix with it."""
    frequency = np.pi * np.arange(m) / m
    for rho in AUTOREGRESSIONS:
        if WIDTHS_IN_A_RECORD * -0.5 / np.log(rho) <= m:  # half of its correlation length
            spectrum = 1 / (1 - 2 * rho * np.cos(frequency) + rho**2)
            yield spectrum / spectrum.mean(), [0]
    for width in GAUSSIAN_WIDTHS:
        if WIDTHS_IN_A_RECORD * width <= m:
            spectrum = np.exp(-((width * frequency) ** 2))
            yield spectrum / spectrum.mean(), WHITE_PARTS
