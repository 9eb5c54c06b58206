"""The steps of `invert`, each of which measures its own linearization error.

The theory of lesson 12 needs a step to leave more residual than the linear model gets wrong. After
the step that error is known, e = F(x + p) − F(x) − Jp, so we check it and do not assume it.
"""

from functools import partial
from math import sqrt

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._driver import UndefinedJacobianError
from lecturelib._result import Step, Steps, Stop
from lecturelib.illposed.linearization import noise_at
from lecturelib.illposed.path import KrylovModel, levenberg_marquardt_path
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Local, Region
from lecturelib.nonlinear.subproblem import Model, SVDModel, Trial
from lecturelib.nonlinear.trust_region import POOR_RHO, assess, negligible

# No step leaves less than this fraction of the residual, however good the linear model is.
LEAST_Q = 0.1
# Past the stopping index, where only `overrun` goes, a step still has to leave less than it found.
GREATEST_Q = 0.99
# The target is this multiple of δ, since a step to δ itself would fit some of the noise.
TARGET = 1.04
# The run ends at τδ, so that a step which falls a little short of its target can be the last.
TAU = 1.1
# A step is accepted if its linearization error is at most this fraction of the residual it leaves,
TOLERATED = 1 / 4
# and is not corrected any further below this one.
NEGLIGIBLE = 1 / 10
MOST_CORRECTIONS = 6


def inversion_steps(
    problem: Problem, x0: Vector, region: Region, least: float, given: bool, least_q: float
) -> Steps:
    """Hanke's steps, which leave q‖r‖ or else the noise, for the least q that the model allows.

    `least` is the lowest δ that we accept, and `given` says whether it came from the user.
    """
    noise = Noise(problem, x0, region, least, given)
    x = x0
    q = least_q
    row: dict[str, float] = {}
    while True:
        r = problem.residual(x)
        delta = noise.at(x, q)
        yield Step(x, norm(r), row | {"delta": delta})
        local = region.at(problem, x, r)
        if local.flat:
            return Stop.STALLED
        model = noise.factorized(local, q)
        path = levenberg_marquardt_path(model)
        radius = np.inf
        while True:
            is_first_try = radius == np.inf
            radius = min(path.length_for(target(norm(r), delta, q)), radius / 2)
            trial = local.feasible(partial(_step_by, model), radius)
            x, doubt = corrected(problem, local, model, trial)
            row = assess(local, trial, radius, problem.residual(x))
            if doubt <= TOLERATED and row["rho"] >= POOR_RHO:
                break
            if negligible(local, trial.p):
                return Stop.STALLED
            q = sqrt(q)
        if is_first_try:
            q = max(q**2, least_q)


def _step_by(factorized: SVDModel, model: Model, radius: float) -> Trial:
    """By our factors, unless a bound has pinned some unknowns and made another model."""
    return (factorized if model.r is factorized.r else model).step(radius)


def target(residual_norm: float, delta: float, q: float) -> float:
    """The ‖r + Jp‖ that the next step is to leave."""
    goal = max(q * residual_norm, TARGET * delta)
    return min(goal, GREATEST_Q * residual_norm)


def corrected(
    problem: Problem, local: Local, model: SVDModel, trial: Trial
) -> tuple[Vector, float]:
    """x + p, after solving again for r + e with the same factors and λ, which is a chord method.

    Also returns the part of e that the step did not allow for, over the residual that it expected.
    """
    x = best = problem.moved(local.x, trial.p)
    allowed_for = 0 * local.r
    least_doubt = np.inf
    for corrections in range(MOST_CORRECTIONS + 1):
        linear = local.r + local.J @ (x - local.x)
        error = problem.residual(x) - linear
        doubt = norm(error - allowed_for) / (norm(linear + allowed_for) or 1)
        if not doubt < least_doubt:  # `not`, since F may be undefined there
            break
        best, least_doubt = x, doubt
        if doubt <= NEGLIGIBLE or corrections == MOST_CORRECTIONS:
            break
        correction = local.correction(trial.lam, error, model)
        if correction.length > trial.length / 2:  # It is a second-order term no longer.
            break
        x, allowed_for = problem.moved(local.x, trial.p + correction.p), error
    return best, least_doubt


class Noise:
    """δ: the least that we accept, unless the linearized problems all show more."""

    def __init__(
        self, problem: Problem, x0: Vector, region: Region, least: float, given: bool
    ) -> None:
        self.problem = problem
        self.x0 = x0
        self.region = region
        self.least = least
        self.given = given
        self.lowest_estimate = np.inf
        self._krylov: tuple[Local, KrylovModel] | None = None

    def at(self, x: Vector, q: float) -> float:
        estimate = self._estimate(x, q)
        if not estimate:
            return self.least
        # The noise stays the same, and the error of a linearization only adds to it.
        self.lowest_estimate = min(self.lowest_estimate, estimate)
        return max(self.least, self.lowest_estimate)

    def _estimate(self, x: Vector, q: float) -> float:
        """Or 0, if the noise does not show."""
        r = self.problem.residual(x)
        # If the run is over whatever we estimate, we spare the Jacobian. And once an estimate has
        # confirmed `least`, no later one can raise δ.
        if norm(r) <= TAU * self.least or self.lowest_estimate <= self.least:
            return 0.0
        try:
            local = self.region.at(self.problem, x, r)
        except UndefinedJacobianError:  # The iteration will meet it again, and report it.
            return 0.0
        if local.flat:
            return 0.0
        model = self.factorized(local, q)
        return (
            model.noise if isinstance(model, KrylovModel) else noise_at(local, self.x0, self.given)
        )

    def factorized(self, local: Local, q: float) -> SVDModel:
        """The SVD of J, or else of its part in a Krylov space, which also shows the noise."""
        if isinstance(local.scaled, SVDModel):
            return local.scaled
        if self._krylov is None or self._krylov[0] is not local:
            self._krylov = local, KrylovModel(local.scaled, target(norm(local.r), self.least, q))
        return self._krylov[1]
