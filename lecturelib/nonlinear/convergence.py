"""When a well-posed nonlinear fit stops.

A step p is measured by its effect on the fit, ‖Jp‖, which no unit or origin of x can alter. Only a
whole step, neither damped nor shortened, tells how far there is still to go. A fit stops when

1. it has arrived: r is zero, or a whole step had no more effect than tol·‖r‖, or than the rounding
   in r (`Approach.test`);
2. it can gain no more: the method's own steps have ended (`Approach._own_steps`), and so have the
   whole steps that follow them (`Approach._final_steps`); or
3. it is interrupted: by max_iter, by the callback, or by a Jacobian that is not finite (`drive`).

Without a Jacobian, the steps use forward differences. They change to central ones once their
error could show in the steps, unless that error is within `tol` (`Approach._forward_error`).

Stopping is not succeeding. After 1 or 2, or max_iter during the final steps, `optimality` looks at
x afresh, and reports CONVERGED at a minimum and STALLED elsewhere.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm
from lecturelib._driver import MESSAGES, Driving, UndefinedJacobianError, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._whitening import is_number
from lecturelib.nonlinear.model_noise import NOISE_MARGIN, measured_noise, rounding_noise
from lecturelib.nonlinear.optimality import RELATIVE_OFFSET, tested_for_a_minimum
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.region import Local, Region
from lecturelib.nonlinear.subproblem import SVDModel, is_small

_DEFAULT_TOL = 1e-10
# Once ‖Jp‖ is this fraction of ‖r‖, the errors of forward differences may soon show in the steps.
_NEAR_THE_END = 1e-5
# The bound eκ is generous: most of the error in J is rounding, which averages out over the data.
_ERROR_MARGIN = 100
# A step of this relative size changes the standard errors only in their sixth digit or so.
_TINY_STEP = 1e-6

FIT = """
Parameters
----------
residual : callable
    A function from n unknowns to m residuals (model minus data), as a vector or an image.
sigma : float or array_like of shape (m,) or (m, m), optional
    The known standard deviation of the errors. By default it is estimated from the fit. It is one
    number, or one for each datum, and divides the residuals, so that ‖r‖² is χ². Beside `weights`
    it is the standard deviation at weight 1. A matrix is their covariance.
line_search : {"armijo", "wolfe", "full"}, optional
    How α is chosen in x + αp: by halving until ‖r‖ falls enough; by also asking for a flatter
    slope; or as 1 wherever the model is defined.
tol : float, optional
    Stop when a whole step, neither damped nor shortened, has ‖Jp‖ ≤ tol·‖r‖. The default is 1e-10,
    but 1e-4·√(n/m) for a large sparse J or operator. The fit also stops when it can gain no more.
    Either stop is a success only if x is then a minimum.

Returns
-------
Result
    The solution `x`, with `success` and a `message`: a fit that fails does not raise. At a minimum
    where J has full rank it has `standard_errors`, from the `covariance` σ²(JᵀJ)⁻¹, if m > n or
    `sigma` is given. An unknown on a bound counts as free, unless its bounds are equal or J would
    then lose rank: there its standard error is 0. A large operator gives none. The history has
    `residual_norm`, `step_norm` and `inner`; and either the line search's `alpha`, or the trust
    region's `radius`, `lam`, `rho` and `q`.

    The fit fails if a column of `jac` is off by a factor of more than 5%, unless J is large and
    sparse or an operator; or if the model's own noise could move x by half a standard error. If the
    model calls `solve_ivp` with tolerances that are too loose for the data, the fit is made again
    with tighter ones, and the message says so.

Raises
------
ValueError
    If an option is out of range, x0 is outside the bounds, or the residual or the Jacobian has the
    wrong shape or is not finite at x0.
TypeError
    If an argument has the wrong type, "complex" is given a model that drops imaginary parts, or a
    step that needs the entries of J is given a LinearOperator.
"""

_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "",  # the verdict words it
    Stop.MAX_ITER: MESSAGES[Stop.MAX_ITER] + " If x keeps growing, the best fit is at infinity.",
}


class Method(NamedTuple):
    """A method's steps, the region that it linearizes in, and its undamped step if it has one."""

    steps_from: Callable[[Vector], Steps]
    region: Region
    whole_step: Callable[[Local], Step | None]


class Approach:
    """A method's own steps while ‖r‖ can tell good from bad, and whole steps after that."""

    def __init__(self, method: Method, problem: Problem, x0: Vector, tol: float | None) -> None:
        self.method = method
        self.problem = problem
        self._tol = tol
        self.early = [x0]  # x0 and the first iterate, for the verdict
        self.effect = math.inf  # ‖Jp‖ of the latest step, if that was a whole one
        self.rounding_noise = 0.0  # in r, where the latest whole step began
        self.measured_noise = 0.0  # the model's own, which is looked for only if ‖r‖ rises
        self.finishing = False  # whether the final steps have begun
        self.forward_will_do = False  # whether forward differences have proved accurate enough

    @property
    def tol(self) -> float:
        """By default, nearly all the digits if they are cheap, and else those that are of use."""
        if self._tol is not None:
            return self._tol
        model = self.method.region.latest
        if model is None or is_small(model.J):
            return _DEFAULT_TOL
        m, n = model.J.shape
        return RELATIVE_OFFSET / 10 * math.sqrt(min(n / m, 1))

    def test(self, step: Step) -> Stop | None:
        """Whether the fit has arrived. `drive` asks after every step."""
        short_enough = max(self.tol * step.residual_norm, self.rounding_noise)
        if step.residual_norm == 0 or self.effect <= short_enough:
            return Stop.CONVERGED
        return None

    def steps(self) -> Steps:
        """The start and every iterate, until there is no more to gain."""
        steps = self.method.steps_from(self.early[0])
        start = next(steps)
        yield start
        last = yield from self._own_steps(start, steps)
        if self._sharpen():  # Forward differences may be why the steps ended.
            last = yield from self._own_steps(last, islice(self.method.steps_from(last.x), 1, None))
        self.finishing = True
        yield from self._final_steps(last)
        return Stop.STALLED  # unless the verdict finds that x is a minimum

    def concluded(self, result: Result) -> Result:
        """A success if x is a minimum, and otherwise a failure with its cause."""
        self._sharpen()
        model = self.method.region.latest
        try:
            if model and self._hardly_moved(model, result):
                J = model.J
            else:
                J = self.problem.jacobian(result.x)
        except UndefinedJacobianError:
            if result.residual_norm == 0:
                return replace(result, stop=Stop.CONVERGED, message="The residual is zero.")
            stop = Stop.UNDEFINED_JACOBIAN
            return replace(result, stop=stop, message=MESSAGES[stop])
        result = tested_for_a_minimum(
            result, self.problem, J, self.early, self.measured_noise, self.tol
        )
        self.problem.keep_jacobian(result.x, J)
        return result

    def _hardly_moved(self, model: Local, result: Result) -> bool:
        """Whether the Jacobian from before the last step will do for x."""
        p = result.x - model.x
        effect = norm(model.J @ p)
        if not is_small(model.J):
            return effect <= min(self.tol, RELATIVE_OFFSET / 10) * result.residual_norm
        is_short = np.all(np.abs(p) <= _TINY_STEP * np.abs(result.x))
        return bool(is_short and effect <= _TINY_STEP * result.residual_norm)

    def _sharpen(self) -> bool:
        """Go over to central differences if they are needed, and say whether anything changed."""
        if self.forward_will_do or not self.problem.use_central_differences():
            return False
        self.method.region.forget()
        self.effect = math.inf  # A rough Jacobian cannot tell how far there is to go.
        return True

    def _forward_error(self) -> float:
        """A relative error e in J may put ‖Jp‖ out by eκ‖r‖. This is eκ, if an SVD shows it."""
        model = self.method.region.latest
        if model is None or model.free is not None or not isinstance(model.scaled, SVDModel):
            return math.inf
        sigma = model.scaled.sigma
        if len(sigma) < len(model.x) or not self.problem.columns:
            return math.inf
        error = max(column.error for column in self.problem.columns)
        return error * float(sigma[0] / sigma[-1])

    def _own_steps(self, last: Step, steps: Iterator[Step]) -> Generator[Step, None, Step]:
        """Yield the method's steps, each of which it has judged by ‖r‖, and return the last.

        The method itself ends them if the gradient is zero, or if it has shortened a step to
        rounding error without lowering ‖r‖. We end them once ‖r‖ is too blunt to judge by.
        """
        for last in steps:
            if len(self.early) == 1:
                self.early.append(last.x)
            if _is_whole(last):
                self._measure(last)
            else:
                self.effect = math.inf
            remaining = min(self.effect, self._gauss_newton_effect())
            # Near a minimum ‖r‖² falls by ‖Jp‖², while noise ν moves it by 2ν‖r‖.
            noise = NOISE_MARGIN * self.rounding_noise
            hidden_by_noise = math.sqrt(2 * noise) * last.residual_norm**0.5
            if remaining <= _NEAR_THE_END * last.residual_norm:
                error = self._forward_error()
                self.forward_will_do = error <= min(_ERROR_MARGIN * self.tol, _NEAR_THE_END)
                if remaining <= max(error / _ERROR_MARGIN * last.residual_norm, hidden_by_noise):
                    self._sharpen()
            yield last
            if remaining <= hidden_by_noise:
                break
        return last

    def _gauss_newton_effect(self) -> float:
        """‖Jp‖ of the whole step, if an SVD shows it. A blind ratio test may have damped it."""
        model = self.method.region.latest
        if model and not model.flat and isinstance(model.scaled, SVDModel):
            return norm(model.scaled.c)
        return math.inf

    def _final_steps(self, last: Step) -> Iterator[Step]:
        """‖r‖ has gone blind, but x may have digits to gain. Go on as long as ‖Jp‖ falls."""
        while True:
            r = self.problem.residual(last.x)
            model = self.method.region.at(self.problem, last.x, r)
            if model.flat:  # There is no way downhill.
                return
            step = self.method.whole_step(model)
            if step is None:  # It would be too long to trust.
                return
            previous_effect = self.effect
            self._measure(step)
            converging = self.effect < previous_effect
            if not converging:
                return
            rise = step.residual_norm - last.residual_norm
            if self._is_real(rise, model, step):  # The step has made the fit worse.
                return
            yield step
            last = step

    def _is_real(self, rise: float, model: Local, step: Step) -> bool:
        """Whether a rise in ‖r‖ is more than rounding, or the model's own noise, can explain."""
        if rise <= NOISE_MARGIN * self.rounding_noise:
            return False
        found = measured_noise(self.problem, model, step.x - model.x)
        self.measured_noise = max(self.measured_noise, found)
        return rise > NOISE_MARGIN * self.measured_noise

    def _measure(self, step: Step) -> None:
        """Note the effect of a whole step, and the rounding to compare it with."""
        model = self.method.region.latest  # the one that the step was taken from
        assert model is not None
        x0 = self.early[0]
        self.effect = norm(model.J @ (step.x - model.x))
        self.rounding_noise = rounding_noise(self.problem, x0, model.x, model.J, model.r)


def _is_whole(step: Step) -> bool:
    """A step that was damped or shortened says nothing of how far there is to go."""
    undamped = step.scalars.get("lam", 0) == 0
    unshortened = step.scalars.get("alpha", 1) >= 1
    return undamped and unshortened


def fitting_problem(
    residual: Function,
    jac: Jacobian,
    weights: ArrayLike | None,
    sigma: ArrayLike | None,
    names: Sequence[str] = (),
) -> Problem:
    deviation = None if sigma is None else 1.0
    if sigma is not None and is_number(sigma) and _inputs.number("sigma", sigma, above=0) == 1:
        sigma = None  # Dividing by it would only take time.
    return Problem(
        residual, None, jac, weights, sigma, names=names, central=False, deviation=deviation
    )


def run_to_minimum(
    name: str,
    method: Method,
    problem: Problem,
    x0: Vector,
    tol: float | None,
    how: Driving,
) -> Result:
    """Drive `method` until it has nothing more to gain, and judge where it ended."""
    if tol is not None:
        tol = _inputs.number("tol", tol, at_least=0, below=1)
    approach = Approach(method, problem, x0, tol)
    result = drive(name, approach.steps(), approach.test, how, _MESSAGES, problem)

    ended_by_itself = result.stop in (Stop.CONVERGED, Stop.STALLED)
    # The final steps only add digits, so x may be a minimum although max_iter cut them short.
    nearly_ended = result.stop is Stop.MAX_ITER and approach.finishing
    if ended_by_itself or nearly_ended:
        # The calls of an overrun are not counted, but the verdict's are.
        overrun_nfev = problem.nfev - result.nfev
        overrun_njev = problem.njev - result.njev
        result = approach.concluded(result)
        result = replace(result, nfev=problem.nfev - overrun_nfev, njev=problem.njev - overrun_njev)
    return problem.reported(result)
