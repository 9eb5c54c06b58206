"""Confidence intervals for a function g of the parameters: linearized, or by profile."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse
from scipy.special import ndtri, stdtrit

from lecturelib import _inputs
from lecturelib._arrays import Entries, Matrix, Vector, norm
from lecturelib.nonlinear.marquardt import levenberg_marquardt
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.regression.likelihood import Objective

Quantity = Callable[[Vector], float]

# A refit treats "g = target" as one more datum, this many times as precise as the fit's own g.
_STIFFNESS = 30
# An end of the interval is found to this many standard errors.
_ACCURACY = 1e-4
# The search for an end doubles its distance this often, to a million times the linearized one.
_MOST_DOUBLINGS = 20
# A refit starts near its answer. One that needs more steps than this is on its way to infinity.
_MOST_STEPS = 200


@dataclass
class Uncertainty:
    """The minimum x of an objective, with CCᵀ as its covariance.

    `textbook` is the C of independent errors. One of its standard errors raises the sum of squares
    by `dispersion`. That was estimated with `dof` degrees of freedom, or is known if they are None.
    """

    objective: Objective
    x: Vector
    C: Matrix
    textbook: Matrix
    dispersion: float
    dof: int | None

    def quantile(self, level: float) -> float:
        """The half-width of an interval in standard errors: Student's t, or the normal one."""
        probability = (1 + _inputs.number("level", level, above=0, below=1)) / 2
        return float(ndtri(probability) if self.dof is None else stdtrit(self.dof, probability))

    def standard_error(self, g: Quantity) -> float:
        """By the delta method."""
        problem = Problem(lambda x: [g(x)], box=self.objective.data.parameters.box)
        return norm(np.asarray(problem.jacobian(self.x))[0] @ self.C)

    def linearized(self, g: Quantity, level: float) -> tuple[float, float]:
        half_width = self.quantile(level) * self.standard_error(g)
        return g(self.x) - half_width, g(self.x) + half_width

    def profiled(self, g: Quantity, level: float) -> tuple[float, float]:
        """The values of g at which the least sum of squares has risen by quantile² · dispersion."""
        if self.C is not self.textbook:  # The rise must grow as the variance of g has.
            plain = replace(self, C=self.textbook)
            narrow = plain.standard_error(g)
            growth = self.standard_error(g) / narrow if narrow else 1.0
            root = growth * self.textbook
            wide = replace(self, C=root, textbook=root, dispersion=growth**2 * self.dispersion)
            return wide.profiled(g, level)
        quantile = self.quantile(level)
        # If g is stationary at x, its size is seen only a standard error away.
        around = (self._inside(self.x + axis) for axis in self.C.T)
        error = self.standard_error(g) or max(abs(g(x) - g(self.x)) for x in around)
        if error == 0:
            return g(self.x), g(self.x)
        with np.errstate(all="ignore"):
            return self._end(g, -error, quantile), self._end(g, error, quantile)

    def _inside(self, x: Vector) -> Vector:
        box = self.objective.data.parameters.box
        return x if box is None else np.clip(x, box.lower, box.upper)

    def _end(self, g: Quantity, error: float, quantile: float) -> float:
        """One end, on the side of the signed standard `error`."""
        centre = g(self.x)
        least = norm(self.objective.residual(self.x)) ** 2
        # Many models are singular at zero, and fit again beyond it. We must not step over that.
        if _ACCURACY < -centre / error < 2 * quantile:
            at_zero = self._refit(g, 0, centre / _STIFFNESS, self.x)
            if norm(self.objective.residual(at_zero)) ** 2 - least > quantile**2 * self.dispersion:
                return self._search(g, -centre / _STIFFNESS, quantile, far=_STIFFNESS)
        return self._search(g, error, quantile, far=quantile)

    def _search(self, g: Quantity, error: float, quantile: float, far: float) -> float:
        """Double the distance `far` until it brackets the end. Its unit is `error`."""
        centre = g(self.x)
        least = norm(self.objective.residual(self.x)) ** 2
        points = {0.0: self.x}
        excesses = {0.0: -quantile}

        def excess(distance: float) -> float:
            """The root of the rise, less the quantile. For a linear model it is linear."""
            if distance not in points:
                # Follow the valley outwards, from the furthest point that is short of this one.
                start = points[max(known for known in points if known < distance)]
                x = points[distance] = self._refit(g, centre + distance * error, error, start)
                rise = (norm(self.objective.residual(x)) ** 2 - least) / self.dispersion
                if rise < -1 / 100:
                    warnings.warn(
                        f"The profile found a better fit, at {x}. Start the fit from there.",
                        stacklevel=2,
                    )
                excesses[distance] = np.sqrt(max(rise, 0)) - quantile
            return excesses[distance]

        near = 0.0
        for _ in range(_MOST_DOUBLINGS):
            if excess(far) >= 0:
                root = optimize.brentq(excess, near, far, xtol=_ACCURACY)
                excess(root)
                return g(points[root])
            gained = (g(points[far]) - g(points[near])) / error
            if gained <= _ACCURACY and near:  # g can go no further, as at a bound.
                return g(points[far])
            near, far = far, 2 * far
        return float(np.sign(error) * np.inf)

    def _refit(self, g: Quantity, target: float, error: float, start: Vector) -> Vector:
        """A minimum with a penalty on g is also the best fit among those with the same g."""
        objective = self.objective
        weight = _STIFFNESS * np.sqrt(self.dispersion) / abs(error)
        penalty = Problem(lambda x: [weight * (g(x) - target)], box=objective.data.parameters.box)

        def residual(x: Vector) -> Vector:
            return np.append(objective.residual(x), penalty.residual(x))

        def jacobian(x: Vector) -> Entries:
            rows = [objective.jac(x), np.asarray(penalty.jacobian(x))]
            return (
                sparse.vstack(rows, format="csr") if sparse.issparse(rows[0]) else np.vstack(rows)
            )

        jac = None if objective.is_plain else jacobian
        return levenberg_marquardt(
            residual,
            start,
            jac,
            bounds=objective.data.parameters.bounds,
            tol=1e-6,
            max_iter=_MOST_STEPS,
        ).x
