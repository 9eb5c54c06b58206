"""Whether x is settling as λ falls, or filling with amplified noise.

Held-out data share the errors of A, and smooth noise too. So they can favour ever smaller λ while x
fills with ripples. Quasi-optimality takes the λ at which x changes least. Resolving true details
changes x too, but it gathers the gradient into few pixels, and ripples spread it over all. So we
watch the *unrest*: the length of the change, times the number of pixels that carry the gradient.
"""

from math import inf

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib.regularization.variation.admm import Minimizer
from lecturelib.regularization.variation.penalty import Image, lengths, squared

# x has taken shape once a new λ changes it by less than this fraction of its departure from flat.
_FORMED = 0.5
# It has settled if that fraction is below this.
_SETTLED = 0.2
# If the unrest has risen by the first factor, x is restless. By the second, it is running away,
# as it also is if it has lost the shape that it had at its calmest.
_RESTLESS = 1.45
_RUNAWAY = 2
# Neither counts while x is still within this fraction of the calmest.
_SLIGHT = 0.03
# A residual has levelled off if a new λ leaves this fraction of it.
_LEVELLED_OFF = 0.85
# Gaussian noise has the kurtosis 3. A wrong A leaves its residual at the edges, which raises that.
_KURTOSIS_OF_NOISE = 3.6


class Stability:
    """`calmest` is the solution with the least unrest so far."""

    def __init__(self, flat: Minimizer) -> None:
        self.calmest = flat
        self.has_settled = False  # at the calmest
        self.is_restless = self.runs_away = False  # at the latest
        self._flat = self._last = flat.x
        self._least_unrest = self._last_misfit = inf
        self._is_catching_up = False
        self._calm_residual = np.zeros(1)

    def is_formed(self, x: Image) -> bool:
        return squared(x - self._last) < _FORMED**2 * squared(x - self._flat)

    def skip(self, unfinished: Minimizer) -> None:
        """It has moved too little, and the next will move too much, so neither is to be judged."""
        self._last, self._is_catching_up = unfinished.x, True
        self.is_restless = self.runs_away = False

    def observe(self, new: Minimizer, residual: Vector, is_correlated: bool) -> None:
        """`residual` is that of the data which `new` was fitted to."""
        change = norm((new.x - self._last).ravel())
        departure = norm((new.x - self._flat).ravel())
        is_formed = self.is_formed(new.x)
        has_levelled_off = norm(residual) > _LEVELLED_OFF * self._last_misfit
        self._last, self._last_misfit = new.x, norm(residual)
        if not (change and new.Dx.any()):
            return
        unrest = change * _pixels_carrying(lengths(new.Dx))
        if is_formed and unrest < self._least_unrest:
            self.calmest, self._least_unrest, self._calm_residual = new, unrest, residual
            self.has_settled = change < _SETTLED * departure
        rise = 1 if self._is_catching_up else unrest / self._least_unrest
        self._is_catching_up = False
        # Bounds keep each change small. But then they also keep x from fitting smooth noise.
        is_stuck = self.has_settled and has_levelled_off and is_correlated
        # In the 1-norm, an edge that moves within a held-out patch counts for little.
        drift = np.abs(new.x - self.calmest.x).sum() / np.abs(new.x - self._flat).sum()
        has_risen = rise > (_RESTLESS if self.has_settled else _RUNAWAY)
        self.is_restless = (is_stuck or has_risen) and drift > _SLIGHT
        self.runs_away = self.is_restless and (is_stuck or drift > _FORMED or rise > _RUNAWAY)

    def blames_the_noise(self) -> bool:
        """Whether x had settled, with a residual that looks like noise and not like a wrong A."""
        squares = self._calm_residual**2
        return self.has_settled and np.mean(squares**2) < _KURTOSIS_OF_NOISE * squares.mean() ** 2


def _pixels_carrying(sizes: Image) -> float:
    """The participation ratio, which is k if k entries are equal and the others are zero."""
    return float(sizes.sum()) ** 2 / squared(sizes)
