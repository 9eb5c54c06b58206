"""When a well-posed nonlinear fit is finished, and whether what it found is a minimum."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Operator, Vector, norm
from lecturelib._driver import MESSAGES, Driving, UndefinedJacobianError, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import column_norms
from lecturelib.nonlinear.uncertainty import listed, with_uncertainty

# A sparse Jacobian with more entries than this is not made dense for its covariance.
_LARGEST_DENSE = 10**6


def run_to_minimum(
    method: str,
    steps: Steps,
    problem: Problem,
    x0: Vector,
    tol: float,
    sigma: float | None,
    how: Driving,
) -> Result:
    """Drive `steps` until they no longer change x, then check that the gradient vanishes."""
    tol, previous = _inputs.number("tol", tol, at_least=0, below=1), np.full(len(x0), np.inf)
    if sigma is not None:
        sigma = _inputs.number("sigma", sigma, above=0)
    first, floor = norm(problem.residual(x0)), np.sqrt(EPS) * np.abs(x0)

    def test(step: Step) -> Stop | None:
        nonlocal previous
        change, previous = step.x - previous, step.x
        unhindered = not step.scalars.get("lam") and step.scalars.get("alpha", 1) >= 1
        small = unhindered and np.all(np.abs(change) <= tol * (np.abs(step.x) + floor))
        # A solution at the origin has no size for the steps to be small beside.
        vanished = step.residual_norm <= tol**2 * first and norm(step.x) <= 1e-3 * tol * norm(x0)
        done = step.residual_norm == 0 or vanished or small
        return Stop.CONVERGED if done else None

    result = drive(method, steps, test, how, MESSAGES | {Stop.CONVERGED: ""}, problem)
    if result.stop not in (Stop.CONVERGED, Stop.STALLED):
        return problem.reported(result)
    nfev, njev = problem.nfev, problem.njev
    result = _judged(result, problem, np.abs(result.x) + 1e-4 * np.abs(x0), tol, sigma)
    more = problem.nfev - nfev, problem.njev - njev
    return problem.reported(replace(result, nfev=result.nfev + more[0], njev=result.njev + more[1]))


def _judged(
    result: Result, problem: Problem, typical: Vector, tol: float, sigma: float | None
) -> Result:
    x = result.x
    try:
        J, r = problem.jacobian(x), problem.residual(x)
    except UndefinedJacobianError:
        if result.residual_norm == 0:
            return replace(result, message="The residual is zero.")
        return replace(
            result, stop=Stop.UNDEFINED_JACOBIAN, message=MESSAGES[Stop.UNDEFINED_JACOBIAN]
        )
    g = J.T @ r
    free = problem.box.free(x, g) if problem.box else np.ones(len(x), bool)
    if not _stationary(problem, x, J, r, g * free, typical, tol):
        return replace(result, stop=Stop.STALLED, message=MESSAGES[Stop.STALLED])

    held = problem.box.holds(x, g) if problem.box else np.zeros(len(x), bool)
    message = "Converged: the gradient is zero to within rounding."
    if held.any():
        message += f" Bounds hold x at index {listed(held)}."
    result = replace(result, stop=Stop.CONVERGED, message=message)
    dense = _dense_if_small(J)
    if dense is None:
        return result
    return with_uncertainty(result, dense, r, ~held, problem.jacobian_accuracy, sigma)


def _dense_if_small(J: Operator) -> Matrix | None:
    if sparse.issparse(J) and J.shape[0] * J.shape[1] <= _LARGEST_DENSE:
        return J.toarray()
    return J if isinstance(J, np.ndarray) else None


def _stationary(
    problem: Problem, x: Vector, J: Operator, r: Vector, g: Vector, typical: Vector, tol: float
) -> bool:
    """Whether moving any one variable could lower ‖r‖ by more than its noise hides."""
    if not g.any():
        return True
    size, lengths = norm(r), column_norms(J)
    if lengths is None:
        lengths = np.full(len(x), norm(J @ (g / norm(g))))
    terms = norm(lengths * typical)  # r is a difference of terms about this large
    removable = np.abs(g) / np.where(lengths > 0, lengths, 1)
    # Where a column vanishes at a minimum, its angle with r says nothing, but its slope does.
    level = (typical > 0) & (np.abs(g) * typical <= 1e-6 * size * size)

    def within(noise: float) -> bool:
        hidden = 100 * (np.sqrt(size) * np.sqrt(noise) + noise) + tol * terms
        return bool(np.all((removable <= hidden) | level))

    # The model's own noise may be far above rounding: an ODE solver's, for example.
    return within(problem.precision * (size + terms)) or within(_noise(problem, x, r) / 100)


def _noise(problem: Problem, x: Vector, r: Vector) -> float:
    """A second difference over so short a step that all of it is noise."""
    d = 1e-6 * x
    if problem.box:
        d = d * (np.abs(d) <= np.minimum(x - problem.box.lower, problem.box.upper - x))
    noise = norm(
        problem.residual(problem.moved(x, d)) + problem.residual(problem.moved(x, -d)) - 2 * r
    )
    return noise if np.isfinite(noise) else 0.0
