"""Search for λ, from where the image is flat downwards. Each solve starts from the last one."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from lecturelib._arrays import EPS, Vector, norm
from lecturelib.regularization.variation.admm import Minimizer, Problem
from lecturelib.regularization.variation.folds import STILL_FALLING, Folds, Search
from lecturelib.regularization.variation.holdout import is_lower
from lecturelib.regularization.variation.stability import Stability

Report: TypeAlias = Callable[[str], None]

# λ falls by this factor. The error of x is flat enough near its minimum for so coarse a grid.
_FACTOR = 3
# At most this many values are tried, which span twelve decades.
_MOST_VALUES = 25
# The held-out error may pause before it falls again, so this many values may bring no gain.
_PATIENCE = 2
_PATIENCE_AT_THE_TOP = 4  # x may stay flat some way below the top, which is only a bound.
_PATIENCE_NEAR_THE_LEVEL = 4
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
    folds = Folds(problem)
    holdout = folds.holdout
    best = Choice(problem.top, Minimizer(problem))
    best_errors = holdout.errors(folds.residuals)
    fitted = fitted_at_best = 0.0
    values_since_best = 0
    stability = Stability(best.start)
    retreat = None  # where to go back to, if x was restless at the best λ
    for k in range(_MOST_VALUES):
        lam = problem.top / _FACTOR**k
        is_cut_short = yield from folds.solve(lam, stability.is_formed)
        here = Choice(lam, folds.first.for_all_data())
        previous_fitted, fitted = fitted, folds.fitted
        report(f"λ = {lam:.3g}: ‖r‖ = {fitted:.4g}, held out {folds.predicted:.4g}")

        # Judge this λ, by how x has changed and by the held-out data.
        residuals = folds.residuals
        if is_cut_short:
            stability.skip(here.start)
        else:
            is_correlated = holdout.is_correlated(residuals)
            stability.observe(here.start, residuals[~holdout.folds], is_correlated)
        errors = holdout.errors(residuals)
        is_worse = k > 0 and is_lower(best_errors, errors)  # We are fitting noise.
        values_since_best += 1
        is_long_past = is_worse and values_since_best > 1
        if k == 0 or _is_better(errors, best_errors, folds.first.is_solved):
            best, best_errors, fitted_at_best = here, errors, fitted
            values_since_best = 0
            retreat = _retreat(stability)

        # A given noise level comes first.
        if level is not None:
            if fitted <= level and not is_long_past:
                if retreat and stability.runs_away:
                    break
                return here._replace(reason=Reason.MET_LEVEL, level=level)
            is_near = fitted**2 <= level * previous_fitted  # One more such fall will reach it.
            if is_near and values_since_best < _PATIENCE_NEAR_THE_LEVEL:
                continue
        else:
            has_run_away = retreat and stability.runs_away and stability.has_settled
            if has_run_away or fitted <= _INTERPOLATING * folds.predicted:
                break

        is_flat = best.lam == problem.top
        patience = _PATIENCE_AT_THE_TOP if is_flat else _PATIENCE
        if (is_worse and not is_flat) or values_since_best >= patience or fitted <= problem.exact:
            break
    if retreat:
        return retreat
    # Through a blur, correlated noise would have made x restless, and texture would pass for it.
    is_denoising = problem.typical_symbol > problem.symbol.max() / 2
    if level is None and is_denoising:
        noise = holdout.correlated_noise(folds.residuals, problem.b)
        if noise is not None and fitted_at_best < noise:
            return best._replace(reason=Reason.CORRELATED, level=noise)
    return best


def _is_better(errors: Vector, best_errors: Vector, is_solved: bool) -> bool:
    """An unfinished solve gains a little from its further steps alone, whatever λ is."""
    is_idle = not is_solved and errors.sum() > STILL_FALLING**2 * best_errors.sum()
    return is_lower(errors, best_errors) and not is_idle


def _retreat(stability: Stability) -> Choice | None:
    if not stability.is_restless:
        return None
    is_usable = not stability.runs_away or stability.blames_the_noise()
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
