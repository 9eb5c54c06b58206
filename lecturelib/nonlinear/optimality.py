"""Whether a fit has ended at a minimum.

It has if the Gauss-Newton step is negligible beside the standard errors, which is Bates and Watts's
relative offset (1981), and J has full rank. The linear model cannot tell a minimum from a saddle or
from a point on the way to infinity, so we also probe r nearby, and ask that the step be short.

If x fails that test, `profile` finds the cause. It may find that x is a minimum after all, of a
kind that J cannot show: one at a kink, one where a column vanishes, or one of many.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from lecturelib._arrays import Mask, Matrix, Operator, Vector, column_norms, norm
from lecturelib._result import Result, Stop
from lecturelib.krylov.solvers import inner_lsqr
from lecturelib.nonlinear.covariance import with_covariance, with_sparse_covariance
from lecturelib.nonlinear.faults import Cause, Fault, listed
from lecturelib.nonlinear.model_noise import NOISE_MARGIN, rounding_noise
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.profile import SHORT, Profile, scatter, sizes
from lecturelib.nonlinear.subproblem import is_small

# Bates and Watts's limit: no use of a fit is changed by moving it this many standard errors.
RELATIVE_OFFSET = 1e-3
# At this cosine between r and a column, the gradient is no more than what convergence leaves of it.
_ZERO_COSINE = 1e-7
# A fit is exact only if ‖r‖ has fallen to this fraction of its first value. Noise alone may just be
# large.
_EXACT = 1e-3
# To fit exactly in the limit, an unknown must grow by about 1/ε. Far less is already suspicious.
_RUNAWAY = 1e6
# For a large J, LSQR finds the size of the step, for which the gradient need fall only this far.
_FORCING = 0.03
_MOST_LSQR_STEPS = 100

CONVERGED = "Converged: the Gauss-Newton step is negligible beside the standard errors."
_ROUGH_MINIMUM = (
    "Converged to within a fraction of a standard error. The fit can go no further, because the "
    "residual has a kink or noise of its own here, or the Jacobian is slightly inexact."
)


def tested_for_a_minimum(
    result: Result,
    problem: Problem,
    J: Operator,
    early: list[Vector],
    measured_noise: float,
    tol: float,
) -> Result:
    """`result`, as a success with its covariance or as a failure with its cause.

    `early` holds x0, and the first iterate if there was one.
    """
    x = result.x
    r = problem.residual(x)
    free = _not_held(problem, x, J, r)
    # An unknown whose bounds are equal was fixed on purpose.
    active = np.flatnonzero(~free & (problem.box is None or problem.box.lower < problem.box.upper))
    held = f" A bound is active for {listed(active, problem.names)}." if len(active) else ""

    # Differences measure the model's noise too, as a by-product of choosing their steps.
    model_noise = max([measured_noise, *(column.noise for column in problem.columns)])
    rounding = NOISE_MARGIN * rounding_noise(problem, early[0], x, J, r)
    noise = max(rounding, NOISE_MARGIN * model_noise)
    negligible = _negligible_effect(r, noise, tol, int(free.sum()))
    # There may be other exact fits, but there is no better one.
    is_exact = norm(r) <= min(noise, _EXACT * result.history["residual_norm"][0])
    is_exact = is_exact and bool(np.all(np.abs(x) <= _RUNAWAY * np.abs(early).max(axis=0)))

    message = _success_message(r, model_noise, tol, len(x))
    success = replace(result, stop=Stop.CONVERGED, message=message + held)
    is_settled = is_exact or not free.any()
    dense = dense_if_small(J)
    if dense is None:
        fault = None if is_settled else _fault_if_large(J, r, free, x, early[0], negligible)
        if not fault:
            return with_sparse_covariance(success, problem, J, r, free)
    else:
        profile = Profile(problem, x, dense, r, free, sizes(x, early[0], J, r), negligible, noise)
        fault = profile.wrong_jacobian()
        if not (fault or is_settled):
            if profile.linear_model_agrees():
                fault = profile.saddle()
            elif profile.is_rough_minimum():
                success = replace(success, message=_ROUGH_MINIMUM + held)
            else:
                fault = profile.fault(lambda: max(_rank(problem, point, free) for point in early))
            fault = fault or profile.too_noisy(model_noise, rounding)
        if not fault:
            return with_covariance(success, profile)

    message = fault.worded(problem.names)
    if _is_loose(tol, r, len(x)):
        message = f"tol = {tol:g} may have stopped the fit early: lower it. {message}"
    return replace(result, stop=Stop.STALLED, message=message)


def _not_held(problem: Problem, x: Vector, J: Operator, r: Vector) -> Mask:
    """The unknowns with no active bound. Only these need to be at a minimum."""
    if problem.box is None:
        return np.ones(len(x), bool)
    g = J.T @ r
    # A bound whose Lagrange multiplier is zero holds nothing, and x may slide off it for free.
    doubt = _ZERO_COSINE * column_norms(J)
    if problem.columns:  # Differences leave a small slope where the true one is zero.
        doubt += [c.error * c.h * norm(c.curvature) for c in problem.columns]
    is_zero = np.abs(g) <= doubt * norm(r)
    return ~problem.box.holds(x, np.where(is_zero, 0, g))


def _negligible_effect(r: Vector, noise: float, tol: float, n: int) -> float:
    """The largest ‖Jp‖ of a step that is not worth taking, or cannot be found."""
    of_no_use = RELATIVE_OFFSET * math.sqrt(n) * scatter(r)
    not_asked_for = tol * norm(r)
    # Removing ‖Jp‖ lowers ‖r‖² by ‖Jp‖², which noise can hide. Beyond a standard error it matters.
    hidden_by_noise = math.sqrt(2 * noise) * math.sqrt(norm(r))
    return max(of_no_use, not_asked_for, noise, min(hidden_by_noise, scatter(r)))


def _is_loose(tol: float, r: Vector, n: int) -> bool:
    """Whether the user has allowed the fit to stop a visible distance from the minimum."""
    return tol * norm(r) > RELATIVE_OFFSET * math.sqrt(n) * scatter(r)


def _success_message(r: Vector, model_noise: float, tol: float, n: int) -> str:
    if NOISE_MARGIN * model_noise > RELATIVE_OFFSET * scatter(r):
        return (
            f"Converged as far as the model's own noise, about {model_noise:.1g}, allows. "
            f"Compare that with the scatter of a residual, {scatter(r):.1g}."
        )
    if _is_loose(tol, r, n):
        return f"Converged to within tol = {tol:g}. A smaller tol would give more digits."
    return CONVERGED


def _fault_if_large(
    J: Operator, r: Vector, free: Mask, x: Vector, x0: Vector, negligible: float
) -> Fault | None:
    """The same test without a factorization, and so without the rank or a profile."""
    lengths = column_norms(J)
    if not lengths[free].all():
        return Fault(Cause.NO_EFFECT, np.flatnonzero(free & (lengths == 0)))
    units = free / np.where(free, lengths, 1)
    scaled = aslinearoperator(J) @ aslinearoperator(sparse.diags_array(units))
    small_gradient = _FORCING * norm(scaled.T @ r)
    z, _ = inner_lsqr(scaled, -r, small_gradient=small_gradient, max_iter=_MOST_LSQR_STEPS)
    p = units * z
    if norm(J @ p) > negligible:
        return Fault(Cause.STILL_FALLS, [int(np.abs(z).argmax())])
    far = np.abs(p) > SHORT * sizes(x, x0, J, r)
    return Fault(Cause.STILL_FALLS, np.flatnonzero(far)) if far.any() else None


def _rank(problem: Problem, x: Vector, free: Mask) -> int:
    J = dense_if_small(problem.jacobian(x))
    return 0 if J is None else problem.factorized(J, problem.residual(x), free).rank


def dense_if_small(J: Operator) -> Matrix | None:
    if isinstance(J, np.ndarray):
        return J
    return J @ np.eye(J.shape[1]) if is_small(J) else None
