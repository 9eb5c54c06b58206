"""What every method for F(x) = y owes its caller: honest stops, a history and checked input."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

from lecturelib import Stop
from lecturelib.illposed import (
    irgn,
    landweber,
    newton_cg,
    regularizing_lm,
    regularizing_tr,
    standard_tr,
)
from lecturelib.linear import solve_qr
from lecturelib.problems import add_noise, fredholm

P = fredholm("P1", 24)
Y = add_noise(P.y, 0.01)


@pytest.fixture(params=[regularizing_tr, regularizing_lm, standard_tr, landweber, newton_cg, irgn])
def solve(request):
    defaults = {"F": P.F, "y": Y, "x0": P.starts[0], "jac": P.jac, "delta": 0.01}
    return lambda **options: request.param(**defaults | options)


def test_stops_at_the_first_iterate_below_the_noise_level(solve):
    result = solve(keep_iterates=True)
    history = pd.DataFrame(result.history)
    assert result.success and len(history) == result.nit + 1
    assert_allclose(history.residual_norm, [norm(P.F(x) - Y) for x in result.iterates])
    assert history.residual_norm[:-1].min() > 0.015 >= result.residual_norm
    assert solve(x0=P.x_true).nit == 0
    assert solve().iterates is None


def test_counts_are_the_real_calls(solve):
    calls = []
    result = solve(
        F=lambda x: calls.append("F") or P.F(x), jac=lambda x: calls.append("J") or P.jac(x)
    )
    assert (result.nfev, result.njev) == (calls.count("F"), calls.count("J"))


def test_overrun_only_extends_the_record(solve):
    plain, longer = solve(), solve(overrun=3)
    assert_array_equal(longer.x, plain.x)
    assert (longer.nit, longer.nfev, longer.success) == (plain.nit, plain.nfev, True)
    assert longer.history["past_stop"].tolist() == [False] * (plain.nit + 1) + [True] * 3


def test_iteration_limit(solve):
    result = solve(max_iter=1)
    assert (result.success, result.stop, result.nit) == (False, Stop.MAX_ITER, 1)
    assert solve(max_iter=solve().nit).success


def test_callback_can_stop_but_not_corrupt(solve):
    def callback(step):
        step.x[:] = np.nan
        if step.scalars:
            raise StopIteration

    result = solve(callback=callback)
    assert (result.success, result.stop) == (False, Stop.CALLBACK)
    assert_array_equal(result.x, solve(max_iter=1).x)


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_units_of_the_data_do_not_matter(solve, size):
    scaled = solve(
        F=lambda x: size * P.F(x), y=size * Y, jac=lambda x: size * P.jac(x), delta=size * 0.01
    )
    assert_allclose(scaled.x, solve().x, atol=1e-6)


@pytest.mark.parametrize("size", [3e-8, 0.02, 0.3, 7, 5e5])
@pytest.mark.parametrize("subproblem", ["svd", "cholesky", "cgls"])
def test_any_units_of_x_give_as_good_an_answer(size, subproblem):
    result = regularizing_tr(
        lambda z: P.F(size * z),
        Y,
        P.starts[0],
        lambda z: size * P.jac(size * z),
        delta=0.01,
        subproblem=subproblem,
    )
    assert result.success and P.error(size * result.x) < 0.011


def test_differences_stand_in_for_the_jacobian(solve):
    assert_allclose(solve(jac=None, max_iter=1).x, solve(max_iter=1).x, atol=1e-4)
    assert solve(jac=None, x0=np.full(24, 1e-30)).success


def test_a_model_may_reuse_its_buffer_and_spoil_its_argument(solve):
    buffer = np.empty(24)

    def F(x):
        buffer[:], x[:] = P.F(x), np.nan
        return buffer

    assert_array_equal(solve(F=F, jac=None).x, solve(jac=None).x)


@pytest.mark.parametrize("log", [np.log, lambda x: math.log(x[0]), np.emath.log])
def test_an_undefined_trial_point_is_rejected(solve, log):
    result = solve(F=log, y=[-12], x0=[1], jac=lambda x: [1 / x], delta=1e-6)
    assert result.success and result.x[0] == pytest.approx(math.exp(-12), rel=1e-5, abs=0)


def test_a_jacobian_that_fails_later_loses_nothing(solve):
    result = solve(jac=lambda x: P.jac(x) * (np.nan if x.any() else 1))
    assert (result.stop, result.nit) == (Stop.UNDEFINED_JACOBIAN, 1)


def test_a_stationary_start_is_no_success(solve):
    assert not solve(x0=np.full(24, 0.2 + 1e-9), jac=lambda x: np.zeros((24, 24))).success


def test_a_wrong_jacobian_stalls():
    result = regularizing_tr(P.F, Y, P.starts[0], lambda x: -P.jac(x), delta=0.01)
    assert result.stop is Stop.STALLED and "Jacobian" in result.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delta": -1}, "delta"),
        ({"delta": np.nan}, "delta"),
        ({"delta": None}, "delta"),
        ({"tau": 1}, "tau"),
        ({"max_iter": 2.5}, "max_iter"),
        ({"y": Y[:5]}, "24 entries but needs 5"),
        ({"y": Y * np.nan}, "y is NaN"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": np.full(24, 0.2)}, r"F\(x0\)"),
        ({"F": Y}, "F must be a function"),
        ({"jac": lambda x: np.ones((24, 3))}, r"shape \(24, 3\) but needs \(24, 24\)"),
        ({"jac": lambda x: P.jac(x) * np.nan}, "jac.*x0"),
    ],
)
def test_bad_input_is_named(solve, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(**options)


def test_a_printed_result_shows_a_short_x_whole_and_the_start_of_a_long_one():
    assert "[1, 2, 3, 4]" in repr(solve_qr(np.eye(4), [1, 2, 3, 4]))
    assert "[1, 2, 3, … 90 in all]" in repr(solve_qr(np.eye(90), np.arange(1, 91)))
