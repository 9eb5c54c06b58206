"""A spline fit in time and memory that grow linearly with the points and the knots."""

from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.interpolate import BSpline
from scipy.linalg import lapack

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib.fitting.splines import BSplines

# This many draws of noise give its size to within a factor of two, 19 times in 20.
_PROBES = 8
# A pivot this small beside its column is within a few hundred roundings of zero.
_LOST_PIVOT = 1e-13


def banded_qr(first: NDArray[np.intp], rows: Matrix, n: int) -> Matrix:
    """QR of [A b]. Each of `rows` is w entries of A, from column first[i] on, and then b.

    Row j of the result is R[j, j:j + w], and then (Qᵀb)[j].
    """
    w = rows.shape[1] - 1
    starts = np.searchsorted(first, np.arange(n + 1))  # the rows are sorted by `first`
    upper = np.triu(np.ones((w, w + 1)))
    R = np.empty((n, w + 1))
    carried = np.zeros((w, w + 1))
    for j in range(n):
        new_rows = rows[starts[j] : starts[j + 1]]
        block = np.concatenate([carried, new_rows])
        factored = lapack.dgeqrf(block)[0]  # Householder QR, with Q stored below the diagonal
        triangle = factored[:w] * upper
        R[j] = triangle[0]  # No later row touches column j, so this one is final.
        carried[:-1, :-2] = triangle[1:, 1:-1]  # The rest moves up and to the left,
        carried[:-1, -1] = triangle[1:, -1]  # but b stays in the last column.
    return R


class BandedSolution:
    """The coefficients, and what is needed of C = (AᵀW²A + λLᵀL)⁻¹ without forming it."""

    def __init__(self, basis: BSplines, x: Vector, y: Vector, w: Vector, lam: float) -> None:
        self.basis = basis
        data_first, data_values = basis._rows(x)
        first = data_first
        rows = np.column_stack([data_values, y])
        rows *= w[:, None]
        if lam:  # The penalty is more rows, √λ·Lc ≈ 0.
            penalty_first, L = basis._roughness_rows()
            penalty_rows = np.column_stack([np.sqrt(lam) * L, np.zeros(len(L))])
            first = np.concatenate([first, penalty_first])
            rows = np.concatenate([rows, penalty_rows])
        if np.any(first[1:] < first[:-1]):
            order = np.argsort(first, kind="stable")
            first = first[order]
            rows = rows[order]
        factored = banded_qr(first, rows, len(basis))
        self.R = factored[:, :-1]
        self._require_enough_points(x[w > 0], lam)
        self._require_sound_pivots(lam)
        self.coefficients = self._back_substitute(factored[:, -1])
        self.fitted = self._combine(data_first, data_values)

    def _back_substitute(self, right_side: NDArray[np.float64]) -> NDArray[np.float64]:
        # Our rows of R are LAPACK's band storage of the lower triangular Rᵀ.
        return lapack.dtbtrs(self.R.T, right_side, uplo="L", trans="T")[0]

    def _require_enough_points(self, x: Vector, lam: float) -> None:
        if not lam:
            shortage = self.basis._shortage(x)
            if shortage:
                raise LinAlgError(shortage)
        elif self.basis.degree > 1 and x.min() == x.max():
            raise LinAlgError("x has one distinct value, and a penalty on f″ needs two.")

    def _require_sound_pivots(self, lam: float) -> None:
        pivots = np.abs(self.R[:, 0])
        column_lengths = pivots.copy()
        for d in range(1, self.R.shape[1]):  # the d-th diagonal above the main one
            column_lengths[d:] = np.hypot(column_lengths[d:], self.R[:-d, d])
        lost = pivots <= _LOST_PIVOT * column_lengths
        if lost.any():
            j = int(np.argmax(lost))
            inner_knots = self.basis.T[j + 1 : j + 1 + self.basis.degree]
            where = inner_knots.mean()
            advice = "Make lam less extreme." if lam else "Remove knots there, or give lam > 0."
            raise LinAlgError(f"The fit near x = {where:.7g} is lost in rounding. {advice}")

    def __call__(self, x: Vector) -> Vector:
        return self._combine(*self.basis._rows(x))

    def _combine(self, first: NDArray[np.intp], values: Matrix) -> Vector:
        """Row i of `values` times the coefficients from first[i] on, for every i."""
        windows = np.lib.stride_tricks.sliding_window_view(self.coefficients, values.shape[1])
        return np.einsum("ij,ij->i", values, windows.take(first, axis=0))

    def typical_noise(self, x: Vector) -> Vector:
        """About `spread`, in a fraction of its time: the size of a few fits to pure noise."""
        noise = np.random.default_rng(0).standard_normal((len(self.R), _PROBES))
        coefficients = self._back_substitute(noise)
        curves = BSpline(self.basis.T, coefficients, self.basis.degree)(x)
        return np.hypot.reduce(curves, axis=1) / np.sqrt(_PROBES)

    @cached_property
    def _roots(self) -> NDArray[np.float64]:
        """For each j, an S with SSᵀ = C[j:j + w, j:j + w].

        This is back substitution on RC = R⁻ᵀ, kept as square roots so that nothing cancels.
        """
        n, w = self.R.shape
        roots = np.zeros((n + 1, w, w))
        wide = np.zeros((w, w + 1))  # a root with one column too many
        for j in reversed(range(n)):
            later = roots[j + 1, :-1]  # for the w − 1 coefficients after the j-th
            wide[0] = np.r_[1, -self.R[j, 1:] @ later] / self.R[j, 0]
            wide[1:, 1:] = later
            # QR makes it square and lower triangular, and leaves SSᵀ as it is.
            factored = lapack.dgeqrf(wide.T)[0]
            roots[j] = np.tril(factored[:w].T)
        return roots[:n]

    def spread(self, x: Vector) -> Vector:
        """√(φ(x)ᵀCφ(x)), as the length of φ(x)ᵀS."""
        first, values = self.basis._rows(x)
        # One column of S at a time, which saves memory.
        columns = (self._roots[first, :, i] for i in range(values.shape[1]))
        entries = [np.einsum("ij,ij->i", values, column) for column in columns]
        return np.hypot.reduce(entries)

    def coefficient_spread(self) -> Vector:
        """The roots of the diagonal of C."""
        return np.abs(self._roots[:, 0, 0])

    def root(self) -> Matrix:
        """A dense S with SSᵀ = C."""
        n = len(self.R)
        _inputs.dense_size("The covariance", n, n, "Use standard_errors or band.")
        return self._back_substitute(np.eye(n))
