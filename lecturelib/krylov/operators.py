"""The parameters that the Krylov methods share, and a test for the operator that they are given."""

from lecturelib import _inputs
from lecturelib._arrays import Operator
from lecturelib._products import ANY_OPERATOR, guarded, transpose_mismatch

KRYLOV = f"""{ANY_OPERATOR}M : array_like, sparse array or callable, optional
    The matrix of the penalty xᵀMx, in place of L. It is symmetric and positive semidefinite, and is
    factorized once. Or a function that returns M⁻¹p.
reorthogonalize : bool, optional
    Whether to keep the basis orthogonal, which saves iterations but stores it.
"""


def adjoint_mismatch(A: Operator) -> float:
    """How far uᵀ(Av) is from (Aᵀu)ᵀv for random u and v, relative to their typical size.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator, shape (m, n)
        The operator whose transpose is in doubt.

    Returns
    -------
    float
        About 10⁻¹⁵ for a true transpose, and far larger for a wrong one.

    Raises
    ------
    TypeError
        If A has no `rmatvec`.
    ValueError
        If A, or a product with it, is not real and finite.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.sparse.linalg import LinearOperator
    >>> A = np.array([[1.0, 2], [0, 1]])
    >>> print(adjoint_mismatch(A) < 1e-14)
    True
    >>> print(adjoint_mismatch(LinearOperator((2, 2), matvec=A.dot, rmatvec=A.dot)) > 0.01)
    True
    """
    return transpose_mismatch(guarded("A", _inputs.operator("A", A)))
