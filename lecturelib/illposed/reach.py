"""How much of the residual ever longer steps can remove, and how much of it is noise."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.nonlinear.subproblem import Model, SVDModel
from lecturelib.regularization.noise import noise_floor

# Damped steps are tabulated from λ = 10³σ₁² to 10⁻³σₙ², between which all the filters move,
# at intervals in log λ that let a straight line stand for the curve.
BEYOND, INTERVAL = 1e3, 0.5
# CGLS pauses now and then, so a level counts only after this many steps, and if the second half
# of them has left this much. By then it must not have fitted most of any noise whatever.
FEWEST_CGLS_STEPS, LEVEL, NOISE_STILL_LEFT = 16, 0.95, 1 / 4
# More than a regularized step has needed in any of the course's problems.
MOST_CGLS_STEPS = 500


class Reach(NamedTuple):
    """Ever longer steps from one iterate: their lengths, and the ‖r + Jp‖ that they leave."""

    lengths: Vector
    residuals: Vector
    noise: float  # the 2-norm of the noise in r, or 0 if none shows
    lams: Vector | None = None  # the steps' λ, if they are damped ones

    def length_for(self, residual: float) -> float:
        return float(np.interp(-residual, -self.residuals, self.lengths))

    def lam_below(self, length: float) -> float:
        """A lower bound on the λ of any step up to this length."""
        longer = int(np.searchsorted(self.lengths, length, side="right"))
        return 0.0 if self.lams is None or longer == len(self.lams) else float(self.lams[longer])


def damped_reach(model: SVDModel, data: Vector, guess: bool) -> Reach:
    """From the SVD. `data` is J(x − x₀) − r, which the linear model has to explain from x₀.

    With `guess`, there is no δ to fall back on, so an upper bound on the noise has to do.
    """
    size = norm(model.r)
    sigma, c = model.sigma / model.jacobian_norm, model.c / size
    outside = norm(model.r - model.U @ model.c)
    log_lams = np.arange(np.log(BEYOND), np.log(sigma[-1] ** 2 / BEYOND), -INTERVAL)
    lams = np.exp(log_lams)
    damped = (c / np.add.outer(lams, sigma**2)) ** 2
    lengths = np.sqrt(damped @ sigma**2) * size / model.jacobian_norm
    residuals = np.hypot(lams * np.sqrt(damped.sum(axis=1)) * size, outside)
    noise = _noise_by_svd(model, data, outside, guess)
    unscaled = np.append(np.inf, lams * model.jacobian_norm**2)
    return Reach(np.append(0, lengths), np.append(size, residuals), noise, unscaled)


def _noise_by_svd(model: SVDModel, data: Vector, outside: float, guess: bool) -> float:
    m = len(data)
    floor = noise_floor(model.sigma, model.c, outside, m)
    # Once the steps have taken the signal out of r, anything that is left looks like a floor.
    whole = floor if len(model.sigma) < m else noise_floor(model.sigma, model.U.T @ data, 0, m)
    if whole.blind or not (whole.seen or guess):
        return 0.0
    return floor.delta


def krylov_reach(model: Model, goal: float) -> Reach:
    """From the CGLS iterates, as far as `goal`. Noise is what falls no faster than pure noise."""
    pure_noise = np.random.default_rng(0).standard_normal(len(model.r))
    on_noise = lsqr_steps(bidiagonalize(model.J, pure_noise / norm(pure_noise)))
    on_residual = lsqr_steps(bidiagonalize(model.J, -model.r))
    lengths, residuals, estimates = [], [], []
    noise_left = 1.0
    for k, step in enumerate(islice(on_residual, MOST_CGLS_STEPS)):
        lengths.append(norm(step.x))
        residuals.append(step.residual_norm)
        if step.residual_norm <= goal:
            return Reach(np.array(lengths), np.array(residuals), 0.0)
        noise_left = next((one.residual_norm for one in on_noise), noise_left)
        if noise_left > NOISE_STILL_LEFT:
            estimates.append(step.residual_norm / noise_left)
            if k >= FEWEST_CGLS_STEPS and estimates[-1] > LEVEL * estimates[k // 2]:
                break
    noise = min(estimates) if noise_left > NOISE_STILL_LEFT else residuals[-1]
    return Reach(np.array(lengths), np.array(residuals), noise)
