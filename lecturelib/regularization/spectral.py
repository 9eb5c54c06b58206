"""Tikhonov's solutions for every λ, as filtered sums over one SVD."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Vector, norm
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.regularization.correlation import (
    NoiseKinds,
    independent,
    perhaps_correlated,
    white_residual,
)
from lecturelib.regularization.model import DataModel
from lecturelib.regularization.priors import null_space_fit
from lecturelib.regularization.verdict import (
    CREDIBLE,
    FEWEST_DATA,
    STANDARD_ERRORS,
    VAGUE,
    Evidence,
)

# Below this condition number, signal that falls like σ cannot be told from level noise.
_WELL_CONDITIONED = 5
# Up to this one, the plain solution is a fair bet if this fraction of the data may be noise, or
# none.
_MODEST = 1000
_MUCH = 1 / 4


class SpectralForm:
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
        self.null_directions = np.zeros((n, 0))  # of L, scaled to have orthonormal images
        back = None
        if L is not None:
            back, self.null_directions = _standard_form(A, L)
        self._null_images = A @ self.null_directions
        nullity = self._null_images.shape[1]
        if back is not None:
            self.free = self.null_directions @ (b @ self._null_images)
            b = b - A @ self.free
            A = A @ back

        U, sigma, V = svd or thin_svd(A)
        rank = min(numerical_rank(sigma, A.shape), m - nullity)
        self.sigma = sigma[:rank]
        self.U = U[:, :rank]
        self.V = V[:, :rank] if back is None else back @ V[:, :rank]
        self._back = back
        self._standard_V = V[:, :rank]
        self.c = self.U.T @ b  # the coefficients uᵢᵀb
        self.full_rank = rank == A.shape[1]

        # What no x can reach: its dimension, the part of b that lies there, and that part's length.
        self.spare = m - nullity - rank
        self.unreachable = b - self.U @ self.c if self.spare else np.zeros(m)
        self.outside = norm(self.unreachable)
        # The model works in this unit of the data, so that no square overflows.
        self.unit = norm(b)
        self._models: dict[tuple[float | None, bool], DataModel] = {}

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
        """The root-mean-square norm of the penalized part of x, if b is noise of variance 1."""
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
    def _noise_kinds(self) -> NoiseKinds:
        """With a column for each uᵢ, and then for each direction that L's null space fits."""
        return perhaps_correlated(
            np.hstack([self.U, self._null_images]), self.unreachable / self.unit
        )

    @property
    def null_noise(self) -> Matrix:
        """For each kind of noise, its variance along the images of `null_directions`."""
        return self._noise_kinds.q[:, len(self.sigma) :]

    def unseen_directions(self) -> Matrix:
        """A basis of the penalized x that A takes to zero, orthonormal in the norm ‖Lx‖."""
        size, rank = self._standard_V.shape
        _inputs.dense_size("The posterior covariance", size, size, "Use fewer unknowns.")
        unseen = linalg.qr(self._standard_V)[0][:, rank:]
        return unseen if self._back is None else self._back @ unseen

    def model(self, delta: float | None = None, white: bool = False) -> DataModel:
        """The model of these data, in the `unit`. `white` rules out correlated errors."""
        rank = len(self.sigma)
        if (delta, white) not in self._models:
            noise = independent(rank, self.outside / self.unit) if white else self._noise_kinds
            self._models[delta, white] = DataModel(
                sigma=self.sigma,
                c=self.c / self.unit,
                noise=noise._replace(q=noise.q[:, :rank]),
                dimensions=rank + self.spare,
                nu=delta and delta / self.unit / np.sqrt(self.rows),
                growing=self._growing_priors(),
                flat=self._is_plain_regression(noise),
            )
        return self._models[delta, white]

    def evidence(self, delta: float | None = None, white: bool = False) -> Evidence:
        """What the model says of x and of the noise."""
        if not self.c.any():  # Then all that is left of the data is noise.
            return Evidence(self.free, self.outside, self.outside, self.outside, 0, False)
        model = self.model(delta, white)
        mean = self.free + self.unit * (self.V @ model.mean)
        evidence = Evidence.of(model, mean, self.unit * np.sqrt(self.rows / model.dimensions))
        return (
            evidence._replace(can_judge=False) if not delta and self.hides_the_noise else evidence
        )

    def _growing_priors(self) -> tuple[float, ...]:
        """If A has full rank, a small σ may be a matter of units, and its coefficient large."""
        if not self.full_rank:
            return ()
        # μ = −1 is Zellner's g-prior. The others need spare rows to be told from correlated noise.
        return (-0.5, -0.75, -1) if self.spare >= len(self.sigma) else (-1,)

    def _is_plain_regression(self, noise: NoiseKinds) -> bool:
        """Whether least squares is accurate, with too few unknowns to learn a prior from."""
        rank = len(self.sigma)
        if not (self.full_rank and rank < FEWEST_DATA and self.spare >= rank):
            return False
        error = self.outside / np.sqrt(self.spare) * norm(1 / self.sigma)
        is_accurate = STANDARD_ERRORS * error < norm(self.c / self.sigma)
        return is_accurate and (
            not self.outside or white_residual(noise, self.spare) > 1 - CREDIBLE
        )

    @cached_property
    def hides_the_noise(self) -> bool:
        """Whether a modest x fits any data exactly, and anything from none to much may be noise."""
        if self.spare or not self.c.any():
            return False
        condition = self.sigma[0] / self.sigma[-1]
        if not _WELL_CONDITIONED <= condition < _MODEST:
            return bool(condition < _WELL_CONDITIONED)
        least, greatest = self.model(white=True).noise_quantiles([1 - CREDIBLE, CREDIBLE])
        return bool(greatest > _MUCH and VAGUE * least < greatest)

    def shows_signal(self, delta: float | None) -> bool:
        """Whether any term is more signal than noise."""
        model = self.model(delta)
        return bool(np.max(model.weights @ model.filters) > 1 / 2)

    def noise_used(self, delta: float | None, evidence: Evidence, trusted: bool) -> float | None:
        """The δ of a result: the given one if the rule has relied on it, or else the estimate."""
        if trusted:
            return delta
        return None if self.hides_the_noise else evidence.delta


def _standard_form(A: Matrix, L: Matrix) -> tuple[Matrix, Matrix]:
    """Write x = free + back·z, with ‖Lx‖ = ‖z‖ and `free` the best fit in L's null space.

    This is Eldén's A-weighted pseudoinverse (1982). Returns `back`, and a basis of that null
    space which A maps to orthonormal vectors.
    """
    n = A.shape[1]
    _inputs.dense_size("LᵀL", n, n, "Use mlsqr or hybrid_lsqr.")
    # With at least n rows, the thin SVD includes the null space.
    padding = np.zeros((max(n - len(L), 0), n))
    _, sigma, V = thin_svd(np.vstack([L, padding]))
    rank = numerical_rank(sigma, L.shape)
    back = V[:, :rank] / sigma[:rank]
    null = V[:, rank:]

    null = null_space_fit(A @ null, null, norm(A.ravel()))
    # Keep z from fitting what `free` already does.
    return back - null @ ((A @ null).T @ A @ back), null
