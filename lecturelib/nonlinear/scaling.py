"""Trust regions ‖Dp‖ ≤ Δ whose diagonal D comes from the problem, so that units do not matter."""

import sys

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lecturelib._arrays import EPS, Operator, Vector, column_norms, norm
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Ball

# Once a column has faded by this factor, Dⱼ follows it, or rounding would swallow it.
_LONGEST_MEMORY = EPS**-0.5
# A move is linear while the residual's change is within this fraction of the predicted one.
_LINEAR = 1 / 2
# Towards the end of the linear range, lengthen by this factor; from beyond it, halve.
_STRIDE = 16
# With a wrong Jacobian no move is linear. A right one needs far fewer halvings than this.
_MOST_HALVINGS = 40
# With orthogonal columns the Gauss-Newton step has ‖Dp‖ ≤ ‖r‖. Leave room for some correlation.
_FIRST_RADIUS = 2.5
# The distance to a bound gives an unknown a size. The first step changes it by at most this
# fraction, since a step that drives an amplitude to zero also takes away the derivatives of its
# whole term.
_FRACTION_OF_THE_WAY = 0.3
# From an x0 that is almost on the bounds, the radius needs 20 doublings to recover from this.
_LEAST_FRACTION = 1e-6


class ColumnScaled(Ball):
    """Dⱼ is the greatest length that column j of J has had (Moré, 1978)."""

    def adapt(self, problem: Problem, x: Vector, J: Operator, r: Vector) -> None:
        if isinstance(J, LinearOperator):  # Its columns cannot be seen.
            return
        lengths = column_norms(J)
        if self.diagonal is None:
            self._least = np.full(len(x), lengths.max() or 1)  # for the columns that are zero
            self._greatest = np.zeros(len(x))
        if not self._greatest.all():
            first_seen = (self._greatest == 0) & (lengths > 0)
            for j in np.flatnonzero(first_seen).tolist():
                self._least[j] = self.first_scale(problem, x, J, r, j)
        self._greatest = np.maximum(self._greatest, lengths)
        self.diagonal = np.maximum(self._least, self._greatest)
        faded = _LONGEST_MEMORY * lengths < self._greatest
        if faded.any():
            faded &= lengths > 0
            self.diagonal[faded] *= _LONGEST_MEMORY * lengths[faded] / self._greatest[faded]

    def first_scale(self, problem: Problem, x: Vector, J: Operator, r: Vector, j: int) -> float:
        """The least Dⱼ, once column j is not zero."""
        return 0.0


class RangeScaled(ColumnScaled):
    """As `ColumnScaled`, but the first region keeps each xⱼ near the range in which r is linear.

    A rate's column is short while its amplitude is small, and would allow a huge step in the rate.
    """

    first_radius = 0.0

    def adapt(self, problem: Problem, x: Vector, J: Operator, r: Vector) -> None:
        if self.diagonal is None and norm(r) and not isinstance(J, LinearOperator):
            self.first_radius = _FIRST_RADIUS * norm(r)
            to_bounds = norm(column_norms(J) * problem.box.distances(x)) if problem.box else 0
            if to_bounds:
                least = _LEAST_FRACTION * self.first_radius
                wanted = _FRACTION_OF_THE_WAY * to_bounds
                self.first_radius = float(np.clip(wanted, least, self.first_radius))
            self._fraction = self.first_radius / (_FIRST_RADIUS * norm(r))
        super().adapt(problem, x, J, r)

    def first_scale(self, problem: Problem, x: Vector, J: Operator, r: Vector, j: int) -> float:
        if not (norm(r) and self.first_radius):
            return 0.0
        return self._fraction * norm(r) / linear_range(problem, x, J, r, j)


def linear_range(problem: Problem, x: Vector, J: Operator, r: Vector, j: int) -> float:
    """How far xⱼ alone can move with r linear in it, up to the move that would change r by ‖r‖."""
    direction = np.zeros(len(x))
    direction[j] = 1
    column = J[:, j] if isinstance(J, np.ndarray) else J @ direction
    slope = norm(column)
    enough = min(norm(r) / slope, sys.float_info.max)
    # A central difference has measured the curvature, which settles a short move with no probe.
    curvature = norm(problem.columns[j].curvature) if problem.columns else np.inf
    if enough <= abs(x[j]) and enough * curvature <= _LINEAR / 2 * slope:
        return enough
    if (column / slope) @ r > 0:
        direction = -direction  # downhill

    def is_linear(length: float) -> bool:
        move = length * direction
        if problem.box:  # Take the side that has more room.
            sides = problem.box.clipped(x, move), problem.box.clipped(x, -move)
            move = max(sides, key=norm)
        new = problem.moved(x, move)
        expected = (new[j] - x[j]) * column
        actual = problem.residual(new) - r
        return norm(actual - expected) <= _LINEAR * norm(expected)

    # Begin near the size of xⱼ and work outwards, because a model may not survive wild values.
    length = enough
    while length > (abs(x[j]) or 1):
        length /= 2
    linear = is_linear(length)
    while linear and length < enough:
        length = min(_STRIDE * length, enough)
        linear = is_linear(length)
    for _ in range(_MOST_HALVINGS):
        if linear:
            return length
        length /= 2
        linear = is_linear(length)
    return enough  # No move was linear, so the column's length is all there is to go by.
