"""Least squares for a tall A: sketch it, precondition with the sketch, and refine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Operator, Vector, norm
from lecturelib._driver import Driving, drive
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._svd import thin_svd
from lecturelib._whitening import Whitening, is_covariance
from lecturelib.linear.qr import solve_qr, triangularize
from lecturelib.linear.row_blocks import RowBlocks, uncopied
from lecturelib.linear.system import column_scales, rank_message

# The sketch has this many rows for each column of A. More rows save steps, each of which gains a
# factor √(rows/n), but cost more to factorize. Steps with a sparse A are cheap.
_ROWS_IF_DENSE = 16
_ROWS_IF_SPARSE = 5
_FEWEST_ROWS = 200
# A must be this many times as tall as its sketch, or else QR is about as fast.
_SHRINKAGE = 3
# Each row of A is added to this many rows of the sketch, so that no collision can lose it.
_COPIES = 4
# A smaller singular value of the scaled sketch than this multiple of ε‖A‖ is rounding error.
_ROUNDINGS = 10
# We refine down to the backward error ε, and accept this multiple of it if we can get no further.
_STABLE = 100
# A correction aims at this multiple of ε. If the residual is so small that the error of x grows
# with κ and not κ², QR does better than that, and so we take the second.
_AIM, _AIM_IF_CONSISTENT = 0.5, 0.03
_MOST_REFINEMENTS = 20
_MOST_STEPS = 100
_MESSAGES = {
    Stop.CONVERGED: "Solved by sketching, with a backward error near the rounding error.",
    Stop.DIGITS_LOST: "The backward error stays well above the rounding error, so x is less "
    "accurate than it could be. Try another seed, or solve_qr.",
}
_MESSAGES[Stop.MAX_ITER] = _MESSAGES[Stop.DIGITS_LOST]
_NOT_SHORTEST = "x is one of many solutions. The shortest of them is lost in rounding."


def sparse_sign(rows: int, m: int, rng: np.random.Generator) -> sparse.csc_array:
    """A random S with ‖Sv‖ ≈ ‖v‖. A column has an entry of random sign in each of a few bands."""
    band = rows // _COPIES
    places = rng.integers(band, size=(m, _COPIES)) + band * np.arange(_COPIES)
    signs = rng.choice([-1.0, 1.0], (m, _COPIES)) / np.sqrt(_COPIES)
    starts = _COPIES * np.arange(m + 1)
    return sparse.csc_array((signs.ravel(), places.ravel(), starts), shape=(rows, m))


class Sketch:
    """The SVD of SA with its columns scaled. With P = VΣ⁻¹, AP has nearly orthonormal columns."""

    def __init__(self, SA: Matrix, Sb: Vector, b_norm: float) -> None:
        self.scales = column_scales(SA)
        R, c = triangularize(SA, Sb, self.scales)
        U, self.sigma, self.V = thin_svd(R)
        self.size = self.sigma[0] or 1  # ‖A‖
        self.rank = k = int(np.sum(self.sigma > _ROUNDINGS * EPS * self.size))
        self.condition = self.size / self.sigma[k - 1] if k else 1.0
        self.P = self.V[:, :k] / self.sigma[:k] / self.scales[:, None]
        self.x = self.P @ (c @ U[:, :k])  # It minimizes ‖S(Ax − b)‖.
        self.b_norm = b_norm

    def backward_error(self, x: Vector, residual_norm: float, Vg: Vector) -> float:
        """The relative change in A and b that makes x exact, by Karlson and Waldén's estimate.

        Vg holds the first components of the scaled gradient along V.
        """
        if residual_norm == 0:
            return 0.0
        terms = np.hypot(norm(self.scales * x), self.b_norm / self.size)
        damped = np.hypot(self.sigma[: len(Vg)], residual_norm / terms)
        return norm(Vg / damped) / (self.size * terms)

    def shortest(self, x: Vector) -> Vector:
        """x without its part in the null space."""
        null = self.V[:, self.rank :] / self.scales[:, None]
        return x - null @ solve_qr(null, x).x if null.size else x


def sketched_steps(A: RowBlocks, b: Vector, sketch: Sketch) -> Steps:
    """Iterative refinement. Each correction solves the normal equations of AP, which are benign."""
    P, x = sketch.P, sketch.x
    steps = 0
    while True:
        g, r = A.gradient(x, b)
        residual_norm = norm(A.w * r)
        error = sketch.backward_error(x, residual_norm, (g / sketch.scales) @ sketch.V)
        yield Step(x, residual_norm, {"backward_error": error, "steps": steps})

        def is_enough(z: Vector, left: Vector, x: Vector = x, size: float = residual_norm) -> bool:
            Vg = sketch.sigma[: sketch.rank] * left
            is_consistent = sketch.condition * size < sketch.size * norm(sketch.scales * x)
            aim = _AIM_IF_CONSISTENT if is_consistent else _AIM
            return sketch.backward_error(x - P @ z, size, Vg) <= aim * EPS

        # Rounding in P limits what one correction can gain to about the factor κε.
        z, steps = _conjugate_gradients(
            lambda v: A.gradient(P @ v)[0] @ P, g @ P, sketch.condition * EPS, is_enough
        )
        x = x - P @ z


def _conjugate_gradients(
    times: Callable[[Vector], Vector],
    c: Vector,
    tol: float,
    is_enough: Callable[[Vector, Vector], bool],
) -> tuple[Vector, int]:
    """z with times(z) ≈ c, and the number of steps. `is_enough` sees z and c − times(z)."""
    size = norm(c) or 1  # Dividing by it keeps the squares from overflowing.
    z = np.zeros(len(c))
    left = direction = c / size
    for k in range(_MOST_STEPS):
        if norm(left) <= tol or is_enough(size * z, size * left):
            return size * z, k
        product = times(direction)
        length = (left @ left) / (direction @ product)
        z = z + length * direction
        previous, left = left, left - length * product
        direction = left + (left @ left) / (previous @ previous) * direction
    return size * z, _MOST_STEPS


@documented()
def solve_sketched(
    A: Operator,
    b: ArrayLike,
    *,
    seed: int | None = 0,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """Minimize ‖Ax − b‖ for a very tall A, as accurately as by QR and often much faster.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        An array, a memory-mapped one, or a sparse one in CSR or CSC format is not copied. But if
        it is not tall enough to gain, with m under 48n (15n if sparse) or 600, `solve_qr` is used.
    seed : int or None, optional
        For the sketch. The same seed gives the same answer.

    Returns
    -------
    Result
        With `x`, which is the shortest solution if `rank` is below n, and `condition`. `nit` counts
        the refinements, and `history` has each one's `steps` and estimated `backward_error`.
        `success` is false if that stays above 100ε. Only `solve_qr` gives standard errors.

    Notes
    -----
    A sparse random S mixes the rows of A into 16n. The SVD of SA preconditions conjugate gradients,
    which then gain a factor of about 4 in each pass over A, whatever its condition number. So the
    cost is O(mn + n³) in place of O(mn²), and the gain grows with n. See lesson 20.

    References
    ----------
    V. Rokhlin and M. Tygert (2008), "A fast randomized algorithm for overdetermined linear
    least-squares regression", Proceedings of the National Academy of Sciences 105.

    E. N. Epperly, M. Meier and Y. Nakatsukasa (2024), "Fast randomized least-squares solvers can be
    just as accurate and stable as classical direct solvers", arXiv:2406.03468.

    Examples
    --------
    >>> A = np.vander(np.linspace(0, 1, 5000), 3)
    >>> result = solve_sketched(A, A @ [1, 2, 3])
    >>> result.success, result.x.round(10)
    (True, array([1., 2., 3.]))
    """
    matrix = uncopied(A)
    m, n = matrix.shape
    rng = np.random.default_rng(None if seed is None else _inputs.integer("seed", seed))
    b = _inputs.vector("b", b, m, "row of A")
    rows = max((_ROWS_IF_SPARSE if sparse.issparse(matrix) else _ROWS_IF_DENSE) * n, _FEWEST_ROWS)
    if m < _SHRINKAGE * rows or is_covariance(sigma, m):  # whose factor costs more than QR
        return solve_qr(matrix, b, weights=weights, sigma=sigma)

    w = Whitening(weights, sigma, m).w
    unit = w.max()  # The weights are squared, so we keep them near 1.
    tall = RowBlocks(matrix, w / unit)
    S = sparse_sign(rows, m, rng)
    SA = tall.sketch(S)
    if not np.isfinite(SA).all():
        tall.require_finite()
    sketch = Sketch(SA, S @ (tall.w * b), norm(tall.w * b))
    errors = [np.inf]

    def test(step: Step) -> Stop | None:
        errors.append(step.scalars["backward_error"])
        # The error is relative to ‖x‖, which may shrink at first. So one pause is no stall.
        has_stalled = len(errors) > 4 and not min(errors[-3:]) < min(errors[:-3]) / 2
        if (errors[-1] <= EPS and len(errors) > 2) or has_stalled:
            return Stop.CONVERGED if errors[-1] <= _STABLE * EPS else Stop.DIGITS_LOST
        return None

    steps = sketched_steps(tall, b, sketch)
    result = drive("Sketch and precondition", steps, test, Driving(_MOST_REFINEMENTS), _MESSAGES)
    x, residual_norm = result.x, result.residual_norm
    message = rank_message(result.message, sketch.rank, n)
    if sketch.rank < n:
        shortest = sketch.shortest(x)
        its_norm = norm(tall.w * tall.gradient(shortest, b)[1])
        if its_norm <= residual_norm + np.sqrt(EPS) * sketch.b_norm:
            x, residual_norm = shortest, its_norm
        else:
            message = _NOT_SHORTEST
    return replace(
        result,
        x=x,
        residual_norm=unit * residual_norm,
        history=result.history | {"residual_norm": unit * result.history["residual_norm"]},
        message=message if result.success else result.message,
        rank=sketch.rank,
        condition=sketch.condition,
    )
