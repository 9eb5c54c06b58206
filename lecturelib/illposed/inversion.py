"""`invert`: the function to take to a measured nonlinear problem."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._result import Result, Step, Stop
from lecturelib.illposed.aim import STOP, Noise, inversion_steps
from lecturelib.illposed.discrepancy import Run
from lecturelib.nonlinear.problem import Function, Jacobian
from lecturelib.nonlinear.subproblem import SUBPROBLEMS, SVDModel
from lecturelib.regularization import verdict
from lecturelib.regularization.tikhonov_family import TikhonovFamily

# A model is a few dozen operations deep, and each may round. No smaller misfit has any meaning.
ROUNDINGS = 100
# A misfit with a pattern is no noise if it is this much of the variation in the data.
POOR_FIT = 1 / 3
# If its neighbours are correlated this well it is a smooth curve, and only a trace may pass.
SMOOTH, NEGLIGIBLE = 0.85, 1e-3
# Correlated errors pass for signal in more than this share of the coefficients uᵢᵀy,
SUSPICIOUS_SHARE = 1 / 3
# but we do not put more than this share of the data down to them.
MOST_CORRELATED = 1 / 4

_MESSAGES = MESSAGES | {
    Stop.STALLED: "No step lowers the residual, and it has not come down to the noise. Check the "
    "Jacobian and the bounds, or try another start. The model may be unable to fit the data.",
}


def invert(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    metric: Operator | None = None,
    bounds: object = None,
    subproblem: str = "auto",
    max_iter: int = 100,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve an ill-posed F(x) = y down to the noise, whether or not its level is known.

    Each trust-region step aims at ‖r + Jp‖ = max(0.1‖r‖, 1.04δ), and the run stops at
    ‖r‖ ≤ 1.1δ. If δ is missing or too low, it is taken from the part of r that lies in the weak
    directions of J. Whatever the data do not determine stays as it is in `x0`.

    Parameters
    ----------
    F, y, x0
        The forward map from n unknowns to m data, the data, and the start.
    jac
        Returns the m × n Jacobian of F: dense, sparse or a LinearOperator. By default it comes
        from differences; "complex" asks for the complex step.
    delta
        The 2-norm of the weighted noise, if it is known: √m for the weights 1/σᵢ.
    weights
        wᵢ ≥ 0, proportional to 1/σᵢ. They multiply the residuals.
    metric
        A positive definite matrix M that measures steps by √(pᵀMp). With `h1_metric`, x − x0 is
        smooth. The default, the identity, takes all unknowns to have the same unit.
    bounds
        (lower, upper), each a number or a vector. No point outside them is ever evaluated.
    subproblem
        "svd", "cgls" or "auto", which takes the SVD up to about 2000 × 1000. With "cgls" the
        estimate of the noise is rougher, and it is not proof against correlated errors.
    max_iter, overrun, keep_iterates, callback
        As for `regularizing_tr`.

    Returns
    -------
    Result
        `delta` is the noise level at the stop. `lam` is the λ of the one Tikhonov step from `x0`
        that filters as all the steps did, or None with "cgls". Both are for `resolution`.
        If the given δ is out of reach, `success` is false, and x is the one for `result.delta`.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> p = fredholm("P2")
    >>> result = invert(p.F, add_noise(p.y, 0.01), p.starts[0], p.jac)
    >>> result.success, round(result.delta, 2), p.error(result.x) < 0.01
    (True, 0.01, True)
    """
    if delta is not None:
        delta = _inputs.number("delta", delta, at_least=0)
    kind = _inputs.choice("subproblem", subproblem, [s for s in SUBPROBLEMS if s != "cholesky"])
    run = Run(F, y, x0, jac, metric, bounds, "roomy" if kind == "auto" else kind, weights)
    y = _inputs.vector("y", y)
    w = _inputs.weights(weights, len(y), "entry of y")
    start_misfit = norm(run.problem.residual(run.x0))
    rounding = ROUNDINGS * run.problem.precision * (norm(w * y) or start_misfit)
    noise = Noise(run.problem, run.x0, run.region, max(delta or 0, rounding), delta is not None)
    x, r = run.x0, run.problem.residual(run.x0)

    def test(step: Step) -> Stop | None:
        nonlocal x, r  # kept, so that the verdict needs no new evaluations
        x, r = step.x, run.problem.residual(step.x)
        return Stop.DISCREPANCY if step.residual_norm <= STOP * step.scalars["delta"] else None

    steps = inversion_steps(run.problem, run.x0, run.region, noise)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    result = drive("Inversion", steps, test, how, _MESSAGES, run.problem)
    reached = float(result.history["delta"][result.nit])
    result = replace(result, lam=_equivalent_lam(result))
    if result.success:
        result = replace(result, delta=reached)
        if reached <= rounding:
            result = replace(result, message="The data are fitted to rounding, and show no noise.")
        elif delta is not None:
            result = _judged_against(result, r, delta)
        else:
            mean = np.average(y, weights=(w / w.max()) ** 2)
            result = _judged_without_delta(result, r, norm(w * (y - mean)))
            result = _judged_for_correlation(result, run, x, r)
    return run.problem.reported(result)


def _equivalent_lam(result: Result) -> float | None:
    """Along a weak direction each step takes the share σ²/λ, so the 1/λ add up."""
    lams = result.history.get("lam", np.zeros(1))[1 : result.nit + 1]
    if np.isnan(lams).any():
        return None
    with np.errstate(divide="ignore"):
        return float(1 / np.sum(1 / lams))


def _judged_against(result: Result, r: Vector, delta: float) -> Result:
    # Even for a known σ, the length of m errors has the relative deviation 1/√(2m).
    by_chance = 1 + verdict.STANDARD_ERRORS / np.sqrt(2 * len(r))
    if result.residual_norm <= STOP * by_chance * delta:
        message = "The residual has reached the noise level."
        return replace(result, message=message + verdict.structure_note(r))
    message = (
        f"The residual levels off at {result.residual_norm:.2g}, and delta is {delta:.2g}. "
        f"{verdict.DELTA_OR_MODEL}{verdict.structure_note(r)} x is regularized for that level."
    )
    return replace(result, stop=Stop.NOISE_UNREACHABLE, message=message)


def _judged_without_delta(result: Result, r: Vector, variation: float) -> Result:
    structure = verdict.structure_in(r)
    tolerated = NEGLIGIBLE if structure > SMOOTH else POOR_FIT
    if structure and norm(r) > tolerated * variation:
        message = (
            "The residual has levelled off, but it has a pattern, and does not look like noise. "
            "Check the model, the start and the bounds. If the unknowns have different units, "
            "give a metric. If the errors are really so smooth, give delta."
        )
        return replace(result, stop=Stop.NOISE_UNREACHABLE, message=message)
    message = "The residual has reached the noise level, as estimated from the data."
    return replace(result, message=message + verdict.structure_note(r))


def _judged_for_correlation(result: Result, run: Run, x: Vector, r: Vector) -> Result:
    """Correlated errors leave the weak directions empty, so that δ is underestimated.

    `tikhonov`'s "auto" needs no δ, and gives a second opinion on the problem linearized at x.
    """
    model = run.region.at(run.problem, x, r)
    if model.flat or model.free is not None or not isinstance(model.scaled, SVDModel):
        return result
    data = model.J @ (x - run.x0) - r
    family = TikhonovFamily(model.scaled.J, data)
    calmest, lam = family.solve("auto"), result.lam or 0
    suspicious = family._floor.terms > SUSPICIOUS_SHARE * len(r) and lam < (calmest.lam or 0)
    if not suspicious or calmest.residual_norm > MOST_CORRELATED * norm(data):
        return result
    advice = f"The errors may be correlated. Try delta={calmest.residual_norm:.2g}."
    return verdict.judged(result, verdict.far_from_calm(family.solution(lam), calmest.x), advice)
