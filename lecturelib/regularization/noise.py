"""The noise level, from the model of the data."""

import warnings

from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector
from lecturelib.regularization.expansion import Expansion


def weighted_system(A: Operator, b: ArrayLike, weights: ArrayLike | None) -> tuple[Matrix, Vector]:
    """The checked WA and Wb. Rows with zero weight are not data, and are left out."""
    A = _inputs.dense("A", A, "Use lsqr or hybrid_lsqr.")
    b = _inputs.vector("b", b, len(A), "row of A")
    if weights is None:
        return A, b
    w = _inputs.weights(weights, len(A), "row of A")
    used = w > 0
    return w[used, None] * A[used], w[used] * b[used]


def estimate_noise(A: Operator, b: ArrayLike, *, weights: ArrayLike | None = None) -> float:
    """δ, the 2-norm of the noise in b = Ax + e. It is the posterior median, as in `posterior`.

    After weighting, the errors must be of equal size. They may be correlated between neighbouring
    rows, but the estimate is then rougher.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense.
    b : array_like, shape (m,)
        The data.
    weights : array_like, shape (m,), optional
        wᵢ ≥ 0, proportional to 1/σᵢ. δ is then the norm of the weighted noise.

    Returns
    -------
    float
        δ. One datum's deviation is δ/√m, where m counts the rows of non-zero weight.

    Raises
    ------
    ValueError
        If the data cannot tell noise from signal, as when A is square and well-conditioned.

    Warns
    -----
    UserWarning
        If the coefficients uᵢᵀb do not clearly level off, so that the noise may be far smaller.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> p = linear_problem("gravity", 200)
    >>> round(estimate_noise(p.A, add_noise(p.b, 0.5)), 1)
    0.5
    """
    family = Expansion(*weighted_system(A, b, weights))
    evidence = family.evidence()
    if family.hides_the_noise:
        raise ValueError(
            "These data cannot tell noise from signal: A has no spare rows, and no directions so "
            "weak that only noise is left in them. Repeat some measurements to find the noise."
        )
    if evidence.is_vague:
        warnings.warn(
            "The coefficients of b do not clearly level off, so the noise may be smaller than "
            "this estimate. Look at the Picard plot, or repeat some measurements.",
            stacklevel=2,
        )
    return evidence.delta
