"""When a nonlinear regularizing run stops, and what it says about the noise."""

import numpy as np
import pytest
from numpy.linalg import norm
from scipy import ndimage
from scipy.sparse.linalg import aslinearoperator

from lecturelib import Stop
from lecturelib.illposed import elliptical_tr, invert, irgn, regularizing_tr, standard_tr
from lecturelib.problems import add_noise, fredholm, linear_problem

P = fredholm("P2", 32)
Y = add_noise(P.y, 0.01)
T = np.linspace(0, 1, 200)


def line(x):
    return x[0] + x[1] * T


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_invert_ends_just_above_the_noise_that_it_finds(form):
    result = invert(P.F, Y, P.starts[1], lambda x: form(P.jac(x)))
    assert result.success
    assert result.delta == pytest.approx(0.01, rel=0.2)
    assert result.delta < result.residual_norm < 1.2 * result.delta


def test_cgls_finds_a_low_noise_level_matrix_free():
    p = linear_problem("blur", 400)
    J = aslinearoperator(p.A)
    delta = 1e-4 * norm(p.b)
    result = invert(p.A.dot, add_noise(p.b, delta), 0 * p.s, lambda x: J)
    assert result.success and result.delta == pytest.approx(delta, rel=0.3)


@pytest.mark.parametrize("n", [50, 100])
def test_cgls_does_not_pass_off_fitted_noise_as_exact_data(n):
    p = linear_problem("integral", n)
    delta = 0.03 * norm(p.b)
    problem = (p.A.dot, add_noise(p.b, delta, seed=5), np.zeros(n), lambda x: p.A)
    blind = invert(*problem, subproblem="cgls")
    assert p.error(blind.x) > 1 and not blind.success and "Give delta" in blind.message
    advised = invert(*problem, subproblem="cgls", delta=delta)
    assert advised.success and p.error(advised.x) < 0.2


def test_cgls_fits_exact_data():
    p = linear_problem("integral", 50)
    rough = np.cumsum(np.random.default_rng(0).standard_normal(50)) * (-1) ** np.arange(50) + 1
    for x, delta in [(p.x_true, None), (rough, 0)]:
        result = invert(p.A.dot, p.A @ x, 0 * x, lambda x: p.A, subproblem="cgls", delta=delta)
        assert result.success and result.x == pytest.approx(x, abs=1e-8)


@pytest.mark.parametrize("error", [4e-14, 6e-14, 1e-13])
def test_a_start_within_a_few_roundings_of_exact_data_is_no_noise(error):
    p = linear_problem("integral", 50)
    assert invert(p.A.dot, p.b, (1 + error) * p.x_true, lambda x: p.A, subproblem="cgls").success


@pytest.mark.parametrize(("level", "hidden"), [(1e-7, True), (1e-2, False)])
def test_invert_says_when_its_delta_is_only_an_upper_bound(level, hidden):
    p = linear_problem("integral", 100)
    x = p.x_true + (p.s > 0.5)  # The coefficients of a jump fall slowly.
    delta = level * norm(p.A @ x)
    result = invert(p.A.dot, add_noise(p.A @ x, delta), 0 * x, lambda x: p.A)
    assert (result.delta > 2 * delta) == hidden
    assert ("no clear noise floor" in result.message) == hidden


def test_the_bend_of_a_long_step_is_not_taken_for_noise():
    p = fredholm("P1")
    result = invert(p.F, add_noise(p.y, 1e-4, seed=1), p.starts[1], p.jac)
    assert result.success and 0.95e-4 < result.delta < 1.25e-4


def test_rounding_is_no_noise_but_anything_larger_is():
    exact = (1 + 10 * np.pi * T) / 10  # a line, rounded otherwise than by `line`
    assert "rounding" in invert(line, exact, [0, 0]).message
    assert invert(line, add_noise(exact, 1e-9), [0, 0]).delta == pytest.approx(1e-9, rel=0.2)


@pytest.mark.parametrize("frequency", [9, 150])
@pytest.mark.parametrize(("size", "passes"), [(1e-4, True), (0.03, True), (0.5, False)])
def test_a_misfit_with_a_pattern_is_named_and_a_large_one_is_a_failure(size, frequency, passes):
    result = invert(line, T + size * np.sin(frequency * T), [0, 0])
    assert result.stop is (Stop.DISCREPANCY if passes else Stop.NOISE_UNREACHABLE)
    assert ("leaves something out" if passes else "pattern") in result.message


def test_correlated_errors_are_named():
    p = linear_problem("integral", 100)
    messages = []
    for seed in range(3):
        e = ndimage.gaussian_filter1d(add_noise(0 * p.b, 1, seed), 1.5)
        y = p.b + 0.08 * norm(p.b) * e / norm(e)
        messages.append(invert(p.A.dot, y, 0 * p.s, lambda x: p.A).message)
    assert any("seem to be correlated" in message for message in messages)


@pytest.mark.parametrize("tau", [1.1, 1.21, 1.5, 5])
def test_the_default_q_is_within_the_theory(tau):
    result = regularizing_tr(P.F, Y, P.starts[1], P.jac, delta=0.02, tau=tau, max_iter=900)
    assert result.success and "theory" not in result.message


def test_the_standard_radius_depends_on_the_unit_of_x_only_from_a_start_at_zero():
    def iterations(x0, unit):
        def jac(z):
            return P.jac(z / unit) / unit

        return standard_tr(lambda z: P.F(z / unit), Y, unit * x0, jac, delta=0.01).nit

    assert iterations(P.starts[1], 1) == iterations(P.starts[1], 2**30)
    assert iterations(0 * P.s, 1) != iterations(0 * P.s, 2**20)


def test_rounding_is_that_of_a_model_many_operations_deep():
    exact = line([0.1, np.pi])
    rounding = np.finfo(float).eps * exact * np.random.default_rng(0).standard_normal(len(T))
    assert "rounding" in invert(line, exact + 20 * rounding, [0, 0]).message
    assert "rounding" not in invert(line, exact + 3000 * rounding, [0, 0]).message


def test_a_radius_that_was_cut_recovers():
    p = fredholm("P3", 32)
    result = invert(p.F, add_noise(p.y, 1e-4), p.starts[2], p.jac, delta=1e-4)
    assert result.success


def test_irgn_waits_for_a_shortened_step_to_catch_up():
    assert irgn(P.F, add_noise(P.y, 1e-4), P.starts[2], P.jac, delta=1e-4).success


def test_a_rough_truth_is_not_taken_for_correlated_errors():
    A = linear_problem("gravity", 60).A
    b = A @ np.random.default_rng(9).standard_normal(60)
    assert invert(A.dot, add_noise(b, 1e-5 * norm(b)), np.zeros(60), lambda x: A).success


def test_cgls_does_not_judge_the_noise_by_the_little_that_it_leaves_of_it():
    A = linear_problem("blur", 100, width=0.01).A
    x = np.random.default_rng(9).standard_normal(100)
    y = add_noise(A @ x, 0.03 * norm(A @ x))
    assert norm(invert(A.dot, y, 0 * x, lambda x: A, subproblem="cgls").x - x) < 0.4 * norm(x)


def test_the_norm_of_j_is_found_although_r_lies_in_its_weak_directions():
    J = np.diag(np.geomspace(1, 0.01, 30))
    y = np.eye(30)[-1]
    result = elliptical_tr(J.dot, y, 0 * y, lambda x: J, delta=0.01, subproblem="cgls")
    assert result.history["jacobian_norm"][0] == pytest.approx(1, rel=0.2)


def test_invert_says_when_it_took_no_step():
    assert "x is x0" in invert(line, T, [0, 0], delta=100).message
