"""Cheap stand-ins for the exact trust-region step."""

import numpy as np

from lecturelib._arrays import Operator, Vector, norm
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.subproblem import Model, Trial, entries, to_boundary


class CauchyModel(Model):
    """Steps along the gradient only."""

    def step(self, radius: float) -> Trial:
        """The best point along −g within the region."""
        length = min(norm(self.g) / self.gain**2, radius)
        p = -length / norm(self.g) * self.g
        return Trial(p, np.nan, 0, length)


class DoglegModel(CauchyModel):
    """One QR factorization for all radii. `full` is the Gauss-Newton step."""

    def __init__(self, J: Operator, r: Vector) -> None:
        super().__init__(entries(J), r)
        self.full = PivotedQR(entries(self.J), -r).solution()

    def step(self, radius: float) -> Trial:
        """Along −g to the Cauchy point, then straight for the Gauss-Newton step (Powell)."""
        if norm(self.full) <= radius:
            return Trial(self.full, 0.0, 0, norm(self.full))
        corner = super().step(radius)
        if corner.length == radius:
            return corner
        p = to_boundary(corner.p, self.full - corner.p, radius)
        return Trial(p, np.nan, 0, radius)
