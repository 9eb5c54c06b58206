"""Whether the residual of a run has levelled off, and since when."""

from collections import deque

from lecturelib._result import Step

WINDOW = 8  # steps
# Over that many steps, a run that keeps this fraction of ‖r‖ is on a plateau. It may yet leave it,
# as it does when it follows a curved valley.
SLOW = 0.9
# One that keeps this fraction will not.
LEVEL = 0.98


class Plateau:
    def __init__(self) -> None:
        self._recent: deque[tuple[int, Step]] = deque(maxlen=WINDOW + 1)
        self.beginning: tuple[int, Step] | None = None  # the first iterate of the present plateau
        self.is_level = False

    def add(self, step: Step) -> None:
        k = self._recent[-1][0] + 1 if self._recent else 0
        self._recent.append((k, step))
        if k >= WINDOW:
            kept = step.residual_norm / self._recent[0][1].residual_norm
            self.beginning = (self.beginning or self._recent[0]) if kept > SLOW else None
            self.is_level = kept > LEVEL
