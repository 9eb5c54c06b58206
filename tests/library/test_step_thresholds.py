"""Cases on either side of each threshold that shapes a step, or a difference."""

import numpy as np
import pytest
from numpy import exp
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse
from support import jitter

from lecturelib.illposed import standard_tr
from lecturelib.nonlinear import check_jacobian, gauss_newton, jacobian, solve_subproblem
from lecturelib.nonlinear import levenberg_marquardt as lm
from lecturelib.nonlinear.line_search import Line, wolfe
from lecturelib.nonlinear.marquardt import bent
from lecturelib.nonlinear.noise import measured_noise
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.region import Region
from lecturelib.nonlinear.scaling import linear_range
from lecturelib.nonlinear.section import Section
from lecturelib.nonlinear.subproblem import CGLSModel, SVDModel, linearize
from lecturelib.nonlinear.trust_region import StandardRadius

T = np.linspace(0.5, 10, 20)


def watched(residual):
    """The function, and a list of the points at which it is called."""
    points = []
    return lambda x: points.append(x.copy()) or residual(x), points


def linearized(residual, jac, x0, bounds=None):
    problem = Problem(residual, None, jac)
    x = problem.start(x0, bounds)
    return problem, Region("svd").at(problem, x, problem.residual(x))


def test_the_first_radius_admits_the_whole_step_of_an_easy_linear_problem():
    result = lm(lambda x: x[0] + x[1] * np.sin(T) - 50 - np.sin(T), [1, 3], "complex")
    assert result.history["residual_norm"][1] < 1e-10


def test_marquardts_first_damping_spares_strong_directions_and_holds_weak_ones():
    sigma = np.array([1, 0.003])
    options = {"update": "classical", "scale": 1, "keep_iterates": True}
    strong, weak = lm(lambda x: sigma * (x - 1), [0, 0], "complex", **options).iterates[1]
    assert strong > 0.99 and weak < 0.1


def test_a_poor_step_shrinks_the_radius_and_a_fair_one_does_not():
    for rho, shrinks in [(0.1, True), (0.5, False)]:
        rule = StandardRadius(1)
        rule.update({"radius": 1, "step_norm": 1, "rho": rho})
        assert (rule.current < 1) == shrinks


@pytest.mark.parametrize(("x0", "radius"), [(1e-3, 1e-3), (1e-15, 1)])
def test_the_first_radius_is_the_length_of_the_start_unless_that_is_as_good_as_zero(x0, radius):
    result = standard_tr(np.exp, [20], [x0], "complex", delta=1e-3)
    assert result.history["radius"][1] == pytest.approx(radius)


def test_a_correction_longer_than_its_step_is_not_even_tried():
    problem, model = linearized(lambda x: exp(x) - 5, lambda x: np.diag(exp(x)), [0])
    bent(problem, model, model.step(10), 10)  # The step is 4, and would be corrected by −50.
    assert problem.nfev == 2


@pytest.mark.parametrize("length", [1e-3, 3, 40])
def test_wolfes_search_finds_the_right_scale_from_a_poor_direction(length):
    problem, model = linearized(lambda x: x - 1, lambda x: np.eye(1), [0])
    p = np.array([float(length)])
    distance = length * wolfe(Line(problem, model.x, model.r, p, p))
    assert (0.1 if length < 1 else 0.5) < distance < 2


def test_the_gradient_step_is_not_shortened_if_no_bound_is_in_its_way():
    J = np.diag([1.0, 2])
    _, model = linearized(lambda x: J @ x - 1, lambda x: J, [0, 0], (-9, 9))
    p = model._gradient_step(reach=5)
    assert (J @ p) @ (model.r + J @ p) == pytest.approx(0, abs=1e-12) and p.any()


def test_gauss_newton_does_not_follow_the_errors_of_its_differences():
    y = 3 * exp(-0.5 * T) + 0.05 * np.cos(9 * T)
    result = gauss_newton(lambda x: x[0] * exp(-x[1] * (T - x[2])) - y, [1, 1, 1])
    assert result.success and result.rank == 2 and result.nit < 20 and norm(result.x) < 10


def test_an_unknown_is_still_fitted_after_its_column_has_faded():
    def residual(x):
        return [exp(x[0]) - 2, x[0] + x[1] - 3, x[1] - x[0]]

    best = lm(residual, [1, 1], "complex").x
    assert_allclose(lm(residual, [90, 1], "complex").x, best, rtol=1e-8)


def test_the_linear_range_is_found_without_wild_values():
    residual, points = watched(lambda x: 1e-9 * exp(x * T) - 1)
    problem, model = linearized(residual, lambda x: 1e-9 * (T * exp(x * T))[:, None], [0.05])
    assert 0.03 < linear_range(problem, model.x, model.J, model.r, 0) < 0.2
    assert np.max(points) < 2


@pytest.mark.parametrize(
    ("shape", "by_auto", "by_roomy"),
    [
        ((200, 200), SVDModel, SVDModel),
        ((1000, 1000), CGLSModel, SVDModel),
        ((300, 5000), CGLSModel, SVDModel),
        ((10**6, 100), CGLSModel, SVDModel),
        ((5000, 5000), CGLSModel, CGLSModel),
    ],
)
def test_the_svd_is_chosen_where_it_is_affordable(shape, by_auto, by_roomy):
    J = np.broadcast_to(1.0, shape)
    assert (linearize(J, "auto"), linearize(J, "roomy")) == (by_auto, by_roomy)


def test_only_a_small_sparse_jacobian_is_made_dense():
    assert linearize(sparse.eye_array(100), "roomy") is SVDModel
    assert linearize(sparse.eye_array(5000), "roomy") is CGLSModel


def test_newtons_search_for_lambda_does_not_chase_rounding_error():
    rng = np.random.default_rng(0)
    for _ in range(30):
        J = rng.standard_normal((30, 10)) * np.geomspace(1, 1e-4, 10)
        assert solve_subproblem(J @ J.T, rng.standard_normal(30), 50, "cholesky").inner < 10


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


def test_a_parabola_uses_the_room_between_tight_bounds():
    section = Section(lambda t: np.array([t**2]), 1, np.ones(1), low=1, high=1.001)
    parabola = section.parabola(0.1)
    assert parabola.slope == pytest.approx(2) and parabola.h > 1e-4


def test_noise_is_told_from_curvature_that_shows_only_over_long_steps():
    def residual(x):
        return T * x + 10 * T * x**2 + 1e-4 * jitter(x)

    problem, model = linearized(residual, lambda x: T[:, None], [0])
    assert measured_noise(problem, model, np.array([1e-4])) == pytest.approx(6e-4, rel=0.5)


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
