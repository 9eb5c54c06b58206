"""Sparse matrices L that measure the roughness of a signal, or of an image flattened by rows."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib._svd import thin_svd

# L's null vectors carry rounding error, so A seems to see even those that it does not. It must
# see each by more than this, relative to ‖A‖.
_UNSEEN = 1e-12
Penalty = Literal["tv", "perona-malik"]
# The weight of a squared difference, given its size in units of the threshold.
DIFFUSIVITIES: dict[str, Callable[[Vector], Vector]] = {
    "tv": lambda size: 1 / np.sqrt(1 + size**2),
    "perona-malik": lambda size: 1 / (1 + size**2),
}


def checked_shape(shape: int | Sequence[int]) -> tuple[int, ...]:
    sizes = shape if isinstance(shape, Sequence) else [shape]
    if not 1 <= len(sizes) <= 3:
        raise ValueError(f"shape must have one, two or three sizes, not {shape}.")
    return tuple(_inputs.integer("shape", size, at_least=1) for size in sizes)


def checked_penalty(
    L: Any, n: int, instead: str = "Use mlsqr or hybrid_lsqr.", dense: bool = True
) -> Any:
    """L, as a `dense` matrix or in its own form. `instead` is the advice if it cannot be dense."""
    if not dense and _inputs.is_operator(L):
        raise TypeError("L is a LinearOperator, so LᵀL cannot be factorized. Pass a matrix.")
    L = _inputs.dense("L", L, instead) if dense else _inputs.operator("L", L)
    if L.shape[1] != n:
        raise ValueError(f"L has {L.shape[1]} columns but needs {n}, one per unknown.")
    return L


def null_space_fit(images: Matrix, null: Matrix, A_norm: float) -> Matrix:
    """A basis of L's null space that A maps to orthonormal vectors. `images` is A times `null`."""
    _, seen, W = thin_svd(images)
    if np.count_nonzero(seen > _UNSEEN * A_norm) < null.shape[1]:
        raise ValueError(
            "A and L share a null vector, so neither the data nor the penalty determine it. "
            "Add rows to L, such as a small multiple of the identity."
        )
    return null @ (W / seen)


def difference(
    shape: int | Sequence[int], order: int = 1, *, zero_outside: bool = False
) -> sparse.csr_array:
    """Differences of the given order along each axis, stacked, and not divided by the spacing.

    Parameters
    ----------
    shape : int or tuple of int
        The length of a signal, or the shape of an image or a volume that is flattened by rows.
    order : int
        At least 1. Polynomials of lower degree are in the null space, unless `zero_outside`.
    zero_outside : bool
        Take the signal to be zero beyond its ends. Then LᵀL is positive definite.

    Returns
    -------
    scipy.sparse.csr_array
        L, with a column for each entry of the signal.

    Raises
    ------
    ValueError
        If `shape` has more than three sizes or, without `zero_outside`, one that is at most
        `order`.

    Examples
    --------
    >>> difference(3).toarray()
    array([[-1.,  1.,  0.],
           [ 0., -1.,  1.]])
    """
    sizes = checked_shape(shape)
    order = _inputs.integer("order", order, at_least=1)
    if not zero_outside and min(sizes) <= order:
        raise ValueError(f"shape {shape} is too small for differences of order {order}.")
    blocks = []
    for axis, n in enumerate(sizes):
        D = _padded(n, order, order) if zero_outside else sparse.eye_array(n, format="csr")
        for _ in range(order):
            D = D[1:] - D[:-1]
        # In the other directions, pad once, so that row i of every block is at the same place.
        factors = [_padded(size, int(zero_outside), 0) for size in sizes]
        factors[axis] = D
        blocks.append(reduce(sparse.kron, factors))
    L = sparse.csr_array(sparse.vstack(blocks))
    L.eliminate_zeros()
    return L


def _padded(n: int, before: int, after: int) -> sparse.csr_array:
    """The matrix that puts zeros before and after a vector of n entries."""
    return sparse.eye_array(before + n + after, n, k=-before, format="csr")


def edge_prior(x: ArrayLike, threshold: float, penalty: Penalty = "tv") -> sparse.csr_array:
    """L = C^½D: first differences D, with the weights C low where the signal or image x jumps.

    D takes x to be zero outside, so LᵀL is positive definite.

    Parameters
    ----------
    x : array_like
        A signal, an image or a volume, in its own shape.
    threshold : float
        Differences well above this count as edges.
    penalty : {"tv", "perona-malik"}
        For a difference of s thresholds, the weight is 1/√(1 + s²) with "tv" (total variation),
        and 1/(1 + s²) with "perona-malik", which spares edges more.

    Returns
    -------
    scipy.sparse.csr_array
        L, with a column for each entry of x, flattened by rows.

    Raises
    ------
    ValueError
        If x is empty or has more than three axes, or if `threshold` is not positive.

    Examples
    --------
    Only the jump from 0 to 1 and the fall back to 0 outside are let off.

    >>> edge_prior([0, 1, 1], threshold=0.01).toarray().round(2)
    array([[ 1. ,  0. ,  0. ],
           [-0.1,  0.1,  0. ],
           [ 0. , -1. ,  1. ],
           [ 0. ,  0. , -0.1]])
    """
    x = _inputs.array("x", x)
    if x.size == 0 or x.ndim > 3:
        raise ValueError(f"x must be a signal, an image or a volume, but has shape {x.shape}.")
    threshold = _inputs.number("threshold", threshold, above=0)
    diffusivity = DIFFUSIVITIES[_inputs.choice("penalty", penalty, DIFFUSIVITIES)]
    shape = tuple(size for size in x.shape if size != 1) or (1,)
    D = difference(shape, zero_outside=True)
    axes = len(shape)
    # A row for each axis, and a column for each place.
    gradient = (D @ x.ravel() / threshold).reshape(axes, -1)
    slope = np.linalg.norm(gradient, axis=0)
    root_weights = np.sqrt(diffusivity(slope))
    return sparse.diags_array(np.tile(root_weights, axes)) @ D
