"""The terms of the SVD expansion that are surely signal, which no choice of λ may filter out."""

import numpy as np

from lecturelib._arrays import Vector
from lecturelib.regularization.noise import NO_ACCIDENT, left_after
from lecturelib.regularization.verdict import corner_passed

# Whatever else is true of them, the terms that hold all but this much of the data are signal.
MOST_LEFT_OUT = 1 / 3
# Correlated errors gather in the leading coefficients. Seldom does that make one of them 12 times
# as large as all the later ones, so long as it is among the first eighth.
STANDING_OUT, LEADING_SHARE = 12, 1 / 8
# Picard's condition holds on the whole. Symmetry can make a term vanish, so look back this far.
LOOK_BACK = 3


def holding_the_data(c: Vector, outside: float, delta: float, data_norm: float) -> int:
    """The number of leading terms without which most of the signal would be missing."""
    left = left_after(c, outside)[:-1]
    return int(np.count_nonzero(left > np.hypot(delta, MOST_LEFT_OUT * data_norm)))


def above_any_noise(sigma: Vector, c: Vector, outside: float, m: int) -> int:
    """The last term that stands out even if the errors are correlated or the model is off."""
    left, ratios = left_after(c, outside), np.abs(c / sigma)
    for i in reversed(range(min(len(c), int(LEADING_SHARE * m)))):
        stands_out = abs(c[i]) > STANDING_OUT * left[i + 1] / np.sqrt(m - i - 1)
        obeys_picard = i == 0 or ratios[i] <= ratios[max(i - LOOK_BACK, 0) : i].max()
        if stands_out and obeys_picard:
            return i + 1
    return 0


def above_white_noise(sigma: Vector, c: Vector, outside: float, deviation: float) -> int:
    """The last term that stands out from independent errors, short of the L-curve's corner."""
    left = left_after(c, outside)
    sizes = np.hypot.accumulate(np.append(0, c / sigma))
    for k in np.flatnonzero(np.abs(c) > NO_ACCIDENT * deviation)[::-1] + 1:
        if corner_passed(left[: k + 1], sizes[: k + 1]) is None:
            return int(k)
    return 0
