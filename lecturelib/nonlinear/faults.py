"""Why a fit has not ended at a minimum: the causes, and the one place that words them."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp] | Sequence[int]

# More unknowns than this would bury the message.
_MOST_NAMED = 9


class Cause(Enum):
    """Each value is a sentence, in which {} stands for the unknowns at fault."""

    NO_EFFECT = (
        "The residual does not respond to {}, so the fit could not move it. Try another x0, or "
        "hold it fixed."
    )
    STILL_FALLS = (
        "‖r‖ could still fall along {}, but no step was found. Check the Jacobian, or try another "
        "x0. If x is huge, the best fit is at infinity."
    )
    RUN_OFF = (
        "The data do not determine {}: it has run off towards infinity, or to where it has no "
        "effect of its own. Try another x0, a simpler model, or a fit with bounds."
    )
    NOT_SMOOTH = (
        "The residual is not a smooth function of {} on any scale, so differences cannot guide the "
        "fit. Make the model more accurate, or try another x0."
    )
    WRONG_FACTOR = (
        "The Jacobian's column for {} disagrees with differences of the residual by a factor, so "
        "the standard errors would be wrong. Correct it: check_jacobian shows the details."
    )
    NOISY = (
        "The model's own noise could move x by more than half a standard error. Tighten the "
        "model's tolerance, such as the rtol and atol of an ODE solver, or compute it in float64."
    )
    SADDLE = (
        "The gradient is zero, but ‖r‖ falls nearby: x is a saddle or a maximum, as a symmetric "
        "initial guess can be. Move x0 a little."
    )


class Fault(NamedTuple):
    cause: Cause
    indices: Indices = ()

    def worded(self, names: Sequence[str]) -> str:
        return self.cause.value.format(listed(self.indices, names))


def listed(indices: Indices, names: Sequence[str]) -> str:
    """Some unknowns, by their `names` if they have any."""
    if names:
        return ", ".join(names[j] for j in indices[:_MOST_NAMED])
    return "x at index " + ", ".join(map(str, indices[:_MOST_NAMED]))
