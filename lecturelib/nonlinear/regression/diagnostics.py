"""What the residuals say about the assumptions behind the standard errors."""

from math import log

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from lecturelib._arrays import Mask, Vector, norm
from lecturelib.nonlinear.regression.error_models import Series

# A remark is made by chance in about this fraction of the fits whose assumptions all hold.
FALSE_ALARMS = 0.002
# A good datum is named as an outlier in about this fraction of the fits.
_FALSE_OUTLIERS = 0.05
# The median gives the scale as well as this fraction of the data would by their mean square.
_EFFICIENCY_OF_THE_MEDIAN = 0.37
# A weaker correlation than this changes a standard error by less than a twentieth.
_HARMLESS = 0.05
# A score below this many standard deviations could not overturn the textbook's assumption.
_SELDOM = 2.3
# A record longer than this is tested on more scales, and each further one raises that limit.
_SHORT = 400
_PER_FURTHER_TEST = 0.35
# Fewer residuals than this show no pattern.
_FEWEST = 6
# Slow noise hides under white noise, and stands out in sums of this many, and in sums of those.
_BATCH = 4


def outlying(u: Vector, dof: int | None) -> Mask:
    """The scaled residuals that are too large to be Gaussian errors."""
    return np.abs(u) > limit(len(u), dof, _FALSE_OUTLIERS)


def limit(count: int, dof: int | None, false_alarms: float) -> float:
    """A size that even the largest of so many scaled residuals seldom has (Bonferroni's limit).

    Their scale came from the median, with `dof` degrees of freedom, or is known if that is None.
    """
    probability = 1 - false_alarms / (2 * count)
    if dof is None:
        return float(ndtri(probability))
    return float(stdtrit(_EFFICIENCY_OF_THE_MEDIAN * dof, probability))


def suspected(series: Series, n: int) -> Series | None:
    """The residuals of n parameters, if they are worth weighing other kinds of error for.

    If their sizes give no ground for doubt, they come without their `levels`.
    """
    m = len(series.r)
    if m - n < _FEWEST:
        return None
    u = series.r / (norm(series.r) / m**0.5)
    seldom = _SELDOM + _PER_FURTHER_TEST * max(log(m / _SHORT, _BATCH), 0)
    if series.levels is not None:
        sizes = np.abs(u)
        sizes -= sizes.sum() / m
        for cause in (series.levels, (series.steps > 0).cumsum(dtype=float)):
            cause = cause - cause.sum() / m
            if abs(sizes @ cause) > _noticeable(m, seldom) * norm(sizes) * norm(cause):
                return series
    if not _has_a_pattern(u, series.steps, n, seldom):
        return None
    return series if m <= _SHORT else series._replace(levels=None)


def _has_a_pattern(u: Vector, steps: Vector, n: int, seldom: float) -> bool:
    """Independent numbers have sums that do not correlate, and whose squares add up to theirs."""
    sums = u if steps.all() else np.add.reduceat(u, np.flatnonzero(steps))
    while True:
        count, squares = len(sums), sums @ sums
        # A smooth model takes up some of the slow variation, and so lowers both measures.
        absorbed = min(n / count, 1 / 4) / 2
        if squares / len(u) - 1 + absorbed > _noticeable(count, seldom) * 2**0.5:
            return True
        if sums[1:] @ sums[:-1] > (_noticeable(count, seldom) - absorbed) * squares:
            return True
        if count < _BATCH * _FEWEST:
            return False
        sums = np.add.reduceat(sums, np.arange(0, count, _BATCH))


def _noticeable(count: int, seldom: float) -> float:
    """A correlation that independent numbers seldom show, and that would matter."""
    return max(seldom / count**0.5, _HARMLESS)


def excess(chi2: float, dof: int, variance: float) -> float:
    """χ²/dof, or 1 if chance explains it. χ² is a multiple of a χ² variable with this variance."""
    factor = variance / (2 * dof)
    chance = chdtrc(dof / factor, chi2 / factor)
    return 1.0 if FALSE_ALARMS <= chance <= 1 - FALSE_ALARMS else chi2 / dof
