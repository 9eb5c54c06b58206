import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from reference import folder
from scipy import io, linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.sparse.linalg import lsqr as scipy_lsqr
from support import rngs, with_singular_values

from lecturelib import Stop
from lecturelib.krylov import (
    adjoint_mismatch,
    cgls,
    golub_kahan,
    hybrid_lsqr,
    lagged_diffusivity,
    lsqr,
    mlsqr,
)
from lecturelib.krylov.projected import ByRotations, BySVD
from lecturelib.problems import add_noise, blurred_image, linear_problem, mri
from lecturelib.regularization import difference, tikhonov

P = linear_problem("blur")
DELTA = 0.01 * norm(P.b)
B = add_noise(P.b, DELTA)
L = difference(64, zero_outside=True)
plain = [cgls, lsqr, partial(lsqr, reorthogonalize=True), partial(mlsqr, M=lambda p: p)]
lams = st.sampled_from([0, 0.01, 3])


def random_problem(rng):
    return with_singular_values(rng, 20, np.geomspace(1, 0.2, 10)), rng.standard_normal(20)


@pytest.mark.parametrize("solve", plain)
@given(rng=rngs, lam=lams)
def test_iterates_match_scipy_and_recurrences_match_the_truth(solve, rng, lam):
    A, b = random_problem(rng)
    result = solve(A, b, lam=lam, tol=0, max_iter=5, keep_iterates=True)
    X, history = result.iterates, result.history
    assert_allclose(result.x, scipy_lsqr(A, b, lam**0.5, 0, 0, 0, 5)[0], atol=1e-10)
    assert_allclose(history["residual_norm"], norm(X @ A.T - b, axis=1))
    assert_allclose(history["x_norm"], norm(X, axis=1))
    assert_allclose(history["gradient_norm"], norm((X @ A.T - b) @ A + lam * X, axis=1), atol=1e-12)
    assert np.all(np.diff(history["residual_norm"]) < 0) and np.all(np.diff(history["x_norm"]) > 0)


@pytest.mark.parametrize("solve", plain)
@given(
    rng=rngs,
    m=st.integers(1, 7),
    n=st.integers(1, 7),
    rank=st.integers(0, 4),
    power=st.integers(-12, 12),
)
def test_any_shape_rank_and_units_give_the_shortest_solution(solve, rng, m, n, rank, power):
    A, b = rng.integers(-2, 3, (m, rank)) @ rng.integers(-2, 3, (rank, n)), rng.standard_normal(m)
    result = solve(A * 10.0**power, b * 10.0**power)
    assert result.success
    assert_allclose(result.x, np.linalg.pinv(A, 1e-12) @ b, atol=1e-7)


@pytest.mark.parametrize("solve", [*plain, partial(hybrid_lsqr, delta=0)])
@pytest.mark.parametrize("b", [[0, 0, 0], [2, 0, 0], [1, 1, 0]])
def test_zero_data_and_exact_breakdown(solve, b):
    result = solve(np.eye(3), b, overrun=3)
    assert result.success and result.nit == any(b)
    assert_allclose(result.x, b)


@pytest.mark.parametrize("solve", [*plain, hybrid_lsqr, lagged_diffusivity])
def test_every_form_of_matrix_regularizes_alike(solve):
    # A long recurrence amplifies rounding, so only a short run has one answer on all processors.
    short = solve(P.A, B, delta=10 * DELTA, max_iter=3)
    for form in (np.asarray, sparse.csr_array, aslinearoperator):
        assert_allclose(solve(form(P.A), B, delta=10 * DELTA, max_iter=3).x, short.x, atol=1e-6)
        full = solve(form(P.A), B, delta=DELTA)
        assert full.success and full.residual_norm <= 1.01 * DELTA and P.error(full.x) < 0.25


@given(rng=rngs, lam=lams, form=st.sampled_from(["dense", "sparse", "function"]))
def test_mlsqr_is_lsqr_on_the_transformed_problem(rng, lam, form):
    (A, b), L = random_problem(rng), with_singular_values(rng, 10, np.linspace(1, 2, 10))
    M = {
        "dense": L.T @ L,
        "sparse": sparse.csr_array(L.T @ L),
        "function": partial(np.linalg.solve, L.T @ L),
    }
    options = {"lam": lam, "tol": 0, "max_iter": 4, "keep_iterates": True}
    ours, theirs = mlsqr(A, b, M[form], **options), lsqr(A @ np.linalg.inv(L), b, **options)
    assert_allclose(ours.iterates @ L.T, theirs.iterates, atol=1e-10)
    for name in ("residual_norm", "x_norm", "condition"):
        assert_allclose(ours.history[name], theirs.history[name])


def test_damping_converges_to_tikhonov():
    assert_allclose(lsqr(P.A, B, lam=0.01).x, tikhonov(P.A, B, 0.01).x, atol=1e-8)
    assert_allclose(mlsqr(P.A, B, L.T @ L, lam=0.01).x, tikhonov(P.A, B, 0.01, L=L).x, atol=1e-5)


def test_reorthogonalized_bidiagonalization():
    U, bidiagonal, V = golub_kahan(P.A, B, 40, M=L.T @ L, reorthogonalize=True)
    assert_allclose(P.A @ V, U @ bidiagonal, atol=1e-12)
    assert_allclose(U.T @ U, np.eye(41), atol=1e-13)
    assert_allclose((L @ V).T @ (L @ V), np.eye(40), atol=1e-12)


@given(rng=rngs, k=st.integers(1, 12))
def test_rotations_agree_with_the_svd(rng, k):
    alphas, betas, lams = (
        rng.uniform(0.1, 2, k),
        rng.uniform(0.1, 2, k + 1),
        np.array([0, 1e-3, 10]),
    )
    ours, theirs = ByRotations(alphas, betas).solve(lams), BySVD(alphas, betas).solve(lams)
    assert_allclose(ours, theirs, rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("projected", ["svd", "elden"])
@pytest.mark.parametrize("rule", ["discrepancy", "gcv"])
@pytest.mark.parametrize("prior", [None, L])
def test_hybrid_finds_tikhonovs_lambda(projected, rule, prior):
    M = None if prior is None else prior.T @ prior
    result = hybrid_lsqr(P.A, B, rule, delta=DELTA, M=M, projected=projected, tol=1e-6)
    whole = tikhonov(P.A, B, rule, delta=DELTA, L=prior)
    # GCV's trace is a random estimate, so only its order of magnitude carries over.
    assert result.success and abs(np.log10(result.lam / whole.lam)) < (
        0.5 if rule == "gcv" else 1e-4
    )
    assert_allclose(result.x, tikhonov(P.A, B, result.lam, L=prior).x, atol=1e-4)


def test_hybrid_gcv_regularizes_an_image():
    p = blurred_image(mri()[::4, ::4], 1.5)
    b = add_noise(p.b, 0.05 * norm(p.b))
    assert p.error(hybrid_lsqr(p.A, b).x) < 1.3 * p.error(lsqr(p.A, b, delta=0.05 * norm(p.b)).x)


def test_each_stopping_rule():
    A, b = random_problem(np.random.default_rng(0))
    assert "S1" in lsqr(A, A @ np.ones(10)).message
    assert "S2" in lsqr(A, b).message
    assert lsqr(P.A, B, conlim=100).stop is Stop.ILL_CONDITIONED
    assert lsqr(P.A, B, lam=1e-4, delta=DELTA).stop is Stop.DISCREPANCY
    for solve in (cgls, lsqr, hybrid_lsqr, lagged_diffusivity):
        assert solve(A, b, delta=0.01).stop is Stop.NOISE_UNREACHABLE


def test_edges_are_worth_knowing():
    edges = lagged_diffusivity(P.A, B, delta=DELTA, penalty="perona-malik")
    assert P.error(edges.x) < P.error(lsqr(P.A, B, delta=DELTA).x) / 3


@pytest.mark.parametrize("solve", [cgls, lsqr])
@pytest.mark.parametrize("name", ["well1850", "illc1033"])
def test_surveys(solve, name):
    A, b = (io.mmread(folder("harwell-boeing") / f"{name}{end}.mtx.gz") for end in ("", "_rhs1"))
    result, exact = solve(A, b, tol=1e-12), linalg.lstsq(A.toarray(), b.ravel())[0]
    assert result.success and norm(result.x - exact) < 1e-7 * norm(exact)


@pytest.mark.parametrize("solve", [cgls, lsqr])
def test_an_image_needs_only_a_few_vectors(solve):
    p = blurred_image(mri())
    b = p.b
    tracemalloc.start()
    solve(p.A, b, max_iter=40)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * b.nbytes and adjoint_mismatch(p.A) < 1e-13


def test_a_wrong_transpose_is_caught():
    A = np.tril(np.ones((30, 30)))
    wrong = LinearOperator(A.shape, A.dot, A.dot)
    assert adjoint_mismatch(wrong) > 0.01
    assert not lsqr(wrong, np.arange(30), delta=5).success


@pytest.mark.parametrize(
    ("A", "M", "message"),
    [
        (LinearOperator((64, 64), lambda v: v), np.eye(64), "rmatvec"),
        (aslinearoperator(P.A * np.nan), np.eye(64), "is NaN"),
        (P.A, L, "needs .64, 64."),
        (P.A, L[:64], "not symmetric"),
        (P.A, -difference(64).T @ difference(64), "not positive definite"),
        (P.A, np.diag(np.arange(64) - 1.0), "not positive definite"),
        (P.A, np.negative, "not positive definite"),
        (P.A, aslinearoperator(np.eye(64)), "LinearOperator"),
    ],
)
def test_bad_input_is_named(A, M, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mlsqr(A, B, M)


def test_btol_is_the_share_of_b_that_may_stay():
    A, _ = random_problem(np.random.default_rng(0))
    b = A @ np.ones(10)
    residuals = lsqr(A, b, tol=0, btol=0.01).history["residual_norm"]
    assert residuals[-1] <= 0.01 * norm(b) < residuals[-2]


def test_lagged_diffusivity_keeps_the_edges_of_an_image():
    p = blurred_image(np.pad(np.ones((10, 14)), ((7, 7), (4, 6))), width=1.5)
    b = add_noise(p.b, delta := 0.02 * norm(p.b))
    edges = lagged_diffusivity(p.A, b, (24, 24), delta=delta, penalty="perona-malik")
    assert p.error(edges.x) < p.error(lsqr(p.A, b, delta=delta).x) / 2


def test_a_prior_may_be_asymmetric_by_rounding():
    M = np.array([[2, 0.1 + 0.2], [0.3, 2]])
    assert mlsqr(np.eye(2), [1, 1], M).success
