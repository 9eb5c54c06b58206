"""The public function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, norm
from lecturelib._bounds import Bounds, Box
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._parameters import documented
from lecturelib._products import ANY_OPERATOR, checked_products, require_transpose
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.regularization.priors import checked_shape
from lecturelib.regularization.variation.admm import Minimizer, Problem
from lecturelib.regularization.variation.path import Choice, Reason, cross_validated, to_level
from lecturelib.regularization.verdict import DELTA_OR_MODEL

_RULES = ("auto", "discrepancy")
# Each fold needs a datum to hold out, and the others must leave something to fit.
_FEWEST_DATA = 3
# ‖r‖ is within this factor of the level that it was brought to, or else the search has failed.
_NEAR = 1.1
# x counts as flat if its residual is within this fraction of the flat image's.
_FLAT = 1e-4
_CORRELATED = (
    "The noise seems correlated, so λ brings ‖r‖ to the noise level of the quietest held-out data. "
    "If that is the image's own texture, give delta."
)
_CALMEST = (
    "x is the minimizer at the λ where it changed least. Held-out data favour a smaller one, at "
    "which x gains ripples, as it would if the noise were smooth or A inexact."
)
_RAN_AWAY = (
    "The data favour ever smaller λ, but x then fills with amplified noise. Probably A is slightly "
    "wrong, or smooth noise hides the detail. x is from the λ at which it changed least. Check A "
    "and what it assumes beyond the border, or give delta or lam."
)


@documented(ANY_OPERATOR)
def total_variation(
    A: Operator,
    b: ArrayLike,
    shape: int | Sequence[int],
    lam: float | Literal["auto", "discrepancy"] = "auto",
    *,
    delta: float | None = None,
    tau: float = 1.0,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    bounds: Bounds | None = None,
    tol: float = 0.01,
    max_iter: int = 50_000,
    keep_iterates: bool = False,
    callback: Callback | None = None,
    verbose: bool = False,
) -> Result:
    """Minimize ‖W(Ax − b)‖² + λ·TV(x) within bounds, for a signal or an image with sharp edges.

    TV(x) is the sum, over the pixels, of the length of the vector of forward differences. No
    difference crosses the border, so the background need not be zero.

    Parameters
    ----------
    shape : int or tuple of int
        The length of a signal, or the shape of an image or a volume. x is flattened by rows.
    lam : float or {"auto", "discrepancy"}
        λ > 0, or a rule. "discrepancy" solves ‖r‖ = τδ. "auto" does the same if the noise is given
        and that level can be reached. Otherwise it takes the λ that best predicts held-out
        data, and then fits them all.
    bounds : (lower, upper), optional
        Each is a number, or has an entry for each pixel.
    tol : float, optional
        The run ends when ADMM's constraints hold to tol² of the objective, in their sum of squares,
        and the gradient of the misfit balances that of the penalty to a relative 3·tol.
    max_iter : int, optional
        The limit on all the steps, those of the search for λ included.
    verbose : bool, optional
        Whether to print a line for each λ that is tried.

    Returns
    -------
    Result
        `x` is flat, and `lam` is its λ. `history` has `lam`, `objective` and `optimality` for every
        step of the search. While data are held out, a row describes the fit to the others.
        Only the last row allows for the clipping of its iterate to the bounds.

    Raises
    ------
    ValueError
        If `shape` does not suit A, or an operator's `rmatvec` is not its transpose.
    TypeError
        If "discrepancy" is given neither `delta` nor `sigma`.

    Notes
    -----
    The method is ADMM, at one product with A and one with Aᵀ for each step. Its least-squares
    problem gets one step of conjugate gradients, preconditioned by the cosine transform. A λ of
    your own is not judged: success then means only that x is the minimizer. See lesson 18.

    A tenth of the data is held out, in runs of up to 64, so keep neighbours together in b. If there
    is a datum for each pixel, b is taken for an image, and a tenth is held out in patches and
    another as lone pixels. If in denoising the patches show strong correlated noise, its level sets
    λ, and is returned as `delta`. Weak correlated noise passes for texture. Cross-validation also
    erases a detail that only one datum sees, such as a bright pixel. Then give the noise level.

    Held-out data share smooth noise and the errors of A, and then favour too small a λ. If x gains
    ripples on the way there, we go back to the λ at which it changed least. That is a success if x
    had settled and its residual looks like noise. Otherwise the stop is `Stop.NOISE_AMPLIFIED`.

    References
    ----------
    L. I. Rudin, S. Osher and E. Fatemi (1992), "Nonlinear total variation based noise removal
    algorithms", Physica D 60.

    S. Boyd, N. Parikh, E. Chu, B. Peleato and J. Eckstein (2011), "Distributed optimization and
    statistical learning via the alternating direction method of multipliers", Foundations and
    Trends in Machine Learning 3.

    Examples
    --------
    The jump stays sharp, and each side moves towards the other by λ/2 over its length.

    >>> import numpy as np
    >>> total_variation(np.eye(4), [1.1, 0.9, 3, 3], 4, lam=0.8, tol=1e-6).x.round(3)
    array([1.2, 1.2, 2.8, 2.8])
    """
    A, b, W = checked_products(A, b, weights, sigma)
    require_transpose(A)
    sizes = checked_shape(shape)
    if prod(sizes) != A.shape[1]:
        raise ValueError(f"shape {shape} has {prod(sizes)} pixels, but A has {A.shape[1]} columns.")
    box = None if bounds is None else Box(bounds, A.shape[1], sizes)
    tol = _inputs.number("tol", tol, above=0, below=1)
    tau = _inputs.number("tau", tau, at_least=1)

    noise = W.delta(delta)
    level = None
    if not isinstance(lam, str):
        lam = _inputs.number("lam", lam, above=0)
        if delta is not None:
            raise ValueError("delta serves to choose lam, but lam is given. Leave one of them out.")
    elif _inputs.choice("lam", lam, _RULES) == "discrepancy" or noise is not None:
        level = _inputs.noise_level(noise, tau)
    if isinstance(lam, str) and len(b) < _FEWEST_DATA:
        raise ValueError(f"b has {len(b)} data, which are too few to choose lam. Give a number.")

    def report(line: str) -> None:
        if verbose:
            print(line, flush=True)

    problem = Problem(A, b, sizes, box)
    if level is not None:
        level = max(level, problem.exact)  # so that δ = 0 can be met
    choices: list[Choice] = []

    def steps() -> Steps:
        yield Step(problem.flat.ravel(), norm(problem.flat_data - b))
        if isinstance(lam, str):
            choice = yield from cross_validated(problem, level, report)
        else:
            choice = Choice(lam, Minimizer(problem))
        if choice.level:
            choice = choice._replace(lam=(yield from to_level(choice, choice.level, tol, report)))
        choices.append(choice)
        report(f"The last solve has λ = {choice.lam:.3g}.")
        yield from choice.start.finish(choice.lam, tol)
        return Stop.CONVERGED

    how = Driving(max_iter, 0, keep_iterates, callback)
    messages = MESSAGES | {Stop.CONVERGED: "x is the minimizer for this λ, to the tolerance."}
    result = drive("Total variation", steps(), lambda _: None, how, messages)
    used = float(result.history["lam"][-1]) if result.nit else None
    result = replace(result, lam=used, delta=noise, residual_norm=norm(A @ result.x - b))
    if not result.success or not isinstance(lam, str):
        return result
    if choices[0].reason is Reason.RAN_AWAY:
        return replace(result, stop=Stop.NOISE_AMPLIFIED, message=_RAN_AWAY)
    if choices[0].reason is Reason.CORRELATED:
        return replace(result, delta=choices[0].level, message=_CORRELATED)
    # A bound may hold x flat far below the top.
    is_flat = result.residual_norm >= (1 - _FLAT) * norm(problem.flat_data - b)
    if is_flat and choices[0].reason is Reason.PREDICTS_BEST:
        is_held = bool(box and np.any(problem.flat.ravel() == np.array([box.lower, box.upper])))
        if result.residual_norm > problem.exact:
            return _on_a_flat_answer(result, norm(b), is_held)
    return _explained(result, lam, level, choices[0].reason)


def _explained(result: Result, rule: str, level: float | None, reason: Reason) -> Result:
    """Say how λ was chosen, and whether the noise level was reached."""
    stop, message = Stop.CONVERGED, "x is the minimizer at the λ that best predicts held-out data."
    if reason is Reason.CALMEST:
        message = _CALMEST
    if level is not None and result.residual_norm <= _NEAR * level:
        stop, message = Stop.DISCREPANCY, "x is the minimizer at the largest λ with ‖r‖ about τδ."
    elif level is not None:
        message += f" Its residual is {result.residual_norm / level:.3g} times τδ. {DELTA_OR_MODEL}"
        stop = Stop.NOISE_UNREACHABLE if rule == "discrepancy" else stop
    return replace(result, stop=stop, message=message)


def _on_a_flat_answer(result: Result, b_norm: float, is_held: bool) -> Result:
    """No λ did better than the flattest x. That can be used if it explains most of the data."""
    message = "No λ predicts held-out data better than a flat x does."
    if is_held:
        message += " It lies on a bound, so check the bounds, and the sign and units of b."
    elif result.delta is not None:
        message += f" Its residual is above τδ. {DELTA_OR_MODEL}"
    elif result.residual_norm < b_norm / 2:
        return replace(result, message=f"{message} To look for isolated details, give delta.")
    else:
        message += " Either they are only noise, or each tells nothing of the others. Give delta."
    return replace(result, stop=Stop.NO_LAMBDA, message=message)
