"""Jacobians by differences, and the check of a given Jacobian."""

import numpy as np
import pytest
from numpy import exp
from numpy.linalg import norm
from support import jitter

from lecturelib.nonlinear import check_jacobian, gauss_newton, jacobian

T = np.linspace(0.5, 10, 20)


def watched(residual):
    """The function, and a list of the points at which it is called."""
    points = []
    return lambda x: points.append(x.copy()) or residual(x), points


def test_gauss_newton_does_not_follow_the_errors_of_its_differences():
    y = 3 * exp(-0.5 * T) + 0.05 * np.cos(9 * T)
    result = gauss_newton(lambda x: x[0] * exp(-x[1] * (T - x[2])) - y, [1, 1, 1])
    assert result.success and result.rank == 2 and norm(result.x) < 10


def test_a_difference_does_not_step_over_a_narrow_peak_on_a_slope():
    def residual(x):
        t = x - 1e10
        return t + exp(-(t**2))

    assert jacobian(residual, [1e10 + 0.5]).item() == pytest.approx(1 - exp(-0.25), rel=1e-3)


def test_one_unlucky_step_does_not_end_the_search_in_a_noisy_function():
    def residual(x):
        return exp(-x) + 1e-6 * jitter(x, 1)

    starts = np.linspace(0.3, 0.9, 100)
    errors = [abs(jacobian(residual, [x]).item() * exp(x) + 1) for x in starts]
    assert np.quantile(errors, 0.97) < 1e-3


def test_an_unknown_with_no_effect_is_not_tried_at_wild_values():
    residual, points = watched(lambda x: [x[0], 1])
    jacobian(residual, [1, 1])
    assert np.abs(np.array(points) - 1).max() < 2


def test_the_check_passes_a_rounded_jacobian_where_differences_are_exact():
    assert check_jacobian(lambda x: T / 3 * (x - 1), lambda x: np.float32(T[:, None] / 3), [1])


@pytest.mark.parametrize(("noise", "factor", "passes"), [(1e-3, 1, True), (0.3, 1.25, False)])
def test_noise_excuses_a_small_disagreement_and_no_large_one(noise, factor, passes):
    def residual(x):
        return exp(-x * T) + noise * jitter(x)

    def jac(x):
        return -factor * (T * exp(-x * T))[:, None]

    assert check_jacobian(residual, jac, [0.3]).ok == passes


def test_a_kink_in_one_residual_excuses_no_large_slip_in_the_others():
    def residual(x):
        return np.append(T * x, norm(T) * abs(x - 0.3))

    assert not check_jacobian(residual, lambda x: np.append(1.25 * T, 0)[:, None], [0.3])


@pytest.mark.parametrize(("factor", "advice"), [(-1.000001, "its sign"), (-2, "by -0.5")])
def test_only_a_factor_of_minus_one_is_called_a_wrong_sign(factor, advice):
    assert advice in check_jacobian(np.exp, lambda x: factor * np.diag(exp(x)), [1]).message


def test_the_check_passes_a_rounded_jacobian_and_finds_a_small_slip():
    def decay(x):
        return x[0] * exp(-x[1] * T)

    x = [2.5, 0.4]
    assert check_jacobian(decay, lambda x: jacobian(decay, x, "complex").astype(np.float32), x)
    assert check_jacobian(decay, lambda x: jacobian(decay, x, "complex") * [1, 1.001], x).wrong == [
        1
    ]


def test_a_bad_point_is_called_by_its_own_name():
    with pytest.raises(ValueError, match=r"residual\(x\) is not finite.* an x at"):
        jacobian(np.log, [-1])
    with pytest.raises(ValueError, match="not finite and real at x\\."):
        check_jacobian(np.sqrt, lambda x: np.diag(0.5 / np.sqrt(x)), [0])
