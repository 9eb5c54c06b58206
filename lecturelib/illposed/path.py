"""Ever longer steps from one iterate, and how much of the residual each would leave."""

from collections.abc import Iterator
from itertools import islice, tee
from typing import NamedTuple

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._result import Step
from lecturelib._svd import thin_svd
from lecturelib.krylov.bidiagonal import bidiagonal, bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.nonlinear.subproblem import Model, SVDModel

# Damped steps are tabulated from λ = BEYOND·σ₁² to σₙ²/BEYOND, between which all filters move,
BEYOND = 1e3
# at intervals in log λ that let a straight line stand for the curve.
INTERVAL = 0.5
# The estimate of the noise has levelled off if the second half of the CGLS steps left this much.
LEVEL = 0.95
# CGLS pauses now and then, so a level counts only after this many steps.
FEWEST_CGLS_STEPS = 16
# Once CGLS leaves less than this fraction of pure noise, dividing by that fraction is too
# unreliable.
NOISE_STILL_LEFT = 1 / 4
# More than a regularized step has needed in any of the course's problems.
MOST_CGLS_STEPS = 500
# The bases of a Krylov space may hold this many numbers, which take about 2 GB with their copies.
LARGEST_BASES = 5 * 10**7
# The space grows until it can leave this fraction of the goal, so that the step is damped.
BEYOND_THE_GOAL = 0.95


class Path(NamedTuple):
    """The lengths of the steps, and the ‖r + Jp‖ that they leave."""

    lengths: Vector
    residuals: Vector

    def length_for(self, residual: float) -> float:
        """The length of the step that leaves this residual, or else of the longest step."""
        # The residuals fall, and np.interp needs a rising table.
        return float(np.interp(-residual, -self.residuals, self.lengths))


def levenberg_marquardt_path(model: SVDModel) -> Path:
    """The steps p(λ), as λ falls from ∞ to 0."""
    # Work in units of ‖r‖ and ‖J‖, so that no square overflows.
    r_norm = norm(model.r)
    sigma = model.sigma / model.jacobian_norm
    c = model.c / r_norm
    lams = np.exp(np.arange(np.log(BEYOND), np.log(sigma[-1] ** 2 / BEYOND), -INTERVAL))

    # Along direction i, the step is σᵢcᵢ/(λ + σᵢ²) and leaves λcᵢ/(λ + σᵢ²). Each λ has a row.
    squares = (c / np.add.outer(lams, sigma**2)) ** 2
    lengths = np.sqrt(squares @ sigma**2) * r_norm / model.jacobian_norm
    left_inside = lams * np.sqrt(squares.sum(axis=1)) * r_norm
    outside = norm(model.r - model.U @ model.c)  # the part of r that no step can change
    return Path(np.append(0, lengths), np.append(r_norm, np.hypot(left_inside, outside)))


class KrylovModel(SVDModel):
    """J on a Krylov space, where it has an SVD. `noise` kept the space from `goal`, or is 0.

    We run CGLS on r and, beside it, on a random unit vector. If what is left of r were all noise,
    that noise would have had the length (what is left of r) / (what is left of the unit vector).
    This estimate falls while there is signal in r, and then levels off.
    """

    def __init__(self, model: Model, goal: float) -> None:
        self.J, self.r, self.g = model.J, model.r, model.g  # type: ignore[assignment]
        m, n = self.J.shape
        basis, kept = tee(bidiagonalize(self.J, self.r, reorthogonalize=True))
        on_residual = islice(lsqr_steps(basis), min(MOST_CGLS_STEPS, LARGEST_BASES // (m + n)))
        k, self.noise = self._grow(on_residual, BEYOND_THE_GOAL * goal)
        betas, us, alphas, vs = zip(*islice(kept, k + 1))
        U, sigma, V = thin_svd(bidiagonal(alphas[:k], betas[1:]))
        self._take(np.transpose(us) @ U, sigma, np.transpose(vs[:k]) @ V)

    def _grow(self, on_residual: Iterator[Step], goal: float) -> tuple[int, float]:
        """How many steps to take, and the noise if they end before the goal."""
        pure_noise = np.random.default_rng(0).standard_normal(len(self.r))
        on_noise = lsqr_steps(bidiagonalize(self.J, pure_noise / norm(pure_noise), None, True))
        estimates = []
        noise_left = 1.0
        for k, step in enumerate(on_residual):
            if k and step.residual_norm <= goal:
                return k, 0.0
            noise_step = next(on_noise, None)
            if noise_step is not None:
                noise_left = noise_step.residual_norm
            if noise_left > NOISE_STILL_LEFT:
                estimates.append(step.residual_norm / noise_left)
                if k >= FEWEST_CGLS_STEPS and estimates[-1] > LEVEL * estimates[k // 2]:
                    break
        # Without a reliable estimate, we take for noise what CGLS could not remove.
        return k, min(estimates) if noise_left > NOISE_STILL_LEFT else step.residual_norm
