"""The array types and the norms that every package uses."""

from collections.abc import Callable
from math import inf, sqrt
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.blas import ddot, dnrm2

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# A dense or a sparse array, whose entries can be read. SciPy gives its arrays no static type.
Entries: TypeAlias = Any


class Operator(Protocol):
    """What a dense array, a sparse array and a LinearOperator have in common."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def T(self) -> "Operator": ...

    def __matmul__(self, other: Any, /) -> Any: ...


EPS = float(np.finfo(float).eps)
# Two terms may nearly cancel under one set of random weights, but hardly under this many.
_PROBES = 4
# A sum of squares above this has lost nothing to underflow.
SAFE_SQUARE = 1e-200


def norm(v: Vector) -> float:
    """The 2-norm, free of the overflow and underflow that squaring brings."""
    if not len(v):
        return 0.0
    square = ddot(v, v)  # several times faster than the careful sum
    return sqrt(square) if SAFE_SQUARE < square < inf else dnrm2(v)


def column_norms(A: Operator) -> Vector:
    """The 2-norm of each column. For an operator it is an estimate, good to a few times."""
    if isinstance(A, np.ndarray):
        return np.array([norm(column) for column in A.T])
    if sparse.issparse(A):
        return sparse.linalg.norm(A, axis=0)
    return row_lengths(lambda u: A.T @ u, A.shape[0])


def row_lengths(times: Callable[[Vector], Vector], n: int) -> Vector:
    """Roughly, for a matrix with n columns that is known only by its product with a vector.

    With a random vector, the mean square of each entry is the squared length of its row.
    """
    rng = np.random.default_rng(0)
    products = [times(rng.standard_normal(n)) for _ in range(_PROBES)]
    return np.hypot.reduce(products, axis=0) / sqrt(_PROBES)
