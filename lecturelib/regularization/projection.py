"""Bring a sample of a Gaussian within bounds, by the least change in the Gaussian's own metric.

For a linear problem that is the bounded least-squares solution for perturbed data and a perturbed
prior (Bardsley and Fox, 2012). It approximates the posterior, and lets x lie on a bound exactly.
"""

from functools import cached_property

import numpy as np
from scipy import optimize

from lecturelib._arrays import Matrix, Vector
from lecturelib._bounds import Box

_VISITS = 50  # of each constraint, at most


class Gaussian:
    """The one with this mean, and the covariance root·rootᵀ."""

    def __init__(self, mean: Vector, root: Matrix, box: Box | None) -> None:
        self.mean = mean
        self.root = root
        self.box = box
        self.deviations = np.hypot.reduce(root, axis=1)

    @cached_property
    def _square_root(self) -> Matrix:
        """The symmetric one of the correlations. It alone changes smoothly with them."""
        unit_rows = self.root / self.deviations[:, None]
        triangle = np.linalg.qr(unit_rows.T, mode="r")
        _, sigma, Vt = np.linalg.svd(triangle, full_matrices=False)
        return Vt.T * sigma @ Vt

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        """Within the bounds. They are drawn in opposite pairs, which steadies their mean."""
        half = rng.standard_normal(((count + 1) // 2, len(self.mean))) @ self._square_root
        free = self.mean + self.deviations * np.vstack([half, -half])[:count]
        return np.array([self.within_bounds(x) for x in free])

    def within_bounds(self, x: Vector) -> Vector:
        """x + Tz for the shortest z, where TTᵀ is the covariance (Lawson and Hanson, 1974)."""
        box = self.box
        if box is None or np.all((box.lower <= x) & (x <= box.upper)):
            return x
        # The bounds are Gz ≥ h. The dual of that problem is non-negative least squares.
        T = self._square_root
        h = np.append(box.lower - x, x - box.upper) / np.tile(self.deviations, 2)
        finite = np.isfinite(h)
        unit = h.max()
        dual = np.vstack([np.hstack([T, -T])[:, finite], h[finite] / unit])
        last = np.eye(1, len(dual), len(x))[0]
        multipliers, _ = optimize.nnls(dual, last, maxiter=_VISITS * len(x))
        r = dual @ multipliers - last
        z = -unit * r[:-1] / min(r[-1], -np.finfo(float).eps)
        return np.clip(x + self.deviations * (T @ z), box.lower, box.upper)
