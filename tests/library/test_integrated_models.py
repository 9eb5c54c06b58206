"""Models that call solve_ivp, against the same models in closed form."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from lecturelib.nonlinear import fit_model, gauss_newton, levenberg_marquardt

T = np.linspace(0, 6, 20)
NOISE = np.random.default_rng(0).standard_normal(20)
AGAIN = "made again with tighter tolerances"


def swing(t, stiffness, friction):
    frequency = np.sqrt(stiffness - friction**2 / 4)
    wave = np.cos(frequency * t) + friction / (2 * frequency) * np.sin(frequency * t)
    return np.exp(-friction * t / 2) * wave


def integrated(size=1.0, **options):
    def model(t, stiffness, friction):
        def slopes(_, u):
            return u[1], -stiffness * u[0] - friction * u[1]

        return solve_ivp(slopes, (0, 6), [size, 0], t_eval=t, **options).y[0] / size

    return model


@pytest.mark.parametrize(
    "options", [{}, {"method": "LSODA"}, {"rtol": 1e-2}, {"size": 1e-5, "atol": [1e-6, 1e-6]}]
)
def test_precise_data_get_the_fit_of_the_exact_solution(options):
    y = swing(T, 2, 0.3) + 1e-4 * NOISE
    exact = fit_model(swing, T, y, [2.1, 0.3])
    fit = fit_model(integrated(**options), T, y, {"stiffness": 2.1, "friction": 0.3})
    assert fit.success and AGAIN in fit.message
    assert np.all(np.abs(fit.x - exact.x) < 0.05 * exact.standard_errors)
    assert_allclose(fit.standard_errors, exact.standard_errors, rtol=0.02)
    assert_allclose(fit.predict(T), exact.predict(T), atol=1e-5)
    assert sys.getprofile() is None


@pytest.mark.parametrize("solve", [levenberg_marquardt, gauss_newton])
def test_so_do_the_solvers_of_a_residual_and_they_count_every_call(solve):
    y = swing(T, 2, 0.3) + 1e-4 * NOISE
    calls = []

    def residual(x):
        calls.append(x)
        return integrated()(T, *x) - y

    exact = fit_model(swing, T, y, [2.1, 0.3])
    result = solve(residual, [2.1, 0.3])
    assert result.success and np.all(np.abs(result.x - exact.x) < 0.05 * exact.standard_errors)
    assert len(calls) - 4 <= result.nfev <= len(calls)  # The test itself takes up to four.


def test_a_tolerance_that_is_good_enough_is_left_alone():
    options = {"rtol": 1e-6}
    fit = fit_model(integrated(**options), T, swing(T, 2, 0.3) + 0.01 * NOISE, [2.1, 0.3])
    assert fit.success and AGAIN not in fit.message and options == {"rtol": 1e-6}


def test_exact_data_from_the_same_model_give_its_parameters_back():
    model = integrated()
    assert_allclose(fit_model(model, T, model(T, 2, 0.3), [2.01, 0.3]).x, [2, 0.3], rtol=1e-7)


def test_a_profiler_stays_in_place():
    def profiler(*_):
        pass

    sys.setprofile(profiler)
    try:
        fit = fit_model(swing, T, swing(T, 2, 0.3) + 0.01 * NOISE, [2.1, 0.3])
        assert fit.success and sys.getprofile() is profiler
    finally:
        sys.setprofile(None)
