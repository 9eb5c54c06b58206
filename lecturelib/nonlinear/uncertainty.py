"""What the Jacobian at a minimum says about the unknowns: their rank and their covariance."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Matrix, Vector
from lecturelib._result import Result, Stop
from lecturelib.linear.qr import PivotedQR


def with_uncertainty(
    result: Result,
    J: Matrix,
    r: Vector,
    free: NDArray[np.bool_],
    accuracy: float | None,
    sigma: float | None,
) -> Result:
    """Add the rank and σ²(JᵀJ)⁻¹ of the `free` unknowns. Those that bounds hold do not vary.

    `accuracy` is the relative error of J, or None if that is only rounding.
    """
    dead = free & ~J.any(axis=0)
    if dead.any() and r.any():
        message = (
            f"The residual does not respond to x at index {listed(dead)}, so the fit could not "
            "move it. Try another start, or hold it by equal bounds."
        )
        return replace(result, stop=Stop.STALLED, message=message)

    n, unknowns = len(free), int(np.count_nonzero(free))
    root = np.zeros((n, unknowns))
    if unknowns:
        factors = PivotedQR(J[:, free], r, accuracy)
        if factors.rank < unknowns:
            doubt = (
                f" J has rank {factors.rank}, so the data do not determine all {unknowns} unknowns."
            )
            return replace(result, message=result.message + doubt, rank=factors.rank)
        root[free] = factors.root()

    # A row with zero weight is zero in both r and J, and is no observation.
    surplus = np.count_nonzero(J.any(axis=1) | (r != 0)) - unknowns
    if sigma is None and surplus <= 0:
        return replace(result, rank=unknowns)
    with np.errstate(over="ignore", invalid="ignore"):
        spread = root * (sigma or result.residual_norm / np.sqrt(surplus))
        return replace(result, rank=unknowns, covariance=spread @ spread.T)


def listed(mask: NDArray[np.bool_]) -> str:
    """The first few indices, for a message."""
    return ", ".join(map(str, np.flatnonzero(mask)[:9]))
