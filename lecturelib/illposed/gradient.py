"""Methods for problems whose residual is not zero at the solution. They watch the gradient."""

from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator
from lecturelib._bounds import Bounds
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib.illposed.discrepancy import ILL_POSED, Run
from lecturelib.illposed.elliptical import (
    EllipticalModel,
    GradientModel,
    GradientRadius,
    KrylovModel,
)
from lecturelib.nonlinear.problem import Function, Jacobian
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.subproblem import SVDModel, linearize
from lecturelib.nonlinear.trust_region import trust_region_steps

_BY_GRADIENT = """
Parameters
----------
tau : float, optional
    τ > 0. τ = 1 allows for the worst noise of norm δ. The default suits white noise, most of
    which Jᵀ removes.
q : float, optional
    The fraction of the gradient, ‖JᵀJp + g‖/‖g‖, that a step should leave: 0 < q < 1.

Returns
-------
Result
    As from `regularizing_tr`. The history also has `gradient_norm` and `jacobian_norm`.
"""


@documented(ILL_POSED, _BY_GRADIENT)
def elliptical_tr(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 0.1,
    q: float = 0.8,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    subproblem: Literal["auto", "svd", "cgls"] = "auto",
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖F(x) − y‖ for an ill-posed F that cannot fit even the exact data.

    With r = F(x) − y, g = Jᵀr and B = JᵀJ, each step minimizes ‖r + Jp‖ over p = B^½z with
    ‖z‖ ≤ μ‖B^½g‖. μ is steered so that ‖Bp + g‖/‖g‖ stays near q (Bellavia and Riccietti, 2018).
    The run stops at ‖g‖ ≤ τ‖J‖δ.

    Parameters
    ----------
    subproblem : {"auto", "svd", "cgls"}, optional
        "cgls" works in a Krylov space, and needs only products with J and Jᵀ. "auto" takes the SVD
        for a dense J up to about 256 × 256, and "cgls" otherwise.

    Examples
    --------
    Two readings of x², 3 and 5, that no x can both fit:

    >>> result = elliptical_tr(lambda x: [x[0] ** 2, x[0] ** 2], [3, 5], [1], delta=0.01)
    >>> result.x.round(2), round(result.residual_norm, 2), result.success
    (array([2.]), 1.41, True)
    """
    run = Run(F, y, x0, jac, metric, bounds, EllipticalModel, weights, sigma)
    _inputs.choice("subproblem", subproblem, ("auto", "svd", "cgls"))
    if subproblem != "svd":
        run.problem.residual(run.x0)  # F is checked before its Jacobian.
        J = run.problem.jacobian(run.x0)
        if linearize(J, subproblem) is not SVDModel:
            run.region = Region(partial(KrylovModel, EllipticalModel), run.region.shape)
    q = _inputs.number("q", q, above=0, below=1)
    rule = GradientRadius(q, elliptical=True)
    steps = trust_region_steps(run.problem, run.x0, rule, run.region)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_small_gradient("Elliptical trust region", steps, delta, tau, how)


@documented(ILL_POSED, _BY_GRADIENT)
def inexact_lm(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 0.1,
    q: float = 0.8,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖F(x) − y‖ for a large ill-posed F that cannot fit even the exact data.

    With r = F(x) − y and g = Jᵀr, each step solves (JᵀJ + λI)p = −g in a small Krylov space, with
    ‖p‖ ≤ μ‖g‖. μ is steered so that ‖JᵀJp + g‖/‖g‖ stays near q. The run stops at ‖g‖ ≤ τ‖J‖δ. It
    needs only products with J and Jᵀ.

    Examples
    --------
    Two readings of x², 3 and 5, that no x can both fit:

    >>> result = inexact_lm(lambda x: [x[0] ** 2, x[0] ** 2], [3, 5], [1], delta=0.01)
    >>> result.x.round(2), round(result.residual_norm, 2), result.success
    (array([2.]), 1.41, True)
    """
    run = Run(F, y, x0, jac, metric, bounds, partial(KrylovModel, GradientModel), weights, sigma)
    q = _inputs.number("q", q, above=0, below=1)
    rule = GradientRadius(q, elliptical=False)
    steps = trust_region_steps(run.problem, run.x0, rule, run.region)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_small_gradient("Inexact Levenberg-Marquardt", steps, delta, tau, how)
