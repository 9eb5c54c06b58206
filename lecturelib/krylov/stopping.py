"""The four stopping rules of a Krylov method."""

from copy import copy
from dataclasses import replace
from itertools import count
from math import hypot, sqrt

from lecturelib import _inputs
from lecturelib._arrays import EPS, Operator, Vector, norm
from lecturelib._driver import MESSAGES, Driving, drive, rewound
from lecturelib._metric import Solve
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._whitening import Whitening
from lecturelib.krylov.evidence import evidence_for, is_plainly_signal
from lecturelib.krylov.short_columns import neglects_columns
from lecturelib.regularization import verdict
from lecturelib.regularization.verdict import DELTA_OR_MODEL

# How far the recurrence's ‖r‖ may drift from the true one before we distrust the products.
# A fraction of ‖r‖, because a basis that has lost its orthogonality spoils the later digits;
_DRIFT_OF_RESIDUAL = 1e-3
# a fraction of ‖b‖, because damping finds a small ‖r‖ as a difference of squares, to about √ε;
_DRIFT_OF_DATA = 1e-6
# and a fraction of ‖A‖‖x‖, for the rounding that many steps leave in Ax.
_DRIFT_OF_TERMS = 1e-12
# Fitting one direction of noise lowers χ² by less than this, 19 times in 20.
_SIGNIFICANT = 4

ADVICE = f'{DELTA_OR_MODEL} Raise delta, or try tikhonov(A, b, "auto").'

_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "The Krylov subspace is exhausted, and x is the solution.",
    Stop.ILL_CONDITIONED: "The estimated condition number passed conlim (rule S3). The problem "
    "may be ill-posed: give delta or lam, or else raise conlim.",
    Stop.MAX_ITER: "The iteration limit came before any stopping rule was met. Raise max_iter. If "
    "delta is given, it may be too small or the model wrong, and x may be fitting noise.",
    Stop.NOISE_UNREACHABLE: "The least residual is above τδ, so x is not regularized. "
    f"{DELTA_OR_MODEL}",
}


def allowing_for_chance(tau: float, m: int) -> float:
    """The safety factor if δ is only the expected length of m errors, as it is from `sigma`.

    Their real length is two standard errors above that in one survey of forty. A run that is asked
    to go below it fits the noise.
    """
    return max(_inputs.number("tau", tau, at_least=1), 1 + 2 / sqrt(2 * m))


class Rules:
    """S1 and S2 mean convergence, S3 gives up, and S4 is the discrepancy principle."""

    def __init__(
        self,
        lam: float,
        delta: float | None,
        tau: float,
        tol: float,
        btol: float | None = None,
        conlim: float | None = None,
    ) -> None:
        self.lam = _inputs.number("lam", lam, at_least=0)
        self.level = None if delta is None else _inputs.noise_level(delta, tau)
        self.delta = delta
        self.least_noise = float("inf")  # Down to this ‖r‖, a run may go on below the level.
        self.atol = max(_inputs.number("tol", tol, at_least=0, below=1), EPS)
        self.btol = self.atol if btol is None else _inputs.number("btol", btol, at_least=0, below=1)
        self.conlim = float("inf") if conlim is None else _inputs.number("conlim", conlim, above=1)
        self.messages = dict(_MESSAGES)

    def with_noise_of(self, W: Whitening, tau: float) -> "Rules":
        """If nothing else regularizes, a known σ says where to stop."""
        if self.delta is None and not self.lam and (delta := W.delta(None)):
            self.delta = delta
            self.level = allowing_for_chance(tau, W.rows) * delta
            self.least_noise = (2 - allowing_for_chance(1, W.rows)) * delta
        return self

    def test(self, step: Step, b_norm: float) -> Stop | None:
        """The first rule that this step meets. ‖r‖ ≤ τδ comes first, since it is the goal."""
        if self.level is not None and step.residual_norm <= self.level:
            return Stop.DISCREPANCY

        A_norm = step.scalars["A_norm"]
        x_norm = step.scalars["x_norm"]
        stacked_residual = hypot(step.residual_norm, sqrt(self.lam) * x_norm)
        if stacked_residual <= self.btol * b_norm + self.atol * A_norm * x_norm:
            self.messages[Stop.CONVERGED] = "Ax = b to the tolerance (rule S1)."
            return Stop.CONVERGED

        if step.scalars["gradient_norm"] <= self.atol * A_norm * stacked_residual:
            # ‖r‖ is as low as it gets, and above τδ. But δ = 0 asks for plain least squares, and
            # with λ > 0 the penalty, not δ, is what regularizes.
            if self.level and not self.lam:
                return Stop.NOISE_UNREACHABLE
            self.messages[Stop.CONVERGED] = "The gradient is zero to the tolerance (rule S2)."
            return Stop.CONVERGED

        if step.scalars.get("condition", 0) > self.conlim:  # CGLS has no estimate.
            return Stop.ILL_CONDITIONED
        return None

    def tightest(self) -> "Rules":
        """The same rules, with S1 and S2 as strict as rounding allows."""
        rules = copy(self)
        rules.atol = EPS
        rules.btol = EPS
        return rules

    def run(
        self, method: str, steps: Steps, A: Operator, b: Vector, L: Operator | None, how: Driving
    ) -> Result:
        """Take steps until a rule is met, and check what the rules cannot see.

        The penalty is ‖Lx‖². If L is not known, nor can we tell whether columns were neglected.
        """
        b_norm = norm(b)
        iterations = count()
        premature: dict[int, Step] = {}  # those that met S1 or S2 by neglecting short columns
        tightest = self.tightest()  # More steps may yet reach those columns.

        previous = 0.0  # ‖r‖

        def test(step: Step) -> Stop | None:
            nonlocal previous
            k = next(iterations)
            rules = tightest if premature else self
            stop = rules.test(step, b_norm)
            before, previous = previous, step.residual_norm
            if stop is Stop.DISCREPANCY and step.residual_norm > self.least_noise:
                # χ² is known only roughly, and a step that lowers it by much is finding signal.
                return None if before**2 - step.residual_norm**2 > _SIGNIFICANT else stop
            if stop not in (Stop.CONVERGED, Stop.NOISE_UNREACHABLE) or L is None:
                return stop
            if not neglects_columns(A, b, L, step.x, self.atol, self.btol):
                return stop
            premature[k] = step
            can_go_on = tightest.test(step, b_norm) is None
            return None if can_go_on else Stop.ILL_CONDITIONED

        result = drive(method, steps, test, how, self.messages)
        result = verified(result, A, b)
        if premature and result.stop in (Stop.ILL_CONDITIONED, Stop.MAX_ITER, Stop.STALLED):
            first = min(premature)
            result = _back_to(first, premature[first], result)
        return replace(result, lam=self.lam or None, delta=self.delta)


def tested_for_noise(
    result: Result,
    A: Operator,
    b: Vector,
    solve: Solve | None = None,
    advice: str = ADVICE,
    offset: Vector | None = None,
) -> Result:
    """The verdict on a regularized answer. `solve` applies M⁻¹, and the answer is `offset` + x."""
    if not result.success:
        return result
    residual_norms = result.history["residual_norm"][: result.nit + 1] / (norm(b) or 1)
    x_norms = result.history["x_norm"][: result.nit + 1]
    if result.delta and is_plainly_signal(residual_norms, x_norms, len(b)):
        return result
    evidence = evidence_for(A, b, result.residual_norm, result.delta, solve)
    result = replace(result, delta=result.delta or evidence.delta)
    x = result.x
    if offset is not None:
        x = offset + x
        evidence = evidence._replace(mean=offset + evidence.mean)
    return verdict.with_verdict(result, evidence, verdict.is_amplified(x, evidence), advice)


def _back_to(k: int, step: Step, result: Result) -> Result:
    """A failure with the x of the first stop, since going on may only have amplified noise."""
    cut_short = result.stop is Stop.MAX_ITER
    mend = "Scale them, or raise max_iter" if cut_short else "Scale them, or use solve_qr"
    message = (
        f"x is iterate {k}, which met a stopping rule but is not the solution: the columns of A "
        "differ so much in size that the short ones were neglected. No later iterate could be "
        f"confirmed. {mend}. If the problem is ill-posed, give delta or lam."
    )
    return rewound(result, k, step, Stop.MAX_ITER if cut_short else Stop.ILL_CONDITIONED, message)


def verified(result: Result, A: Operator, b: Vector) -> Result:
    """The result with its true residual, which exposes recurrences misled by a wrong transpose."""
    true = norm(A @ result.x - b)
    A_norm = result.history["A_norm"][result.nit]
    x_norm = result.history["x_norm"][result.nit]
    terms = float(A_norm * x_norm)
    slack = _DRIFT_OF_RESIDUAL * true + _DRIFT_OF_DATA * norm(b) + _DRIFT_OF_TERMS * terms
    if abs(true - result.residual_norm) > slack:
        message = "The true residual differs from the recurrence's. Check A with adjoint_mismatch."
        result = replace(result, stop=Stop.STALLED, message=message)
    return replace(result, residual_norm=true)
