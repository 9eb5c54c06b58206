"""Tikhonov's solutions for every λ, as filtered sums over one SVD."""

from functools import cached_property
from typing import Any

import numpy as np

from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._memory import require_room
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.regularization.noise import Floor, noise_floor

# L's null vectors carry rounding error, so A seems to see even those that it does not. It must
# see each by more than this, relative to ‖A‖.
_UNSEEN = 1e-12


class Expansion:
    """x = free + Σ fᵢ(cᵢ/σᵢ)vᵢ, where the filter factors fᵢ depend on λ.

    A λ may be an array of them. `TikhonovFamily` is this with its input checked.
    """

    def __init__(
        self,
        A: Matrix,
        b: Vector,
        L: Matrix | None = None,
        svd: tuple[Matrix, Vector, Matrix] | None = None,
    ) -> None:
        """A caller that has A's U, σ and V may pass them as `svd`, if there is no L."""
        m, n = A.shape
        self.rows = m
        self.data_norm = norm(b)

        # Change variables, x = free + back·z, so that the penalty is ‖z‖².
        self.free = np.zeros(n)
        back = None
        nullity = 0
        if L is not None:
            back, self.free, nullity = _standard_form(A, b, L)
            b = b - A @ self.free
            A = A @ back

        U, sigma, V = svd or thin_svd(A)
        rank = min(numerical_rank(sigma, A.shape), m - nullity)
        self.sigma = sigma[:rank]
        self.U = U[:, :rank]
        self.V = V[:, :rank] if back is None else back @ V[:, :rank]
        self.c = self.U.T @ b  # the coefficients uᵢᵀb
        self.full_rank = rank == A.shape[1]

        # What no x can reach: its dimension, the part of b that lies there, and that part's length.
        self.spare = m - nullity - rank
        self.unreachable = b - self.U @ self.c if self.spare else np.zeros(m)
        self.outside = norm(self.unreachable)

    def filters(self, lam: Any) -> Any:
        """The filter factors σᵢ²/(σᵢ² + λ)."""
        return self.sigma**2 / (self.sigma**2 + np.asarray(lam)[..., None])

    def solution(self, lam: Any) -> Any:
        """The x with (AᵀA + λLᵀL)x = Aᵀb."""
        terms = self.filters(lam) * self.c / self.sigma
        return self.free + terms @ self.V.T

    def residual_norm(self, lam: Any) -> Any:
        """‖Ax − b‖."""
        filtered_out = np.linalg.norm(self.rejected(lam) * self.c, axis=-1)
        return np.hypot(filtered_out, self.outside)

    def penalty_norm(self, lam: Any) -> Any:
        """‖Lx‖."""
        return np.linalg.norm(self.filters(lam) * self.c / self.sigma, axis=-1)

    def gcv(self, lam: Any) -> Any:
        """‖r‖²/(m − trace H)², where H maps b to Ax (Golub, Heath and Wahba, 1979)."""
        dof = self.spare + self.rejected(lam).sum(axis=-1)
        return (self.residual_norm(lam) / dof) ** 2

    def curvature(self, lam: Any) -> Any:
        """Of the L-curve, (log ‖r‖, log ‖Lx‖). It is largest at the corner (Hansen, 1992)."""
        squared_residual = self.residual_norm(lam) ** 2
        # The curve's slope is −steepness.
        steepness = squared_residual / (lam * self.penalty_norm(lam) ** 2)
        left = self.rejected(lam) * self.c
        # d log ‖r‖² / d log λ
        rate = 2 * np.sum(self.filters(lam) * left**2, axis=-1) / squared_residual
        turning = 2 * steepness * (1 - rate * (1 + steepness))
        return turning / (rate * (1 + steepness**2) ** 1.5)

    def drift(self, lam: Any) -> Any:
        """‖λ dx/dλ‖, which quasi-optimality minimizes (Tikhonov and Glasko, 1965)."""
        moving = self.filters(lam) * self.rejected(lam) * self.c / self.sigma
        return np.linalg.norm(moving @ self.V.T, axis=-1)

    def noise_gain(self, lam: Any) -> Any:
        """The root-mean-square length of the penalized part of x, if b is noise of deviation 1."""
        lengths = np.linalg.norm(self.V, axis=0)
        return np.linalg.norm(self.filters(lam) / self.sigma * lengths, axis=-1)

    def at(self, lam: float) -> tuple[Vector, Vector]:
        """x, and its residual. λ may be ∞."""
        if lam == np.inf:
            x = self.free.copy()
            left = self.c
        else:
            x = self.solution(lam)
            left = self.rejected(lam) * self.c
        return x, -self.U @ left - self.unreachable

    def rejected(self, lam: Any) -> Any:
        """1 − filters, without the cancellation."""
        lam = np.asarray(lam)[..., None]
        return lam / (self.sigma**2 + lam)

    @property
    def lam_range(self) -> tuple[float, float]:
        """Beyond these, λ changes nothing but the rounding."""
        return EPS * self.sigma[-1] ** 2, self.sigma[0] ** 2 / EPS

    @cached_property
    def floor(self) -> Floor:
        return noise_floor(self.sigma, self.c, self.outside, self.dimensions)

    @property
    def dimensions(self) -> int:
        """Those of the data, less the ones that the null space of L has used up."""
        return max(len(self.sigma) + self.spare, 1)

    @property
    def deviation(self) -> float:
        """Of the noise in one datum."""
        return self.floor.delta / self.dimensions**0.5


def _standard_form(A: Matrix, b: Vector, L: Matrix) -> tuple[Matrix, Vector, int]:
    """Write x = free + back·z, with ‖Lx‖ = ‖z‖ and `free` the best fit in L's null space.

    This is Eldén's A-weighted pseudoinverse (1982). Also returns the null space's dimension.
    """
    n = A.shape[1]
    require_room("LᵀL", n, n, "Use mlsqr or hybrid_lsqr.")
    # With at least n rows, the thin SVD includes the null space.
    padding = np.zeros((max(n - len(L), 0), n))
    _, sigma, V = thin_svd(np.vstack([L, padding]))
    rank = numerical_rank(sigma, L.shape)
    nullity = n - rank
    back = V[:, :rank] / sigma[:rank]
    null = V[:, rank:]

    U, seen, W = thin_svd(A @ null)
    if np.count_nonzero(seen > _UNSEEN * norm(A.ravel())) < nullity:
        raise ValueError(
            "A and L share a null vector, so neither the data nor the penalty determine it. "
            "Add rows to L, such as a small multiple of the identity."
        )
    fit_null = null @ (W / seen) @ U.T  # takes data to their best fit in the null space
    if nullity:  # Keep z from fitting what `free` already does.
        back = back - fit_null @ (A @ back)
    free = fit_null @ b
    return back, free, nullity
