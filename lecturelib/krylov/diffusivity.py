"""Edge-preserving reconstruction, by updating the prior from the last solution."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from math import prod, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from lecturelib import _inputs, _metric
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._metric import Solve
from lecturelib._parameters import documented
from lecturelib._products import checked_products
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.operators import KRYLOV
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.krylov.stopping import Rules, tested_for_noise
from lecturelib.regularization.priors import (
    DIFFUSIVITIES,
    Penalty,
    checked_shape,
    difference,
    edge_prior,
)
from lecturelib.regularization.verdict import DELTA_OR_MODEL

# The first solution is smooth, and steepest at the edges. A threshold well below that finds them.
_THRESHOLD_FRACTION = 0.1
# This ties together pixels about ten apart, and saves many inner steps on an image.
_IMAGE_SHIFT = 0.01
_INNER_TOL = 1e-10
_JUST_BELOW = 1 - 1e-6  # so that rounding leaves ‖r‖ ≤ τδ

_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "‖r‖ ≤ τδ, and a new prior no longer changes x by more than tol.",
    Stop.NOISE_UNREACHABLE: f"MLSQR did not reach τδ. {DELTA_OR_MODEL} Or raise max_inner.",
    Stop.STALLED: "MLSQR's residual is not the true one. Check A with adjoint_mismatch.",
    Stop.NOISE_AMPLIFIED: f"MLSQR reached τδ only by amplifying noise. {DELTA_OR_MODEL}",
}


def diffusivity_steps(
    A: Operator, b: Vector, prior: Callable[[Vector], Operator], solve: Callable[..., Result]
) -> Steps:
    """Freeze the weights at the last solution, and solve the linear problem afresh."""
    x = np.zeros(A.shape[1])
    yield Step(x, norm(b))
    while True:
        inner = solve(A, b, prior(x))
        if not inner.success:
            return inner.stop
        change = norm(inner.x - x) / (norm(inner.x) or 1)
        x = inner.x
        yield Step(x, inner.residual_norm, {"change": change, "inner": inner.nit})


def _to_the_level(A: Operator, b: Vector, solve: Solve, rules: Rules, max_iter: int) -> Result:
    """MLSQR, whose last step is cut short where ‖r‖ = τδ.

    A whole number of steps would make x jump as the prior changes, and the outer loop could cycle.
    """
    last_two: deque[Step] = deque(maxlen=2)
    steps = lsqr_steps(bidiagonalize(A, b, solve))
    result = rules.run("MLSQR", steps, A, b, None, Driving(max_iter, callback=last_two.append))
    if result.stop in (Stop.MAX_ITER, Stop.ILL_CONDITIONED):
        return replace(result, stop=Stop.NOISE_UNREACHABLE)
    if result.stop is not Stop.DISCREPANCY or not result.nit or not rules.level:
        return result
    before, after = last_two
    # The residual is orthogonal to the step that led to it, so ‖r‖² is a parabola along that step.
    level = _JUST_BELOW * rules.level / before.residual_norm
    reached = after.residual_norm / before.residual_norm
    back = sqrt(max(level**2 - reached**2, 0) / (1 - reached**2))
    x = after.x + back * (before.x - after.x)
    return replace(result, x=x, residual_norm=norm(A @ x - b))


@documented(KRYLOV)
def lagged_diffusivity(
    A: Operator,
    b: ArrayLike,
    shape: int | Sequence[int] | None = None,
    *,
    delta: float | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    tau: float = 1.01,
    threshold: float | None = None,
    penalty: Penalty = "tv",
    shift: float | None = None,
    tol: float = 0.01,
    max_iter: int = 30,
    max_inner: int = 1000,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Fit the data to ‖r‖ ≤ τδ with an x that is flat except at edges (Vogel and Oman, 1996).

    Each iteration runs `mlsqr` with M = LᵀL + shift·I, where L is the `edge_prior` of the last
    solution. It solves for the difference from a uniform background, whose level is a further
    unknown with no penalty.

    Parameters
    ----------
    shape : int or sequence of int, optional
        That of the image, if x is one, flattened by rows. By default x is a signal.
    threshold : float, optional
        Differences well above this count as edges. By default it is a tenth of the largest
        difference in the first, smooth solution.
    penalty : {"tv", "perona-malik"}
        Total variation, or a penalty that spares edges more.
    shift : float, optional
        The prior ties together pixels up to about 1/√shift apart. The default, 0.01 for an image
        and 0 for a signal, saves many inner steps.
    tol : float
        Stop when x changes by no more than this fraction of its length.
    max_iter : int
        The limit on updates of the prior.
    max_inner : int
        The limit on the steps of each `mlsqr`.

    Returns
    -------
    Result
        Its history has each iteration's relative `change` and its `inner` steps.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> p = linear_problem("blur", 128)
    >>> result = lagged_diffusivity(p.A, add_noise(p.b, 0.01), delta=0.01, penalty="perona-malik")
    >>> result.success, p.error(result.x) < 0.05
    (True, True)
    """
    A, b, W = checked_products(A, b, weights, sigma)
    delta = W.delta(delta)
    sizes = checked_shape(A.shape[1] if shape is None else shape)
    if prod(sizes) != A.shape[1]:
        raise ValueError(
            f"shape {shape} has {prod(sizes)} entries, but A has {A.shape[1]} columns."
        )
    _inputs.noise_level(delta, tau)
    _inputs.choice("penalty", penalty, DIFFUSIVITIES)
    tol = _inputs.number("tol", tol, at_least=0)
    max_inner = _inputs.integer("max_inner", max_inner, at_least=1)
    if shift is None:
        shift = _IMAGE_SHIFT if len(sizes) > 1 else 0.0
    shift = _inputs.number("shift", shift, at_least=0)
    if threshold is not None:
        threshold = _inputs.number("threshold", threshold, above=0)

    # The background is an unknown with no penalty, so we project it out of the problem.
    flat = A @ np.ones(A.shape[1])
    fit_flat = flat / (flat @ flat or 1)  # fit_flat @ r is the constant that fits r best.

    def project(r: Vector) -> Vector:
        return r - (fit_flat @ r) * flat

    projected = LinearOperator(
        A.shape, lambda x: project(A @ x), lambda r: A.T @ project(r), dtype=float
    )
    rest = project(b)
    background = 0.0
    solves = count()

    def prior(x: Vector) -> Operator:
        nonlocal threshold
        x = x - background
        if not threshold:  # It stays 0 while x = 0, when any threshold gives the same weights.
            differences = difference(sizes, zero_outside=True) @ x
            threshold = _THRESHOLD_FRACTION * np.abs(differences).max()
        L = edge_prior(x.reshape(sizes), threshold or 1, penalty)
        return L.T @ L + shift * sparse.eye_array(len(x))

    def solve(A: Operator, b: Vector, M: Operator) -> Result:
        nonlocal background
        solve_with_M = _metric.solver("M", M, A.shape[1])
        rules = Rules(0, delta, tau, _INNER_TOL)
        inner = _to_the_level(projected, rest, solve_with_M, rules, max_inner)
        if next(solves) == 0:  # Whether δ is too low does not depend on the prior.
            inner = tested_for_noise(inner, projected, rest, solve_with_M)
        background = float(fit_flat @ (b - A @ inner.x))
        return replace(inner, x=inner.x + background)

    def test(step: Step) -> Stop | None:
        change = step.scalars.get("change", np.inf)  # The start has none.
        return Stop.CONVERGED if change <= tol else None

    result = drive(
        "Lagged diffusivity",
        diffusivity_steps(A, b, prior, solve),
        test,
        Driving(max_iter, overrun, keep_iterates, callback),
        _MESSAGES,
    )
    return replace(result, delta=delta)
