"""A second look at a converged Krylov solve, with the units taken out of A's columns.

Rules S1 and S2 measure everything against ‖A‖, which one long column can set by itself. They are
then met before the short columns have been used in full, or at all.
"""

from itertools import islice
from math import sqrt

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib._arrays import Operator, Vector, norm
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps

# Columns within this factor of one another cost the rules at most two digits.
_SIMILAR = 100
# Products with random vectors. Their mean square gives each column's length within a few times.
_PROBES = 3
# A neglected column is found in the first few steps. This bounds the cost of finding none.
_MOST_STEPS = 30


def neglects_columns(A: Operator, b: Vector, lam: float, x: Vector, tol: float) -> bool:
    """Whether a few steps with scaled columns remove more than the share `tol` of ‖r‖²."""
    lengths = np.hypot(_column_lengths(A), sqrt(lam))
    shortest = lengths[lengths > 0].min(initial=np.inf)
    if lengths.max() <= _SIMILAR * shortest:
        return False

    K = _stacked(A, lam)
    rest = np.append(b, np.zeros(len(x))) - K @ x
    size = norm(rest)
    allowed_by_s1 = _SIMILAR * tol * (norm(b) + norm(lengths * x))  # in any units
    if size <= allowed_by_s1:
        return False
    units = 1 / np.where(lengths > 0, lengths, np.inf)  # A zero column stays zero.
    scaled = K @ aslinearoperator(sparse.diags_array(units))
    *_, last = islice(lsqr_steps(bidiagonalize(scaled, rest / size)), _MOST_STEPS)

    # The share of ‖r‖² that those steps remove, by a product, since only that is proof.
    change = scaled @ last.x
    removed = 2 * (rest @ change) / size - change @ change
    return bool(removed > tol + (allowed_by_s1 / size) ** 2)


def _stacked(A: Operator, lam: float) -> LinearOperator:
    """[A; √λ I]."""
    m, n = A.shape
    return LinearOperator(
        (m + n, n),
        matvec=lambda v: np.append(A @ v, sqrt(lam) * v),
        rmatvec=lambda u: A.T @ u[:m] + sqrt(lam) * u[m:],
        dtype=float,
    )


def _column_lengths(A: Operator) -> Vector:
    """Roughly, in the same way for every form of A."""
    rng = np.random.default_rng(0)
    products = [A.T @ rng.standard_normal(A.shape[0]) for _ in range(_PROBES)]
    return np.hypot.reduce(products, axis=0) / sqrt(_PROBES)
