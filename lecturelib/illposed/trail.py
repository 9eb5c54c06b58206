"""Where a run should have stopped, when it could not come down to the δ that it was given."""

from dataclasses import replace

import numpy as np

from lecturelib._arrays import Vector, norm
from lecturelib._result import Result, Stop
from lecturelib.regularization.verdict import DELTA_OR_MODEL, Path

# An iterate is kept when the watched norm has fallen to this share of the last one kept. That
# bounds the memory of a run of thousands of steps.
_WORTH_KEEPING = 0.98


class Trail(Path):
    """The path of the watched norm, with every step's length and some of the iterates."""

    def __init__(self) -> None:
        super().__init__()
        self.lengths: list[float] = []
        self.kept: dict[int, Vector] = {}
        self._last: Vector | None = None
        self._mark = np.inf

    def add(self, x: Vector, residual_norm: float) -> None:
        if self._last is not None:
            self.lengths.append(norm(x - self._last))
        if residual_norm < _WORTH_KEEPING * self._mark:
            self.kept[len(self.residuals)], self._mark = x, residual_norm
        super().add(x, residual_norm)
        self._last = x

    def first_below(self, level: float) -> int:
        """The first kept iterate at or below the level, or else the lowest."""
        return next((k for k in self.kept if self.residuals[k] <= level), max(self.kept))

    def sped_up_after(self, k: int) -> bool:
        """Whether the steps doubled again. Fitting noise takes long ones, and converging short."""
        lengths = np.array(self.lengths[k - 1 :])
        return bool(np.any(lengths > 2 * np.minimum.accumulate(lengths)))

    def calmest(self, result: Result) -> Result:
        """Go back to where x moved least in ten steps, if it moved much more afterwards."""
        later = [k for k in self.kept if self.residuals[k] < self.residuals[0] / 100]
        moved = {k: sum(self.lengths[k : k + 10]) for k in later if k + 10 <= len(self.lengths)}
        for k in moved:
            if moved[k] < min(sum(self.lengths[:k]) / 20, sum(self.lengths[k + 10 : k + 20]) / 2):
                return self.rewound(result, k, "x settled before the gradient was small enough")
        return result

    def rewound(self, result: Result, k: int, what: str, note: str = "") -> Result:
        return replace(
            result,
            x=self.kept[k].copy(),
            residual_norm=float(result.history["residual_norm"][k]),
            stop=Stop.NOISE_UNREACHABLE,
            message=f"{what}. {DELTA_OR_MODEL}{note} x is iterate {k}, from before that.",
            history=result.history | {"past_stop": np.arange(result.nit + 1) > k},
        )
