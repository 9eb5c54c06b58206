"""Gaussian and Poisson errors, each as a sum of squares."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Entries, Matrix, Vector, norm
from lecturelib._driver import MESSAGES, Driving, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._whitening import Whitening
from lecturelib.nonlinear.convergence import fitting_problem
from lecturelib.nonlinear.marquardt import minimize
from lecturelib.nonlinear.optimality import CONVERGED
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.regression.easy import Easy, easy_fit
from lecturelib.nonlinear.regression.observations import Observations

# A negative mean of −μ at a zero count costs as much as a residual of this many times μ.
_STIFFNESS = 1e3
_MESSAGES = MESSAGES | {Stop.CONVERGED: CONVERGED}


class Objective(ABC):
    """Residuals whose sum of squares is −2 log(likelihood), but for a constant and a factor."""

    constant = 0.0  # the part of that sum which no x can change
    tol = 1e-8  # Further digits would be far below the standard errors.

    def __init__(self, data: Observations, W: Whitening) -> None:
        self.data = data
        self.W = W
        # The rows of the data that have a weight, and the group of each residual.
        self.used = slice(None) if W.rows == len(data.y) else np.flatnonzero(W.w)
        self.groups = data.groups[self.used]
        self.problem: Problem | None = None  # the solver's, once it has run

    @abstractmethod
    def residual(self, x: Vector) -> Vector:
        """What is minimized."""

    @abstractmethod
    def jacobian(self, x: Vector) -> Matrix:
        """Its derivatives, with a column for each argument of the model."""

    def jac(self, x: Vector) -> Entries:
        """The same, with a column for each unknown."""
        return self.data.parameters.expanded(self.jacobian(x), self.groups)

    @property
    def is_plain(self) -> bool:
        """Whether the solver may take differences of the residual, which is cheaper than ours."""
        return False

    @property
    def has_a_known_scale(self) -> bool:
        return isinstance(self, Poisson) or self.W.deviation is not None

    def fitted_t(self, x: Vector) -> Any:
        """Where on the curve each datum is taken to belong."""
        return self.data.t

    def data_of(self, residuals: NDArray[np.intp]) -> NDArray[np.intp]:
        """The indices of the data that these standardized residuals belong to."""
        rows = residuals if isinstance(self.used, slice) else self.used[residuals]
        return np.unique(rows % self.data.m) if len(rows) else rows

    def standardized(self, x: Vector) -> Vector:
        """Model minus data, over the standard deviation, as far as that is known."""
        return self.residual(x)

    def information(self, x: Vector) -> Matrix:
        """A J for which JᵀJ is the Fisher information, if the errors have the stated size."""
        return self.jacobian(x)

    @property
    def root(self) -> Matrix | None:
        """C with CCᵀ = (JᵀJ)⁻¹ for that J, if it is known already."""
        return None

    def minimized(self, x: Vector, how: Driving, tol: float | None = None) -> Result:
        parameters = self.data.parameters
        jac = None if self.is_plain else self.jac
        self.problem = fitting_problem(self.residual, jac, None, 1, parameters.names)
        self.problem.has_own_jacobian = callable(self.data.jac)  # Only the user's is in doubt.
        x = self.problem.start(x, parameters.bounds)
        return minimize(self.problem, x, self.tol if tol is None else tol, how)

    def without_constant(self, residual_norm: Any) -> Any:
        return np.sqrt(np.maximum(np.square(residual_norm) - self.constant, 0))


class Gaussian(Objective):
    """Weighted least squares."""

    _easy: Easy | None = None

    def residual(self, x: Vector) -> Vector:
        return self.W(self.data.values(x) - self.data.y)

    def jacobian(self, x: Vector) -> Matrix:
        return self.W(self.data.jacobian(x))

    @property
    def is_plain(self) -> bool:
        return not (self.data.jac or self.data.parameters.has_separate)

    def minimized(self, x: Vector, how: Driving, tol: float | None = None) -> Result:
        self._easy = None
        if self.is_plain and not self.data.parameters.box and tol is None:
            # The solver will meet any exception again, and knows what to say of it.
            with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
                self._easy = easy_fit(self.residual, x, norm(self.W(self.data.y)), self.tol)
        if self._easy is None:
            return super().minimized(x, how, tol)
        steps, _, _, C = self._easy

        def replayed() -> Steps:
            yield from steps
            return Stop.CONVERGED

        def test(step: Step) -> Stop | None:
            return Stop.CONVERGED if step is steps[-1] else None

        result = drive("Gauss-Newton", replayed(), test, how, _MESSAGES)
        return replace(result, njev=result.nit, rank=len(C), covariance=C @ C.T)

    def standardized(self, x: Vector) -> Vector:
        if self._easy and np.array_equal(x, self._easy.steps[-1].x):
            return self._easy.r
        return self.problem.residual(x) if self.problem else self.residual(x)

    def information(self, x: Vector) -> Matrix:
        """The solver has just found it."""
        if self._easy:
            return self._easy.J
        if self.problem and not self.data.parameters.has_separate:
            return np.asarray(self.problem.jacobian(x))
        return self.jacobian(x)

    @property
    def root(self) -> Matrix | None:
        return self._easy.C if self._easy else None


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
        at_zeros = data.groups[self.empty]
        self.groups = np.concatenate([data.groups[~self.empty], at_zeros, at_zeros])
        means = data.values(data.parameters.x0)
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

    def standardized(self, x: Vector) -> Vector:
        """Pearson's residuals (μ − y)/√μ, which have the variance 1 however small μ is."""
        means = np.maximum(self.data.values(x), 0)
        residuals = np.sqrt(means)
        residuals[~self.empty] -= self.counts / np.sqrt(means[~self.empty])
        return residuals

    def information(self, x: Vector) -> Matrix:
        means = self.data.values(x)
        J = self.data.jacobian(x)
        positive = means > 0
        means = np.where(positive, means, 1)
        # On the edge the expected information 1/μ would be infinite. We take the observed, y/μ².
        expected = self.data.y / means**2 if self.is_on_the_edge(x) else positive / means
        return np.sqrt(expected)[:, None] * J

    def is_on_the_edge(self, x: Vector) -> bool:
        """Whether a mean is held at zero, or a bound holds a parameter that may be doing so."""
        box, adjustable = self.data.parameters.box, self.data.parameters.adjustable
        on_a_bound = box and np.any(adjustable & ((x == box.lower) | (x == box.upper)))
        return bool(self.constant and (on_a_bound or self.data.values(x).min() < 0))


def deviance_residuals(means: Vector, counts: Vector) -> Vector:
    """±√(2(μ − y + y log(y/μ))) for y > 0, in a form that keeps its digits near μ = y."""
    excess = (means - counts) / counts
    logarithm = np.where(excess > -1 / 2, np.log1p(excess), np.log(means / counts))
    return np.sign(excess) * np.sqrt(2 * counts * np.maximum(excess - logarithm, 0))
