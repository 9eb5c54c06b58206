"""NIST's eleven linear regressions with certified values."""

import numpy as np
import pytest
from reference import digits, nist
from scipy import sparse
from support import exact_solution

from lecturelib import Stop
from lecturelib.linear import solve_normal, solve_qr, solve_refined, solve_svd

NAMES = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
NAMES += [f"Wampler{i}" for i in range(1, 6)]


def linear_case(name):
    (y, *x), powers, (certified, errors) = nist("linear", name)
    A = np.power.outer(x[0], powers) if len(x) == 1 else np.column_stack([y**0, *x])
    return A, y, certified, errors


@pytest.fixture(params=NAMES)
def problem(request):
    return linear_case(request.param)


@pytest.mark.parametrize("solve", [solve_qr, solve_svd, solve_refined])
def test_coefficients_and_standard_errors(problem, solve):
    A, y, certified, errors = problem
    result = solve(A, y)
    assert result.success and result.rank == A.shape[1]
    assert digits(result.x, certified) >= 5
    assert digits(result.standard_errors, errors) >= 6


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_refinement_reaches_the_exact_solution(problem, form):
    A, y, _, _ = problem
    assert digits(solve_refined(form(A), y).x, exact_solution(A, y)) >= 14.5


@pytest.mark.parametrize("name", [name for name in NAMES if name != "Filip"])
def test_normal_equations_are_right(name):
    A, y, certified, _ = linear_case(name)
    result = solve_normal(A, y)
    assert result.success and digits(result.x, certified) >= 4


def test_normal_equations_say_that_filip_is_beyond_them():
    A, y, _, _ = linear_case("Filip")
    try:  # Rounding decides whether Cholesky's method breaks down.
        result = solve_normal(A, y)
    except np.linalg.LinAlgError as error:
        assert "solve_qr" in str(error)
    else:
        assert result.stop is Stop.DIGITS_LOST and "solve_qr" in result.message
