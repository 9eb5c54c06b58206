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
# A solve on the way is only a warm start for the next one. It has this tolerance and this limit.
_ROUGH = 0.1
_ROUGH_STEPS = 300
# A tenth of the data is held out. If that is fewer than _ENOUGH, further tenths take their turn.
_FOLDS = 10
_ENOUGH = 100
# A fall in the held-out error by less than this fraction is not worth a smaller λ.
_NEGLIGIBLE = 0.005
# The held-out error may pause before it falls again, so this many values may bring no gain.
_PATIENCE = 2
_PATIENCE_AT_THE_TOP = 4  # x may stay flat some way below the top, which is only a bound.
# Once ‖r‖ is this fraction of the held-out error, a smaller λ has next to nothing left to fit.
_INTERPOLATING = 0.1
# A residual counts as zero below this fraction of the flat image's, or near the rounding of b.
_EXACT = 1e-5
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
        r = A @ x - b
        force = -2 * (A.T @ r)
        p = balancing_field(force.reshape(shape))
        # If the data leave no force, any λ will do.
        self.top = max(float(lengths(p).max()), np.sqrt(EPS) * gain * norm(b)) or 1.0
        if np.ptp(x):
            self.top = max(self.top, 2 * gain**2 * float(np.ptp(x)))
        exact = _EXACT * norm(r) + np.sqrt(EPS) * norm(b) or 1.0
        self.flat = Minimizer(A, b, x, 1 / (2 * gain**2), ProximalMap(p / self.top, box), exact)
        self.flat.residual_norm = norm(r)
        self.lams = self.top / float(FACTOR) ** np.arange(_MOST_VALUES)

    def down_to(self, lam: float) -> Search[Choice]:
        solver = self.flat
        if lam > self.top:
            solver.prox.p = solver.prox.p * self.top / lam
        # Only the last few values need to be close together.
        above = lam * float(FACTOR) ** np.array([*range(2 * _MOST_VALUES, 2, -2), 2, 1])
        for larger in above[above < self.top / FACTOR]:
            yield from solver.run(larger, _ROUGH, _ROUGH_STEPS)
            self.report(f"λ = {larger:.3g}: ‖r‖ = {solver.residual_norm:.4g}")
        return Choice(lam, solver)

    def cross_validated(self, level: float | None) -> Search[Choice]:
        """The last λ that predicts held-out data clearly better, or the first to reach `level`."""
        A, b = self.A, self.b
        folds = _folds(len(b))
        solvers = [self.flat.for_data(_without(A, held), b * ~held) for held in folds]
        best, least = Choice(self.top, self.flat), None
        fitted = 0.0
        for lam in self.lams:
            for solver in solvers:
                yield from solver.run(lam, _ROUGH, _ROUGH_STEPS)
            here = Choice(lam, solvers[0].for_data(A, b))
            squares = np.array([A @ solver.x - b for solver in solvers]) ** 2
            held_out = squares[folds]
            # Both are scaled to stand for all the data.
            before, fitted = fitted, np.sqrt(len(b) * squares[~folds].mean())
            predicted = np.sqrt(len(b) * held_out.mean())
            self.report(f"λ = {lam:.3g}: ‖r‖ = {fitted:.4g}, held out {predicted:.4g}")
            is_worse = least is not None and _is_lower(least, held_out)  # We are fitting noise.
            values_since_best = round(np.log(best.lam / lam) / np.log(FACTOR))
            if level is not None and fitted <= level and not (is_worse and values_since_best > 1):
                return here._replace(met_level=True)
            if is_worse:
                break
            if least is None or _is_lower(held_out, least):
                best, least, values_since_best = here, held_out, 0
            if level is not None and fitted**2 <= level * before:
                continue  # One more such fall will reach the level.
            if values_since_best >= (_PATIENCE_AT_THE_TOP if best.lam == self.top else _PATIENCE):
                break
            if fitted <= max(_INTERPOLATING * predicted, self.flat.exact):
                break
        return best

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


def _is_lower(new: Vector, old: Vector) -> bool:
    """Whether the squared errors have fallen, by more than the standard error of that fall."""
    fall = old - new
    return bool(fall.mean() > max(fall.std() / np.sqrt(len(fall)), _NEGLIGIBLE * old.mean()))
