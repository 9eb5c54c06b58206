"""What the Jacobian at a minimum says about the unknowns: their rank and their covariance.

The unknowns on active bounds do not vary. A row that is zero in both r and J is no observation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lecturelib import _metric
from lecturelib._arrays import Entries, Mask, Matrix, Operator, Vector, column_norms, norm
from lecturelib._result import Result
from lecturelib.linear.qr import PivotedQR
from lecturelib.linear.system import covariance

# With more unknowns than this, the whole covariance would cost more than the sparse fit did.
_LARGEST_COVARIANCE = 1000
# Columns of the inverse are found this many at a time, which keeps them in the cache.
_BLOCK = 32


def with_covariance(
    result: Result, J: Matrix, r: Vector, free: Mask, factors: PivotedQR, sigma: float | None
) -> Result:
    """Add the rank and σ²(JᵀJ)⁻¹, given the `factors` of the `free` columns of J."""
    unknowns = len(factors.order)
    if factors.rank < unknowns:
        doubt = f" J has rank {factors.rank}, so the data do not determine all {unknowns} unknowns."
        return replace(result, message=result.message + doubt, rank=factors.rank)
    root = np.zeros((len(free), unknowns))
    root[free] = factors.root()
    spread = covariance(root, result.residual_norm, _observations(J, r), sigma)
    return replace(result, rank=unknowns, covariance=spread)


def with_sparse_covariance(
    result: Result, J: Operator, r: Vector, free: Mask, sigma: float | None
) -> Result:
    """The same by a sparse Cholesky factorization. For a very large J it waits until asked for."""
    if not sparse.issparse(J):
        note = " J is a large operator, so its rank and the standard errors were not found."
        return replace(result, message=result.message + note)
    surplus = _observations(J, r) - int(free.sum())
    if sigma is None and surplus <= 0:
        return result
    inverse = _SparseInverse(J, free, norm(r) / np.sqrt(surplus) if sigma is None else sigma)
    if len(free) > _LARGEST_COVARIANCE:
        return replace(result, _variances=inverse.diagonal)
    solve = inverse.solver()
    if solve is None:
        doubt = " JᵀJ is singular to rounding, so the data do not determine all the unknowns."
        return replace(result, message=result.message + doubt)
    return replace(result, rank=int(free.sum()), covariance=solve(np.eye(len(free))))


def _observations(J: Entries, r: Vector) -> int:
    return int(np.count_nonzero(abs(J).sum(axis=1) + np.abs(r)))


@dataclass
class _SparseInverse:
    """σ²(JᵀJ)⁻¹, for the free unknowns."""

    J: Operator
    free: Mask
    sigma: float

    def solver(self) -> _metric.Solve | None:
        """The product with it, or None if JᵀJ is singular."""
        lengths = column_norms(self.J)
        units = sparse.diags_array(1 / np.where(lengths > 0, lengths, 1), format="csc")
        units = units[:, self.free]
        scaled = self.J @ units
        try:
            solve, _ = _metric.factorized("JᵀJ", scaled.T @ scaled)
        except ValueError:
            return None
        units = self.sigma * units
        return lambda columns: units @ solve(units.T @ columns)

    def diagonal(self) -> Vector | None:
        solve = self.solver()
        if solve is None:
            return None
        n = len(self.free)
        blocks = (np.eye(n, min(_BLOCK, n - k), -k) for k in range(0, n, _BLOCK))
        return np.concatenate([np.sum(block * solve(block), axis=0) for block in blocks])
