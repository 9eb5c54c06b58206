"""The hierarchical model: its posterior, and the one verdict that rests on it."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import Stop
from lecturelib.illposed import invert
from lecturelib.krylov import cgls, lagged_diffusivity, lsqr
from lecturelib.problems import add_noise, fredholm, linear_problem
from lecturelib.regularization import difference, posterior, resolution, tikhonov, tsvd

GRAVITY = linear_problem("gravity")
A, X = GRAVITY.A, GRAVITY.x_true
DELTA = 0.01 * norm(GRAVITY.b)
B = add_noise(GRAVITY.b, DELTA)


def noises(correlation, draws, m=64):
    gaps = np.abs(np.subtract.outer(np.arange(m), np.arange(m)))
    root = np.linalg.cholesky(correlation**gaps)
    return np.random.default_rng(3).standard_normal((draws, m)) @ root.T / np.sqrt(m)


@pytest.mark.parametrize("correlation", [0.0, 0.8])
@pytest.mark.parametrize("L", [None, difference(64)], ids=["plain", "with L"])
def test_the_bars_cover_the_truth_and_the_noise_is_found(correlation, L):
    errors = DELTA * noises(correlation, 30)
    beliefs = [posterior(A, GRAVITY.b + e, L=L) for e in errors]
    assert np.mean([abs(one.x - X) < 2 * one.standard_errors for one in beliefs]) > 0.88
    assert np.mean([(one.correlated > 0.5) == (correlation > 0) for one in beliefs]) > 0.85
    ratios = [one.delta for one in beliefs] / norm(errors, axis=1)
    assert 0.75 < np.median(ratios) < 1.33


def test_the_samples_have_the_stated_mean_and_errors():
    belief = posterior(A, B, L=difference(64))
    samples, w = belief.sample(20_000), np.arange(64) < 20
    assert np.all(abs(samples.mean(axis=0) - belief.x) < 0.05 * belief.standard_errors)
    assert samples.std(axis=0) == pytest.approx(belief.standard_errors, rel=0.15)
    assert (samples @ w).std() == pytest.approx(belief.average(w).standard_error, rel=0.15)


def test_a_well_posed_regression_gets_the_classical_errors():
    rng = np.random.default_rng(0)
    design = rng.standard_normal((300, 4))
    b = design @ [1, -2, 3, 1] + 0.1 * rng.standard_normal(300)
    x, (squares,), *_ = np.linalg.lstsq(design, b)
    classical = np.sqrt(squares / 296 * np.diag(np.linalg.inv(design.T @ design)))
    belief = posterior(design, b)
    assert np.all(abs(belief.x - x) < 0.2 * classical)
    assert belief.standard_errors == pytest.approx(classical, rel=0.1)


@given(st.integers(-100, 100), st.integers(-100, 100))
def test_the_posterior_is_the_same_in_any_units(of_A, of_b):
    plain, scaled = posterior(A, B), posterior(2.0**of_A * A, 2.0**of_b * B)
    back = 2.0 ** (of_A - of_b)
    assert back * scaled.x == pytest.approx(plain.x, abs=1e-6)
    assert back * scaled.standard_errors == pytest.approx(plain.standard_errors, rel=1e-4)


def test_weights_scale_the_rows():
    w = np.linspace(1, 5, 64)
    assert posterior(A, B, weights=w).x == pytest.approx(posterior(w[:, None] * A, w * B).x)


def test_with_a_smoothness_prior_an_unknown_that_no_datum_sees_is_interpolated():
    blind = A.copy()
    blind[:, 30] = 0
    belief = posterior(blind, add_noise(blind @ X, DELTA), L=difference(64))
    assert abs(belief.x[30] - X[30]) < 2 * belief.standard_errors[30] < 0.5 * X[30]


def test_three_spikes_are_found_and_a_right_answer_is_a_success():
    K = linear_problem("integral").A
    x = 1.0 * np.isin(np.arange(64), (10, 35, 50))
    delta = 1e-3 * norm(K @ x)
    b = add_noise(K @ x, delta)
    for result in (tikhonov(K, b, "discrepancy", delta=delta), lsqr(K, b, delta=delta)):
        assert result.success
        assert norm(result.x - x) < 0.05 * norm(x)
    assert norm(tikhonov(K, b, "auto").x - x) < 0.5 * norm(x)
    assert norm(tikhonov(K, b, "quasi-optimality").x - x) > 0.5 * norm(x)


def test_the_bars_allow_for_noise_that_the_data_only_bound_from_above():
    K = np.tri(40) / 40
    x = np.exp(-(((np.arange(40) - 15) / 4) ** 2))
    in_bars = []
    for seed in range(12):  # This noise has no floor, so it passes for detail.
        e = np.convolve(np.random.default_rng(seed).standard_normal(44), [1, 2, 3, 2, 1], "valid")
        belief = posterior(K, K @ x + 0.01 * norm(K @ x) * e / norm(e))
        in_bars.append(norm(belief.x - x) / norm(belief.standard_errors))
    assert np.median(in_bars) < 2.5


def test_a_weak_wave_is_not_taken_for_a_sign_of_precise_data():
    s = (np.arange(100) + 0.5) / 100
    K, x = np.tri(100) / 100, np.exp(-(((s - 0.4) / 0.15) ** 2)) + 0.7 * np.sin(30 * np.pi * s)
    delta = 0.02 * norm(K @ x)
    beliefs = [posterior(K, add_noise(K @ x, delta, seed=seed)) for seed in range(7)]
    assert 0.8 < np.median([belief.delta for belief in beliefs]) / delta < 1.2
    assert np.median([norm(belief.x - x) for belief in beliefs]) < 0.3 * norm(x)


@pytest.mark.parametrize("frequency", [20, 44, 70, 93])
def test_a_wave_is_not_taken_for_correlated_noise(frequency):
    K = linear_problem("integral").A
    x = np.sin(frequency * GRAVITY.s) + GRAVITY.s
    delta = 1e-3 * norm(K @ x)
    b = add_noise(K @ x, delta)
    results = [tikhonov(K, b, rule, delta=delta) for rule in ("discrepancy", "auto")]
    results += [tikhonov(K, b), posterior(K, b)]
    for result in results:
        assert result.success
        assert norm(result.x - x) < 0.05 * norm(x)


@pytest.mark.parametrize("seed", range(3))
def test_a_rough_answer_through_a_large_operator_is_a_success(seed):
    K = linear_problem("integral", 400).A
    x = 1.0 * np.isin(np.arange(400), np.random.default_rng(seed).choice(400, 3))
    delta = 1e-3 * norm(K @ x)
    result = lsqr(aslinearoperator(K), add_noise(K @ x, delta, seed), delta=delta)
    assert norm(result.x - x) < 0.6 * norm(x)
    assert result.success


@pytest.mark.parametrize(
    "solve", [partial(tikhonov, lam="discrepancy"), partial(tsvd, k="discrepancy"), lsqr, cgls]
)
def test_every_solver_passes_a_good_x_and_refuses_amplified_noise(solve):
    results = [solve(A, B, delta=share * DELTA) for share in np.linspace(0.75, 1.1, 15)]
    errors = np.array([norm(result.x - X) / norm(X) for result in results])
    passed = np.array([result.success for result in results])
    assert set(passed[errors < 0.1]) == {True}
    assert set(passed[errors > 1]) == {False}


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_misfit_is_reported_in_any_order_of_the_rows(shuffled):
    rows = np.random.default_rng(0).permutation(64) if shuffled else np.arange(64)
    assert "well above the noise" in tikhonov(A[rows], B[rows], 10.0).message
    assert "well above the noise" not in tikhonov(A[rows], B[rows], "auto").message


def test_few_data_with_a_bound_give_no_nonsense():
    wide = linear_problem("gravity", 60)
    few = wide.A[::3]
    for e in noises(0.0, 10, m=20):
        exact = few @ wide.x_true
        result = tikhonov(few, exact + 0.01 * norm(exact) * e, "auto", bounds=(0, np.inf))
        assert norm(result.x - wide.x_true) < 0.5 * norm(wide.x_true)


def test_a_result_has_what_its_resolution_needs():
    for result in (tikhonov(A, B, "discrepancy", delta=DELTA), tikhonov(A, B, "auto")):
        assert result.delta == pytest.approx(DELTA, rel=0.15)
        assert 3 < resolution(A, result.lam, result.delta).parameters < 15
    p = fredholm("P2")
    for delta in (None, 0.01):
        result = invert(p.F, add_noise(p.y, 0.01), p.starts[0], p.jac, delta=delta)
        assert result.delta == pytest.approx(0.01, rel=0.2)
        assert 2 < resolution(p.jac(result.x), result.lam, result.delta).parameters < 15


@pytest.mark.parametrize("background", [0, -3, 100])
def test_lagged_diffusivity_finds_the_edges_on_any_background(background):
    p = linear_problem("blur", 128)
    delta = 0.01 * norm(p.b)
    b = add_noise(p.A @ (p.x_true + background), delta)
    result = lagged_diffusivity(p.A, b, delta=delta, penalty="perona-malik", tol=0, max_iter=8)
    assert p.error(result.x - background) < 0.015


@pytest.mark.parametrize("seed", range(10))
def test_lagged_diffusivity_does_not_cycle(seed):
    step = 1.0 * (abs(GRAVITY.s - 0.4) < 0.15) + 0.5 * (GRAVITY.s > 0.75)
    delta = 0.01 * norm(A @ step)
    result = lagged_diffusivity(A, add_noise(A @ step, delta, seed), delta=delta, max_iter=100)
    assert result.stop is not Stop.MAX_ITER


def test_lagged_diffusivity_names_a_wrong_adjoint():
    skew = A * np.linspace(1, 3, 64)
    wrong = LinearOperator((64, 64), matvec=lambda x: skew @ x, rmatvec=lambda y: skew @ y)
    result = lagged_diffusivity(wrong, add_noise(skew @ X, DELTA), delta=DELTA)
    assert not result.success
    assert "adjoint" in result.message


@pytest.mark.parametrize("condition", [3, 10, 100])
@pytest.mark.parametrize("digits", [3, 6, 11])
def test_precise_data_with_a_stated_level_are_not_smoothed(condition, digits):
    rng = np.random.default_rng(0)
    U, V = np.linalg.qr(rng.standard_normal((2, 60, 60))).Q
    A = U * np.geomspace(1, 1 / condition, 60) @ V.T
    x = rng.standard_normal(60)
    delta = 10.0**-digits * norm(A @ x)
    b = add_noise(A @ x, delta, 1)
    unregularized_error = norm(np.linalg.solve(A, b) - x)
    for result in (posterior(A, b, delta=delta), tikhonov(A, b, "auto", delta=delta)):
        assert norm(result.x - x) < 1.5 * unregularized_error


@pytest.mark.parametrize(("factor", "is_refuted"), [(0.01, True), (1, False), (100, True)])
def test_the_automatic_rule_says_if_the_data_refute_delta(factor, is_refuted):
    result = tikhonov(GRAVITY.A, add_noise(GRAVITY.b, 0.01), "auto", delta=factor * 0.01)
    assert result.success
    assert ("The data suggest that δ is about" in result.message) == is_refuted
    assert result.delta == pytest.approx(0.01, rel=0.3)
