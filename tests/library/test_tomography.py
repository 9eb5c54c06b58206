"""The projector, filtered back-projection, Kaczmarz's method and samples of a large posterior."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.linalg import norm
from numpy.testing import assert_allclose
from phantoms import coarsened, ellipses, measured
from scipy import ndimage
from scipy.sparse.linalg import aslinearoperator
from support import rngs

from lecturelib import Stop
from lecturelib.krylov import kaczmarz, sample_posterior
from lecturelib.problems import filtered_back_projection, parallel_beam
from lecturelib.regularization import difference

DEGREES = np.arange(0, 180, 2)
SMOOTH = ndimage.gaussian_filter(np.pad(ellipses(49, 0), 8), 1.5)


@given(rng=rngs)
@settings(max_examples=10)
def test_a_gaussian_projects_to_a_gaussian_with_all_its_mass(rng):
    n, spacing, angles = int(rng.integers(60, 70)), rng.uniform(0.5, 2), rng.uniform(-360, 360, 4)
    (u, v), across = rng.uniform(-5, 5, 2), np.arange(n) - (n - 1) / 2
    image = np.exp(-((across - u) ** 2 + (-across[:, None] - v) ** 2) / 50)
    sinogram = (parallel_beam(n, angles, 200, spacing=spacing) @ image.ravel()).reshape(4, 200)
    theta, s = np.radians(angles)[:, None], spacing * (np.arange(200) - 99.5)
    shifted = s - u * np.cos(theta) - v * np.sin(theta)
    # Pixels and rays both have a width, which the formula lacks.
    assert_allclose(sinogram / np.sqrt(50 * np.pi), np.exp(-(shifted**2) / 50), atol=0.06)
    assert_allclose(spacing * sinogram.sum(axis=1), image.sum(), rtol=1e-10)


def test_a_square_seen_along_its_diagonal_is_a_triangle():
    s = 0.5 * (np.arange(10) - 4.5)
    assert_allclose(parallel_beam(4, [45], 10, spacing=0.5).sum(axis=1), 32**0.5 - 2 * abs(s))


@pytest.mark.parametrize("window", ["ramp", "hann"])
def test_both_directions_agree_with_scikit_image(window):
    peer = pytest.importorskip("skimage.transform")
    sinogram = (parallel_beam(65, DEGREES) @ SMOOTH.ravel()).reshape(-1, 65)
    assert norm(sinogram - peer.radon(SMOOTH, DEGREES).T) < 0.003 * norm(sinogram)
    image = filtered_back_projection(sinogram, DEGREES, window)
    assert norm(image - peer.iradon(sinogram.T, DEGREES, filter_name=window)) < 0.005 * norm(image)
    assert norm(image - SMOOTH) < 0.07 * norm(SMOOTH)


def test_a_transposed_sinogram_is_named():
    with pytest.raises(ValueError, match="transpose"):
        filtered_back_projection(np.ones((65, 90)), DEGREES)


@given(rng=rngs)
@settings(max_examples=10)
def test_kaczmarz_tends_to_the_shortest_solution_and_never_moves_away(rng):
    A, b = rng.standard_normal((5, 15)), rng.standard_normal(5)
    A[2], b[2] = 0, 0
    result = kaczmarz(A, b, omega=rng.uniform(0.5, 1.5), max_iter=2000, keep_iterates=True)
    errors = norm(result.iterates - np.linalg.pinv(A) @ b, axis=1)
    assert result.success and errors[-1] < 1e-4 and np.all(np.diff(errors) < 0)


def test_kaczmarz_does_not_call_its_cycle_a_solution():
    A, b = [[1, 0], [0, 1], [1, 1]], [1, 1, 3]
    assert kaczmarz(A, b).stop is Stop.STALLED
    assert kaczmarz(A, b, delta=0.1).stop is Stop.NOISE_UNREACHABLE
    with pytest.raises(TypeError, match="lsqr"):
        kaczmarz(aslinearoperator(np.array(A)), b)


def test_kaczmarz_stops_at_the_noise_level_with_a_good_image():
    A = parallel_beam(65, DEGREES[::3])
    b = np.random.default_rng(0).normal(A @ SMOOTH.ravel(), 0.3)
    result = kaczmarz(A, b, omega=0.25, sigma=0.3, bounds=(0, np.inf))
    assert result.stop is Stop.DISCREPANCY and result.x.min() >= 0
    assert norm(result.x - SMOOTH.ravel()) < 0.12 * norm(SMOOTH)


def test_samples_have_the_posteriors_mean_and_covariance():
    rng = np.random.default_rng(0)
    A, b, L, sigma = rng.standard_normal((3, 4)), [1, 2, 3], difference(4), np.array([0.5, 1, 2])
    belief = sample_posterior(A, b, 2, L=L, sigma=sigma, count=1000, tol=1e-10)
    covariance = np.linalg.inv(A.T / sigma**2 @ A + 2 * L.T @ L)
    assert_allclose(belief.x, covariance @ A.T @ (b / sigma**2), rtol=1e-6)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (belief.samples - belief.x).T)
    assert_allclose(np.cov(whitened), np.eye(4), atol=0.15)
    assert belief.average(np.ones(4))[1] == pytest.approx(covariance.sum() ** 0.5, rel=0.08)


def test_the_noise_and_the_prior_are_learnt():
    rng, A = np.random.default_rng(0), parallel_beam(24, DEGREES[::2])
    b = rng.normal(A @ rng.normal(0, 2, 576), 0.5)
    belief = sample_posterior(A, b, count=1)
    assert belief.success
    assert [belief.lam, belief.delta / len(b) ** 0.5] == pytest.approx([1 / 16, 0.5], rel=0.25)
    assert sample_posterior(A, b, 0.1, count=1, max_iter=2).stop is Stop.MAX_ITER
    assert not sample_posterior(A, b, count=1, max_iter=2).success
    assert sample_posterior(A, 0 * b, count=1).stop is Stop.NO_LAMBDA


def test_a_flat_likelihood_or_a_contradicted_noise_level_is_no_success():
    rng, A = np.random.default_rng(0), parallel_beam(16, DEGREES[::6])
    x = ellipses(16, 0).ravel()
    assert sample_posterior(np.eye(256), rng.normal(x, 0.2), count=1).stop is Stop.NO_LAMBDA
    b = rng.normal(A @ x, 0.3)
    assert not sample_posterior(A, b, L=difference((16, 16)), delta=0.3, count=1).success


def coverage(fine, angles, seed=0):
    """The share of a 32 × 32 image's 4 × 4 squares whose mean is within two standard errors."""
    factor = len(fine) // 32
    b = measured(fine, factor, angles, 0.01, seed)
    belief = sample_posterior(parallel_beam(32, angles), b, L=difference((32, 32)), seed=seed)
    assert belief.success
    truths = coarsened(fine, 4 * factor).ravel()
    squares = [np.kron(one.reshape(8, 8), np.ones((4, 4))).ravel() / 16 for one in np.eye(64)]
    values, errors = np.transpose([belief.average(square) for square in squares])
    return np.mean((abs(values - truths) < 2 * errors)[truths > 0.05])


def test_the_bars_of_regions_cover_on_data_from_a_finer_grid():
    assert np.mean([coverage(ellipses(128, k), DEGREES[::9], k) for k in range(3)]) > 0.9
