"""The rules that choose Tikhonov's λ."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm
from lecturelib._result import Result, Stop
from lecturelib.regularization import verdict
from lecturelib.regularization.bounded import BoundedFamily, off_the_grid
from lecturelib.regularization.choice import crossing, lowest
from lecturelib.regularization.spectral import SpectralForm
from lecturelib.regularization.verdict import DELTA_OR_MODEL, Evidence

# Takes λ to x and its residual. With bounds, they are not those of the family.
Solutions = Callable[[float], tuple[Vector, Vector]]

Rule = Literal["auto", "discrepancy", "gcv", "lcurve", "quasi-optimality"]

# A search for λ starts at this multiple of the least σ², where nothing is filtered any more,
LOW = 1e-12
# and ends at this multiple of the greatest σ², where next to nothing is left of x.
HIGH = 1e4
# With bounds each λ costs a solve, so we try only these multiples of the λ without bounds.
NEARBY = 10 ** np.arange(-3, 2.1, 0.5)

_LEAST_ERROR = "λ was chosen for the least expected error."
_TRY_AUTO = 'Try lam="auto".'
_ADVICE = {
    "given": 'Raise lam, or use lam="auto".',
    "auto": "The model may not describe the data. Check it, the bounds and L.",
    "discrepancy": f"{DELTA_OR_MODEL} {_TRY_AUTO}",
    "gcv": f"GCV is misled by correlated errors, a wrong model or bad luck. {_TRY_AUTO}",
    "lcurve": _TRY_AUTO,
    "quasi-optimality": _TRY_AUTO,
}


class Choice(NamedTuple):
    lam: float
    stop: Stop
    message: str


def by_posterior(family: SpectralForm, delta: float | None) -> Choice:
    """The λ whose x is nearest to the posterior mean, and so has the least expected error."""
    if not delta and family.hides_the_noise:
        message = "A is well-conditioned on these data, which show no sign of noise. So λ is 0."
        return Choice(0.0, Stop.SOLVED, message)
    if not family.shows_signal(delta):
        if family.free.any():
            return Choice(np.inf, Stop.SOLVED, "The null space of L explains all but the noise.")
        message = "Nothing in the data stands out from the noise. x is the limit λ → ∞."
        return Choice(np.inf, Stop.NO_LAMBDA, message)
    evidence = family.cautious_evidence(delta)
    message = _LEAST_ERROR
    if family.model(delta, family.is_ambiguous(delta)).refutes_nu:
        message += f" The data suggest that δ is about {evidence.delta:.2g}, and not {delta:.2g}."
    return Choice(nearest_lam(family, evidence), Stop.SOLVED, message)


def nearest_lam(family: SpectralForm, evidence: Evidence) -> float:
    """The λ whose solution is nearest to the posterior mean."""

    def distance(lam: float) -> float:
        return evidence.distance(family.solution(lam))

    lam, _ = lowest(distance, LOW * family.sigma[-1] ** 2, HIGH * family.sigma[0] ** 2)
    return lam


def by_posterior_in_bounds(
    family: SpectralForm, bounded: BoundedFamily, evidence: Evidence, unbounded: Choice
) -> Choice:
    """The same among the bounded solutions, of those that still fit the data."""
    at = bounded.at
    least_lam, _ = family.lam_range
    if not unbounded.lam:  # With no penalty at all, the bounded solution would not be unique.
        unbounded = unbounded._replace(lam=nearest_lam(family, evidence), message=_LEAST_ERROR)
    least_lam = min(least_lam, unbounded.lam)
    best_x, best_r = at(least_lam)
    best_possible = norm(best_r)
    # Bounds forbid the ripples with which a smooth x imitates a sharp one, so λ may have to fall.
    unavoidable = max(evidence.delta, best_possible, float(family.residual_norm(unbounded.lam)))
    level = unavoidable * np.sqrt(verdict.by_chance(family.rows))
    candidates = [(lam, *at(lam)) for lam in unbounded.lam * NEARBY]
    fitting = [(evidence.distance(x), lam) for lam, x, r in candidates if norm(r) <= level]
    if fitting:
        _, lam = min(fitting)
    else:
        lam = crossing(lambda lam: norm(at(lam)[1]), level, least_lam, unbounded.lam)
    unexplained = best_possible - off_the_grid(bounded.A, best_x)
    if not evidence.is_misfit(unexplained / verdict.by_chance(family.rows)):
        return unbounded._replace(lam=lam)
    message = (
        f"No x within the bounds gets ‖r‖ below {best_possible:.2g}, and the noise is about "
        f"{evidence.delta:.2g}. Either the bounds are wrong, or the model lacks something, such as "
        "a baseline."
    )
    return Choice(lam, Stop.NOISE_UNREACHABLE, message)


def by_quasi_optimality(family: SpectralForm) -> Choice:
    """The λ at which x changes least with log λ (Tikhonov and Glasko, 1965)."""
    # Below the least σ² there is nothing left to filter, so x stands still even if it is all noise.
    low, high = family.sigma[[-1, 0]] ** 2
    lam, found = lowest(family.drift, low, high)
    if not found:
        return _not_found(lam, "The change in x has no minimum")
    return Choice(lam, Stop.SOLVED, "λ was chosen by quasi-optimality.")


def by_gcv(family: SpectralForm) -> Choice:
    """The λ at which generalized cross-validation is least."""
    least = family.sigma[-1] ** 2
    greatest = family.sigma[0] ** 2
    lam, found = lowest(family.gcv, LOW * least, HIGH * greatest)
    if found:
        return Choice(lam, Stop.SOLVED, "λ was chosen by GCV.")
    if lam < least < greatest:
        return Choice(lam, Stop.SOLVED, "GCV is least as λ → 0, so it filters nothing.")
    return _not_found(lam, "GCV has no minimum")


def by_corner(family: SpectralForm) -> Choice:
    """The λ at which the L-curve bends most."""
    low, high = family.sigma[[-1, 0]] ** 2
    lam, found = lowest(lambda lam: -family.curvature(lam), low, high)
    if not (found and family.curvature(lam) > 0):
        return _not_found(lam, "The L-curve has no corner")
    return Choice(lam, Stop.SOLVED, "λ was chosen by the L-curve.")


def _not_found(lam: float, missing: str) -> Choice:
    return Choice(lam, Stop.NO_LAMBDA, f"{missing}, so x is not to be trusted. {_TRY_AUTO}")


def by_discrepancy(family: SpectralForm, at: Solutions, level: float) -> Choice:
    """The λ at which ‖r‖ is `level`, which is τδ."""

    def residual_norm(lam: float) -> float:
        return norm(at(lam)[1])

    low, high = family.lam_range
    lam = crossing(residual_norm, level, low, high)
    if lam == 0:
        message = (
            f"No λ gets ‖r‖ below {residual_norm(low):.3g}, and τδ is {level:.3g}. "
            f'{DELTA_OR_MODEL} x is from lam="auto" instead.'
        )
        return Choice(by_posterior(family, None).lam, Stop.NOISE_UNREACHABLE, message)
    if lam == np.inf:
        message = (
            f"No λ gets ‖r‖ above {residual_norm(high):.3g}, and τδ is {level:.3g}. "
            "Either delta is too large or the data are all noise. x is the limit λ → ∞."
        )
        return Choice(lam, Stop.NO_LAMBDA, message)
    return Choice(lam, Stop.DISCREPANCY, "λ was chosen so that ‖r‖ = τδ.")


_CLASSICAL = {"gcv": by_gcv, "lcurve": by_corner, "quasi-optimality": by_quasi_optimality}


def solve_by_rule(
    family: SpectralForm,
    lam: float | str,
    delta: float | None = None,
    tau: float = 1,
    within_bounds: Callable[[SpectralForm], BoundedFamily] | None = None,
) -> Result:
    """Choose λ if it is not given, solve, and judge the answer."""
    if isinstance(lam, str):
        rule = _inputs.choice("lam", lam, ["discrepancy", "auto", *_CLASSICAL])
    else:
        rule = "given"
        choice = Choice(
            _inputs.number("lam", lam, at_least=0), Stop.SOLVED, "Solved for the given λ."
        )
    level = _inputs.noise_level(delta, tau) if rule == "discrepancy" else 0
    evidence = family.in_best_units.cautious_evidence(delta)
    if rule == "auto":  # The other rules are defined by the penalty that the user gave.
        family = family.in_best_units
    bounded = within_bounds and within_bounds(family)
    at = bounded.at if bounded else family.at

    if rule != "given" and not family.c.any():
        choice = Choice(
            np.inf, Stop.NO_LAMBDA, "Every λ gives the same x: there is nothing to choose."
        )
    elif rule == "discrepancy":
        choice = by_discrepancy(family, at, level)
    elif rule == "auto":
        choice = by_posterior(family, delta)
        if bounded and choice.lam < np.inf:
            choice = by_posterior_in_bounds(family, bounded, evidence, choice)
    elif rule != "given":
        choice = _CLASSICAL[rule](family)

    x, r = at(choice.lam)
    result = Result(
        method="Tikhonov",
        x=x,
        residual_norm=norm(r),
        stop=choice.stop,
        message=choice.message + ("" if family.scales is None else verdict.IN_OTHER_UNITS),
        lam=choice.lam,
        delta=family.in_best_units.noise_used(
            delta, evidence, trusted=choice.stop is Stop.DISCREPANCY
        ),
    )
    # Bounds may hold the noise down. They also sharpen true peaks, unlike the model.
    unbounded_x, _ = family.at(choice.lam)
    chosen_for = evidence._replace(other_mean=None) if rule == "auto" else evidence
    amplified = all(verdict.is_amplified(each, chosen_for) for each in (x, unbounded_x))
    return verdict.with_verdict(result, evidence, amplified, _ADVICE[rule])
