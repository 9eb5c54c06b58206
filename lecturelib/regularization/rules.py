"""The rules that choose Tikhonov's λ, and the verdict on what they choose."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm
from lecturelib._result import Result, Stop
from lecturelib.regularization import signal, verdict
from lecturelib.regularization.choice import crossing, lowest
from lecturelib.regularization.expansion import Expansion
from lecturelib.regularization.verdict import DELTA_OR_MODEL

# Takes λ to x and its residual. With bounds, they are not those of the family.
Solutions = Callable[[float], tuple[Vector, Vector]]

# A term at the cut-off, where f = ½, drifts by a quarter of its size. Noise is put on that scale.
NOISE_WEIGHT = 1 / 4
# The drift begins to die away at this multiple of the least σ², whatever the last terms hold.
EDGE = 2
# Noise is seldom more than this share of the data. An x that leaves more is suspect in proportion.
TOLERATED = 0.1
# At this multiple of the least σ², x is within about 10⁻⁸ of the plain least-squares solution.
NO_FILTER = 1e-8
# At this multiple of σᵢ², the filter keeps nine tenths of term i.
KEEPING = 0.1
# Points of the L-curve for the verdict, in each decade of λ. A filter takes two decades to close.
POINTS_A_DECADE = 3
# Bounds may raise the residual by this factor, about as much as δ is in doubt for 200 data.
COST_OF_BOUNDS = 1.05
# If they raise it by this factor whatever λ is, the data contradict them.
CONTRADICTION = 3
# A residual this many times the noise is no matter of chance, for any m worth regularizing.
FAR_ABOVE = 1.5
# GCV is searched from this multiple of the least σ², where nothing is filtered any more.
GCV_LOW = 1e-12
# The search ends at this multiple of the greatest σ², where next to nothing is left of x.
GCV_HIGH = 1e4

_ADVICE = {
    "given": 'Raise lam, or use lam="auto".',
    "auto": "The model may not describe the data. Check it, or try another L.",
    "discrepancy": f'{DELTA_OR_MODEL} Try lam="auto".',
    "gcv": 'GCV is misled by correlated errors, a wrong model or bad luck. Try lam="auto".',
    "lcurve": 'Try lam="auto".',
}


class Choice(NamedTuple):
    lam: float
    stop: Stop
    message: str


def quasi_optimal(family: Expansion, deviation: float, high: float) -> float:
    """The λ ≤ high at which x is calmest, for noise of this deviation in each datum."""

    def doubt(lam: float) -> float:
        noise_let_in = NOISE_WEIGHT * deviation * family.noise_gain(lam)
        change = np.hypot(family.drift(lam), noise_let_in)
        unexplained = family.residual_norm(lam) / family.data_norm
        return change * np.hypot(unexplained, TOLERATED)

    # Below the least σ² there is nothing left to filter, so x is calm even if it is all noise.
    least = EDGE * family.sigma[-1] ** 2
    greatest = max(least, family.sigma[0] ** 2)
    calmest, _ = lowest(doubt, least, greatest)
    last_terms_are_signal = np.isclose(calmest, least, atol=0) or high < least
    if last_terms_are_signal:
        calmest, _ = lowest(doubt, NO_FILTER * least, min(least, high))
    elif calmest > high:
        calmest, _ = lowest(doubt, least, high)
    return calmest


def by_calmness(family: Expansion) -> Choice:
    """The rule "auto": quasi-optimality, among the λ that keep what is surely signal."""
    floor = family.floor
    if floor.blind:
        message = "A is well-conditioned on these data, which show no sign of noise. So λ is 0."
        return Choice(0.0, Stop.SOLVED, message)
    if not floor.terms and family.free.any():
        return Choice(np.inf, Stop.SOLVED, "The null space of L explains all but the noise.")
    if not floor.terms:
        message = "Nothing in the data stands out from the noise. x is the limit λ → ∞."
        return Choice(np.inf, Stop.NO_LAMBDA, message)
    # x is also calm in a gap between two singular values, with signal still to come.
    sure = _sure_terms(family)
    high = KEEPING * family.sigma[sure - 1] ** 2 if sure else family.sigma[0] ** 2
    lam = quasi_optimal(family, family.deviation, high)
    return Choice(lam, Stop.SOLVED, "λ was chosen where x changes least with it.")


def _sure_terms(family: Expansion) -> int:
    """How many leading terms are signal by at least one of the tests in `signal`."""
    c = family.c
    outside = family.outside
    sigma = family.sigma / np.linalg.norm(family.V, axis=0)  # so that c/σ is a length in x, not Lx
    sure = max(
        signal.holding_the_data(c, outside, family.floor.delta, family.data_norm),
        signal.above_any_noise(sigma, c, outside, family.dimensions),
    )
    # In an ordinary regression, the residual shows whether the errors are independent.
    ordinary = family.full_rank and family.spare >= len(sigma)
    if ordinary and not verdict.structure_in(family.unreachable):
        return max(sure, signal.above_white_noise(sigma, c, outside, family.deviation))
    return sure


def by_gcv(family: Expansion) -> Choice:
    """The λ at which generalized cross-validation is least."""
    least = family.sigma[-1] ** 2
    greatest = family.sigma[0] ** 2
    lam, found = lowest(family.gcv, GCV_LOW * least, GCV_HIGH * greatest)
    if found:
        return Choice(lam, Stop.SOLVED, "λ was chosen by GCV.")
    if lam < least < greatest:
        return Choice(lam, Stop.SOLVED, "GCV is least as λ → 0, so it filters nothing.")
    return Choice(lam, Stop.NO_LAMBDA, _not_found("GCV has no minimum"))


def by_corner(family: Expansion) -> Choice:
    """The λ at which the L-curve bends most."""
    low, high = family.sigma[[-1, 0]] ** 2
    lam, found = lowest(lambda lam: -family.curvature(lam), low, high)
    if not (found and family.curvature(lam) > 0):
        return Choice(lam, Stop.NO_LAMBDA, _not_found("The L-curve has no corner"))
    return Choice(lam, Stop.SOLVED, "λ was chosen by the L-curve.")


def _not_found(missing: str) -> str:
    return f'{missing}, so x is not to be trusted. Try lam="auto".'


def by_discrepancy(family: Expansion, at: Solutions, level: float) -> Choice:
    """The λ at which ‖r‖ is `level`, which is τδ."""
    residual_norm = partial(_residual_norm, at)
    low, high = family.lam_range
    lam = crossing(residual_norm, level, low, high)
    if lam == 0:
        message = (
            f"No λ gets ‖r‖ below {residual_norm(low):.3g}, and τδ is {level:.3g}. "
            f'{DELTA_OR_MODEL} x is from lam="auto" instead.'
        )
        return Choice(by_calmness(family).lam, Stop.NOISE_UNREACHABLE, message)
    if lam == np.inf:
        message = (
            f"No λ gets ‖r‖ above {residual_norm(high):.3g}, and τδ is {level:.3g}. "
            "Either delta is too large or the data are all noise. x is the limit λ → ∞."
        )
        return Choice(lam, Stop.NO_LAMBDA, message)
    return Choice(lam, Stop.DISCREPANCY, "λ was chosen so that ‖r‖ = τδ.")


def _residual_norm(at: Solutions, lam: float) -> float:
    _, r = at(lam)
    return norm(r)


_WITHOUT_DELTA = {"auto": by_calmness, "gcv": by_gcv, "lcurve": by_corner}


def solve_by_rule(
    family: Expansion,
    lam: float | str,
    delta: float | None = None,
    tau: float = 1,
    bounded: Solutions | None = None,
) -> Result:
    """Choose λ if it is not given, solve, and judge the answer."""
    at = bounded or family.at
    if isinstance(lam, str):
        rule = _inputs.choice("lam", lam, ["discrepancy", *_WITHOUT_DELTA])
        lam, stop, message = _chosen(family, at, rule, delta, tau)
    else:
        rule = "given"
        lam = _inputs.number("lam", lam, at_least=0)
        stop = Stop.SOLVED
        message = "Solved for the given λ."

    evidence = ""
    if stop in (Stop.SOLVED, Stop.DISCREPANCY) and lam < np.inf and family.c.any():
        evidence = _evidence_of_noise(family, family.at, rule, lam)
    # Bounds may hold the noise down. They also sharpen true peaks, so their path alone is no proof.
    if bounded and evidence:
        evidence = _evidence_of_noise(family, bounded, rule, lam)
    if bounded and rule == "auto" and 0 < lam < np.inf:
        lam, stop, message = _allowing_for_bounds(family, bounded, Choice(lam, stop, message))

    x, r = at(lam)
    if rule == "auto" or stop is Stop.NOISE_UNREACHABLE:
        message += verdict.structure_note(r)
    estimated = rule == "auto" and not family.floor.blind
    if estimated and stop is Stop.SOLVED and norm(r) > FAR_ABOVE * family.floor.delta:
        message += " The residual is well above the noise floor, so x may lack true detail."
    result = Result(
        method="Tikhonov",
        x=x,
        residual_norm=norm(r),
        stop=stop,
        message=message,
        lam=lam,
        delta=family.deviation * family.rows**0.5 if estimated else None,
    )
    return verdict.judged(result, evidence, _ADVICE[rule])


def _chosen(family: Expansion, at: Solutions, rule: str, delta: float | None, tau: float) -> Choice:
    level = _inputs.noise_level(delta, tau) if rule == "discrepancy" else None
    if not family.c.any():
        message = "Every λ gives the same x: there is nothing to choose."
        return Choice(np.inf, Stop.NO_LAMBDA, message)
    if level is None:
        return _WITHOUT_DELTA[rule](family)
    return by_discrepancy(family, at, level)


def _allowing_for_bounds(family: Expansion, at: Solutions, choice: Choice) -> Choice:
    """Bounds forbid the ripples with which a smooth x imitates a sharp one. So allow a sharper."""
    residual_norm = partial(_residual_norm, at)
    least_lam, _ = family.lam_range
    low = min(least_lam, choice.lam)
    best_possible = residual_norm(low)
    without_bounds = max(float(family.residual_norm(choice.lam)), family.floor.delta)
    level = COST_OF_BOUNDS * max(without_bounds, best_possible)
    lam = min(choice.lam, crossing(residual_norm, level, low, choice.lam))
    if best_possible <= CONTRADICTION * without_bounds:
        return choice._replace(lam=lam)
    message = (
        f"No x within the bounds gets ‖r‖ below {best_possible:.2g}, against {without_bounds:.2g} "
        "without them. Either the bounds are wrong, or the model lacks something, like a baseline."
    )
    return Choice(lam, Stop.NOISE_UNREACHABLE, message)


def _evidence_of_noise(family: Expansion, at: Solutions, rule: str, lam: float) -> str:
    """Why the x for this λ is mostly amplified noise, or "" if it is not."""
    x, r = at(lam)
    usual_noise = family.deviation * family.noise_gain(lam)
    if rule == "given" and (family.floor.blind or not verdict.could_be_noise(x, usual_noise)):
        return ""
    path = _path_down_to(family, at, lam)
    path.add(x, norm(r))
    evidence = path.evidence() or verdict.below_the_floor(x, norm(r), family.floor, usual_noise)
    if rule in ("gcv", "lcurve") and not evidence:
        # Correlated errors can be fitted almost to nothing, which the path takes for signal.
        calm_lam = by_calmness(family).lam
        if calm_lam > lam:
            calm_x, _ = at(calm_lam)
            return verdict.far_from_calm(x, calm_x)
    return evidence


def _path_down_to(family: Expansion, at: Solutions, lam: float) -> verdict.Path:
    """The L-curve from x = 0 to just before this λ."""
    least_lam, _ = family.lam_range
    low = max(lam, least_lam)
    high = max(low, family.sigma[0] ** 2)
    points = 1 + int(POINTS_A_DECADE * np.log10(high / low))
    path = verdict.Path()
    path.add(np.zeros_like(family.free), family.data_norm)
    for larger in np.geomspace(high, low, points)[:-1]:
        x, r = at(larger)
        path.add(x, norm(r))
    return path
