"""Derivatives by differences, and by the complex step.

A difference over too long a step misses the curve, and one over too short a step measures noise.
Neither limit depends on where the zero of xⱼ was put, so |xⱼ| gives only the first guess.

A central difference comes from the first of three steps that can be trusted: that guess, the step
that an earlier search found, or a new search among shorter and longer steps. It costs two values of
F, and tells which step suits the unknown. With that known, a forward difference costs one value,
and has about three quarters of the digits.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._bounds import Box
from lecturelib.nonlinear.interpolation import ROUGH, STEP_RATIO, CoordinateLine, Parabola

# A step within this factor of the ideal one still keeps about half of the digits.
_STEP_TOLERANCE = 20
# One parabola alone gives only the order of its own error, so allow this factor more.
_UNCONFIRMED = 5
# A second difference this large beside F itself has stepped over a feature, such as a peak.
_FEATURE = 1e-3
# Truncation error grows by this factor from one step to the next longer one. A smaller rise may be
# chance.
_CLEARLY_WORSE = STEP_RATIO**2
# Unless it is gaining, a search stays well below the size of x, since wild values can hang a model.
_LONGEST_FRACTION = 1 / STEP_RATIO**2


class Column(NamedTuple):
    """A column of J from the step h, its likely relative error, and the most that this could be."""

    slope: Vector
    h: float
    error: float
    error_bound: float
    curvature: Vector

    @property
    def noise(self) -> float:
        """The noise in F that would explain the error. A rough column tells nothing of it."""
        if self.error < ROUGH:
            return self.error * self.h * norm(self.slope)
        return 0.0


class Differences:
    """Jacobians of one F, whose values are rounded to the relative `precision`."""

    def __init__(self, F: Callable[[Vector], Vector], precision: float, box: Box | None) -> None:
        self.F = F
        self.precision = precision
        self.box = box
        # A central difference has the errors h² and precision/h, which balance at this h.
        self._ideal = precision ** (1 / 3)
        self._largest_size = 0.0  # of F so far, since F may shrink to nothing at a solution
        self._searched: dict[int, Column] = {}  # a search is dear, so its step is used again
        self._central: dict[int, Column] = {}  # each column's latest central difference,
        self._central_x = np.zeros(0)  # and the xⱼ at which it was taken

    def columns(self, x: Vector, Fx: Vector, size: float, central: bool) -> list[Column]:
        """The Jacobian at x. F's rounding errors are at least `precision` times `size`."""
        self._largest_size = max(self._largest_size, size)
        rounding = self.precision * size
        longest = _LONGEST_FRACTION * max(np.abs(x).max(), 1)
        if not self._central:
            self._central_x = x.copy()
        columns = []
        for j in range(len(x)):
            line = self._line(x, Fx, j)
            column = None if central else self._forward(j, line)
            if column is None:
                column = self._central[j] = self._column(j, line, rounding, longest)
                self._central_x[j] = x[j]
            columns.append(column)
        return columns

    def _forward(self, j: int, line: CoordinateLine) -> Column | None:
        """The column by one value of F, if the latest central difference's step still suits."""
        known = self._central.get(j)
        if known is None or known.error >= ROUGH:
            return None
        length = norm(known.slope)
        moved = abs(line.here - self._central_x[j])
        if moved > abs(self._central_x[j]) / 2 + known.h:
            # An unknown near zero changes its size at every step, but F may stay straight.
            straight = moved * norm(known.curvature) <= length / 2
            if not straight or self._ideal * abs(line.here) > 2 * known.h:
                return None
        # The errors of a forward difference are h and 1/h, which balance at a shorter step.
        h = known.h * known.error ** (1 / 4)
        slope = line.forward(h, known.curvature)
        if not length / 2 < norm(slope) < 2 * length:
            return None
        return Column(slope, h, known.error ** (3 / 4), known.error_bound, known.curvature)

    def _line(self, x: Vector, Fx: Vector, j: int) -> CoordinateLine:
        """F as a function of xⱼ alone."""

        def f(value: float) -> Vector:
            moved = x.copy()
            moved[j] = value
            return self.F(moved)

        if self.box is None:
            return CoordinateLine(f, float(x[j]), Fx)
        return CoordinateLine(f, float(x[j]), Fx, self.box.lower[j], self.box.upper[j])

    def _column(self, j: int, line: CoordinateLine, rounding: float, longest: float) -> Column:
        size = abs(line.here) or 1
        earlier = self._searched.get(j)
        # If the guess failed when xⱼ was much as it is now, it would fail again.
        is_near = abs(line.here - self._central_x[j]) <= size / 100
        failed = earlier and is_near and self._central[j].h == earlier.h
        if earlier and failed and (known := self._from_earlier(earlier, line, rounding)):
            return known
        guess = line.parabola(self._ideal * size)
        column = self._from_guess(guess, rounding)
        if column is None and j in self._searched:
            column = self._from_earlier(self._searched[j], line, rounding)
        if column is None:
            best, error = self._search(line, guess, rounding, longest)
            error_bound = max(error, _error_bound(best, rounding))
            column = Column(best.slope, best.h, error, error_bound, best.curvature)
            if error < ROUGH:
                self._searched[j] = column
        return column

    def _from_guess(self, guess: Parabola, rounding: float) -> Column | None:
        """The column from the usual step, if F is nearly straight over it."""
        error_bound = _error_bound(guess, rounding)
        nearly_straight = error_bound <= _STEP_TOLERANCE * self._ideal
        no_feature = guess.second_order <= _FEATURE * self._largest_size
        if not (nearly_straight and no_feature):
            return None
        error = _UNCONFIRMED * max(error_bound, self._ideal) ** 2
        return Column(guess.slope, guess.h, error, error_bound, guess.curvature)

    def _from_earlier(
        self, earlier: Column, line: CoordinateLine, rounding: float
    ) -> Column | None:
        """The column from an earlier search's step, if that is about as good as it was."""
        parabola = line.parabola(earlier.h)
        error_bound = _error_bound(parabola, rounding)
        allowed = min(_STEP_TOLERANCE * max(earlier.error_bound, self._ideal), ROUGH)
        if error_bound <= allowed:
            error = min(earlier.error, error_bound)
            return Column(parabola.slope, parabola.h, error, error_bound, parabola.curvature)
        return None

    def _search(
        self, line: CoordinateLine, guess: Parabola, rounding: float, longest: float
    ) -> tuple[Parabola, float]:
        """The parabola that its neighbour confirms best, and its relative error."""
        best = guess
        least_error = ROUGH
        good = self._ideal**2 * _STEP_TOLERANCE  # nearly the best that a central difference can do
        passable = _STEP_TOLERANCE * self._ideal  # enough, where going on means wild values

        # Shorter steps come first, since from far enough away a real feature looks like noise.
        for parabola, miss in line.refinements(guess, 1 / STEP_RATIO):
            error = parabola.fraction(miss + rounding)
            if error < least_error:
                best = parabola
                least_error = error
            if least_error <= good:
                return best, least_error
            if parabola.change * least_error <= rounding:  # Rounding spoils any shorter step.
                break

        for parabola, miss in line.refinements(guess, STEP_RATIO):
            error = parabola.fraction(miss + rounding)
            too_long = parabola.h > longest
            past_the_best = least_error < ROUGH and error > _CLEARLY_WORSE * least_error
            if error < least_error:
                best = parabola
                least_error = error
            elif past_the_best or too_long:
                break
            if least_error <= (passable if too_long else good):
                break
        return best, least_error


def _error_bound(parabola: Parabola, rounding: float) -> float:
    """The slope's relative error if the curvature is all noise, and its root if it is real."""
    return parabola.fraction(parabola.second_order) + math.sqrt(parabola.fraction(rounding))


def complex_step(F: Callable[[Any], Any], x: Vector) -> Matrix:
    """Column j is Im F(x + iheⱼ)/h. Nothing is subtracted, so h can be tiny."""
    h = EPS**2 * np.where(x != 0, np.abs(x), 1)
    changes = [np.ravel(F(x + 1j * step)).imag for step in np.diag(h)]
    return np.column_stack(changes) / h


def accepting_complex(F: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """F, failing clearly if it drops the imaginary part."""

    def checked(z: Any) -> Any:
        try:
            with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
                value = np.array(F(z))
            if np.iscomplexobj(value):
                return value
        except (TypeError, np.exceptions.ComplexWarning):
            pass
        raise TypeError(
            'The "complex" step needs a model that carries complex numbers through, with no abs, '
            "math functions or float buffers. Use differences, which are the default."
        )

    return checked
