"""A second look at a converged Krylov solve, with the units taken out of A's columns.

Rules S1 and S2 measure everything against ‖A‖, which one long column can set by itself. They are
then met before the short columns have been used in full, or at all.
"""

from itertools import islice
from math import sqrt

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib._arrays import Operator, Vector, column_norms, norm
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps

# Columns within this factor of one another cost the rules at most two digits.
_SIMILAR = 100
# A neglected column is found in the first few steps. This bounds the cost of finding none.
_MOST_STEPS = 30


def neglects_columns(
    A: Operator, b: Vector, L: Operator, x: Vector, atol: float, btol: float
) -> bool:
    """Whether a few steps with scaled columns remove more of r than the tolerances excuse.

    The problem is to minimize ‖Ax − b‖² + ‖Lx‖².
    """
    lengths = np.hypot(column_norms(A), column_norms(L))
    shortest = lengths[lengths > 0].min(initial=np.inf)
    if lengths.max() <= _SIMILAR * shortest:
        return False

    K = _stacked(A, L)
    rest = np.append(b, np.zeros(L.shape[0])) - K @ x
    # Rule S1 without units. It may lose the two digits of similar columns, but not half of all.
    leeway = min(_SIMILAR * atol, sqrt(atol))
    allowed = btol * norm(b) + leeway * norm(lengths * x)
    if norm(rest) <= allowed:
        return False
    excused = atol + (allowed / norm(rest)) ** 2  # as a fraction of ‖r‖²
    rest = rest / norm(rest)

    units = 1 / np.where(lengths > 0, lengths, np.inf)  # A zero column stays zero.
    scaled = K @ aslinearoperator(sparse.diags_array(units))
    for step in islice(lsqr_steps(bidiagonalize(scaled, rest)), _MOST_STEPS):
        change = scaled @ step.x  # by a product, since the recurrences are no proof
        removed = 2 * (rest @ change) - change @ change
        if removed > excused:
            return True
        if step.scalars["gradient_norm"] <= atol:  # Rule S2. More steps would fit rounding error.
            break
    return False


def _stacked(A: Operator, L: Operator) -> LinearOperator:
    """[A; L]."""
    m, n = A.shape
    return LinearOperator(
        (m + L.shape[0], n),
        matvec=lambda v: np.append(A @ v, L @ v),
        rmatvec=lambda u: A.T @ u[:m] + L.T @ u[m:],
        dtype=float,
    )
