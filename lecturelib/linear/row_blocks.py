"""A tall matrix that is read where it lies, a block of rows at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import Entries, Matrix, Vector

# A block of this many entries (four megabytes) is still in the cache for a second product.
_ENTRIES_IN_CACHE = 2**19


def uncopied(A: Any) -> Entries:
    """A itself if it is an array of real numbers, whose entries are then checked later."""
    is_array = isinstance(A, np.ndarray) and not np.ma.isMaskedArray(A)
    if (is_array or sparse.issparse(A)) and A.ndim == 2 and A.dtype.kind in "biuf" and min(A.shape):
        if is_array:
            return np.asarray(A)
        return A if A.format in ("csr", "csc") else A.tocsr()
    return _inputs.dense("A", A)


class RowBlocks:
    """diag(w)·A, where A may be sparse, mapped from a file, or of any real type."""

    def __init__(self, A: Entries, w: Vector) -> None:
        self.A = A
        self.w = w
        self.squares = w**2

    def sketch(self, S: sparse.csc_array) -> Matrix:
        """SWA, which is dense."""
        A, S = self.A, sparse.csc_array(S @ sparse.diags_array(self.w))
        if sparse.issparse(A):
            # SciPy would copy A if S had another format, or longer indices.
            S = S.asformat(A.format)
            S.indices, S.indptr = S.indices.astype(A.indices.dtype), S.indptr.astype(A.indptr.dtype)
            return (S @ A).toarray()
        if A.dtype == float and A.flags.c_contiguous:
            # A quarter of the sketch at a time has a better chance to stay in the cache.
            quarters = np.array_split(np.arange(S.shape[0]), 4)
            return np.vstack([S[rows] @ A for rows in quarters])
        sketch = np.zeros((S.shape[0], A.shape[1]))
        for rows, block in self._blocks(S.shape[0]):
            sketch += S[:, rows] @ block
        return sketch

    def gradient(self, x: Vector, b: Vector | None = None) -> tuple[Vector, Vector]:
        """AᵀW²(Ax − b), and Ax − b. Memory is slow, so we read A once for both products."""
        m, n = self.A.shape
        g, r = np.zeros(n), np.empty(m)
        for rows, block in self._blocks(max(_ENTRIES_IN_CACHE // n, 1)):
            r[rows] = block @ x if b is None else block @ x - b[rows]
            g += block.T @ (self.squares[rows] * r[rows])
        return g, r

    def require_finite(self) -> None:
        """Raise the usual error, if there is cause."""
        _inputs.operator("A", self.A)

    def _blocks(self, height: int) -> Iterator[tuple[slice, Entries]]:
        if sparse.issparse(self.A):
            yield slice(None), self.A
            return
        for start in range(0, len(self.A), height):
            rows = slice(start, start + height)
            yield rows, self.A[rows].astype(float, copy=False)
