"""The four stopping rules of a Krylov method."""

from dataclasses import replace
from math import hypot, sqrt

from lecturelib import _inputs
from lecturelib._arrays import EPS, Operator, Vector, norm
from lecturelib._driver import MESSAGES, Driving, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.scaling import neglects_columns
from lecturelib.regularization.verdict import DELTA_OR_MODEL, Path

# How far the recurrence's ‖r‖ may drift from the true one before we distrust the products.
# A share of ‖r‖, because a basis that has lost its orthogonality spoils the later digits;
_DRIFT_OF_RESIDUAL = 1e-3
# a share of ‖b‖, because damping finds a small ‖r‖ as a difference of squares, to about √ε;
_DRIFT_OF_DATA = 1e-6
# and a share of ‖A‖‖x‖, for the rounding that many steps leave in Ax.
_DRIFT_OF_TERMS = 1e-12

ADVICE = f'{DELTA_OR_MODEL} Raise delta, or try tikhonov(A, b, "auto").'

_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "The Krylov space is exhausted, and x is the solution.",
    Stop.ILL_CONDITIONED: "The estimated condition number passed conlim (rule S3). The problem "
    "may be ill-posed: give delta or lam, or else raise conlim.",
    Stop.MAX_ITER: "The iteration limit came before any stopping rule was met. Raise max_iter. If "
    "delta is given, it may be too small or the model wrong, and x may be fitting noise.",
    Stop.NOISE_UNREACHABLE: "The least residual is above τδ, so x is not regularized. "
    f"{DELTA_OR_MODEL}",
}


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
        self.atol = max(_inputs.number("tol", tol, at_least=0, below=1), EPS)
        self.btol = self.atol if btol is None else _inputs.number("btol", btol, at_least=0, below=1)
        self.conlim = float("inf") if conlim is None else _inputs.number("conlim", conlim, above=1)
        self.messages = dict(_MESSAGES)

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
            if self.level and not self.lam:  # No x has a smaller residual, and it is above τδ.
                return Stop.NOISE_UNREACHABLE
            self.messages[Stop.CONVERGED] = "The gradient is zero to the tolerance (rule S2)."
            return Stop.CONVERGED

        if step.scalars.get("condition", 0) > self.conlim:  # CGLS has no estimate.
            return Stop.ILL_CONDITIONED
        return None

    def run(
        self, method: str, steps: Steps, A: Operator, b: Vector, how: Driving, prior: bool = False
    ) -> Result:
        """Take steps until a rule is met, and check what the rules cannot see."""
        b_norm = norm(b)
        asked = max(self.atol, self.btol)
        penalty_is_known = not (prior and self.lam)  # Of a prior we have M⁻¹, but not M.
        path = Path()
        premature: list[Step] = []  # those that met S1 or S2 only by neglecting short columns

        def test(step: Step) -> Stop | None:
            if self.level is not None:
                path.add(step.x, step.residual_norm)
            stop = self.test(step, b_norm)
            if stop is not Stop.CONVERGED or not penalty_is_known:
                return stop
            if not neglects_columns(A, b, self.lam, step.x, asked):
                return stop
            premature.append(step)
            # More steps may yet reach the short columns, so go on as far as rounding allows.
            self.atol = EPS
            self.btol = EPS
            can_go_on = self.test(step, b_norm) is None
            return None if can_go_on else Stop.ILL_CONDITIONED

        result = drive(method, steps, test, how, self.messages)
        result = verified(result, A, b)
        if premature and not result.success and result.stop is not Stop.CALLBACK:
            return _back_to(premature[0], result)
        # Without δ the task is plain least squares, where a large x may be just what is wanted.
        return path.judged(result, ADVICE) if self.level else result


def _back_to(step: Step, result: Result) -> Result:
    """A failure with the x of the first stop, since going on may only have amplified noise."""
    return replace(
        result,
        x=step.x.copy(),
        residual_norm=step.residual_norm,
        stop=Stop.ILL_CONDITIONED,
        message="x met the stopping rule, but is not the solution: the columns of A differ so much "
        "in size that the short ones were neglected, and more steps did not mend that. Scale "
        "them, or use solve_qr. If the problem is ill-posed, give delta or lam.",
    )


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
