"""Say at once that a dense computation will take many minutes. It then goes on all the same."""

import sys
import warnings
from pathlib import Path

# What one core does in a minute, at 20 gigaflops. We warn of work that would take it five.
_OPERATIONS_PER_MINUTE = 1.2e12
_MANY_MINUTES = 5

# For an m × n matrix with m ≥ n these take about so many times mn² operations' worth of time.
QR = 2
SVD = 12
# And these add so many times n³. An active-set method runs far below the processor's peak.
PENALTY = 12
BOUNDS = 200


def warn_if_slow(shape: tuple[int, int], per_entry: float, per_cube: float, instead: str) -> None:
    """For work of per_entry·mn·min(m, n) + per_cube·n³ operations."""
    m, n = map(float, shape)
    minutes = (per_entry * m * n * min(m, n) + per_cube * n**3) / _OPERATIONS_PER_MINUTE
    if minutes > _MANY_MINUTES:
        warnings.warn(
            f"A is {m:.0f} × {n:.0f}, so this dense method may take about {minutes:.0f} minutes on "
            f"one core. {instead}",
            stacklevel=_depth_of_the_caller(),
        )


def _depth_of_the_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    package = Path(__file__).parent
    frame, depth = sys._getframe(1), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, depth = frame.f_back, depth + 1
    return depth
