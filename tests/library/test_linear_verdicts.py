"""When the direct and Krylov solvers stop, and whether they are right to claim success."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from support import with_singular_values

from lecturelib import Stop
from lecturelib.krylov import cgls, golub_kahan, hybrid_lsqr, lsqr, mlsqr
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


@pytest.mark.parametrize("options", [{}, {"btol": 0.01}, {"delta": 0.1}, {"tol": 0.01}])
def test_no_option_hides_a_neglected_column(options):
    result = lsqr(np.diag([1e10, 1]), [1, 1], **options)
    assert result.success and result.x[1] == pytest.approx(1)


@pytest.mark.parametrize("solve", [lsqr, cgls])
def test_dependent_columns_neither_hide_a_neglected_one_nor_pass_for_one(solve):
    A = np.array([[2, 2, 1], [0, 0, -2], [-1, -1, -3], [-3, -3, -3]])
    b = [-2, 2, 1, 3]
    least = pytest.approx(solve_qr(A, b).residual_norm)
    result = solve(A * [1e10, 1e9, 1], b)
    assert result.success and result.residual_norm == least
    result = solve(A * [1e4, 1e3, 1], b)
    assert result.success and result.residual_norm == least


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_prior_does_not_hide_a_neglected_column(form):
    result = mlsqr(np.diag([1e10, 1]), [1, 1], form(np.diag([1.0, 4])), lam=0.25)
    assert result.success and result.x[1] == pytest.approx(0.5)


def test_a_run_that_goes_back_says_where_to_and_why():
    A, b = problem(10)
    result = cgls(A * np.r_[1e12, np.ones(7)], b, max_iter=4, keep_iterates=True)
    assert result.stop is Stop.MAX_ITER and "max_iter" in result.message
    assert_allclose(result.x, result.iterates[~result.history["past_stop"]][-1])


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
    assert result.success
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


def inexact(A, error):
    """A, with products that are only so accurate, as an iterative solve inside them would be."""
    rng = np.random.default_rng(0)

    def spoiled(v):
        return v * (1 + error * rng.standard_normal(len(v)))

    return LinearOperator(A.shape, lambda v: spoiled(A @ v), lambda u: spoiled(A.T @ u))


@pytest.mark.parametrize(("error", "noise"), [(1e-8, 0), (1e-4, 1)])
def test_inexact_products_are_not_blamed_on_the_transpose(error, noise):
    A, e = problem(3)
    assert lsqr(inexact(A, error), A @ np.ones(8) + noise * e, tol=10 * error).success


def test_the_rounding_of_a_huge_solution_is_not_blamed_on_the_transpose():
    for n in (3, 4, 5):
        assert lsqr(*problem(1e13, n, n), tol=0, conlim=None).stop is not Stop.STALLED


@pytest.mark.parametrize(("n", "limit"), [(2, 100), (8, 160)])
def test_the_default_limit_is_as_documented(n, limit):
    A, b = problem(10, n=n)
    unrelated = np.random.default_rng(2).standard_normal(A.shape)
    assert lsqr(LinearOperator(A.shape, A.dot, unrelated.T.dot), b, conlim=None).nit == limit


def test_a_loose_tolerance_stops_early_if_the_columns_are_alike():
    A, b = problem(1e4, 80, 40)
    assert lsqr(A, b, tol=1e-3).nit < 0.2 * lsqr(A, b).nit


def test_hybrid_without_noise_goes_on_to_the_last_digits():
    A, _ = problem(2, 120, 60)
    assert_allclose(hybrid_lsqr(A, A @ np.ones(60), delta=0).x, 1, rtol=2e-13)


def test_hybrid_gcv_finds_its_minimum_above_the_norm_of_a():
    # For one unknown with σ = 1 and unit noise, G is least at λ = 1/(c² − 1).
    b = np.r_[1.05**0.5, np.ones(49)]
    assert hybrid_lsqr(np.eye(50, 1), b).lam == pytest.approx(20, rel=0.01)


def test_refinement_that_gains_nothing_says_so_soon():
    stops = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        A = with_singular_values(rng, 60, np.r_[np.ones(29), 1e-14])
        b = rng.standard_normal(60)
        Q, _ = np.linalg.qr(A)
        stops.append(solve_refined(A, b - Q @ (Q.T @ b)).stop)  # θ is a right angle.
    assert stops.count(Stop.DIGITS_LOST) >= 5


def test_a_long_column_that_repeats_another_adds_no_rank():
    for seed in range(10):
        u, v = np.random.default_rng(seed).uniform(1, 2, (2, 10**5))
        assert solve_qr(np.column_stack([u, 0.7 * u]), v).rank == 1


def test_exact_arithmetic_refuses_what_would_take_hours():
    with pytest.raises(ValueError, match="too many"):
        solve_exact(np.eye(150), np.ones(150))


def test_a_matrix_just_past_the_stated_limit_is_refused():
    with pytest.raises(MemoryError, match=r"250,000,000 entries.*lsqr"):
        solve_qr(sparse.eye_array(250_001, 1000), np.ones(250_001))
