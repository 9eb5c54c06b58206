"""What a regularizer does when it is given only the data, or only their errors."""

from functools import partial

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import fitting, illposed, krylov, linear, nonlinear
from lecturelib.krylov import cgls, hybrid_lsqr, lsqr, mlsqr, sample_posterior
from lecturelib.problems import add_noise, linear_problem
from lecturelib.regularization import posterior, tikhonov, total_variation, tsvd

P = linear_problem("gravity", 48)


@pytest.mark.parametrize(("m", "n"), [(5, 3), (8, 6), (12, 8), (30, 20), (200, 4)])
def test_a_regression_in_awkward_units_is_as_good_as_least_squares(m, n):
    ratios = []
    for rng in map(np.random.default_rng, range(15)):
        units = 10 ** rng.uniform(-2, 3, n)
        A, x = rng.normal(rng.normal(0, 2, n), 1, (m, n)), rng.normal(size=n)
        b = rng.normal(A @ x, 0.05)
        found = tikhonov(A * units, b).x * units
        ratios.append(norm(found - x) / norm(linalg.lstsq(A, b)[0] - x))
    assert np.median(ratios) < 1.2 and np.mean(np.array(ratios) > 3) < 0.3


@pytest.mark.parametrize("solve", [tikhonov, posterior, sample_posterior])
def test_two_fields_in_different_units(solve):
    A = np.block([[P.A, P.A / 3000], [0 * P.A, P.A / 1000]])
    b = add_noise(A @ np.append(P.x_true, 1000 * P.x_true[::-1]), 0.1)
    result = solve(A, b)
    assert result.success and "different units" in result.message
    assert max(P.error(result.x[:48]), P.error(result.x[48:][::-1] / 1000)) < 0.4


def test_signal_that_looks_like_correlated_noise_is_kept_and_covered():
    k = np.arange(80)
    A = linalg.toeplitz(0.6**k)
    for rng in map(np.random.default_rng, range(8)):
        x = 2 * np.cos(k / 15) + 0.6 * np.sin(rng.uniform(0.6, 1.2) * k)
        b = rng.normal(A @ x, 0.003)
        assert norm(tikhonov(A, b).x - x) < 0.1 * norm(x)
        belief = posterior(A, b)
        assert np.mean(abs(belief.x - x) < 2 * belief.standard_errors) > 0.8


@pytest.mark.parametrize("solve", [lsqr, cgls, partial(mlsqr, M=np.eye(48)), hybrid_lsqr])
def test_sigma_regularizes_whatever_the_length_of_this_noise(solve):
    draws = np.random.default_rng(1).normal(P.b, 0.02, (40, 48))
    results = [solve(P.A, b, sigma=0.02) for b in draws]
    assert np.mean([result.success and P.error(result.x) < 0.2 for result in results]) >= 0.9


def test_a_given_lam_is_used_by_the_hybrid_method_and_is_not_cut_short_by_sigma():
    b = add_noise(P.b, 0.1)
    exact = tikhonov(P.A, b, 30.0, sigma=0.02).x
    assert_allclose(hybrid_lsqr(P.A, b, 30.0, sigma=0.02, tol=1e-8).x, exact, atol=1e-6)
    assert_allclose(lsqr(P.A, b, lam=30.0, sigma=0.02).x, exact, atol=1e-5)


def nonlinear_form(method):
    return lambda A, b, **options: method(A.dot, b, np.zeros(48), lambda x: A, **options)


def fit_form(method):
    return lambda A, b, **options: method(lambda x: A[:, ::16] @ x - b, np.ones(3), **options)


def direct_form(method):
    return lambda A, b, **options: method(A[:, ::16], b, **options)


SOLVERS = [tikhonov, posterior, lsqr, cgls, hybrid_lsqr, partial(tsvd, k="discrepancy")]
SOLVERS += [partial(total_variation, shape=48, lam=1), partial(krylov.kaczmarz, max_iter=2)]
SOLVERS += [partial(sample_posterior, lam=1, count=1)]
SOLVERS += map(nonlinear_form, [illposed.invert, illposed.regularizing_tr])
SOLVERS += map(fit_form, [nonlinear.levenberg_marquardt, nonlinear.gauss_newton])
SOLVERS += map(direct_form, [linear.solve_qr, linear.solve_refined, linear.solve_sketched])
COVARIANCE = 1e-2 * linalg.toeplitz(0.8 ** np.arange(48)) * np.outer(1 + P.s, 1 + P.s)
ROOT = linalg.cholesky(COVARIANCE, lower=True)
B = P.b + ROOT @ np.random.default_rng(0).standard_normal(48)


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_covariance_matrix_whitens_the_problem(solve):
    by_hand = solve(linalg.solve(ROOT, P.A), linalg.solve(ROOT, B), sigma=1)
    assert norm(solve(P.A, B, sigma=COVARIANCE).x - by_hand.x) < 1e-3 * norm(by_hand.x)


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_a_covariance_matrix_goes_with_any_kind_of_matrix(form):
    assert_allclose(
        lsqr(form(P.A), B, sigma=COVARIANCE).x, lsqr(P.A, B, sigma=COVARIANCE).x, atol=1e-4
    )


def test_curve_fits_with_a_covariance_matrix_are_generalized_least_squares():
    basis = fitting.BSplines([0, 0.5, 1])
    A = basis.matrix(P.s)
    covariance = linalg.inv(A.T @ linalg.solve(COVARIANCE, A))
    x = covariance @ A.T @ linalg.solve(COVARIANCE, B)
    curve = fitting.fit(basis, P.s, B, sigma=COVARIANCE)
    model = nonlinear.fit_model(lambda t, *x: A @ x, P.s, B, np.ones(5), sigma=COVARIANCE)
    assert_allclose([curve.coefficients, model.x], [x, x], rtol=1e-5)
    assert_allclose([curve.covariance, model.covariance], [covariance] * 2, rtol=1e-4)


@pytest.mark.parametrize("wrong", [np.ones((48, 48)), np.triu(COVARIANCE), -COVARIANCE])
def test_a_matrix_that_is_no_covariance_is_refused(wrong):
    with pytest.raises(ValueError, match="symmetric and positive definite"):
        tikhonov(P.A, B, sigma=wrong)


def test_the_verdict_on_an_ordinary_run_costs_next_to_no_products():
    products = []
    A = LinearOperator(P.A.shape, lambda v: products.append(1) or P.A @ v, P.A.T.dot, dtype=float)
    result = lsqr(A, add_noise(P.b, 0.01), delta=0.01)
    assert result.success and len(products) < 1.5 * result.nit


@pytest.mark.parametrize("n", [40, 200])
def test_exact_data_of_a_peak_between_the_grid_points_do_not_contradict_a_bound(n):
    t, rates = np.linspace(0, 5, 100), np.geomspace(0.1, 30, n)
    A = np.exp(-np.outer(t, rates))
    b = np.exp(-1.234 * t) + 2 * np.exp(-7.7 * t)
    result = tikhonov(A, b, bounds=(0, np.inf))
    assert result.success and result.x[rates < 3].sum() == pytest.approx(1, rel=0.03)
