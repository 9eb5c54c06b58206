"""The steps of `invert`: a trust region whose radius is aimed at the noise level."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._driver import UndefinedJacobianError
from lecturelib._result import Step, Steps, Stop
from lecturelib.illposed.reach import Reach, damped_reach, krylov_reach
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.subproblem import Model, SVDModel
from lecturelib.nonlinear.trust_region import trust_region_steps
from lecturelib.regularization.verdict import GROWTH, corner_passed

# A step leaves at least this share of the residual: the linear model is seldom better than that.
SHARE = 0.1
# Steps aim at AIM·δ, since aiming at δ itself would fit some of the noise. The run ends at STOP·δ,
# so that a step which falls a little short need not be followed by another.
AIM, STOP = 1.04, 1.1
# Past the stop, where only `overrun` goes, a step still has to leave less than it found.
ONWARDS = 0.99
# A radius that the ratio test has cut by 6 is back after two good steps.
RECOVERY = 3
# Estimates of the noise differ by up to this factor. More is the bend of the last step, left in r.
JUMP = 1.1


def inversion_steps(problem: Problem, x0: Vector, region: Region, noise: "Noise") -> Steps:
    """Lesson 10's iteration, with each step aimed at a tenth of ‖r‖, or at the noise."""
    rule = AimedRadius()
    for step in trust_region_steps(problem, x0, rule, region):
        here = noise.at(step)
        yield step._replace(scalars={**step.scalars, "delta": here.delta})
        rule.wanted = here.length_for(target(step.residual_norm, here.delta))
    return Stop.STALLED


def target(residual_norm: float, delta: float) -> float:
    """The ‖r + Jp‖ that the next step is to leave."""
    return min(max(SHARE * residual_norm, AIM * delta), ONWARDS * residual_norm)


class AimedRadius:
    """The `wanted` radius, unless the ratio test has lately refused as much."""

    def __init__(self) -> None:
        self.wanted = np.inf
        self.trusted = np.inf

    def radius(self, model: Model) -> float:
        return min(self.wanted, self.trusted)

    def update(self, step: Mapping[str, float]) -> None:
        was_cut = step["radius"] < self.wanted
        self.trusted = RECOVERY * step["radius"] if was_cut else np.inf


class Noise:
    """What is known of the noise so far. `least` is the given δ, or else rounding error."""

    def __init__(
        self, problem: Problem, x0: Vector, region: Region, least: float, given: bool
    ) -> None:
        self.problem, self.x0, self.region = problem, x0, region
        self.least, self.given = least, given
        self.first_residual = norm(problem.residual(x0))
        self.lowest = np.inf

    def pooled(self, reach: Reach) -> float:
        """This iterate's estimate, unless it has jumped: the noise is the same all along."""
        if not reach.noise:
            return 0.0
        self.lowest = min(self.lowest, reach.noise)
        return min(reach.noise, max(JUMP * self.lowest, float(reach.residuals[-1])))

    def at(self, step: Step) -> "Outlook":
        return Outlook(self, step)


class Outlook:
    """The view from one iterate. It costs a Jacobian, which the next step uses again."""

    def __init__(self, known: Noise, step: Step) -> None:
        self.known, self.x, self.residual_norm = known, step.x, step.residual_norm
        self.damped: SVDModel | None = None

    @cached_property
    def reach(self) -> Reach:
        known = self.known
        nowhere = Reach(np.zeros(1), np.array([self.residual_norm]), 0.0)
        try:
            model = known.region.at(known.problem, self.x, known.problem.residual(self.x))
        except UndefinedJacobianError:  # The iteration will meet it again, and report it.
            return nowhere
        if model.flat:
            return nowhere
        if isinstance(model.scaled, SVDModel):
            self.damped = model.scaled
            data = model.J @ (self.x - known.x0) - model.r
            return damped_reach(model.scaled, data, guess=not known.given)
        return krylov_reach(model.scaled, target(self.residual_norm, known.least))

    @cached_property
    def delta(self) -> float:
        """The least residual worth having: the given δ, the noise, or the L-curve's corner."""
        if self.residual_norm <= STOP * self.known.least:
            return self.known.least
        delta = max(self.known.least, self.known.pooled(self.reach))
        return max(delta, self._corner_before(target(self.residual_norm, delta)))

    def length_for(self, goal: float) -> float:
        """The radius that leaves ‖r + Jp‖ = goal."""
        length = self.reach.length_for(goal)
        if self.damped is not None:  # Newton's search for λ can start from our table.
            self.damped.smallest_lam = self.reach.lam_below(length)
        return length

    def _corner_before(self, goal: float) -> float:
        """The corner's residual if a step to `goal` would be mostly amplified noise, or else 0."""
        reach, known = self.reach, self.known
        # A step works on weaker directions than those before it, so it is at right angles to them.
        travelled = known.region.shape.length(self.x - known.x0)
        length = reach.length_for(goal)
        if np.hypot(travelled, length) <= GROWTH * travelled:
            return 0.0
        short = reach.residuals > goal
        residuals = np.concatenate(
            [[known.first_residual], reach.residuals[short], [max(goal, reach.residuals[-1])]]
        )
        lengths = np.append(reach.lengths[short], length)
        corner = corner_passed(residuals, np.append(0, np.hypot(travelled, lengths)))
        return 0.0 if corner is None else float(residuals[corner])
