"""Three ways to A = QR, written to be read. `solve_qr` uses LAPACK's instead."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm


def gram_schmidt(A: ArrayLike, *, modified: bool = True) -> tuple[Matrix, Matrix]:
    """A = Q₁R, by removing from each column its projections onto those before it.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        With m ≥ n and independent columns.
    modified : bool
        Compute each projection from what is left of the column, not from the original.

    Returns
    -------
    Q : ndarray, shape (m, n)
        Orthonormal columns, to about κε if `modified` and otherwise κ²ε.
    R : ndarray, shape (n, n)
        Upper triangular.

    Raises
    ------
    numpy.linalg.LinAlgError
        If nothing at all is left of a column.
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape, as when m < n.

    Examples
    --------
    >>> Q, R = gram_schmidt([[3, 1], [4, 2], [0, 1]])
    >>> np.allclose(Q @ R, [[3, 1], [4, 2], [0, 1]]), np.allclose(Q.T @ Q, np.eye(2))
    (True, True)
    """
    A = _tall(A)
    n = A.shape[1]
    Q = A.copy()
    R = np.zeros((n, n))
    for j in range(n):
        for i in range(j):
            column = Q[:, j] if modified else A[:, j]  # what is left of it, or the original
            R[i, j] = Q[:, i] @ column
            Q[:, j] -= R[i, j] * Q[:, i]
        R[j, j] = _nonzero(norm(Q[:, j]), j)
        Q[:, j] /= R[j, j]
    return Q, R


def reflector(a: ArrayLike) -> Vector:
    """A unit v for which (I − 2vvᵀ)a lies along the first axis. For a = 0 it is 0.

    Parameters
    ----------
    a : array_like, shape (m,)
        The vector to reflect.

    Returns
    -------
    ndarray, shape (m,)
        v, the normal of the mirror.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape.

    Examples
    --------
    >>> a = np.array([3, 4])
    >>> v = reflector(a)
    >>> np.allclose(a - 2 * v * (v @ a), [-5, 0])
    True
    """
    v = _inputs.vector("a", a).copy()
    v[0] += np.copysign(norm(v), v[0])  # the sign that cannot cancel
    return v / (norm(v) or 1)


def householder_steps(A: ArrayLike) -> Iterator[tuple[Vector, Matrix]]:
    """Clear one column below the diagonal at a time, yielding each v and the matrix so far.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        Of any shape. There are min(m, n) steps.

    Yields
    ------
    v : ndarray, shape (m − j,)
        The reflector of step j = 0, 1, …, which acts on the rows from j down.
    R : ndarray, shape (m, n)
        A copy of the matrix after that step.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape.

    Examples
    --------
    >>> v, R = next(householder_steps([[3, 5], [4, 0]]))
    >>> R
    array([[-5., -3.],
           [ 0., -4.]])
    """
    R = _inputs.dense("A", A).copy()
    for j in range(min(R.shape)):
        v = reflector(R[j:, j])
        R[j:, j:] -= 2 * np.outer(v, v @ R[j:, j:])  # I − 2vvᵀ is never formed
        R[j + 1 :, j] = 0  # only rounding error was left there
        yield v, R.copy()


def householder_qr(A: ArrayLike) -> tuple[Matrix, Matrix]:
    """A = Q₁R, by Householder reflections.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        With m ≥ n.

    Returns
    -------
    Q : ndarray, shape (m, n)
        Orthonormal columns.
    R : ndarray, shape (n, n)
        Upper triangular.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape, as when m < n.

    Examples
    --------
    >>> Q, R = householder_qr([[3, 1], [4, 2], [0, 1]])
    >>> np.allclose(Q @ R, [[3, 1], [4, 2], [0, 1]]), np.allclose(Q.T @ Q, np.eye(2))
    (True, True)
    """
    A = _tall(A)
    m, n = A.shape
    vectors = []
    for v, reduced in householder_steps(A):
        vectors.append(v)
        R = reduced[:n]
    # Q₁ is the product of the reflections and the first n columns of I, so the last acts first.
    Q = np.eye(m, n)
    for j in reversed(range(n)):
        v = vectors[j]
        Q[j:] -= 2 * np.outer(v, v @ Q[j:])
    return Q, R


def rotation(a: float, b: float) -> Matrix:
    """The 2 × 2 rotation that takes (a, b) to (√(a² + b²), 0).

    Parameters
    ----------
    a : float
        The entry to keep.
    b : float
        The entry to make zero.

    Returns
    -------
    ndarray, shape (2, 2)
        The rotation, which is the identity if a = b = 0.

    Raises
    ------
    TypeError, ValueError
        If a or b is not a finite real number.

    Examples
    --------
    >>> rotation(3, 4)
    array([[ 0.6,  0.8],
           [-0.8,  0.6]])
    """
    length = np.hypot(_inputs.number("a", a), _inputs.number("b", b))
    if length == 0:
        return np.eye(2)
    return np.array([[a, b], [-b, a]], float) / length


def givens_qr(A: ArrayLike) -> tuple[Matrix, Matrix]:
    """A = Q₁R, by one rotation for each non-zero below the diagonal.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        With m ≥ n. The whole m × m matrix Q is held on the way.

    Returns
    -------
    Q : ndarray, shape (m, n)
        Orthonormal columns.
    R : ndarray, shape (n, n)
        Upper triangular.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, or has the wrong shape, as when m < n.

    Examples
    --------
    >>> Q, R = givens_qr([[3, 1], [4, 2], [0, 1]])
    >>> np.allclose(Q @ R, [[3, 1], [4, 2], [0, 1]]), np.allclose(Q.T @ Q, np.eye(2))
    (True, True)
    """
    R = _tall(A).copy()
    m, n = R.shape
    Qt = _identity(m)  # Qᵀ, the product of the rotations so far
    for j in range(n):
        rows_to_clear = [i for i in range(j + 1, m) if R[i, j] != 0]
        for i in rows_to_clear:
            G = rotation(R[j, j], R[i, j])
            pair = [j, i]
            R[pair] = G @ R[pair]
            Qt[pair] = G @ Qt[pair]
    return Qt[:n].T, np.triu(R[:n])


def _tall(A: ArrayLike) -> Matrix:
    A = _inputs.dense("A", A)
    if A.shape[0] < A.shape[1]:
        raise ValueError(f"A has shape {A.shape}, with fewer rows than columns. Factorize A.T.")
    return A


def _identity(m: int) -> Matrix:
    _inputs.dense_size("Q", m, m, "Use householder_qr.")
    return np.eye(m)


def _nonzero(length: float, j: int) -> float:
    if length == 0:
        raise np.linalg.LinAlgError(f"Column {j} of A depends on the others. Use householder_qr.")
    return length
