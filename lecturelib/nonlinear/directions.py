"""Gauss-Newton and Newton's method: a direction, then a search along it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import Callback, Driving
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.solvers import inner_lsqr
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.convergence import Method, run_to_minimum
from lecturelib.nonlinear.line_search import Line, Search, armijo, full_step, wolfe
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Ball, Local, Metric, Region
from lecturelib.nonlinear.scaling import ColumnScaled
from lecturelib.nonlinear.subproblem import CGLSModel, Model, Trial, entries

Direction = Callable[[Local], Trial]
_SEARCHES: dict[str, Search] = {"armijo": armijo, "wolfe": wolfe, "full": full_step}
# Differences keep ten digits at best, and often one less.
_LEAST_DIFFERENCED_PIVOT = 1e-9


def line_search_steps(
    problem: Problem, x: Vector, region: Region, direction: Direction, search: Search
) -> Steps:
    """Linearize, find a direction p, and move to x + αp."""
    r = problem.residual(x)
    yield Step(x, norm(r))
    while True:
        model = region.at(problem, x, r)
        if model.flat:
            return Stop.STALLED
        trial = direction(model)
        line = Line(problem, x, r, trial.p, model.J @ trial.p)
        alpha = search(line)
        if alpha == 0:  # No step along p lowers ‖r‖ enough.
            return Stop.STALLED
        x = problem.moved(x, alpha * trial.p)
        r = problem.residual(x)
        row = {"alpha": alpha, "step_norm": alpha * norm(trial.p), "inner": trial.inner}
        yield Step(x, norm(r), row)


def _searching(
    problem: Problem, x: Vector, region: Region, direction: Direction, search: Search
) -> Method:
    def whole_step(model: Local) -> Step:
        trial = direction(model)
        new = problem.moved(model.x, trial.p)
        row = {"alpha": 1.0, "step_norm": norm(trial.p), "inner": trial.inner}
        return Step(new, norm(problem.residual(new)), row)

    steps = line_search_steps(problem, x, region, direction, search)
    return Method(steps, region, whole_step)


def _by_qr(problem: Problem, model: Model, _radius: float) -> Trial:
    # A pivot that is only the error of differences would send x far along a redundant direction.
    rtol = _LEAST_DIFFERENCED_PIVOT if problem.columns else None
    J = entries(model.J, 'Use step="lsqr".')
    p = PivotedQR(J, -model.r, rtol).solution()
    return Trial(p, 0, 0, norm(p))


def _by_lsqr(forcing: float, model: Model, _radius: float) -> Trial:
    p, inner = inner_lsqr(model.J, -model.r, small_gradient=forcing * norm(model.g))
    return Trial(p, 0, inner, norm(p))


def gauss_newton(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    bounds: object = None,
    line_search: str = "armijo",
    step: str = "qr",
    forcing: float = 1e-3,
    preconditioner: Operator | str | None = "columns",
    sigma: float | None = None,
    tol: float = 1e-10,
    max_iter: int = 500,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ by searching along the p that minimizes ‖r + Jp‖.

    `levenberg_marquardt` is the safer choice from a poor start.

    Parameters
    ----------
    residual : callable
        A function from n unknowns to m residuals (model minus data), as a vector or an image.
    x0 : array_like, shape (n,)
        The start.
    jac : callable or "complex", optional
        A function that returns the m × n Jacobian, dense, sparse or as a LinearOperator;
        or "complex" for the complex step. By default, central differences are used.
    bounds : tuple, optional
        (lower, upper), each a number or a vector. No point outside them is ever evaluated.
    line_search : {"armijo", "wolfe", "full"}, optional
        How α is chosen in x + αp: by halving until ‖r‖ falls enough; by also asking for a
        flatter slope; or as 1 wherever the model is defined.
    step : {"qr", "lsqr"}, optional
        How p is found: by pivoted QR, or by LSQR, which needs only products with J and Jᵀ.
    forcing : float, optional
        LSQR stops at ‖Jᵀ(r + Jp)‖ ≤ forcing·‖Jᵀr‖, in the preconditioned variables.
    preconditioner : "columns", matrix of shape (n, n) or None, optional
        For LSQR: "columns" scales the columns of J, unless it is an operator. A matrix must be
        positive definite, and should resemble JᵀJ.
    sigma : float, optional
        The residuals' standard deviation, if it is known: 1 if you have divided each by its error
        bar. By default it is estimated from the fit.
    tol : float, optional
        Stop when a whole step, neither damped nor shortened, has ‖Jp‖ ≤ tol·‖r‖. The fit also
        stops when it can gain no more. Either stop is a success only if x is then a minimum.
    max_iter : int, optional
        The iteration limit.
    overrun : int, optional
        How many more iterations to record after `tol` is met. They do not change `x`.
    keep_iterates : bool, optional
        Whether to return every iterate, in `iterates`.
    callback : callable, optional
        Called with the `Step` of the start and of each iterate. It may raise StopIteration.

    Returns
    -------
    Result
        The solution `x`, with `success` and a `message`: a fit that fails does not raise. At a
        minimum where J has full rank, and is small enough to factorize, it has the `covariance`
        σ²(JᵀJ)⁻¹ and `standard_errors`, if m > n or `sigma` is given.
        An unknown that a bound holds has the error 0, and a row with zero weight is no datum.
        The history has `residual_norm`, `alpha`, `step_norm` and the `inner` steps of LSQR.

    Raises
    ------
    ValueError
        If an option is out of range, x0 is outside the bounds, or the residual or
        the Jacobian has the wrong shape or is not finite at x0.
    TypeError
        If an argument has the wrong type, "complex" is given a model that drops imaginary parts,
        or step="qr" is given a LinearOperator.

    Examples
    --------
    >>> gauss_newton(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]).x.round(6)
    array([1., 1.])
    """
    problem = Problem(residual, None, jac)
    forcing = _inputs.number("forcing", forcing, above=0, below=1)
    x = problem.start(x0, bounds)
    shape = Ball()
    solve: Callable[[Model, float], Trial] = partial(_by_qr, problem)
    if _inputs.choice("step", step, ("qr", "lsqr")) == "lsqr":
        solve = partial(_by_lsqr, forcing)
        if isinstance(preconditioner, str):
            _inputs.choice("preconditioner", preconditioner, ["columns"])
            shape = ColumnScaled()
        elif preconditioner is not None:
            shape = Metric(preconditioner, len(x), "preconditioner")
    search = _SEARCHES[_inputs.choice("line_search", line_search, _SEARCHES)]
    region = Region(CGLSModel, shape)  # a model that factorizes nothing, since `solve` finds p
    method = _searching(problem, x, region, lambda model: model.feasible(solve), search)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run_to_minimum("Gauss-Newton", method, problem, x, tol, sigma, how)


def newton(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    line_search: str = "armijo",
    sigma: float | None = None,
    tol: float = 1e-10,
    max_iter: int = 500,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ with the whole Hessian, (JᵀJ + Σ rᵢ∇²rᵢ)p = −Jᵀr, to compare rates with.

    The sum comes from differences of the Jacobian. Where the Hessian is not positive definite,
    the step is Gauss-Newton's.

    Parameters
    ----------
    residual : callable
        A function from n unknowns to m residuals (model minus data), as a vector or an image.
    x0 : array_like, shape (n,)
        The start.
    jac : callable or "complex", optional
        A function that returns the m × n Jacobian, dense or sparse;
        or "complex" for the complex step. By default, central differences are used.
    line_search : {"armijo", "wolfe", "full"}, optional
        How α is chosen in x + αp: by halving until ‖r‖ falls enough; by also asking for a
        flatter slope; or as 1 wherever the model is defined.
    sigma : float, optional
        The residuals' standard deviation, if it is known: 1 if you have divided each by its error
        bar. By default it is estimated from the fit.
    tol : float, optional
        Stop when a whole step, neither damped nor shortened, has ‖Jp‖ ≤ tol·‖r‖. The fit also
        stops when it can gain no more. Either stop is a success only if x is then a minimum.
    max_iter : int, optional
        The iteration limit.
    overrun : int, optional
        How many more iterations to record after `tol` is met. They do not change `x`.
    keep_iterates : bool, optional
        Whether to return every iterate, in `iterates`.
    callback : callable, optional
        Called with the `Step` of the start and of each iterate. It may raise StopIteration.

    Returns
    -------
    Result
        The solution `x`, with `success` and a `message`: a fit that fails does not raise. At a
        minimum where J has full rank, and is small enough to factorize, it has the `covariance`
        σ²(JᵀJ)⁻¹ and `standard_errors`, if m > n or `sigma` is given.
        The history has `residual_norm`, `alpha`, `step_norm` and `inner`, which is 0.

    Raises
    ------
    ValueError
        If an option is out of range, x0 is not a finite vector, or the residual or
        the Jacobian has the wrong shape or is not finite at x0.
    TypeError
        If an argument has the wrong type, "complex" is given a model that drops imaginary parts,
        or `jac` returns a LinearOperator.

    Examples
    --------
    >>> newton(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]).x.round(6)
    array([1., 1.])
    """
    problem = Problem(residual, None, jac)
    x = problem.start(x0)

    def direction(model: Local) -> Trial:
        J = entries(model.J, 'Use gauss_newton with step="lsqr".').copy()
        r = model.r
        # With r held fixed, the derivative of Jᵀr is S = Σ rᵢ∇²rᵢ.
        gradient = Problem(lambda z: problem.jacobian(z).T @ r)
        S = gradient.jacobian(model.x)
        hessian = J.T @ J + (S + S.T) / 2  # Differences leave S not quite symmetric.
        try:
            p = -linalg.cho_solve(linalg.cho_factor(hessian), J.T @ r)
        except np.linalg.LinAlgError:
            p = _by_qr(problem, CGLSModel(J, r), np.inf).p
        model.J = J  # The user's buffer may have been overwritten meanwhile.
        return Trial(p, 0, 0, norm(p))

    search = _SEARCHES[_inputs.choice("line_search", line_search, _SEARCHES)]
    method = _searching(problem, x, Region(CGLSModel), direction, search)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run_to_minimum("Newton", method, problem, x, tol, sigma, how)
