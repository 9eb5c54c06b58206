"""The steps of the classical methods. None has a ratio test, and none is sure to lower ‖r‖."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np
from scipy.optimize import brentq

from lecturelib._arrays import EPS, Vector, norm
from lecturelib._result import Step, Steps, Stop
from lecturelib.illposed.path import MOST_CGLS_STEPS
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Local, Region
from lecturelib.nonlinear.subproblem import Model, SVDModel, Trial, damped_step
from lecturelib.nonlinear.trust_region import assess

# A step that is this small a fraction of ‖x − x₀‖ has found the minimum for its λ.
SETTLED = 1e-3


def landweber_steps(problem: Problem, x: Vector, region: Region, omega: float | None) -> Steps:
    """Gradient descent on ½‖r‖², with the step length ω, which is 1/‖J‖² by default."""
    r = problem.residual(x)
    yield Step(x, norm(r))
    J_norm = 0.0
    while True:
        model = region.at(problem, x, r)
        if model.flat:  # no direction is downhill
            return Stop.STALLED
        # ‖J‖ is costly. Find it once, and raise it whenever gain = ‖Jg‖/‖g‖ exceeds it.
        J_norm = max(J_norm or model.scaled.jacobian_norm, model.scaled.gain)
        step_length = omega or 1 / J_norm**2
        trial = model.feasible(partial(gradient_step, step_length))
        step = advance(problem, model, trial)
        if step is None:
            return Stop.STALLED
        x = step.x
        r = problem.residual(x)
        yield step


def gradient_step(omega: float, model: Model, _radius: float) -> Trial:
    """p = −ωg."""
    return Trial(-omega * model.g, lam=np.nan, inner=0, length=omega * norm(model.g))


def newton_cg_steps(problem: Problem, x: Vector, region: Region, q: float) -> Steps:
    """Gauss-Newton, with CGLS stopped as soon as ‖r + Jp‖ ≤ q‖r‖."""
    r = problem.residual(x)
    yield Step(x, norm(r))
    while True:
        model = region.at(problem, x, r)
        if model.flat:
            return Stop.STALLED
        trial = model.feasible(partial(cg_step, q * norm(r)))
        if np.isnan(trial.lam):
            return Stop.NO_LAMBDA
        step = advance(problem, model, trial)
        if step is None:
            return Stop.STALLED
        x = step.x
        r = problem.residual(x)
        yield step


def cg_step(level: float, model: Model, _radius: float) -> Trial:
    """The first CGLS iterate with ‖r + Jp‖ ≤ level. If there is none, λ is NaN."""
    # Exact arithmetic would need p = 0 and n steps. We allow as many again for rounding.
    n = len(model.g)
    limit = min(2 * (n + 1), MOST_CGLS_STEPS)
    iterates = lsqr_steps(bidiagonalize(model.J, -model.r))
    for k, step in enumerate(islice(iterates, limit)):
        if step.residual_norm <= level:
            return Trial(step.x, lam=0, inner=k, length=norm(step.x))
    return Trial(0 * model.g, lam=np.nan, inner=0, length=0)


def irgn_steps(problem: Problem, x0: Vector, region: Region, q: float) -> Steps:
    """Tikhonov's method for the linearized problem, centred on x₀, with a shrinking λ."""
    x = x0
    r = problem.residual(x)
    yield Step(x, norm(r))
    lam = 0.0
    while True:
        model = region.at(problem, x, r)
        if model.flat:
            return Stop.STALLED
        lam = lam or model.scaled.jacobian_norm**2  # the first λ

        # In terms of w = x + p − x₀, the linear model is r − J(x − x₀) + Jw.
        centred = Local(region, problem, x0, model.J, r - model.J @ (x - x0))
        w = 0 if centred.flat else centred.feasible(partial(damped_step, lam)).p
        p = x0 - x + w
        length = region.shape.length(p)
        cost = partial(_tikhonov_cost, problem, region, x0, lam)
        step = advance(problem, model, Trial(p, lam, inner=1, length=length), cost)

        # A long step that had to be shortened has not caught up with this λ yet.
        shortened = step is not None and step.scalars["step_norm"] < length
        lagging = shortened and length > SETTLED * region.shape.length(x - x0)
        if not lagging:
            lam *= q**2
        if step is not None:  # Otherwise x stays, and waits for the smaller λ.
            x = step.x
        r = problem.residual(x)
        yield step or Step(x, norm(r))


def _tikhonov_cost(problem: Problem, region: Region, x0: Vector, lam: float, x: Vector) -> float:
    """The root of ‖r‖² + λ‖x − x₀‖²."""
    misfit = norm(problem.residual(x))
    penalty = np.sqrt(lam) * region.shape.length(x - x0)
    return float(np.hypot(misfit, penalty))


def hanke_steps(problem: Problem, x: Vector, region: Region, q: float) -> Steps:
    """Take the damped step with ‖r + Jp(λ)‖ = q‖r‖, whether or not ‖r‖ falls."""
    r = problem.residual(x)
    yield Step(x, norm(r))
    while True:
        model = region.at(problem, x, r)
        if model.flat:  # no step removes anything
            return Stop.NO_LAMBDA
        length = length_leaving(model.scaled, q)
        if length is None:  # even λ → 0 leaves more than q‖r‖
            return Stop.NO_LAMBDA
        step = advance(problem, model, model.step(length))
        if step is None:
            return Stop.STALLED
        x = step.x
        r = problem.residual(x)
        yield step


def length_leaving(model: Model, q: float) -> float | None:
    """The length of the damped step that leaves the fraction q of the residual, if there is one."""
    assert isinstance(model, SVDModel)
    sigma = model.sigma / model.jacobian_norm
    c = model.c / norm(model.r)

    def excess(log_lam: float) -> float:
        """‖r + Jp‖²/‖r‖² − q², with λ in units of ‖JᵀJ‖. It rises with λ."""
        kept = 1 / (1 + sigma**2 / np.exp(log_lam))
        return 1 - np.sum((1 - kept**2) * c**2) - q**2

    # The lowest λ is lost in the rounding of every σ², so it acts as 0.
    low = np.log(EPS * sigma[-1] ** 2)
    if excess(low) >= 0:
        return None
    # At λ = q/(1 − q) every direction keeps at least the fraction q. Twice that is safely beyond.
    high = np.log(2 * q / (1 - q))
    lam = np.exp(brentq(excess, low, high)) * model.jacobian_norm**2
    p, _ = model.damped(lam)
    return norm(p)


def advance(
    problem: Problem, model: Local, trial: Trial, cost: Callable[[Vector], float] | None = None
) -> Step | None:
    """Take the step, halved while F is undefined there or `cost` rises. None if nothing is left."""
    cost_before = cost(model.x) if cost else np.inf
    while _moves(model.x, trial.p):
        x = problem.moved(model.x, trial.p)
        r = problem.residual(x)
        defined = np.isfinite(norm(r))
        if defined and (cost is None or cost(x) <= cost_before):
            return Step(x, norm(r), assess(model, trial, trial.length, r))
        trial = trial._replace(p=trial.p / 2, length=trial.length / 2)
    return None


def _moves(x: Vector, p: Vector) -> bool:
    """Whether p is finite, and is not lost in the rounding of x."""
    return bool(np.isfinite(p).all() and (x + p != x).any())
