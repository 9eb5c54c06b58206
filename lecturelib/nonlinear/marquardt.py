"""The Levenberg-Marquardt method."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm
from lecturelib._driver import Callback, Driving
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.nonlinear.approximate import CauchyModel, DoglegModel
from lecturelib.nonlinear.convergence import run_to_minimum
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Ball, ColumnScaled, Linearize, Region
from lecturelib.nonlinear.subproblem import damped_step
from lecturelib.nonlinear.trust_region import (
    StandardRadius,
    assess,
    first_radius,
    negligible,
    trust_region_steps,
)

_STEPS: dict[str, str | Linearize] = {
    "auto": "roomy",
    "exact": "svd",
    "cholesky": "cholesky",
    "cauchy": CauchyModel,
    "dogleg": DoglegModel,
    "steihaug": "cgls",
}


def classical_steps(problem: Problem, x: Vector, region: Region) -> Steps:
    """Marquardt's rule (1963): divide λ by 10 after a success, and multiply it after a failure."""
    r, lam = problem.residual(x), 0.0
    yield Step(x, norm(r))
    while not (model := region.at(problem, x, r)).flat:
        lam = lam / 10 or 1e-3 * model.scaled.jacobian_norm**2
        while True:
            trial = model.feasible(partial(damped_step, lam))
            r = problem.residual(new := problem.moved(x, trial.p))
            if (step := assess(model, trial, np.nan, r))["rho"] > 0:
                break
            if negligible(model, trial.p):
                return Stop.STALLED
            lam *= 10
        yield Step(x := new, norm(r), step)
    return Stop.STALLED


def levenberg_marquardt(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    bounds: object = None,
    step: str = "auto",
    update: str = "trust-region",
    scale: ArrayLike | str = "jacobian",
    sigma: float | None = None,
    tol: float = 1e-10,
    max_iter: int = 2000,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ by steps with (JᵀJ + λDᵀD)p = −Jᵀr, in the trust region ‖Dp‖ ≤ Δ.

    The method is Levenberg's (1944) and Marquardt's (1963), in the form of Moré (1978).

    Parameters
    ----------
    residual, x0
        A function from n unknowns to m residuals (model minus data), and the start. The residuals
        may be shaped like an image.
    jac
        A function that returns the m × n Jacobian, dense, sparse or as a LinearOperator; or
        "complex" for the complex step; or None for central differences.
    bounds
        (lower, upper), each a number or a vector. No point outside them is ever evaluated.
    step
        "exact" (by the SVD), "cholesky", "cauchy", "dogleg" or "steihaug". "auto" is exact
        unless the Jacobian is an operator or has more than about a thousand columns.
    update
        "trust-region", or "classical" to adjust λ by factors of ten.
    scale
        "jacobian" takes D from the lengths of J's columns, so that units do not matter.
        Otherwise, the typical size of each unknown, or 1 for no scaling.
    sigma
        The residuals' standard deviation, if it is known: 1 if you have divided each by its error
        bar. By default it is estimated from the fit.
    tol
        Stop when an undamped step changes every xⱼ by less than this fraction, or when rounding
        prevents progress. It is a success only if the gradient then vanishes.
    max_iter, overrun, keep_iterates, callback
        The iteration limit; how many iterations to record after the stop; whether to return
        every iterate; and a function to call with each `Step`.

    Returns
    -------
    Result
        With the `covariance` σ²(JᵀJ)⁻¹ and `standard_errors`. An unknown that a bound holds
        counts as fixed, with the error 0, and a row with zero weight is not counted as a datum.
        The history has `residual_norm`, `radius`, `step_norm`, `lam`, `rho`, `q` and `inner`.

    Examples
    --------
    >>> t, y = np.array([0, 1, 2, 3]), np.array([8.1, 3.9, 2.1, 0.9])
    >>> result = levenberg_marquardt(lambda x: x[0] * np.exp(-x[1] * t) - y, [1, 1])
    >>> result.x.round(2), result.standard_errors.round(2)
    (array([8.08, 0.71]), array([0.12, 0.02]))
    """
    problem = Problem(residual, None, jac)
    x = problem.start(x0, bounds)
    subproblem = _STEPS[_inputs.choice("step", step, _STEPS)]
    if _inputs.choice("update", update, ("trust-region", "classical")) == "classical":
        if step not in ("auto", "exact"):
            raise ValueError(f'update="classical" has no radius, so step={step!r} cannot apply.')
        steps = classical_steps(problem, x, Region("svd", _shape(scale, len(x))))
    else:
        region = Region(subproblem, _shape(scale, len(x)))
        rule = StandardRadius(first_radius(problem, x, region, None))
        steps = trust_region_steps(problem, x, rule, region, eta=1e-4, gamma=1 / 4)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run_to_minimum("Levenberg-Marquardt", steps, problem, x, tol, sigma, how)


def _shape(scale: ArrayLike | str, n: int) -> Ball:
    if isinstance(scale, str):
        _inputs.choice("scale", scale, ["jacobian"])
        return ColumnScaled()
    sizes = _inputs.vector("scale", scale, None if np.ndim(scale) == 0 else n, "unknown")
    if sizes.min() <= 0:
        raise ValueError("scale must be positive: it is the typical size of each unknown.")
    return Ball(np.ones(n) / sizes)
