"""The accelerated proximal gradient method, and its run to a minimum at one λ."""

from collections.abc import Callable, Generator
from copy import copy
from dataclasses import dataclass, replace
from itertools import count
from math import inf, sqrt

from lecturelib._arrays import Operator, Vector, norm
from lecturelib._result import Step, Steps
from lecturelib.regularization.variation.penalty import ProximalMap

# The dual steps are doubled while they hold the run up, but only to this many checks.
_MOST_CHECKS = 1000
# A rough solve gives up sooner, at one check for every so many pixels along the longest side.
_PIXELS_PER_CHECK = 40


def fista_steps(
    A: Operator, b: Vector, x: Vector, step: float, prox: Callable[[Vector, float, Vector], Vector]
) -> Steps:
    """FISTA for ‖Ax − b‖² plus a penalty, whose proximal map is `prox(v, step, previous)`."""
    r = A @ x - b
    y, r_y, t = x, r, 1.0
    while True:
        new_x = prox(y - step * 2 * (A.T @ r_y), step, y)
        new_r = A @ new_x - b
        move = norm(new_x - y)
        yield Step(new_x, norm(new_r), {"step": step, "gradient_norm": move / step})
        if 2 * step * norm(new_r - r_y) ** 2 > move**2:  # too long for the curvature
            step = 0.8 * step
            continue
        if (y - new_x) @ (new_x - x) > 0:  # The momentum points uphill, so we restart.
            t = 1.0
        new_t = (1 + sqrt(1 + 4 * t**2)) / 2
        momentum = (t - 1) / new_t
        y = new_x + momentum * (new_x - x)
        r_y = new_r + momentum * (new_r - r)  # This saves a product with A.
        x, r, t = new_x, new_r, new_t


@dataclass
class Minimizer:
    """An x for ‖Ax − b‖² + λTV(x), which each new λ takes as a warm start."""

    A: Operator
    b: Vector
    x: Vector
    step: float
    prox: ProximalMap
    exact: float  # A residual of this length is as good as zero.
    residual_norm: float = inf

    def for_data(self, A: Operator, b: Vector) -> "Minimizer":
        """A copy, which goes on from here with these data."""
        return replace(self, A=A, b=b, prox=copy(self.prox))

    def run(self, lam: float, tol: float, most: int | None = None) -> Generator[Step, None, None]:
        """Step until the conditions for a minimum hold to `tol`. With `most` steps it is rough."""
        prox = self.prox
        checks, least = prox.checks, inf
        steps = fista_steps(self.A, self.b, self.x, self.step, lambda v, s, y: prox(v, s * lam, y))
        for _, step in zip(range(most) if most else count(), steps):
            self.x, self.residual_norm, self.step = step.x, step.residual_norm, step.scalars["step"]
            objective = step.residual_norm**2 + lam * prox.variation
            # The misfit's gradient must balance the penalty's force. A small step alone proves
            # nothing, since with a small λ every step is small.
            force = lam * prox.force + self.exact / sqrt(self.step)
            imbalance = step.scalars["gradient_norm"] / force
            # And p must belong to x. An error in x enters the gap squared.
            mismatch = sqrt(lam * prox.gap / (objective + self.exact**2))
            optimality = max(imbalance, mismatch)
            scalars = {"lam": lam, "objective": objective, "optimality": optimality}
            yield step._replace(scalars=scalars)
            if optimality <= tol:
                break
            # The error of the proximal map may be what holds us up, or drives us uphill.
            if imbalance <= tol or objective >= least:
                if most and prox.checks * _PIXELS_PER_CHECK >= max(prox.shape):
                    break
                prox.checks = min(2 * prox.checks, _MOST_CHECKS)
            least = min(least, objective)
        prox.checks = checks
