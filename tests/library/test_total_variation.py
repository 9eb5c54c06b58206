"""`total_variation` minimizes what it says, and chooses a λ that serves."""

import numpy as np
import pylops
import pytest
from hypothesis import given, settings
from numpy.linalg import norm
from numpy.testing import assert_allclose
from phantoms import ellipses
from scipy import ndimage, optimize, sparse
from scipy.sparse.linalg import LinearOperator
from support import rngs

from lecturelib import Stop
from lecturelib.problems import parallel_beam
from lecturelib.regularization import tikhonov, total_variation

N, POSITIVE = 32, (0, np.inf)
IMAGE, PIXELS = ellipses(N, 0), sparse.eye_array(N * N, format="csr")
X, RAYS = IMAGE.ravel(), parallel_beam(N, np.arange(0, 180, 5))


def noisy(A, level=0.02, x=X):
    exact = A @ x
    noise = level * exact.std() * np.random.default_rng(1).standard_normal(len(exact))
    return exact + noise, norm(noise)


def variation(x, rounding=0):
    squares = sum(np.diff(x, axis=k, append=x.take([-1], k)) ** 2 for k in range(x.ndim))
    return np.sqrt(squares + rounding**2).sum()


@pytest.mark.parametrize("shape", [(9,), (3, 4), (2, 3, 2)])
@given(rng=rngs)
@settings(max_examples=3)
def test_no_other_optimizer_finds_a_lower_objective(shape, rng):
    n = np.prod(shape)
    A, b, w = rng.standard_normal((10, n)), 3 * rng.standard_normal(10), rng.uniform(0.5, 2, 10)
    lam, upper = rng.uniform(0.5, 5), rng.uniform(0.3, 2, shape)

    def objective(x, rounding=0):
        return norm(w * (A @ x - b)) ** 2 + lam * variation(x.reshape(shape), rounding)

    x, box = np.zeros(n), optimize.Bounds(-0.5, upper.ravel())
    for rounding in (1e-1, 1e-3, 1e-5):
        x = optimize.minimize(objective, x, (rounding,), "SLSQP", bounds=box, tol=1e-12).x
    ours = total_variation(A, b, shape, lam, weights=w, bounds=(-0.5, upper), tol=1e-7)
    assert ours.success and np.all((ours.x >= -0.5) & (ours.x <= upper.ravel()))
    assert objective(x) * (1 - 1e-3) <= objective(ours.x) <= objective(x) * (1 + 1e-7)
    assert ours.history["objective"][-1] == pytest.approx(objective(ours.x))


def test_denoising_agrees_with_scikit_image():
    b, _ = noisy(PIXELS, 0.3)
    restoration = pytest.importorskip("skimage.restoration")
    theirs = restoration.denoise_tv_chambolle(b.reshape(N, N), 0.1, eps=0, max_num_iter=3000)
    assert_allclose(total_variation(PIXELS, b, (N, N), 0.2, tol=1e-3).x, theirs.ravel(), atol=3e-3)


def test_inpainting_converges_at_a_tiny_lambda_with_any_background():
    A = PIXELS[np.random.default_rng(0).random(N * N) < 0.3]
    tight = total_variation(A, A @ X, (N, N), 1e-4, tol=1e-3)
    raised = total_variation(A, A @ (X + 1000), (N, N), 1e-4, max_iter=3000)
    assert tight.success and raised.success
    assert variation(raised.x.reshape(N, N)) < 1.01 * variation(tight.x.reshape(N, N))
    assert norm(raised.x - 1000 - X) < 0.3 * norm(X)


@pytest.mark.parametrize(
    ("A", "level"),
    [(RAYS, 0.03), (parallel_beam(N, np.arange(0, 110, 3)), 0.1), (PIXELS, 0.3)],
    ids=["all round", "wedge", "denoising"],
)
def test_the_chosen_lambda_is_near_the_best(A, level):
    b, delta = noisy(A, level)
    found = total_variation(A, b, (N, N), bounds=POSITIVE)
    told = total_variation(A, b, (N, N), delta=delta, bounds=POSITIVE)
    others = [total_variation(A, b, (N, N), found.lam * f, bounds=POSITIVE) for f in (0.3, 1, 3)]
    least = min(norm(other.x - X) for other in others)
    assert found.success and norm(found.x - X) < 1.25 * least
    assert norm(others[1].x - found.x) < 0.2 * least
    assert told.stop is Stop.DISCREPANCY and norm(told.x - X) < 1.4 * least
    assert told.residual_norm == pytest.approx(delta, rel=0.02)


def test_too_small_a_delta_is_reported_and_does_not_ruin_x():
    b, delta = noisy(RAYS, 0.2)
    auto = total_variation(RAYS, b, (N, N), delta=delta / 3)
    strict = total_variation(RAYS, b, (N, N), "discrepancy", delta=delta / 3)
    assert auto.success and "delta is too small" in auto.message
    assert strict.stop is Stop.NOISE_UNREACHABLE
    assert max(norm(auto.x - X), norm(strict.x - X)) < 0.25 * norm(X)


def test_exact_data_flat_data_and_pure_noise():
    exact = total_variation(RAYS, RAYS @ X, (N, N))
    assert exact.success and norm(exact.x - X) < 0.02 * norm(X)
    for height in (0, 7):
        flat = total_variation(RAYS, RAYS @ np.full(N * N, height), (N, N))
        assert flat.success and np.allclose(flat.x, height)
    noise = np.random.default_rng(0).standard_normal(RAYS.shape[0])
    assert total_variation(RAYS, noise, (N, N)).stop is Stop.NO_LAMBDA
    assert np.ptp(total_variation(RAYS, noise, (N, N), sigma=1.1).x) < 1e-3
    assert np.ptp(total_variation(RAYS, RAYS @ X, (N, N), 1e12).x) < 1e-6


def test_a_uniform_object_is_an_answer_unless_a_bound_makes_it_so():
    b, _ = noisy(RAYS, 0.1, np.ones(N * N))
    uniform = total_variation(RAYS, b, (N, N))
    assert uniform.success and np.allclose(uniform.x, 1, atol=0.02)
    held = total_variation(RAYS, -RAYS @ X, (N, N), bounds=POSITIVE)
    assert not held.success and "bounds" in held.message


def test_units_and_the_form_of_the_operator_do_not_matter():
    b, _ = noisy(RAYS, 0.1)
    plain = total_variation(RAYS, b, (N, N)).x
    assert_allclose(1e12 * total_variation(1e6 * RAYS, 1e-6 * b, (N, N)).x, plain, atol=0.01)
    assert_allclose(total_variation(pylops.MatrixMult(RAYS), b, (N, N)).x, plain, atol=0.01)


def blur(width, mode="constant", n=64):
    def apply(v):
        return ndimage.gaussian_filter(v.reshape(n, n), width, mode=mode).ravel()

    return LinearOperator((n * n, n * n), apply, apply, dtype=float)


def test_the_steps_do_not_grow_with_the_length_of_a_signal():
    for n in (1000, 30_000):
        x = np.repeat([0.0, 2, 1, -1, 0], n // 5)
        b = np.random.default_rng(0).normal(x, 0.3)
        result = total_variation(sparse.eye_array(n), b, n, max_iter=400)
        assert result.success and norm(result.x - x) < 0.25 * norm(b - x)


def test_a_large_residual_that_no_x_can_fit_does_not_delay_the_end():
    A = np.array([[11, 9, 13], [11, 5, 6], [3, 1, 1], [4, 4, 6], [5, 3, 4]])
    b = np.array([5.0, 6, 7, 3, 4])
    result = total_variation(A, b, 3, 1, weights=b, max_iter=1000)

    def objective(x):
        return norm(b * (A @ x - b)) ** 2 + variation(x)

    best = optimize.minimize(objective, result.x, method="Nelder-Mead")
    assert result.success and objective(result.x) < (1 + 1e-6) * best.fun


def test_a_given_lambda_takes_few_products():
    b, _ = noisy(RAYS)
    quick = total_variation(RAYS, b, (N, N), 0.5, bounds=POSITIVE, max_iter=80)
    assert quick.success and norm(quick.x - X) < 0.1 * norm(X)


def test_correlated_noise_is_not_taken_for_the_image():
    x = ellipses(64, 0).ravel()
    noise = blur(1) @ np.random.default_rng(0).standard_normal(len(x))
    noise *= 0.3 * norm(x) / norm(noise)
    result = total_variation(sparse.eye_array(len(x)), x + noise, (64, 64))
    assert result.success and norm(result.x - x) < 0.75 * norm(noise)


@pytest.mark.parametrize(("truly", "background"), [(blur(1.6), 0), (blur(2, "reflect"), 0.3)])
def test_a_slightly_wrong_blur_is_reported(truly, background):
    x = ellipses(64, 0).ravel() + background
    b, _ = noisy(truly, 0.003, x)
    result = total_variation(blur(2), b, (64, 64), max_iter=2000)
    assert result.stop is Stop.NOISE_AMPLIFIED and norm(result.x - x) < 1.5 * norm(b - x)


@pytest.mark.parametrize(("width", "noise_width"), [(2, 1.5), (1.3, 1)])
def test_bounds_do_not_hide_that_smooth_noise_is_amplified(width, noise_width):
    x, A = ellipses(48, 0).ravel(), blur(width, n=48)
    for seed in range(3):
        noise = blur(noise_width, n=48) @ np.random.default_rng(seed).standard_normal(len(x))
        b = A @ x + 0.1 * norm(A @ x) * noise / norm(noise)
        result = total_variation(A, b, (48, 48), bounds=POSITIVE)
        assert norm(result.x - x) < norm(b - x)


@pytest.mark.parametrize("width", [1.5, 2.5])
def test_a_good_answer_under_smooth_noise_is_a_success(width):
    x, A = ellipses(64, 2).ravel() + 0.3, blur(width, "reflect")
    noise = blur(1, "reflect") @ np.random.default_rng(0).standard_normal(len(x))
    b = A @ x + 0.1 * x.std() * noise / noise.std()
    result = total_variation(A, b, (64, 64))
    assert result.success and "changed least" in result.message
    assert norm(result.x - x) < 0.9 * norm(b - x)


def test_precise_data_of_a_texture_under_a_motion_blur():
    rng = np.random.default_rng(0)
    x = ndimage.gaussian_filter(rng.standard_normal((48, 48)), 0.8).ravel() + 2

    def smear(v):
        return ndimage.uniform_filter1d(v.reshape(48, 48), 7).ravel()

    A = LinearOperator((48**2, 48**2), smear, smear, dtype=float)
    b, _ = noisy(A, 0.005, x)
    result = total_variation(A, b, (48, 48), bounds=POSITIVE, max_iter=1500)
    assert result.success and norm(result.x - x) < 0.3 * norm(b - x)


def test_teeth_that_appear_late_in_the_search_are_not_called_noise():
    place = np.linspace(-1, 1, 64) + 1j * np.linspace(1, -1, 64)[:, None]
    x = 1.0 * (abs(place) < 0.75 + 0.15 * np.sign(np.sin(14 * np.angle(place)))).ravel()
    A = parallel_beam(64, np.arange(0, 180, 9))
    result = total_variation(A, noisy(A, 0.02, x)[0], (64, 64), bounds=POSITIVE)
    assert result.success and norm(result.x - x) < 0.15 * norm(x)


def test_point_sources_are_resolved_and_not_called_noise():
    x = 1.0 * (np.random.default_rng(0).random(64**2) < 0.005)
    b, _ = noisy(blur(2), 0.01, x)
    result = total_variation(blur(2), b, (64, 64), bounds=POSITIVE)
    assert result.success and norm(result.x - x) < 0.3 * norm(x)


def test_progress_is_shown_and_a_run_can_be_ended(capsys):
    b, _ = noisy(RAYS, 0.1)
    total_variation(RAYS, b, (N, N), verbose=True)
    assert capsys.readouterr().out.count("held out") > 3
    assert total_variation(RAYS, b, (N, N), max_iter=5).stop is Stop.MAX_ITER
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"shape": (N, N + 1)}, "pixels"),
        ({"lam": 0}, "lam"),
        ({"lam": "gcv"}, "discrepancy"),
        ({"lam": "discrepancy"}, "delta is missing"),
        ({"lam": 1, "delta": 1}, "Leave one"),
        ({"bounds": (1, 0)}, "bounds"),
        ({"A": 0 * RAYS}, "A is zero"),
        ({"A": LinearOperator(RAYS.shape, RAYS.dot, (2 * RAYS.T).dot)}, "not the transpose"),
    ],
)
def test_bad_input_is_named(changes, says):
    with pytest.raises((ValueError, TypeError), match=says):
        total_variation(**{"A": RAYS, "b": RAYS @ X, "shape": (N, N)} | changes)


def test_a_dense_method_names_this_one_for_a_large_image():
    with pytest.raises(MemoryError, match="total_variation"):
        tikhonov(sparse.eye_array(128**2), np.ones(128**2), "auto", bounds=POSITIVE)


@pytest.mark.parametrize("seed", range(3))
def test_an_edge_that_moves_in_a_held_out_patch_is_not_called_noise(seed):
    x = np.repeat([0, 1, 0.3, 2, 1.2, 0, 0.8, 0], 25)
    A = ndimage.gaussian_filter(np.eye(200), (0.7, 0))
    result = total_variation(A, np.random.default_rng(seed).normal(A @ x, 0.003), 200)
    assert result.success and norm(result.x - x) < 0.01 * norm(x)
