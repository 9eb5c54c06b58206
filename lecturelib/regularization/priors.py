"""Sparse matrices L that measure the roughness of a signal, or of an image flattened by rows."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector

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


def checked_penalty(L: Operator, n: int) -> Matrix:
    L = _inputs.dense("L", L, "Use mlsqr or hybrid_lsqr.")
    if L.shape[1] != n:
        raise ValueError(f"L has {L.shape[1]} columns but needs {n}, one per unknown.")
    return L


def difference(
    shape: int | Sequence[int], order: int = 1, *, zero_outside: bool = False
) -> sparse.csr_array:
    """Differences of the given order along each axis, stacked, and not divided by the spacing.

    Polynomials of lower order are in the null space. With `zero_outside`, the signal is taken
    to be zero beyond its ends; then there is no null space, and LᵀL is positive definite.

    Examples
    --------
    >>> difference(3).toarray()
    array([[-1.,  1.,  0.],
           [ 0., -1.,  1.]])
    """
    sizes, order = checked_shape(shape), _inputs.integer("order", order, at_least=1)
    if not zero_outside and min(sizes) <= order:
        raise ValueError(f"shape {shape} is too small for differences of order {order}.")
    blocks = []
    for axis, n in enumerate(sizes):
        D = _padded(n, order, order) if zero_outside else sparse.eye_array(n, format="csr")
        for _ in range(order):
            D = D[1:] - D[:-1]
        # In the other directions, pad once, so that row i of every block is at the same place.
        others = [_padded(size, int(zero_outside), 0) for size in sizes]
        blocks.append(reduce(sparse.kron, [*others[:axis], D, *others[axis + 1 :]]))
    L = sparse.csr_array(sparse.vstack(blocks))
    L.eliminate_zeros()
    return L


def _padded(n: int, before: int, after: int) -> sparse.csr_array:
    return sparse.eye_array(before + n + after, n, k=-before, format="csr")


def edge_prior(x: ArrayLike, threshold: float, penalty: str = "tv") -> sparse.csr_array:
    """L = C^½D: first differences D, with the weights C low where the signal or image x jumps.

    Differences well above `threshold` count as edges. `penalty` is "tv" (total variation) or
    "perona-malik", which spares edges more. D takes x to be zero outside, so LᵀL is definite.
    """
    x = _inputs.array("x", x)
    if x.size == 0 or x.ndim > 3:
        raise ValueError(f"x must be a signal, an image or a volume, but has shape {x.shape}.")
    threshold = _inputs.number("threshold", threshold, above=0)
    diffusivity = DIFFUSIVITIES[_inputs.choice("penalty", penalty, DIFFUSIVITIES)]
    shape = tuple(size for size in x.shape if size != 1) or (1,)
    D = difference(shape, zero_outside=True)
    slope = np.linalg.norm((D @ x.ravel() / threshold).reshape(len(shape), -1), axis=0)
    return sparse.diags_array(np.tile(np.sqrt(diffusivity(slope)), len(shape))) @ D
