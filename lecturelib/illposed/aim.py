"""The steps of `invert`: a trust region whose radius is aimed at the noise level.

Each iterate gets its own δ, in `Outlook.delta`. The next step aims just above that δ, and the
run is over when `at_the_noise` holds.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from lecturelib._arrays import Vector
from lecturelib._driver import UndefinedJacobianError
from lecturelib._result import Step, Steps, Stop
from lecturelib.illposed.linearization import data_at, expansion_of
from lecturelib.illposed.reach import Reach, damped_reach, krylov_reach
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.subproblem import Model, SVDModel
from lecturelib.nonlinear.trust_region import trust_region_steps
from lecturelib.regularization.expansion import Expansion

# A step leaves at least this share of the residual: the linear model is seldom better than that.
SHARE = 0.1
# Steps aim at AIM·δ, since aiming at δ itself would fit some of the noise.
AIM = 1.04
# The run ends at STOP·δ, so that a step which falls a little short of its aim can be the last.
STOP = 1.1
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
        goal = target(step.residual_norm, here.delta)
        rule.wanted = here.length_for(goal)  # the radius of the next step
    return Stop.STALLED


def target(residual_norm: float, delta: float) -> float:
    """The ‖r + Jp‖ that the next step is to leave."""
    goal = max(SHARE * residual_norm, AIM * delta)
    return min(goal, ONWARDS * residual_norm)


def at_the_noise(residual_norm: float, delta: float) -> bool:
    """The stopping test of `invert`."""
    return residual_norm <= STOP * delta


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
    """What is known of the noise so far.

    `least` is the lowest δ that we accept: the user's, or rounding error if that is larger.
    `given` says whether the user gave one.
    """

    def __init__(
        self, problem: Problem, x0: Vector, region: Region, least: float, given: bool
    ) -> None:
        self.problem = problem
        self.x0 = x0
        self.region = region
        self.least = least
        self.given = given
        self.lowest_estimate = np.inf

    def shown_by(self, family: Expansion) -> float:
        """The noise in a linearized problem, or 0 if it does not show."""
        # The error of the linearization is smooth, and would pass for correlated noise.
        evidence = family.evidence(white=True)
        if family.hides_the_noise:
            return 0.0
        # With a given δ, the question is only whether it is surely too low.
        return evidence.least_delta if self.given else evidence.delta

    def pooled(self, reach: Reach) -> float:
        """This iterate's estimate, unless it has jumped: the noise is the same all along."""
        if not reach.noise:
            return 0.0
        self.lowest_estimate = min(self.lowest_estimate, reach.noise)
        irremovable = float(reach.residuals[-1])  # what even the longest step leaves
        most_believable = max(JUMP * self.lowest_estimate, irremovable)
        return min(reach.noise, most_believable)

    def at(self, step: Step) -> "Outlook":
        return Outlook(self, step)


class Outlook:
    """The view from one iterate. It costs a Jacobian, which the next step uses again."""

    def __init__(self, known: Noise, step: Step) -> None:
        self.known = known
        self.x = step.x
        self.residual_norm = step.residual_norm
        self.svd_model: SVDModel | None = None  # set by `reach`, if the steps use the SVD

    @cached_property
    def delta(self) -> float:
        """The least residual worth having: the given δ, or the noise if that is larger."""
        least = self.known.least
        if at_the_noise(self.residual_norm, least):
            return least  # The run is over whatever we estimate, so we spare the Jacobian.
        return max(least, self.known.pooled(self.reach))

    @cached_property
    def reach(self) -> Reach:
        """What steps of every length would leave of r, and the noise that this reveals."""
        known = self.known
        no_step = Reach(lengths=np.zeros(1), residuals=np.array([self.residual_norm]), noise=0.0)
        r = known.problem.residual(self.x)
        try:
            model = known.region.at(known.problem, self.x, r)
        except UndefinedJacobianError:  # The iteration will meet it again, and report it.
            return no_step
        if model.flat:
            return no_step
        if isinstance(model.scaled, SVDModel):
            self.svd_model = model.scaled
            family = expansion_of(model.scaled, data_at(model, known.x0))
            return damped_reach(model.scaled, known.shown_by(family))
        return krylov_reach(model.scaled, target(self.residual_norm, known.least))

    def length_for(self, goal: float) -> float:
        """The radius that leaves ‖r + Jp‖ = goal."""
        length = self.reach.length_for(goal)
        if self.svd_model is not None:  # Newton's search for λ can start from our table.
            self.svd_model.smallest_lam = self.reach.lam_below(length)
        return length
