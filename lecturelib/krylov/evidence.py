"""The model of the data for a matrix that is too large to factorize, from its projected problem.

The singular values of the bidiagonal B, with the data's coefficients along them, are a Gauss
quadrature of the spectrum of A (Golub and Meurant). One of them may stand for thousands of singular
directions. A second bidiagonalization, from random data, counts how many.
"""

from collections.abc import Iterator
from itertools import islice, tee

import numpy as np
from scipy.sparse.linalg import LinearOperator

from lecturelib._arrays import Matrix, Operator, Vector, column_norms, norm
from lecturelib._metric import Solve
from lecturelib.krylov.bidiagonal import Bidiagonalization, bidiagonal, bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.regularization.correlation import independent
from lecturelib.regularization.model import DataModel
from lecturelib.regularization.spectral import SpectralForm, may_have_other_units
from lecturelib.regularization.verdict import TOO_FAR, Evidence

Row = tuple[float, float, float]  # α, β and LSQR's residual norm

# Up to the cost of a 256 × 256 SVD, the whole problem is no dearer than a projected one.
SMALL = 256**3
_LARGEST_FOR_UNITS = 1000**3  # A wrong unit ruins the answer, so finding it is worth a second.
FEW_COLUMNS = 128  # An operator with no more takes about as many products to write out in full.
# The noise shows only in the terms beyond those that an answer has used.
EXTRA_STEPS = 6
MOST_STEPS = 1000
# Once a run has reached the noise, a step seldom removes this fraction of ‖r‖².
_RAPID = 0.2
SHORT_VECTORS = 5000  # A basis of them, at its longest, takes about 100 MB to keep orthogonal.


def is_plainly_signal(residual_norms: Vector, x_norms: Vector, m: int) -> bool:
    """Whether LSQR had found nearly all of x while each step still removed more than noise could.

    That spares most runs the model of the data, which costs more than they do.
    """
    # One direction of noise holds about 1/m of its square, and seldom more than a dozen times that.
    is_slow = residual_norms[1:] ** 2 >= (1 - max(_RAPID, 12 / m)) * residual_norms[:-1] ** 2
    last_rapid = np.argmax(is_slow) if is_slow.any() else -1
    return bool(x_norms[-1] <= np.hypot(1, TOO_FAR) * x_norms[last_rapid])


def written_out(A: Operator, has_entries: bool = False) -> Matrix | None:
    """A as an array, if its SVD is cheap. An operator `has_entries` if its products are too."""
    m, n = A.shape
    if m * n * min(m, n) > SMALL:
        return None
    return _array(A) if has_entries or n <= FEW_COLUMNS else None


def _array(A: Operator) -> Matrix:
    m, n = A.shape
    if isinstance(A, np.ndarray):
        return A
    return A @ np.eye(n) if n <= m else (A.T @ np.eye(m)).T


def units_of(A: Operator, b: Vector) -> Vector | None:
    """The lengths of the columns, if the data show that the unknowns have different units."""
    m, n = A.shape
    is_affordable = m * n * min(m, n) <= _LARGEST_FOR_UNITS
    if not is_affordable or (isinstance(A, LinearOperator) and n > FEW_COLUMNS):
        return None
    dense = _array(A)
    if not may_have_other_units(column_norms(dense), m):  # which spares most problems the SVD
        return None
    return SpectralForm(dense, b).in_best_units.scales


def evidence_for(
    A: Operator, b: Vector, fitted_to: float, delta: float | None, solve: Solve | None = None
) -> Evidence:
    """Enough of the model to judge an x whose residual is `fitted_to`. `solve` applies M⁻¹."""
    m, n = A.shape
    unit = norm(b)
    basis = _basis(A, b, solve)
    # The mean needs the basis again. If its vectors are long, it is better made twice than stored.
    basis, again = tee(basis) if m + n <= SHORT_VECTORS else (basis, _basis(A, b, solve))
    rows: list[Row] = []
    for k, row in enumerate(islice(_rows(basis), MOST_STEPS + 1)):
        rows.append(row)
        if k > EXTRA_STEPS and unit * rows[k - EXTRA_STEPS][-1] <= fitted_to:
            break
    if len(rows) == 1:  # No x changes the fit.
        return Evidence(np.zeros(n), unit, unit, unit, 0, False)
    small = _projected(rows)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], m)
    random_rows = list(islice(_rows(_basis(A, signs, solve)), len(rows)))
    counts = _counts(small.sigma, random_rows, m)

    # The data outside the space are beyond what x has fitted, so they count as noise.
    noise = independent(len(small.c), small.outside)
    nu = delta and delta / unit / np.sqrt(m)
    model = DataModel(small.sigma, small.c, noise, max(m, counts.sum() + 1), nu, counts)
    mean = sum(z * v for z, (*_, v) in zip(small.V @ model.mean, again))
    return Evidence.of(model, unit * np.asarray(mean), unit)


def _basis(A: Operator, start: Vector, solve: Solve | None) -> Bidiagonalization:
    # Without orthogonality B repeats its large singular values, which blurs the counts.
    return bidiagonalize(A, start / (norm(start) or 1), solve, sum(A.shape) <= SHORT_VECTORS)


def _rows(basis: Bidiagonalization) -> Iterator[Row]:
    for_lsqr, for_us = tee(basis)
    for step, (beta, _, alpha, _) in zip(lsqr_steps(for_lsqr), for_us):
        yield alpha, beta, step.residual_norm


def _projected(rows: list[Row]) -> SpectralForm:
    """The problem Bz = e₁."""
    alphas, betas, _ = zip(*rows)
    return SpectralForm(bidiagonal(alphas[:-1], betas[1:]), np.eye(len(rows))[0])


def _counts(sigma: Vector, random_rows: list[Row], m: int) -> Vector:
    """How many singular directions each σ stands for, by the quadrature of random data."""
    if len(random_rows) == 1:
        return np.ones(len(sigma))
    random = _projected(random_rows)
    # Random data of length 1 put 1/m of their square into each direction.
    directions = m * random.c**2
    above_nodes = np.append(np.cumsum(directions) - directions / 2, directions.sum())
    edges = (sigma + np.append(sigma[1:], 0)) / 2
    above_edges = np.interp(-edges, -np.append(random.sigma, 0), above_nodes)
    return np.maximum(np.diff(above_edges, prepend=0), 1)
