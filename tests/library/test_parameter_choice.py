"""The noise level and the λ that are found for data whose coefficients we know."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d

from lecturelib import Stop
from lecturelib.problems import add_noise, apoferritin, linear_problem
from lecturelib.regularization import TikhonovFamily, difference, estimate_noise, tikhonov

P = linear_problem("gravity")
DELTA = 0.01 * norm(P.b)
B = add_noise(P.b, DELTA)


def diagonal_system(sigma, coefficients, m, deviation):
    """The uᵢᵀb are the given coefficients, and then noise of exactly this size."""
    b = deviation * np.random.default_rng(0).choice([-1.0, 1.0], m)
    b[: len(coefficients)] = coefficients
    return np.eye(m, len(sigma)) * sigma, b


@pytest.mark.filterwarnings("error")
def test_a_clear_floor_of_a_mild_problem_is_read_without_a_warning():
    A, b = diagonal_system(1 / np.arange(1, 101), [9, 3, 1], 100, 0.01)
    assert estimate_noise(A, b) == pytest.approx(0.1, rel=0.05)


def test_a_few_coefficients_that_are_small_by_luck_are_not_the_floor():
    A, b = diagonal_system(np.geomspace(1, 1e-8, 30), [9, 3, 1], 30, 0.01)
    b[-2:] /= 10
    assert estimate_noise(A, b) == pytest.approx(0.01 * 30**0.5, rel=0.1)


def test_small_coefficients_of_a_well_conditioned_matrix_may_be_signal():
    A, b = diagonal_system(np.linspace(2, 1, 30), [9, 3, 1], 30, 0.01)
    with pytest.raises(ValueError, match="cannot tell"):
        estimate_noise(A, b)


def test_a_bound_on_the_noise_is_given_only_if_it_is_small_beside_the_data():
    k = np.arange(1.0, 51)
    with pytest.warns(UserWarning, match="may be smaller"):
        assert estimate_noise(np.diag(1 / k), k**-1.5) < 0.05
    with pytest.raises(ValueError, match="cannot tell"):
        estimate_noise(np.diag(1 / k), k**-0.1)


def test_the_discrepancy_is_met_closely_and_from_below():
    family = TikhonovFamily(P.A, B)
    for delta in DELTA * np.linspace(1, 3, 20):
        reached = family.solve("discrepancy", delta=delta, tau=1).residual_norm
        assert delta * (1 - 1e-8) < reached <= delta


@pytest.mark.parametrize("rule", ["gcv", "auto"])
def test_exact_data_of_a_regression_are_not_filtered(rule):
    A = np.vander(np.linspace(0, 1, 30), 3)
    result = tikhonov(A, A @ [1, 2, 3], rule)
    assert result.success
    assert_allclose(result.x, [1, 2, 3], rtol=1e-6)


def test_gcv_finds_its_minimum_above_the_greatest_sigma():
    # For one unknown with σ = 1 and unit noise, G is least at λ = 1/(c² − 1).
    A, b = diagonal_system([1], [1.05**0.5], 50, 1)
    assert tikhonov(A, b, "gcv").lam == pytest.approx(20, rel=1e-3)


def test_gcv_finds_no_minimum_in_the_rounding_of_a_constant_score():
    result = tikhonov(np.eye(20), B[:20], "gcv")
    assert result.stop is Stop.NO_LAMBDA


def test_a_null_vector_of_l_may_be_seen_faintly_but_not_only_by_rounding():
    L = difference(6).toarray()
    blind_to_constants = np.random.default_rng(0).standard_normal((9, 5)) @ L
    with pytest.raises(ValueError, match="share a null vector"):
        TikhonovFamily(blind_to_constants, np.ones(9), L)
    A = blind_to_constants + 1e-7
    assert_allclose(TikhonovFamily(A, A @ np.ones(6), L).solution(1), 1, rtol=1e-4)


def measured(name, n, truth, level, seed, smoothing=0):
    """A, x† and data with this share of noise, smoothed over so many points."""
    p = linear_problem(name, n)
    x = truth(np.linspace(0, 1, n)) if truth else p.x_true
    e = np.random.default_rng(seed).standard_normal(n)
    e = gaussian_filter1d(e, smoothing) if smoothing else e
    return p.A, x, p.A @ x + level * norm(p.A @ x) * e / norm(e)


def wave(t):
    return np.sin(20 * t)


@pytest.mark.parametrize(
    ("case", "order", "error"),
    [
        pytest.param(("integral", 20, wave, 1e-3, 1, 2), 0, 0.15, id="the data lie in late terms"),
        pytest.param(("integral", 100, wave, 1e-5, 0), 0, 0.1, id="x looks like correlated noise"),
        pytest.param(
            ("gravity", 100, lambda t: 1 + wave(1.25 * t) / 5, 1e-5, 0), 1, 0.04, id="gap"
        ),
        pytest.param(("gravity", 100, None, 0.01, 3, 4), 0, 0.2, id="a smooth error stands out"),
        pytest.param(("shaw", 20, lambda t: abs(t - 0.4) < 0.2, 0.03, 0), 1, 0.6, id="calm noise"),
    ],
)
def test_auto_is_not_misled(case, order, error):
    A, x, b = measured(*case)
    result = tikhonov(A, b, "auto", L=difference(len(x)) if order else None)
    assert result.success and norm(result.x - x) < error * norm(1.0 * x)


def test_two_spare_rows_are_enough_to_see_a_floor_far_below_the_signal():
    A, b = diagonal_system(np.geomspace(1, 0.1, 5), [0.3] * 5, 7, 0.01)
    with pytest.warns(UserWarning, match="may be smaller"):  # Two readings prove little.
        assert estimate_noise(A, b) == pytest.approx(0.01 * 7**0.5, rel=0.1)


@pytest.mark.parametrize("greatest_distance", [130, 150, 180])
def test_the_noise_estimate_does_not_hang_on_the_last_bits_of_a(greatest_distance):
    # This model misfits a little in every direction, even where σᵢ is almost rounding error.
    q, intensity, sigma = apoferritin()
    r = np.arange(2.5, greatest_distance, 2.5)
    A = np.column_stack([10 * np.pi * np.sinc(np.outer(q, r) / np.pi), np.ones(len(q))])
    roundings = 1 + 1e-15 * np.random.default_rng(0).standard_normal((10, *A.shape))
    estimates = [estimate_noise(rounded, intensity, weights=1 / sigma) for rounded in A * roundings]
    assert np.ptp(estimates) < 1e-3 * estimates[0]


def test_a_clear_signal_is_no_noise_however_small_its_sigma():
    A, b = diagonal_system(np.geomspace(1, 1e-13, 5), [1] * 5, 100, 0.01)
    assert estimate_noise(A, b) == pytest.approx(0.1, rel=0.05)
