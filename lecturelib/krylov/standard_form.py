"""A prior xᵀMx as a change of variables, also if M has a null space (Eldén, 1982).

Write x = offset + z, where `offset` is the best fit within that null space. MLSQR then finds z,
if each solve with M leaves out whatever the null space could fit instead.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator

from lecturelib import _inputs, _metric
from lecturelib._arrays import EPS, Entries, Matrix, Operator, Vector, column_norms, norm
from lecturelib._driver import Driving
from lecturelib._metric import Solve
from lecturelib._result import Result
from lecturelib.regularization.priors import checked_penalty, null_space_fit

# An eigenvalue of M below this, relative to the diagonal, is rounding error.
_ZERO = 20 * EPS
# Inverse iteration favours the null space by a huge factor at each step, so a few are enough.
_INVERSE_STEPS = 6
# The sizes of block to try. The first holds the null space of any differences of low order.
_BLOCKS = (8, 64, 512)


class StandardForm(NamedTuple):
    """The problem for z = x − offset. With no prior, only `b` is set."""

    b: Vector
    solve: Solve | None = None  # p ↦ M⁻¹p
    root: Entries | None = None  # an L with M = LᵀL, if one is known
    back: Operator | None = None  # T, with TTᵀ = M⁻¹
    offset: Vector | None = None

    def solved(self, run: Callable[[Driving], Result], how: Driving) -> Result:
        """`run` finds z. The callback and the caller are shown x."""
        offset = self.offset
        if offset is None:
            return run(how)
        if callable(callback := how.callback):
            how = how._replace(callback=lambda step: callback(step._replace(x=offset + step.x)))
        result = run(how)
        iterates = None if result.iterates is None else offset + result.iterates
        return replace(result, x=offset + result.x, iterates=iterates)


def standard_form(A: Operator, b: Vector, M: Any, L: Any) -> StandardForm:
    """From the user's M, which may be a function for M⁻¹p, or from the user's L."""
    n = A.shape[1]
    if M is not None and L is not None:
        raise ValueError("L and M are two ways to give one penalty, M = LᵀL. Give only one.")
    if L is not None:
        L = checked_penalty(L, n, dense=False)
        M = L.T @ L
    if M is None:
        return StandardForm(b)
    if callable(M) and not _inputs.is_operator(M):
        return StandardForm(b, _metric.solver("M", M, n))
    M = _metric.checked_metric("M", M, n)
    null = _null_space(M)
    if not null.size:
        solve, S = _metric.factorized("M", M)
        return StandardForm(b, solve, S, _metric.inverse_root(solve, S))

    # Pinning one unknown for each null vector makes M definite, and changes z only by null vectors.
    pinned = np.zeros(n)
    pinned[linalg.qr(null.T, mode="r", pivoting=True)[1][: null.shape[1]]] = abs(M).max() or 1
    solve, S = _metric.factorized("M", M + sparse.diags_array(pinned))
    null = null_space_fit(np.asarray(A @ null), null, norm(column_norms(A)))
    images = A @ null
    coefficients = (A.T @ images).T  # of the null vectors that best imitate a given z

    def without_null(z: Vector) -> Vector:
        return z - null @ (coefficients @ z)

    E = LinearOperator(
        (n, n), without_null, lambda p: p - coefficients.T @ (null.T @ p), dtype=float
    )
    offset = null @ (b @ images)
    back = E @ _metric.inverse_root(solve, S)
    return StandardForm(b - A @ offset, lambda p: E @ solve(E.T @ p), L, back, offset)


def _null_space(M: Entries) -> Matrix:
    """A basis, by inverse iteration on M with its diagonal scaled to 1."""
    n = M.shape[0]
    diagonal = M.diagonal()
    units = sparse.diags_array(np.where(diagonal > 0, diagonal, 1) ** -0.5)
    scaled = units @ M @ units
    solve, _ = _metric.factorized("M", scaled + n * _ZERO * sparse.eye_array(n))
    for size in _BLOCKS:
        Q = np.random.default_rng(0).standard_normal((n, min(size, n)))
        for _ in range(_INVERSE_STEPS):
            Q = linalg.qr(solve(Q), mode="economic")[0]
        values, vectors = linalg.eigh(Q.T @ (scaled @ Q))
        if values[-1] > _ZERO or size >= n:
            return linalg.qr(units @ Q @ vectors[:, values <= _ZERO], mode="economic")[0]
    raise ValueError(
        f"M has over {_BLOCKS[-1]} null vectors. Add a small multiple of the identity."
    )
