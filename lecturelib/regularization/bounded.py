"""Tikhonov's solutions within bounds."""

import numpy as np
from scipy import optimize

from lecturelib._arrays import Matrix, Vector, norm
from lecturelib._bounds import Box

# Active-set methods move one variable at a time, and may visit each a few times. SciPy's own
# limits, 3n and n, are too tight for a tiny λ.
_VISITS = 50


def bounded_least_squares(K: Matrix, d: Vector, box: Box) -> Vector:
    """Minimize ‖Kx − d‖ within the box."""
    x = _with_one_bound_each(K, d, box)
    if np.all((box.lower <= x) & (x <= box.upper)):
        return x
    # The general method is many times slower, and its tolerance wants a problem of unit size.
    x = x.clip(box.lower, box.upper)
    misfit = norm(K @ x - d) or 1
    units = misfit / _lengths(K)
    movable = box.lower < box.upper
    limits = (box.lower - x) / units, (box.upper - x) / units
    if movable.any():
        found = optimize.lsq_linear(
            (K * units / misfit)[:, movable],
            (d - K @ x) / misfit,
            (limits[0][movable], limits[1][movable]),
            method="bvls",
            tol=1e-13,
            max_iter=_VISITS * len(x),
        )
        x[movable] += units[movable] * found.x
        on_bound = np.zeros(len(x))
        on_bound[movable] = found.active_mask
        x = np.select([on_bound < 0, on_bound > 0], [box.lower, box.upper], x)
    return x.clip(box.lower, box.upper)


def _with_one_bound_each(K: Matrix, d: Vector, box: Box) -> Vector:
    """Lawson and Hanson's method for the distances from one bound, the nearer to zero."""
    from_upper = np.abs(box.upper) < np.abs(box.lower)
    unbounded = np.isinf(box.lower) & np.isinf(box.upper)
    origin = np.select([unbounded, from_upper], [0, box.upper], box.lower)
    unit_moves = np.diag(np.where(from_upper, -1, 1) / _lengths(K))
    moves = np.hstack([unit_moves, -unit_moves[:, unbounded]])  # Those may go either way.
    rest = d - K @ origin
    size = norm(rest) or 1
    distances = optimize.nnls(K @ moves, rest / size, maxiter=_VISITS * len(origin))[0]
    return origin + size * (moves @ distances)


def _lengths(K: Matrix) -> Vector:
    lengths = np.linalg.norm(K, axis=0)
    return np.where(lengths > 0, lengths, 1)


class BoundedFamily:
    """The minimizers of ‖Ax − b‖² + λ‖Lx‖² in a box. Each λ needs a solve of its own."""

    def __init__(self, A: Matrix, b: Vector, L: Matrix, box: Box, largest_lam: float) -> None:
        self.A, self.b, self.L, self.box, self.largest_lam = A, b, L, box, largest_lam
        # A triangle with the same ‖Ax − b‖ for every x, so that many rows cost nothing more.
        self.triangle = np.asarray(np.linalg.qr(np.column_stack([A, b]), mode="r"))

    def at(self, lam: float) -> tuple[Vector, Vector]:
        """x, and its residual."""
        root = np.sqrt(min(lam, self.largest_lam))
        K = np.vstack([self.triangle[:, :-1], root * self.L])
        d = np.append(self.triangle[:, -1], np.zeros(len(self.L)))
        x = bounded_least_squares(K, d, self.box)
        return x, self.A @ x - self.b
