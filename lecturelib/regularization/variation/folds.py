"""The fits that leave data out. Each is solved roughly, for one λ after another."""

from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

from lecturelib._arrays import Mask, Matrix
from lecturelib._result import Step
from lecturelib.regularization.variation.admm import Minimizer, Problem
from lecturelib.regularization.variation.holdout import Holdout
from lecturelib.regularization.variation.penalty import Image

Outcome = TypeVar("Outcome")
Search: TypeAlias = Generator[Step, None, Outcome]  # It yields its steps, and returns its outcome.

# A solve has this tolerance, and takes its steps in rounds: short ones, and then long.
_ROUGH = 0.1
_SHORT_ROUND = 5
_SHORT_ROUNDS = 3
_LONG_ROUND = 30
_LONG_ROUNDS = 6
# The short ones will do if the held-out error falls clearly, or, once x has taken shape, steeply.
_CLEAR_FALL = 0.85
_STEEP_FALL = 0.6
_EARLY_FALL = 0.65  # After such a fall at the λ before, a clear one will do again.
# The long ones go on while each brings it down to this fraction.
STILL_FALLING = 0.98


class Folds:
    """A solver for each fold. The `first` speaks for them all."""

    def __init__(self, problem: Problem) -> None:
        self._b = problem.b
        self.holdout = Holdout(len(problem.b), problem.flat.shape)
        self._solvers = [Minimizer(problem, ~held) for held in self.holdout.folds]
        self.first = self._solvers[0]
        self._last_start = 0.0

    @property
    def residuals(self) -> Matrix:
        return np.array([solver.Ax - self._b for solver in self._solvers])

    @property
    def fitted(self) -> float:
        """‖r‖ of the data that were fitted, scaled to stand for all the data."""
        return self._size(~self.holdout.folds)

    @property
    def predicted(self) -> float:
        """The same for those that were held out."""
        return self._size(self.holdout.folds)

    def solve(self, lam: float, is_formed: Callable[[Image], bool]) -> Search[bool]:
        """It returns whether it was cut short, because the next λ is sure to be tried."""
        start = after = self.predicted
        # Deblurring can turn to noise just after a steep fall, so an image gets no such credit.
        is_early = start < _EARLY_FALL * self._last_start and not self.holdout.is_image
        self._last_start = start
        for _ in range(_SHORT_ROUNDS):
            yield from self._run(lam, _SHORT_ROUND)
            if self.first.is_solved:
                return False
            enough = _CLEAR_FALL if is_early or not is_formed(self.first.x) else _STEEP_FALL
            if self.predicted < enough * start:
                return True
        # A gain that more steps would bring must not be credited to the next λ.
        for _ in range(_LONG_ROUNDS):
            yield from self._run(lam, _LONG_ROUND)
            before, after = after, self.predicted
            if self.first.is_solved or not _CLEAR_FALL * start < after < STILL_FALLING * before:
                break
        return False

    def _run(self, lam: float, steps: int) -> Search[None]:
        for solver in self._solvers:
            yield from solver.run(lam, _ROUGH, steps)

    def _size(self, chosen: Mask) -> float:
        return float(np.sqrt(len(self._b) * np.mean(self.residuals[chosen] ** 2)))
