"""Whether a fit has ended at a minimum.

It has if no move that the data can see would lower ‖r‖. As a rule the linear model shows that:
the part of r that a step could remove is far below one standard error, or is noise. Where the
linear model cannot vouch for an unknown, the model itself is asked, by a `Profile`.

`judged` asks these questions in turn, and the first "yes" decides.

1. Is J not finite? Failure, unless r is zero.
2. Do bounds hold every unknown? Success.
3. Is J too large to factorize? Success if a step along the gradient would gain nothing visible.
4. Is r only noise, with no unknown run away? Success.
5. Is r too rough for differences? Failure.
6. Is x a saddle? Failure.
7. Has an unknown no effect, or does ‖r‖ still fall along it, or have the data let go of it on the
   way? Failure.

If every answer is "no", x is a minimum.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._driver import MESSAGES, UndefinedJacobianError
from lecturelib._result import Result, Stop
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.noise import NOISE_MARGIN, rounding_noise
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.profile import Profile, Shape, sizes
from lecturelib.nonlinear.scaling import column_norms
from lecturelib.nonlinear.section import ROUGH
from lecturelib.nonlinear.uncertainty import with_uncertainty

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

# No use of a fit is changed by moving it this many standard errors.
_UNSEEN = 1e-3
# A fit is exact only if ‖r‖ has fallen to this share of its start. Noise alone may just be large.
_EXACT = 1e-3
# An unknown that would move by more than this share of its size is not at rest, whatever it gains.
_AT_REST = 1e-2
# To fit exactly in the limit, an unknown must grow by about 1/ε. Far less is already suspicious.
_RUNAWAY = 1e6
# A Jacobian with more entries than this is not made dense, which could cost more than the fit.
_LARGEST_DENSE = 10**6
# Two columns that should be equal can differ by the sum of their errors.
_DIFFERENCE_MARGIN = 2
# A profile takes dozens of residuals, so only this many are made at each end of the pivoted order.
_MOST_PROFILED = 4
# The look for a saddle steps this many standard errors: far enough to see, and yet nearby.
_PROBE = 0.1
# It costs a residual or two for each direction, so it tries only this many.
_MOST_PROBED = 20
# An operator with more columns than this is not applied to each unit vector.
_WIDEST_OPERATOR = 100
# More indices than this would bury the message.
_MOST_NAMED = 9

_WHO_HAS_BOUNDS = "which levenberg_marquardt and gauss_newton take"  # and newton does not


def scatter(r: Vector) -> float:
    """The size of one residual. A step with ‖Jp‖ this large is about one standard error long."""
    return norm(r) / math.sqrt(len(r))


def judged(
    result: Result,
    problem: Problem,
    early: list[Vector],
    measured_noise: float,
    tol: float,
    sigma: float | None,
) -> Result:
    """`result`, as a success with its uncertainty or as a failure with its cause.

    `early` holds the start, and the first iterate if there was one.
    """
    x = result.x
    try:
        J = problem.jacobian(x)
    except UndefinedJacobianError:
        if result.residual_norm == 0:
            return replace(result, stop=Stop.CONVERGED, message="The residual is zero.")
        stop = Stop.UNDEFINED_JACOBIAN
        return replace(result, stop=stop, message=MESSAGES[stop])
    r = problem.residual(x)
    free = _not_held(problem, x, J, r)
    x0 = early[0]

    # Differences measure the model's noise too, as a by-product of choosing their steps.
    model_noise = max([measured_noise, *(column.noise for column in problem.columns)])
    noise = NOISE_MARGIN * max(rounding_noise(problem, x0, x, J, r), model_noise)
    unseen = _unseen(r, noise, tol)

    message = _success_message(r, model_noise, free, tol)
    success = replace(result, stop=Stop.CONVERGED, message=message)
    if not free.any():
        return replace(success, rank=0, covariance=np.zeros((len(x), len(x))))

    dense = _dense_if_small(J)
    if dense is None:
        if _removable_downhill(J, r, free) > unseen:
            return replace(result, stop=Stop.STALLED, message=MESSAGES[Stop.STALLED])
        return replace(success, message=message + " J is too large for any other check.")

    factors = _factorized(problem, dense, r, free)
    success = with_uncertainty(success, dense, r, free, factors, sigma)
    first_residual_norm = result.history["residual_norm"][0]
    exact = norm(r) <= min(noise, _EXACT * first_residual_norm)
    if exact and not _ran_away(x, early):
        return success  # There may be other exact fits, but there is no better one.

    profile = Profile(problem, x, dense, r, sizes(x, x0, dense, r), unseen, noise)
    fault = _roughness(problem, free) or _fault(profile, factors, free, early)
    if fault and _is_loose(tol, r):
        fault = f"tol = {tol:g} may have stopped the fit early: lower it. At that accuracy: {fault}"
    if fault:
        return replace(result, stop=Stop.STALLED, message=fault)
    return success


def _not_held(problem: Problem, x: Vector, J: Operator, r: Vector) -> Mask:
    """The unknowns that no bound holds. Only these need to be at a minimum."""
    if problem.box is None:
        return np.ones(len(x), bool)
    return ~problem.box.holds(x, J.T @ r)


def _unseen(r: Vector, noise: float, tol: float) -> float:
    """The largest ‖Jp‖ of a step that is not worth taking, or cannot be found."""
    of_no_use = _UNSEEN * scatter(r)
    not_asked_for = tol * norm(r)
    # Removing ‖Jp‖ lowers ‖r‖² by ‖Jp‖², which noise can hide. Beyond a standard error it matters.
    hidden_by_noise = math.sqrt(2 * noise) * math.sqrt(norm(r))
    excused = min(hidden_by_noise, scatter(r))
    return max(of_no_use, not_asked_for, noise, excused)


def _is_loose(tol: float, r: Vector) -> bool:
    """Whether the user has allowed the fit to stop a visible distance from the minimum."""
    return tol * norm(r) > _UNSEEN * scatter(r)


def _success_message(r: Vector, model_noise: float, free: Mask, tol: float) -> str:
    if NOISE_MARGIN * model_noise > _UNSEEN * scatter(r):
        message = (
            f"Converged as far as the model's own noise, about {model_noise:.1g}, allows. "
            f"Compare that with the scatter of a residual, {scatter(r):.1g}."
        )
    elif _is_loose(tol, r):
        message = f"Converged to within tol = {tol:g}. A smaller tol would give more digits."
    else:
        message = "Converged: the gradient is zero to within rounding."
    if not free.all():
        message += f" Bounds hold x at index {_listed(np.flatnonzero(~free))}."
    return message


def _ran_away(x: Vector, early: list[Vector]) -> bool:
    early_sizes = np.abs(early).max(axis=0)
    return not np.all(np.abs(x) <= _RUNAWAY * early_sizes)


def _factorized(problem: Problem, J: Matrix, r: Vector, free: Mask) -> PivotedQR:
    """The QR factors of the free columns, with the rank judged at the accuracy of J."""
    errors = _difference_errors(problem, free)
    if not errors:
        return PivotedQR(J[:, free], r)
    rtol = _DIFFERENCE_MARGIN * max(errors.values())
    return PivotedQR(J[:, free], r, rtol)


def _difference_errors(problem: Problem, free: Mask) -> dict[int, float]:
    """The relative errors of the free columns that came from differences, and are not zero."""
    columns = enumerate(problem.columns)
    return {j: column.error for j, column in columns if free[j] and column.slope.any()}


def _roughness(problem: Problem, free: Mask) -> str:
    """Why differences cannot vouch for x, or nothing if they can."""
    errors = _difference_errors(problem, free)
    rough = [j for j, error in errors.items() if error >= ROUGH]
    if not rough:
        return ""
    return (
        f"The residual is not a smooth function of x at index {_listed(rough)} on any scale, so "
        "differences cannot guide the fit. Make the model more accurate, or try another start."
    )


def _fault(profile: Profile, factors: PivotedQR, free: Mask, early: list[Vector]) -> str:
    """Why x is no minimum, or nothing if it is one."""
    unknowns = np.flatnonzero(free)[factors.order]
    settled = _settled(profile, factors, unknowns)
    doubtful = [j for j in unknowns if j not in settled]

    if not doubtful and _is_saddle(profile, factors, free):
        return (
            "The gradient is zero, but ‖r‖ falls nearby: x is a saddle or a maximum, as a "
            "symmetric start can be. Move the start a little."
        )

    # Of many, look at the first, which is the most telling, and the last, where zero columns are.
    suspects = {*doubtful[:_MOST_PROFILED], *doubtful[::-1][:_MOST_PROFILED]}
    shapes = {j: profile.shape(j, settled) for j in sorted(suspects)}
    falling = sorted(j for j in shapes if shapes[j] is Shape.FALLS)
    level = sorted(j for j in shapes if shapes[j] is Shape.LEVEL)
    dead = sorted(j for j in falling + level if not profile.J[:, j].any())
    if dead:
        return (
            f"The residual does not respond to x at index {_listed(dead)}, so the fit could not "
            f"move it. Try another start, or hold it by equal bounds, {_WHO_HAS_BOUNDS}."
        )
    if falling:
        return (
            f"‖r‖ could still fall along x at index {_listed(falling)}, but no step was found. "
            "Check the Jacobian, or try another start. If x is huge, the best fit is at infinity."
        )
    if not level:
        return ""
    # Unknowns that do the same job do so everywhere. If these did not at first, x has gone astray.
    early_rank = max(_rank(profile.problem, point, free) for point in early)
    if len(settled) < early_rank:
        return (
            f"The data no longer hold x at index {_listed(level)}: it has run off towards "
            "infinity, or to where it has no effect of its own. Try another start, a simpler "
            f"model, or bounds, {_WHO_HAS_BOUNDS}."
        )
    return ""  # They were redundant from the start, as the low rank tells the user.


def _is_saddle(profile: Profile, factors: PivotedQR, free: Mask) -> bool:
    """The linear model is always a bowl, so try a few short steps on the real one."""
    axes = factors.root()  # ‖J·axis‖ = 1 for each column
    assert axes is not None
    for axis in axes.T[:_MOST_PROBED]:
        p = np.zeros(len(free))
        p[free] = _PROBE * scatter(profile.r) * axis
        if profile.falls_along(p) and profile.falls_along(-p):  # A model's jump has one side.
            return True
    return False


def _settled(profile: Profile, factors: PivotedQR, unknowns: Indices) -> Indices:
    """The `unknowns`, in pivoted order, that the linear model would leave where they are."""
    rank = factors.rank
    independent = unknowns[:rank]
    gains = np.abs(factors.c[:rank])  # how much more of r each could remove
    pivots = np.abs(np.diag(factors.R)[:rank])
    scales = factors.scales[factors.order[:rank]]
    moves = gains / pivots / scales  # how far it would go to do so
    nothing_to_gain = gains <= profile.unseen
    at_rest = moves <= _AT_REST * profile.sizes[independent]
    return independent[nothing_to_gain & at_rest]


def _rank(problem: Problem, x: Vector, free: Mask) -> int:
    J = _dense_if_small(problem.jacobian(x))
    if J is None:
        return 0
    return _factorized(problem, J, problem.residual(x), free).rank


def _removable_downhill(J: Operator, r: Vector, free: Mask) -> float:
    """The part of r that a step along the gradient removes. It is all that a large J tells."""
    lengths = column_norms(J)
    scales = 1 if lengths is None else np.where(lengths > 0, lengths, 1)
    g = free * (J.T @ r) / scales  # in variables that give J unit columns
    if not g.any():
        return 0.0
    direction = g / norm(g) / scales
    return norm(g) / norm(J @ direction)


def _dense_if_small(J: Operator) -> Matrix | None:
    m, n = J.shape
    if isinstance(J, np.ndarray):
        return J
    if m * n > _LARGEST_DENSE:
        return None
    if sparse.issparse(J):
        return J.toarray()
    if n > _WIDEST_OPERATOR:
        return None
    return np.column_stack([J @ unit for unit in np.eye(n)])


def _listed(indices: Indices | list[int]) -> str:
    return ", ".join(map(str, indices[:_MOST_NAMED]))
