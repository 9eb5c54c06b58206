"""Gaussian and Poisson errors, each as a sum of squares."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lecturelib._arrays import Matrix, Vector
from lecturelib._driver import Driving
from lecturelib._result import Result
from lecturelib._whitening import Whitening
from lecturelib.nonlinear.convergence import fitting_problem
from lecturelib.nonlinear.marquardt import minimize
from lecturelib.nonlinear.problem import Jacobian
from lecturelib.nonlinear.regression.observations import Observations

# A negative mean of −μ at a zero count costs as much as a residual of this many times μ.
_STIFFNESS = 1e3


class Objective(ABC):
    """Residuals whose sum of squares is −2 log(likelihood), but for a constant and a factor."""

    constant = 0.0  # the part of that sum which no x can change
    tol = 1e-8  # Further digits would be far below the standard errors.

    def __init__(self, data: Observations, W: Whitening) -> None:
        self.data = data
        self.W = W

    @abstractmethod
    def residual(self, x: Vector) -> Vector:
        """What is minimized."""

    @abstractmethod
    def jacobian(self, x: Vector) -> Matrix:
        """Its derivatives."""

    @property
    def jac(self) -> Jacobian:
        """For the solver, which takes its own differences more cheaply than we can."""
        return self.jacobian if self.data.jac else None

    def standardized(self, x: Vector) -> Vector:
        """Model minus data, over the standard deviation, as far as that is known."""
        return self.residual(x)

    def information(self, x: Vector) -> Matrix:
        """A J for which JᵀJ is the Fisher information, if the errors have the stated size."""
        return self.jacobian(x)

    def minimized(self, x: Vector, how: Driving, tol: float | None = None) -> Result:
        problem = fitting_problem(self.residual, self.jac, None, 1, self.data.names)
        x = problem.start(x, self.data.bounds)
        return minimize(problem, x, self.tol if tol is None else tol, how)

    def without_constant(self, residual_norm: Any) -> Any:
        if not self.constant:
            return residual_norm
        return np.sqrt(np.maximum(np.square(residual_norm) - self.constant, 0))


class Gaussian(Objective):
    """Weighted least squares."""

    def residual(self, x: Vector) -> Vector:
        return self.W(self.data.values(x) - self.data.y)

    def jacobian(self, x: Vector) -> Matrix:
        return self.W(self.data.jacobian(x))


class Poisson(Objective):
    """The deviance of counts y with means μ, which is 2Σ(μ − y + y log(y/μ)).

    A zero count adds 2μ. We give it the residual √(1 + 2μ), since √(2μ) has no derivative at μ = 0,
    and a second residual that keeps μ from going below zero.
    """

    def __init__(self, data: Observations, W: Whitening) -> None:
        super().__init__(data, W)
        if data.y.min() < 0:
            raise ValueError(
                f'loss="poisson" needs counts, but y is {data.y.min():g} at index '
                f"{data.y.argmin()}. Do not subtract a background: add it to the model."
            )
        if not data.y.any():
            raise ValueError("y has no counts at all, so there is nothing to fit.")
        self.empty = data.y == 0
        self.counts = data.y[~self.empty]
        self.constant = float(self.empty.sum())
        means = data.values(data.x0)
        impossible = (means < 0) | ((means == 0) & ~self.empty)
        if impossible.any():
            i = impossible.argmax()
            raise ValueError(
                f"model(t, *x0) is {means[i]:g} at index {i}, where y is {data.y[i]:g}. The mean "
                "of a count must be positive. Choose another x0, or add a background."
            )

    def residual(self, x: Vector) -> Vector:
        means = self.data.values(x)
        at_zeros = means[self.empty]
        counted = deviance_residuals(means[~self.empty], self.counts)
        floor = _STIFFNESS * np.minimum(at_zeros, 0)
        return np.concatenate([counted, np.sqrt(1 + 2 * np.maximum(at_zeros, -1 / 4)), floor])

    def jacobian(self, x: Vector) -> Matrix:
        means = self.data.values(x)
        J = self.data.jacobian(x)
        mu, at_zeros = means[~self.empty], means[self.empty]
        # From r² = 2(μ − y + y log(y/μ)) comes r·r′ = (μ − y)/μ. At μ = y the limit is 1/√μ.
        r = deviance_residuals(mu, self.counts)
        slopes = np.divide(mu - self.counts, mu * r, out=mu**-0.5, where=np.abs(r) > 1e-6)
        slopes_at_zeros = (1 + 2 * np.maximum(at_zeros, -1 / 4)) ** -0.5
        return np.vstack(
            [
                slopes[:, None] * J[~self.empty],
                slopes_at_zeros[:, None] * J[self.empty],
                _STIFFNESS * (at_zeros < 0)[:, None] * J[self.empty],
            ]
        )

    @property
    def jac(self) -> Jacobian:
        """Differences of r would straddle its kink at μ = 0, and those of the model do not."""
        return self.jacobian if self.data.jac or self.constant else None

    def standardized(self, x: Vector) -> Vector:
        """Pearson's residuals (μ − y)/√μ, which have the variance 1 however small μ is."""
        means = np.maximum(self.data.values(x), 0)
        residuals = np.sqrt(means)
        residuals[~self.empty] -= self.counts / np.sqrt(means[~self.empty])
        return residuals

    def information(self, x: Vector) -> Matrix:
        means = self.data.values(x)
        J = self.data.jacobian(x)
        if not self.is_on_the_edge(x):
            positive = means > 0
            return J[positive] / np.sqrt(means[positive])[:, None]
        # The expected information 1/μ would be infinite, so we take the observed one, y/μ².
        return J[~self.empty] * (np.sqrt(self.counts) / means[~self.empty])[:, None]

    def is_on_the_edge(self, x: Vector) -> bool:
        """Whether a mean is held at zero, or a bound holds a parameter that may be doing so."""
        box = self.data.box
        on_a_bound = box and np.any(self.data.adjustable & ((x == box.lower) | (x == box.upper)))
        return bool(self.constant and (on_a_bound or self.data.values(x).min() < 0))


def deviance_residuals(means: Vector, counts: Vector) -> Vector:
    """±√(2(μ − y + y log(y/μ))) for y > 0, in a form that keeps its digits near μ = y."""
    excess = (means - counts) / counts
    logarithm = np.where(excess > -1 / 2, np.log1p(excess), np.log(means / counts))
    return np.sign(excess) * np.sqrt(2 * counts * np.maximum(excess - logarithm, 0))
