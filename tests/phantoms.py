"""Random images, and their projections from a finer grid."""

import numpy as np

from lecturelib.problems import parallel_beam


def ellipses(n, seed):
    """Tilted ellipses of several densities, inside a larger one."""
    rng = np.random.default_rng(seed)
    place = np.linspace(-1, 1, n) + 1j * np.linspace(-1, 1, n)[:, None]
    image = 0.4 * (np.hypot(place.real / 0.75, place.imag / 0.9) < 1)
    for density in (1, 0.7, 0, 0.2, 0.9, 0.6):
        turned = (place - rng.uniform(-0.4, 0.4, 2) @ [1, 1j]) * np.exp(1j * rng.uniform(0, np.pi))
        image[np.hypot(turned.real / rng.uniform(0.1, 0.35), turned.imag / 0.12) < 1] = density
    return image


def coarsened(image, factor):
    return image.reshape(len(image) // factor, factor, -1, factor).mean(axis=(1, 3))


def measured(fine, factor, angles, level, seed=0):
    """Data for the coarsened image, with noise of this share of the largest."""
    views = (parallel_beam(len(fine), [a], spacing=factor) @ fine.ravel() / factor for a in angles)
    exact = np.concatenate(list(views))
    return np.random.default_rng(seed).normal(exact, level * exact.max())
