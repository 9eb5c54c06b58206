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
# Each cosine keeps its own factor if the probes differ by less than this share of the variance.
_LITTLE_LEAK = 0.25
_ROUNDING = 1e-9


def estimated_symbol(A: Operator, shape: tuple[int, ...]) -> tuple[Image, Image]:
    """The factor by which AᵀA multiplies each cosine, from probes that hold them all.

    With it comes its error, which is small if A is like a convolution.
    """
    rng = np.random.default_rng(0)
    first = _factors(A, rng.choice([-1.0, 1.0], shape))
    if first.min() > (1 - _ROUNDING) * first.max() > 0:  # as in denoising
        return first, np.zeros(shape)
    probes = int(np.clip(ceil(_ENOUGH / prod(shape)), 2, _MOST_PROBES))
    others = (_factors(A, rng.choice([-1.0, 1.0], shape)) for _ in range(probes - 1))
    factors = np.array([first, *others])
    if not factors.any():
        raise ValueError("A is zero, so the data say nothing about x.")

    # What leaks from one cosine to another has a random sign, and cancels in the mean of a ring.
    radius = np.sqrt(laplacian_symbol(shape)) * max(shape) / np.pi
    ring = (np.log1p(radius) / np.log(_RING_RATIO)).astype(int)
    sizes = np.maximum(np.bincount(ring.ravel()), 1)

    def by_ring(values: Image) -> Image:
        return (np.bincount(ring.ravel(), values.ravel()) / sizes)[ring]

    own = factors.mean(axis=0)
    means = by_ring(own)
    variances = by_ring(np.mean((factors - means) ** 2, axis=0))
    # As far as the probes agree, the cosines of a ring really differ, as they do for a motion blur.
    leak = by_ring(factors.var(axis=0, ddof=1))
    is_exact = leak < _LITTLE_LEAK * variances
    # Too small a factor would make its cosine dominate every step, so we add the standard error.
    by_itself = np.abs(own) + np.sqrt(leak)
    in_common = np.abs(means) + np.sqrt(variances / sizes[ring] / probes)
    return np.where(is_exact, by_itself, in_common), np.sqrt(np.where(is_exact, leak, variances))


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
