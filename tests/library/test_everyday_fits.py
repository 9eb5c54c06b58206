"""What people bring to a fitting library: images, buggy models, too many knots, odd units."""

import math

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.interpolate import make_smoothing_spline
from scipy.sparse.linalg import aslinearoperator

from lecturelib import Stop
from lecturelib.fitting import BSplines, Chebyshev, Harmonics, Monomials, fit
from lecturelib.illposed import elliptical_tr, invert, regularizing_tr
from lecturelib.krylov import cgls, lsqr
from lecturelib.linear import solve_normal, solve_qr, solve_svd
from lecturelib.nonlinear import gauss_newton, levenberg_marquardt, newton

X = np.linspace(0, 6, 60)
Y = np.cos(X) + 0.05 * np.random.default_rng(0).standard_normal(60)
fitters = pytest.mark.parametrize("method", [levenberg_marquardt, gauss_newton, newton])


def buggy(x):
    return x - 5 if x[0] < 2 else x - np.ones(7)


@pytest.mark.parametrize(
    "method", [levenberg_marquardt, gauss_newton, pytest.param(newton, marks=pytest.mark.slow)]
)
def test_a_bug_in_the_model_is_quoted(method):
    result = method(buggy, [1, 1])
    assert not result.success and "ValueError in line" in result.message
    assert "broadcast" in result.message


@pytest.mark.parametrize("method", [invert, regularizing_tr, elliptical_tr])
def test_the_regularizing_methods_quote_it_too(method):
    assert "broadcast" in method(buggy, [0, 0], [1, 1], delta=0.01).message


def test_a_bug_all_round_the_start_is_quoted():
    with pytest.raises(ValueError, match="broadcast"):
        levenberg_marquardt(lambda x: x if x[0] == 1 else x - np.ones(7), [1, 1])


def test_a_step_out_of_the_domain_is_still_only_rejected():
    result = gauss_newton(lambda x: [math.log(x[0]) + 3], [1])
    assert result.success and result.x == pytest.approx(math.exp(-3))


@fitters
@pytest.mark.parametrize("shape", [(4, 6), (5, 5), (2, 3, 4)])
@pytest.mark.parametrize("given", [None, "complex", "flat", "per pixel"])
def test_an_image_is_fitted_like_its_pixels(method, shape, given):
    t = np.linspace(0, 2, math.prod(shape)).reshape(shape)

    def residual(x):
        return x[0] * np.exp(-x[1] * t) - 3 * np.exp(-t) + np.sin(40 * t) / 50

    def per_pixel(x):
        return np.stack([np.exp(-x[1] * t), -x[0] * t * np.exp(-x[1] * t)], axis=-1)

    jac = {"per pixel": per_pixel, "flat": lambda x: per_pixel(x).reshape(-1, 2)}.get(given, given)
    want = levenberg_marquardt(lambda x: residual(x).ravel(), [2, 2])
    got = method(residual, [2.5, 1.2], jac)
    assert_allclose([got.x, got.standard_errors], [want.x, want.standard_errors], rtol=1e-5)


def test_a_column_minus_a_row_is_not_taken_for_an_image():
    with pytest.raises(ValueError, match="broadcast"):
        levenberg_marquardt(lambda x: x[0] * X - Y[:, None], [1])


@pytest.mark.parametrize("solve", [solve_qr, solve_svd])
@pytest.mark.parametrize("degree", [12, 18, 25, 40])
def test_a_wide_system_in_wild_units_is_solved_or_refused(solve, degree):
    t = np.linspace(-9, 11, 9)
    A, b = Monomials(degree).matrix(t), np.cos(t)
    result = solve(A, b)
    assert result.success == (norm(A @ result.x - b) < 1e-4 * norm(b))
    assert result.stop is {12: Stop.SOLVED, 40: Stop.DIGITS_LOST}.get(degree, result.stop)


@pytest.mark.parametrize("solve", [lsqr, cgls])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("origin", [0, 2026, 6e4, 1.7e9, 1.7e12])
def test_a_krylov_fit_against_a_large_origin_is_right_or_says_not(solve, form, origin):
    A = np.column_stack([np.ones(60), origin + 600 * X])
    result = solve(form(A), X + Y)
    if origin < 1e6:
        assert result.success and result.x[1] == pytest.approx(solve_qr(A, X + Y).x[1], rel=1e-4)
    else:
        assert result.stop is Stop.ILL_CONDITIONED and "short ones were neglected" in result.message


@pytest.mark.parametrize("solve", [solve_normal, solve_qr, solve_svd])
@pytest.mark.parametrize(("m", "n", "k"), [(9, 3, 2), (9, 3, 3), (3, 3, 3), (2, 4, 5), (1, 1, 2)])
def test_several_right_hand_sides_are_solved_as_if_one_by_one(solve, m, n, k):
    rng = np.random.default_rng(m)
    A = rng.standard_normal((m + n * (solve is solve_normal), n)) * 10.0 ** np.arange(n)
    B = rng.standard_normal((len(A), k))
    together, apart = solve(A, B), [solve(A, b) for b in B.T]
    assert together.success and f"{n} × {k}" in repr(together)
    assert_allclose(together.x, np.linalg.pinv(A) @ B, atol=1e-9)
    if len(A) > n:
        assert_allclose(together.standard_errors.T, [one.standard_errors for one in apart])


def parabola(x):
    return np.vander(X, 3) @ x - Y


@fitters
def test_known_error_bars_set_the_covariance(method):
    A = np.vander(X, 3)
    assert_allclose(method(parabola, [0, 0, 0], sigma=2).covariance, 4 * np.linalg.inv(A.T @ A))
    assert method(lambda x: 2 * x - 1, [0], sigma=3).standard_errors == pytest.approx(1.5)


@pytest.mark.parametrize("method", [levenberg_marquardt, gauss_newton])
def test_an_unknown_that_is_fixed_does_not_vary(method):
    result = method(parabola, [0, 0, 2], bounds=([-9, -9, 2], [9, 9, 2]))
    smaller = solve_qr(np.vander(X, 3)[:, :2], Y - 2)
    assert_allclose(result.standard_errors, [*smaller.standard_errors, 0], rtol=1e-6)


@fitters
def test_rows_with_zero_weight_are_not_data(method):
    result = method(lambda x: (X < 2) * parabola(x), [0, 0, 0])
    kept = solve_qr(np.vander(X, 3)[X < 2], Y[X < 2])
    assert_allclose(result.standard_errors, kept.standard_errors, rtol=1e-6)


def test_a_redundant_unknown_is_found_through_differences():
    result = levenberg_marquardt(lambda x: x[0] * np.cos(x[1] * x[2] * X) - Y, [1, 0.6, 1.7])
    assert result.rank == 2 and result.covariance is None


@fitters
def test_an_unknown_that_the_residual_ignores_is_no_success(method):
    result = method(lambda x: x[0] + np.exp(-((X - x[1]) ** 2)) - Y, [1, 99])
    assert not result.success and "index 1" in result.message


def test_gcv_is_scipys_smoothing_spline():
    assert_allclose(fit(BSplines(X), X, Y, lam="gcv")(X), make_smoothing_spline(X, Y)(X), atol=1e-3)


@pytest.mark.parametrize(
    "basis",
    [
        BSplines(np.linspace(0, 6, 30)),
        Chebyshev(20),
        BSplines(np.linspace(0, 6, 12)) + Harmonics(1),
    ],
)
def test_gcv_takes_the_least_score(basis):
    w = 1 + X

    def score(lam):
        curve = fit(basis, X, Y, w, lam=lam)
        return norm(w * curve.residuals) / curve.dof

    chosen = fit(basis, X, Y, w, lam="gcv").lam
    assert score(chosen) <= 1.0001 * min(map(score, np.geomspace(1e-4, 1e4, 33)))


def test_gcv_needs_no_units_and_does_need_a_penalty():
    moved = fit(BSplines(1e5 * X), 1e5 * X, 1e-9 * Y, lam="gcv")
    assert_allclose(1e9 * moved(1e5 * X), fit(BSplines(X), X, Y, lam="gcv")(X), atol=1e-3)
    with pytest.raises(ValueError, match="lam penalizes"):
        fit(Monomials(1), X, Y, lam="gcv")


@pytest.mark.filterwarnings("error")
def test_too_many_knots_give_a_warning_whose_advice_works():
    crowded, fine = BSplines(np.linspace(0, 6, 58)), np.linspace(0, 6, 999)
    with pytest.warns(UserWarning, match="fewer knots"):
        assert abs(fit(crowded, X, Y)(fine)).max() > 10
    for curve in (fit(crowded, X, Y, lam="gcv"), fit(BSplines(np.linspace(0, 6, 40)), X, Y)):
        assert abs(curve(fine) - np.cos(fine)).max() < 0.3
