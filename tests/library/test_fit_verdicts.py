"""A fit succeeds at a minimum and nowhere else, whatever its origins, its noise and its start."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy import exp
from numpy.testing import assert_allclose
from scipy import integrate, optimize
from scipy.sparse.linalg import aslinearoperator
from support import jitter, rngs

from lecturelib import Stop
from lecturelib.nonlinear import gauss_newton, jacobian, newton
from lecturelib.nonlinear import levenberg_marquardt as lm

T = np.linspace(0.5, 10, 20)
NOISE = np.random.default_rng(3).standard_normal(20)
TRUST_REGIONS = {
    "bent": lm,
    "textbook": partial(lm, bend=False),
    "classical": partial(lm, update="classical"),
}
trust_regions = pytest.mark.parametrize("solve", TRUST_REGIONS.values(), ids=TRUST_REGIONS)
fitters = pytest.mark.parametrize("solve", [lm, gauss_newton], ids=["lm", "gn"])
jacobians = pytest.mark.parametrize("jac", ["complex", None])


def scipys_fit(model, y, start):
    x, covariance = optimize.curve_fit(lambda t, *x: model(x, t), T, y, start, ftol=1e-14)
    return x, np.sqrt(np.diag(covariance))


CENTRED = {
    "peak": lambda x, t: x[0] * exp(-(((t - x[1]) / x[2]) ** 2)),
    "peak on a slope": lambda x, t: x[0] * exp(-(((t - x[1]) / x[2]) ** 2)) + 2 * (t - x[1]),
    "edge": lambda x, t: x[0] * np.tanh((t - x[1]) / x[2]),
    "wave": lambda x, t: x[0] * np.sin((t - x[1]) / x[2]),
}


@fitters
@jacobians
@pytest.mark.parametrize("origin", [2026, 1.7e9, -3e10])
@pytest.mark.parametrize("model", CENTRED.values(), ids=CENTRED)
def test_the_origin_of_an_unknown_does_not_matter(solve, jac, origin, model):
    y = model([2, 5, 1.3], T) + 0.05 * NOISE
    best, errors = scipys_fit(model, y, [2, 5, 1.3])
    result = solve(lambda x: model(x, T + origin) - y, [1.5, origin + 4.6, 1.2], jac)
    assert result.success
    assert np.all(np.abs(result.x - [0, origin, 0] - best) < 0.01 * errors)
    assert_allclose(result.standard_errors, errors, rtol=2e-3)


@given(rng=rngs)
def test_the_whole_path_ignores_units_and_origins(rng):
    units, origin = 10 ** rng.uniform(-8, 8, 3), 10 ** rng.uniform(-2, 4, 3)
    y, start = CENTRED["peak"]([2, 5, 1.3], T) + 0.05 * NOISE, np.array([0.01, 4, 2])

    def path(residual, x0):
        return lm(residual, x0, "complex", max_iter=4, keep_iterates=True).iterates

    plain = path(lambda x: CENTRED["peak"](x, T) - y, start)
    moved = path(lambda z: CENTRED["peak"](z * units - origin, T) - y, (start + origin) / units)
    assert_allclose(moved * units - origin, plain, rtol=1e-5)


def swing(x, t=T):
    frequency = np.sqrt(x[0] - x[1] ** 2 / 4)
    wave = np.cos(frequency * t) + x[1] / 2 / frequency * np.sin(frequency * t)
    return exp(-x[1] * t / 2) * wave


def integrated_swing(method, x):
    def slope(_, z):
        return z[1], -x[0] * z[0] - x[1] * z[1]

    return integrate.solve_ivp(slope, (0, 10), [1, 0], method, T).y[0]


def jittery_swing(size, x):
    return swing(x) + size * jitter(x)


NOISY = {
    "LSODA": partial(integrated_swing, "LSODA"),
    "RK45": partial(integrated_swing, "RK45"),
    "three decimals": lambda x: swing(x).round(3),
    "a table": lambda x: swing(x.round(4)),
    "Monte Carlo": partial(jittery_swing, 1e-4),
    "a tight tolerance": partial(jittery_swing, 1e-9),
}


@fitters
@pytest.mark.parametrize("model", NOISY.values(), ids=NOISY)
def test_a_noisy_model_has_the_error_bars_of_the_exact_one(solve, model):
    y = swing([2, 0.3]) + 0.03 * NOISE
    best, errors = scipys_fit(swing, y, [2, 0.3])
    starts = [2.2, 0.2], [1.8, 0.4], [2.1, 0.35], [1.9, 0.25]
    runs = [solve(lambda x: model(x) - y, start) for start in starts]
    successes = [run for run in runs if run.success]
    assert len(successes) >= 3
    for run in successes:
        assert np.all(np.abs(run.x - best) < errors)
        assert_allclose(run.standard_errors, errors, rtol=0.3)


def test_noise_is_found_when_the_jacobian_is_given():
    y = swing([2, 0.3]) + 0.03 * NOISE
    best, errors = scipys_fit(swing, y, [2, 0.3])
    result = lm(lambda x: jittery_swing(1e-4, x) - y, [2.2, 0.2], partial(jacobian, swing))
    assert result.success and np.all(np.abs(result.x - best) < 0.05 * errors)


def test_a_model_that_is_all_noise_is_no_success():
    assert not lm(lambda x: jittery_swing(1, x) - swing([2, 0.3]), [2.2, 0.2]).success


@trust_regions
@jacobians
@pytest.mark.parametrize("amplitude", [1e-9, 1e-3, 1e3])
@pytest.mark.parametrize(
    ("model", "truth", "others"),
    [
        (lambda x, t: x[0] * exp(-x[1] * t) + x[2], [3, 0.8, 0.5], [0.3, 1]),
        (lambda x, t: x[0] * (1 - exp(-x[1] * t)), [200, 0.5], [1]),
        (CENTRED["peak"], [2, 5, 1.3], [4, 2]),
    ],
)
def test_the_starting_amplitude_hardly_matters(solve, jac, amplitude, model, truth, others):
    y = model(truth, T) + 0.01 * truth[0] * NOISE
    result = solve(lambda x: model(x, T) - y, [amplitude, *others], jac)
    assert result.success
    assert_allclose(np.abs(result.x), scipys_fit(model, y, truth)[0], rtol=1e-5)


def bard(x):
    """From Moré, Garbow and Hillstrom (1981)."""
    u = np.arange(1, 16)
    y = np.array([14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439]) / 100
    return x[0] + u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2]) - y


CONVEX = T + 0.01 * T**2 + 0.05 * NOISE
# In each, ‖r‖ falls for ever as some unknown grows.
NO_MINIMUM = {
    "saturation of convex data": (lambda x: x[0] * T / (x[1] ** 2 + T) - CONVEX, [10, 2]),
    "saturation of an exact line": (lambda x: x[0] * T / (x[1] + T) - 2 * T, [10, 2]),
    "decay of concave data": (lambda x: x[0] * exp(-T / x[1] ** 2) + x[2] + CONVEX, [10, 2, -9]),
    "a vanishing term": (lambda x: np.array([exp(-x[0]), x[1] - 1, x[1] - 2]), [0, 0]),
    "a reciprocal": (lambda x: 1 / x**2 + 1, [1]),
}


@jacobians
@pytest.mark.parametrize("solve", [lm, gauss_newton, newton])
@pytest.mark.parametrize("name", NO_MINIMUM)
def test_running_off_to_infinity_is_no_success(solve, jac, name):
    result = solve(*NO_MINIMUM[name], jac, max_iter=300 if solve is lm else 40)
    assert not result.success and result.covariance is None
    assert "infinity" in result.message or "does not respond" in result.message


@trust_regions
@jacobians
@pytest.mark.parametrize("start", [1, 10, 100])
def test_bards_problem_is_solved_or_refused(solve, jac, start):
    result = solve(bard, [start] * 3, jac)
    # From far away, the path decides between the minimum and a valley that leads to infinity.
    if start == 1 or result.residual_norm**2 == pytest.approx(8.21487e-3, rel=1e-5):
        assert result.success and result.residual_norm**2 == pytest.approx(8.21487e-3, rel=1e-5)
    else:
        assert result.stop is Stop.STALLED and "x at index 1, 2" in result.message
        assert "towards infinity" in result.message or "does not respond" in result.message


@fitters
@jacobians
def test_a_peak_started_far_out_in_its_tail_is_no_false_success(solve, jac):
    y = CENTRED["peak"]([2, 5, 1.3], T) + 0.05 * NOISE
    result = solve(lambda x: CENTRED["peak"](x, T) + x[3] - y, [1, 25, 1, 0], jac)
    # An exact Jacobian sees the tail and follows it away. Differences see nothing of it.
    cause = "towards infinity" if jac else "does not respond"
    assert result.stop is Stop.STALLED and cause in result.message


def test_a_saddle_between_equal_terms_is_no_false_success():
    y = exp(-0.2 * T) + 3 * exp(-2 * T) + 0.01 * NOISE
    result = lm(lambda x: x[0] * exp(-x[1] * T) + x[2] * exp(-x[3] * T) - y, [1] * 4, "complex")
    assert result.stop is Stop.STALLED and "could still fall" in result.message


@trust_regions
@jacobians
def test_a_minimum_at_which_a_column_vanishes_is_a_success(solve, jac):
    y = -0.1 * T + 0.05 * NOISE  # falling, while the model's slope cannot be negative
    result = solve(lambda x: x[0] + x[1] ** 2 * T - y, [1, 1], jac)
    assert result.success
    assert_allclose(result.x, [y.mean(), 0], atol=1e-5)


@jacobians
@pytest.mark.parametrize("start", [[1, 1, 1], [0, 1, 0], [100, 0.3, 2]])
def test_a_redundant_unknown_is_not_taken_for_a_runaway(jac, start):
    y = 3000 * exp(-0.5 * T) + 9 * NOISE
    result = lm(lambda x: x[0] * exp(-x[1] * (T - x[2])) - y, start, jac)
    assert result.success and result.rank == 2


@fitters
@pytest.mark.parametrize("error", [0.01, 0.3])
def test_a_wrong_jacobian_is_not_taken_for_noise(solve, error):
    y = swing([2, 0.3]) + 0.1 * NOISE
    best, errors = scipys_fit(swing, y, [2, 0.3])

    def wrong(x):
        return jacobian(swing, x) + error * np.cos(3 * T)[:, None]

    result = solve(lambda x: swing(x) - y, best, wrong)
    assert result.success and np.all(np.abs(result.x - best) < 0.01 * errors)


def test_bending_saves_steps_in_a_curved_valley():
    def valley(x):
        return np.array([1000 * (x[1] - x[0] ** 2), 1 - x[0]])

    bent, textbook = (lm(valley, [-1.2, 1.44], bend=bend) for bend in (True, False))
    assert_allclose([bent.x, textbook.x], 1)
    assert bent.njev < textbook.njev / 3


def test_bending_saves_steps_when_gauss_newton_overshoots():
    """Gauss-Newton's error is multiplied by −0.7 at each step, as lesson 09 shows."""

    def residual(x):
        return np.array([x[0] + 1, -0.7 * x[0] ** 2 + x[0] - 1])

    bent, textbook = (lm(residual, [0.3], "complex", bend=bend) for bend in (True, False))
    assert_allclose([bent.x, textbook.x], 0, atol=1e-9)
    assert bent.njev < textbook.njev / 2


@fitters
@jacobians
@pytest.mark.parametrize("noise", [0, 1])
def test_an_unknown_whose_best_value_is_zero_is_at_rest(solve, jac, noise):
    t, y = T - T.mean(), T - T.mean() + noise * (NOISE - NOISE.mean())
    first = solve(lambda x: x[0] + x[1] * t - y, [0, 0], jac)
    again = solve(lambda x: x[0] + x[1] * t - y, first.x, jac)
    assert first.success and again.success
    assert_allclose(again.x, np.polyfit(t, y, 1)[::-1], atol=1e-9)


@fitters
@pytest.mark.parametrize("origin", [0, 50])
def test_a_start_midway_between_two_peaks_is_no_false_success(solve, origin):
    t = T - T.mean()
    y = exp(-((t - 1.5) ** 2)) + exp(-((t + 1.5) ** 2))
    result = solve(lambda x: x[0] * exp(-((t + origin - x[1]) ** 2)) - y, [1, origin], "complex")
    assert result.stop is Stop.STALLED and "saddle" in result.message


@pytest.mark.parametrize("start", [[10, 2], [9, 2], [11, 2], [10, 1.5], [10, 2.5], [8, 1.7]])
def test_a_small_operator_is_judged_like_its_matrix(start):
    residual, _ = NO_MINIMUM["saturation of an exact line"]
    result = lm(residual, start, lambda x: aslinearoperator(jacobian(residual, x, "complex")))
    assert not result.success


@pytest.mark.parametrize("size", [1e9, 1e12])
def test_a_start_of_one_finds_a_peak_of_any_height(size):
    y = size * (CENTRED["peak"]([5, 3, 0.8], T) + 1 + 0.1 * NOISE)
    result = lm(lambda x: CENTRED["peak"](x, T) + x[3] - y, [1, 2.7, 0.6, 0])
    assert result.success and result.x[1] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_a_rounded_model_keeps_its_error_bars(seed):
    def model(x, t):
        return x[0] * exp(-x[1] * t) + x[2]

    y = model([3, 0.7, 0.5], T) + 0.05 * np.random.default_rng(seed).standard_normal(20)
    result = lm(lambda x: model(x, T).round(4) - y, [1, 1, 1])
    assert_allclose(result.standard_errors, scipys_fit(model, y, [3, 0.7, 0.5])[1], rtol=0.1)
