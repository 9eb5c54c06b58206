"""`invert`, and the verdicts of the nonlinear methods."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import ndimage, sparse
from scipy.sparse.linalg import aslinearoperator

from lecturelib import Stop
from lecturelib.illposed import h1_metric, invert, irgn, newton_cg, regularizing_lm, regularizing_tr
from lecturelib.problems import add_noise, fredholm, gravimetry, linear_problem
from lecturelib.regularization import tikhonov

P = fredholm("P2")
Y = add_noise(P.y, 0.01)
# Transmission through a layer: F = exp(−Ax).
BLUR = linear_problem("gravity", 80, width=0.1)
A, X = BLUR.A / 20, 1 + np.sin(5 * BLUR.s)


def transmission(x):
    return np.exp(-A @ x)


def transmission_jac(x):
    return -transmission(x)[:, None] * A


@pytest.mark.parametrize("name", ["P1", "P2", "P3", "P4"])
@pytest.mark.parametrize("stated", [0.01, None, 0.004])
def test_it_matches_the_published_method_in_a_third_of_the_jacobians(name, stated):
    p, ratios, jacobians = fredholm(name), [], []
    for seed, x0 in enumerate(p.starts):
        y = add_noise(p.y, 0.01, seed)
        ours = invert(p.F, y, x0, p.jac, delta=stated)
        theirs = regularizing_tr(p.F, y, x0, p.jac, delta=0.01)
        assert ours.stop is (Stop.NOISE_UNREACHABLE if stated == 0.004 else Stop.DISCREPANCY)
        assert ours.delta == pytest.approx(0.01, rel=0.2)
        ratios.append(p.error(ours.x) / p.error(theirs.x))
        jacobians.append(ours.njev / theirs.njev)
    assert np.exp(np.mean(np.log(ratios))) < 1.2 and np.mean(jacobians) < 1 / 3


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_with_no_delta_the_error_falls_with_the_noise(form):
    errors = []
    for delta in (1e-1, 1e-3, 1e-5):
        y = add_noise(transmission(X), delta)
        result = invert(transmission, y, np.zeros(80), lambda x: form(transmission_jac(x)))
        assert result.success and result.delta == pytest.approx(delta, rel=0.5)
        errors.append(norm(result.x - X))
    assert errors == sorted(errors, reverse=True)


def test_a_step_leaves_a_tenth_or_the_noise():
    history = invert(A.dot, add_noise(A @ X, 1e-3), 0 * X, lambda x: A, delta=1e-3).history
    wanted = np.maximum(0.1 * history["residual_norm"], 1.04 * history["delta"])
    assert_allclose(history["residual_norm"][1:], wanted[:-1], rtol=0.03)


def test_lam_is_that_of_the_equivalent_tikhonov_step():
    b = add_noise(A @ X, 1e-2)
    result = invert(A.dot, b, 0 * X, lambda x: A)
    assert norm(result.x - tikhonov(A, b, result.lam).x) < 0.03 * norm(X)


@pytest.mark.parametrize(("y_unit", "x_unit"), [(1e12, 1), (1e-12, 1), (1, 1e6), (3, 1e-7)])
def test_units_and_origins_do_not_matter(y_unit, x_unit):
    moved = invert(
        lambda z: y_unit * (P.F(z / x_unit - 7) + 5),
        y_unit * (Y + 5),
        x_unit * (P.starts[1] + 7),
        lambda z: y_unit / x_unit * P.jac(z / x_unit - 7),
    )
    assert_allclose(moved.x / x_unit - 7, invert(P.F, Y, P.starts[1], P.jac).x, atol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_weights_scale_rows_and_zero_weights_remove_them(form):
    w, y = np.linspace(1, 3, 64), Y.copy()
    w[::9], y[::9] = 0, 99
    used, options = w > 0, {"delta": 0.2, "metric": h1_metric(P.s)}
    want = invert(
        lambda x: (w * P.F(x))[used],
        (w * y)[used],
        P.starts[1],
        lambda x: form((w[:, None] * P.jac(x))[used]),
        **options,
    )
    got = invert(P.F, y, P.starts[1], lambda x: form(P.jac(x)), weights=w, **options)
    assert_allclose(got.x, want.x, atol=1e-6)


def test_bounds_hold_at_every_evaluation_and_need_few_steps():
    t, times = np.linspace(0.001, 3, 500), np.geomspace(1e-3, 10, 60)
    K, x = np.exp(-t[:, None] / times), np.exp(-9 * np.log(times / 0.1) ** 2)

    def decay(z):
        assert z.min() >= 0
        return K @ z

    result = invert(decay, add_noise(K @ x, 0.03), 0 * x, lambda z: K, bounds=(0, np.inf))
    assert result.success and result.residual_norm < 0.035


def test_a_wrong_model_is_named_and_not_fitted():
    y = Y + 0.01 * np.sin(45 * P.t)
    result = invert(P.F, y, P.starts[1], P.jac, delta=0.01, metric=h1_metric(P.s))
    assert result.stop is Stop.NOISE_UNREACHABLE and "leaves something out" in result.message
    assert P.error(result.x) < 0.05
    rescued = regularizing_tr(P.F, y, P.starts[1], P.jac, delta=0.01)
    assert not rescued.success and "model" in rescued.message


def test_a_misfit_that_is_most_of_the_data_is_not_called_noise():
    t = np.linspace(0, 1, 50)
    result = invert(lambda x: x[0] + x[1] * t, np.sin(9 * t), [0, 0])
    assert result.stop is Stop.NOISE_UNREACHABLE and "pattern" in result.message


def test_a_smooth_misfit_from_unequal_units_is_not_called_noise():
    T = np.linspace(300, 500, 40)

    def rate(x):
        return x[0] * np.exp(-x[1] / T)

    problem = rate, rate([1e6, 5000]), [5e5, 4500]
    for metric in (None, np.diag([1e-12, 1e-6])):
        assert_allclose(invert(*problem, metric=metric).x, [1e6, 5000], rtol=1e-6)


def test_correlated_noise_seldom_passes_for_an_answer():
    p, wrong = linear_problem("integral", 100), []
    for seed in range(20):
        e = ndimage.gaussian_filter1d(add_noise(0 * p.b, 1, seed), 1.5)
        result = invert(p.A.dot, p.b + 0.08 * norm(p.b) * e / norm(e), 0 * p.s, lambda x: p.A)
        assert p.error(result.x) > 0.5
        wrong.append(result.success and p.error(result.x) > 1.2)
    assert np.mean(wrong) <= 0.2  # Without the second opinion, it is all of them.


def test_a_wrong_jacobian_a_flat_start_and_no_solution_are_failures():
    assert invert(P.F, Y, P.starts[1], lambda x: -P.jac(x)).stop is Stop.STALLED
    assert invert(np.square, [4], [0]).stop is invert(np.square, [-4], [1]).stop is Stop.STALLED


def test_a_jacobian_that_breaks_down_later_is_a_stop():
    result = invert(np.exp, [9], [0], lambda x: [[np.nan if x[0] else 1]])
    assert result.stop is Stop.UNDEFINED_JACOBIAN


def test_a_well_posed_problem_is_solved_to_rounding():
    result = invert(np.square, [4, 9], [1, 1])
    assert result.success
    assert_allclose(result.x, [2, 3], rtol=1e-11)
    assert_allclose(invert(lambda x: x * [10, 1], [1, 1], [0, 0]).x, [0.1, 1])


def test_it_can_run_past_the_stop():
    plain, longer = (invert(P.F, Y, P.starts[1], P.jac, delta=0.02, overrun=k) for k in (0, 3))
    assert_allclose(longer.x, plain.x)
    assert longer.history["past_stop"].sum() == 3 and longer.lam == plain.lam


def test_a_matrix_free_survey_needs_no_delta():
    p = gravimetry(32)
    delta = 0.02 * norm(p.y)
    problem = p.F, add_noise(p.y, delta), np.zeros(1024), p.jac
    result = invert(*problem)
    assert result.success and 0 < result.lam < np.inf
    assert p.error(result.x) < p.error(regularizing_tr(*problem, delta=delta).x)
    assert result.delta == pytest.approx(delta, rel=0.2)


@pytest.mark.parametrize("method", [regularizing_tr, regularizing_lm, newton_cg, irgn])
def test_a_stop_that_was_reached_by_fitting_noise_is_no_success(method):
    p = linear_problem("integral")
    y = add_noise(p.b, 0.2 * norm(p.b))
    result = method(p.A.dot, y, 0 * p.s, lambda x: p.A, delta=0.05 * norm(p.b))
    assert p.error(result.x) > 1 and result.stop is Stop.NOISE_AMPLIFIED


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_jacobian_too_large_to_square_is_a_stop():
    assert not regularizing_lm(
        lambda x: 1e160 * x, [1], [1e-160 / 3], lambda x: [[1e160]], delta=0
    ).success


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("name", ["P1", "P2", "P4"])
def test_it_keeps_up_with_precise_data(name, form):
    p = fredholm(name, 40)
    y = add_noise(p.y, 1e-6, 3)
    ours = invert(p.F, y, p.starts[2], lambda x: form(p.jac(x)))
    theirs = regularizing_tr(p.F, y, p.starts[2], p.jac, delta=1e-6)
    assert ours.success and ours.njev < theirs.njev / 3
    assert p.error(ours.x) < 2 * p.error(theirs.x)


@pytest.mark.parametrize("bounds", [None, (0, np.inf)])
@pytest.mark.parametrize("seed", range(3))
def test_data_that_no_model_fits_end_the_run_with_a_regularized_x(bounds, seed):
    y = np.random.default_rng(seed).normal(transmission(X), 1e-3)
    y[:2] += [0.08, 0.04]
    options = {"sigma": 1e-3, "metric": h1_metric(BLUR.s), "bounds": bounds}
    result = invert(transmission, y, np.ones(80), transmission_jac, **options)
    assert result.stop is Stop.NOISE_UNREACHABLE and result.njev < 40
    assert norm(result.x - X) < norm(X)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("unit", [1e-4, 50, 1e6])
def test_two_fields_in_different_units_need_no_metric(unit, form):
    def F(x):
        return np.append(transmission(x[:80] + x[80:] / unit), transmission(x[80:] / unit))

    def jac(x):
        both, second = transmission_jac(x[:80] + x[80:] / unit), transmission_jac(x[80:] / unit)
        return form(np.block([[both, both / unit], [0 * A, second / unit]]))

    y = np.random.default_rng(0).normal(F(np.append(X[::-1], unit * X)), 1e-4)
    result = invert(F, y, np.zeros(160), jac)
    assert result.success and "different units" in result.message
    assert max(norm(result.x[:80] - X[::-1]), norm(result.x[80:] / unit - X)) < 0.15 * norm(X)


def test_a_guess_that_passes_through_zero_is_not_taken_for_a_change_of_units():
    p = fredholm("P3")
    result = invert(p.F, add_noise(p.y, 1e-3), np.linspace(-0.2, 1.5, 64), p.jac)
    assert "different units" not in result.message
