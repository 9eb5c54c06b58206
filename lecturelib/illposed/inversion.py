"""`invert`: the function to take to a measured nonlinear problem.

It stops at the first iterate whose residual is down to the noise: `at_the_noise`, for the δ of
`Outlook.delta`. Any other end (no step helps, the iteration limit, an undefined Jacobian, the
callback) is a failure. A stop at the noise is then judged, since that δ may be our own estimate:

- If the data are fitted to rounding, it is a success, unless δ is missing and CGLS may have
  fitted the noise unseen: `_judged_for_late_growth`.
- If the user gave δ, the residual must agree with it: `_judged_against`.
- If not, the residual must look like noise (`_judged_for_pattern`), and x must not be made of
  correlated errors (`_judged_for_correlation`).
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._result import Result, Step, Stop
from lecturelib.illposed.aim import STOP, Noise, at_the_noise, inversion_steps
from lecturelib.illposed.discrepancy import Run
from lecturelib.nonlinear.problem import Function, Jacobian
from lecturelib.nonlinear.subproblem import SVDModel
from lecturelib.regularization import verdict
from lecturelib.regularization.expansion import Expansion
from lecturelib.regularization.rules import solve_by_rule

# A model is a few dozen operations deep, and each may round. No smaller misfit has any meaning.
ROUNDINGS = 100
# A misfit with a pattern is no noise if it is this much of the variation in the data.
POOR_FIT = 1 / 3
# If its neighbours are correlated this well, it is a smooth curve,
SMOOTH = 0.85
# and then only this much of the variation may pass for noise.
NEGLIGIBLE = 1e-3
# Correlated errors pass for signal in more than this share of the coefficients uᵢᵀy.
SUSPICIOUS_SHARE = 1 / 3

_MESSAGES = MESSAGES | {
    Stop.STALLED: "No step lowers the residual, and it has not come down to the noise. Check the "
    "Jacobian and the bounds, or try another start. The model may be unable to fit the data.",
}
_NO_FLOOR = (
    " The data show no clear noise floor, so the noise may be far smaller than delta, and x too "
    "smooth. Give delta if you know it."
)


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

    With r = F(x) − y, each trust-region step aims at ‖r + Jp‖ = max(0.1‖r‖, 1.04δ), and the run
    stops at ‖r‖ ≤ 1.1δ. If δ is missing or too low, it is taken from the part of r that lies in the
    weak directions of J, or from the corner of the L-curve if a step would pass that. Whatever the
    data do not determine stays as it is in `x0`.

    Parameters
    ----------
    F : callable
        The forward map, from n unknowns to m data.
    y : array_like, shape (m,)
        The noisy data.
    x0 : array_like, shape (n,)
        The start.
    jac : callable or "complex", optional
        Returns the m × n Jacobian J of F: dense, sparse or a LinearOperator. By default J comes
        from differences; "complex" asks for the complex step.
    delta : float, optional
        δ, the 2-norm of the weighted noise, if it is known: √m for the weights 1/σᵢ.
    weights : array_like, shape (m,), optional
        wᵢ ≥ 0, proportional to 1/σᵢ. They multiply the residuals.
    metric : array_like or sparse array, shape (n, n), optional
        A positive definite M that measures steps by √(pᵀMp). With `h1_metric`, x − x0 is smooth.
        The default, the identity, takes all unknowns to have the same unit.
    bounds : tuple, optional
        (lower, upper), each a number or a vector. No point outside them is ever evaluated.
    subproblem : {"auto", "svd", "cgls"}, optional
        "auto" takes the SVD for a dense J up to about 2000 × 1000, or taller, and for a small
        sparse one. With "cgls" the estimate of the noise is rougher: it is not proof against
        correlated errors, and on a mildly ill-posed problem it may fit some of the noise.
    max_iter : int, optional
        The iteration limit.
    overrun : int, optional
        How many iterations to record after the stop, in `history` and `iterates` only.
    keep_iterates : bool, optional
        Whether to return every iterate.
    callback : callable, optional
        Called with each `Step`. It may raise StopIteration to end the run.

    Returns
    -------
    Result
        `delta` is the noise level that the stop used, never less than a given one, or None if the
        run ended before the stop. `lam` is the λ of the one Tikhonov step from `x0` that filters as
        all the steps did: ∞ if there were none, and None after a truncated CGLS step. Both are for
        `resolution`. If the given δ is out of reach, `success` is false, and x is the one for
        `result.delta`. With no δ, it is false if the residual is large and has a pattern, or if x
        seems to be made of errors that passed for signal.

    Raises
    ------
    TypeError
        If an argument is of the wrong kind.
    ValueError
        If an argument is misshapen or out of range, or F or J is not finite at `x0`.
    MemoryError
        If J has to be dense, and cannot fit in memory.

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
    _inputs.choice("subproblem", subproblem, ("auto", "svd", "cgls"))
    if subproblem == "auto":
        subproblem = "roomy"  # The SVD shows the noise best, so we keep it for larger problems.
    run = Run(F, y, x0, jac, metric, bounds, subproblem, weights)
    y = _inputs.vector("y", y)
    w = _inputs.weights(weights, len(y), "entry of y")

    x = run.x0
    r = run.problem.residual(x)
    data_size = norm(w * y) or norm(r)  # If y is zero, only F(x₀) gives a scale.
    rounding = ROUNDINGS * run.problem.precision * data_size
    least = max(delta or 0, rounding)
    noise = Noise(run.problem, run.x0, run.region, least, given=delta is not None)
    path = verdict.Path()

    def test(step: Step) -> Stop | None:
        nonlocal x, r  # kept, so that the verdict needs no new evaluations
        x = step.x
        r = run.problem.residual(x)
        path.add(x, step.residual_norm)
        return Stop.DISCREPANCY if at_the_noise(step.residual_norm, step.scalars["delta"]) else None

    steps = inversion_steps(run.problem, run.x0, run.region, noise)
    how = Driving(max_iter, overrun, keep_iterates, callback)
    result = drive("Inversion", steps, test, how, _MESSAGES, run.problem)
    result = replace(result, lam=_equivalent_lam(result))
    if not result.success:
        return run.problem.reported(result)

    final_delta = float(result.history["delta"][result.nit])
    result = replace(result, delta=final_delta)
    if final_delta <= rounding:
        result = replace(result, message="The data are fitted to rounding, and show no noise.")
    elif delta is not None:
        result = _judged_against(result, r, delta)
    else:
        result = _judged_for_pattern(result, r, _variation(y, w))
        result = _judged_by_svd(result, run, x, r)
    by_cgls = result.lam is None
    all_but_exact = final_delta <= ROUNDINGS * rounding  # CGLS adds the rounding of its many steps.
    if delta is None and by_cgls and all_but_exact:
        result = _judged_for_late_growth(result, path)
    if result.nit == 0:
        result = replace(result, message=f"{result.message} No step was taken: x is x0.")
    return run.problem.reported(result)


def _equivalent_lam(result: Result) -> float | None:
    """Along a weak direction each step takes the share σ²/λ, so the 1/λ add up."""
    column = result.history.get("lam", np.zeros(1))  # which is missing if no step was taken
    lams = column[1 : result.nit + 1]
    if np.isnan(lams).any():  # A truncated CGLS step has no λ.
        return None
    with np.errstate(divide="ignore"):
        return float(1 / np.sum(1 / lams))


def _judged_against(result: Result, r: Vector, delta: float) -> Result:
    """A failure if the residual levelled off above the δ that the user gave."""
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


def _judged_for_late_growth(result: Result, path: verdict.Path) -> Result:
    """A failure if most of x went into fitting the last few percent of the data.

    On a mildly ill-posed problem CGLS removes noise so fast that it may show no level.
    """
    if not path.grew_late():
        return result
    message = (
        "CGLS found no noise level, and has fitted the data to rounding. Most of x went into "
        "their last few percent, so it may be amplified noise. Give delta: 0 if the data are exact."
    )
    return replace(result, stop=Stop.NOISE_AMPLIFIED, message=message)


def _variation(y: Vector, w: Vector) -> float:
    """What the best constant would leave of the weighted data."""
    mean = np.average(y, weights=(w / w.max()) ** 2)
    return norm(w * (y - mean))


def _judged_for_pattern(result: Result, r: Vector, variation: float) -> Result:
    """A failure if the residual has a pattern, and is too large to overlook."""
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


def _judged_by_svd(result: Result, run: Run, x: Vector, r: Vector) -> Result:
    """Second thoughts about an estimated δ, from the problem linearized at x."""
    model = run.region.at(run.problem, x, r)
    if model.flat or model.free is not None or not isinstance(model.scaled, SVDModel):
        return result  # What follows needs the SVD, and knows nothing of active bounds.
    data = model.J @ (x - run.x0) - r  # what the linear model has to explain from x₀
    scaled = model.scaled
    family = Expansion(scaled.J, data, svd=(scaled.U, scaled.sigma, scaled.V))
    if not family.floor.seen:
        result = replace(result, message=result.message + _NO_FLOOR)
    return _judged_for_correlation(result, family, len(r))


def _judged_for_correlation(result: Result, family: Expansion, m: int) -> Result:
    """Correlated errors leave the weak directions empty, so that δ is underestimated.

    `tikhonov`'s "auto" needs no δ, and so gives a second opinion.
    """
    too_much_signal = family.floor.terms > SUSPICIOUS_SHARE * m
    if not too_much_signal:
        return result
    calmest = solve_by_rule(family, "auto")
    our_lam = result.lam or 0
    we_fitted_more = our_lam < (calmest.lam or 0)
    if not we_fitted_more:
        return result
    evidence = verdict.far_from_calm(family.solution(our_lam), calmest.x)
    advice = f"The errors may be correlated. Try delta={calmest.residual_norm:.2g}."
    return verdict.judged(result, evidence, advice)
