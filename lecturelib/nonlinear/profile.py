"""What ‖r‖ really does near the end of a fit, where the linear model may not tell.

A profile moves one unknown and fits the others again. That tells a minimum at which J is singular,
where ‖r‖ rises on both sides, from a plateau or a valley that runs off to infinity.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Mask, Matrix, Operator, Vector, column_norms, norm
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.faults import Cause, Fault
from lecturelib.nonlinear.interpolation import ROUGH
from lecturelib.nonlinear.problem import Problem

# An unknown that a step would move by more than this fraction of its size has not converged.
SHORT = 1e-2
# The moves to try, as fractions of the unknown's size. The shortest suits a large origin.
_MOVES = np.geomspace(1e-14, 1, 15)
# A change of this many residuals is long even if other unknowns can make up for most of it.
_FAR = 100
# A refit with the old Jacobian converges in fewer steps than this, or has lost the valley.
_MOST_REFITS = 8
# A profile takes dozens of residuals, so only this many are made at each end of the pivoted order.
_MOST_PROFILED = 4
# The look for a saddle steps this many standard errors: far enough to see, and yet nearby.
_SADDLE_PROBE = 0.1
# If ‖r‖ is higher this many standard errors to each side, a parabola has its minimum within half.
_BRACKET = 1
# Each direction costs a residual or two, so only this many are probed.
_MOST_PROBED = 20
# A column that is too long or short by this fraction puts a standard error out by as much.
_WRONG_FACTOR = 0.05
# The model's noise may move x by this many standard errors, which widens its scatter by 12%.
_MOST_SHIFT = 1 / 2


def scatter(r: Vector) -> float:
    """The size of one residual. A step with ‖Jp‖ this large is about one standard error long."""
    return norm(r) / math.sqrt(len(r))


def sizes(x: Vector, x0: Vector, J: Operator, r: Vector) -> Vector:
    """A move of each unknown that is long, but not so wild that the model might hang.

    An unknown that is near zero has no size of its own, and takes one from its effect on r.
    """
    own = np.maximum(np.abs(x), np.abs(x0))
    lengths = column_norms(J)
    with np.errstate(all="ignore"):  # A column may be zero, and fmin passes over a NaN.
        large_change = norm(lengths * x) + _FAR * norm(r)
        by_effect = np.fmin(large_change / lengths, max(own.max(), 1))
    return np.where(by_effect > 0, np.maximum(own, by_effect), own + 1)


class Shape(IntEnum):
    """From the worst for a minimum to the best."""

    FALLS = 0
    LEVEL = 1
    RISES = 2


@dataclass
class Profile:
    """The fit at x, whose unknowns have these `sizes`. A smaller ‖Jp‖ than `negligible` is none."""

    problem: Problem
    x: Vector
    J: Matrix
    r: Vector
    free: Mask
    sizes: Vector
    negligible: float
    noise: float

    @cached_property
    def factors(self) -> PivotedQR:
        return self.problem.factorized(self.J, self.r, self.free)

    def linear_model_agrees(self) -> bool:
        """Whether J has full rank, and the Gauss-Newton step is negligible and short."""
        factors = self.factors
        if factors.rank < self.free.sum() or self._rough_columns():
            return False
        is_short = np.all(np.abs(factors.solution()) <= SHORT * self.sizes[self.free])
        return bool(is_short and norm(factors.c) <= self.negligible)

    def saddle(self) -> Fault | None:
        """A fault if ‖r‖ falls on both sides. A jump in the model would have only one."""
        for p in self._axes(_SADDLE_PROBE):
            tame = self._tamed(p)
            if all(norm(self._at(side * tame)) < norm(self.r) - self._visible for side in (1, -1)):
                return Fault(Cause.SADDLE)
        return None

    def wrong_jacobian(self) -> Fault | None:
        """A fault if a column of the user's J is off by a factor, which moves no minimum."""
        if not self.problem.has_own_jacobian or self._slope_agrees():
            return None
        wrong = []
        for j, true in enumerate(self.problem.differences(self.x)):
            given = self.J[:, j]
            if not (norm(given) and 0 < norm(true.slope) < np.inf):
                continue
            unit = true.slope / norm(true.slope)
            along = given @ unit
            factor_error = abs(abs(along) / norm(true.slope) - 1)  # A wrong sign stalls the fit.
            # A kink or noise turns the column too, and shows in the error of the difference.
            is_parallel = norm(given - along * unit) <= _WRONG_FACTOR * norm(given)
            if is_parallel and factor_error > _WRONG_FACTOR + 2 * true.error_bound:
                wrong.append(j)
        return Fault(Cause.WRONG_FACTOR, wrong) if wrong else None

    def too_noisy(self, model_noise: float, rounding: float) -> Fault | None:
        """A fault if the model's noise is large, and the unknowns would follow it."""
        limit = max(_MOST_SHIFT * scatter(self.r), rounding)
        if model_noise <= limit or self.factors.rank < self.free.sum():
            return None
        for p in self._axes(_BRACKET):
            move = self.problem.moved(self.x, self._tamed(p)) - self.x
            stray = self._at(move) - self.r - self.J @ move
            followed = self.problem.factorized(self.J, stray, self.free).c
            if limit < norm(followed) < np.inf:
                return Fault(Cause.NOISY)
        return None

    def is_rough_minimum(self) -> bool:
        """Whether J describes r over a standard error, and ‖r‖ is higher that far away."""
        factors = self.factors
        if factors.rank < self.free.sum() or self.free.sum() > _MOST_PROBED:
            return False
        for p in self._axes(_BRACKET):
            if np.any(np.abs(p) > self.sizes):
                return False
            ahead = self._at(p)
            behind = self._at(-p)
            span = self.problem.moved(self.x, p) - self.problem.moved(self.x, -p)
            if not all(norm(self.r) < norm(side) < np.inf for side in (ahead, behind)):
                return False
            if norm(ahead - behind - self.J @ span) > 2 * ROUGH * norm(self.J @ span):
                return False
        return True

    def fault(self, early_rank: Callable[[], int]) -> Fault | None:
        """Why x is no minimum, or nothing if it is one. `early_rank` is that of J at x0."""
        if rough := self._rough_columns():
            return Fault(Cause.NOT_SMOOTH, rough)
        unknowns = np.flatnonzero(self.free)[self.factors.order]
        settled = self._settled(unknowns)
        doubtful = [j for j in unknowns if j not in settled]
        # Of many, look at the first, which is the most telling, and the last, where zero columns
        # are.
        suspects = sorted({*doubtful[:_MOST_PROFILED], *doubtful[::-1][:_MOST_PROFILED]})
        with np.errstate(all="ignore"):
            shapes = {j: min(self._side(j, side, settled) for side in (1, -1)) for j in suspects}
        if dead := [j for j in suspects if shapes[j] < Shape.RISES and not self.J[:, j].any()]:
            return Fault(Cause.NO_EFFECT, dead)
        if falling := [j for j in suspects if shapes[j] is Shape.FALLS]:
            return Fault(Cause.STILL_FALLS, falling)
        level = [j for j in suspects if shapes[j] is Shape.LEVEL]
        # Unknowns that do the same job do so everywhere. If these did not at first, x has run away.
        if level and len(settled) < early_rank():
            return Fault(Cause.RUN_OFF, level)
        return None  # If some are redundant, the low rank tells the user.

    @cached_property
    def _visible(self) -> float:
        """The least change in ‖r‖ that counts."""
        return math.hypot(norm(self.r), self.negligible) - norm(self.r) + self.noise

    def _at(self, p: Vector) -> Vector:
        return self.problem.residual(self.problem.moved(self.x, p))

    def _tamed(self, p: Vector) -> Vector:
        return p / max(np.abs(p / self.sizes).max(), 1)

    def _slope_agrees(self) -> bool:
        """Whether one directional difference, in which all columns count alike, agrees with J."""
        lengths = column_norms(self.J)
        live = lengths > 0
        if not live.any():
            return True
        effect = self.problem.precision ** (1 / 3) * (self.sizes * lengths)[live].min()
        p = live * effect / np.where(live, lengths, 1)
        p *= np.random.default_rng(0).uniform(1, 2, len(p))  # so that two errors cannot cancel
        if self.problem.box:
            p = np.where(self.x + p > self.problem.box.upper, -p, p)
        move = self.problem.moved(self.x, p) - self.x
        return norm(self._at(move) - self.r - self.J @ move) <= _WRONG_FACTOR / 2 * effect

    def _axes(self, standard_errors: float) -> Iterator[Vector]:
        """Steps of this length, whose effects Jp are orthogonal."""
        root = self.factors.root()
        assert root is not None
        for axis in root.T[:_MOST_PROBED]:
            p = np.zeros(len(self.x))
            p[self.free] = standard_errors * scatter(self.r) * axis
            yield p

    def _rough_columns(self) -> list[int]:
        errors = self.problem.difference_errors(self.free)
        return [j for j, error in errors.items() if error >= ROUGH]

    def _settled(self, unknowns: NDArray[np.intp]) -> NDArray[np.intp]:
        """The `unknowns`, in pivoted order, that the linear model would leave where they are."""
        factors = self.factors
        rank = factors.rank
        gains = np.abs(factors.c[:rank])  # how much more of r each could remove
        moves = gains / np.abs(np.diag(factors.R)[:rank]) / factors.scales[factors.order[:rank]]
        independent = unknowns[:rank]
        return independent[(gains <= self.negligible) & (moves <= SHORT * self.sizes[independent])]

    def _side(self, j: int, side: int, others: NDArray[np.intp]) -> Shape:
        """What the data can see of ‖r‖ as xⱼ moves to one side, with `others` fitted again."""
        before = norm(self.r)
        # A smaller rise than that of one standard error may be a ripple, with a fall behind it.
        decisive = self._visible + math.hypot(before, scatter(self.r)) - before
        unit = np.eye(1, len(self.x), j)[0]
        shape = Shape.LEVEL
        for move in side * self.sizes[j] * _MOVES:
            moved = self.problem.moved(self.x, move * unit)
            after = self._refitted(moved, others)
            if after is None:
                break
            if after < before - self._visible:
                return Shape.FALLS
            at_a_bound = moved[j] != self.x[j] + move
            if after > before + decisive or at_a_bound:
                return Shape.RISES
            if after > before + self._visible:
                shape = Shape.RISES
        return shape

    def _refitted(self, x: Vector, others: NDArray[np.intp]) -> float | None:
        """The least ‖r‖ over `others`, or None if it cannot be found from here."""
        columns = self.J[:, others]
        lengths = column_norms(columns)
        for _ in range(_MOST_REFITS):
            r = self.problem.residual(x)
            if not np.isfinite(r).all():
                break
            p = np.zeros(len(x))
            p[others] = np.linalg.lstsq(columns / lengths, -r)[0] / lengths
            if norm(self.J @ p) <= self.negligible:
                return norm(r + self.J @ p)
            x = self.problem.moved(x, p)
        return None
