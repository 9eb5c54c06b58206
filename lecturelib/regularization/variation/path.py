"""Search for λ, from where the image is flat downwards. Each solve starts from the last one."""

from collections.abc import Callable, Generator
from enum import Enum, auto
from math import inf
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from lecturelib._arrays import EPS, Mask, Matrix, norm
from lecturelib._result import Step
from lecturelib.regularization.variation.admm import Minimizer, Problem
from lecturelib.regularization.variation.holdout import Holdout, is_lower
from lecturelib.regularization.variation.penalty import Image, lengths, squared

Outcome = TypeVar("Outcome")
Search: TypeAlias = Generator[Step, None, Outcome]  # It yields its steps, and returns its outcome.
Report: TypeAlias = Callable[[str], None]

# λ falls by this factor. The error of x is flat enough near its minimum for so coarse a grid.
_FACTOR = 3
# At most this many values are tried, which span twelve decades.
_MOST_VALUES = 25
# A solve on the way has this tolerance and this limit.
_ROUGH = 0.1
_ROUGH_STEPS = 40
# It ends after these first steps, if they bring the held-out error down to this fraction.
_FIRST_STEPS = 5
_CLEAR_FALL = 0.85
# The held-out error may pause before it falls again, so this many values may bring no gain.
_PATIENCE = 2
_PATIENCE_AT_THE_TOP = 4  # x may stay flat some way below the top, which is only a bound.
# Once ‖r‖ is this fraction of the held-out error, a smaller λ has next to nothing left to fit.
_INTERPOLATING = 0.03
# x has taken shape once a new λ changes it by less than this fraction of its departure from flat.
_FORMED = 0.5
# A change must be below this fraction of the least so far to count as steadier.
_STEADIER = 0.9
# x runs away if, since it was steadiest, the change and TV(x) have grown by these factors.
_CHANGE_GROWTH = 1.2
_VARIATION_GROWTH = 2
# A change in x counts as unseen if A passes less than this fraction of it.
_UNSEEN = 0.07
# The discrepancy principle is solved to this relative accuracy in ‖r‖, in at most so many tries.
_LEVEL_ACCURACY = 0.005
_MOST_TRIES = 10


class Reason(Enum):
    """Why the search ended."""

    PREDICTS_BEST = auto()
    MET_LEVEL = auto()
    RAN_AWAY = auto()
    CORRELATED = auto()


class Choice(NamedTuple):
    lam: float
    start: Minimizer
    reason: Reason = Reason.PREDICTS_BEST
    level: float | None = None  # the ‖r‖ at which λ is still to be aimed


class Stability:
    """Watches how far each new λ moves x. The least move marks the quasi-optimal λ.

    Held-out data share the errors of A, so they can favour ever smaller values while x fills with
    ripples. Resolving true details moves x too, but that gathers its gradient into fewer pixels.

    Smooth noise makes ripples too, but bounds or a rough solve can keep each move small. So a move
    that A hardly sees is no sign of settling, if the residual is correlated or x is running away.
    """

    def __init__(self, flat: Choice) -> None:
        self.flat = flat.start.x
        self.last = flat.start
        self.steadiest = flat
        self.least_change = inf
        self.is_running = False

    def runs_away(self, here: Choice, is_correlated: bool) -> bool:
        x = here.start.x
        change = norm((x - self.last.x).ravel())
        creeps = (is_correlated or self.is_running) and _is_unseen(here.start, self.last)
        self.last = here.start
        is_steadier = change < _STEADIER * self.least_change
        is_formed = change < _FORMED * norm((x - self.flat).ravel())
        if is_steadier and is_formed and not creeps:
            self.steadiest, self.least_change = here, change
        speeds_up = change > _CHANGE_GROWTH * self.least_change
        self.is_running = (speeds_up or creeps) and self._has_ripples(here.start)
        return self.is_running

    def _has_ripples(self, new: Minimizer) -> bool:
        """Whether TV(x) has grown since x was steadiest, by more than sharper edges explain."""
        if self.least_change == inf:  # x has not yet taken shape.
            return False
        now, then = lengths(new.Dx), lengths(self.steadiest.start.Dx)
        growth = now.sum() / then.sum()
        gathering = _pixels_carrying(then) / _pixels_carrying(now)
        return bool(growth > max(_VARIATION_GROWTH, gathering))


def _is_unseen(new: Minimizer, old: Minimizer) -> bool:
    """Whether the change in x has hardly any effect on the data."""
    greatest_effect = np.sqrt(new.problem.symbol.max() * squared(new.x - old.x))
    return bool(norm(new.Ax - old.Ax) < _UNSEEN * greatest_effect)


def _pixels_carrying(sizes: Image) -> float:
    """The participation ratio, which is k if k entries are equal and the others are zero."""
    return float(sizes.sum()) ** 2 / squared(sizes)


def cross_validated(problem: Problem, level: float | None, report: Report) -> Search[Choice]:
    """The last λ that predicts held-out data clearly better, or the first to reach `level`."""
    m = len(problem.b)
    holdout = Holdout(m, problem.flat.shape)
    solvers = [Minimizer(problem, ~held) for held in holdout.folds]

    def residuals() -> Matrix:
        return np.array([solver.Ax - problem.b for solver in solvers])

    def size(chosen: Mask) -> float:
        """The norm of these residuals, scaled to stand for all the data."""
        return float(np.sqrt(m * np.mean(residuals()[chosen] ** 2)))

    best = Choice(problem.top, Minimizer(problem))
    least = holdout.errors(residuals())
    stability = Stability(best)
    retreat = None  # where to go back to, if x was running away at the best λ
    fitted = least_fitted = 0.0
    predicted = size(holdout.folds)
    for k in range(_MOST_VALUES):
        lam = problem.top / _FACTOR**k
        for solver in solvers:
            yield from solver.run(lam, _ROUGH, _FIRST_STEPS)
        if size(holdout.folds) > _CLEAR_FALL * predicted:
            for solver in solvers:
                yield from solver.run(lam, _ROUGH, _ROUGH_STEPS)
        here = Choice(lam, solvers[0].for_all_data())
        errors = holdout.errors(residuals())
        before, fitted = fitted, size(~holdout.folds)
        predicted = size(holdout.folds)
        report(f"λ = {lam:.3g}: ‖r‖ = {fitted:.4g}, held out {predicted:.4g}")

        is_worse = k > 0 and is_lower(least, errors)  # We are fitting noise.
        is_better = k == 0 or is_lower(errors, least)
        values_since_best = round(np.log(best.lam / lam) / np.log(_FACTOR))
        # A finer structure moves x too, so only a run that never settles again counts.
        is_correlated = holdout.is_correlated(residuals())
        fallback = stability.steadiest if stability.runs_away(here, is_correlated) else None
        if is_better:
            retreat = fallback
            if retreat and _is_unseen(here.start, retreat.start):
                break  # Bounds would end this run too, but only once the ripples fill them.
        if level is not None and fitted <= level and not (is_worse and values_since_best > 1):
            if retreat:
                break
            return here._replace(reason=Reason.MET_LEVEL, level=level)
        if is_better:
            best, least, values_since_best = here, errors, 0
            least_fitted = fitted
        if level is not None and fitted**2 <= level * before and values_since_best < _PATIENCE + 2:
            continue  # One more such fall will reach the level.
        if is_worse and best.lam < problem.top:
            break
        if values_since_best >= (_PATIENCE_AT_THE_TOP if best.lam == problem.top else _PATIENCE):
            break
        if fitted <= problem.exact:
            break
        if level is None and fitted <= _INTERPOLATING * predicted:
            break
    if retreat:
        return retreat._replace(reason=Reason.RAN_AWAY)
    noise = holdout.correlated_noise(residuals(), problem.b) if level is None else None
    if noise is not None and least_fitted < noise:
        return best._replace(reason=Reason.CORRELATED, level=noise)
    return best


def to_level(choice: Choice, level: float, tol: float, report: Report) -> Search[float]:
    """The λ with ‖r‖ = `level`. Since ‖r‖ rises with λ, we can bracket it and interpolate."""
    solver, lam = choice.start, choice.lam
    top = solver.problem.top
    below = above = None
    for _ in range(_MOST_TRIES):
        yield from solver.run(lam, tol)
        residual_norm = norm(solver.residual())
        report(f"λ = {lam:.3g}: ‖r‖ = {residual_norm:.4g}")
        excess = np.log(max(residual_norm / level, EPS))
        if abs(excess) <= _LEVEL_ACCURACY or (excess < 0 and lam >= top):
            break
        below, above = ((lam, excess), above) if excess < 0 else (below, (lam, excess))
        if below and above:
            lam = below[0] * (above[0] / below[0]) ** (below[1] / (below[1] - above[1]))
        else:
            lam = min(lam * _FACTOR, top) if below else lam / _FACTOR
    return lam
