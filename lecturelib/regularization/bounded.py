"""Tikhonov's solutions within bounds."""

import numpy as np
from scipy import optimize

from lecturelib._arrays import Matrix, Operator, Vector, column_norms, norm
from lecturelib._bounds import Box
from lecturelib.regularization.spectral import SpectralForm

# Active-set methods move one variable at a time, and may visit each a few times. SciPy's own
# limits, 3n and n, are too tight for a tiny λ.
_VISITS = 50
# Near rounding, because a tiny λ leaves a tiny gradient even far from the minimum.
_TOLERANCE = 1e-13
# A grid that misses more than this fraction of the data is too coarse, or the unknowns are no grid.
_COARSEST = 0.01


def bounded_least_squares(K: Matrix, d: Vector, box: Box) -> Vector:
    """Minimize ‖Kx − d‖ within the box."""
    x = _with_one_bound_each(K, d, box)
    if np.all((box.lower <= x) & (x <= box.upper)):
        return x
    # The general method is many times slower, so it comes second.
    return _with_both_bounds(K, d, box, x.clip(box.lower, box.upper))


def _with_one_bound_each(K: Matrix, d: Vector, box: Box) -> Vector:
    """Lawson and Hanson's method for the distances from one bound, the nearer to zero."""
    from_upper = np.abs(box.upper) < np.abs(box.lower)
    unbounded = np.isinf(box.lower) & np.isinf(box.upper)
    origin = np.select([unbounded, from_upper], [0, box.upper], box.lower)
    inward = np.where(from_upper, -1, 1)
    unit_moves = np.diag(inward / _column_lengths(K))
    moves = np.hstack([unit_moves, -unit_moves[:, unbounded]])  # Those may go either way.
    rest = d - K @ origin
    size = norm(rest) or 1
    distances, _ = optimize.nnls(K @ moves, rest / size, maxiter=_VISITS * len(origin))
    return origin + size * (moves @ distances)


def _with_both_bounds(K: Matrix, d: Vector, box: Box, start: Vector) -> Vector:
    """Stark and Parker's method for the step from a point within the box."""
    movable = box.lower < box.upper
    if not movable.any():
        return start
    # Its tolerance is absolute, so the residual and every column are scaled to length 1.
    rest = d - K @ start
    size = norm(rest) or 1
    units = size / _column_lengths(K)
    scaled = K * units / size
    least_step = (box.lower - start) / units
    greatest_step = (box.upper - start) / units
    found = optimize.lsq_linear(
        scaled[:, movable],
        rest / size,
        (least_step[movable], greatest_step[movable]),
        method="bvls",
        tol=_TOLERANCE,
        max_iter=_VISITS * len(start),
    )
    x = start.copy()
    x[movable] += units[movable] * found.x
    # Undoing the scaling rounds, so put back on its bound whatever ended there.
    side = np.zeros(len(x))
    side[movable] = found.active_mask
    x = np.select([side < 0, side > 0], [box.lower, box.upper], x)
    return x.clip(box.lower, box.upper)


def _column_lengths(K: Matrix) -> Vector:
    """With 1 for a column of zeros, so that we can divide by them."""
    lengths = column_norms(K)
    return np.where(lengths > 0, lengths, 1)


def off_the_grid(A: Operator, x: Vector) -> float:
    """The misfit that the peaks of x may leave, if their true places are between the grid's points.

    With a bound on the sign, two neighbours can only interpolate such a peak linearly. The error of
    that is an eighth of the second difference of A's columns.
    """
    heights = np.abs(x)
    curvature = np.convolve(heights[1:-1], [1, -2, 1]) if len(x) > 2 else 0 * x
    return min(norm(A @ curvature) / 8, _COARSEST * norm(A @ x))


class BoundedFamily:
    """The minimizers of ‖Ax − b‖² + λ‖Lx‖² in a box. Each λ needs a solve of its own."""

    def __init__(
        self, A: Matrix, b: Vector, L: Matrix | None, box: Box, unbounded: SpectralForm
    ) -> None:
        self.A = A
        self.b = b
        units = np.ones(A.shape[1]) if unbounded.scales is None else unbounded.scales
        self.L = np.diag(units) if L is None else L
        self.box = box
        # This stands in for ∞. With no σ there is nothing to filter, and any λ will do.
        self.largest_lam = unbounded.lam_range[1] if len(unbounded.sigma) else 1.0
        # A triangle with the same ‖Ax − b‖ for every x, so that many rows cost nothing more.
        self.triangle = np.asarray(np.linalg.qr(np.column_stack([A, b]), mode="r"))

    def at(self, lam: float) -> tuple[Vector, Vector]:
        """x, and its residual."""
        root = np.sqrt(min(lam, self.largest_lam))
        K = np.vstack([self.triangle[:, :-1], root * self.L])
        d = np.append(self.triangle[:, -1], np.zeros(len(self.L)))
        x = bounded_least_squares(K, d, self.box)
        return x, self.A @ x - self.b
