"""Iterative refinement on the augmented system r − Ax = −b, Aᵀr = 0 (Björck, 1967)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from lecturelib import _inputs
from lecturelib._arrays import EPS, Entries, Matrix, Operator, Vector, norm
from lecturelib._driver import MESSAGES, Driving, drive
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._svd import numerical_rank
from lecturelib._whitening import Whitening
from lecturelib.linear.doubled import accurate_product
from lecturelib.linear.system import DIRECT, column_scales, covariance, triangular_condition

# Given f and h, returns the dr and dx with dr − A dx = f and Aᵀdr = h.
Correction = Callable[[Vector, Vector], tuple[Vector, Vector]]

# A relative correction this small changes only the last bit or two of x.
_ROUNDING = 2 * EPS
# Corrections shrink unevenly, so each is compared with the one this many steps before.
_PATIENCE = 3
# The sparse method needs σ_min roughly. The columns have size about 1, and this guess suits most.
_FIRST_GUESS = 1e-3
# A guess that is too large by this factor costs two digits a step, and is not worth replacing.
_GUESS_SLACK = 100
# A guess α reveals σ_min down to about √(εα), so a few of them come near the rounding level.
_MOST_GUESSES = 4
# Each step favours σ_min by the square of its ratio to the others, so a few give its size.
_INVERSE_STEPS = 4

_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "Refined until the correction was lost in the rounding of x.",
    Stop.DIGITS_LOST: "The corrections stopped shrinking, and x is no more accurate than the last "
    "of them, in history['correction']. A is nearly rank deficient: change the basis.",
}


def refinement_steps(A: Entries, b: Vector, correction: Correction) -> Steps:
    """Measure what r = Ax − b and Aᵀr = 0 fail by, in doubled precision, and correct both."""
    # Written as single products, f and h are rounded only after their terms have cancelled.
    f_matrix = sparse.hstack([A, -sparse.eye_array(len(b)), -b[:, None]], format="csr")
    h_matrix = sparse.csr_array(-A.T)
    r, x = correction(-b, np.zeros(A.shape[1]))  # the ordinary solution
    yield Step(x, norm(r))
    while True:
        f = accurate_product(f_matrix, np.r_[x, r, 1])  # Ax − r − b
        h = accurate_product(h_matrix, r)  # −Aᵀr
        dr, dx = correction(f, h)
        r = r + dr
        x = x + dx
        size = norm(x) + EPS * norm(b)  # the solution may be x = 0
        yield Step(x, norm(r), {"correction": norm(dx) / (size or 1)})


@documented(DIRECT)
def solve_refined(
    A: Operator,
    b: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    max_iter: int = 40,
    keep_iterates: bool = False,
) -> Result:
    """Minimize ‖Ax − b‖ to the last digit that the stored A and b determine.

    One factorization (pivoted QR, or sparse LU of the augmented matrix) serves every step, and
    each step gains about 16 − log₁₀κ digits, with κ the condition number after column scaling.
    An error of κ²ε² tan θ can remain, where θ is the angle between b and the range of A.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of rank n. A sparse matrix stays sparse.
    b : array_like, shape (m,)
        The data.
    max_iter : int
        The limit on corrections.

    Returns
    -------
    Result
        With `x`, `residual_norm`, `rank` and `condition`, and for a dense A with m > n,
        `covariance` and `standard_errors`. Its history has each relative `correction`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the numerical rank is below n.
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape.

    Notes
    -----
    With weights, the digits are those of the weighted A and b, as rounded. See lesson 03.

    References
    ----------
    Å. Björck (1967), "Iterative refinement of linear least squares solutions I", BIT 7.

    Examples
    --------
    >>> A = [[1, 1], [1e-9, 0], [0, 1e-9]]
    >>> solve_refined(A, [2, 1 + 1e-9, 1 + 1e-9]).x.tolist()
    [1.0000000005, 1.0000000005]
    """
    A = _inputs.operator("A", A) if sparse.issparse(A) else _inputs.dense("A", A)
    b = _inputs.vector("b", b, A.shape[0], "row of A")
    W = Whitening(weights, sigma, len(b))
    A = W(A)
    b = W(b)
    m, n = A.shape
    if m < n:
        raise _deficient(n)
    scales = column_scales(A)
    b_scale = column_scales(b[:, None])[0]
    if sparse.issparse(A):
        A = A @ sparse.diags_array(1 / scales)
        correction, condition = _sparse_correction(A)
        root = None
    else:
        A = A / scales
        correction, condition, root = _dense_correction(A)

    corrections = [np.inf] * _PATIENCE

    def test(step: Step) -> Stop | None:
        latest = step.scalars.get("correction", np.inf)  # The start has none.
        previous = corrections[-1]
        earlier = corrections[-_PATIENCE]
        corrections.append(latest)
        if max(previous, latest) <= _ROUNDING:  # twice, so that small entries settle too
            return Stop.CONVERGED
        if latest > max(earlier, _ROUNDING):
            return Stop.DIGITS_LOST
        return None

    steps = refinement_steps(A, b / b_scale, correction)
    how = Driving(max_iter, keep_iterates=keep_iterates)
    result = drive("Iterative refinement", steps, test, how, _MESSAGES)

    # Return to the user's units.
    x_units = b_scale / scales
    residual_norm = b_scale * result.residual_norm
    return replace(
        result,
        x=result.x * x_units,
        residual_norm=residual_norm,
        history=result.history | {"residual_norm": b_scale * result.history["residual_norm"]},
        iterates=None if result.iterates is None else result.iterates * x_units,
        rank=n,
        condition=condition,
        covariance=None
        if root is None
        else covariance(root / scales[:, None], residual_norm, m, W.deviation),
    )


def _dense_correction(A: Matrix) -> tuple[Correction, float, Matrix]:
    """The correction by pivoted QR, the condition number, and a C with CCᵀ = (AᵀA)⁻¹."""
    n = A.shape[1]
    Q, R, order = linalg.qr(A, mode="economic", pivoting=True)
    if numerical_rank(np.abs(np.diag(R)), A.shape) < n:
        raise _deficient(n)
    unpivot = np.argsort(order)

    def correction(f: Vector, h: Vector) -> tuple[Vector, Vector]:
        z = linalg.solve_triangular(R, h[order], trans="T") - Q.T @ f
        dr = f + Q @ z
        dx = linalg.solve_triangular(R, z)[unpivot]
        return dr, dx

    root = linalg.solve_triangular(R, np.eye(n))[unpivot]
    return correction, triangular_condition(R), root


def _sparse_correction(A: Entries) -> tuple[Correction, float]:
    """The correction by sparse LU, since SciPy has no sparse QR, and the condition number.

    With α near σ_min, [[αI, A], [Aᵀ, 0]] is conditioned like A. So we guess α, use the factors
    to estimate σ_min, and factorize again if the guess was far too large.
    """
    m, n = A.shape
    one_norm = abs(A).sum(axis=0).max()
    infinity_norm = abs(A).sum(axis=1).max()
    largest = float(np.sqrt(one_norm * infinity_norm))  # at least σ_max
    alpha = _FIRST_GUESS
    for _ in range(_MOST_GUESSES):
        correction = _augmented_correction(A, alpha)
        smallest = _smallest_singular_value(A, correction)
        if numerical_rank(np.array([largest, smallest]), (m, 1)) < 2:  # σ_min is rounding error
            raise _deficient(n)
        if smallest > alpha / _GUESS_SLACK:
            break
        alpha = smallest
    return correction, largest / smallest


def _augmented_correction(A: Operator, alpha: float) -> Correction:
    m, n = A.shape
    K = sparse.block_array([[alpha * sparse.eye_array(m), A], [A.T, None]], format="csc")
    try:
        solve = splu(K).solve
    except RuntimeError:  # SuperLU met a pivot of exactly zero.
        raise _deficient(n) from None

    def correction(f: Vector, h: Vector) -> tuple[Vector, Vector]:
        both = solve(np.r_[f, h / alpha])
        dr = alpha * both[:m]
        dx = -both[m:]
        return dr, dx

    return correction


def _smallest_singular_value(A: Operator, correction: Correction) -> float:
    """An estimate by inverse iteration: with f = 0, the correction is dx = (AᵀA)⁻¹h."""
    m, n = A.shape
    v = np.random.default_rng(0).standard_normal(n)
    for _ in range(_INVERSE_STEPS):
        _, v = correction(np.zeros(m), v / norm(v))
    from_growth = norm(v) ** -0.5
    from_product = norm(A @ v) / norm(v)  # an upper bound, however poor the factors are
    return min(from_growth, from_product)


def _deficient(n: int) -> LinAlgError:
    return LinAlgError(
        f"A has {n} columns but a lower numerical rank, so there is no one x to refine. "
        "Use solve_qr or solve_svd, which return the shortest."
    )
