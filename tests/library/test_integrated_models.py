"""Models that call solve_ivp, against the same models in closed form."""

import functools
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from lecturelib import Stop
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
    "options", [{}, {"method": "LSODA"}, {"rtol": 1e-2}, {"size": 1e-12}, {"atol": [1e-5, 1e-6]}]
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
    assert result.nfev == len(calls)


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


def loosely(t, stiffness, friction):
    return integrated()(t, stiffness, friction)


@pytest.mark.parametrize("model", [swing, loosely])
def test_a_fit_can_be_pickled(model):
    fit = fit_model(model, T, swing(T, 2, 0.3) + 1e-4 * NOISE, [2.1, 0.3])
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(T), fit.predict(T))


def test_a_cache_does_not_bring_the_loose_values_back():
    y = swing(T, 2, 0.3) + 1e-4 * NOISE
    cached = functools.cache(functools.partial(loosely, T))
    fit = fit_model(lambda t, stiffness, friction: cached(stiffness, friction), T, y, [2.1, 0.3])
    exact = fit_model(swing, T, y, [2.1, 0.3])
    assert np.all(np.abs(fit.x - exact.x) < 0.05 * exact.standard_errors)


def test_groups_and_fixed_parameters_survive_the_second_fit():
    y = np.append(swing(T, 2, 0.3), swing(T, 3, 0.3)) + 1e-4 * np.append(NOISE, NOISE[::-1])
    options = {
        "groups": np.repeat(["a", "b"], 20),
        "separate": ["stiffness"],
        "fixed": ["friction"],
    }
    fit, exact = (fit_model(f, np.tile(T, 2), y, [2.5, 0.3], **options) for f in (loosely, swing))
    assert AGAIN in fit.message and "bound" not in fit.message
    assert np.all(np.abs(fit.x - exact.x) <= 0.05 * exact.standard_errors)


def test_a_callback_ends_the_fit_for_good():
    def stop(step):
        raise StopIteration

    fit = fit_model(loosely, T, swing(T, 2, 0.3) + 1e-4 * NOISE, [2.0001, 0.3], callback=stop)
    assert fit.stop is Stop.CALLBACK and AGAIN not in fit.message


def test_an_equation_that_chatters_is_not_integrated_for_ever():
    def thermostat(t, power):
        def slope(_, u):
            return power * (u < 20) - 0.3 * (u - 10)

        return solve_ivp(slope, (0, 6), [10.0], t_eval=t).y[0]

    fit = fit_model(thermostat, T, thermostat(T, 5) + 0.2 * NOISE, [4.8], max_iter=3)
    assert AGAIN not in fit.message and sys.getprofile() is None
