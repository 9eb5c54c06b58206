"""TV(x), the sum of the lengths of an image's gradient Dx, and its proximal map.

The length of a vector is its largest product with one of length at most 1. So TV(x) is the largest
pᵀDx over the fields p with no vector longer than 1, and we work with that dual variable p.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from lecturelib._arrays import Vector, norm
from lecturelib._bounds import Box

Image: TypeAlias = NDArray[np.float64]  # or a signal, or a volume
Field: TypeAlias = NDArray[np.float64]  # one image for each axis

# The duality gap costs as much as a step, so it is measured only after this many.
_STEPS_PER_CHECK = 5
# At first a proximal map gets at most this many checks. It goes on from there at the next call.
_CHECKS = 3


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


def balancing_field(force: Image) -> Field:
    """The shortest p with Dᵀp = force, but for its mean. The cosine transform diagonalizes DᵀD."""
    frequencies = np.ix_(*(np.pi * np.arange(n) / n for n in force.shape))
    eigenvalues = np.asarray(sum(2 - 2 * np.cos(w) for w in frequencies))
    eigenvalues.flat[0] = np.inf
    return gradient(fft.idctn(fft.dctn(force) / eigenvalues))


class ProximalMap:
    """The x within the box that minimizes ½‖x − v‖² + weight·TV(x) (Beck and Teboulle, 2009).

    For a given p that x is v − weight·Dᵀp, clipped. We climb towards the best p by accelerated
    projected gradient steps, and keep it as a warm start for the next call.
    """

    def __init__(self, p: Field, box: Box | None) -> None:
        self.p = p
        self.shape = p.shape[1:]
        self.limits = None if box is None else [self._side(box.lower), self._side(box.upper)]
        self.checks = _CHECKS
        # These describe the latest x: TV(x), the duality gap TV(x) − pᵀDx, and ‖Dᵀp‖.
        self.variation = self.gap = self.force = 0.0

    def __call__(self, v: Vector, weight: float, previous: Vector) -> Vector:
        """Its error need only be small beside its distance from the `previous` point."""
        image = v.reshape(self.shape)
        step = 1 / (4 * image.ndim * weight)  # ‖D‖² is below 4 for each axis.
        p = ahead = self.p
        t = 1.0
        for _ in range(self.checks):
            for _ in range(_STEPS_PER_CHECK):
                new_p = ahead + gradient(step * self._primal(image, weight, ahead))
                new_p /= np.maximum(lengths(new_p), 1)
                new_t = (1 + np.sqrt(1 + 4 * t**2)) / 2
                ahead = new_p + (t - 1) / new_t * (new_p - p)
                p, t = new_p, new_t
            x = self._primal(image, weight, p)
            Dx = gradient(x)
            self.variation = float(lengths(Dx).sum())
            self.gap = max(self.variation - float(np.vdot(p, Dx)), 0)
            if weight * self.gap <= norm(x.ravel() - previous) ** 2:
                break
        self.p = p
        self.force = norm(gradient_transpose(p).ravel())
        return x.ravel()

    def _side(self, bound: Vector) -> Image:
        """One number if it can be, which is faster to compare with."""
        return bound[0] if np.all(bound == bound[0]) else bound.reshape(self.shape)

    def _primal(self, v: Image, weight: float, p: Field) -> Image:
        x = v - weight * gradient_transpose(p)
        return x if self.limits is None else x.clip(*self.limits, out=x)
