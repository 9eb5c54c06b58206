"""The alternating direction method of multipliers (ADMM), for ‖Ax − b‖² + λTV(x) within bounds.

The misfit, the penalty and the bounds each get their own copy of what they depend on: Ax, Dx and x.
Each copy then has a formula, and x solves a least-squares problem that ties it to all three.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import count
from math import hypot, inf, sqrt

import numpy as np

from lecturelib._arrays import EPS, Mask, Operator, Vector, norm
from lecturelib._bounds import Box
from lecturelib._result import Step
from lecturelib.regularization.variation.penalty import (
    Image,
    balancing_field,
    gradient,
    gradient_transpose,
    laplacian_symbol,
    lengths,
    shrunk,
    squared,
)
from lecturelib.regularization.variation.preconditioner import divided, estimated_symbol

# These five set the speed, and not the minimizer. They were chosen by trial on tomography, blurs,
# masks, random projections and denoising.
_RELAXATION = 1.7  # Each copy aims beyond its target, by a factor that must be below 2.
_THRESHOLD = 1.5  # Differences are shortened by this multiple of their root mean square.
_BOUND_WEIGHT = 0.1  # This is beside the weight of the differences.
_PUSH = 2  # It rises, to keep the bounds' multiplier this many times below the differences.
_DATA_WEIGHT = 0.4  # The data's weight times its symbol's error is at most this, beside the same.
# The forces balance long after x has settled, so they may be off by this multiple of `tol`.
_FORCE_SLACK = 3
_TRUE_TEST_EVERY = 8  # steps, and only near the end
# If the copies agree so many times better than the forces balance, they are tied too tightly.
# That is judged at these steps, and the weights then fall by this factor (residual balancing).
_LOPSIDED = 10
_SOFTENED_AT = (16, 32, 64, 128)
_SOFTENING = 4
# If instead it is the copy of Ax that lags, as it does at a small λ, its weight alone rises.
_BOOSTED_AT = (16, 32, 64, 128, 256)
_BOOSTING = 3
_LAG = 3  # times the other errors
# A residual counts as zero below this fraction of the flat image's, or near the rounding of b.
_EXACT = 1e-5


@dataclass
class Split:
    """The term weight·‖value − z + u‖², which ties a value to its copy z. u is the multiplier."""

    z: Image
    u: Image
    weight: float = 1.0
    violation: float = 0.0  # ‖value − z‖², at the latest pull

    def pull(self, value: Image) -> Image:
        """Half the term's gradient in the value."""
        difference = value - self.z
        self.violation = squared(difference)
        difference += self.u
        difference *= self.weight
        return difference

    def update(self, value: Image, prox: Callable[[Image], Image]) -> None:
        """Move z by the proximal map, and keep in u what that map took away."""
        target = value - self.z
        target *= _RELAXATION
        target += self.z
        target += self.u
        self.z = prox(target)
        target -= self.z
        self.u = target

    def reweigh(self, weight: float, factor: float) -> None:
        """Change the weight, and multiply the force weight·u by `factor`."""
        self.u = self.u * (factor * self.weight / weight)
        self.weight = weight


class Problem:
    """What every λ shares. At λ = `top` and above, x is as `flat` as the bounds allow."""

    def __init__(self, A: Operator, b: Vector, shape: tuple[int, ...], box: Box | None) -> None:
        self.A = A
        self.At = A.T
        self.b = b
        self.limits = box and (box.lower.reshape(shape), box.upper.reshape(shape))
        self.laplacian = laplacian_symbol(shape)
        self.symbol, scatter = estimated_symbol(A, shape)
        self.typical_symbol = float(np.median(self.symbol))
        self.typical_error = min(float(np.median(scatter)), self.typical_symbol)
        gain = sqrt(self.symbol.max())

        ones = np.ones(A.shape[1])
        response = A @ ones
        is_seen = norm(response) > sqrt(EPS) * gain * norm(ones)
        self.symbol.flat[0] = squared(response) / len(ones) if is_seen else gain**2
        height = response @ b / squared(response) if is_seen else 0.0
        self.flat = self.clipped(np.full(shape, height))
        self.is_constant = not np.ptp(self.flat)
        self.flat_data = self.flat.flat[0] * response if self.is_constant else A @ self.flat.ravel()
        r = self.flat_data - b
        self.exact = _EXACT * norm(r) + sqrt(EPS) * norm(b) or 1.0

        g = (self.At @ r).reshape(shape)
        # The size of a gradient step is a first guess at that of the differences.
        self.contrast = (norm(g.ravel()) / gain + self.exact) / gain / norm(ones)
        balancing = float(lengths(balancing_field(2 * g)).max())
        # If the data leave no force, any λ will do.
        self.top = max(balancing, sqrt(EPS) * gain * norm(b)) or 1.0
        self.top = max(self.top, 2 * gain**2 * float(np.ptp(self.flat)))

    def clipped(self, x: Image) -> Image:
        return np.minimum(np.maximum(x, self.limits[0]), self.limits[1]) if self.limits else x


class Minimizer:
    """An x for the data that are `kept`, which each new λ takes as a warm start."""

    def __init__(self, problem: Problem, kept: Mask | bool = True) -> None:
        self.problem = problem
        self.kept = kept
        self.lam = problem.top
        self.is_solved = False
        self.x = problem.flat
        self.Ax = problem.flat_data
        self.Dx = gradient(self.x)
        self.data = Split(np.where(kept, problem.b, self.Ax), np.zeros_like(self.Ax))
        self.edges = Split(self.Dx, np.zeros_like(self.Dx))
        self.bounds = Split(self.x, np.zeros_like(self.x))

    def for_all_data(self) -> "Minimizer":
        """A copy, which goes on from here with nothing held out."""
        new = copy(self)
        new.data, new.edges, new.bounds = map(copy, (self.data, self.edges, self.bounds))
        new.kept = True
        return new

    def residual(self) -> Vector:
        """Ax − b for all the data, once x is clipped to the bounds."""
        problem = self.problem
        x = problem.clipped(self.x)
        return (self.Ax if np.array_equal(x, self.x) else problem.A @ x.ravel()) - problem.b

    def run(self, lam: float, tol: float, most: float = inf) -> Iterator[Step]:
        """Step until the conditions for a minimum hold to `tol`, or for at `most` so many steps."""
        problem = self.problem
        if lam >= problem.top and problem.is_constant and self.x is problem.flat:
            self.is_solved = True
            r = self.kept * (self.Ax - problem.b)
            yield self._step(lam, r, squared(r), 0.0)
            return
        stiffness = boost = 1.0
        is_stiff = data_lags = False
        for k in count(1):
            if k.bit_count() == 1:  # ever more rarely, since ADMM converges for fixed weights
                if is_stiff and k in _SOFTENED_AT:
                    stiffness /= _SOFTENING
                if data_lags and k in _BOOSTED_AT:
                    boost *= _BOOSTING
                self._choose_weights(lam, stiffness, boost)
            imbalance = self.advance() / _FORCE_SLACK
            r = self.kept * (self.Ax - problem.b)
            objective = squared(r) + lam * lengths(self.Dx).sum()
            scale = objective + problem.exact**2
            mismatch = sqrt(self._violation() / scale)
            lag = sqrt(self.data.violation / scale)
            optimality = max(hypot(mismatch, lag), imbalance)
            # The copy of Ax is slow to learn the part of b that no x can fit, but x does not care.
            is_near = mismatch <= tol < optimality and imbalance <= _FORCE_SLACK * tol
            if is_near and k % _TRUE_TEST_EVERY == 0:
                optimality = min(optimality, max(mismatch, self._true_imbalance(r)))
            data_lags = lag > _LAG * max(mismatch, imbalance)
            is_stiff = imbalance > _LOPSIDED * hypot(mismatch, lag)
            # The first step still sees the balance of the λ before.
            self.is_solved = k > 1 and optimality <= tol
            yield self._step(lam, r, objective, optimality)
            if self.is_solved or k >= most:
                return

    def finish(self, lam: float, tol: float) -> Iterator[Step]:
        """A run, whose last step has the residual and the objective of the clipped x."""
        for step in self.run(lam, tol):
            if self.is_solved:
                residual_norm = norm(self.residual())
                variation = lengths(gradient(step.x.reshape(self.x.shape))).sum()
                objective = residual_norm**2 + lam * variation
                step = Step(step.x, residual_norm, {**step.scalars, "objective": objective})
            yield step

    def advance(self) -> float:
        """One step of ADMM. It returns the net force on x, relative to that of the penalty."""
        problem, data, edges, bounds = self.problem, self.data, self.edges, self.bounds

        # The gradient of the least-squares problem for x.
        force = gradient_transpose(edges.pull(self.Dx))
        if problem.limits:
            force += bounds.pull(self.x)
        g = force + (problem.At @ data.pull(self.Ax)).reshape(force.shape)

        # One step of preconditioned conjugate gradients is enough, as the problem soon changes.
        d = divided(g, self.symbol)
        Ad = problem.A @ d.ravel()
        Dd = gradient(d)
        curvature = data.weight * squared(Ad) + edges.weight * squared(Dd)
        if problem.limits:
            curvature += bounds.weight * squared(d)
        length = np.vdot(g, d) / curvature if curvature else 0.0
        self.x = self.x - length * d
        self.Ax = self.Ax - length * Ad
        self.Dx = self.Dx - length * Dd

        # Each copy moves towards what its own term wants.
        share = self.kept / (1 + data.weight)
        data.update(self.Ax, lambda y: y + share * (problem.b - y))
        edges.update(self.Dx, lambda z: shrunk(z, self.lam / (2 * edges.weight)))
        if problem.limits:
            bounds.update(self.x, problem.clipped)

        negligible = problem.exact * data.weight * sqrt(problem.typical_symbol)
        return norm(g.ravel()) / (norm(force.ravel()) + negligible)

    def _choose_weights(self, lam: float, stiffness: float, boost: float) -> None:
        """Scale the weights by x itself, so that neither units nor λ change the speed."""
        problem = self.problem
        roughness = sqrt(squared(self.Dx) / self.x.size)
        roughness = max(roughness, _EXACT * problem.contrast) if roughness else problem.contrast
        edges = stiffness * lam / (2 * _THRESHOLD * roughness)
        # Where the bounds push harder than the penalty, their own force sets their weight.
        push = self.bounds.weight * sqrt(squared(self.bounds.u) / self.x.size) * lam / self.lam
        bounds = max(_BOUND_WEIGHT * edges, _PUSH * push / roughness)
        if problem.is_constant:  # Or else the bounds would freeze the mean of a nearly flat x.
            bounds = min(bounds, problem.symbol.max())
        # A light data term leaves DᵀD in charge, and the preconditioner is exact for that. So A may
        # be far from a convolution.
        error = problem.typical_error if self.kept is True else problem.typical_symbol
        allowed = boost * _DATA_WEIGHT * max(edges, bounds)
        data = allowed / max(error, allowed)
        for split, weight in ((self.data, data), (self.edges, edges), (self.bounds, bounds)):
            split.reweigh(weight, lam / self.lam)  # At a minimum the forces scale with λ.
        self.lam = lam
        self.symbol = data * problem.symbol + edges * problem.laplacian
        if problem.limits:
            self.symbol += bounds

    def _violation(self) -> float:
        """How far the copies of Dx and x are from their values, in the units of the objective."""
        return sum(split.weight * split.violation for split in (self.edges, self.bounds))

    def _true_imbalance(self, r: Vector) -> float:
        """With the misfit's own gradient, and not its copy's. That costs a product."""
        force = gradient_transpose(self.edges.weight * self.edges.u)
        force += self.bounds.weight * self.bounds.u
        net = norm(force.ravel() + self.problem.At @ r)
        return net / (_FORCE_SLACK * norm(force.ravel()) + EPS * self.problem.top)

    def _step(self, lam: float, r: Vector, objective: float, optimality: float) -> Step:
        scalars = {"lam": lam, "objective": objective, "optimality": optimality}
        return Step(self.problem.clipped(self.x).ravel(), norm(r), scalars)
