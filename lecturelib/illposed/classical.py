"""The classical iterative regularization methods, stopped by the discrepancy principle."""

from typing import Literal

from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator
from lecturelib._bounds import Bounds
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib.illposed.discrepancy import ILL_POSED, Run, checked_q
from lecturelib.illposed.iterations import hanke_steps, irgn_steps, landweber_steps, newton_cg_steps
from lecturelib.nonlinear.problem import Function, Jacobian


@documented(ILL_POSED)
def landweber(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.5,
    omega: float | None = None,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 20_000,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y by Landweber's gradient descent, stopping at ‖r‖ ≤ τδ.

    Each step is p = −ωJᵀr, with r = F(x) − y. The theory is due to Hanke, Neubauer and Scherzer
    (1995).

    Parameters
    ----------
    omega : float, optional
        The step length ω > 0. The default is 1/‖J‖², with ‖J‖ taken at x0, and raised
        whenever a gradient shows that it has grown.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = landweber(p.F, add_noise(p.y, 0.01), p.starts[1], p.jac, delta=0.01)
    >>> result.success, p.error(result.x) < 0.05
    (True, True)
    """
    if omega is not None:
        omega = _inputs.number("omega", omega, above=0)
    run = Run(F, y, x0, jac, metric, bounds, "cgls", weights, sigma)
    steps = landweber_steps(run.problem, run.x0, run.region, omega)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Landweber", steps, delta, tau, None, how)


@documented(ILL_POSED)
def newton_cg(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.5,
    q: float | None = None,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y by truncated Newton-CG (Hanke, 1997), stopping at ‖r‖ ≤ τδ.

    Each step is the first CGLS iterate with ‖r + Jp‖ ≤ q‖r‖, where r = F(x) − y. If there is none,
    the run fails. It needs only products with J and Jᵀ.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = newton_cg(p.F, add_noise(p.y, 0.01), p.starts[1], p.jac, delta=0.01)
    >>> result.success, p.error(result.x) < 0.05
    (True, True)
    """
    run = Run(F, y, x0, jac, metric, bounds, "cgls", weights, sigma)
    q = checked_q(q, tau)
    steps = newton_cg_steps(run.problem, run.x0, run.region, q)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Truncated Newton-CG", steps, delta, tau, q, how)


@documented(ILL_POSED)
def irgn(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.5,
    q: float | None = None,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    subproblem: Literal["auto", "svd", "cgls"] = "auto",
    max_iter: int = 100,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y by iteratively regularized Gauss-Newton (Bakushinsky, 1992).

    With r = F(x) − y, each step minimizes ‖r + Jp‖² + λ‖x + p − x₀‖². λ starts at ‖J‖² and shrinks
    until ‖r‖ ≤ τδ. A step that would raise the true penalized misfit is halved.

    Parameters
    ----------
    q : float, optional
        λ shrinks by q² a step, with 0 < q < 1. The default is 1.1/τ, or (1 + 1/τ)/2 if τ ≤ 1.2.
    subproblem : {"auto", "svd", "cgls"}, optional
        How a step is found, as in `regularizing_tr`.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = irgn(p.F, add_noise(p.y, 0.01), p.starts[1], p.jac, delta=0.01)
    >>> result.success, p.error(result.x) < 0.05
    (True, True)
    """
    _inputs.choice("subproblem", subproblem, ("auto", "svd", "cgls"))
    run = Run(F, y, x0, jac, metric, bounds, subproblem, weights, sigma)
    q = checked_q(q, tau)
    steps = irgn_steps(run.problem, run.x0, run.region, q)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Iteratively regularized Gauss-Newton", steps, delta, tau, None, how)


@documented(ILL_POSED)
def regularizing_lm(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.5,
    q: float | None = None,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y by Hanke's Levenberg-Marquardt (1997), stopping at ‖r‖ ≤ τδ.

    With r = F(x) − y, each step solves (JᵀJ + λI)p = −Jᵀr with the λ for which ‖r + Jp‖ = q‖r‖. Far
    from a solution that λ may not exist, and nothing makes ‖r‖ fall. J may not be an operator.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = regularizing_lm(p.F, add_noise(p.y, 0.01), p.starts[1], p.jac, delta=0.01)
    >>> result.success, p.error(result.x) < 0.05
    (True, True)
    """
    run = Run(F, y, x0, jac, metric, bounds, "svd", weights, sigma)
    q = checked_q(q, tau)
    steps = hanke_steps(run.problem, run.x0, run.region, q)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Regularizing Levenberg-Marquardt", steps, delta, tau, q, how)
