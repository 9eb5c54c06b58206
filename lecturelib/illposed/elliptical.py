"""The subproblems and the radius of the methods that watch the gradient."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, tee

import numpy as np

from lecturelib._arrays import Operator, Vector, norm
from lecturelib._result import Step
from lecturelib.illposed.radius import PUBLISHED_MU, PracticalRadius
from lecturelib.krylov.bidiagonal import bidiagonal, bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.nonlinear.subproblem import Model, SVDModel, Trial

# The Krylov space grows until its best step divides ‖g‖ by this. That is much more than the
# default q asks, so that it is the radius, and not the space, that limits a step.
GRADIENT_FALL = 3
# The whole basis is stored and reorthogonalized, so its size needs a limit.
LARGEST_SPACE = 100
# ‖J‖ matters only to the stopping rule, so this many steps from a random vector are enough.
STEPS_FOR_THE_NORM = 4


class GradientModel(SVDModel):
    """The ordinary subproblem, with progress measured by the gradient. B is JᵀJ."""

    def residual_ratio(self, left: Vector) -> float:
        """‖Bp + g‖/‖g‖, the fraction of the gradient that the step leaves."""
        return norm(self.J.T @ left) / norm(self.g)


class EllipticalModel(GradientModel):
    """Minimize ‖r + Jp‖ over p = B^½z with ‖z‖ ≤ Δ, where J = UΣVᵀ and c = Uᵀr."""

    @cached_property
    def in_z(self) -> SVDModel:
        """In terms of z it is an ordinary subproblem, with σ² for σ."""
        return SVDModel(np.diag(self.sigma**2), self.c)

    def step(self, radius: float) -> Trial:
        trial = self.in_z.step(radius)
        z = trial.p  # in the basis V, where B^½ is Σ
        return trial._replace(p=self.V @ (self.sigma * z))


class KrylovModel(Model):
    """Another model, within a Krylov space large enough to remove most of the gradient."""

    def __init__(self, kind: type[GradientModel], J: Operator, r: Vector) -> None:
        super().__init__(J, r)
        if self.flat:
            return
        # LSQR reads the bidiagonalization to choose k. `tee` lets us read it again for free.
        for_lsqr, for_us = tee(bidiagonalize(J, -r, reorthogonalize=True))
        k = _dimension_needed(lsqr_steps(for_lsqr), norm(self.g) / GRADIENT_FALL)
        betas, _, alphas, vs = zip(*islice(for_us, k + 1))
        self.V = np.transpose(vs[:k])
        # For p = Vz, ‖r + Jp‖ is ‖small_r + small_J z‖.
        small_J = bidiagonal(alphas[:k], betas[1:])
        small_r = -norm(r) * np.eye(k + 1)[0]
        self.small = kind(small_J, small_r)
        self.jacobian_norm = max(_rough_norm(J), self.small.jacobian_norm)

    residual_ratio = GradientModel.residual_ratio

    def step(self, radius: float) -> Trial:
        trial = self.small.step(radius)
        return trial._replace(p=self.V @ trial.p, inner=self.V.shape[1])


def _dimension_needed(iterates: Iterator[Step], level: float) -> int:
    """The number of LSQR steps that bring the gradient down to `level`, or as many as we get."""
    k = 0
    for k, step in enumerate(islice(iterates, LARGEST_SPACE + 1)):
        if step.scalars["gradient_norm"] <= level:
            return k
    return k


def _rough_norm(J: Operator) -> float:
    """An estimate of ‖J‖, from below."""
    start = np.random.default_rng(0).standard_normal(J.shape[0])
    betas, _, alphas, _ = zip(*islice(bidiagonalize(J, start), STEPS_FOR_THE_NORM + 1))
    return float(np.linalg.norm(bidiagonal(alphas[:-1], betas[1:]), 2))


class GradientRadius(PracticalRadius):
    """Δ = μ‖B^½g‖ for the ellipse, or μ‖g‖ for the ball, with μ steered by the gradient's qₖ."""

    def __init__(self, q: float, elliptical: bool) -> None:
        super().__init__(q)
        self.elliptical = elliptical

    def radius(self, model: Model) -> float:
        # μ has the units of 1/‖J‖⁴ or of 1/‖J‖². So scaled, the first one suits any units.
        if self.elliptical:
            self.size = norm(model.J @ model.g)  # which equals ‖B^½g‖
            power = 4
        else:
            self.size = norm(model.g)
            power = 2
        mu = self.mu or PUBLISHED_MU / model.gain**power
        return mu * self.size
