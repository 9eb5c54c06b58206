"""The model of the data for a matrix that is too large to factorize, from its projected problem.

The singular values of the bidiagonal B, with the data's coefficients along them, are a Gauss
quadrature of the spectrum of A (Golub and Meurant). One of them may stand for thousands of singular
directions. A second bidiagonalization, from random data, counts how many.
"""

from collections.abc import Iterator
from itertools import islice, tee

import numpy as np

from lecturelib._arrays import Operator, Vector, norm
from lecturelib._metric import Solve
from lecturelib.krylov.bidiagonal import Bidiagonalization, bidiagonal, bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.regularization.correlation import independent
from lecturelib.regularization.model import DataModel
from lecturelib.regularization.spectral import SpectralForm
from lecturelib.regularization.verdict import Evidence

Row = tuple[float, float, float]  # α, β and LSQR's residual norm

# Up to the cost of a 256 × 256 SVD, the whole problem is no dearer than a projected one.
SMALL = 256**3
FEW_COLUMNS = 128  # An operator with no more takes about as many products to write out in full.
# The noise shows only in the terms beyond those that an answer has used.
EXTRA_STEPS = 6
MOST_STEPS = 1000
SHORT_VECTORS = 5000  # A basis of them, at its longest, takes about 100 MB to keep orthogonal.


def evidence_for(
    A: Operator,
    b: Vector,
    fitted_to: float,
    delta: float | None,
    solve: Solve | None = None,
    white: bool = False,
    has_entries: bool = False,
) -> Evidence:
    """Enough of the model to judge an x whose residual is `fitted_to`.

    `solve` applies M⁻¹. An operator `has_entries` if its products are as cheap as a matrix's.
    """
    m, n = A.shape
    is_dense = isinstance(A, np.ndarray)
    if not solve and m * n * min(m, n) <= SMALL and (is_dense or has_entries or n <= FEW_COLUMNS):
        dense = A if isinstance(A, np.ndarray) else A @ np.eye(n)
        return SpectralForm(dense, b).evidence(delta, white)

    unit = norm(b)
    rows: list[Row] = []
    for k, row in enumerate(islice(_rows(_basis(A, b, solve)), MOST_STEPS + 1)):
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
    # The basis was not stored, so it is made again.
    mean = sum(z * v for z, (*_, v) in zip(small.V @ model.mean, _basis(A, b, solve)))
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
