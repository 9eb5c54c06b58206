"""LSQR with Tikhonov's λ chosen afresh on the projected problem at every step."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._metric import Solve
from lecturelib._parameters import documented
from lecturelib._products import checked_products
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.bidiagonal import Bidiagonalization, Stack, bidiagonalize
from lecturelib.krylov.operators import KRYLOV
from lecturelib.krylov.projected import ByRotations, BySVD, Projected
from lecturelib.krylov.standard_form import standard_form
from lecturelib.krylov.stopping import ADVICE, allowing_for_chance, tested_for_noise, verified
from lecturelib.regularization.verdict import DELTA_OR_MODEL

# With λ = 0 there is no bound on the error, so we ask for a gradient near the rounding of ‖A‖‖r‖.
_ZERO_GRADIENT = 1e-12
# That fails as r vanishes, since its rounding does not. So ‖r‖ counts as at least this fraction of
# b.
_LEAST_RESIDUAL = 1e-3
# A residual above τδ by this fraction of ‖b‖ has reached it, but for rounding. So δ = 0 can be met.
_LEVEL_SLACK = 1e-10
# At this multiple of ‖A‖², λ leaves only a thousandth of any term of x.
_NOTHING_LEFT = 1e3

_PROJECTED: dict[str, type[Projected]] = {"svd": BySVD, "elden": ByRotations}
_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "x is Tikhonov's solution for the chosen λ, to the tolerance.",
    Stop.NO_LAMBDA: "GCV has no minimum, and x is the limit λ → ∞. Give delta instead.",
    Stop.NOISE_UNREACHABLE: "No λ gets the residual down to τδ, so x is not regularized. "
    f'{DELTA_OR_MODEL} Try lam="gcv".',
}
_ADVICE = {
    "given": 'Raise lam, or use lam="auto".',
    "discrepancy": ADVICE,
    "gcv": "GCV is misled by correlated errors, a wrong model or bad luck. Give delta instead.",
}


class KrylovSpace:
    """The α and β of a bidiagonalization so far. `alpha` and `v` belong to the column to come."""

    def __init__(self, basis: Bidiagonalization, projected: type[Projected]) -> None:
        self.basis = basis
        self.projected = projected
        beta, _, self.alpha, self.v = next(basis)
        self.alphas: list[float] = []
        self.betas = [beta]

    def grow(self) -> Projected:
        """Add a column to B, unless the space is exhausted, and return the projected problem."""
        if self.alpha or not self.alphas:  # B needs a first column, even one of zeros.
            self.alphas.append(self.alpha)
            beta, _, self.alpha, self.v = next(self.basis)
            self.betas.append(beta)
            self.small = self.projected(np.array(self.alphas), np.array(self.betas))
        return self.small


def hybrid_steps(space: KrylovSpace, choose: Callable[[Projected], float]) -> Steps:
    """Grow the Krylov space, choose λ on B, and solve there."""
    b_norm = space.betas[0]
    scalars = {"x_norm": 0, "gradient_norm": space.alpha * b_norm, "A_norm": 0, "lam": 0}
    yield Step(0 * space.v, b_norm, scalars)
    V = Stack()
    while space.alpha:
        V.append(space.v)
        small = space.grow()
        lam = choose(small)
        z = small.solve(lam)
        scalars = {
            "x_norm": norm(z),
            # z is optimal within the space, so the gradient lies along the next v.
            "gradient_norm": space.alpha * space.betas[-1] * abs(z[-1]),
            "A_norm": small.size,
            "lam": lam,
        }
        yield Step(z @ V.rows, small.residual_norm(lam), scalars)
    return Stop.CONVERGED


def _has_converged(step: Step, tol: float, b_norm: float) -> bool:
    """Whether x is Tikhonov's solution for the step's λ."""
    known = step.scalars
    # The Hessian is at least λ, so gradient/λ bounds the distance to the minimizer.
    close_enough = tol * known["lam"] * known["x_norm"]
    rounding = _ZERO_GRADIENT * known["A_norm"] * (step.residual_norm + _LEAST_RESIDUAL * b_norm)
    return known["gradient_norm"] <= max(close_enough, rounding)


@documented(KRYLOV)
def hybrid_lsqr(
    A: Operator,
    b: ArrayLike,
    lam: float | Literal["auto", "discrepancy", "gcv"] = "auto",
    *,
    delta: float | None = None,
    tau: float = 1.01,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    M: Operator | Solve | None = None,
    projected: Literal["svd", "elden"] = "svd",
    tol: float = 1e-3,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λxᵀMx, choosing λ afresh on the projected problem at each step.

    The basis is stored and reorthogonalized. GCV needs a second one, from a random vector, to
    estimate its trace.

    Parameters
    ----------
    lam : float or {"auto", "discrepancy", "gcv"}, optional
        λ > 0, or a rule. "auto" is the discrepancy principle if the noise is given, as in `lsqr`,
        and otherwise GCV.
    projected : {"svd", "elden"}
        How to solve the projected problem: by its SVD, or by O(k) rotations for each λ.
    tol : float
        Stop when x is provably within this relative distance, in the norm √(xᵀMx), of Tikhonov's
        solution for the present λ.

    Returns
    -------
    Result
        Its `lam` is the λ of `x`. Its history has `residual_norm`, `x_norm`, `gradient_norm`, `lam`
        and the estimate `A_norm`.

    Notes
    -----
    The Krylov space does not depend on λ, so each λ costs only a solve with the bidiagonal B. See
    lesson 08.

    References
    ----------
    L. Eldén (1977), "Algorithms for the regularization of ill-conditioned least squares problems",
    BIT 17.

    Examples
    --------
    >>> result = hybrid_lsqr([[1, 0], [0, 1]], [3, 4], delta=1, tau=1)
    >>> result.x, round(result.lam, 6)
    (array([2.4, 3.2]), 0.25)
    """
    A, b, W = checked_products(A, b, weights, sigma)
    if isinstance(lam, str):
        rule = _inputs.choice("lam", lam, ("auto", "discrepancy", "gcv"))
    else:
        rule, given = "given", _inputs.number("lam", lam, above=0)
    if rule == "auto" and delta is None and sigma is not None:
        tau = allowing_for_chance(tau, W.rows)
    delta = W.delta(delta)
    if rule == "auto":
        rule = "gcv" if delta is None else "discrepancy"
    by_gcv = rule == "gcv"
    level = _inputs.noise_level(delta, tau) if rule == "discrepancy" else 0.0
    tol = _inputs.number("tol", tol, at_least=0, below=1)
    form = standard_form(A, b, M, L)
    kind = _PROJECTED[_inputs.choice("projected", projected, _PROJECTED)]

    def space_from(start: Vector) -> KrylovSpace:
        return KrylovSpace(bidiagonalize(A, start, form.solve, reorthogonalize=True), kind)

    if by_gcv:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(b))
        probe = space_from(signs)

    def choose(small: Projected) -> float:
        if rule == "given":
            return given
        return small.gcv(probe.grow()) if by_gcv else small.discrepancy(level)

    b_norm = norm(form.b)

    def test(step: Step) -> Stop | None:
        if step.scalars["x_norm"] == 0 and step.residual_norm <= level:
            return Stop.DISCREPANCY  # The data are no larger than their noise.
        if not _has_converged(step, tol, b_norm):
            return None
        if by_gcv and step.scalars["lam"] > _NOTHING_LEFT * step.scalars["A_norm"] ** 2:
            return Stop.NO_LAMBDA
        if rule != "discrepancy" or step.residual_norm <= level + _LEVEL_SLACK * b_norm:
            return Stop.CONVERGED
        return Stop.NOISE_UNREACHABLE

    def run(how: Driving) -> Result:
        result = drive(
            "Hybrid LSQR", hybrid_steps(space_from(form.b), choose), test, how, _MESSAGES
        )
        result = replace(result, lam=float(result.history["lam"][result.nit]), delta=delta)
        result = verified(result, A, form.b)
        return tested_for_noise(result, A, form.b, form.solve, _ADVICE[rule], form.offset)

    return form.solved(run, Driving(max_iter, overrun, keep_iterates, callback))
