"""The verdict on a regularized answer, whichever solver found it.

x is amplified noise if it is longer than the posterior mean, and about as far from it as zero is.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._result import Result, Stop
from lecturelib.regularization.model import DataModel

# The mean has an error of its own, so we refuse a little before x is as far from it as zero is.
TOO_FAR = 0.8
# The length of m errors varies by 1/√(2m) of itself. This many times that is no accident.
STANDARD_ERRORS = 3
# Smoothing raises the residual a little. Below this multiple of the noise, that is no misfit.
FAR_ABOVE = 1.5
# With fewer data than this the posterior is mostly the prior, and no ground for a verdict.
FEWEST_DATA = 10
VAGUE = 10  # the ratio of credible bounds that leave the order of magnitude open
CREDIBLE = 0.95  # the probability at which we take the model's word for the noise

# The evidence that δ is too small is always evidence that the model is wrong, too.
DELTA_OR_MODEL = "Either delta is too small, or the model cannot reproduce the data."
IN_OTHER_UNITS = (
    " The unknowns seem to have different units, so each is measured by the length of its column."
)
_AMBIGUOUS = (
    " Some detail in x may be correlated noise, or a sign that the model leaves something out. The "
    "data cannot tell, so it was kept."
)
_CORRELATED = (
    " The errors seem to be correlated, or else the model leaves something out. Plot the residuals."
)


class Evidence(NamedTuple):
    """What the model of the data says, as far as a verdict needs it."""

    mean: Vector  # the posterior mean of x
    delta: float  # the 2-norm of the noise: the median,
    least_delta: float  # and the credible bounds
    greatest_delta: float
    correlated: float  # the probability that the errors are
    can_judge: bool  # False if the posterior is mostly the prior
    scales: Vector | None = None  # the lengths of the columns, if the unknowns have different units
    # If what seems to be correlated noise was taken for signal: the mean if it had not been.
    other_mean: Vector | None = None

    @classmethod
    def of(cls, model: DataModel, mean: Vector, unit: float) -> "Evidence":
        delta, least, greatest = unit * model.noise_quantiles([0.5, 1 - CREDIBLE, CREDIBLE])
        can_judge = model.dimensions >= FEWEST_DATA
        return cls(mean, float(delta), least, greatest, model.correlated, can_judge)

    def distance(self, x: Vector) -> Any:
        """From x, or from each of its rows, to the posterior mean."""
        return np.linalg.norm(
            (x - self.mean) * (1 if self.scales is None else self.scales), axis=-1
        )

    @property
    def is_vague(self) -> bool:
        """Whether the data leave even the order of magnitude of the noise open."""
        return VAGUE * self.least_delta < self.greatest_delta

    def is_misfit(self, residual_norm: float) -> bool:
        """Whether a residual is far above the noise."""
        return self.can_judge and residual_norm > FAR_ABOVE * self.greatest_delta


def by_chance(m: int) -> float:
    """The factor by which the length of m errors may exceed its expected value."""
    return float(1 + STANDARD_ERRORS / np.sqrt(2 * m))


def is_amplified(x: Vector, evidence: Evidence, length: Callable[[Vector], float] = norm) -> bool:
    if not evidence.can_judge:
        return False
    units = 1 if evidence.scales is None else evidence.scales
    x, mean = units * x, units * evidence.mean
    if evidence.other_mean is not None:
        other = units * evidence.other_mean
        if length(x - other) > length(other):
            return True
    return length(x) > length(mean) and length(x - mean) > TOO_FAR * length(mean)


def with_verdict(result: Result, evidence: Evidence, amplified: bool, advice: str) -> Result:
    """`result`, as a failure if x is amplified noise, and with a word on any misfit."""
    if not result.success:
        return result
    if amplified:
        message = (
            "x is mostly amplified noise: it is about as far from the posterior mean as zero is. "
            f"The noise level seems to be {evidence.delta:.2g}."
            f"{remarks(0, evidence)} {advice}"
        )
        return replace(result, stop=Stop.NOISE_AMPLIFIED, message=message)
    return replace(result, message=result.message + remarks(result.residual_norm, evidence))


def remarks(residual_norm: float, evidence: Evidence) -> str:
    """Sentences to add to a message, if the residual is not that of independent errors."""
    text = ""
    if evidence.correlated > CREDIBLE:
        text = _CORRELATED if evidence.other_mean is None else _AMBIGUOUS
    if evidence.is_misfit(residual_norm):
        text += (
            f" The residual, {residual_norm:.2g}, is well above the noise, about "
            f"{evidence.delta:.2g}. So x lacks some of what the data show."
        )
    return text
