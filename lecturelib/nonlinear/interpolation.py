"""Parabolas through three values of a function, from which differences come.

Three values give a parabola. Two parabolas of different widths agree if the function is smooth on
that scale, and so their disagreement measures both the curve that they miss and the noise.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lecturelib._arrays import Vector, norm

# From one width to the next. A larger factor would often jump over a noisy model's best width.
STEP_RATIO = 4
# A parabola that is off by this fraction of the change in f is no description of f.
ROUGH = 1 / 4
# Enough to grow from 1e-100 to 1, as an x0 of "nearly zero" may need.
_MOST_STEP_SIZES = 170
# A one-sided parabola reaches 2h. Ask for more room than that, so that rounding cannot matter.
_ROOM_NEEDED = 2.5


class Parabola(NamedTuple):
    """f(t) ≈ f(0) + t·slope + t²·curvature for |t| ≤ h, over which f moves by `change`."""

    h: float
    slope: Vector
    curvature: Vector
    change: float

    @property
    def second_order(self) -> float:
        """The size of the second-order term: how far f leaves its tangent."""
        return self.h**2 * norm(self.curvature)

    def fraction(self, size: float) -> float:
        """`size` as a fraction of the change, or infinity if there was none."""
        return size / self.change if 0 < self.change < math.inf else math.inf


class CoordinateLine(NamedTuple):
    """F as a function f of one unknown, near `here`. It is infinite where it is undefined."""

    f: Callable[[float], Vector]
    here: float
    value: Vector
    low: float = -math.inf
    high: float = math.inf

    def parabola(self, h: float) -> Parabola:
        """Through `here` and two more points, one on each side if that is possible."""
        room = max(self.high - self.here, self.here - self.low)
        h = min(h, room / _ROOM_NEEDED)
        if self.here + h / 2 == self.here:  # The three points would not be distinct.
            return Parabola(h, 0 * self.value, 0 * self.value, 0.0)
        for first, second in ((h, -h), (h, 2 * h), (-h, -2 * h)):
            if not (self._allows(first) and self._allows(second)):
                continue
            a, secant_a = self._secant(first)
            b, secant_b = self._secant(second)
            change = h * (norm(secant_a) + norm(secant_b)) / 2
            if math.isfinite(change):
                curvature = (secant_a - secant_b) / (a - b)
                slope = secant_a - a * curvature
                return Parabola(h, slope, curvature, change)
        return Parabola(h, np.nan * self.value, np.nan * self.value, math.inf)

    def forward(self, h: float, curvature: Vector) -> Vector:
        """The slope by one more point and a known curvature, or zero if there is no room."""
        offset = h if self._allows(h) else -h
        if not self._allows(offset) or self.here + h / 2 == self.here:
            return 0 * self.value
        offset, secant = self._secant(offset)
        return secant - offset * curvature

    def refinements(self, start: Parabola, factor: float) -> Iterator[tuple[Parabola, float]]:
        """Ever longer or shorter parabolas, each with how far the next longer one misses it."""
        previous = start
        for _ in range(_MOST_STEP_SIZES):
            current = self.parabola(factor * previous.h)
            if current.h == previous.h:  # the bounds allow no more
                return
            short = current if factor < 1 else previous
            miss = short.h * norm(current.slope - previous.slope)
            miss += short.h**2 * norm(current.curvature - previous.curvature)
            if not math.isfinite(miss):
                miss = math.inf  # rather than NaN, which compares with nothing
            yield short, miss
            previous = current

    def _allows(self, offset: float) -> bool:
        return self.low <= self.here + offset <= self.high

    def _secant(self, offset: float) -> tuple[float, Vector]:
        """The offset that was really taken, and the slope of f over it."""
        there = self.here + offset
        exact = there - self.here  # `there` has been rounded
        slope = self.f(there) - self.value
        slope *= 1 / exact  # in place, since the vector may be long
        return exact, slope
