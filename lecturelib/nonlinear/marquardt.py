"""The Levenberg-Marquardt method.

This module chooses the steps. `convergence` says when they stop, and `optimality` whether that is a
success. A STALLED from the steps here is therefore not yet a failure: it also happens at a minimum.
"""

from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import EPS, Operator, Vector, norm
from lecturelib._bounds import Bounds
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.nonlinear.approximate import CauchyModel, DoglegModel
from lecturelib.nonlinear.convergence import FIT, Method, fitting_problem, run_to_minimum
from lecturelib.nonlinear.integration import again_if_too_loose
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Ball, Linearize, Local, Metric, Region
from lecturelib.nonlinear.scaling import ColumnScaled, RangeScaled
from lecturelib.nonlinear.subproblem import Subproblem, SVDModel, Trial, damped_step
from lecturelib.nonlinear.trust_region import (
    GOOD_RHO,
    Outcome,
    StandardRadius,
    assess,
    first_radius,
    negligible,
    ratio,
    straight,
    trust_region_steps,
)

_SUBPROBLEMS: dict[str, str | Linearize] = {
    "auto": "prefer svd",
    "svd": "svd",
    "cholesky": "cholesky",
    "cauchy": CauchyModel,
    "dogleg": DoglegModel,
    "cgls": "cgls",
}
# The correction is the second term of a series, and means nothing unless it is the smaller.
LONGEST_CORRECTION = 3 / 4
# No correction saves a trial point whose residual has grown by this factor, or overflowed.
_HOPELESS = 1 / EPS
# Finding an unknown's linear range takes a few residuals, which is too many for a large problem.
_MOST_PROBED = 100
# η: a step that has been paid for is kept if it gains almost anything (Moré, 1978).
ETA = 1e-4
# γ: after a step is rejected, try this fraction of its length.
GAMMA = 1 / 4
# The first λ, in units of ‖J‖². It damps only the directions with σ below about ‖J‖/30.
FIRST_DAMPING = 1e-3


def classical_steps(problem: Problem, x: Vector, region: Region) -> Steps:
    """Marquardt's rule (1963): divide λ by 10 after a success, multiply it after a failure."""
    r = problem.residual(x)
    yield Step(x, norm(r))
    lam = 0.0
    while True:
        model = region.at(problem, x, r)
        if model.flat:
            return Stop.STALLED
        if lam == 0:
            lam = FIRST_DAMPING * model.scaled.jacobian_norm**2
        while True:
            trial = model.feasible(partial(damped_step, lam))
            new_x, new_r, row = straight(problem, model, trial, radius=np.nan)
            if row["rho"] > 0:  # The residual has fallen.
                break
            if negligible(model, trial.p):
                return Stop.STALLED
            lam *= 10
        lam /= 10
        x, r = new_x, new_r
        yield Step(x, norm(r), row)


def geodesic_step(problem: Problem, model: Local, trial: Trial, radius: float) -> Outcome:
    """Try x + p. If it disappoints, try x + p + a, where a cancels what the model missed."""
    first = straight(problem, model, trial, radius)
    _, r, row = first
    if row["rho"] > GOOD_RHO or not can_correct(model, r):
        return first
    missed = r - model.r - model.J @ trial.p
    a = model.correction(trial.lam, missed)
    if a.length > LONGEST_CORRECTION * trial.length:
        return first
    expected_r = r + model.J @ a.p
    t = best_step_length(model, trial, expected_r)
    corrected = problem.moved(model.x, t * trial.p + t**2 * a.p)
    corrected_r = problem.residual(corrected)
    if norm(corrected_r) >= norm(r):
        return first
    return corrected, corrected_r, assess(model, trial, radius, corrected_r)


def best_step_length(model: Local, trial: Trial, expected_r: Vector) -> float:
    """How far to go along a Gauss-Newton step, which overshoots if the residual is large.

    The step lowers ‖r‖² in proportion to 2t − (2 − ρ)t², which is greatest at t = 1/(2 − ρ).
    """
    if trial.lam > 0:
        return 1
    rho = ratio(model.r, model.J @ trial.p, expected_r)
    return 1 / (2 - rho) if 0 < rho < 1 else 1


def can_correct(model: Local, r: Vector) -> bool:
    """Only an SVD solves again for nothing, and only a finite residual tells of the curve."""
    return isinstance(model.scaled, SVDModel) and norm(r) < _HOPELESS * norm(model.r)


@again_if_too_loose
@documented(FIT)
def levenberg_marquardt(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    bounds: Bounds | None = None,
    subproblem: Subproblem | Literal["cauchy", "dogleg"] = "auto",
    metric: Operator | None = None,
    update: Literal["trust-region", "classical"] = "trust-region",
    bend: bool = True,
    scale: ArrayLike | Literal["jacobian"] = "jacobian",
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int = 2000,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ by steps with (JᵀJ + λDᵀD)p = −Jᵀr, in the trust region ‖Dp‖ ≤ Δ.

    Parameters
    ----------
    update : {"trust-region", "classical"}, optional
        "classical" adjusts λ by factors of ten, with exact steps and no acceleration.
    bend : bool, optional
        Whether to use geodesic acceleration: to correct a disappointing exact step for the
        curvature that its trial point showed, at the cost of one more residual. False is the
        textbook method.
    scale : "jacobian", float or array_like of shape (n,), optional
        "jacobian" takes D from the lengths of J's columns and, up to 100 unknowns, from how far
        each can move before the residual stops being linear in it. That makes up for the units of
        x, unless J is an operator. Otherwise, the typical size of each unknown, or 1 for D = I.
    subproblem : {"auto", "svd", "cholesky", "cgls", "cauchy", "dogleg"}, optional
        How each step is found. "svd" and "cholesky" give the exact step, and "cgls" Steihaug's.
        "auto" is "svd", but "cgls" for an operator, a sparse J with mn > 10⁵, or a large dense J
        with more than 1000 columns.

    Notes
    -----
    A step is accepted if ρ, the actual fall in ‖r‖² over the predicted one, is positive, and ρ also
    steers the radius. Near a minimum the region becomes inactive, and the method is Gauss-Newton.
    It has converged when that step is negligible beside the standard errors, which is Bates and
    Watts's relative offset. Once the noise in ‖r‖ hides the reduction, whole Gauss-Newton steps are
    taken for as long as ‖Jp‖ falls. In those steps `rho` is noise, and ‖r‖ may rise by as much as
    its own noise. An exact fit is followed to rounding, whatever `tol` is.

    Dⱼ is the greatest length so far of column j of J, as Moré proposed. A tiny amplitude would then
    allow a huge step in its rate. So Dⱼ is also at least ‖r‖ over the distance in which r is linear
    in xⱼ at `x0`.

    An unknown that a step would carry across its bound is fixed there, and the others are solved
    for again. A damped step stops just short of a bound, because an amplitude of exactly zero would
    remove its term, and the derivatives that lead back. See lesson 10.

    References
    ----------
    K. Levenberg (1944), Quarterly of Applied Mathematics 2; D. W. Marquardt (1963), SIAM Journal on
    Applied Mathematics 11.

    J. J. Moré (1978), "The Levenberg-Marquardt algorithm: implementation and theory", in Numerical
    Analysis, Springer.

    D. M. Bates and D. G. Watts (1981), "A relative offset orthogonality convergence criterion for
    nonlinear least squares", Technometrics 23.

    M. K. Transtrum and J. P. Sethna (2012), "Improvements to the Levenberg-Marquardt algorithm for
    nonlinear least-squares minimization", arXiv.

    Examples
    --------
    >>> t, y = np.array([0, 1, 2, 3]), np.array([8.1, 3.9, 2.1, 0.9])
    >>> result = levenberg_marquardt(lambda x: x[0] * np.exp(-x[1] * t) - y, [1, 1])
    >>> result.x.round(2), result.standard_errors.round(2)
    (array([8.08, 0.71]), array([0.12, 0.02]))
    """
    problem = fitting_problem(residual, jac, weights, sigma)
    x = problem.start(x0, bounds)
    name = _inputs.choice("subproblem", subproblem, _SUBPROBLEMS)
    classical = _inputs.choice("update", update, ("trust-region", "classical")) == "classical"
    if classical and name not in ("auto", "svd"):
        raise ValueError(f'update="classical" has no radius, so {name!r} steps cannot apply.')
    if not isinstance(bend, bool | np.bool_):
        raise TypeError(f"bend must be True or False, not {bend!r:.60}.")
    shape = _shape(scale, metric, len(x))
    how = Driving(max_iter, overrun, keep_iterates, callback)
    result = minimize(problem, x, tol, how, shape, "svd" if classical else name, classical, bend)
    return problem.if_accurate(result, x)


def minimize(
    problem: Problem,
    x: Vector,
    tol: float | None,
    how: Driving,
    shape: Ball | None = None,
    subproblem: str = "auto",
    classical: bool = False,
    bend: bool = True,
) -> Result:
    """`levenberg_marquardt`, once its input has been checked."""
    shape = shape or _shape("jacobian", None, len(x))
    region = Region(_SUBPROBLEMS[subproblem], shape, well_posed=True)
    radius = starting_radius(problem, x, region)
    rule = StandardRadius(radius)

    def steps_from(x: Vector) -> Steps:
        if classical:
            return classical_steps(problem, x, region)
        attempt = geodesic_step if bend else straight
        return trust_region_steps(problem, x, rule, region, ETA, GAMMA, attempt)

    def whole_step(model: Local) -> Step | None:
        """The Gauss-Newton step, with no ratio test, or None if it is too long to trust."""
        # The radius may have collapsed in the noise, but some limit must keep out wild points.
        limit = max(radius, rule.current)
        trial = model.step(limit)
        if trial.lam != 0:
            return None
        recorded_radius = np.nan if classical else limit
        new_x, new_r, row = straight(problem, model, trial, recorded_radius)
        return Step(new_x, norm(new_r), row)

    method = Method(steps_from, region, whole_step)
    return run_to_minimum("Levenberg-Marquardt", method, problem, x, tol, how)


def starting_radius(problem: Problem, x: Vector, region: Region) -> float:
    region.at(problem, x, problem.residual(x))  # This gives the shape its first D.
    if isinstance(region.shape, RangeScaled) and region.shape.first_radius:
        return region.shape.first_radius
    return first_radius(problem, x, region, None)


def _shape(scale: ArrayLike | str, metric: Operator | None, n: int) -> Ball:
    if metric is not None:
        if not isinstance(scale, str):
            raise ValueError("scale and metric are two ways to shape the region. Give only one.")
        return Metric(metric, n)
    if isinstance(scale, str):
        _inputs.choice("scale", scale, ["jacobian"])
        return RangeScaled() if n <= _MOST_PROBED else ColumnScaled()
    entries_needed = None if np.ndim(scale) == 0 else n  # One number serves for all.
    sizes = _inputs.vector("scale", scale, entries_needed, "unknown")
    if sizes.min() <= 0:
        raise ValueError("scale must be positive: it is the typical size of each unknown.")
    return Ball(np.ones(n) / sizes)
