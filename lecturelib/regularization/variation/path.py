"""Lower λ from where the image is flat, starting each solve from the last one (continuation).

With a small λ the penalty moves x only a little in each step, so a solve from nothing would crawl.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lecturelib._arrays import EPS, Mask, Operator, Vector, norm
from lecturelib._bounds import Box
from lecturelib._result import Step
from lecturelib.regularization.variation.fista import Minimizer
from lecturelib.regularization.variation.penalty import ProximalMap, balancing_field, lengths

Outcome = TypeVar("Outcome")
Search: TypeAlias = Generator[Step, None, Outcome]  # It yields its steps, and returns its outcome.

# λ falls by this factor. The error of x is flat enough near its minimum for so coarse a grid.
FACTOR = 3
# At most this many values are tried, which span twelve decades.
_MOST_VALUES = 25
# A solve on the way is only a start for the next one. It has this tolerance and this limit.
_ROUGH = 0.1
_ROUGH_STEPS = 300
# A tenth of the data is held out. If that is fewer than _ENOUGH, further tenths take their turn.
_FOLDS = 10
_ENOUGH = 100
# A fall in the held-out error by less than this share is not worth a smaller λ.
_NEGLIGIBLE = 0.005
# The discrepancy principle is solved to this relative accuracy in ‖r‖, in at most so many tries.
_LEVEL_ACCURACY = 0.005
_MOST_TRIES = 10


class Choice(NamedTuple):
    lam: float
    start: Minimizer
    met_level: bool = False  # whether it was the residual that stopped the search


class Path:
    """`top` is a λ at which the best constant image is the minimum, if the bounds allow one."""

    def __init__(
        self,
        A: Operator,
        b: Vector,
        shape: tuple[int, ...],
        box: Box | None,
        report: Callable[[str], None],
    ) -> None:
        self.A = A
        self.b = b
        self.report = report
        ones = np.ones(A.shape[1])
        response = A @ ones
        gain = _gain(A)
        is_seen = norm(response) > np.sqrt(EPS) * gain * norm(ones)
        x = ones * (response @ b / (response @ response) if is_seen else 0)
        if box:
            x = np.clip(x, box.lower, box.upper)
        force = -2 * (A.T @ (A @ x - b))
        p = balancing_field(force.reshape(shape))
        # If the data leave no force, any λ will do.
        self.top = max(float(lengths(p).max()), np.sqrt(EPS) * gain * norm(b)) or 1.0
        if np.ptp(x):
            self.top = max(self.top, 2 * gain**2 * float(np.ptp(x)))
        self.flat = Minimizer(A, b, x, 1 / (2 * gain**2), ProximalMap(p / self.top, box))
        self.lams = self.top / float(FACTOR) ** np.arange(_MOST_VALUES)

    def down_to(self, lam: float) -> Search[Choice]:
        solver = self.flat
        if lam > self.top:
            solver.prox.p = solver.prox.p * self.top / lam
        for larger in self.lams[self.lams > lam][1:]:
            yield from solver.run(larger, _ROUGH, _ROUGH_STEPS)
            self.report(f"λ = {larger:.3g}: ‖r‖ = {solver.residual_norm:.4g}")
        return Choice(lam, solver)

    def cross_validated(self, level: float | None) -> Search[Choice]:
        """Lower λ until the held-out data are predicted no better, or ‖r‖ is down to `level`."""
        A, b = self.A, self.b
        folds = _folds(len(b))
        solvers = [self.flat.for_data(_without(A, held), b * ~held) for held in folds]
        squares: list[Vector] = []  # of the held-out residuals, for each λ
        starts: list[Minimizer] = []
        fitted = np.inf
        for k, lam in enumerate(self.lams):
            for solver in solvers:
                yield from solver.run(lam, _ROUGH, _ROUGH_STEPS)
            residuals = np.array([A @ solver.x - b for solver in solvers])
            squares.append(residuals[folds] ** 2)
            starts = [*starts[-2:], solvers[0].for_data(A, b)]
            # Both are scaled to stand for all the data.
            before, fitted = fitted, np.sqrt(len(b) * np.mean(residuals[~folds] ** 2))
            predicted = np.sqrt(len(b) * squares[-1].mean())
            self.report(f"λ = {lam:.3g}: ‖r‖ = {fitted:.4g}, held out {predicted:.4g}")
            if level is not None and fitted <= level:
                return Choice(lam, starts[-1], met_level=True)
            # The level may be in reach although the predictions no longer improve.
            in_reach = level is not None and k and fitted * fitted / before <= level
            if _has_turned(squares) and not in_reach:
                break
        errors = np.mean(squares, axis=1)
        best = _vertex(errors)
        nearest = max(round(best) - len(errors), -len(starts))
        return Choice(self.top / FACTOR**best, starts[nearest])

    def to_level(self, choice: Choice, level: float, tol: float) -> Search[float]:
        """The λ with ‖r‖ = `level`. Since ‖r‖ rises with λ, we can bracket it and interpolate."""
        solver, lam = choice.start, choice.lam
        below = above = None
        for _ in range(_MOST_TRIES):
            yield from solver.run(lam, max(tol, _ROUGH / 3), _ROUGH_STEPS)
            self.report(f"λ = {lam:.3g}: ‖r‖ = {solver.residual_norm:.4g}")
            excess = np.log(max(solver.residual_norm / level, EPS))
            if abs(excess) <= _LEVEL_ACCURACY or (excess < 0 and lam >= self.top):
                break
            below, above = ((lam, excess), above) if excess < 0 else (below, (lam, excess))
            if below and above:
                lam = below[0] * (above[0] / below[0]) ** (below[1] / (below[1] - above[1]))
            else:
                lam = min(lam * FACTOR, self.top) if below else lam / FACTOR
        return lam


def _gain(A: Operator) -> float:
    """An estimate of ‖A‖ from below, by the power method. FISTA corrects it if need be."""
    v = np.random.default_rng(0).random(A.shape[1])
    for _ in range(5):
        v = A.T @ (A @ (v / norm(v)))
        if not v.any():
            raise ValueError("A is zero, so the data say nothing about x.")
    return float(np.sqrt(norm(v)))


def _folds(m: int) -> Mask:
    """A row for each fold, which marks the data that it holds out."""
    parts = min(_FOLDS, m)
    part_of = np.random.default_rng(0).permutation(m) % parts
    used = min(parts, int(np.ceil(_ENOUGH * parts / m)))
    return part_of == np.arange(used)[:, None]


def _without(A: Operator, held: Mask) -> Operator:
    """A, with zeros in the held-out rows."""
    kept, At = ~held, A.T
    return LinearOperator(A.shape, lambda v: kept * (A @ v), lambda u: At @ (kept * u), dtype=float)


def _has_turned(squares: list[Vector]) -> bool:
    """Whether the held-out error has stopped falling, by more than its standard error."""

    def is_lower(new: Vector, old: Vector) -> bool:
        fall = old - new
        return fall.mean() > max(fall.std() / np.sqrt(len(fall)), _NEGLIGIBLE * old.mean())

    if len(squares) < 3 or is_lower(squares[-1], squares[-2]):
        return False
    # At the top x may stay flat for a while, so the error must first have moved, down or up.
    return is_lower(squares[-2], squares[0]) or is_lower(squares[0], squares[-1])


def _vertex(errors: Vector) -> float:
    """The place of the least error, from a parabola through its neighbours."""
    k = int(errors.argmin())
    if k == 0:
        return 0
    k = min(k, len(errors) - 2)
    before, here, after = errors[k - 1 : k + 2]
    curvature = before - 2 * here + after
    return k + (min((before - after) / (2 * curvature), 1) if curvature > 0 else 1)
