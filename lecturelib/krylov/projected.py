"""The projected problem min ‖Bz − β₁e₁‖² + λ‖z‖², solved for many λ in two ways."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lecturelib._arrays import EPS, Vector
from lecturelib._svd import thin_svd
from lecturelib.krylov.bidiagonal import bidiagonal
from lecturelib.regularization.choice import crossing, lowest

# GCV looks for λ between these multiples of ‖B‖². Below, the residual is too near rounding error
# to be scored. Above, z is as good as zero.
_GCV_LOWEST = 1e-12
_GCV_HIGHEST = 1e4


class Projected(ABC):
    """B has alphas on its diagonal and betas[1:] below it. A λ may be an array of them."""

    def __init__(self, alphas: Vector, betas: Vector) -> None:
        self.alphas = alphas
        self.betas = betas
        self.size = float(np.hypot(alphas, betas[1:]).max())  # about ‖B‖

    @abstractmethod
    def solve(self, lam: Any) -> Any:
        """z, along the last axis."""

    def residual(self, lam: Any) -> Any:
        """Bz − β₁e₁, along the last axis."""
        z = self.solve(lam)
        r = np.zeros((*z.shape[:-1], len(self.betas)))
        r[..., 0] = -self.betas[0]
        r[..., :-1] += self.alphas * z
        r[..., 1:] += self.betas[1:] * z
        return r

    def residual_norm(self, lam: Any) -> Any:
        return np.linalg.norm(self.residual(lam), axis=-1)

    def discrepancy(self, level: float) -> float:
        """The λ at which ‖r‖ = level, or 0 if the space is still too small to reach the level."""
        low = (EPS * self.size) ** 2  # Any less, and √λ is lost in the rounding of B.
        high = self.size**2 / EPS  # Any more, and BᵀB is lost in the rounding of λ.
        return min(crossing(self.residual_norm, level, low, high), high)

    def gcv(self, probe: "Projected") -> float:
        """GCV for the whole problem. `probe` is the projection for random data w = ±1.

        wᵀ(I − H)w estimates trace(I − H) (Golub and von Matt, 1997). B's own trace would not do:
        one Krylov direction can hold the noise of thousands of singular directions.
        """

        def score(lam: Any) -> Any:
            trace = -probe.residual(lam)[..., 0]  # wᵀ(I − H)w/‖w‖, since w is the first u
            return self.residual_norm(lam) / np.maximum(trace, EPS)

        lam, _ = lowest(score, _GCV_LOWEST * self.size**2, _GCV_HIGHEST * self.size**2)
        return lam


class BySVD(Projected):
    """One SVD of B serves every λ."""

    def __init__(self, alphas: Vector, betas: Vector) -> None:
        super().__init__(alphas, betas)
        U, self.sigma, self.V = thin_svd(bidiagonal(alphas, betas[1:]))
        self.c = betas[0] * U[0]  # Uᵀ(β₁e₁)

    def solve(self, lam: Any) -> Any:
        lams = np.asarray(lam)[..., None]
        coefficients = self.sigma * self.c / (self.sigma**2 + lams)
        return coefficients @ self.V.T


class ByRotations(Projected):
    """O(k) rotations for each λ, and then back substitution."""

    def solve(self, lam: Any) -> Any:
        entry = np.zeros_like(lam)
        backwards = []
        for rho, theta, phi in reversed(elden_rotations(self.alphas, self.betas, lam)):
            entry = (phi - theta * entry) / rho
            backwards.append(entry)
        return np.stack(backwards[::-1], axis=-1)


def elden_rotations(alphas: Vector, betas: Vector, lam: Any) -> list[tuple[Any, Any, Any]]:
    """Reduce [B; √λ I] to R, with diagonal ρ and θ above it, and β₁e₁ to φ (Eldén, 1977)."""
    rows = []
    rho_bar = alphas[0]
    phi_bar = betas[0]
    next_alphas = [*alphas[1:], 0]  # no column follows the last
    for beta, alpha in zip(betas[1:], next_alphas):
        # One rotation removes √λ.
        rho_hat = np.hypot(rho_bar, np.sqrt(lam))
        phi_bar = rho_bar / rho_hat * phi_bar
        # Another removes β. It also turns the next column, and the right-hand side.
        rho = np.hypot(rho_hat, beta)
        c, s = rho_hat / rho, beta / rho
        theta = s * alpha
        rho_bar = c * alpha
        phi = c * phi_bar
        phi_bar = -s * phi_bar
        rows.append((rho, theta, phi))
    return rows
