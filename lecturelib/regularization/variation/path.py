"""Search for λ, from where the image is flat downwards. Each solve starts from the last one."""

from collections.abc import Callable, Generator
from enum import Enum, auto
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from lecturelib._arrays import EPS, Mask, Matrix, norm
from lecturelib._result import Step
from lecturelib.regularization.variation.admm import Minimizer, Problem
from lecturelib.regularization.variation.holdout import Holdout, is_lower
from lecturelib.regularization.variation.stability import Stability

Outcome = TypeVar("Outcome")
Search: TypeAlias = Generator[Step, None, Outcome]  # It yields its steps, and returns its outcome.
Report: TypeAlias = Callable[[str], None]

# λ falls by this factor. The error of x is flat enough near its minimum for so coarse a grid.
_FACTOR = 3
# At most this many values are tried, which span twelve decades.
_MOST_VALUES = 25
# A solve on the way has this tolerance, and takes its steps in rounds: short ones, and then long.
_ROUGH = 0.1
_SHORT_ROUND = 5
_SHORT_ROUNDS = 3
_LONG_ROUND = 30
_LONG_ROUNDS = 6
# The short ones will do if the held-out error falls clearly, or, once x has taken shape, steeply.
_CLEAR_FALL = 0.85
_STEEP_FALL = 0.6
# The long ones go on while each brings it down to this fraction.
_STILL_FALLING = 0.98
# The held-out error may pause before it falls again, so this many values may bring no gain.
_PATIENCE = 2
_PATIENCE_AT_THE_TOP = 4  # x may stay flat some way below the top, which is only a bound.
# Once ‖r‖ is this fraction of the held-out error, a smaller λ has next to nothing left to fit.
_INTERPOLATING = 0.03
# The discrepancy principle is solved to this relative accuracy in ‖r‖, in at most so many tries.
_LEVEL_ACCURACY = 0.005
_MOST_TRIES = 10


class Reason(Enum):
    """Why the search ended."""

    PREDICTS_BEST = auto()
    MET_LEVEL = auto()
    CALMEST = auto()
    RAN_AWAY = auto()
    CORRELATED = auto()


class Choice(NamedTuple):
    lam: float
    start: Minimizer
    reason: Reason = Reason.PREDICTS_BEST
    level: float | None = None  # the ‖r‖ at which λ is still to be aimed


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

    def run(lam: float, steps: int) -> Search[bool]:
        for solver in solvers:
            yield from solver.run(lam, _ROUGH, steps)
        return solvers[0].is_solved

    def solve(lam: float) -> Search[bool]:
        """Roughly. It says whether it was cut short, since the next λ is sure to be tried."""
        start = after = size(holdout.folds)
        for _ in range(_SHORT_ROUNDS):
            if (yield from run(lam, _SHORT_ROUND)):
                return False
            enough = _STEEP_FALL if stability.is_formed(solvers[0].x) else _CLEAR_FALL
            if size(holdout.folds) < enough * start:
                return True
        # A gain that more steps would bring must not be credited to the next λ.
        for _ in range(_LONG_ROUNDS):
            is_solved = yield from run(lam, _LONG_ROUND)
            before, after = after, size(holdout.folds)
            if is_solved or not _CLEAR_FALL * start < after < _STILL_FALLING * before:
                break
        return False

    best = Choice(problem.top, Minimizer(problem))
    least = holdout.errors(residuals())
    stability = Stability(best.start)
    retreat = None  # where to go back to, if x was restless at the best λ
    fitted = least_fitted = 0.0
    for k in range(_MOST_VALUES):
        lam = problem.top / _FACTOR**k
        is_cut_short = yield from solve(lam)
        here = Choice(lam, solvers[0].for_all_data())
        errors = holdout.errors(residuals())
        before, fitted = fitted, size(~holdout.folds)
        predicted = size(holdout.folds)
        report(f"λ = {lam:.3g}: ‖r‖ = {fitted:.4g}, held out {predicted:.4g}")

        is_worse = k > 0 and is_lower(least, errors)  # We are fitting noise.
        # An unfinished solve gains a little from its further steps alone, whatever λ is.
        is_idle = not solvers[0].is_solved and errors.sum() > _STILL_FALLING**2 * least.sum()
        is_better = k == 0 or (is_lower(errors, least) and not is_idle)
        values_since_best = round(np.log(best.lam / lam) / np.log(_FACTOR))
        if is_cut_short:
            stability.skip(here.start)
        else:
            is_correlated = holdout.is_correlated(residuals())
            stability.observe(here.start, residuals()[~holdout.folds], is_correlated)
        if is_better:
            retreat = _retreat(stability)
            if stability.is_running and stability.has_settled and level is None:
                break
        if level is not None and fitted <= level and not (is_worse and values_since_best > 1):
            if retreat and stability.is_running:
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
        return retreat
    # Through a blur, correlated noise would have made x restless, and texture would pass for it.
    is_denoising = problem.typical_symbol > problem.symbol.max() / 2
    if level is not None or not is_denoising:
        return best
    noise = holdout.correlated_noise(residuals(), problem.b)
    if noise is not None and least_fitted < noise:
        return best._replace(reason=Reason.CORRELATED, level=noise)
    return best


def _retreat(stability: Stability) -> Choice | None:
    if not stability.is_restless:
        return None
    is_usable = not stability.is_running or stability.blames_the_noise()
    calmest = stability.calmest
    return Choice(calmest.lam, calmest, Reason.CALMEST if is_usable else Reason.RAN_AWAY)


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
