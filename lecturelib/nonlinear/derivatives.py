"""Derivatives by differences, and by the complex step."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._bounds import Box

# Returns infinities where the model is undefined.
Evaluate = Callable[[Vector], Vector]


def differences(
    F: Evaluate, x: Vector, Fx: Vector, precision: float, size: float, box: Box | None
) -> tuple[Matrix, Vector]:
    """The Jacobian to second order, and a generous estimate of each column's relative error.

    F's rounding errors are at least `precision` times `size`.
    """
    columns = [_Column(F, x, Fx, j, precision * size, box).best(precision) for j in range(len(x))]
    return np.column_stack([c for c, _ in columns]), np.array([doubt for _, doubt in columns])


class _Column:
    def __init__(
        self, F: Evaluate, x: Vector, Fx: Vector, j: int, noise: float, box: Box | None
    ) -> None:
        self.F, self.x, self.Fx, self.j, self.noise, self.box = F, x, Fx, j, noise, box

    def best(self, precision: float) -> tuple[Vector, float]:
        """Start from a step in proportion to xⱼ, and move it if the second difference is large.

        Too long a step shows there as curvature, and too short a one as noise. So this finds a
        good step also for an xⱼ that is zero, or a large offset, and for a noisy residual.
        """
        start = precision ** (1 / 3) * (abs(self.x[self.j]) or 1)
        longest = 0.1 * max(np.abs(self.x).max(), 1)
        best = first = self.estimate(start)
        noisy = self.noise >= np.sqrt(precision) * start * norm(first[0])
        if first[1] <= 20 * precision ** (1 / 3) and not noisy:
            return first
        for factor in (30, 1 / 30) if noisy else (1 / 30, 30):
            h, doubt = start, first[1]
            for _ in range(30 if factor > 1 else 8):
                if best[1] <= np.sqrt(precision) or (h := h * factor) > longest:
                    break
                trial = self.estimate(h)
                if trial[1] > doubt:
                    break
                doubt = trial[1]
                best = trial if doubt < best[1] or not np.isfinite(best[0]).all() else best
        return best

    def estimate(self, h: float) -> tuple[Vector, float]:
        """The slope of the parabola through x and two more points, on both sides if possible."""
        here, low, high = self.x[self.j], -np.inf, np.inf
        if self.box:
            low, high = self.box.lower[self.j], self.box.upper[self.j]
            h = min(h, max(high - here, here - low) / 2.5)
        if here + h == here:
            return np.zeros(len(self.Fx)), np.inf
        for offsets in ((h, -h), (h, 2 * h), (-h, -2 * h)):
            if all(low <= here + offset <= high for offset in offsets):
                (a, slope_a), (b, slope_b) = map(self.slope, offsets)
                if np.isfinite(slope_a).all() and np.isfinite(slope_b).all():
                    column = (b * slope_a - a * slope_b) / (b - a)
                    doubt = norm(slope_a - slope_b) + self.noise / h
                    return column, doubt / norm(column) if column.any() else np.inf
        return np.full(len(self.Fx), np.nan), np.inf

    def slope(self, offset: float) -> tuple[float, Vector]:
        moved = self.x.copy()
        moved[self.j] += offset
        exact = moved[self.j] - self.x[self.j]
        return exact, (self.F(moved) - self.Fx) / exact


def complex_step(F: Callable[[Any], Any], x: Vector) -> Matrix:
    """Column j is Im F(x + iheⱼ)/h. Nothing is subtracted, so h can be tiny."""
    h = EPS**2 * np.where(x != 0, np.abs(x), 1)
    return np.column_stack([np.ravel(F(x + 1j * step)).imag for step in np.diag(h)]) / h


def accepting_complex(F: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """F, failing clearly if it drops the imaginary part."""

    def checked(z: Any) -> Any:
        try:
            with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
                if np.iscomplexobj(value := np.array(F(z))):
                    return value
        except (TypeError, np.exceptions.ComplexWarning):
            pass
        raise TypeError(
            'jac="complex" needs a model that carries complex numbers through, with no abs, '
            "math functions or float buffers. Leave jac out to use differences."
        )

    return checked
