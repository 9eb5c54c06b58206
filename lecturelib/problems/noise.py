"""Noise of a known size."""

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm


def add_noise(y: ArrayLike, delta: float, seed: int = 0) -> Vector:
    """y + e, where e is Gaussian noise scaled so that ‖e‖ = delta.

    Parameters
    ----------
    y : array_like, shape (m,)
        The exact data.
    delta : float
        The 2-norm of the noise, not its standard deviation in each entry.
    seed : int
        Fixes the direction of the noise.

    Returns
    -------
    ndarray, shape (m,)
        The noisy data.

    Raises
    ------
    TypeError, ValueError
        If y is not a finite real vector, or `delta` or `seed` is negative.

    Examples
    --------
    >>> y = np.ones(100)
    >>> round(norm(add_noise(y, 0.5) - y), 10)
    0.5
    """
    y = _inputs.vector("y", y)
    seed = _inputs.integer("seed", seed)
    delta = _inputs.number("delta", delta, at_least=0)
    noise = np.random.default_rng(seed).standard_normal(len(y))
    return y + delta * noise / norm(noise)
