"""Trust-region methods stopped by the discrepancy principle."""

from typing import Literal

from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator
from lecturelib._bounds import Bounds
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib.illposed.discrepancy import ILL_POSED, Run, checked_q
from lecturelib.illposed.radius import checked_rule
from lecturelib.nonlinear.problem import Function, Jacobian
from lecturelib.nonlinear.subproblem import SUBPROBLEMS, Subproblem
from lecturelib.nonlinear.trust_region import (
    RadiusRule,
    StandardRadius,
    first_radius,
    trust_region_steps,
)


@documented(ILL_POSED)
def regularizing_tr(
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
    subproblem: Subproblem = "auto",
    radius_rule: Literal["practical", "theoretical"] | RadiusRule = "practical",
    mu0: float | None = None,
    eta: float = 1 / 4,
    gamma: float = 1 / 6,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y by the regularizing trust region, stopping at ‖r‖ ≤ τδ.

    With r = F(x) − y, each step minimizes ‖r + Jp‖ over ‖p‖ ≤ Δ, with Δ small enough that ‖r + Jp‖
    stays near q‖r‖.

    Parameters
    ----------
    radius_rule : str or object, optional
        "practical" for Δ = μ‖r‖ with adaptive μ; "theoretical" for Δ = (1 − q)‖g‖/‖JᵀJ‖, with
        g = Jᵀr. Or a rule of your own: an object whose `radius(model)` returns Δ from `model.r`,
        `model.J` and `model.g`, and whose `update(step)` is given each accepted step's `radius`,
        `step_norm`, `lam`, `rho`, `q` and `inner` in a dict.
    mu0 : float, optional
        The practical rule's first μ. The default is 0.1, times the power of 1000 that suits the
        units of x and y. A change of units by any other factor changes the path.
    eta : float, optional
        A step is accepted if ρ ≥ η, where ρ is the actual fall in ‖r‖² over the predicted one.
    gamma : float, optional
        The factor by which Δ shrinks after a rejected step.

    Notes
    -----
    A radius Δ ≤ (1 − q)‖g‖/‖JᵀJ‖ ensures the q-condition, ‖r + Jp‖ ≥ q‖r‖. That keeps the region
    active, and under the tangential cone condition the error falls up to the stopping index. See
    lesson 12.

    References
    ----------
    S. Bellavia, B. Morini and E. Riccietti (2016), "On an adaptive regularization for ill-posed
    nonlinear systems and its trust-region implementation", Computational Optimization and
    Applications 64.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> y = add_noise(p.y, delta=0.01, seed=0)
    >>> result = regularizing_tr(p.F, y, p.starts[0], p.jac, delta=0.01)
    >>> result.success, p.error(result.x) < 0.01
    (True, True)
    """
    q = checked_q(q, tau)
    if mu0 is not None:
        mu0 = _inputs.number("mu0", mu0, above=0)
    _inputs.choice("subproblem", subproblem, SUBPROBLEMS)
    run = Run(F, y, x0, jac, metric, bounds, subproblem, weights, sigma)
    rule = checked_rule(radius_rule, q, mu0)
    eta = _inputs.number("eta", eta, above=0, below=1)
    gamma = _inputs.number("gamma", gamma, above=0, below=1)
    steps = trust_region_steps(run.problem, run.x0, rule, run.region, eta, gamma)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Regularizing trust region", steps, delta, tau, q, how)


@documented(ILL_POSED)
def standard_tr(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.5,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    subproblem: Subproblem = "auto",
    radius0: float | None = None,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """The textbook trust region with the stopping rule ‖r‖ ≤ τδ, to compare `regularizing_tr` with.

    With r = F(x) − y, each step minimizes ‖r + Jp‖ over ‖p‖ ≤ Δ. Let ρ be the actual fall in ‖r‖²
    over the predicted one. A step with ρ < 1/4 is rejected, and Δ shrinks. After a step to the
    boundary with ρ > 3/4, Δ doubles.

    Parameters
    ----------
    radius0 : float, optional
        The first Δ. The default is the length of `x0`, or 1 if that is zero or negligible, as in
        SciPy. So the result depends on the origin of x and, from x0 = 0, on its unit.

    Examples
    --------
    >>> result = standard_tr(lambda x: x**2, [4], [1], delta=0.001)
    >>> result.x.round(2), result.success
    (array([2.]), True)
    """
    _inputs.choice("subproblem", subproblem, SUBPROBLEMS)
    run = Run(F, y, x0, jac, metric, bounds, subproblem, weights, sigma)
    if radius0 is None:
        radius0 = first_radius(run.problem, run.x0, run.region, fallback=1)
    rule = StandardRadius(_inputs.number("radius0", radius0, above=0))
    steps = trust_region_steps(run.problem, run.x0, rule, run.region)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    return run.to_noise_level("Standard trust region", steps, delta, tau, None, how)
