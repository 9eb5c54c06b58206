"""Most fits are easy: whole Gauss-Newton steps converge, and J is well conditioned.

Those need no trust region, and none of the care that `marquardt` and `optimality` take. So we try
plain steps first, and give up at the first surprise.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._result import Step

# A step may miss its predicted effect by this fraction of it, and the next must be this much less.
_SURPRISE = 1 / 2
# With unit columns, JᵀJ then keeps half of the digits, as forward differences do.
_WORST_CONDITION = 1e4
# Over one standard error, r must follow J to this fraction. If not, J is inexact or F is noisy.
_STRAIGHT = 0.01
# The last Jacobian will do for x if the last step was below this many standard errors.
_SHORT = 0.01
_MOST_STEPS = 20
_ROOT_EPS = sqrt(EPS)


class Easy(NamedTuple):
    """The steps, and at their end r, J, and C with CCᵀ = (JᵀJ)⁻¹."""

    steps: list[Step]
    r: Vector
    J: Matrix
    C: Matrix


def easy_fit(
    residual: Callable[[Vector], Vector], x: Vector, size: float, tol: float
) -> Easy | None:
    """The minimum near x, or None if the fit is not easy. `size` is the length of the data."""
    r = residual(x)
    length = norm(r)
    steps = [Step(x, length, {})]
    columns = np.empty((len(x), len(r)))
    least_sizes = np.where(x == 0, 1.0, 0.0)
    previous = np.inf
    for _ in range(_MOST_STEPS):
        for j, h in enumerate(_ROOT_EPS * np.maximum(np.abs(x), least_sizes)):
            moved = x.copy()
            moved[j] += h
            np.subtract(residual(moved), r, out=columns[j])
            columns[j] *= 1 / (moved[j] - x[j])
        gram = columns @ columns.T
        lengths = np.sqrt(gram.diagonal())
        least_sizes = size / lengths / 10  # A shorter difference would be lost in rounding.
        C = _root(gram, lengths)
        if C is None:
            return None
        c = columns @ r @ C
        p, effect = -C @ c, norm(c)
        x, predicted = x + p, r + p @ columns
        r = residual(x)
        length = norm(r)
        scatter = length / sqrt(len(r))
        is_short = effect <= _SHORT * scatter
        if not (is_short or (norm(r - predicted) <= _SURPRISE * effect <= _SURPRISE**2 * previous)):
            return None
        steps.append(Step(x, length, {"step_norm": norm(lengths * p), "lam": 0.0}))
        to_come = effect * min(effect / previous, 1) if previous < np.inf else effect
        if is_short and to_come <= tol * length:
            end = Easy(steps, r, columns.T, C)
            return end if _is_a_minimum(residual, end, scatter) else None
        previous = effect
    return None


def _root(gram: Matrix, lengths: Vector) -> Matrix | None:
    R, failed = lapack.dpotrf(gram / lengths / lengths[:, None])
    inverse = lapack.dtrtri(R)[0]
    return (
        None
        if failed or not norm(inverse.ravel()) <= _WORST_CONDITION
        else inverse / lengths[:, None]
    )


def _is_a_minimum(residual: Callable[[Vector], Vector], end: Easy, scatter: float) -> bool:
    """Move by one standard error, in a direction that favours none.

    At a saddle point, the curvature of r would change ‖r‖² about as much as J does.
    """
    n = len(end.C)
    p = end.C @ (np.sqrt(np.arange(n, 2 * n)) * (scatter / sqrt(n * (3 * n - 1) / 2)))
    missed = residual(end.steps[-1].x + p) - end.r - end.J @ p
    curvature = abs(float(missed @ end.r))
    return norm(missed) < _STRAIGHT * scatter and curvature < scatter**2 / (20 * n)
