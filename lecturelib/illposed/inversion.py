"""`invert`: the function to take to a measured nonlinear problem.

It stops at the first iterate with ‖r‖ ≤ τδ. Any other end is a failure. Since δ may be our own
estimate, the last iterate is then checked against the given δ, and against the model of the data.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._bounds import Bounds
from lecturelib._driver import MESSAGES, Callback, Driving, drive, rewound
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Stop
from lecturelib._whitening import Whitening
from lecturelib.illposed.discrepancy import ILL_POSED, Checkpoints, Run
from lecturelib.illposed.linearization import evidence_at, tested_iterate
from lecturelib.illposed.measured import LEAST_Q, TAU, inversion_steps
from lecturelib.illposed.plateau import Plateau
from lecturelib.krylov.evidence import units_of
from lecturelib.nonlinear.problem import Function, Jacobian
from lecturelib.nonlinear.region import Ball, Local, Region
from lecturelib.regularization import verdict
from lecturelib.regularization.bounded import off_the_grid
from lecturelib.regularization.verdict import Evidence

# A model is a few dozen operations deep, and each may round. No smaller misfit has any meaning.
ROUNDINGS = 100
# Correlated errors that are this much of the variation in the data are taken for a wrong model.
POOR_FIT = 1 / 4

_MESSAGES = MESSAGES | {
    Stop.STALLED: "No step lowers the residual, and it has not come down to the noise. Check the "
    "Jacobian and the bounds, or try another x0. The model may be unable to fit the data.",
}
_NO_FLOOR = (
    " The data show no clear noise floor, so the noise may be far smaller than delta, and x too "
    "smooth. Give delta if you know it."
)
_ADVICE = "Give delta, or raise it."


@documented(ILL_POSED)
def invert(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    metric: Operator | None = None,
    bounds: Bounds | None = None,
    subproblem: Literal["auto", "svd", "cgls"] = "auto",
    q: float = LEAST_Q,
    max_iter: int = 100,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y down to the noise, whether or not its level is known.

    With r = F(x) − y, each step leaves as little residual as its own linearization error allows,
    and the run stops at ‖r‖ ≤ 1.1δ. If δ is missing or too low, it is estimated from the linearized
    problem, as by `estimate_noise`. Whatever the data do not determine stays near `x0`. For error
    bars, use `nonlinear_posterior`.

    Parameters
    ----------
    metric : array_like or sparse array, shape (n, n), optional
        A positive definite M that measures steps by √(pᵀMp). With `h1_metric`, x − x0 is smooth.
        The default is the identity. But if the data show that the unknowns have different units, it
        is the diagonal of JᵀJ at `x0`, and the message says so.
    subproblem : {"auto", "svd", "cgls"}, optional
        "auto" takes the SVD for a dense J up to about 2000 × 1000, or taller, and for a small
        sparse one. With "cgls" the estimate of the noise is rougher: it is not proof against
        correlated errors, and on a mildly ill-posed problem it may fit some of the noise.
    q : float, optional
        The least residual ratio ‖r + Jp‖/‖r‖ of a step, where F is nearly linear.
    delta : float, optional
        δ, the 2-norm of the weighted noise, if it is known.

    Returns
    -------
    Result
        `delta` is the noise level that the stopping rule used, never less than a given one. `lam`
        is the λ of the one Tikhonov step from `x0` that filters as all the steps did, or ∞ if there
        were none. `success` is false if the given δ is out of reach, or if the residual levels off
        far above the noise, or is large and has a pattern. x is then the one for `result.delta`. It
        is also false if x is mostly amplified noise.

    Notes
    -----
    A step is Hanke's, for the target max(q‖r‖, 1.04δ). It is corrected for its linearization error,
    and accepted if what remains of that is under a quarter of the residual. Otherwise q rises. That
    is the assumption of lesson 12's theory, checked along each step only, so it is no proof. The
    noise and the verdict come from the model of `posterior`, for the linearized problem.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = invert(p.F, add_noise(p.y, 0.01), p.starts[0], p.jac)
    >>> result.success, round(result.delta, 2), p.error(result.x) < 0.01
    (True, 0.01, True)
    """
    _inputs.choice("subproblem", subproblem, ("auto", "svd", "cgls"))
    # The SVD shows the noise best, so we keep it for larger problems.
    q = _inputs.number("q", q, above=0, below=1)
    name = "prefer svd" if subproblem == "auto" else subproblem
    run = Run(F, y, x0, jac, metric, bounds, name, weights, sigma)
    y = _inputs.vector("y", y)
    delta = run.problem.W.delta(delta)

    data_size = norm(run.problem.W(y)) or norm(
        run.problem.residual(run.x0)
    )  # If y is 0, F(x₀) is the scale.
    rounding = ROUNDINGS * run.problem.precision * data_size
    least = max(delta or 0, rounding)

    in_other_units = metric is None and _rescaled(run)
    plateau = Plateau()
    kept = Checkpoints()

    def test(step: Step) -> Stop | None:
        plateau.add(step)
        kept.add(step, step.residual_norm)
        if step.residual_norm <= TAU * step.scalars["delta"]:
            return Stop.DISCREPANCY
        return Stop.STALLED if plateau.is_level else None

    steps = inversion_steps(run.problem, run.x0, run.region, least, delta is not None, q)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    result = drive("Inversion", steps, test, how, _MESSAGES, run.problem)
    final_delta = float(result.history["delta"][result.nit])
    beginning = plateau.beginning if result.stop in (Stop.STALLED, Stop.MAX_ITER) else None
    if beginning:
        # That level acts as the noise. The later steps gained next to nothing, at any price in x.
        result = rewound(result, *beginning, Stop.DISCREPANCY, "")
        final_delta = max(final_delta, result.residual_norm / TAU)
        run.region.at(run.problem, result.x, run.problem.residual(result.x))
    result = replace(result, delta=final_delta)
    if result.success and (result.nit or final_delta > least):
        local = run.linearized(result.x)
        refuted = delta is not None and result.residual_norm > _margin(len(y)) * delta
        stated = None if refuted else delta
        # A run that has met the given δ needs only the verdict, for which white noise will do.
        evidence = evidence_at(local, run.x0, result.residual_norm, stated, final_delta == delta)
        evidence = evidence._replace(greatest_delta=max(evidence.greatest_delta, rounding))
        if final_delta <= rounding:
            result = replace(result, message="The data are fitted to rounding, and show no noise.")
        elif refuted:
            result = _before_it_amplified(result, kept, run, evidence)
            remarks = verdict.remarks(0, evidence)
            result = _too_high(result, f"delta is {delta:.2g}. {verdict.DELTA_OR_MODEL}{remarks}")
        elif delta is None:
            W = run.problem.W
            result = _at_the_estimated_level(result, evidence, y, W, local, bool(beginning))
        else:
            result = replace(result, message="The residual has reached the noise level.")
        if delta != 0:  # Exact data have no noise to amplify.
            result = tested_iterate(result, local, run.x0, evidence, _ADVICE)
    if result.success and result.nit == 0:
        result = replace(result, message=f"{result.message} No step was taken: x is x0.")
    if in_other_units:
        result = replace(result, message=result.message + verdict.IN_OTHER_UNITS)
    return run.problem.reported(replace(result, lam=_equivalent_lam(result)))


def _rescaled(run: Run) -> bool:
    """Measure the steps by the columns of J, if the data show that the units differ."""
    r = run.problem.residual(run.x0)
    scales = units_of(run.problem.jacobian(run.x0), -r) if r.any() else None
    if scales is not None:
        run.region = Region(run.region.subproblem, Ball(scales))
    return scales is not None


def _before_it_amplified(result: Result, kept: Checkpoints, run: Run, evidence: Evidence) -> Result:
    """If the last steps have fitted the model's error, the iterate nearest the posterior mean."""
    length = run.region.shape.length
    if not verdict.is_amplified(result.x - run.x0, evidence, length):
        return result
    k = min(kept.steps, key=lambda k: length(kept.steps[k].x - run.x0 - evidence.mean))
    result = rewound(result, k, kept.steps[k], result.stop, result.message)
    return replace(result, delta=max(evidence.delta, result.residual_norm / TAU))


def _equivalent_lam(result: Result) -> float:
    """Along a weak direction each step takes the fraction σ²/λ, so the 1/λ add up."""
    column = result.history.get("lam", np.zeros(1))  # which is missing if no step was taken
    with np.errstate(divide="ignore"):
        return float(1 / np.sum(1 / column[1 : result.nit + 1]))


def _margin(m: int) -> float:
    """The multiple of the noise at which a run may stop by chance."""
    return TAU * verdict.by_chance(m)


def _at_the_estimated_level(
    result: Result, evidence: Evidence, y: Vector, W: Whitening, local: Local, is_level: bool
) -> Result:
    """A failure if what the run took for noise is the work of the bounds, or of a wrong model."""
    on_bounds = local.free is not None
    unexplained = result.residual_norm - on_bounds * off_the_grid(local.J, result.x)
    if is_level and not evidence.can_judge:
        return replace(result, stop=Stop.STALLED, message=_MESSAGES[Stop.STALLED])
    if (is_level or on_bounds) and evidence.is_misfit(unexplained / _margin(len(y))):
        suspects = "the bounds and the model" if on_bounds else "the model and x0"
        return _too_high(result, f"the noise is about {evidence.delta:.2g}. Check {suspects}.")
    constant = W(np.ones(len(y)))
    constant = constant / norm(constant)
    variation = norm(W(y) - (W(y) @ constant) * constant)
    if evidence.correlated > verdict.CREDIBLE and result.residual_norm > POOR_FIT * variation:
        cause = (
            "it has a pattern. Check the model, x0 and the bounds. If the unknowns have "
            "different units, give a metric. If the errors are really so smooth, give delta."
        )
        return _too_high(result, cause)
    message = "The residual has reached the noise level, as estimated from the data."
    return replace(result, message=message + (_NO_FLOOR if evidence.is_vague else ""))


def _too_high(result: Result, cause: str) -> Result:
    message = f"The residual levels off at {result.residual_norm:.2g}, and {cause}"
    return replace(
        result, stop=Stop.NOISE_UNREACHABLE, message=f"{message} x is regularized for that level."
    )
