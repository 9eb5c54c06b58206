"""Each error bar is held to its coverage, also where it has to fail."""

import numpy as np
import pytest
from hypothesis import given
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy import sparse
from support import rngs

from lecturelib.illposed import h1_metric, invert
from lecturelib.linear import solve_qr
from lecturelib.problems import fredholm, linear_problem
from lecturelib.regularization import difference, resolution, tikhonov

P, NU, LAM, DRAWS = linear_problem("blur"), 0.02, 0.01, 2000
KNOWN = resolution(P.A, LAM, 8 * NU)
INVERSE = inv(P.A.T @ P.A + LAM * np.eye(64)) @ P.A.T


def estimates(truths, smoothed=False):
    e = NU * np.random.default_rng(0).standard_normal((DRAWS, 68))
    e = sum(e[:, k : k + 64] for k in range(5)) / 5**0.5 if smoothed else e[:, :64]
    return (truths @ P.A.T + e) @ INVERSE.T


def coverage(errors, bars):
    return np.mean(abs(errors) < 1.96 * bars, axis=0)


@given(rng=rngs)
def test_the_matrices_are_their_formulas(rng):
    A, L, w = rng.standard_normal((5, 6)), rng.standard_normal((7, 6)), np.array([0, 1, 2, 3, 1])
    C = inv(A.T * w**2 @ A + 0.3 * L.T @ L)
    inverse = C @ A.T * w
    for penalty in ({"L": L}, {"metric": L.T @ L}, {"metric": sparse.csr_array(L.T @ L)}):
        known = resolution(A, 0.3, 6, weights=w, **penalty)  # four data, so ν = 3
        assert_allclose(known.kernels, inverse * w @ A, atol=1e-9)
        assert_allclose(known.noise_covariance, 9 * inverse @ inverse.T, atol=1e-8)
        assert_allclose(known.posterior_covariance, 9 * C, atol=1e-8)


def test_without_a_penalty_they_are_the_standard_errors():
    A, b = np.vander(np.arange(9.0), 3), np.cos(np.arange(9))
    fit = solve_qr(A, b)
    known = resolution(A, 0, fit.residual_norm * (9 / 6) ** 0.5)
    assert known.parameters == pytest.approx(3)
    assert_allclose([known.noise_errors, known.posterior_errors], [fit.standard_errors] * 2)


def test_the_noise_band_covers_the_blurred_truth_and_not_the_truth():
    x = estimates(P.x_true)
    assert_allclose(coverage(x - KNOWN.kernels @ P.x_true, KNOWN.noise_errors), 0.95, atol=0.02)
    assert coverage(x - P.x_true, KNOWN.noise_errors).min() < 0.01


def test_the_noise_band_fails_for_correlated_errors():
    a = np.full(64, 1 / 64)  # The variance of the mean is five times what independence gives.
    average = KNOWN.average(a)
    errors = estimates(P.x_true, smoothed=True) @ a - average.kernel @ P.x_true
    assert coverage(errors, average.noise_error) == pytest.approx(0.62, abs=0.05)


@pytest.mark.parametrize(("times_the_prior", "covered"), [(1, 0.95), (3, 0.49)])
def test_the_posterior_band_is_as_true_as_the_prior(times_the_prior, covered):
    truths = times_the_prior * NU / LAM**0.5 * np.random.default_rng(1).standard_normal((DRAWS, 64))
    errors = estimates(truths) - truths
    assert coverage(errors, KNOWN.posterior_errors).mean() == pytest.approx(covered, abs=0.02)


def test_an_average_is_covered_and_better_known_than_its_terms():
    a = np.where(abs(P.s - 0.5) < 0.125, 1 / 16, 0)
    average = KNOWN.average(a)
    truths = NU / LAM**0.5 * np.random.default_rng(1).standard_normal((DRAWS, 64))
    means = estimates(truths) @ a
    assert coverage(means - truths @ a, average.posterior_error) == pytest.approx(0.95, abs=0.02)
    scatter = means - truths @ average.kernel
    assert coverage(scatter, average.noise_error) == pytest.approx(0.95, abs=0.02)
    assert average.posterior_error < KNOWN.posterior_errors[32] / 8


def test_the_noise_band_survives_choosing_lambda_and_delta_from_the_data():
    rng, shares = np.random.default_rng(2), []
    for _ in range(60):
        result = tikhonov(P.A, P.b + NU * rng.standard_normal(64), "auto")
        known = resolution(P.A, result.lam, result.delta)
        shares.append(coverage(result.x - known.kernels @ P.x_true, known.noise_errors))
    assert 0.9 < np.mean(shares) < 0.99


def test_linearized_at_the_stop_it_predicts_the_scatter_of_invert_but_not_the_bias():
    p, rng = fredholm("P2"), np.random.default_rng(3)
    M = h1_metric(p.s)
    runs = [
        invert(p.F, p.y + 0.001 * rng.standard_normal(64), p.starts[1], p.jac, metric=M)
        for _ in range(60)
    ]
    x = np.array([run.x for run in runs])
    bars = np.array([resolution(p.jac(r.x), r.lam, r.delta, metric=M).noise_errors for r in runs])
    assert 0.7 < coverage(x - x.mean(axis=0), bars).mean() < 0.99
    assert coverage(x - p.x_true, bars).min() < 0.1


def test_an_infinite_lambda_leaves_the_null_space():
    assert resolution(P.A, np.inf, 1, L=difference(64, 2)).parameters == pytest.approx(2, abs=1e-6)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="only one"):
        resolution(np.eye(2), 1, 1, L=np.eye(2), metric=np.eye(2))
    with pytest.raises(ValueError, match="Raise lam"):
        resolution([[1, 1]], 0, 1)
    with pytest.raises(ValueError, match="a has 3 entries"):
        KNOWN.average([1, 2, 3])
