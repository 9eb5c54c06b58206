"""How far to go along a descent direction p. Each search returns α, or 0 if it finds none."""

from collections.abc import Callable

import numpy as np

from lecturelib._arrays import EPS, Vector, norm
from lecturelib.nonlinear.problem import Problem

# A search may double α twenty times. A direction that wants more has no useful length.
_LONGEST = 2**20
# Bisect just short of the middle, so that α cannot round up to the long end and stay there.
_BISECTOR = 2.001


class Line:
    """φ(α) = f(x + αp)/f(x), where f = ½‖r‖²."""

    def __init__(self, problem: Problem, x: Vector, r: Vector, p: Vector, Jp: Vector) -> None:
        self.problem = problem
        self.x = x
        self.p = p
        self.first_norm = norm(r)
        self.first_slope = self._slope_from(r, Jp)
        self.longest = 1 if problem.box else _LONGEST  # p is feasible, but 2p need not be

    def value(self, alpha: float) -> float:
        x = self.problem.moved(self.x, alpha * self.p)
        ratio = norm(self.problem.residual(x)) / self.first_norm
        if not np.isfinite(ratio):
            return np.inf
        return ratio * ratio  # which overflows to ∞, where ** would raise an error

    def slope(self, alpha: float) -> float:
        x = self.problem.moved(self.x, alpha * self.p)
        r = self.problem.residual(x)
        Jp = self.problem.jacobian(x) @ self.p
        return self._slope_from(r, Jp)

    def resolves(self, alpha: float) -> bool:
        """Whether so short a step can still change φ and x."""
        promised_fall = -alpha * self.first_slope
        return promised_fall > EPS and (self.x + alpha * self.p != self.x).any()

    def _slope_from(self, r: Vector, Jp: Vector) -> float:
        return 2 * float((r / self.first_norm) @ (Jp / self.first_norm))


Search = Callable[[Line], float]


def full_step(line: Line) -> float:
    """α = 1, whether or not f falls, unless the model is undefined there."""
    alpha = 1.0
    while line.resolves(alpha) and line.value(alpha) == np.inf:
        alpha /= 2
    return alpha if line.resolves(alpha) else 0


def armijo(line: Line, beta1: float = 1e-4) -> float:
    """Halve α until f falls by at least the fraction β₁ of what its slope predicts."""
    alpha = 1.0
    while line.resolves(alpha):
        change = line.value(alpha) - 1
        if change <= beta1 * alpha * line.first_slope:
            return alpha
        alpha /= 2
    return 0


def wolfe(line: Line, beta1: float = 1e-4, beta2: float = 0.9) -> float:
    """Armijo's condition, and a slope that has risen to β₂ times its first value. By bisection."""
    short = 0.0  # the longest α that is known to be too short
    long = np.inf  # the shortest that is known to be too long
    alpha = 1.0
    while line.resolves(alpha - short):
        change = line.value(alpha) - 1
        if change > beta1 * alpha * line.first_slope:
            long = alpha
        elif alpha < line.longest and line.slope(alpha) < beta2 * line.first_slope:
            short = alpha
        else:
            return alpha
        middle = short + (long - short) / _BISECTOR
        alpha = min(2 * alpha, middle)
    return short
