"""The noise in a residual: how much of r is not a smooth function of x."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lecturelib._arrays import EPS, Entries, Operator, Vector, column_norms, norm, row_lengths
from lecturelib.nonlinear.interpolation import ROUGH
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Local

# Noise is known only roughly, so a change counts as real when it is this many times larger.
NOISE_MARGIN = 4
# The multiples of a step over which to look for the smooth model behind the noise.
_LONGER = (4, 16, 64, 256)
# A stray has shrunk or grown only if it has changed by this factor. Less may be chance.
_CLEAR_CHANGE = 2


def rounding_noise(problem: Problem, x0: Vector, x: Vector, J: Operator, r: Vector) -> float:
    """What r must have at least: its own rounding, and the effect of rounding each xⱼ."""
    # Without a floor, a solution at zero would be chased all the way down to underflow.
    sizes = np.abs(x) + EPS * np.abs(x0)
    return problem.precision * norm(r) + EPS * _uncancelled(J, sizes)


def _uncancelled(J: Entries | LinearOperator, sizes: Vector) -> float:
    """How long J·sizes would be if its terms did not cancel."""
    if isinstance(J, np.ndarray):  # a bound, which needs no copy of J
        return float(column_norms(J) @ sizes)
    if not isinstance(J, LinearOperator):
        return norm(abs(J) @ sizes)
    # An operator hides its entries, so we give the terms random weights.
    return norm(row_lengths(lambda weights: J @ (sizes * weights), len(sizes)))


def measured_noise(problem: Problem, model: Local, p: Vector) -> float:
    """How far r strays from the linear model over the step p, if that is noise, and otherwise 0.

    Curvature, or a wrong Jacobian, only gets worse over a longer step. So if the linear model gets
    better, what spoils it at p is noise: that of an ODE solver, a quadrature or a table.
    """
    Jp = model.J @ p

    def stray(t: float) -> float:
        r = problem.residual(problem.moved(model.x, t * p))
        return norm(r - model.r - t * Jp)

    near = stray(1)
    if not math.isfinite(near):
        return 0.0
    for t in _LONGER:
        far = max(stray(t), stray(-t)) / t  # for each length of p
        if far <= min(near / _CLEAR_CHANGE, ROUGH * norm(Jp)):
            return near
        if far >= _CLEAR_CHANGE * near:  # It is growing, as curvature does.
            break
    return 0.0
