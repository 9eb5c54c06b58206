"""When the direct and Krylov solvers stop, and whether they are right to claim success."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from support import with_singular_values

from lecturelib import Stop
from lecturelib.krylov import cgls, golub_kahan, hybrid_lsqr, lsqr
from lecturelib.linear import solve_exact, solve_qr, solve_refined, solve_svd


def problem(kappa, m=30, n=8):
    rng = np.random.default_rng(1)
    return with_singular_values(rng, m, np.geomspace(1, 1 / kappa, n)), rng.standard_normal(m)


def test_lsqr_ignores_a_shared_unit_but_not_relative_ones():
    A, b = problem(10)
    early = lsqr(A, b, max_iter=3).x
    for A_unit, b_unit in [(1e-140, 1), (1e140, 1), (1, 1e-100), (3, 7e50)]:
        assert_allclose(lsqr(A * A_unit, b * b_unit, max_iter=3).x * A_unit / b_unit, early)
    units = np.arange(1, 9)
    assert norm(lsqr(A * units, b, max_iter=3).x * units - early) > 0.1 * norm(early)


@pytest.mark.parametrize("solve", [lsqr, cgls])
@pytest.mark.parametrize("lam", [0, 1e-6])
@pytest.mark.parametrize(("length", "tol"), [(1e3, 1e-10), (1e8, 1e-10), (3e3, 1e-4)])
def test_a_long_column_does_not_end_the_run_early(solve, lam, length, tol):
    A, noise = problem(10)
    b = A @ np.ones(8) + 0.01 * noise
    A = A * np.r_[length, np.ones(7)]
    stacked = solve_qr(np.vstack([A, lam**0.5 * np.eye(8)]), np.r_[b, np.zeros(8)])
    result = solve(A, b, lam=lam, tol=tol)
    assert result.success
    assert_allclose(result.x, stacked.x, rtol=1e-3)


@pytest.mark.parametrize("solve", [lsqr, cgls])
def test_columns_that_stay_neglected_are_reported(solve):
    A, b = problem(10)
    result = solve(A * np.r_[1e17, np.ones(7)], b)
    assert not result.success and "neglected" in result.message


def test_going_on_in_vain_does_not_spoil_a_smooth_answer():
    A = np.exp(-np.outer(np.linspace(0.5, 10, 60), np.linspace(0, 30, 50)))
    b = A @ np.ones(50) + 0.01 * np.random.default_rng(0).standard_normal(60)
    result = lsqr(A, b, tol=1e-5)
    assert not result.success and "ill-posed" in result.message
    assert norm(result.x) < 100 and result.residual_norm == pytest.approx(norm(A @ result.x - b))


@pytest.mark.parametrize("solve", [lsqr, cgls, hybrid_lsqr])
@pytest.mark.parametrize(("A_unit", "b_unit"), [(1e-170, 1), (1e170, 1), (1e-140, 1e-200)])
def test_units_that_would_overflow_are_refused(solve, A_unit, b_unit):
    A, b = problem(10)
    with pytest.raises(ValueError, match="Change the units"):
        solve(A * A_unit, b * b_unit)


def test_a_loose_tolerance_is_not_blamed_on_similar_columns():
    A, noise = problem(1e3)
    assert lsqr(A, noise, tol=0.05).success


def test_the_default_limit_allows_for_lost_orthogonality():
    result = lsqr(*problem(1e3, 80, 40))
    assert result.success and result.nit > 100


def test_a_slightly_wrong_transpose_is_caught():
    A, b = problem(10)
    other = A + 0.01 * np.random.default_rng(2).standard_normal(A.shape)
    result = lsqr(LinearOperator(A.shape, A.dot, other.T.dot), b, max_iter=6)
    assert result.stop is Stop.STALLED and "adjoint_mismatch" in result.message


def test_rounding_is_not_blamed_on_the_transpose():
    A, _ = problem(10)
    for lam in np.geomspace(1e-14, 1e-8, 7):
        assert lsqr(A, A @ np.ones(8), lam=lam).success


def test_an_exhausted_space_gives_zero_columns():
    A, b = problem(10, n=3)
    V = golub_kahan(A, b, 5, reorthogonalize=True)[2]
    assert_allclose(V.T @ V, np.diag([1, 1, 1, 0, 0]), atol=1e-12)


def test_hybrid_without_noise_solves_the_system_and_stops():
    A, _ = problem(2, 120, 60)
    result = hybrid_lsqr(A, A @ np.ones(60), delta=0, projected="elden")
    assert result.success and result.nit < 45
    assert_allclose(result.x, 1, rtol=1e-10)


def test_hybrid_admits_a_near_miss():
    A, b = problem(10)
    least = solve_qr(A, b).residual_norm
    assert hybrid_lsqr(A, b, delta=0.9999 * least, tau=1).stop is Stop.NOISE_UNREACHABLE
    assert hybrid_lsqr(A, b, delta=1.0001 * least, tau=1).stop is not Stop.NOISE_UNREACHABLE


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("kappa", [1e2, 1e12])
def test_refinement_stops_at_the_last_digit(form, kappa):
    A, b = problem(kappa)
    result = solve_refined(form(A), b)
    assert result.success and kappa / 100 < result.condition < kappa * 100
    assert_allclose(result.x, solve_exact(A, b).x, rtol=1e-14)
    assert result.history["correction"][-1] < 1e-15


@pytest.mark.parametrize("solve", [solve_qr, solve_svd])
def test_a_shortest_solution_that_fits_badly_is_no_success(solve):
    t = np.linspace(0, 1000, 60)
    b = np.cos(t / 100)
    assert solve(np.column_stack([t, t, t**0]), b).success
    assert solve(np.vander(t, 40), b).stop is Stop.DIGITS_LOST
