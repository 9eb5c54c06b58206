"""The noise level, from the model of the data."""

import warnings

from numpy.typing import ArrayLike

from lecturelib._arrays import Operator
from lecturelib._parameters import documented
from lecturelib._whitening import dense_system
from lecturelib.regularization.spectral import SpectralForm


@documented()
def estimate_noise(
    A: Operator, b: ArrayLike, *, weights: ArrayLike | None = None, sigma: ArrayLike | None = None
) -> float:
    """δ, the 2-norm of the noise in b = Ax + e. It is the posterior median, as in `posterior`.

    After weighting, the errors must be of equal size. They may be correlated between neighbouring
    rows, but the estimate is then rougher.

    Parameters
    ----------
    sigma : float or array_like of shape (m,) or (m, m), optional
        The stated standard deviations, to divide the data by. If they are right, the answer is near
        √m.

    Returns
    -------
    float
        δ. One datum's standard deviation is δ/√m, where m counts the rows of non-zero weight.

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
    A, b, _ = dense_system(A, b, weights, sigma)
    family = SpectralForm(A, b).in_best_units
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
