"""The one trust-region iteration. Methods differ in their region, and in their radius rule."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from lecturelib import _inputs
from lecturelib._arrays import EPS, Vector, norm
from lecturelib._result import Step, Steps, Stop
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Local, Region, predicted
from lecturelib.nonlinear.subproblem import Model, Trial

# The new point, its residual, and the step's row of the history.
Outcome = tuple[Vector, Vector, dict[str, float]]
Attempt = Callable[[Problem, Local, Trial, float], Outcome]

# The customary grades of ρ. Below the first the model is poor, and above the second it is good.
POOR_RHO = 1 / 4
GOOD_RHO = 3 / 4
# A residual that grows by this factor is plainly a failure, and its square might overflow.
_PLAIN_FAILURE = 2
# A first radius that changes r by less than this fraction would need dozens of doublings to be of
# use.
_LEAST_FIRST_CHANGE = 1e-10


class RadiusRule(Protocol):
    def radius(self, model: Model) -> float:
        """The first radius to try, given `model.J`, `model.r` and `model.g`."""

    def update(self, step: Mapping[str, float]) -> None:
        """Learn from the accepted step's row of the history."""


def straight(problem: Problem, model: Local, trial: Trial, radius: float) -> Outcome:
    """Try the point x + p."""
    new = problem.moved(model.x, trial.p)
    r = problem.residual(new)
    return new, r, assess(model, trial, radius, r)


def trust_region_steps(
    problem: Problem,
    x: Vector,
    rule: RadiusRule,
    region: Region | None = None,
    eta: float = 1 / 4,
    gamma: float = 1 / 6,
    attempt: Attempt = straight,
) -> Steps:
    """Minimize ‖r + Jp‖ over ‖p‖ ≤ Δ, shrinking Δ by γ until ρ ≥ η."""
    region = region or Region()
    r = problem.residual(x)
    yield Step(x, norm(r))
    while True:
        model = region.at(problem, x, r)
        if model.flat:
            return Stop.STALLED
        radius = rule.radius(model.scaled)
        while True:
            trial = model.step(radius)
            new_x, new_r, row = attempt(problem, model, trial, radius)
            if row["rho"] >= eta:
                break
            if negligible(model, trial.p):
                return Stop.STALLED
            radius = gamma * min(radius, trial.length)
        rule.update(row)
        x, r = new_x, new_r
        yield Step(x, norm(r), row)


def assess(model: Local, trial: Trial, radius: float, new_r: Vector) -> dict[str, float]:
    """A step's row of the history: q is ‖r + Jp‖/‖r‖."""
    Jp = model.J @ trial.p
    return {
        "radius": radius,
        "step_norm": trial.length,
        "lam": trial.lam,
        "rho": ratio(model.r, Jp, new_r),
        "q": model.scaled.residual_ratio(model.r + Jp),
        "inner": trial.inner,
    }


def ratio(r: Vector, Jp: Vector, new_r: Vector) -> float:
    """ρ: the actual reduction of ‖r‖² over the predicted one."""
    if not norm(new_r) <= _PLAIN_FAILURE * norm(r):  # `not`, so that NaN fails too
        return -np.inf
    expected = predicted(Jp, r)
    actual = predicted(new_r - r, r)
    return actual / expected if expected > 0 else -np.inf


def negligible(model: Local, p: Vector) -> bool:
    """Whether the step is lost in the rounding of x or of ‖r‖, as any shorter one would be."""
    if np.array_equal(model.x + p, model.x):
        return True
    reduction = predicted(model.J @ p, model.r)
    return not reduction > EPS  # NaN is no reduction either


class StandardRadius:
    """The rule for well-posed problems: go as far as the model can be trusted."""

    def __init__(self, radius: float) -> None:
        self.current = _inputs.number("radius", radius, above=0)

    def radius(self, model: Model) -> float:
        return self.current

    def update(self, step: Mapping[str, float]) -> None:
        self.current = step["radius"]
        if step["rho"] < POOR_RHO:
            self.current = step["step_norm"] / 2
        elif step["rho"] > GOOD_RHO:
            self.current = max(self.current, 2 * step["step_norm"])


def first_radius(problem: Problem, x: Vector, region: Region, fallback: float | None) -> float:
    """The length of x, as in SciPy, unless so short a step could not move the residual.

    Then it is `fallback`, or else the length of a gradient step that would cancel the residual.
    """
    r = problem.residual(x)
    model = region.at(problem, x, r)
    if model.flat:
        return 1.0  # Any radius will do, since no step will be taken.
    cancelling_length = norm(r) / model.scaled.gain
    x_length = region.shape.length(x)
    if x_length > _LEAST_FIRST_CHANGE * cancelling_length:
        return x_length
    return fallback or cancelling_length
