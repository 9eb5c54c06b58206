"""What the residuals say about the assumptions behind the standard errors."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtri, stdtrit

from lecturelib._arrays import Mask, Vector

# A remark is made by chance in about this fraction of the fits whose assumptions all hold.
_FALSE_ALARMS = 0.002
# A good datum is named as an outlier in about this fraction of the fits.
_FALSE_OUTLIERS = 0.05
# The median gives the scale as well as this fraction of the data would by their mean square.
_EFFICIENCY_OF_THE_MEDIAN = 0.37
# A weaker correlation than this changes a standard error by less than a tenth.
_HARMLESS = 0.1
# Residuals are clipped at this many standard deviations, so that outliers hide no pattern.
_CLIPPED = 3

_BY_CHANCE = float(ndtri(1 - _FALSE_ALARMS))


def outlying(u: Vector, dof: int | None, false_alarms: float = _FALSE_OUTLIERS) -> Mask:
    """The scaled residuals that are too large even for the largest of so many (Bonferroni's limit).

    Their scale came from the median, with `dof` degrees of freedom, or is known if that is None.
    """
    probability = 1 - false_alarms / (2 * len(u))
    limit = (
        ndtri(probability) if dof is None else stdtrit(_EFFICIENCY_OF_THE_MEDIAN * dof, probability)
    )
    return np.abs(u) > limit


def on_outliers(u: Vector, dof: int, indices: NDArray[np.intp]) -> str:
    if not outlying(u, dof, _FALSE_ALARMS).any():
        return ""
    worst = np.abs(u).argmax()
    return (
        f" The residual at index {indices[worst]} is {abs(u[worst]):.0f} times the scatter of the "
        'others. Check that datum and its sigma, or try loss="cauchy".'
    )


def on_pattern(u: Vector) -> str:
    """For independent errors, the correlation of neighbours has the standard deviation 1/√m."""
    u = np.clip(u, -_CLIPPED, _CLIPPED)
    correlation = u[1:] @ u[:-1] / (u @ u)
    if correlation <= max(_BY_CHANCE / np.sqrt(len(u)), _HARMLESS):
        return ""
    return (
        f" The residuals have a pattern: neighbours correlate at {correlation:.2f}. The model is "
        "wrong or the errors are correlated, and either way the standard errors are too small."
    )


def on_spread(u: Vector, fitted: Vector) -> str:
    """The correlation of the residuals' sizes with the model's values, as in Glejser's test."""
    sizes = np.minimum(np.abs(u), _CLIPPED)
    if np.ptp(np.abs(fitted)) == 0 or np.ptp(sizes) == 0:
        return ""
    correlation = np.corrcoef(sizes, np.abs(fitted) / np.abs(fitted).max()).flat[1]
    if correlation <= max(_BY_CHANCE / np.sqrt(len(u)), _HARMLESS):
        return ""
    return (
        " The residuals are larger where the model is, so the standard errors are unreliable. "
        'Give a sigma for each datum, or loss="poisson" for counts.'
    )


def on_size(chi2: float, dof: int, variance: float) -> str:
    """χ² has the mean `dof`. We take it to be a multiple of a χ² variable with this variance."""
    factor = variance / (2 * dof)
    chance = chdtrc(dof / factor, chi2 / factor)
    stated = f" χ² is {chi2 / dof:.3g} times its degrees of freedom, so"
    if chance < _FALSE_ALARMS:
        return (
            f"{stated} the model is wrong or the errors are larger than assumed, and the standard "
            "errors are too small."
        )
    if chance > 1 - _FALSE_ALARMS:
        return f"{stated} the errors are smaller than assumed."
    return ""
