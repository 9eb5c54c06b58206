"""Golub-Kahan bidiagonalization, the one source of Krylov bases."""

from collections.abc import Iterator
from itertools import islice
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs, _metric
from lecturelib._arrays import EPS, Matrix, Operator, Vector, norm
from lecturelib._metric import Solve
from lecturelib._parameters import documented
from lecturelib._products import checked_products
from lecturelib.krylov.operators import KRYLOV

Bidiagonalization = Iterator[tuple[float, Vector, float, Vector]]

# Removing parts of a vector leaves a few roundings of its length. So short a rest is only those.
_ROUNDING = 100 * EPS


def bidiagonalize(
    A: Operator, b: Vector, solve: Solve | None = None, reorthogonalize: bool = False
) -> Bidiagonalization:
    """Yield β, u, α, v for k = 1, 2, …. `solve` applies M⁻¹; without it, v is p."""
    clean_u = _Cleaner(reorthogonalize)
    clean_p = _Cleaner(reorthogonalize)
    At = A.T
    u = b
    p = np.zeros(A.shape[1])
    while True:
        beta = norm(u)
        u = u / (beta or 1)  # a zero vector stays zero
        p = clean_p(At @ u - beta * p)
        v = solve(p) if solve else p
        alpha = sqrt(max(float(v @ p), 0))  # √(vᵀMv), since p = Mv
        v = v / (alpha or 1)
        p = p / (alpha or 1)
        yield beta, u, alpha, v
        clean_u.remember(u, u)
        clean_p.remember(p, v)
        u = clean_u(A @ v - alpha * u)


class Stack:
    """Vectors as the rows of one array, which doubles when it is full."""

    def __init__(self) -> None:
        self._array = np.empty((0, 0))
        self._count = 0

    def append(self, vector: Vector) -> None:
        if self._count == len(self._array):
            capacity = max(2 * self._count, 1)
            grown = np.empty((capacity, len(vector)))
            grown[: self._count] = self.rows.reshape(self._count, len(vector))
            self._array = grown
        self._array[self._count] = vector
        self._count += 1

    @property
    def rows(self) -> Matrix:
        return self._array[: self._count]


class _Cleaner:
    """If it is on, removes from a vector its parts along the remembered ones."""

    def __init__(self, on: bool) -> None:
        self.on = on
        self.vectors = Stack()
        self.duals = Stack()  # A dual's product with w is w's part along its vector.

    def remember(self, vector: Vector, dual: Vector) -> None:
        if self.on:
            self.vectors.append(vector)
            self.duals.append(dual)

    def __call__(self, w: Vector) -> Vector:
        if not self.on or not len(self.vectors.rows):
            return w
        before = norm(w)
        for _ in range(2):  # Twice is enough, unless nothing but rounding error is left.
            parts = self.duals.rows @ w
            w = w - parts @ self.vectors.rows
        return w if norm(w) > _ROUNDING * before else np.zeros_like(w)


@documented(KRYLOV)
def golub_kahan(
    A: Operator, b: ArrayLike, k: int, *, M: Operator | None = None, reorthogonalize: bool = False
) -> tuple[Matrix, Matrix, Matrix]:
    """Take k steps of Golub and Kahan's bidiagonalization: AV = UB and U(β₁e₁) = b.

    Parameters
    ----------
    b : array_like, shape (m,)
        The starting vector.
    k : int
        The number of steps, at least 1.
    M : array_like, sparse matrix or callable, optional
        The prior: a symmetric positive definite n × n matrix, which is factorized once, or a
        function that returns M⁻¹p. By default it is the identity.

    Returns
    -------
    U : ndarray, shape (m, k + 1)
        Orthonormal columns.
    B : ndarray, shape (k + 1, k)
        Lower bidiagonal.
    V : ndarray, shape (n, k)
        Columns with VᵀMV = I. If the Krylov space is exhausted, the remaining columns of U and V
        are zero, or without `reorthogonalize` may be made of rounding error.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, has the wrong shape or is out of range, or if M is not
        symmetric positive definite.

    Examples
    --------
    >>> A = np.array([[1, 0], [1, 1], [1, 2]])
    >>> U, B, V = golub_kahan(A, [1, 3, 2], 2)
    >>> B.shape, np.allclose(A @ V, U @ B)
    ((3, 2), True)
    """
    A, b, _ = checked_products(A, b)
    k = _inputs.integer("k", k, at_least=1)
    solve = None if M is None else _metric.solver("M", M, A.shape[1])
    basis = bidiagonalize(A, b, solve, reorthogonalize)
    betas, us, alphas, vs = zip(*islice(basis, k + 1))
    U = np.transpose(us)
    B = bidiagonal(alphas[:k], betas[1:])
    V = np.transpose(vs[:k])
    return U, B, V


def bidiagonal(diagonal: ArrayLike, below: ArrayLike) -> Matrix:
    """The (k + 1) × k matrix with these k entries on its diagonal and these k below it."""
    k = np.size(diagonal)
    return np.eye(k + 1, k) * np.asarray(diagonal) + np.eye(k + 1, k, -1) * np.asarray(below)
