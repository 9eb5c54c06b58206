"""The array types and the norms that every package uses."""

from collections.abc import Callable
from math import sqrt
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dnrm2

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
# A dense array, a sparse array or a LinearOperator: anything with `@`, `.T` and `.shape`.
Operator: TypeAlias = Any

EPS = float(np.finfo(float).eps)


def norm(v: Vector) -> float:
    """The 2-norm, free of the overflow and underflow that squaring brings."""
    return dnrm2(v) if len(v) else 0.0


def row_lengths(times: Callable[[Vector], Vector], n: int, probes: int) -> Vector:
    """Roughly, for a matrix with n columns that is known only by its product with a vector.

    With a random vector, the mean square of each entry is the squared length of its row.
    """
    rng = np.random.default_rng(0)
    products = [times(rng.standard_normal(n)) for _ in range(probes)]
    return np.hypot.reduce(products, axis=0) / sqrt(probes)
