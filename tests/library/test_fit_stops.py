"""When a small nonlinear fit stops, and whether it is right to claim success."""

import numpy as np
import pytest
from numpy import exp
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from support import jitter

from lecturelib import Stop
from lecturelib.nonlinear import jacobian, solve_subproblem
from lecturelib.nonlinear import levenberg_marquardt as lm

T = np.linspace(0.5, 10, 20)
NOISE = np.random.default_rng(3).standard_normal(20)
Y = 3 * exp(-0.5 * T) + 0.05 * NOISE


def decay(x):
    return x[0] * exp(-x[1] * T) - Y


def decay_jacobian(x):
    return jacobian(decay, x, "complex")


def left_to_remove(x):
    """The length of the part of r that lies in the range of J, as a share of ‖r‖."""
    Q, _ = np.linalg.qr(decay_jacobian(x))
    return norm(Q.T @ decay(x)) / norm(decay(x))


def test_a_fit_goes_as_far_as_tol_asks_even_beyond_what_the_residual_norm_shows():
    tols = [1e-2, 1e-6, 1e-12]
    runs = [lm(decay, [1, 1], "complex", tol=tol) for tol in tols]
    assert all(run.success for run in runs)
    assert runs[0].nit < runs[1].nit < runs[2].nit
    assert all(left_to_remove(run.x) <= tol for run, tol in zip(runs, tols))


def test_a_tol_of_zero_stops_at_rounding_error():
    result = lm(decay, [1, 1], "complex", tol=0)
    assert result.success and left_to_remove(result.x) < 1e-13
    assert "own noise" not in result.message


def test_a_limit_that_costs_only_the_last_digits_is_no_failure():
    needed = lm(decay, [1, 1], "complex", tol=0).nit
    assert lm(decay, [1, 1], "complex", tol=0, max_iter=needed - 1).success
    assert lm(decay, [1, 1], "complex", tol=0, max_iter=2).stop is Stop.MAX_ITER


@pytest.mark.parametrize(("errors_away", "success"), [(1e-5, True), (0.1, False)])
def test_a_stalled_fit_succeeds_only_far_within_its_error_bars(errors_away, success):
    best = lm(decay, [1, 1], "complex")
    start = best.x + errors_away * best.standard_errors
    result = lm(decay, start, lambda x: -decay_jacobian(x))  # Every step goes uphill.
    assert result.success == success


@pytest.mark.parametrize("jac", [decay_jacobian, None])
def test_noise_in_the_model_is_measured_and_excused(jac):
    best = lm(decay, [1, 1], "complex")
    result = lm(lambda x: decay(x) + 1e-4 * jitter(x), [1, 1], jac)
    assert result.success and "own noise" in result.message
    assert np.all(np.abs(result.x - best.x) < 0.1 * best.standard_errors)


def test_slight_noise_is_no_excuse_for_a_wrong_jacobian():
    def far_from_zero(x):  # Rounding x gives r a noise of about 1e-9.
        return decay(x - 1e6)

    best = lm(decay, [1, 1], "complex")
    start = 1e6 + best.x + 0.1 * best.standard_errors
    assert not lm(far_from_zero, start, lambda x: -decay_jacobian(x - 1e6)).success


def test_a_model_that_is_only_noise_is_called_rough():
    result = lm(jitter, [1, 1])
    assert not result.success and "not a smooth function" in result.message


def test_a_residual_that_never_fell_is_no_exact_fit_however_large_the_rounding():
    result = lm(lambda x: [np.sin(x[0]) + 2, 0 * x[1]], [1e17, 1], "complex")
    assert not result.success and "does not respond" in result.message


def test_an_exact_fit_needs_no_unique_answer():
    result = lm(lambda x: [x[0] ** 2 - 2, 0 * x[1]], [1, 1], "complex")
    assert result.success and result.rank == 1


def test_an_exact_fit_at_infinity_is_no_success():
    assert not lm(lambda x: x[0] * T / (x[1] + T) - 2 * T, [10, 2], "complex").success
    assert not lm(lambda x: [1 / x[0], x[1] - 1], [1, 2], "complex", max_iter=150).success
    # This one reaches rounding when x is only about 1e8.
    assert not lm(lambda x: [1 / x[0] ** 2, x[1] - 1], [1, 2], "complex", max_iter=150).success


def test_an_unknown_that_would_still_move_far_is_not_at_rest():
    assert not lm(lambda x: [1 / x[0], 1], [1], "complex", max_iter=150).success


def test_a_maximum_between_two_near_minima_is_no_success():
    result = lm(lambda x: [x[0] ** 2 - 1, x[0]], [0], "complex")
    assert not result.success and "saddle" in result.message


def test_a_singular_minimum_is_a_success_and_a_plateau_is_not():
    falling = -0.1 * T + 0.05 * NOISE
    assert lm(lambda x: x[0] + x[1] ** 2 * T - falling, [1, 1], "complex").success
    assert not lm(lambda x: x[0] + 0 * x[1] * T - falling, [1, 1], "complex").success


def test_a_singular_minimum_is_seen_when_no_unknown_has_a_size_of_its_own():
    falling = -0.1 * T + 0.05 * NOISE
    centred = falling - falling.mean()
    assert lm(lambda x: x[0] + x[1] ** 2 * T - centred, [0, 1e-9], "complex").success


def test_a_singular_minimum_is_seen_along_a_curved_valley():
    assert lm(lambda x: [exp(x[0]) + x[1] - 2, x[1] ** 4 + 1], [1, 1], "complex").success


def test_differences_tell_a_redundant_unknown_from_a_correlated_one():
    redundant = lm(lambda x: x[0] * exp(-x[1] * (T - x[2])) - Y, [1, 1, 1])
    correlated = lm(lambda x: x[0] + x[1] * (T + 1e4) - Y, [1, 1])
    assert redundant.success and redundant.rank == 2
    assert correlated.success and correlated.rank == 2


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_a_small_jacobian_of_any_form_gives_error_bars(form):
    result = lm(decay, [1, 1], lambda x: form(decay_jacobian(x)))
    assert_allclose(result.standard_errors, lm(decay, [1, 1]).standard_errors, rtol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("form", "n"), [(sparse.csr_array, 1100), (aslinearoperator, 300)])
def test_a_large_jacobian_is_judged_without_a_factorization(form, n, sign):
    result = lm(lambda x: x - 2, np.ones(n), lambda x: form(sign * sparse.eye_array(n)))
    assert result.success == (sign == 1) and result.rank is None
    assert ("Converged" if result.success else "Check the Jacobian") in result.message


@pytest.mark.parametrize("units", [1e-90, 1e90])
def test_a_steep_or_gentle_slope_is_not_taken_for_none(units):
    assert_allclose(solve_subproblem(units * np.eye(2), [3 * units, 0], 1).p, [-1, 0])


@pytest.mark.parametrize("tol", [0.5, 0.9])
def test_a_loose_tolerance_is_named_as_the_cause(tol):
    t = np.linspace(0, 3, 20)
    y = 8 * np.exp(-0.7 * t) + 0.1 * np.cos(9 * t) + np.sin(3 * t)
    result = lm(lambda x: x[0] * np.exp(-x[1] * t) - y, [1, 1], tol=tol)
    assert f"tol = {tol}" in result.message and "rounding" not in result.message


def test_slight_noise_in_the_model_is_not_worth_a_mention():
    result = lm(lambda x: decay(x) + 1e-8 * jitter(x), [1, 1])
    assert result.success and "own noise" not in result.message


@pytest.mark.parametrize(("square", "start"), [(2, 2**0.5 + 4e-12), (2e4, 1)])
def test_an_exact_fit_may_begin_very_near_or_rather_far(square, start):
    assert lm(lambda x: [x[0] ** 2 - square, 0 * x[1]], [start, 1], "complex").success


def test_a_residual_that_rounds_to_zero_on_the_way_to_infinity_is_no_fit():
    assert not lm(lambda x: (1 / x + 1e8) - 1e8, [1], lambda x: -np.diag(x**-2)).success


def test_a_slight_fall_is_seen_along_unknowns_that_start_at_zero():
    y = 0.01 * (T - T.mean()) / 3
    result = lm(lambda x: x[0] + x[1] + 1e-8 * x[1] ** 2 * T - y, [0, 0], "complex")
    assert result.stop is Stop.STALLED and "could still fall along x at index 1" in result.message


def test_a_message_names_a_few_of_many_unknowns():
    result = lm(lambda x: x + 1, np.ones(90), lambda x: np.eye(90), bounds=(0, 2))
    assert "index 0, 1, 2" in result.message and len(result.message) < 200


def test_a_broadcast_table_is_recognized_through_its_rounding():
    with pytest.raises(ValueError, match="broadcast"):
        lm(lambda x: (x[0] * T - Y[:, None] + 1e4) - 1e4, [np.pi])


def test_a_column_that_vanishes_raises_no_warning():
    assert not lm(lambda x: exp(-x), [0]).success


def test_an_unknown_is_still_fitted_after_its_column_has_faded():
    def residual(x):
        return [exp(x[0]) - 2, x[0] + x[1] - 3, x[1] - x[0]]

    best = lm(residual, [1, 1], "complex").x
    assert_allclose(lm(residual, [90, 1], "complex").x, best, rtol=1e-8)
