"""Simple bounds, lower ≤ x ≤ upper."""

from copy import copy
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lecturelib import _inputs
from lecturelib._arrays import Vector


class _SciPysBounds(Protocol):
    lb: Any
    ub: Any


Bounds: TypeAlias = tuple[ArrayLike, ArrayLike] | list[Any] | _SciPysBounds


class Box:
    """`bounds` is (lower, upper), each a number or a vector, or a `scipy.optimize.Bounds`."""

    def __init__(self, bounds: Any, n: int, shape: tuple[int, ...] | None = None) -> None:
        """If the n unknowns are an image of some `shape`, a side may have that shape too."""
        if hasattr(bounds, "lb"):
            bounds = bounds.lb, bounds.ub
        if not hasattr(bounds, "__len__") or len(bounds) != 2:
            raise ValueError("bounds must be the pair (lower, upper), each a number or a vector.")
        self.lower = _side("lower", bounds[0], n, shape)
        self.upper = _side("upper", bounds[1], n, shape)
        crossed = self.lower > self.upper
        if crossed.any():
            raise ValueError(
                f"bounds has lower above upper at index {crossed.argmax()}. Swap them."
            )

    def check_start(self, x0: Vector) -> None:
        outside = (x0 < self.lower) | (x0 > self.upper)
        if outside.any():
            raise ValueError(f"x0 is outside the bounds at index {outside.argmax()}. Clip it.")

    def free(self, x: Vector, g: Vector) -> NDArray[np.bool_]:
        """The variables that can move downhill."""
        off_lower = (x > self.lower) | (g < 0)  # above the bound, or about to leave it
        off_upper = (x < self.upper) | (g > 0)
        return off_lower & off_upper & (self.lower < self.upper)

    def holds(self, x: Vector, g: Vector) -> NDArray[np.bool_]:
        """The variables that are fixed, or that press against a bound."""
        pressing = ((x <= self.lower) & (g > 0)) | ((x >= self.upper) & (g < 0))
        return pressing | (self.lower == self.upper)

    def distances(self, x: Vector) -> Vector:
        """From each variable to its nearer bound, or 0 if it has none."""
        distances = np.minimum(x - self.lower, self.upper - x)
        return np.where(np.isfinite(distances), distances, 0)

    def shrunk(self, x: Vector, fraction: float) -> "Box":
        """The box whose sides are this fraction of the way from x to ours."""
        box = copy(self)
        box.lower = x + fraction * (self.lower - x)
        box.upper = x + fraction * (self.upper - x)
        return box

    def clipped(self, x: Vector, p: Vector) -> Vector:
        """p, with each entry cut short where x + p would cross a bound."""
        return np.clip(p, self.lower - x, self.upper - x)

    def room(self, x: Vector, p: Vector) -> float:
        """The greatest t ≤ 1 for which x + tp is within the bounds."""
        inside = self.clipped(x, p)
        crossing = inside != p
        return float(np.min(inside[crossing] / p[crossing], initial=1))

    def moved(self, x: Vector, p: Vector) -> Vector:
        """x + p, but exactly on a bound that p reaches, whatever the rounding."""
        inside = np.clip(x + p, self.lower, self.upper)
        reaches_lower = p <= self.lower - x
        reaches_upper = p >= self.upper - x
        return np.select([reaches_lower, reaches_upper], [self.lower, self.upper], inside)


def _side(name: str, value: Any, n: int, shape: tuple[int, ...] | None) -> Vector:
    """One side of the bounds, as n numbers that may be infinite."""
    name = f"bounds ({name})"
    if value is None:
        raise TypeError(f"{name} is None. Use -np.inf or np.inf for no bound.")
    raw = np.asanyarray(value)
    if raw.shape == shape:
        raw = raw.ravel()
    # The usual checks refuse infinities, so we take those out, and put them back afterwards.
    infinite = np.isinf(raw) if raw.dtype.kind == "f" else np.zeros(raw.shape, bool)
    finite = raw.copy()
    finite[infinite] = 0
    size = None if raw.size == 1 else n
    checked = _inputs.vector(name, finite, size, "unknown")
    side = np.where(infinite.ravel(), raw.ravel(), checked).astype(float)
    return np.broadcast_to(side, n)
