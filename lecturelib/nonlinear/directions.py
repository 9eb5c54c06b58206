"""Gauss-Newton and Newton's method: a direction, then a search along it."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._bounds import Bounds
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.solvers import inner_lsqr
from lecturelib.nonlinear.convergence import FIT, Method, fitting_problem, run_to_minimum
from lecturelib.nonlinear.integration import again_if_too_loose
from lecturelib.nonlinear.line_search import Line, Search, armijo, full_step, wolfe
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Ball, Local, Metric, Region
from lecturelib.nonlinear.scaling import ColumnScaled
from lecturelib.nonlinear.subproblem import CGLSModel, Model, Trial, entries, is_small

Direction = Callable[[Local], Trial]
LineSearch = Literal["armijo", "wolfe", "full"]
_SEARCHES: dict[str, Search] = {"armijo": armijo, "wolfe": wolfe, "full": full_step}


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


def _searching(problem: Problem, region: Region, direction: Direction, search: Search) -> Method:
    def whole_step(model: Local) -> Step:
        trial = direction(model)
        new = problem.moved(model.x, trial.p)
        row = {"alpha": 1.0, "step_norm": norm(trial.p), "inner": trial.inner}
        return Step(new, norm(problem.residual(new)), row)

    steps_from = partial(
        line_search_steps, problem, region=region, direction=direction, search=search
    )
    return Method(steps_from, region, whole_step)


def _by_qr(problem: Problem, model: Model, _radius: float) -> Trial:
    # A pivot that is only the error of differences would send x far along a redundant direction.
    p = problem.factorized(entries(model.J, 'Use subproblem="cgls".'), -model.r).solution()
    return Trial(p, 0, 0, norm(p))


def _by_lsqr(forcing: float, model: Model, _radius: float) -> Trial:
    p, inner = inner_lsqr(model.J, -model.r, small_gradient=forcing * norm(model.g))
    return Trial(p, 0, inner, norm(p))


@again_if_too_loose
@documented(FIT)
def gauss_newton(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    bounds: Bounds | None = None,
    line_search: LineSearch = "armijo",
    subproblem: Literal["auto", "qr", "cgls"] = "qr",
    forcing: float = 1e-3,
    preconditioner: Operator | Literal["columns"] | None = "columns",
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int = 500,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ by searching along the p that minimizes ‖r + Jp‖.

    `levenberg_marquardt` is the safer choice from a poor initial guess.

    Parameters
    ----------
    forcing : float, optional
        LSQR stops at ‖Jᵀ(r + Jp)‖ ≤ forcing·‖Jᵀr‖, in the preconditioned variables.
    preconditioner : "columns", matrix of shape (n, n) or None, optional
        For LSQR: "columns" scales the columns of J, unless it is an operator. A matrix must be
        positive definite, and should resemble JᵀJ.
    subproblem : {"auto", "qr", "cgls"}, optional
        How p is found: by pivoted QR, or by CGLS in the form of LSQR, which needs only products
        with J and Jᵀ. The default is "qr". So is "auto", but it is "cgls" for an operator or a
        sparse J with mn > 10⁶.

    Notes
    -----
    Convergence is quadratic if the residual is zero at the solution, and otherwise linear, at a
    rate of about ‖(JᵀJ)⁻¹ Σ rᵢ∇²rᵢ‖. The test of convergence is that of `levenberg_marquardt`. See
    lesson 09.

    References
    ----------
    J. Nocedal and S. J. Wright (2006), Numerical Optimization, second edition, Springer.

    Examples
    --------
    >>> gauss_newton(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]).x.round(6)
    array([1., 1.])
    """
    problem = fitting_problem(residual, jac, weights, sigma)
    forcing = _inputs.number("forcing", forcing, above=0, below=1)
    x = problem.start(x0, bounds)
    shape = Ball()
    solve: Callable[[Model, float], Trial] = partial(_by_qr, problem)
    name = _inputs.choice("subproblem", subproblem, ("auto", "qr", "cgls"))
    if name == "auto":
        J = problem.jacobian(x)
        name = "qr" if is_small(J) and not _inputs.is_operator(J) else "cgls"
    if name == "cgls":
        solve = partial(_by_lsqr, forcing)
        if isinstance(preconditioner, str):
            _inputs.choice("preconditioner", preconditioner, ["columns"])
            shape = ColumnScaled()
        elif preconditioner is not None:
            shape = Metric(preconditioner, len(x), "preconditioner")
    search = _SEARCHES[_inputs.choice("line_search", line_search, _SEARCHES)]
    region = Region(CGLSModel, shape)  # a model that factorizes nothing, since `solve` finds p
    method = _searching(problem, region, lambda model: model.feasible(solve), search)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return problem.if_accurate(run_to_minimum("Gauss-Newton", method, problem, x, tol, how), x)


@again_if_too_loose
@documented(FIT)
def newton(
    residual: Function,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    line_search: LineSearch = "armijo",
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int = 500,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖r(x)‖ with the whole Hessian, (JᵀJ + Σ rᵢ∇²rᵢ)p = −Jᵀr, to compare rates with.

    The sum comes from differences of the Jacobian. Where the Hessian is not positive definite,
    the step is Gauss-Newton's.

    Examples
    --------
    >>> newton(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]).x.round(6)
    array([1., 1.])
    """
    problem = fitting_problem(residual, jac, weights, sigma)
    problem.use_central_differences()  # since J is differenced again
    x = problem.start(x0)

    def direction(model: Local) -> Trial:
        J = entries(model.J, 'Use gauss_newton with subproblem="cgls".').copy()
        r = model.r
        # With r held fixed, the derivative of Jᵀr is S = Σ rᵢ∇²rᵢ.
        gradient = Problem(lambda z: problem.jacobian(z).T @ r)
        S = entries(gradient.jacobian(model.x))
        hessian = J.T @ J + (S + S.T) / 2  # Differences leave S not quite symmetric.
        try:
            p = -linalg.cho_solve(linalg.cho_factor(hessian), J.T @ r)
        except np.linalg.LinAlgError:
            p = _by_qr(problem, CGLSModel(J, r), np.inf).p
        model.J = J  # The user's buffer may have been overwritten meanwhile.
        return Trial(p, 0, 0, norm(p))

    search = _SEARCHES[_inputs.choice("line_search", line_search, _SEARCHES)]
    method = _searching(problem, Region(CGLSModel), direction, search)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return problem.if_accurate(run_to_minimum("Newton", method, problem, x, tol, how), x)
