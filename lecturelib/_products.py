"""Checks on a matrix that is known only by its products."""

from math import log10

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._whitening import Whitening

# One pair of vectors could hide a mismatch by chance, but hardly three.
_TRIALS = 3
# Doubles reach from 10⁻³⁰⁸ to 10³⁰⁸, and a little room is needed at each end.
_LARGEST_EXPONENT = 300
# Single precision leaves a mismatch of about 10⁻⁶, and a back-projector of another make over 10⁻³.
_GREATEST_MISMATCH = 1e-4

ANY_OPERATOR = """
Parameters
----------
A : array_like, sparse array or LinearOperator, shape (m, n)
    Of any shape and rank. An operator needs an `rmatvec`, and may be one of PyLops.
"""


def checked_products(
    A: ArrayLike | Operator,
    b: ArrayLike,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    power: int = 1,
) -> tuple[Operator, Vector, Whitening]:
    """WA, Wb and W, for a method that applies A and Aᵀ `power` times to a vector of b's size."""
    A = guarded("A", _inputs.operator("A", A))
    W = Whitening(weights, sigma, A.shape[0])
    b = W(_inputs.vector("b", b, A.shape[0], "row of A"))
    A = W(A)
    gain = norm(A.T @ (b / norm(b))) if b.any() else 0
    if gain:
        exponents = (2 * log10(gain), power * log10(gain) + log10(norm(b)))
        if max(map(abs, exponents)) > _LARGEST_EXPONENT:
            raise ValueError(
                f"A is about {gain:.0e} in size and b about {norm(b):.0e}, so their products "
                "would overflow or underflow. Change the units, to bring both nearer to 1."
            )
    return A, b, W


def guarded(name: str, A: Operator) -> Operator:
    """A, with every product checked if it is the user's own code that makes them.

    That code gets a flat copy of each vector, where SciPy would sometimes pass a column.
    """
    if not isinstance(A, LinearOperator):
        return A

    def forward(v: Vector) -> Vector:
        return _inputs.array(f"{name} @ v", A.matvec(v.flatten())).copy()

    def backward(u: Vector) -> Vector:
        try:
            return _inputs.array(f"{name}.T @ u", A.rmatvec(u.flatten())).copy()
        except NotImplementedError:
            raise TypeError(f"{name} has no transpose. Give the operator an rmatvec.") from None

    return LinearOperator(A.shape, forward, backward, dtype=float)


def require_transpose(A: Operator) -> None:
    """For a method that would settle on a wrong answer, with no sign, if Aᵀ were wrong."""
    if isinstance(A, LinearOperator) and (mismatch := transpose_mismatch(A)) > _GREATEST_MISMATCH:
        raise ValueError(
            f"A's rmatvec is not the transpose of its matvec: uᵀ(Av) and (Aᵀu)ᵀv differ by "
            f"{mismatch:.1g} of their typical size. Mend it, and test it with adjoint_mismatch."
        )


def transpose_mismatch(A: Operator) -> float:
    """The dot-product test."""
    m, n = A.shape
    rng = np.random.default_rng(0)
    worst = 0.0
    for _ in range(_TRIALS):
        u = rng.standard_normal(m)
        v = rng.standard_normal(n)
        Av = A @ v
        Atu = A.T @ u
        typical_size = max(norm(Av), norm(Atu)) or 1
        worst = max(worst, abs(u @ Av - Atu @ v) / typical_size)
    return worst
