"""The shape of the trust region, and steps that respect bounds.

A shape is a change of variables p = Tz under which the region is a ball, so that the
subproblem's solvers need to know nothing of it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.blas import ddot
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import _metric
from lecturelib._arrays import SAFE_SQUARE, Operator, Vector, norm
from lecturelib._bounds import Box
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.subproblem import (
    CGLSModel,
    FactoredModel,
    GramModel,
    InexactModel,
    Model,
    SVDModel,
    Trial,
    is_small,
    linearize,
)

Mask = NDArray[np.bool_] | None  # None for all the variables
Linearize = Callable[[Operator, Vector], Model]
Back = Callable[[Vector], Vector]  # z ↦ Tz
Solve = Callable[[Any, float], Trial]  # from a model and a radius to a step

# Each round of pinning costs a factorization, and the next iteration can pin the rest.
_MOST_PINNINGS = 4
# With ‖Jp‖² at most this multiple of −gᵀp, the model falls by a quarter of what its slope predicts.
_MOST_CURVATURE = 1.5
# After this many halvings a step is down to the rounding error of its first length.
_MOST_HALVINGS = 50
# The customary fraction of the way to a bound that an interior method may go.
_FRACTION_TO_BOUNDARY = 0.995


class Ball:
    """‖Dp‖ ≤ Δ, with a diagonal D that is the identity by default."""

    def __init__(self, diagonal: Vector | None = None) -> None:
        self.diagonal = diagonal

    def adapt(self, problem: Problem, x: Vector, J: Operator, r: Vector) -> None:
        """Called with each new Jacobian, for the shapes that depend on it."""

    def length(self, p: Vector) -> float:
        return norm(p if self.diagonal is None else self.diagonal * p)

    def scales(self, n: int, free: Mask) -> Vector:
        """The diagonal of T = D⁻¹, for the n free variables."""
        if self.diagonal is None:
            return np.ones(n)
        return 1 / (self.diagonal if free is None else self.diagonal[free])

    def transformed(self, J: Operator, free: Mask) -> tuple[Operator, Back]:
        """JT and z ↦ Tz, where J holds the free columns only."""
        if self.diagonal is None:
            return J, lambda z: z
        T = self.scales(J.shape[1], free)
        JT = J * T if isinstance(J, np.ndarray) else _times(J, sparse.diags_array(T))
        return JT, lambda z: T * z


class Metric(Ball):
    """√(pᵀMp) ≤ Δ. With M = SᵀS, T is S⁻¹."""

    def __init__(self, M: Operator, n: int, name: str = "metric") -> None:
        self.M = _metric.checked_metric(name, M, n)
        super().__init__(np.sqrt(np.abs(self.M.diagonal())))
        self._whole_T = _metric.inverse_root(*_metric.factorized(name, self.M))
        # T for the latest set of free variables, which seldom changes from step to step.
        self._part_key = b""
        self._part_T = self._whole_T

    def length(self, p: Vector) -> float:
        size = norm(p) or 1
        unit = p / size  # so that the square cannot overflow
        square = max(unit @ (self.M @ unit), 0)
        return size * float(np.sqrt(square))

    def transformed(self, J: Operator, free: Mask) -> tuple[Operator, Back]:
        T = self._inverse_root(free)
        return aslinearoperator(J) @ T, T.matvec

    def _inverse_root(self, free: Mask) -> LinearOperator:
        if free is None:
            return self._whole_T
        if free.tobytes() != self._part_key:
            self._part_T = _metric.inverse_root(
                *_metric.factorized("metric", self.M[free][:, free])
            )
            self._part_key = free.tobytes()
        return self._part_T


def _times(J: Operator, T: Operator) -> Operator:
    """JT for a sparse T, as an operator only if J is one."""
    return J @ (aslinearoperator(T) if isinstance(J, LinearOperator) else T)


class Region:
    """How to find steps: a solver for the subproblem, by name or as a function, and a shape.

    In a `well_posed` fit a damped step stops short of the bounds. On a bound a model often loses a
    term, and with it the derivatives that would lead back, so only an undamped step may land there.
    """

    def __init__(
        self,
        subproblem: str | Linearize = "auto",
        shape: Ball | None = None,
        well_posed: bool = False,
    ) -> None:
        self.well_posed = well_posed
        self.subproblem = subproblem
        self.shape = shape or Ball()
        self._latest: Local | None = None

    @property
    def latest(self) -> "Local | None":
        """The linear model that was asked for last."""
        return self._latest

    def forget(self) -> None:
        """Drop that model, since the problem or the accuracy of its Jacobian has changed."""
        self._latest = None

    def at(self, problem: Problem, x: Vector, r: Vector) -> "Local":
        """The linear model at x. Asking again for the same x costs nothing."""
        if self._latest is None or self._latest.x is not x:
            self.forget()  # frees the old Jacobian before the new one is made
            J = problem.jacobian(x)
            self.shape.adapt(problem, x, J, r)
            self._latest = Local(self, problem, x, J, r)
        return self._latest

    def model(self, J: Operator, r: Vector, free: Mask) -> tuple[Model, Back]:
        """The model r + JTz in the free variables, and the map from z back to them."""
        if free is not None:
            free_columns = sparse.eye_array(len(free), format="csc")[:, free]
            J = _times(J, free_columns)
        kind = self.subproblem if callable(self.subproblem) else linearize(J, self.subproblem)
        if kind is CGLSModel and self.well_posed and not is_small(J):
            kind = InexactModel
        is_tall = isinstance(J, np.ndarray) and J.shape[0] > J.shape[1]
        if kind is SVDModel and self.well_posed and is_tall and not isinstance(self.shape, Metric):
            T = self.shape.scales(J.shape[1], free)
            return GramModel(np.asarray(J), r, T), lambda z: T * z
        JT, back = self.shape.transformed(J, free)

        # A metric makes JT an operator. If J had entries, a factorization can have those of JT.
        needs_entries = isinstance(kind, type) and issubclass(kind, FactoredModel)
        lost_entries = isinstance(JT, LinearOperator) and not isinstance(J, LinearOperator)
        if needs_entries and lost_entries:
            JT = (JT.T @ np.eye(len(r))).T
        return kind(JT, r), back


class Local:
    """The linear model r + Jp at x. `scaled` is the same in the free, transformed variables.

    It is `flat` if no variable can move downhill. Then it has no step, and may have no `scaled`.
    """

    def __init__(self, region: Region, problem: Problem, x: Vector, J: Operator, r: Vector) -> None:
        self.region = region
        self.box = problem.box
        self.x = x
        self.J = J
        self.r = r
        self.free = self._free_variables()
        if self.free is not None and not self.free.any():
            self.flat = True
        else:
            self.scaled, self._back = region.model(J, r, self.free)
            self.flat = self.scaled.flat

    def _free_variables(self) -> Mask:
        if self.box is None:
            return None
        free = self.box.free(self.x, self.J.T @ self.r)
        return None if free.all() else free

    def step(self, radius: float) -> Trial:
        """The trust-region step, within the bounds."""
        return self.feasible(lambda model, room: model.step(room), radius)

    def correction(self, lam: float, error: Vector, factors: Model | None = None) -> Trial:
        """The damped step that would cancel `error` instead of r, from the same factorization."""
        factors = factors or self.scaled
        assert isinstance(factors, SVDModel)
        z = factors.damped_against(error, lam)
        p = _spread(self._back(z), self.free)
        return Trial(p, lam, 0, norm(z))

    def feasible(self, solve: Solve, radius: float = np.inf) -> Trial:
        """`solve`'s step in the original variables, kept within the bounds."""
        trial = solve(self.scaled, radius)
        p = _spread(self._back(trial.p), self.free)
        box = self.box
        if box and self.region.well_posed and trial.lam > 0:
            box = box.shrunk(self.x, _FRACTION_TO_BOUNDARY)
        if box is None or np.array_equal(box.clipped(self.x, p), p):
            return Trial(p, trial.lam, trial.inner, trial.length)

        # p crosses a bound. Of some steps that do not, and are no longer, take the model's best.
        length = self.region.shape.length
        longest = length(p)
        if longest == 0:  # p is so short that its length underflows.
            return Trial(0 * p, trial.lam, trial.inner, 0)
        options = self._pinned_steps(box, p, longest, solve, radius)
        options.append(box.room(self.x, p) * p)  # as far as the first bound
        options.append(self._gradient_step(box, longest))
        options = [q * min(1, longest / length(q)) for q in options if length(q) > 0]
        best = max(options, key=lambda q: predicted(self.J @ q, self.r), default=0 * p)
        return Trial(best, trial.lam, trial.inner, trial.length * length(best) / longest)

    def _pinned_steps(
        self, box: Box, p: Vector, longest: float, solve: Solve, radius: float
    ) -> list[Vector]:
        """Pin the variables that cross a bound to it, and solve again for the others."""
        free = np.ones(len(p), bool) if self.free is None else self.free
        steps = []
        for _ in range(_MOST_PINNINGS):
            inside = box.clipped(self.x, p)
            steps.append(inside)
            crossed = inside != p
            free = free & ~crossed
            pinned = np.where(free, 0, inside)
            # The fraction of the squared length that the pinned variables leave for the free ones.
            room = 1 - (self.region.shape.length(pinned) / longest) ** 2
            if not crossed.any() or not free.any() or room <= 0:
                break
            model, back = self.region.model(self.J, self.r + self.J @ pinned, free)
            if model.flat:
                break
            rest = solve(model, radius * np.sqrt(room))
            p = pinned + _spread(back(rest.p), free)
        return steps

    def _gradient_step(self, box: Box, longest: float) -> Vector:
        """A projected step downhill, which guarantees progress when the others make none."""
        shape = self.region.shape
        g = self.J.T @ self.r
        downhill = -g * box.free(self.x, g)
        if shape.diagonal is not None:
            downhill /= shape.diagonal**2  # steepest in the norm ‖Dp‖
        downhill *= longest / shape.length(downhill)
        lowest_point = -(g @ downhill) / norm(self.J @ downhill) ** 2
        downhill *= min(1, lowest_point)
        # Clipping turns the step, which may then climb. Halve it until it falls enough.
        for _ in range(_MOST_HALVINGS):
            p = box.clipped(self.x, downhill)
            if norm(self.J @ p) ** 2 <= -_MOST_CURVATURE * (g @ p):
                break
            downhill /= 2
        return p


def _spread(values: Vector, free: Mask) -> Vector:
    """A step in all the variables, with `values` in the free ones and zero elsewhere."""
    if free is None:
        return values
    p = np.zeros(len(free))
    p[free] = values
    return p


def predicted(Jp: Vector, r: Vector) -> float:
    """1 − ‖r + Jp‖²/‖r‖², in a form that keeps the digits of a small reduction."""
    size = norm(r)
    if SAFE_SQUARE < size * size < 1 / SAFE_SQUARE:  # This saves a copy of a long vector.
        return -(2 * ddot(Jp, r) + ddot(Jp, Jp)) / size**2
    change = Jp / size
    return -2 * float(change.dot(r)) / size - float(change.dot(change))
