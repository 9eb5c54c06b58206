"""Whether a regularized answer is mostly amplified noise, judged by the path that led to it.

Every method passes through ever larger x with ever smaller residuals: its L-curve. While it fits
signal, ‖r‖ falls faster than ‖x‖ grows. Once it fits noise, it is the other way round.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Vector, norm
from lecturelib._result import Result, Stop
from lecturelib.regularization.noise import Floor

# If x has grown by √2, what was added (at right angles) is as long as all that was there.
GROWTH = np.sqrt(2)
# Every path starts with x growing from nothing. That is over once this share of the fall in ‖r‖²
# is made, since a lone term has then reached 1 − √0.05 of its size, which is more than 1/√2.
MOST_OF_THE_FALL = 0.95
# The noise in x comes from a few terms, so by chance it may be this many times its usual length.
CHANCE = 3
# From this many coefficients, ν is √2 too high in about one case in a hundred.
ENOUGH_SAMPLES = 13
# Independent errors give a correlation of about 1/√m. Three times that is no accident.
STANDARD_ERRORS = 3

# The evidence that δ is too small is always evidence that the model is wrong, too.
DELTA_OR_MODEL = "Either delta is too small, or the model cannot reproduce the data."


def _settled(residuals: Vector, sizes: Vector) -> NDArray[np.bool_]:
    """The points of the path at which x has done with growing from nothing."""
    left = (residuals / residuals[0]) ** 2
    still_to_fall = left - left[-1]
    whole_fall = 1 - left[-1]
    return (still_to_fall <= (1 - MOST_OF_THE_FALL) * whole_fall) & (sizes > 0)


def corner_passed(residuals: Vector, sizes: Vector) -> int | None:
    """The corner of the path, if its end is mostly amplified noise. The path starts at size 0."""
    settled = _settled(residuals, sizes)
    much_smaller = GROWTH * sizes < sizes[-1]
    # ‖r‖·‖x‖ rises when x grows by a larger factor than ‖r‖ falls. It is least at the corner.
    product = residuals / residuals[0] * sizes
    better_bargain = product < product[-1]
    if not np.any(settled & much_smaller & better_bargain):
        return None
    return int(np.argmin(np.where(settled, product, np.inf)))


def evidence_on(residuals: Vector, sizes: Vector) -> str:
    """Why the end of this path is mostly amplified noise, or "" if it is not."""
    corner = corner_passed(residuals, sizes) if residuals[0] else None
    if corner is None:
        return ""
    growth = sizes[-1] / sizes[corner]
    fall = 1 - residuals[-1] / residuals[corner]
    return f"it grew by a factor of {growth:.2g} to lower the residual by {fall:.0%}"


def far_from_calm(x: Vector, calmest: Vector) -> str:
    """Evidence for a fit so close that the path shows no corner."""
    far = norm(x - calmest) > norm(calmest)
    return "it differs from the calmest solution by more than that one's length" if far else ""


def below_the_floor(x: Vector, residual_norm: float, floor: Floor, usual_noise: float) -> str:
    """A mild problem can be fitted so far below its noise that the path turns down again."""
    floor_is_known = floor.seen and not floor.blind and floor.samples >= ENOUGH_SAMPLES
    well_below = GROWTH * residual_norm < floor.delta
    mostly_signal = GROWTH * usual_noise < norm(x)
    if not floor_is_known or not well_below or mostly_signal:
        return ""
    return f"it fits the data far better than their noise, about {floor.delta:.2g}, allows"


def could_be_noise(x: Vector, usual_noise: float) -> bool:
    """If not, a steep path only shows a well-determined unknown in awkward units."""
    return norm(x) < CHANCE * usual_noise


def judged(result: Result, evidence: str, advice: str) -> Result:
    """`result`, which is no success if there is evidence against it."""
    if not (evidence and result.success):
        return result
    message = f"x is mostly amplified noise: {evidence}. {advice}"
    return replace(result, stop=Stop.NOISE_AMPLIFIED, message=message)


class Path:
    """The L-curve of an iteration, with sizes measured from its start."""

    def __init__(self) -> None:
        self.residuals: list[float] = []
        self.sizes: list[float] = []

    def add(self, x: Vector, residual_norm: float) -> None:
        if not self.sizes:
            self.start = x
        self.residuals.append(residual_norm)
        self.sizes.append(norm(x - self.start))

    def evidence(self) -> str:
        return evidence_on(np.array(self.residuals), np.array(self.sizes))

    def grew_late(self) -> bool:
        """Whether most of x came after most of the fall in ‖r‖², whatever it bought."""
        sizes = np.array(self.sizes)
        first = np.argmax(_settled(np.array(self.residuals), sizes))
        return bool(GROWTH * sizes[first] < sizes[-1])

    def judged(self, result: Result, advice: str) -> Result:
        return judged(result, self.evidence(), advice) if result.success else result


def structure_in(r: Vector) -> float:
    """The correlation of neighbouring residuals, or 0 if chance could explain it."""
    unit = r / (norm(r) or 1)
    correlation = float(unit[1:] @ unit[:-1])
    return correlation if correlation > STANDARD_ERRORS / np.sqrt(len(r)) else 0.0


def structure_note(r: Vector) -> str:
    """A sentence to add to a message, if the residuals do not look like independent errors."""
    correlation = structure_in(r)
    if not correlation:
        return ""
    return (
        f" Neighbouring residuals have a correlation of {correlation:.1f}, which points to a "
        "model that leaves something out, or to errors that are not independent. Plot them."
    )
