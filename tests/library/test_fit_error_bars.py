"""A fit's standard errors are right, or it fails and says why."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from lecturelib import Stop
from lecturelib._driver import Driving
from lecturelib.nonlinear import fit_model, gauss_newton, levenberg_marquardt
from lecturelib.nonlinear.convergence import fitting_problem
from lecturelib.nonlinear.marquardt import minimize

T = np.linspace(0, 10, 50)
NOISE = np.random.default_rng(0).standard_normal(50)
Y = 10 * np.exp(-T / 2) + 0.1 * NOISE
methods = pytest.mark.parametrize("method", [levenberg_marquardt, gauss_newton])


def decay(x):
    return x[0] * np.exp(-T / x[1]) - Y


def slopes(x):
    return np.exp(-T / x[1])[:, None] * np.c_[np.ones(50), x[0] * T / x[1] ** 2]


@methods
@pytest.mark.parametrize("factor", [0.1, 0.5, 0.9, 2, 10])
@pytest.mark.parametrize("bounds", [None, (0, [9.5, 9])])
def test_a_column_with_a_wrong_factor_is_named(method, factor, bounds):
    start = method(decay, [8, 1.5], bounds=bounds).x
    result = method(decay, start, lambda x: slopes(x) * [1, factor], bounds=bounds)
    assert result.stop is Stop.STALLED
    assert "column for x at index 1 " in result.message


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_jacobian_that_is_right_to_one_percent_passes(kind, precision):
    def jac(x):
        return kind(slopes(x) * [0.99, 1.01])

    assert levenberg_marquardt(lambda x: decay(x).astype(precision), [8, 1.5], jac).success


def test_a_kink_at_a_datum_is_no_wrong_factor():
    y = 2 * abs(T - T[20]) + 0.01 * NOISE
    y[20] = -0.5  # This datum holds the corner where it is.

    def jac(x):
        return np.c_[abs(T - x[1]), -x[0] * np.sign(T - x[1])]

    result = levenberg_marquardt(lambda x: x[0] * abs(T - x[1]) - y, [1, 4], jac)
    assert result.success
    assert result.x[1] == pytest.approx(T[20])


@pytest.mark.parametrize(("noise", "success"), [(1e-6, True), (0.03, False)])
def test_noise_in_the_model_that_could_move_x_is_a_failure(noise, success):
    def noisy(x):
        rng = np.random.default_rng(x.view(np.uint64))
        return decay(x) + noise * rng.standard_normal() * np.exp(-T / 2)

    result = levenberg_marquardt(noisy, [8, 1.5])
    assert result.success == success
    assert success or "Tighten the model's tolerance" in result.message


@methods
def test_an_unknown_on_a_bound_has_the_standard_error_of_a_free_one(method):
    bounds = (0, [9.5, 9])
    result = method(decay, [8, 1.5], bounds=bounds)
    fit = fit_model(lambda t, a, b: a * np.exp(-t / b), T, Y, [8, 1.5], bounds=bounds)
    J = slopes(result.x)
    assert result.x[0] == 9.5
    assert_allclose(result.x, fit.x, rtol=1e-6)
    assert_allclose(result.covariance, result.residual_norm**2 / 48 * np.linalg.inv(J.T @ J), 1e-5)


@methods
def test_an_unknown_that_only_its_bound_determines_is_held(method):
    result = method(lambda x: x[0] * T + x[1] * T - Y, [1, 1], bounds=([0.5, 0.5], 9))
    assert_allclose(result.x, 0.5)
    assert not result.standard_errors.any()


@methods
def test_one_sigma_acts_as_a_vector_of_them(method):
    one, many = (method(decay, [8, 1.5], sigma=sigma) for sigma in (0.1, np.full(50, 0.1)))
    assert one.residual_norm == pytest.approx(many.residual_norm)
    assert_allclose(one.covariance, many.covariance)


def test_the_jacobian_at_the_answer_costs_no_more_calls():
    problem = fitting_problem(decay, None, None, None)
    result = minimize(problem, problem.start([8, 1.5]), 1e-8, Driving(100))
    assert_allclose(problem.jacobian(result.x), slopes(result.x), rtol=1e-5, atol=1e-6)
    assert problem.nfev == result.nfev
