"""A fit in any basis, by pivoted QR of the whole design matrix."""

import numpy as np
from numpy.linalg import LinAlgError

from lecturelib._arrays import Matrix, Vector
from lecturelib._whitening import Whitening
from lecturelib.fitting.bases import Basis, nothing_to_penalize
from lecturelib.linear.qr import PivotedQR


class DenseSolution:
    """The coefficients, and a square root of C = (AᵀW²A + λLᵀL)⁻¹."""

    def __init__(self, basis: Basis, x: Vector, y: Vector, W: Whitening, lam: float) -> None:
        self.basis = basis
        A = basis.matrix(x)
        L = np.zeros((0, len(basis)))
        if lam:  # The penalty is more rows, √λ·Lc ≈ 0.
            L = np.sqrt(lam) * basis._roughness(x)
            if not len(L):
                raise nothing_to_penalize(basis)
        stacked = np.vstack([W(A), L])
        right_side = np.concatenate([W(y), np.zeros(len(L))])
        factors = PivotedQR(stacked, right_side)
        root = factors.root()
        if root is None:
            raise LinAlgError(_why_undetermined(basis, x[W.w > 0], lam, factors.rank))
        self._root = root
        self.coefficients = factors.solution()
        self.fitted = A @ self.coefficients

    def __call__(self, x: Vector) -> Vector:
        return self.basis.matrix(x) @ self.coefficients

    def spread(self, x: Vector) -> Vector:
        """√(φ(x)ᵀCφ(x))."""
        return np.hypot.reduce(self.basis.matrix(x) @ self._root, axis=1, initial=0)

    def coefficient_spread(self) -> Vector:
        """The roots of the diagonal of C."""
        return np.hypot.reduce(self._root, axis=1, initial=0)

    def root(self) -> Matrix:
        """An S with SSᵀ = C."""
        return self._root


def _why_undetermined(basis: Basis, x: Vector, lam: float, rank: int) -> str:
    shortage = None if lam else basis._shortage(x)
    if shortage:
        return shortage
    return (
        f"The data determine only {rank} of the {len(basis)} coefficients of {basis}, at "
        f"{len(np.unique(x))} distinct x. Use fewer functions or more points, or Chebyshev in "
        "place of Monomials."
    )
