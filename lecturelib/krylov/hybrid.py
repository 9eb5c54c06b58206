"""LSQR with Tikhonov's λ chosen afresh on the projected problem at every step."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs, _metric
from lecturelib._arrays import Operator, norm
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib.krylov.bidiagonal import Bidiagonalization, Stack, bidiagonalize
from lecturelib.krylov.operators import checked_products
from lecturelib.krylov.projected import ByRotations, BySVD, Projected
from lecturelib.krylov.stopping import ADVICE, verified
from lecturelib.regularization.verdict import DELTA_OR_MODEL, Path

_PROJECTED: dict[str, type[Projected]] = {"svd": BySVD, "elden": ByRotations}
_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "x is Tikhonov's solution for the chosen λ, to the tolerance.",
    Stop.NOISE_UNREACHABLE: "No λ gets the residual down to τδ, so x is not regularized. "
    f'{DELTA_OR_MODEL} Try lam="gcv".',
}
_MISLED = "GCV is misled by correlated errors, a wrong model or bad luck. Give delta instead."


def hybrid_steps(
    basis: Bidiagonalization, projected: type[Projected], choose: Callable[[Projected], float]
) -> Steps:
    """Grow the Krylov space, choose λ on B, and solve there."""
    beta, _, alpha, v = next(basis)
    alphas, betas, V = [], [beta], Stack()
    yield Step(0 * v, beta, {"x_norm": 0, "gradient_norm": alpha * beta, "A_norm": 0, "lam": 0})
    while alpha:
        alphas.append(alpha)
        V.append(v)
        beta, _, alpha, v = next(basis)
        betas.append(beta)
        small = projected(np.array(alphas), np.array(betas))
        lam = choose(small)
        z = small.solve(lam)
        scalars = {"x_norm": norm(z), "gradient_norm": alpha * beta * abs(z[-1]), "lam": lam}
        yield Step(z @ V.rows, small.residual_norm(lam), scalars | {"A_norm": small.size})
    return Stop.CONVERGED


def _projections(basis: Bidiagonalization, projected: type[Projected]) -> Iterator[Projected]:
    """The projected problem for k = 1, 2, …, and the last one again once the space is full."""
    beta, _, alpha, _ = next(basis)
    alphas: list[float] = []
    betas = [beta]
    while alpha or not alphas:
        alphas.append(alpha)
        beta, _, alpha, _ = next(basis)
        betas.append(beta)
        yield (small := projected(np.array(alphas), np.array(betas)))
    yield from repeat(small)


def hybrid_lsqr(
    A: Operator,
    b: ArrayLike,
    lam: str | None = None,
    *,
    delta: float | None = None,
    tau: float = 1.01,
    M: Operator | None = None,
    projected: str = "svd",
    tol: float = 1e-3,
    max_iter: int = 300,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λxᵀMx, choosing λ along the way. `result.lam` is the last choice.

    `lam` is "discrepancy" (the default if `delta` is given) or "gcv". `projected` is "svd", or
    "elden" for O(k) rotations per λ. It stops when x is provably within the relative distance
    `tol` of Tikhonov's solution for the present λ. The basis is stored and reorthogonalized, and
    GCV needs a second one, from a random vector, to estimate its trace.
    M is the identity by default; it and the other parameters are as for `mlsqr`.

    Examples
    --------
    >>> result = hybrid_lsqr([[1, 0], [0, 1]], [3, 4], delta=1, tau=1)
    >>> result.x, round(result.lam, 6)
    (array([2.4, 3.2]), 0.25)
    """
    A, b = checked_products(A, b)
    if lam is None:
        lam = "gcv" if delta is None else "discrepancy"
    by_gcv = _inputs.choice("lam", lam, ("discrepancy", "gcv")) == "gcv"
    level = 0.0 if by_gcv else _inputs.noise_level(delta, tau)
    tol = _inputs.number("tol", tol, at_least=0, below=1)
    solve = None if M is None else _metric.solver("M", M, A.shape[1])

    kind = _PROJECTED[_inputs.choice("projected", projected, _PROJECTED)]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(b))
    probes = _projections(bidiagonalize(A, signs, solve, reorthogonalize=True), kind)

    def choose(small: Projected) -> float:
        return small.gcv(next(probes)) if by_gcv else small.discrepancy(level)

    path = Path()

    def test(step: Step) -> Stop | None:
        path.add(step.x, step.residual_norm)
        known = step.scalars
        if not known["x_norm"] and step.residual_norm <= level:
            return Stop.DISCREPANCY
        # The Hessian is at least λ, so gradient/λ bounds the distance to the minimizer.
        exhausted = 1e-12 * known["A_norm"] * (step.residual_norm + 1e-3 * norm(b))
        if known["gradient_norm"] > max(tol * known["lam"] * known["x_norm"], exhausted):
            return None
        reached = by_gcv or step.residual_norm <= level + 1e-10 * norm(b)
        return Stop.CONVERGED if reached else Stop.NOISE_UNREACHABLE

    result = drive(
        "Hybrid LSQR",
        hybrid_steps(bidiagonalize(A, b, solve, reorthogonalize=True), kind, choose),
        test,
        Driving(max_iter, overrun, keep_iterates, callback),
        _MESSAGES,
    )
    result = verified(replace(result, lam=float(result.history["lam"][result.nit])), A, b)
    return path.judged(result, _MISLED if by_gcv else ADVICE)
