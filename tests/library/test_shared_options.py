"""An option has one name and one meaning, in every solver that takes it."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from scipy.linalg import norm
from scipy.sparse.linalg import aslinearoperator

from lecturelib import Stop, illposed
from lecturelib.krylov import cgls, hybrid_lsqr, lagged_diffusivity, lsqr, mlsqr
from lecturelib.linear import solve_normal, solve_qr, solve_refined, solve_svd
from lecturelib.nonlinear import gauss_newton, levenberg_marquardt, newton
from lecturelib.problems import fredholm, linear_problem
from lecturelib.regularization import difference, tikhonov, tsvd

RNG = np.random.default_rng(0)
A = RNG.standard_normal((30, 5))
SIGMA = RNG.uniform(0.1, 2, 30)
B = A @ np.arange(1, 6) + SIGMA * RNG.standard_normal(30)
WHITE = A / SIGMA[:, None]
EXACT = linalg.lstsq(WHITE, B / SIGMA)[0]


def as_fit(method):
    return lambda A, b, **options: method(lambda x: A @ x - b, np.ones(5), **options)


WITH_ERRORS = [solve_normal, solve_qr, solve_svd, solve_refined]
WITH_ERRORS += map(as_fit, [levenberg_marquardt, gauss_newton, newton])
LEAST_SQUARES = [*WITH_ERRORS, lsqr, cgls, partial(mlsqr, M=np.eye(5)), partial(tsvd, k=5)]
LEAST_SQUARES += [partial(tikhonov, lam=1e-14)]


@pytest.mark.parametrize("solve", LEAST_SQUARES)
@pytest.mark.parametrize("errors", [{"weights": 1 / SIGMA}, {"sigma": SIGMA}])
def test_weights_and_sigma_whiten_the_problem(solve, errors):
    result = solve(A, B, **errors)
    assert result.success
    if result.stop is Stop.DISCREPANCY:  # A known σ tells a Krylov method where to stop.
        assert "sigma" in errors and norm(WHITE @ (result.x - EXACT)) < 1
        return
    assert_allclose(result.x, EXACT, rtol=1e-6)
    assert result.residual_norm == pytest.approx(norm(WHITE @ EXACT - B / SIGMA))


@pytest.mark.parametrize("solve", WITH_ERRORS)
def test_sigma_is_absolute_and_weights_are_relative(solve):
    inverse = linalg.inv(WHITE.T @ WHITE)
    reduced_chi2 = norm(WHITE @ EXACT - B / SIGMA) ** 2 / 25
    for errors, factor in [
        ({"sigma": SIGMA}, 1),
        ({"weights": 7 / SIGMA}, reduced_chi2),
        ({"weights": 7 / SIGMA, "sigma": 7}, 1),
    ]:
        assert_allclose(solve(A, B, **errors).covariance, factor * inverse, rtol=1e-5)


@pytest.mark.parametrize("solve", LEAST_SQUARES)
def test_a_row_of_zero_weight_is_not_data(solve):
    weights = np.arange(30) >= 10
    result = solve(A, np.where(weights, B, 1e9), weights=weights)
    expected = solve(A[10:], B[10:])
    assert_allclose(result.x, expected.x, rtol=1e-6)
    if solve in WITH_ERRORS:
        assert_allclose(result.standard_errors, expected.standard_errors, rtol=1e-5)


@pytest.mark.parametrize("solve", LEAST_SQUARES)
@pytest.mark.parametrize(
    ("errors", "message"),
    [
        ({"weights": -SIGMA}, "weights must be non-negative"),
        ({"weights": SIGMA[1:]}, "weights has 29 entries"),
        ({"sigma": 0}, "sigma must be"),
        ({"sigma": np.arange(30)}, "sigma must be positive, but is 0 at index 0"),
        ({"sigma": SIGMA, "weights": SIGMA}, "only one"),
    ],
)
def test_bad_errors_are_named(solve, errors, message):
    with pytest.raises(ValueError, match=message):
        solve(A, B, **errors)


def test_sigma_may_be_shaped_like_the_image():
    result = levenberg_marquardt(
        lambda x: (A @ x - B).reshape(5, 6), np.ones(5), sigma=SIGMA.reshape(5, 6)
    )
    assert_allclose(result.x, EXACT, rtol=1e-7)


ITERATIVE = "elliptical_tr inexact_lm invert irgn landweber newton_cg regularizing_lm".split()


@pytest.mark.parametrize("name", [*ITERATIVE, "regularizing_tr", "standard_tr"])
def test_an_ill_posed_solver_sees_the_whitened_problem(name):
    p, solve = fredholm("P2"), partial(getattr(illposed, name), max_iter=5)
    sigma = 2.0 ** np.random.default_rng(1).integers(-12, -8, len(p.y))  # so nothing is rounded
    y = p.y + sigma * np.random.default_rng(2).standard_normal(len(sigma))
    delta = len(y) ** 0.5
    by_hand = solve(
        lambda x: p.F(x) / sigma,
        y / sigma,
        p.starts[0],
        lambda x: p.jac(x) / sigma[:, None],
        delta=delta,
    )
    for errors in [{"sigma": sigma}, {"weights": 1 / sigma, "delta": delta}]:
        assert_allclose(solve(p.F, y, p.starts[0], p.jac, **errors).x, by_hand.x, atol=1e-6)


P = linear_problem("gravity", 40)
NOISY = P.b + 0.01 * np.random.default_rng(0).standard_normal(40)
DELTA = norm(NOISY - P.b)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "solve",
    [
        lambda L, lam: tikhonov(P.A, NOISY, lam, L=L),
        lambda L, lam: lsqr(P.A, NOISY, lam=lam, L=L, tol=1e-13),
        lambda L, lam: cgls(P.A, NOISY, lam=lam, L=L, tol=1e-13),
        lambda L, lam: mlsqr(P.A, NOISY, L.T @ L, lam=lam, tol=1e-13),
        lambda L, lam: mlsqr(P.A, NOISY, (L.T @ L).toarray(), lam=lam, tol=1e-13),
    ],
)
def test_a_penalty_may_have_a_null_space(solve, order):
    L = difference(40, order)
    stacked = np.vstack([P.A, 0.5 * L.toarray()])
    expected = linalg.lstsq(stacked, np.r_[NOISY, np.zeros(L.shape[0])])[0]
    assert_allclose(solve(L, 0.25).x, expected, atol=1e-6)


@pytest.mark.parametrize("solve", [lsqr, cgls, hybrid_lsqr, partial(tsvd, k="discrepancy")])
def test_the_null_space_of_the_penalty_is_fitted_freely(solve):
    plain = solve(P.A, NOISY, L=difference(40), delta=DELTA)
    raised = solve(P.A, NOISY + P.A @ np.full(40, 100), L=difference(40), delta=DELTA)
    assert plain.success and P.error(plain.x) < 0.2
    assert_allclose(raised.x - 100, plain.x, atol=0.05)  # Krylov iterates magnify rounding.


@pytest.mark.parametrize("solve", [lsqr, cgls, hybrid_lsqr])
def test_iterates_and_callbacks_show_x_and_not_the_transformed_unknown(solve):
    seen = []
    result = solve(
        P.A, NOISY, L=difference(40), delta=DELTA, keep_iterates=True, callback=seen.append
    )
    assert_allclose(result.iterates[result.nit], result.x)
    assert_allclose(seen[result.nit].x, result.x)
    assert result.residual_norm == pytest.approx(norm(P.A @ result.x - NOISY))


def test_the_automatic_rule_uses_a_given_delta():
    lams = [tikhonov(np.eye(30), B, delta=share * norm(B)).lam for share in (0.01, 0.1, 0.5)]
    assert lams[0] < lams[1] / 10 < lams[2] / 100


class Foreign:
    """All that SciPy asks of an operator, as PyLops's have it."""

    shape, dtype = P.A.shape, P.A.dtype
    matvec, rmatvec = staticmethod(P.A.dot), staticmethod(P.A.T.dot)


@pytest.mark.parametrize("solve", [lsqr, cgls, hybrid_lsqr, lagged_diffusivity])
def test_any_operator_that_scipy_takes_will_do(solve):
    expected = solve(aslinearoperator(P.A), NOISY, delta=DELTA)
    assert_allclose(solve(Foreign(), NOISY, delta=DELTA).x, expected.x, atol=1e-6)


def test_a_dense_method_refuses_such_an_operator_by_name():
    with pytest.raises(TypeError, match="LinearOperator"):
        solve_qr(Foreign(), NOISY)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_metric_shapes_the_region_of_a_fit(form):
    M = np.diag([1.0, 4, 9, 16, 25]) + 1
    result = as_fit(levenberg_marquardt)(A, 100 * B, metric=form(M), keep_iterates=True)
    p = result.iterates[1] - result.iterates[0]
    assert np.sqrt(p @ M @ p) == pytest.approx(result.history["radius"][1], rel=0.11)
    assert_allclose(result.x, linalg.lstsq(A, 100 * B)[0], rtol=1e-7)
