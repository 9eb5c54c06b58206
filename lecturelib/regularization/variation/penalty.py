"""TV(x), the sum of the lengths of an image's gradient Dx."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Image: TypeAlias = NDArray[np.float64]  # or a signal, or a volume
Field: TypeAlias = NDArray[np.float64]  # one image for each axis


def gradient(x: Image) -> Field:
    """Dx: forward differences. None crosses the border, so nothing is assumed beyond it."""
    g = np.zeros((x.ndim, *x.shape))
    for axis in range(x.ndim):
        lines = x.swapaxes(0, axis)
        np.subtract(lines[1:], lines[:-1], out=g[axis].swapaxes(0, axis)[:-1])
    return g


def gradient_transpose(p: Field) -> Image:
    """Dᵀp, which is minus the divergence. Like Dx, p must be zero at the far border."""
    x = np.zeros(p.shape[1:])
    for axis in range(x.ndim):
        x -= p[axis]
        x.swapaxes(0, axis)[1:] += p[axis].swapaxes(0, axis)[:-1]
    return x


def lengths(p: Field) -> Image:
    return np.sqrt(np.einsum("k...,k...->...", p, p))


def squared(a: Image) -> float:
    """The sum of the squares of all the entries."""
    return float(np.vdot(a, a))


def laplacian_symbol(shape: tuple[int, ...]) -> Image:
    """The eigenvalues of DᵀD. Its eigenvectors are those of the cosine transform."""
    frequencies = np.ix_(*(np.pi * np.arange(n) / n for n in shape))
    return np.asarray(sum(2 - 2 * np.cos(w) for w in frequencies))


def balancing_field(force: Image) -> Field:
    """The shortest p with Dᵀp = force, but for its mean."""
    eigenvalues = laplacian_symbol(force.shape)
    eigenvalues.flat[0] = np.inf
    return gradient(fft.idctn(fft.dctn(force) / eigenvalues))


def shrunk(g: Field, threshold: float) -> Field:
    """Soft thresholding of vectors: each is shortened by `threshold`, or to zero."""
    return g * (1 - threshold / np.maximum(lengths(g), threshold))
