"""`solve_sketched` is backward stable, and reads A where it lies."""

import tracemalloc

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from lecturelib.linear import sketching, solve_qr, solve_sketched

M, N, EPS = 2000, 20, np.finfo(float).eps


def problem(condition=1e3, residual=0.1, coherent=False):
    rng = np.random.default_rng(0)
    G = rng.standard_normal((M, N + 1))
    U = np.linalg.qr(np.eye(M, N + 1) + 1e-9 * G if coherent else G).Q
    V = np.linalg.qr(rng.standard_normal((N, N))).Q
    A = U[:, :N] * np.geomspace(1, 1 / condition, N) @ V.T
    return A, A @ V.sum(axis=1) / N**0.5 + residual * U[:, N]


def backward_error(A, b, x):
    """Waldén, Karlson and Sun's exact formula, in a basis of the range of [A, b]."""
    R = np.linalg.qr(np.column_stack([A, b]), mode="r")
    A, r = R[:, :-1], R[:, :-1] @ x - R[:, -1]
    eta = norm(r) / norm(x)
    away = np.eye(len(r)) - np.outer(r, r) / (r @ r or 1)
    return min(eta, np.linalg.svdvals(np.hstack([A, eta * away]))[-1])


@pytest.mark.parametrize("kind", ["plain", "coherent", "scaled"])
@pytest.mark.parametrize("condition", [1, 1e6, 1e10, 1e14])
@pytest.mark.parametrize("residual", [0, 1e-10, 1e-4, 1])
def test_it_is_backward_stable(kind, condition, residual):
    A, b = problem(condition, residual, kind == "coherent")
    units = np.geomspace(1e-9, 1e9, N) if kind == "scaled" else 1
    result = solve_sketched(A * units, b)
    assert result.success and backward_error(A, b, result.x * units) < 200 * EPS
    assert result.history["steps"].sum() < 60


def test_dependent_columns_give_the_shortest_solution():
    A, b = problem()
    A = np.column_stack([A, 1e3 * A[:, 0] + A[:, 1], np.zeros(M)])
    result = solve_sketched(A, b)
    assert result.success and result.rank == N and "minimum-norm" in result.message
    assert_allclose(result.x, solve_qr(A, b).x, atol=1e-9)
    assert not solve_sketched(0 * A, b).x.any() and not solve_sketched(A, 0 * b).x.any()


def test_a_sketch_that_loses_rank_is_no_success(monkeypatch):
    honest = sketching.sparse_sign
    blind = sparse.diags_array(1.0 * (np.arange(M) > 0))
    monkeypatch.setattr(sketching, "sparse_sign", lambda *a: honest(*a) @ blind)
    assert not solve_sketched(np.eye(M, N), np.ones(M)).success


@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_weights_and_units(size):
    (A, b), w = problem(), np.random.default_rng(0).integers(0, 5, M)
    ours, theirs = solve_sketched(size * A, size * b, weights=w), solve_qr(A, b, weights=w)
    assert_allclose(ours.x, theirs.x, rtol=1e-9)
    assert ours.residual_norm / size == pytest.approx(theirs.residual_norm)


def test_the_seed_fixes_the_answer_and_a_short_matrix_goes_to_qr():
    A, b = problem()
    assert_array_equal(solve_sketched(A, b, seed=3).x, solve_sketched(A, b, seed=3).x)
    assert np.any(solve_sketched(A, b, seed=3).x != solve_sketched(A, b, seed=4).x)
    assert_array_equal(solve_sketched(A[:100], b[:100]).x, solve_qr(A[:100], b[:100]).x)


@pytest.mark.parametrize("form", ["mapped", "single", "by columns", "csr", "csc"])
def test_a_is_not_copied(form, tmp_path):
    rng = np.random.default_rng(0)
    dense, b = rng.integers(1, 9, (40_000, 100)).astype(float), rng.standard_normal(40_000)
    np.save(tmp_path / "A.npy", dense)
    A = {
        "mapped": lambda _: np.load(tmp_path / "A.npy", mmap_mode="r"),
        "single": np.float32,
        "by columns": np.asfortranarray,
        "csr": sparse.csr_array,
        "csc": sparse.csc_matrix,
    }[form](dense)
    tracemalloc.start()
    result = solve_sketched(A, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and peak < dense.nbytes / 2
    assert norm(dense.T @ (dense @ result.x - b)) < 1e-13 * norm(dense) * norm(b)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_an_entry_that_is_not_finite_is_named(form):
    A, b = problem()
    A[5, 3] = np.nan
    with pytest.raises(ValueError, match=r"A(\.data)? is NaN"):
        solve_sketched(form(A), b)
