"""The regularizing methods' set-up and stopping rule, and what to return if it is never met."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._bounds import Bounds
from lecturelib._driver import MESSAGES, Driving, UndefinedJacobianError, drive, rewound
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.illposed.linearization import evidence_at, tested_iterate
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Linearize, Local, Metric, Region
from lecturelib.regularization.verdict import DELTA_OR_MODEL, by_chance

# The default q is this factor above 1/τ, the least that the theory allows.
Q_MARGIN = 1.1
# Up to this τ that would be too near 1, or beyond it, and q is midway between 1/τ and 1.
SMALL_TAU = 1.2
# Above this q, it takes more than 20 steps to divide the residual by 10.
SLOW_Q = 0.9
# An iterate is kept when the watched norm has fallen to this fraction of the last one kept. That
# bounds the memory of a run of thousands of steps.
WORTH_KEEPING = 0.98

ILL_POSED = """
Parameters
----------
F : callable
    The forward map, from n unknowns to m data.
y : array_like, shape (m,)
    The noisy data.
delta : float
    δ, the 2-norm of the weighted noise. It may be left out if `sigma` is given.
tau : float, optional
    τ > 1, the safety factor of the discrepancy principle.
q : float, optional
    The fraction of the residual that a step should leave. The theory needs 1/τ < q < 1, and the
    message says if q is less. The default is 1.1/τ, or (1 + 1/τ)/2 if τ ≤ 1.2.
subproblem : {"auto", "svd", "cholesky", "cgls"}, optional
    How a step is found. "cgls" needs only products with J and Jᵀ. "auto" takes the SVD for a dense
    J up to about 256 × 256, and CGLS otherwise.

Returns
-------
Result
    A success if the stopping rule is met, unless x is mostly amplified noise. If ‖r‖ levels off at
    a noise above τδ, it is a failure, with the x at which that noise would have stopped it. The
    history has `residual_norm`, `radius`, `step_norm`, `lam`, `rho`, `q` and `inner`.

Raises
------
TypeError
    If an argument is of the wrong kind.
ValueError
    If an argument is misshapen or out of range, or F or J is not finite at `x0`.
MemoryError
    If J has to be dense, and is too large.
"""

_INTERRUPTIONS = (Stop.CALLBACK, Stop.UNDEFINED_JACOBIAN)
_ADVICE = f"{DELTA_OR_MODEL} Raise delta, or use invert."

_MESSAGES = MESSAGES | {
    Stop.STALLED: "No step lowers the residual, and it is above the noise level. Either delta is "
    "too small, the model cannot fit the data, x is a stationary point (try another x0) "
    "or the Jacobian is wrong.",
    Stop.NO_LAMBDA: "No step gives ‖r + Jp‖ = q‖r‖: the linear model cannot remove that much. "
    "Raise q, or use invert. If that fails too, delta is too small or the model is wrong.",
    Stop.MAX_ITER: "The iteration limit was reached. Raise max_iter. If that does not "
    "help, x0 is too far off, delta is too small, or the model cannot fit the data.",
}


def checked_q(q: float | None, tau: float) -> float:
    """q, by default 1.1/τ. The theory needs q > 1/τ; a smaller q is allowed, for experiments."""
    tau = _inputs.number("tau", tau, above=1)
    if q is not None:
        return _inputs.number("q", q, above=0, below=1)
    if tau > SMALL_TAU:
        return Q_MARGIN / tau
    return (1 + 1 / tau) / 2


def _note_on_q(q: float, tau: float, stop: Stop) -> str:
    """A sentence to add to the message, if q may be at fault."""
    if q * tau <= 1:
        return f" With q = {q:g} the theory needs tau above {1 / q:.3g}: raise q or tau."
    if q > SLOW_Q and stop is Stop.MAX_ITER:
        return f" With q = {q:.3g} each step gains little. A larger tau allows a smaller q."
    return ""


class Checkpoints:
    """Some iterates of a run, by their number, in case it passes the noise and has to go back."""

    def __init__(self) -> None:
        self.steps: dict[int, Step] = {}
        self.watched: dict[int, float] = {}  # the quantity that the stopping test holds against τδ
        self._count = 0
        self._lowest = np.inf

    def add(self, step: Step, watched: float) -> None:
        if watched < WORTH_KEEPING * self._lowest:
            self.steps[self._count] = step
            self.watched[self._count] = self._lowest = watched
        self._count += 1


class Run:
    """One call of a method: the checked `problem`, `x0` and `region`, and a way to finish."""

    def __init__(
        self,
        F: Function,
        y: ArrayLike,
        x0: ArrayLike,
        jac: Jacobian,
        metric: Operator | None,
        bounds: Bounds | None,
        subproblem: str | Linearize,
        weights: ArrayLike | None,
        sigma: ArrayLike | None,
    ) -> None:
        self.problem = Problem(F, _inputs.vector("y", y), jac, weights, sigma)
        self.x0 = self.problem.start(x0, bounds)
        shape = None if metric is None else Metric(metric, len(self.x0))
        self.region = Region(subproblem, shape)

    def needed(self, delta: float | None) -> float:
        """δ, for a method that cannot do without it."""
        delta = self.problem.W.delta(delta)
        if delta is None:
            raise TypeError(
                "delta is missing. Give it or sigma, or use invert, which needs neither."
            )
        return delta

    def to_noise_level(
        self,
        method: str,
        steps: Steps,
        delta: float | None,
        tau: float,
        q: float | None,
        how: Driving,
    ) -> Result:
        """Drive `steps` until ‖r‖ ≤ τδ. `q` is given if the method's theory needs q > 1/τ."""
        _inputs.number("tau", tau, above=1)
        delta = self.needed(delta)
        level = _inputs.noise_level(delta, tau)
        kept = Checkpoints()

        def test(step: Step) -> Stop | None:
            kept.add(step, step.residual_norm)
            return Stop.DISCREPANCY if step.residual_norm <= level else None

        result = drive(method, steps, test, how, _MESSAGES, self.problem)
        result = self._concluded(result, kept, delta, tau)
        if q is not None:
            result = replace(result, message=result.message + _note_on_q(q, tau, result.stop))
        return self.problem.reported(result)

    def to_small_gradient(
        self, method: str, steps: Steps, delta: float | None, tau: float, how: Driving
    ) -> Result:
        """Drive `steps` until ‖g‖ ≤ τ‖J‖δ."""
        tau = _inputs.number("tau", tau, above=0)
        delta = self.needed(delta)
        kept = Checkpoints()

        def test(step: Step) -> Stop | None:
            gradient_norm = step.scalars["gradient_norm"]
            jacobian_norm = step.scalars["jacobian_norm"]
            kept.add(step, gradient_norm / (jacobian_norm or 1))
            return Stop.DISCREPANCY if gradient_norm <= tau * delta * jacobian_norm else None

        reached = {Stop.DISCREPANCY: "The gradient has reached the noise level: ‖g‖ ≤ τ‖J‖δ."}
        steps = self._with_gradients(steps)
        result = drive(method, steps, test, how, _MESSAGES | reached, self.problem)
        return self.problem.reported(self._concluded(result, kept, delta, tau))

    def _concluded(self, result: Result, kept: Checkpoints, delta: float, tau: float) -> Result:
        result = replace(result, delta=float(delta))
        if not result.nit or not kept.steps or result.stop in _INTERRUPTIONS:
            return result
        if not result.success:
            return self._back_to_the_noise(result, kept, delta, tau)
        local = self.linearized(result.x)
        evidence = evidence_at(local, self.x0, result.residual_norm, delta)
        return tested_iterate(result, local, self.x0, evidence, _ADVICE)

    def linearized(self, x: Vector) -> Local:
        """The latest linear model, which is a step from x at most, or else a new one at x."""
        latest = self.region.latest
        return latest or Region("cgls", self.region.shape).at(
            self.problem, x, self.problem.residual(x)
        )

    def _back_to_the_noise(
        self, result: Result, kept: Checkpoints, delta: float, tau: float
    ) -> Result:
        """If the run has passed the noise that the data show, stop as that δ would have."""
        best = kept.steps[max(kept.steps)]  # The last iterate may be anywhere.
        try:
            r = self.problem.residual(best.x)
            local = Region("auto", self.region.shape).at(self.problem, best.x, r)
        except UndefinedJacobianError:
            return result
        evidence = evidence_at(local, self.x0, best.residual_norm, None, white=True)
        k = next((k for k in kept.steps if kept.watched[k] <= tau * evidence.delta), 0)
        if k == 0:
            return result  # It failed for another reason, or never made headway.
        step = kept.steps[k]
        if result.stop is Stop.MAX_ITER and evidence.least_delta < by_chance(len(local.r)) * delta:
            return result  # The given δ may be right, and the run only cut short.
        message = (
            f"The noise level seems to be {evidence.delta:.2g}. {DELTA_OR_MODEL}"
            f" x is iterate {k}, where that delta would have stopped the run."
        )
        result = rewound(result, k, step, Stop.NOISE_UNREACHABLE, message)
        return replace(result, delta=evidence.delta)

    def _with_gradients(self, steps: Steps) -> Steps:
        """Add ‖g‖ and ‖J‖ at each iterate. The next step reuses the linearization."""
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            model = self.region.at(self.problem, step.x, self.problem.residual(step.x))
            gradient_norm, jacobian_norm = _norms_for_the_stop(model)
            norms = {"gradient_norm": gradient_norm, "jacobian_norm": jacobian_norm}
            yield step._replace(scalars={**step.scalars, **norms})


def _norms_for_the_stop(model: Local) -> tuple[float, float]:
    """‖g‖ and ‖J‖. Where no direction is downhill, values that pass the test only at an answer."""
    if not model.flat:
        return norm(model.scaled.g), model.scaled.jacobian_norm
    held_by_bounds = model.free is not None and (model.J.T @ model.r).any()
    perfect_fit = not model.r.any()
    if held_by_bounds or perfect_fit:
        return 0.0, 0.0
    return 0.0, np.nan  # The model itself is flat here. No comparison with NaN holds.
