"""The weight of a roughness penalty, by generalized cross-validation."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import LinAlgError
from scipy.optimize import minimize_scalar

from lecturelib._arrays import Vector, norm
from lecturelib.fitting.bases import Basis
from lecturelib.fitting.splines import BSplines

# The search begins this many decades below the λ that damps the roughest functions of the basis,
# and ends as far above the λ that damps the smoothest.
_MARGIN = 4


def gcv_lam(score: Callable[[float], float], basis: Basis, x: Vector, w: Vector) -> float:
    """The λ with the least `score`. Each costs a fit, so we look once a decade, and refine."""

    def at(decade: float) -> float:
        try:
            return score(10.0**decade)
        except LinAlgError:  # An extreme λ may lose the data, or the penalty, in rounding.
            return np.inf

    balance = np.log10(_balance(basis, x, w))
    span = 4 * np.log10(len(basis))  # ∫f″² grows as the fourth power of the frequency.
    decades = np.arange(balance - _MARGIN, balance + span + _MARGIN)
    scores = np.array([at(decade) for decade in decades])
    best = int(np.argmin(scores))
    around = scores[max(best - 1, 0) : best + 2]
    if len(around) < 3 or not np.isfinite(around).all():
        return float(10.0 ** decades[best])
    found = minimize_scalar(
        lambda t: at(decades[best] + t), bounds=(-1, 1), options={"xatol": 0.01}
    )
    return float(10.0 ** (decades[best] + found.x))


def _balance(basis: Basis, x: Vector, w: Vector) -> float:
    """The λ at which the penalty's rows are as large as the data's."""
    if isinstance(basis, BSplines):
        data, penalty = basis._rows(x)[1], basis._roughness_rows()[1]
    else:
        data, penalty = basis.matrix(x), basis._roughness(x)
        data = data[:, penalty.any(axis=0)]
    if not penalty.any():
        raise ValueError(f"lam penalizes splines and polynomials of degree 2 up, not {basis}.")
    return (norm((w[:, None] * data).ravel()) / norm(penalty.ravel())) ** 2
