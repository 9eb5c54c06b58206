"""Fits with bounds, with a rough or an expensive model, and with many unknowns."""

import numpy as np
import pytest
from bounded_fits import FAMILIES, POSITIVE, bounded_fit
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.integrate import solve_ivp

from lecturelib import Stop
from lecturelib.nonlinear import check_jacobian, gauss_newton
from lecturelib.nonlinear import levenberg_marquardt as lm


@pytest.mark.parametrize("family", FAMILIES)
def test_bounded_fits_from_all_ones_mostly_reach_the_best_minimum(family):
    reached = 0
    for seed in range(12):
        residual, n, least = bounded_fit(family, seed)
        result = lm(residual, np.ones(n), bounds=POSITIVE, max_iter=200)
        reached += result.success and result.residual_norm <= 1.0001 * least
    assert reached >= 10


@pytest.mark.parametrize("family", FAMILIES)
def test_a_bounded_fit_that_misses_the_best_minimum_says_so(family):
    for seed in range(30, 34):
        residual, n, least = bounded_fit(family, seed)
        result = lm(residual, np.ones(n), bounds=POSITIVE, max_iter=200)
        assert result.success == (result.residual_norm <= 1.0001 * least)


@pytest.mark.parametrize("lower", [-0.5, -0.9])
def test_a_curved_valley_may_end_on_a_bound(lower):
    result = lm(lambda x: [x[0] + 2, 50 * (x[1] + x[0] ** 2)], [0, 0], bounds=(lower, 1))
    assert result.success and result.nit < 30
    assert_allclose(result.x, [lower, -(lower**2)])


def test_a_bound_that_holds_nothing_does_not_hide_a_way_down():
    result = lm(lambda x: [x[0] ** 2 - 1, x[1] - 2], [0, 1], bounds=POSITIVE)
    assert result.stop is Stop.STALLED and "could still fall along x at index 0" in result.message


@pytest.mark.parametrize("method", [lm, gauss_newton])
@pytest.mark.parametrize("seed", range(4))
def test_a_table_that_is_interpolated_linearly_can_be_fitted(method, seed):
    rng, grid, t = np.random.default_rng(seed), np.linspace(-6, 6, 25), np.linspace(-3, 3, 13)

    def model(x):
        return x[0] * np.interp(t - x[1], grid, 1 / np.cosh(grid))

    y = model([2, 0.5]) + 0.05 * rng.standard_normal(len(t))
    result = method(lambda x: model(x) - y, [1, 0.2])
    best = optimize.minimize(
        lambda x: np.sum((model(x) - y) ** 2), result.x, method="Nelder-Mead", tol=1e-10
    )
    assert result.success and np.all(abs(result.x - best.x) < 0.1 * result.standard_errors)


@pytest.mark.parametrize("seed", range(4))
def test_sensitivities_need_not_be_the_derivatives_of_the_solvers_errors(seed):
    t = np.linspace(0.5, 10, 20)

    def logistic(x):
        rate, capacity = x

        def slopes(_, state):
            u, by_x = state[0], state[1:]
            forcing = np.array([u * (1 - u / capacity), rate * (u / capacity) ** 2])
            return [rate * forcing[0], *(rate * (1 - 2 * u / capacity) * by_x + forcing)]

        return solve_ivp(slopes, (0, 10), [1, 0, 0], t_eval=t).y

    def exact(x):
        return x[1] / (1 + (x[1] - 1) * np.exp(-x[0] * t))

    y = exact([1.2, 80]) + np.random.default_rng(seed).standard_normal(20)
    result = lm(lambda x: logistic(x)[0] - y, [1, 50], lambda x: logistic(x)[1:].T)
    best = optimize.least_squares(lambda x: exact(x) - y, [1.2, 80]).x
    assert result.success and np.all(abs(result.x - best) < 0.5 * result.standard_errors)


def decays(count):
    """Independent decays, fitted all at once with a sparse Jacobian."""
    rng, t = np.random.default_rng(0), np.linspace(0, 4, 12)
    y = 3 * np.exp(-rng.uniform(0.5, 1, (count, 1)) * t) + 0.03 * rng.standard_normal((count, 12))

    def residual(x):
        return (x[:count, None] * np.exp(-x[count:, None] * t) - y).ravel()

    def jac(x):
        curves = np.exp(-x[count:, None] * t)
        spread = sparse.kron(sparse.eye_array(count), np.ones((12, 1)))
        by_rate = -x[:count, None] * t * curves
        return sparse.hstack([sparse.diags_array(d.ravel()) @ spread for d in (curves, by_rate)])

    return residual, np.ones(2 * count), jac


@pytest.mark.parametrize("count", [300, 600])
def test_a_large_sparse_fit_has_the_standard_errors_of_its_parts(count):
    residual, x0, jac = decays(count)
    result = lm(residual, x0, jac, sigma=0.03)
    part = jac(result.x).tocsc()[:, [7, count + 7]].toarray()
    expected = 0.03 * np.sqrt(np.diag(np.linalg.inv(part.T @ part)))
    assert result.success
    assert_allclose(result.standard_errors[[7, count + 7]], expected, rtol=1e-3)


def test_an_unknown_without_effect_is_named_in_a_large_fit():
    residual, x0, jac = decays(300)
    x0[305] = 1e5
    result = lm(residual, x0, jac)
    assert not result.success and "index 305" in result.message


def test_differences_keep_the_digits_of_an_exact_jacobian():
    t, rates = np.linspace(0, 1, 200)[:, None], np.arange(1, 11)
    y = np.exp(np.cos(t * np.pi * rates) @ (1 / rates)) + 0.01 * np.sin(999 * t[:, 0])

    def residual(x):
        return np.exp(np.cos(t * np.pi * rates) @ x) - y

    result, exact = lm(residual, 1.3 / rates), lm(residual, 1.3 / rates, "complex")
    assert result.success and exact.success
    assert_allclose(result.x, exact.x, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("offset", "rate"), [(0, 1e-6), (1e5, 1), (1e3, 30)])
def test_an_exact_jacobian_passes_the_check_and_a_wrong_one_does_not(offset, rate):
    t = np.linspace(0, 5, 30)

    def residual(x):
        return offset + x[0] * np.exp(-x[1] * t)

    def jac(x):
        return np.exp(-x[1] * t)[:, None] * np.c_[np.ones(30), -x[0] * t]

    assert check_jacobian(residual, jac, [2, rate])
    assert not check_jacobian(residual, lambda x: jac(x) * [1, 1.01], [2, rate])
