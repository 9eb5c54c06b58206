"""A spline fit in time and memory that grow linearly with the points and the knots."""

from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.linalg import lapack

from lecturelib._arrays import Matrix, Vector
from lecturelib._memory import require_room
from lecturelib.fitting.splines import BSplines

# This many draws of noise give its size to within a factor of two, 19 times in 20.
_PROBES = 8


def banded_qr(first: NDArray[np.intp], rows: Matrix, n: int) -> Matrix:
    """Row j of the result is R[j, j:j + w], then (Qᵀb)[j]. Each of `rows` is w entries, then b."""
    w = rows.shape[1] - 1
    starts = np.searchsorted(first, np.arange(n + 1))
    R, carried, upper = np.empty((n, w + 1)), np.zeros((w, w + 1)), np.triu(np.ones((w, w + 1)))
    for j in range(n):
        block = np.concatenate([carried, rows[starts[j] : starts[j + 1]]])
        triangle = lapack.dgeqrf(block)[0][:w] * upper
        R[j] = triangle[0]  # No later row touches column j, so this one is final.
        carried[:-1, :-2], carried[:-1, -1] = triangle[1:, 1:-1], triangle[1:, -1]
    return R


class BandedSolution:
    """The coefficients, and what is needed of C = (AᵀW²A + λLᵀL)⁻¹ without forming it."""

    def __init__(self, basis: BSplines, x: Vector, y: Vector, w: Vector, lam: float) -> None:
        self.basis = basis
        first, values = data_rows = basis._rows(x)
        rows = np.column_stack([values, y])
        rows *= w[:, None]
        if lam:
            more_first, more = basis._roughness_rows()
            first = np.r_[first, more_first]
            rows = np.r_[rows, np.column_stack([np.sqrt(lam) * more, np.zeros(len(more))])]
        if np.any(first[1:] < first[:-1]):
            order = np.argsort(first, kind="stable")
            first, rows = first[order], rows[order]
        both = banded_qr(first, rows, len(basis))
        self.R = both[:, :-1]
        self._require_full_rank(x[w > 0], lam)
        # Our rows of R are LAPACK's band storage of the lower triangular Rᵀ.
        self.coefficients = lapack.dtbtrs(self.R.T, both[:, -1], uplo="L", trans="T")[0]
        self.fitted = self._combine(*data_rows)

    def _require_full_rank(self, x: Vector, lam: float) -> None:
        pivots = np.abs(self.R[:, 0])
        if not lam and (shortage := self.basis._shortage(x)):
            raise LinAlgError(shortage)
        if lam and self.basis.degree > 1 and x.min() == x.max():
            raise LinAlgError("x has one distinct value, and a penalty on f″ needs two.")
        lengths = pivots.copy()
        for d in range(1, self.R.shape[1]):
            lengths[d:] = np.hypot(lengths[d:], self.R[:-d, d])
        if (lost := pivots <= 1e-13 * lengths).any():
            j = int(np.argmax(lost))
            where = self.basis.T[j + 1 : j + 1 + self.basis.degree].mean()
            advice = "Make lam less extreme." if lam else "Remove knots there, or give lam > 0."
            raise LinAlgError(f"The fit near x = {where:.7g} is lost in rounding. {advice}")

    def __call__(self, x: Vector) -> Vector:
        return self._combine(*self.basis._rows(x))

    def _combine(self, first: NDArray[np.intp], values: Matrix) -> Vector:
        windows = np.lib.stride_tricks.sliding_window_view(self.coefficients, values.shape[1])
        return np.einsum("ij,ij->i", values, windows.take(first, axis=0))

    def typical_noise(self, x: Vector) -> Vector:
        """About `spread`, in a fraction of its time: the size of a few fits to pure noise."""
        noise = np.random.default_rng(0).standard_normal((len(self.R), _PROBES))
        coefficients = lapack.dtbtrs(self.R.T, noise, uplo="L", trans="T")[0]
        curves = BSpline(self.basis.T, coefficients, self.basis.degree)(x)
        return np.hypot.reduce(curves, axis=1) / np.sqrt(_PROBES)

    @cached_property
    def _roots(self) -> NDArray[np.float64]:
        """For each j, an S with SSᵀ = C[j:j + w, j:j + w].

        This is back substitution on RC = R⁻ᵀ, kept as square roots so that nothing cancels.
        """
        n, w = self.R.shape
        roots, wide = np.zeros((n + 1, w, w)), np.zeros((w, w + 1))
        for j in reversed(range(n)):
            wide[0] = np.r_[1, -self.R[j, 1:] @ roots[j + 1, :-1]] / self.R[j, 0]
            wide[1:, 1:] = roots[j + 1, :-1]
            roots[j] = np.tril(lapack.dgeqrf(wide.T)[0][:w].T)
        return roots[:n]

    def spread(self, x: Vector) -> Vector:
        first, values = self.basis._rows(x)
        parts = (self._roots[first, :, i] for i in range(values.shape[1]))
        return np.hypot.reduce([np.einsum("ij,ij->i", values, part) for part in parts])

    def coefficient_spread(self) -> Vector:
        return np.abs(self._roots[:, 0, 0])

    def root(self) -> Matrix:
        require_room("The covariance", len(self.R), len(self.R), "Use standard_errors or band.")
        return lapack.dtbtrs(self.R.T, np.eye(len(self.R)), uplo="L", trans="T")[0]
