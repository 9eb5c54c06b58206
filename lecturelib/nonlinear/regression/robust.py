"""M-estimates (Huber, 1964), by iteratively reweighted least squares.

A loss ρ(u) of the scaled residual u = r/s has the influence ψ = ρ′, and the weight w = ψ(u)/u.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import ndtri

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._driver import MESSAGES, Driving, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.nonlinear.marquardt import ETA, GAMMA, starting_radius
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.regression.likelihood import Objective
from lecturelib.nonlinear.scaling import RangeScaled
from lecturelib.nonlinear.trust_region import StandardRadius, trust_region_steps

# The median of |u| for a standard normal u.
_NORMAL_MEDIAN = float(ndtri(3 / 4))
# A model is a few dozen operations deep, and each may round. A smaller scale has no meaning.
_ROUNDINGS = 100
# So many data are enough to tell their typical size.
_SAMPLE = 1000
# The reweighting ends when a step is this many standard errors long.
_SETTLED = 1e-6
# Huber's fit is only an initial guess for Cauchy's, and needs less.
_NEAR_ENOUGH = 0.1
# A median can jump back and forth for ever, so after this many steps the scale is averaged.
_FREE_STEPS = 50


class Loss(ABC):
    """Its `tuning` constant keeps 95% of the efficiency of least squares for Gaussian errors."""

    name: str
    tuning: float

    @abstractmethod
    def rho(self, u: Vector) -> Vector:
        """The loss, which is u²/2 near zero."""

    @abstractmethod
    def weight(self, u: Vector) -> Vector:
        """ψ(u)/u."""

    @abstractmethod
    def curvature(self, u: Vector) -> Vector:
        """ψ′(u)."""


class Huber(Loss):
    name = "Huber's loss"
    tuning = 1.345

    def rho(self, u: Vector) -> Vector:
        inner = np.minimum(np.abs(u), self.tuning)
        return inner * (np.abs(u) - inner / 2)

    def weight(self, u: Vector) -> Vector:
        return self.tuning / np.maximum(np.abs(u), self.tuning)

    def curvature(self, u: Vector) -> Vector:
        return (np.abs(u) <= self.tuning).astype(float)


class Cauchy(Loss):
    name = "Cauchy's loss"
    tuning = 2.385

    def rho(self, u: Vector) -> Vector:
        return self.tuning**2 / 2 * np.log1p((u / self.tuning) ** 2)

    def weight(self, u: Vector) -> Vector:
        return 1 / (1 + (u / self.tuning) ** 2)

    def curvature(self, u: Vector) -> Vector:
        w = self.weight(u)
        return w * (2 * w - 1)


LOSSES = {"huber": Huber(), "cauchy": Cauchy()}


def median_scale(r: Vector) -> float:
    """The standard deviation of Gaussian errors, from the median of their sizes."""
    sizes = np.abs(r)
    middle = len(r) // 2
    sizes.partition(middle)  # This is several times quicker than np.median.
    below = sizes[middle] if len(r) % 2 else sizes[:middle].max()
    return float(below + sizes[middle]) / 2 / _NORMAL_MEDIAN


def irls_steps(
    residual: Callable[[Vector], Vector],
    x: Vector,
    weight: Callable[[Vector], Vector],
    scale_of: Callable[[Vector], float],
    improve: Callable[[Vector, Vector], Vector],
) -> Steps:
    """Iteratively reweighted least squares. `improve(x, w)` lowers Σwᵢrᵢ² from x."""
    while True:
        r = residual(x)
        scale = scale_of(r)
        yield Step(x, norm(r), {"scale": scale})
        w = weight(r / scale)
        x = improve(x, w)


class Robust(Objective):
    """The residuals ±√(2ρ(r/s)) at a fixed scale s, where r are those of another objective."""

    tol = _SETTLED

    def __init__(self, inner: Objective, loss: Loss, scale: float) -> None:
        super().__init__(inner.data, inner.W)
        self.inner = inner
        self.loss = loss
        self.scale = scale

    def residual(self, x: Vector) -> Vector:
        u = self.inner.residual(x) / self.scale
        return self.scale * np.sign(u) * np.sqrt(2 * self.loss.rho(u))

    def jacobian(self, x: Vector) -> Matrix:
        u = self.inner.residual(x) / self.scale
        root = np.sqrt(2 * self.loss.rho(u))
        slopes = np.divide(
            self.loss.weight(u) * np.abs(u), root, out=np.ones(len(u)), where=root > 0
        )
        return slopes[:, None] * self.inner.jacobian(x)

    def standardized(self, x: Vector) -> Vector:
        return self.inner.residual(x)

    def fitted_t(self, x: Vector) -> Any:
        return self.inner.fitted_t(x)

    def influence(self, x: Vector) -> Vector:
        u = self.inner.residual(x) / self.scale
        return self.loss.weight(u) * u

    def information(self, x: Vector) -> Matrix:
        """ψ′ on average, shared out as the weights are, so that an outlier tells us little."""
        u = self.inner.residual(x) / self.scale
        w = self.loss.weight(u)
        fractions = w * self.loss.curvature(u).mean() / w.mean()
        return np.sqrt(fractions)[:, None] * self.inner.jacobian(x)

    def dispersion(self, x: Vector, n: int) -> float:
        """s²·E[ψ²]/E[ψ′], which stands for s² in the covariance. Huber's factor corrects it."""
        u = self.inner.residual(x) / self.scale
        influence = self.influence(x)
        curvature = self.loss.curvature(u)
        correction = 1 + n / len(u) * curvature.var() / curvature.mean() ** 2
        mean_square = influence @ influence / (len(u) - n)
        return correction**2 * self.scale**2 * mean_square / curvature.mean()


def rounding_scale(objective: Objective) -> float:
    """The rounding error in a residual."""
    y = objective.W(objective.data.y)
    typical = median_scale(y[:: 1 + len(y) // _SAMPLE])
    return _ROUNDINGS * EPS * (typical or norm(y) or 1)


def resolution(objective: Objective) -> float:
    """The step between readings that have been rounded, or else 0.

    A flat line fits most such readings exactly. The median residual would then be zero, and a
    reading that is one step off would be an outlier.
    """
    data = objective.data
    levels, counts = np.unique(data.y[objective.used], return_counts=True)
    line = data.predictors.line
    places = data.m if line is None else len(np.unique(line))
    if not 2 <= len(levels) <= places / 2:
        return 0.0
    step = np.diff(levels).min()
    # Two levels may be a constant and a wild value.
    is_step = np.sum(counts > 1) > 2 or step <= abs(levels[counts.argmax()]) / 2 or step == 1
    return float(is_step * step * np.median(objective.W.w[objective.used]))


class Reweighting:
    """The parts that `irls_steps` needs. A known σ is the scale, which is then not estimated."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.problem = Problem(
            objective.residual, jac=None if objective.is_plain else objective.jac
        )
        self.region = Region("prefer svd", RangeScaled(), well_posed=True)
        self.rule: StandardRadius | None = None
        self.least_scale = max(rounding_scale(objective), resolution(objective))
        self.scales: list[float] = []
        self.moved = np.inf  # the length of the latest step, in standard errors

    def run(self, x0: Vector, loss: Loss, how: Driving, tol: float | None) -> Result:
        """The M-estimate, with its scale in the history."""
        settled = _SETTLED if tol is None else _inputs.number("tol", tol, at_least=0, below=1)

        def test(step: Step) -> Stop | None:
            return Stop.CONVERGED if self.moved <= settled else None

        messages = MESSAGES | {Stop.CONVERGED: ""}
        return drive("IRLS", self._steps(x0, loss), test, how, messages, self.problem)

    def _steps(self, x0: Vector, loss: Loss) -> Steps:
        residual = self.problem.residual
        x = self.problem.start(x0, self.objective.data.parameters.bounds)
        # From a poor initial guess, Cauchy's loss would take good data for outliers.
        if isinstance(loss, Cauchy):
            for step in irls_steps(residual, x, Huber().weight, self._scale_of, self._improve):
                x = step.x
                if self.moved <= _NEAR_ENOUGH:
                    break
                yield step
            self.moved = np.inf
        return (yield from irls_steps(residual, x, loss.weight, self._scale_of, self._improve))

    def _scale_of(self, r: Vector) -> float:
        scale = self.objective.W.deviation or max(median_scale(r), self.least_scale)
        if len(self.scales) > _FREE_STEPS:
            scale = (scale + self.scales[-1]) / 2
        self.scales.append(scale)
        return scale

    def _improve(self, x: Vector, w: Vector) -> Vector:
        """One step of Levenberg-Marquardt. More would be wasted, since the weights will change."""
        problem, roots = self.problem, np.sqrt(w)
        weighted = Problem(problem.residual, jac=problem.jacobian, weights=roots, box=problem.box)
        self.region.forget()
        self.rule = self.rule or StandardRadius(starting_radius(weighted, x, self.region))
        steps = trust_region_steps(weighted, x, self.rule, self.region, ETA, GAMMA)
        step = next(islice(steps, 1, None), None)
        model = self.region.latest
        if step is None or model is None:  # No step lowers the weighted sum.
            self.moved = 0
            return x
        is_whole = step.scalars["lam"] == 0
        self.moved = norm(model.J @ (step.x - x)) / self.scales[-1] if is_whole else np.inf
        return step.x
