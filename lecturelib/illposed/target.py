"""The steps of `invert`: a trust region whose radius is chosen to leave a target residual."""

from collections.abc import Mapping

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._driver import UndefinedJacobianError
from lecturelib._result import Steps, Stop
from lecturelib.illposed.linearization import noise_at
from lecturelib.illposed.path import Path, cgls_path, levenberg_marquardt_path
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.subproblem import Model, SVDModel
from lecturelib.nonlinear.trust_region import trust_region_steps

# By default a step leaves this fraction of the residual: the linear model is seldom better than
# that.
LEAST_Q = 0.1
# Past the stopping index, where only `overrun` goes, a step still has to leave less than it found.
GREATEST_Q = 0.99
# The target is this multiple of δ, since a step to δ itself would fit some of the noise.
TARGET = 1.04
# The run ends at τδ, so that a step which falls a little short of its target can be the last.
TAU = 1.1
# A radius that the ratio test has cut by 6 is back after two good steps.
RECOVERY = 3


def inversion_steps(
    problem: Problem, x0: Vector, region: Region, least: float, given: bool, q: float = LEAST_Q
) -> Steps:
    """Lesson 10's iteration, with steps that leave q‖r‖, or else the noise.

    `least` is the lowest δ that we accept, and `given` says whether it came from the user.
    """
    rule = TargetRadius()
    lowest_estimate = np.inf

    def noise_and_path(x: Vector) -> tuple[float, Path | None]:
        try:
            local = region.at(problem, x, problem.residual(x))
        except UndefinedJacobianError:  # The iteration will meet it again, and report it.
            return 0.0, None
        if local.flat:
            return 0.0, None
        if isinstance(local.scaled, SVDModel):
            # Once an estimate has confirmed `least`, no later one can raise δ.
            noise = noise_at(local, x0, given) if lowest_estimate > least else lowest_estimate
            return noise, levenberg_marquardt_path(local.scaled)
        path, noise = cgls_path(local.scaled, target(norm(local.r), least, q))
        return noise, path

    for step in trust_region_steps(problem, x0, rule, region):
        # If the run is over whatever we estimate, we spare the Jacobian.
        is_over = step.residual_norm <= TAU * least
        estimate, path = (0.0, None) if is_over else noise_and_path(step.x)
        delta = least
        if estimate:  # The noise stays the same, and the error of a linearization only adds to it.
            lowest_estimate = min(lowest_estimate, estimate)
            delta = max(least, lowest_estimate)
        yield step._replace(scalars={**step.scalars, "delta": delta})
        path = path or noise_and_path(step.x)[1]
        if path:
            rule.wanted = path.length_for(target(step.residual_norm, delta, q))
    return Stop.STALLED


def target(residual_norm: float, delta: float, q: float) -> float:
    """The ‖r + Jp‖ that the next step is to leave."""
    goal = max(q * residual_norm, TARGET * delta)
    return min(goal, GREATEST_Q * residual_norm)


class TargetRadius:
    """The `wanted` radius, unless the ratio test has lately refused as much."""

    wanted = np.inf
    trusted = np.inf

    def radius(self, model: Model) -> float:
        return min(self.wanted, self.trusted)

    def update(self, step: Mapping[str, float]) -> None:
        was_cut = step["radius"] < self.wanted
        self.trusted = RECOVERY * step["radius"] if was_cut else np.inf
