"""A symmetric positive definite M, checked and factorized once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, splu

from lecturelib import _inputs
from lecturelib._arrays import EPS, Entries, Operator, Vector

Solve = Callable[[Vector], Vector]

# A product such as LᵀWL is symmetric only to rounding. More asymmetry than this is a mistake.
ASYMMETRY = 1e-10


def checked_metric(name: str, M: Any, n: int) -> Entries:
    """A symmetric n × n matrix. Whether it is definite shows when it is factorized."""
    if _inputs.is_operator(M):
        raise TypeError(f"{name} is a LinearOperator, which cannot be factorized. Pass a matrix.")
    M = _inputs.operator(name, M)
    if M.shape != (n, n):
        raise ValueError(f"{name} has shape {M.shape} but needs {(n, n)}. For a prior L, pass LᵀL.")
    if abs(M - M.T).max() > ASYMMETRY * abs(M).max():
        raise ValueError(f"{name} is not symmetric. For a prior L, pass LᵀL.")
    return M


def not_definite(name: str) -> ValueError:
    return ValueError(
        f"{name} is not positive definite. If it has a null space, as free differences do, "
        "add a small multiple of the identity, or build it from difference(n, zero_outside=True)."
    )


def factorized(name: str, M: Entries) -> tuple[Solve, Entries]:
    """The function p ↦ M⁻¹p, and an S with M = SᵀS. A sparse M stays sparse."""
    cholesky = _sparse_cholesky if sparse.issparse(M) else _dense_cholesky
    try:
        solve, S, pivots = cholesky(M)
    except (RuntimeError, linalg.LinAlgError):  # SuperLU raises the first, and LAPACK the second.
        raise not_definite(name) from None
    # A pivot is what n subtractions leave of a diagonal entry, and each of them may round.
    rounding = len(pivots) * EPS * abs(M.diagonal())
    if np.any(pivots <= rounding):
        raise not_definite(name)
    return solve, S


def _dense_cholesky(M: Entries) -> tuple[Solve, Entries, Vector]:
    """p ↦ M⁻¹p, the factor S, and the pivot of each unknown."""
    S = linalg.cholesky(M)
    solve = partial(linalg.cho_solve, (S, False), check_finite=False)
    return solve, S, np.diag(S) ** 2


def _sparse_cholesky(M: Entries) -> tuple[Solve, Entries, Vector]:
    """As `_dense_cholesky`. With symmetric ordering and no pivoting, LU is Cholesky in disguise."""
    lu = splu(M.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    pivots = lu.U.diagonal()
    had_to_pivot = not np.array_equal(lu.perm_r, lu.perm_c)
    if had_to_pivot or pivots.min() <= 0:
        raise linalg.LinAlgError
    reordered_S = (sparse.diags_array(pivots**-0.5) @ lu.U).tocsc()
    return lu.solve, reordered_S[:, lu.perm_c], pivots[lu.perm_c]


def inverse_root(solve: Solve, S: Operator) -> LinearOperator:
    """S⁻¹ = M⁻¹Sᵀ, which takes the unit ball to the region pᵀMp ≤ 1."""

    def forward(z: Vector) -> Vector:
        return solve(S.T @ z)

    def backward(g: Vector) -> Vector:
        return S @ solve(g)

    return LinearOperator(
        S.shape, matvec=forward, rmatvec=backward, matmat=forward, rmatmat=backward, dtype=float
    )


def solver(name: str, M: Any, n: int) -> Solve:
    """p ↦ M⁻¹p, from a matrix or from the user's own function for it."""
    if not callable(M) or _inputs.is_operator(M):
        return factorized(name, checked_metric(name, M, n))[0]

    def solve(p: Vector) -> Vector:
        v = _inputs.vector(f"{name}(p)", M(p.copy()), n, "unknown")
        if p.any() and v @ p <= 0:
            raise not_definite(name)
        return v

    return solve
