"""Treat AᵀA as a convolution. The cosine transform then diagonalizes it, together with DᵀD."""

from math import ceil, prod

import numpy as np
from scipy import fft

from lecturelib._arrays import Operator
from lecturelib.regularization.variation.penalty import Image, laplacian_symbol

# The rings of frequencies grow by this factor in radius, so that all but the first hold many.
_RING_RATIO = 1.2
# With fewer pixels than this the rings are too thin to average over, so we use further probes.
_ENOUGH = 1000
_MOST_PROBES = 16


def estimated_symbol(A: Operator, shape: tuple[int, ...]) -> tuple[Image, Image]:
    """The factor by which AᵀA multiplies each cosine, from a probe that holds them all.

    With it comes its scatter among similar cosines, which is small if A is like a convolution.
    """
    rng = np.random.default_rng(0)
    probes = min(ceil(_ENOUGH / prod(shape)), _MOST_PROBES)
    factors = np.array([_factors(A, rng.choice([-1.0, 1.0], shape)) for _ in range(probes)])
    if not factors.any():
        raise ValueError("A is zero, so the data say nothing about x.")
    # What leaks from one cosine to another has a random sign, and cancels in the mean of a ring.
    radius = np.sqrt(laplacian_symbol(shape)) * max(shape) / np.pi
    ring = (np.log1p(radius) / np.log(_RING_RATIO)).astype(int)
    sizes = np.maximum(np.bincount(ring.ravel()), 1)
    means = np.bincount(ring.ravel(), factors.mean(axis=0).ravel()) / sizes
    # Too small a factor would make its ring dominate every step, so we add the standard error.
    squares = np.mean((factors - means[ring]) ** 2, axis=0)
    variances = np.bincount(ring.ravel(), squares.ravel()) / sizes
    return (np.abs(means) + np.sqrt(variances / sizes / probes))[ring], np.sqrt(variances)[ring]


def _factors(A: Operator, signs: Image) -> Image:
    """What AᵀA makes of each cosine in the probe that has them with these signs."""
    probe = fft.idctn(signs, norm="ortho")
    response = A.T @ (A @ probe.ravel())
    return signs * fft.dctn(response.reshape(signs.shape), norm="ortho")


def divided(image: Image, symbol: Image) -> Image:
    """The inverse of the convolution with this symbol."""
    spectrum = fft.dctn(image)
    spectrum /= symbol
    return fft.idctn(spectrum, overwrite_x=True)
