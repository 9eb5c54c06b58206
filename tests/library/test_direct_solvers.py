import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from support import exact_solution, rngs, with_singular_values

from lecturelib import Stop
from lecturelib.linear import solve_normal, solve_qr, solve_refined, solve_svd

ANY_RANK = [solve_qr, solve_svd]
solvers = pytest.mark.parametrize("solve", [solve_normal, solve_refined, *ANY_RANK])
A = np.array([[1.0, 0], [1, 1], [1, 2], [1, 4]])
B = np.array([1.0, 3, 2, 7])


@solvers
@given(rng=rngs, n=st.integers(1, 6), extra=st.integers(0, 9))
def test_matches_exact_arithmetic(solve, rng, n, extra):
    A = with_singular_values(rng, n + extra, np.geomspace(1, 0.1, n))
    b = rng.standard_normal(n + extra)
    result = solve(A, b)
    assert result.success
    assert_allclose(result.x, exact_solution(A, b), atol=1e-11)
    assert_allclose(A.T @ (A @ result.x - b), 0, atol=1e-13)


@solvers
@given(rng=rngs, power=st.sampled_from([-200, -12, 0, 12, 200]))
def test_units_and_order_do_not_matter(solve, rng, power):
    A, b = rng.standard_normal((12, 4)), rng.standard_normal(12)
    units, rows, size = 10.0 ** rng.integers(-12, 13, 4), rng.permutation(12), 10.0**power
    result = solve((size * A * units)[rows], size * b[rows])
    assert result.success
    assert_allclose(result.x * units, exact_solution(A, b), atol=1e-11)


@solvers
def test_standard_errors_match_statsmodels(solve):
    assert_allclose(solve(A, B).standard_errors, sm.OLS(B, A).fit().bse, rtol=1e-12)
    assert solve(A[:2], B[:2]).standard_errors is None


@pytest.mark.parametrize("solve", ANY_RANK)
@given(rng=rngs, m=st.integers(1, 8), n=st.integers(1, 8), rank=st.integers(0, 4))
def test_any_shape_and_rank_gives_the_shortest_solution(solve, rng, m, n, rank):
    A = rng.integers(-3, 4, (m, rank)) @ rng.integers(-3, 4, (rank, n))
    b = rng.standard_normal(m)
    result = solve(A, b)
    assert result.rank == np.linalg.matrix_rank(A)
    assert_allclose(result.x, np.linalg.pinv(A, 1e-12) @ b, atol=1e-11)


@pytest.mark.parametrize("solve", [solve_normal, solve_refined])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@given(rng=rngs)
def test_solvers_for_full_rank_name_the_one_to_use(solve, form, rng):
    A = rng.standard_normal((9, 2))
    with pytest.raises(ValueError, match=r"rank.*solve_qr"):
        solve(form(np.column_stack([A, A @ [0.3, 0.7]])), np.ones(9))
    with pytest.raises(ValueError, match=r"rank.*solve_qr"):
        solve(form(A.T), np.ones(2))


def test_normal_equations_admit_lost_digits():
    def solve(epsilon):
        return solve_normal([[1, 1], [epsilon, 0], [0, epsilon]], [2, epsilon, epsilon])

    assert solve(1e-4).success
    assert (solve(1e-7).success, solve(1e-7).stop) == (False, Stop.DIGITS_LOST)
    with pytest.raises(ValueError, match=r"has full rank.*solve_qr"):
        solve(1e-9)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@solvers
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        lambda v: v.astype(int),
        lambda v: v.astype(np.float32),
        pd.DataFrame,
        lambda v: pd.DataFrame(v).astype("Int64"),
        np.asfortranarray,
        np.ma.array,
        read_only,
        lambda v: np.repeat(v, 2, axis=0)[::2],
    ],
)
def test_every_form_of_input_gives_the_same_bits(solve, form):
    assert_array_equal(solve(form(A), form(B)).x, solve(A, B).x)


@solvers
def test_sparse_matrix(solve):
    assert_allclose(solve(sparse.csr_array(A), B).x, exact_solution(A, B))


@solvers
@pytest.mark.parametrize(
    ("A", "b", "message"),
    [
        (A, [1, 2, np.nan, 4], "b is NaN or infinite.*index 2"),
        (np.where(A == 4, np.inf, A), B, "A is NaN or infinite.*index 3, 1"),
        (A, np.ma.array(B, mask=[0, 1, 0, 0]), "b has masked"),
        (A, pd.Series([1, None, 2, 3], dtype="Int64"), "^b "),
        (A + 0j, B, "A is complex"),
        (A, list("1234"), "b must hold real numbers"),
        (A, None, "b must hold real numbers"),
        (A, B[:3], "b has 3 entries but needs 4"),
        (A, A.T, "b must be a vector"),
        (B, B, "A must be a matrix"),
        ([[1, 2], [3]], [1, 2], "A has rows of different"),
        (np.empty((0, 2)), [], "A is empty"),
        (aslinearoperator(A), B, "A is a LinearOperator"),
    ],
)
def test_bad_input_is_named(solve, A, b, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(A, b)
