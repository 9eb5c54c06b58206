"""Gauss-Newton, Newton and Levenberg-Marquardt, away from NIST's problems."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import exp
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator
from support import rngs

from lecturelib import Stop
from lecturelib.nonlinear import check_jacobian, gauss_newton, jacobian, newton
from lecturelib.nonlinear import levenberg_marquardt as lm
from lecturelib.problems import curve_problem

P = curve_problem("drug")
BEST, COVARIANCE = optimize.curve_fit(lambda t, *x: P.model(x, t), P.t, P.y, P.x0, ftol=1e-14)
BOUNDED = {
    "gn": gauss_newton,
    "wolfe": partial(gauss_newton, line_search="wolfe"),
    "full": partial(gauss_newton, line_search="full"),
    "lsqr": partial(gauss_newton, subproblem="cgls"),
    "classical": partial(lm, update="classical"),
} | {name: partial(lm, subproblem=name) for name in ("svd", "cholesky", "dogleg", "cgls")}
bounded = pytest.mark.parametrize("solve", BOUNDED.values(), ids=BOUNDED)
solvers = pytest.mark.parametrize("solve", [*BOUNDED.values(), newton], ids=[*BOUNDED, "newton"])

i10, t20 = np.arange(1, 11), np.arange(1, 21) / 5
# From Moré, Garbow and Hillstrom (1981): the residual, the start and the published least ‖r‖².
CLASSICS = {
    "Rosenbrock": (lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1], 0),
    "Freudenstein": (
        lambda x: [
            x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1],
            x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1],
        ],
        [0.5, -2],
        48.9843,
    ),
    "Powell scaled": (
        lambda x: [1e4 * x[0] * x[1] - 1, exp(-x[0]) + exp(-x[1]) - 1.0001],
        [0, 1],
        0,
    ),
    "Brown scaled": (lambda x: [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2], [1, 1], 0),
    "Beale": (lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** i10[:3]), [1, 1], 0),
    "Jennrich": (lambda x: 2 + 2 * i10 - exp(i10 * x[0]) - exp(i10 * x[1]), [0.3, 0.4], 124.362),
    "Box": (
        lambda x: (
            exp(-i10 * x[0] / 10) - exp(-i10 * x[1] / 10) - x[2] * (exp(-i10 / 10) - exp(-i10))
        ),
        [0, 10, 20],
        0,
    ),
    "Powell singular": (
        lambda x: [
            x[0] + 10 * x[1],
            5**0.5 * (x[2] - x[3]),
            (x[1] - 2 * x[2]) ** 2,
            10**0.5 * (x[0] - x[3]) ** 2,
        ],
        [3, -1, 0, 1],
        0,
    ),
    "Brown-Dennis": (
        lambda x: (
            (x[0] + t20 * x[1] - exp(t20)) ** 2 + (x[2] + x[3] * np.sin(t20) - np.cos(t20)) ** 2
        ),
        [25, 5, -5, -1],
        85822.2,
    ),
    "penalty": (lambda x: np.append(1e-5**0.5 * (x - 1), x @ x - 0.25), [1, 2, 3, 4], 2.24998e-5),
    "almost linear": (lambda x: np.append(x[:-1] + x.sum() - 11, x.prod() - 1), [0.5] * 10, 0),
    "rank one": (lambda x: i10 * (i10[:5] @ x) - 1, [1] * 5, 90 / 42),
}


@pytest.mark.parametrize("jac", ["complex", None])
@pytest.mark.parametrize("name", CLASSICS)
def test_classical_problems(name, jac):
    residual, x0, least = CLASSICS[name]
    result = lm(residual, x0, jac)
    assert result.success
    assert result.residual_norm**2 == pytest.approx(least, rel=1e-5, abs=1e-18)


@solvers
@pytest.mark.parametrize("size", [1, 1e-12, 1e12])
def test_every_method_finds_scipys_fit_in_any_units(solve, size):
    units = np.array([1, size, 1 / size, 1, size])
    result = solve(lambda z: size * P.residual(z * units), P.x0 / units)
    assert result.success
    assert_allclose(result.x * units, BEST, rtol=1e-5)
    assert_allclose(result.standard_errors * units, np.sqrt(np.diag(COVARIANCE)), rtol=1e-4)


@bounded
@given(rng=rngs, corner=st.booleans())
def test_bounded_linear_fits_match_scipy_and_stay_feasible(solve, rng, corner):
    A, b = rng.standard_normal((8, 5)) + 1, 3 * rng.standard_normal(8)
    lower, upper = -rng.random(5), np.r_[rng.random(4), np.inf]

    def residual(x):
        assert np.all((lower <= x) & (x <= upper))
        return A @ x - b

    result = solve(residual, lower if corner else np.zeros(5), bounds=(lower, upper))
    assert result.success
    assert_allclose(result.x, optimize.lsq_linear(A, b, (lower, upper), "bvls").x, atol=1e-6)


def test_bounds_on_a_curved_valley_and_a_fixed_variable():
    residual = CLASSICS["Rosenbrock"][0]
    assert_allclose(lm(residual, [2, 2], bounds=([-np.inf, 1.5], np.inf)).x, [1.22437075, 1.5])
    assert_allclose(lm(residual, [2, 2], bounds=optimize.Bounds([2, 0], [2, 9])).x, [2, 4])


def test_cauchy_steps_converge_slowly():
    A = np.array([[1, 0.5], [0.5, 1], [1, 1]])
    result = lm(lambda x: A @ x - [1, 2, 0], [3, 1], subproblem="cauchy")
    assert result.success and result.nit > 10
    assert_allclose(result.x, np.linalg.lstsq(A, [1, 2, 0])[0], rtol=1e-5)


@pytest.mark.parametrize("c", [-0.6, 0.3])
def test_gauss_newtons_rate_is_the_predicted_one_and_newtons_is_faster(c):
    """At x = 0, JᵀJ = 2 and Σ rᵢrᵢ″ = −2c."""

    def errors(solve):
        run = solve(
            lambda x: [x[0] + 1, c * x[0] ** 2 + x[0] - 1],
            [0.1],
            line_search="full",
            keep_iterates=True,
        )
        return run.iterates[:, 0]

    assert errors(gauss_newton)[7] / errors(gauss_newton)[6] == pytest.approx(c, rel=0.01)
    assert abs(errors(newton)[:5][-1]) < 1e-7


def test_wolfe_steps_meet_both_conditions():
    residual = CLASSICS["Rosenbrock"][0]
    path = gauss_newton(residual, [-1.2, 1], line_search="wolfe", keep_iterates=True).iterates
    for x, new in pairwise(path[:-1]):
        slopes = [residual(z) @ jacobian(residual, z) @ (new - x) for z in (x, new)]
        assert norm(residual(new)) ** 2 <= norm(residual(x)) ** 2 + 2e-4 * slopes[0]
        assert slopes[1] >= 0.9 * slopes[0]


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_sparse_and_matrix_free_jacobians(form):
    J = P.jac(BEST)
    inexact = partial(gauss_newton, subproblem="cgls")
    for solve in (lm, inexact, partial(inexact, preconditioner=J.T @ J)):
        result = solve(P.residual, P.x0, lambda x: form(P.jac(x)))
        assert result.success
        assert_allclose(result.x, BEST, rtol=1e-5)


@pytest.mark.parametrize(
    "blur",
    [
        lambda x: P.residual(x).astype(np.float32),
        lambda x: P.model(x.astype(np.float32), P.t.astype(np.float32)) - P.y,
        lambda x: P.model(x, P.t).round(7) - P.y,
    ],
)
def test_an_imprecise_residual_needs_no_setting(blur):
    result = lm(blur, P.x0)
    assert result.success and np.all(np.abs(result.x - BEST) < 0.05 * result.standard_errors)


def test_differences_suit_each_parameter():
    t = 1.7e9 + np.linspace(-30, 30, 21)

    def peak(x):
        return x[0] + exp(-(((t - x[1]) * x[2]) ** 2)) + 1e9 * x[3] * np.sin(t)

    x = [1e-20, 1.7e9 + 2, 0.1, 0]
    exact = jacobian(peak, x, "complex")
    assert np.all(norm(jacobian(peak, x) - exact, axis=0) < 1e-6 * norm(exact, axis=0))


@pytest.mark.parametrize("name", ["drug", "exponentials", "arrhenius"])
def test_models_recover_their_truth_and_the_checker_names_a_wrong_column(name):
    p = curve_problem(name, noise=0)
    assert_allclose(lm(p.residual, p.x0, p.jac).x, p.x_true, rtol=1e-8)
    assert check_jacobian(p.residual, p.jac, p.x_true).ok
    spoiled = check_jacobian(
        p.residual, lambda x: p.jac(x) * (1 + 0.01 * np.eye(len(x))[2]), p.x_true
    )
    assert spoiled.wrong == [2] and "0.9901" in spoiled.message


@solvers
def test_an_undefined_trial_point_is_rejected(solve):
    result = solve(lambda x: math.log(x[0]) + 9, [1])
    assert result.success and result.x[0] == pytest.approx(math.exp(-9))


@solvers
def test_failures_are_not_called_success(solve):
    assert not solve(P.residual, P.x0, lambda x: -P.jac(x)).success
    assert solve(lambda x: [1, 2], [0.0]).stop is Stop.STALLED
    assert solve(P.residual, P.x0, max_iter=1).stop is Stop.MAX_ITER


def test_undetermined_parameters_are_pointed_out():
    result = lm(lambda x: (x[0] + x[1]) * P.t - P.y, [1, 2], "complex")
    assert result.success and "rank 1" in result.message and result.covariance is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (0, 1)}, "x0 is outside the bounds at index 3"),
        ({"bounds": (1, -1)}, "lower above upper"),
        ({"bounds": ([0, 0], 9)}, "needs 5"),
        ({"bounds": (np.nan, 9)}, "bounds"),
        ({"bounds": [(0, 9)] * 5}, "pair"),
        ({"scale": 0}, "scale"),
        ({"bend": "no"}, "bend"),
        ({"subproblem": "newton"}, "subproblem must be one of"),
        ({"jac": "complex", "residual": lambda x: np.abs(x)}, "complex numbers"),
        ({"residual": lambda x: P.y * np.nan}, r"residual\(x0\)"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        lm(**{"residual": P.residual, "x0": P.x0} | options)


def test_a_preconditioner_and_a_loose_forcing_term_save_inner_steps():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((90, 30)) * np.geomspace(1, 1e-3, 30)
    b = A @ np.ones(30)

    def first_step(**options):
        run = gauss_newton(
            lambda x: A @ x - b, np.zeros(30), lambda x: A, subproblem="cgls", **options
        )
        return run.history["inner"][1]

    plain = first_step(forcing=1e-8, preconditioner=None)
    assert first_step(forcing=1e-8, preconditioner="columns") < plain / 2
    assert first_step(forcing=0.1, preconditioner=None) < plain / 2
