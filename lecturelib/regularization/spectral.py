"""Tikhonov's solutions for every λ, as filtered sums over one SVD."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from lecturelib import _inputs
from lecturelib._arrays import EPS, Entries, Matrix, Vector, column_norms, norm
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
    VAGUE,
    Evidence,
)

# Below this condition number, signal that falls like σ cannot be told from level noise.
_WELL_CONDITIONED = 5
# Up to this one, the plain solution is a fair bet if this fraction of the data may be noise, or
# none.
_MODEST = 1000
_MUCH = 1 / 4
_MOST = 3 / 4
# Columns whose lengths are within this factor of one another are in the same unit, for all we care.
_SAME_UNIT = 5


class Expansion(NamedTuple):
    """A prior as x = back·z + null·w, where z is white and w is free."""

    back: Entries
    null: Matrix
    is_stated: bool = False  # If not, the model may let z decay.
    has_size: bool = False  # If so, z has the variance 1. If not, the model finds its variance.


class SpectralForm:
    """x = free + Σ fᵢ(cᵢ/σᵢ)vᵢ, where the filter factors fᵢ depend on λ.

    A λ may be an array of them. `TikhonovFamily` is this with its input checked.
    """

    def __init__(
        self,
        A: Matrix,
        b: Vector,
        L: "Matrix | Expansion | None" = None,
        svd: tuple[Matrix, Vector, Matrix] | None = None,
    ) -> None:
        """A caller that has A's U, σ and V may pass them as `svd`, if there is no L."""
        m, n = A.shape
        self.rows = m
        self.scales: Vector | None = None  # the units of x, if `in_best_units` has made this form
        self._unscaled = (A, b) if L is None else None

        # Change variables, x = free + back·z, so that the penalty is ‖z‖².
        self.free = np.zeros(n)
        self.null_directions = np.zeros((n, 0))  # of L, scaled to have orthonormal images
        self._null_images = np.zeros((m, 0))
        back = None
        self._is_stated = self._has_size = False
        if L is not None:
            expansion = L if isinstance(L, Expansion) else _pseudoinverse(L)
            back, null, self._is_stated, self._has_size = expansion
            if null.size:
                self.null_directions = null_space_fit(A @ null, null, norm(A.ravel()))
                self._null_images = A @ self.null_directions
                self.free = self.null_directions @ (b @ self._null_images)
                # Keep z from fitting what `free` already does (Eldén, 1982).
                back = back - self.null_directions @ (self._null_images.T @ A @ back)
            b = b - A @ self.free
            A = A @ back
        nullity = self._null_images.shape[1]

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
        self.unit = norm(b) or 1.0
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

    def null_noise(self, kinds: NDArray[np.intp]) -> Matrix:
        """For each of these kinds of noise, its variance along the images of `null_directions`."""
        if not kinds.any():  # White noise needs no table.
            return np.ones((len(kinds), self._null_images.shape[1]))
        return self._noise_kinds.q[kinds, len(self.sigma) :]

    def response(self, filters: Vector, changes: Matrix) -> Matrix:
        """How x changes, under these filters, if a row of `changes` is added to b."""
        penalized = (changes @ self.U * filters / self.sigma) @ self.V.T
        return penalized + changes @ self._null_images @ self.null_directions.T

    def unseen_directions(self) -> Matrix:
        """A basis of the penalized x that A takes to zero, orthonormal in the norm ‖Lx‖."""
        size, rank = self._standard_V.shape
        if rank == size:
            return self.V[:, :0]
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
                is_stated=self._is_stated,
                size=1 / self.unit if self._has_size else None,
            )
        return self._models[delta, white]

    def evidence(self, delta: float | None = None, white: bool = False) -> Evidence:
        """What the model says of x and of the noise."""
        if not self.c.any() and not self._has_size:  # Then all that is left of the data is noise.
            return Evidence(self.free, self.outside, self.outside, self.outside, 0, False)
        model = self.model(delta, white)
        mean = self.free + self.unit * (self.V @ model.mean)
        evidence = Evidence.of(model, mean, self.unit * np.sqrt(self.rows / model.dimensions))
        evidence = evidence._replace(scales=self.scales)
        # Of a few unrelated parameters, one may well be far larger than the prior expects.
        is_mostly_prior = self.scales is not None and self._is_stated
        if is_mostly_prior or (not delta and self.hides_the_noise):
            return evidence._replace(can_judge=False)
        return evidence

    def is_ambiguous(self, delta: float | None, greatest: float = 1) -> bool:
        """Whether what looks like correlated noise might just as well be signal.

        Only the part of the data that no x reaches can tell the two apart. Failing that, it is
        noise if, taken for signal, it would be over `greatest` times as large as the rest of x.
        """
        if not self.c.any() or self.model(delta).correlated < 1 - CREDIBLE:
            return False
        if self.outside and white_residual(self._noise_kinds, self.spare) < 1 - CREDIBLE:
            return False
        evidence = self.evidence(delta)
        as_signal = self.evidence(delta, white=True).mean
        return bool(evidence.distance(as_signal) < greatest * evidence.distance(0 * as_signal))

    def cautious_evidence(self, delta: float | None, white: bool = False) -> Evidence:
        """To erase a feature is worse than to keep some noise, so in doubt the errors are white."""
        evidence = self.evidence(delta, white)
        if white or not self.is_ambiguous(delta):
            return evidence
        as_signal = self.evidence(delta, white=True)
        return as_signal._replace(correlated=evidence.correlated, other_mean=evidence.mean)

    @cached_property
    def in_best_units(self) -> "SpectralForm":
        """This form, or the one for columns of length 1, if the data prefer the prior in that."""
        if self._unscaled is None or not self.c.any():
            return self
        A, b = self._unscaled
        scales = column_norms(A)
        if not may_have_other_units(scales, self.rows):
            return self
        jumps = _jumps(scales)
        scales[scales == 0] = scales.max()
        # A few coefficients cannot show how they decay, so their prior is white.
        prior = Expansion(
            sparse.diags_array(1 / scales), np.zeros((0, 0)), len(scales) < FEWEST_DATA
        )
        scaled = SpectralForm(A, b, prior)
        scaled.scales = scales
        is_regression = scaled.full_rank and self.rows >= 2 * len(scales)
        if not (jumps or is_regression):
            return self
        # The log of the prior odds against it. A few unknowns are likely to be unrelated
        # parameters, and many to be the values of one function, whose weak columns mean no more.
        odds = min(len(scales) - 6, 8)
        # Without data to spare, the gain may only be that of imitating correlated noise.
        for white in (True,) if is_regression else (True, False):
            gain = scaled.model(white=white).log_evidence - self.model(white=white).log_evidence
            if gain <= odds:
                return self
        return scaled

    @cached_property
    def hides_the_noise(self) -> bool:
        """Whether a modest x fits any data exactly, and anything from none to much may be noise."""
        if self.spare or (self._is_stated and self.scales is None) or not self.c.any():
            return False
        condition = self.sigma[0] / self.sigma[-1]
        if not _WELL_CONDITIONED <= condition < _MODEST:
            return bool(condition < _WELL_CONDITIONED)
        least, greatest = self.model(white=True).noise_quantiles([1 - CREDIBLE, CREDIBLE])
        # Level coefficients look like noise, but a b that is given outright has them too.
        return bool(greatest > _MOST or (greatest > _MUCH and VAGUE * least < greatest))

    def shows_signal(self, delta: float | None) -> bool:
        """Whether any term is more signal than noise."""
        model = self.model(delta, self.is_ambiguous(delta))
        return bool(np.max(model.weights @ model.filters) > 1 / 2)

    def noise_used(self, delta: float | None, evidence: Evidence, trusted: bool) -> float | None:
        """The δ of a result: the given one if the rule has relied on it, or else the estimate."""
        if trusted:
            return delta
        return None if self.hides_the_noise else evidence.delta


def may_have_other_units(lengths: Vector, rows: int) -> bool:
    """From the lengths of the columns alone.

    A kernel's columns fade gradually, and if they were scaled, the weakest would soak up any
    misfit. So unless this is a regression, the lengths must jump where the unit changes.
    """
    seen = lengths[lengths > 0]
    differ = len(seen) > 1 and seen.max() > _SAME_UNIT * seen.min()
    return bool(differ and (_jumps(lengths) or rows >= 2 * len(lengths)))


def _jumps(lengths: Vector) -> bool:
    return bool(np.abs(np.diff(np.log(lengths[lengths > 0]))).max() > np.log(_SAME_UNIT))


def _pseudoinverse(L: Matrix) -> Expansion:
    """So that ‖Lx‖ = ‖z‖."""
    n = L.shape[1]
    _inputs.dense_size("LᵀL", n, n, "Use mlsqr or hybrid_lsqr.")
    # With at least n rows, the thin SVD includes the null space.
    padding = np.zeros((max(n - len(L), 0), n))
    _, sigma, V = thin_svd(np.vstack([L, padding]))
    rank = numerical_rank(sigma, L.shape)
    return Expansion(V[:, :rank] / sigma[:rank], V[:, rank:])
