"""The model of the data for a matrix that is too large to factorize, from its projected problem.

The singular values of the bidiagonal B, with the data's coefficients along them, are a Gauss
quadrature of the spectrum of A (Golub and Meurant). One of them may stand for thousands of singular
directions. A second bidiagonalization, from random data, counts how many.
"""

from itertools import islice
from math import hypot

import numpy as np

from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._metric import Solve
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.krylov.bidiagonal import Bidiagonalization, bidiagonal, bidiagonalize
from lecturelib.regularization.correlation import independent
from lecturelib.regularization.expansion import Expansion
from lecturelib.regularization.model import DataModel
from lecturelib.regularization.verdict import Evidence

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
) -> Evidence:
    """Enough of the model to judge an x whose residual is `fitted_to`. `solve` applies M⁻¹."""
    m, n = A.shape
    is_small = m * n * min(m, n) <= SMALL and (isinstance(A, np.ndarray) or n <= FEW_COLUMNS)
    if is_small and solve is None:
        entries = A if isinstance(A, np.ndarray) else np.column_stack([A @ e for e in np.eye(n)])
        return Expansion(entries, b).evidence(delta, white)

    def basis(start: Vector) -> Bidiagonalization:
        # Without orthogonality B repeats its large singular values, which blurs the counts.
        return bidiagonalize(A, start, solve, reorthogonalize=m + n <= SHORT_VECTORS)

    unit = norm(b) or 1
    alphas, betas, outside = _until_fitted(basis(b / unit), fitted_to / unit)
    if not alphas:
        return Evidence(np.zeros(n), norm(b), norm(b), norm(b), 0, False)
    sigma, c, W = _quadrature(alphas, betas)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], m) / np.sqrt(m)
    random_alphas, random_betas, _ = _until_fitted(basis(signs), 0, len(alphas))
    counts = _counts(sigma, random_alphas, random_betas, m)

    # The data outside the space are beyond what x has fitted, so they count as noise.
    rest = max(m - counts.sum(), 1)
    nu = delta and delta / unit / np.sqrt(m)
    model = DataModel(sigma, c, independent(len(c), outside), counts.sum() + rest, nu, counts)
    # The basis was not stored, so it is made again.
    z = W @ model.mean
    mean = sum(entry * v for entry, (*_, v) in zip(z, basis(b / unit)))
    return Evidence.of(model, unit * np.asarray(mean), unit)


def _until_fitted(
    basis: Bidiagonalization, level: float, most: int = MOST_STEPS
) -> tuple[list[float], list[float], float]:
    """The α, the β and LSQR's residual, a few steps after that has come down to `level`."""
    beta, _, alpha, _ = next(basis)
    alphas: list[float] = []
    betas = [beta]
    residual = beta
    cosine = 1.0
    steps_after = 0
    for beta, _, next_alpha, _ in islice(basis, most):
        if not alpha:
            break
        alphas.append(alpha)
        betas.append(beta)
        rho = hypot(cosine * alpha, beta)
        cosine *= alpha / rho
        residual *= beta / rho
        steps_after += residual <= level
        if steps_after > EXTRA_STEPS or not cosine:
            break
        alpha = next_alpha
    return alphas, betas, residual


def _quadrature(alphas: list[float], betas: list[float]) -> tuple[Vector, Vector, Matrix]:
    """B's singular values, the data's coefficients along them, and its right singular vectors."""
    B = bidiagonal(np.array(alphas), np.array(betas[1:]))
    U, sigma, W = thin_svd(B)
    rank = numerical_rank(sigma, B.shape)
    return sigma[:rank], betas[0] * U[0, :rank], W[:, :rank]


def _counts(sigma: Vector, alphas: list[float], betas: list[float], m: int) -> Vector:
    """How many singular directions each σ stands for, by the quadrature of random data."""
    if not alphas:
        return np.ones(len(sigma))
    nodes, c, _ = _quadrature(alphas, betas)
    # Random data of length 1 put 1/m of their square into each direction.
    above_nodes = m * (np.cumsum(c**2) - c**2 / 2)
    edges = (sigma + np.append(sigma[1:], 0)) / 2
    above_edges = np.interp(-edges, -np.append(nodes, 0), np.append(above_nodes, m * (c @ c)))
    return np.maximum(np.diff(above_edges, prepend=0), 1)
