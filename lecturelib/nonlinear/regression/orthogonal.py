"""Errors in t too: orthogonal distance regression (Boggs, Byrd and Schnabel, 1987).

Each point gets an unknown shift d of its t, and adds ((f(t + d) − y)/σ)² + (d/σₜ)² to the sum. For
a given x these are m separate small problems. We solve them all at once, which leaves one residual
for each point, its distance from the curve. So the cost is linear in the number of points.
"""

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Vector
from lecturelib._whitening import Whitening
from lecturelib.nonlinear.regression.likelihood import Objective
from lecturelib.nonlinear.regression.observations import Observations
from lecturelib.nonlinear.regression.predictors import Array

# The error of a distance is about the square of the last change in its shift, in units of σₜ.
_SETTLED = 1e-6
_MOST_STEPS = 100
# The step of a forward difference, in units of σₜ. Only the square of its error enters a distance.
_DIFFERENCE = 1e-6


class Orthogonal(Objective):
    """The signed distance of each point from the curve, in units of its standard deviations."""

    tol = 1e-6  # The Jacobian is no more accurate than the shifts are.

    def __init__(self, data: Observations, W: Whitening, t_sigma: ArrayLike) -> None:
        super().__init__(data, W)
        if not data.predictors.is_pointwise:
            raise ValueError(
                f"t_sigma needs a t of shape ({len(data.y)},) or (k, {len(data.y)}), with an entry "
                f"for each y, but t has shape {data.t.shape}."
            )
        self.t = data.predictors.as_rows()
        if data.predictors.axis == 0 and np.ndim(t_sigma) == 2:
            t_sigma = np.transpose(t_sigma)
        self.t_sigma = _checked_t_sigma(t_sigma, self.t.shape)
        # Rounding t costs ε|t|/h, and so a t with a distant origin needs a longer step h.
        rounding = np.sqrt(EPS * np.abs(self.t) * self.t_sigma)
        self._h = np.maximum(_DIFFERENCE * self.t_sigma, rounding)
        self._warm = np.zeros(self.t.shape)  # the shifts at the latest Jacobian
        self._latest: tuple[bytes, Vector, Matrix, Vector] | None = None
        self._check_pointwise()

    def residual(self, x: Vector) -> Vector:
        return self._solved(x)[0][self.W.w > 0]

    def jacobian(self, x: Vector) -> Matrix:
        """The shifts are optimal, so their own changes have no effect to first order."""
        _, shifts, spread = self._solved(x)
        self._warm = shifts
        return self.W(self.data.jacobian(x, self._shifted(shifts)) / spread[:, None])

    def fitted_t(self, x: Vector) -> Array:
        """The nearest points. Unlike the recorded t, they are independent of the distances."""
        return self._shifted(self._solved(x)[1])

    def _solved(self, x: Vector) -> tuple[Vector, Matrix, Vector]:
        if self._latest is None or self._latest[0] != x.tobytes():
            with np.errstate(all="ignore"):
                self._latest = x.tobytes(), *self._nearest_points(x)
        return self._latest[1:]

    def _nearest_points(self, x: Vector) -> tuple[Vector, Matrix, Vector]:
        """Gauss-Newton on every point's shift u = d/σₜ. It returns the distances too."""
        u = np.zeros(self.t.shape)
        e = self._misfit(x, u)
        if self._warm.any():
            u, e, _ = self._better(x, u, e, self._warm)
        step_length = np.ones(len(e))
        for _ in range(_MOST_STEPS):
            g = self._slopes(x, u, e)
            spread = np.sqrt(1 + np.sum(g**2, axis=0))
            distance = (e - np.sum(g * u, axis=0)) / spread  # from the tangent
            step = -g * distance / spread - u
            if not np.abs(step_length * step).max() > _SETTLED:
                break
            u, e, improved = self._better(x, u, e, u + step_length * step)
            step_length = np.where(improved, np.minimum(2 * step_length, 1), step_length / 4)
        # At a corner or an end of the curve, the nearest point is not on a tangent.
        on_tangent = np.abs(step).max(axis=0) <= np.sqrt(_SETTLED)
        length = np.sqrt(e**2 + np.sum(u**2, axis=0))
        return np.where(on_tangent, distance, np.copysign(length, distance)), u, spread

    def _better(
        self, x: Vector, u: Matrix, e: Vector, new_u: Matrix
    ) -> tuple[Matrix, Vector, Array]:
        """For each point, the shift that brings it nearer, with its misfit."""
        new_e = self._misfit(x, new_u)
        improved = new_e**2 + np.sum(new_u**2, axis=0) < e**2 + np.sum(u**2, axis=0)
        return np.where(improved, new_u, u), np.where(improved, new_e, e), improved

    def _misfit(self, x: Vector, u: Matrix) -> Vector:
        return self.W.w * (self.data.values(x, self._shifted(u)) - self.data.y)

    def _slopes(self, x: Vector, u: Matrix, e: Vector) -> Matrix:
        """The derivatives of the misfit in u, with a row for each variable."""
        slopes = np.zeros(u.shape)
        here = self.t + self.t_sigma * u
        for k in np.flatnonzero(self._h.any(axis=1)):
            ahead = here.copy()
            ahead[k] += self._h[k]
            change = self.W.w * (
                self.data.values(x, self.data.predictors.from_rows(ahead)) - self.data.y
            )
            slopes[k] = (change - e) * self.t_sigma[k] / (ahead[k] - here[k])
        return np.where(np.isfinite(slopes), slopes, 0)  # An exact t has the slope 0/0.

    def _shifted(self, u: Matrix) -> Array:
        return self.data.predictors.from_rows(self.t + self.t_sigma * u)

    def _check_pointwise(self) -> None:
        """Moving every other t must leave the model's values at the rest as they were."""
        u = np.zeros(self.t.shape)
        with np.errstate(all="ignore"):
            before = self.data.values(self.data.parameters.x0, self._shifted(u))
            u[:, ::2] = 1
            after = self.data.values(self.data.parameters.x0, self._shifted(u))
        if np.abs(after - before)[1::2].max(initial=0) > 1e-3 * np.abs(after - before).max():
            raise ValueError(
                "t_sigma needs a model whose value at each t depends on that t alone. This one "
                "also depends on the others, as through t[0], t.mean() or a convolution."
            )


def _checked_t_sigma(t_sigma: ArrayLike, shape: tuple[int, ...]) -> Matrix:
    checked = _inputs.array("t_sigma", t_sigma)
    if shape[0] == 1 and checked.size > 1:
        checked = _inputs.vector("t_sigma", checked, shape[1], "entry of t")
    if checked.shape == shape[:1]:  # one for each variable
        checked = checked[:, None]
    if checked.shape not in ((), (shape[0], 1), shape[1:], shape):
        raise ValueError(f"t_sigma has shape {checked.shape}, which does not suit t's {shape}.")
    if checked.min() < 0 or checked.max() == 0:
        raise ValueError(
            "t_sigma must be non-negative and not all zero. If t is exact, leave t_sigma out."
        )
    return np.broadcast_to(checked, shape)
