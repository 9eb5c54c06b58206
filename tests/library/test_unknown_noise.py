"""Regularization when δ is unknown or wrong, on kernels and shapes apart from the lessons'."""

import tracemalloc
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import ndimage, optimize
from support import rngs, with_singular_values

from lecturelib import Stop
from lecturelib.krylov import cgls, hybrid_lsqr, lagged_diffusivity, lsqr, mlsqr
from lecturelib.problems import add_noise, linear_problem, longley
from lecturelib.regularization import TikhonovFamily, difference, estimate_noise, tikhonov, tsvd

P = linear_problem("gravity")
DELTA = 0.01 * norm(P.b)
B = add_noise(P.b, DELTA)


@cache
def draws(smoothing):
    """A, b, the truth and ‖e‖. The noise is smoothed over this many points."""
    rng, made = np.random.default_rng(5), []
    for m, n in ((48, 48), (200, 40)):
        t, s = np.linspace(0, 1, m)[:, None], np.linspace(0, 1, n)
        for A in (np.exp(-8 * abs(t - s)), 1 / (1 + 99 * (t - s) ** 2), np.sinc(9 * t * s)):
            for x in (s, np.exp(-200 * (s - 0.3) ** 2), np.cos(7 * s)):
                for level in (0.003, 0.03) * 2:
                    e = rng.standard_normal(m)
                    e = ndimage.gaussian_filter1d(e, smoothing) if smoothing else e
                    e *= level * norm(A @ x) / norm(e)
                    made.append((A, A @ x + e, x, norm(e)))
    return made


def least_error(A, b, x):
    family = TikhonovFamily(A, b)
    return norm(family.solution(np.geomspace(1e-14, 1e4, 99)) - x, axis=1).min()


@pytest.mark.filterwarnings("ignore:The coefficients of b")
def test_the_noise_estimate_is_near_the_noise():
    ratios = np.array([estimate_noise(A, b) / delta for A, b, _, delta in draws(0)])
    assert np.mean(abs(ratios - 1) < 0.25) > 0.9 and abs(np.median(ratios) - 1) < 0.05


@given(rng=rngs)
def test_for_a_regression_it_is_the_textbook_estimate(rng):
    A = with_singular_values(rng, 30, [3, 2, 1])
    b = A @ np.linalg.svd(A)[2].T @ [5, 5, 5] + 1e-3 * rng.standard_normal(30)
    squares = np.linalg.lstsq(A, b)[1].item()
    assert estimate_noise(A, b) == pytest.approx(np.sqrt(30 * squares / 27), rel=0.01)


@given(rng=rngs)
def test_a_square_well_conditioned_matrix_cannot_tell(rng):
    A, b = with_singular_values(rng, 20, np.linspace(3, 1, 20)), rng.standard_normal(20)
    with pytest.raises(ValueError, match="cannot tell noise from signal"):
        estimate_noise(A, b)
    result = tikhonov(A, b, "auto")
    assert result.success and result.delta is None
    assert_allclose(result.x, np.linalg.solve(A, b))


@pytest.mark.parametrize(("smoothing", "typical"), [(0, 1.4), (1.5, 1.9), (4, 1.9)])
def test_auto_is_near_the_best_lambda(smoothing, typical):
    runs = [(tikhonov(A, b, "auto"), x, least_error(A, b, x)) for A, b, x, _ in draws(smoothing)]
    assert np.exp(np.mean([np.log(norm(r.x - x) / best) for r, x, best in runs])) < typical
    assert np.mean([r.success and norm(r.x - x) < norm(x) for r, x, _ in runs]) > 0.95


def test_auto_does_not_stop_in_a_gap_between_singular_values():
    t = np.linspace(0, 1, 30)
    assert_allclose(tikhonov(np.vander(t, 3), add_noise(t, 1e-3), "auto").x, [0, 1, 0], atol=0.01)


def test_auto_on_pure_noise_finds_nothing_but_the_null_space():
    noise = add_noise(np.zeros(64), 1)
    assert tikhonov(P.A, noise, "auto").stop is Stop.NO_LAMBDA
    level = tikhonov(P.A, P.A @ np.full(64, 3) + noise, "auto", L=difference(64))
    assert level.success
    assert_allclose(level.x, 3, atol=0.1)


@pytest.mark.parametrize("bounds", [None, (0.2, np.inf), (0.2, 1.1)])
@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_auto_needs_no_units(size, bounds):
    want = tikhonov(P.A, B, "auto", bounds=bounds).x
    assert_allclose(tikhonov(size * P.A, size * B, "auto", bounds=bounds).x, want, atol=1e-4)
    scaled = bounds and tuple(size * bound for bound in bounds)
    assert_allclose(tikhonov(P.A, size * B, "auto", bounds=scaled).x / size, want, atol=1e-4)


LOW_DELTA = {
    "tikhonov": partial(tikhonov, lam="discrepancy"),
    "tsvd": partial(tsvd, k="discrepancy"),
    "lsqr": lsqr,
    "cgls": cgls,
    "mlsqr": lambda A, b, delta: mlsqr(A, b, np.diag(np.linspace(1, 2, A.shape[1])), delta=delta),
    "hybrid": hybrid_lsqr,
}


@pytest.mark.parametrize("name", LOW_DELTA)
def test_success_is_true_to_the_answer_when_delta_is_low(name):
    low = [(LOW_DELTA[name](A, b, delta=0.85 * delta), x) for A, b, x, delta in draws(0)]
    assert not [r for r, x in low if r.success and norm(r.x - x) > 1.2 * norm(x)]
    failures = [r for r, _ in low if r.stop in (Stop.NOISE_AMPLIFIED, Stop.NOISE_UNREACHABLE)]
    assert Stop.NOISE_AMPLIFIED in {r.stop for r in failures}
    assert all("delta" in r.message and "model" in r.message for r in failures)
    right = [LOW_DELTA[name](A, b, delta=delta).success for A, b, _, delta in draws(0)]
    assert np.mean(right) > 0.95


@pytest.mark.parametrize("smoothing", [0, 1.5])
@pytest.mark.parametrize("rule", ["gcv", "lcurve"])
def test_a_rule_without_delta_is_no_success_on_nonsense(rule, smoothing):
    runs = [(tikhonov(A, b, rule), x) for A, b, x, _ in draws(smoothing)]
    assert not [r for r, x in runs if r.success and norm(r.x - x) > 1.2 * norm(x)]
    assert smoothing or np.mean([r.success for r, _ in runs]) > 0.8


def test_a_failed_rule_still_chooses_by_its_definition():
    delta = TikhonovFamily(P.A, B).residual_norm(1e-12)
    result = tikhonov(P.A, B, "discrepancy", delta=delta, tau=1)
    assert result.stop is Stop.NOISE_AMPLIFIED and result.lam == pytest.approx(1e-12, rel=1e-3)


def test_edge_preserving_passes_the_verdict_on():
    p = linear_problem("blur")
    result = lagged_diffusivity(p.A, add_noise(p.b, 0.1), delta=0.05)
    assert result.stop is Stop.NOISE_AMPLIFIED


@pytest.mark.parametrize("name", ["tikhonov", "tsvd"])
def test_a_fit_far_below_the_floor_of_a_mild_problem_is_noise(name):
    p = linear_problem("integral")
    result = LOW_DELTA[name](p.A, add_noise(p.b, 0.3), delta=0.003)
    assert p.error(result.x) > 2 and result.stop is Stop.NOISE_AMPLIFIED


def test_three_data_are_too_few_to_overrule_delta():
    assert tikhonov([[2, 0], [0, 0.1], [0, 0]], [1, 2, 1], "discrepancy", delta=1.45).success


def test_a_given_parameter_is_judged_but_awkward_units_are_not_noise():
    assert tikhonov(P.A, B, 1e-12).stop is tsvd(P.A, B, 30).stop is Stop.NOISE_AMPLIFIED
    assert tikhonov(P.A, B, 0.1).success and tsvd(P.A, B, 5).success
    assert tikhonov(*longley(), 0).success and tsvd(*longley(), 7).success


def test_a_wrong_model_is_named_and_not_fitted():
    b = B + DELTA / 2 * np.sin(40 * P.s)
    result = tikhonov(P.A, b, "auto")
    assert result.success and P.error(result.x) < 0.2 and "leaves something out" in result.message
    assert "correlation" not in tikhonov(P.A, B, "auto").message


@given(rng=rngs, lam=st.sampled_from([0.1, "auto", "gcv"]))
def test_weights_scale_rows_and_zero_weights_remove_them(rng, lam):
    w, b = rng.uniform(0.5, 2, 64), B.copy()
    w[::7], b[::7] = 0, 1e9
    want = tikhonov((w[:, None] * P.A)[w > 0], (w * b)[w > 0], lam)
    got = tikhonov(P.A, b, lam, weights=w)
    assert_allclose(got.x, want.x)
    assert got.residual_norm == pytest.approx(norm(w * (P.A @ got.x - b)), rel=1e-4)


@given(rng=rngs, rough=st.booleans())
def test_a_bounded_solution_meets_the_optimality_conditions(rng, rough):
    A, b = rng.standard_normal((9, 7)), 3 * rng.standard_normal(9)
    L = difference(7).toarray() if rough else np.eye(7)
    lower, upper = rng.choice([-np.inf, -0.3, 0.2], 7), rng.choice([np.inf, 0.2, 0.6], 7)
    x = tikhonov(A, b, 0.5, L=L, bounds=(lower, upper)).x
    g = A.T @ (A @ x - b) + 0.5 * L.T @ L @ x
    assert np.all((lower <= x) & (x <= upper))
    assert_allclose(np.clip(x - g, lower, upper), x, atol=1e-8)


def relaxation(sharpness):
    t, times = np.linspace(0.001, 3, 1024), np.geomspace(1e-3, 10, 100)
    A = np.exp(-t[:, None] / times)
    x = sum(np.exp(-sharpness * np.log(times / peak) ** 2) for peak in (0.05, 0.6))
    return A, add_noise(A @ x, 0.06), x


@pytest.mark.parametrize("sharpness", [4, 100])
def test_a_sign_helps_a_relaxation_spectrum_and_costs_no_fit(sharpness):
    A, b, x = relaxation(sharpness)
    free, signed = (tikhonov(A, b, "auto", bounds=bounds) for bounds in (None, (0, np.inf)))
    assert signed.success and signed.x.min() == 0
    assert norm(signed.x - x) < 0.75 * norm(free.x - x)
    assert signed.residual_norm < 1.1 * optimize.nnls(A, b, maxiter=9999)[1]


def test_the_discrepancy_principle_looks_at_the_bounded_residual():
    A, b, _ = relaxation(4)
    result = tikhonov(A, b, "discrepancy", delta=0.06, bounds=(0, np.inf))
    assert result.success and norm(A @ result.x - b) == pytest.approx(0.0606)
    assert tikhonov(A, b, "discrepancy", delta=0.06, bounds=(0, 0.1)).stop is Stop.NOISE_UNREACHABLE


def test_bounds_that_the_data_contradict_are_named():
    A, b, _ = relaxation(4)
    for wrong in (-b, b - 0.3):
        result = tikhonov(A, wrong, "auto", bounds=(0, np.inf))
        assert result.stop is Stop.NOISE_UNREACHABLE and "bounds are wrong" in result.message


def test_level_coefficients_of_a_square_system_are_not_taken_for_noise():
    rng = np.random.default_rng(0)
    A = with_singular_values(rng, 20, np.geomspace(14, 1, 20))
    b = np.linalg.svd(A)[0] @ rng.choice([-1, 1], 20)
    with pytest.raises(ValueError, match="cannot tell"):
        estimate_noise(A, b)
    assert_allclose(A @ tikhonov(A, b, "auto").x, b)


def test_memory_stays_within_a_few_copies_of_a():
    t = np.linspace(0, 1, 20_000)
    A = np.exp(-t[:, None] / np.geomspace(0.01, 1, 40))
    b = add_noise(A.sum(axis=1), 1)
    tracemalloc.start()
    tikhonov(A, b, "auto", weights=1 + t, bounds=(0, np.inf))
    estimate_noise(A, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * A.nbytes


def test_drift_and_noise_gain_are_what_they_say():
    L, lam, h = difference(64, 1, zero_outside=True).toarray(), 0.3, 1e-5
    family = TikhonovFamily(P.A, B, L)
    slope = np.diff(family.solution(lam * np.exp([-h, h])), axis=0) / (2 * h)
    assert family.drift(lam) == pytest.approx(norm(slope), rel=1e-5)
    inverse = np.linalg.solve(P.A.T @ P.A + lam * L.T @ L, P.A.T)
    assert family.noise_gain(lam) == pytest.approx(norm(inverse))
