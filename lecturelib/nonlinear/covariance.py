"""What the Jacobian at a minimum says about the unknowns: their rank and their covariance.

An unknown on a bound varies like the others, since other data might have taken it inside. It is
held only if its bounds are equal, or if J would lose rank. A row that is zero in both r and J is no
observation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lecturelib import _metric
from lecturelib._arrays import Entries, Mask, Operator, Vector, column_norms, norm
from lecturelib._result import Result
from lecturelib.linear.system import covariance
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.profile import Profile

# With more unknowns than this, the whole covariance would cost more than the sparse fit did.
_LARGEST_COVARIANCE = 1000
# Columns of the inverse are found this many at a time, which keeps them in the cache.
_BLOCK = 32


def with_covariance(result: Result, profile: Profile) -> Result:
    """Add the rank and σ²(JᵀJ)⁻¹."""
    problem, J, r = profile.problem, profile.J, profile.r
    free = profile.free
    factors = profile.factors if free.any() else None
    adjustable = _adjustable(problem, len(free))
    if not np.array_equal(adjustable, free):
        released = problem.factorized(J, r, adjustable)
        if released.rank == adjustable.sum():
            free, factors = adjustable, released
    if factors is None:
        return _all_held(result)
    unknowns = len(factors.order)
    if factors.rank < unknowns:
        doubt = f" J has rank {factors.rank}, so the data do not determine all {unknowns} unknowns."
        return replace(result, message=result.message + doubt, rank=factors.rank)
    root = np.zeros((len(free), unknowns))
    root[free] = factors.root()
    spread = covariance(root, result.residual_norm, _observations(J, r), problem.deviation)
    return replace(result, rank=unknowns, covariance=spread)


def with_sparse_covariance(
    result: Result, problem: Problem, J: Operator, r: Vector, free: Mask
) -> Result:
    """The same by a sparse Cholesky factorization. For a very large J it waits until asked for."""
    adjustable = _adjustable(problem, len(free))
    if not sparse.issparse(J):
        note = " J is a large operator, so its rank and the standard errors were not found."
        return replace(result, message=result.message + note)
    if not np.array_equal(adjustable, free) and _SparseInverse(J, adjustable, 1).solver():
        free = adjustable
    if not free.any():
        return _all_held(result)
    sigma = problem.deviation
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


def _adjustable(problem: Problem, n: int) -> Mask:
    return problem.box.lower < problem.box.upper if problem.box else np.ones(n, bool)


def _all_held(result: Result) -> Result:
    return replace(result, rank=0, covariance=np.zeros((len(result.x), len(result.x))))


def _observations(J: Entries, r: Vector) -> int:
    if r.all():
        return len(r)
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
