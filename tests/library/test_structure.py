"""Constraints, variable projection and deconvolution, beside independent answers."""

import numpy as np
import pytest
from hypothesis import given
from numpy.linalg import norm
from numpy.testing import assert_allclose
from phantoms import ellipses
from scipy import ndimage, optimize
from scipy.linalg import lapack
from support import rngs

from lecturelib import Stop
from lecturelib.linear import solve_constrained
from lecturelib.nonlinear import variable_projection
from lecturelib.regularization import deconvolve, difference

T = np.linspace(0, 10, 60)


@given(rng=rngs)
def test_constraints_agree_with_lapack_in_any_units(rng):
    A, C = rng.standard_normal((9, 6)), rng.standard_normal((3, 6))
    b, d, units = rng.standard_normal(9), rng.standard_normal(3), 10.0 ** rng.integers(-9, 9, 6)
    A[:, 0] = 0  # Only the constraints determine this one.
    rows = 10.0 ** rng.integers(-9, 9, 3)
    result = solve_constrained(A * units, b, rows[:, None] * C * units, rows * d, sigma=2)
    assert_allclose(result.x * units, lapack.dgglse(A, C, b, d)[3], rtol=1e-7, atol=1e-9)
    inverse = np.linalg.inv(np.block([[A.T @ A / 4, C.T], [C, np.zeros((3, 3))]]))[:6, :6]
    assert_allclose(result.covariance * np.outer(units, units), inverse, rtol=1e-6, atol=1e-9)


def test_constraints_may_repeat_but_not_contradict():
    C = [[1, 1, 1], [0.1, 0.1, 0.1], [0, 0, 0]]
    assert_allclose(solve_constrained(np.eye(3), [61, 52, 70], C, [180, 18, 0]).x, [60, 51, 69])
    for d in ([180, 19, 0], [180, 18, 1], [0, 0, 1e-9]):
        with pytest.raises(ValueError, match="contradict"):
            solve_constrained(np.eye(3), [61, 52, 70], C, d)


def test_a_large_entry_hides_no_contradiction():
    with pytest.raises(ValueError, match="contradict"):
        solve_constrained(np.eye(2), [6e6, 1], [[1, 0], [0, 1], [0, 1]], [6e6, 1, 1.001])
    assert_allclose(solve_constrained(np.eye(2), [1, 2], [1, 1], 5).x, [2, 3])


def test_constraints_may_fix_everything_or_leave_too_much():
    assert_allclose(solve_constrained([[1, 1]], [0], np.eye(2), [3, 4]).x, [3, 4])
    result = solve_constrained([[1, 1, 0], [2, 2, 0]], [1, 5], [[1, 1, 0]], [3])
    assert result.rank == 1 and result.covariance is None and "many" in result.message
    assert norm(result.x) < 10 and result.residual_norm == pytest.approx(5**0.5)


def decays(rates):
    return np.exp(-np.outer(T, rates))


def test_variable_projection_agrees_with_curve_fit():
    sigma = np.linspace(0.1, 0.02, 60)
    y = np.random.default_rng(0).normal(decays([0.3, 1.5]) @ [5, 9], sigma)
    x, covariance = optimize.curve_fit(
        lambda _, *z: decays(z[:2]) @ z[2:], T, y, [0.3, 1.5, 5, 9], sigma, True, ftol=1e-14
    )
    result = variable_projection(decays, y, [0.1, 4], sigma=sigma)
    assert result.success
    assert_allclose(result.x, x, rtol=1e-5)
    assert_allclose(result.covariance, covariance, rtol=1e-3)
    held = variable_projection(decays, y, [0.1, 4], bounds=(0, [0.2, 9]))
    assert held.success and held.x[0] == 0.2
    assert variable_projection(decays, y, [0.1, 4], max_iter=1).stop is Stop.MAX_ITER


def test_variable_projection_names_merged_terms_and_a_wrong_shape():
    assert not variable_projection(decays, T * np.exp(-T), [0.5, 2]).success
    with pytest.raises(ValueError, match="a row for each"):
        variable_projection(lambda rates: decays(rates).T, T, [0.5, 2])


@pytest.mark.parametrize("boundary", ["periodic", "reflect"])
@given(rng=rngs)
def test_deconvolution_solves_the_normal_equations(boundary, rng):
    b, psf, lam = rng.standard_normal((5, 6)), rng.random((3, 5)), rng.uniform(0.1, 9)
    images = np.eye(30).reshape(30, 5, 6)
    if boundary == "reflect":
        psf, mode = psf + psf[::-1] + psf[:, ::-1] + psf[::-1, ::-1], "reflect"
        D = difference((5, 6)).toarray()
    else:
        psf, mode = psf[:, :4], "wrap"
        D = np.vstack([(images - np.roll(images, 1, k)).reshape(30, 30).T for k in (1, 2)])
    A = np.transpose([ndimage.convolve(image, psf, mode=mode).ravel() for image in images])
    x = np.linalg.solve(A.T @ A + lam * D.T @ D, A.T @ b.ravel())
    result = deconvolve(b, psf, lam, boundary=boundary)
    assert_allclose(result.x, x, atol=1e-10)
    assert result.residual_norm == pytest.approx(norm(A @ x - b.ravel()))


def test_deconvolution_chooses_lambda_and_judges_x():
    image, psf = ellipses(96, 0), np.outer(*2 * [np.hanning(9)])
    noise = 0.2 * np.random.default_rng(0).standard_normal((96, 96))
    b = ndimage.convolve(image, psf) + noise

    def error(result):
        return norm(result.x - image.ravel())

    found, told = deconvolve(b, psf), deconvolve(b, psf, delta=norm(noise))
    least = min(error(deconvolve(b, psf, lam)) for lam in np.geomspace(1e-2, 1e3, 30))
    assert found.success and told.success and max(error(found), error(told)) < 1.25 * least
    assert found.delta == pytest.approx(norm(noise), rel=0.03)
    assert deconvolve(b, psf, 1e-8).stop is Stop.NOISE_AMPLIFIED
    assert not deconvolve(b, psf, delta=norm(noise) / 10).success
    assert not deconvolve(noise, psf).success
    assert deconvolve(np.ones((9, 9)), psf).success


def test_deconvolution_calls_no_nonsense_a_success():
    u = np.arange(200)
    x, psf = np.exp(-(((u - 70) / 4) ** 2)), np.exp(-((np.arange(-16, 17) / 6) ** 2)) / 10
    refused = 0
    for seed in range(40):
        b = np.random.default_rng(seed).normal(ndimage.convolve(x, psf), 0.01)
        auto, by_gcv = deconvolve(b, psf), deconvolve(b, psf, "gcv", boundary="reflect")
        assert auto.success and norm(auto.x - x) < 0.6 * norm(x)
        if by_gcv.success:
            assert norm(by_gcv.x - x) < 1.2 * norm(x)
        else:
            assert by_gcv.stop is Stop.NOISE_AMPLIFIED and "amplified noise" in by_gcv.message
            assert norm(by_gcv.x - x) > 0.6 * norm(x)
            refused += 1
    assert 0 < refused < 8


@pytest.mark.parametrize(
    ("psf", "says"), [([[1, 2, 4]], "symmetric"), ([[1, -2, 1]], "zero"), ([1, 2, 1], "each axis")]
)
def test_an_unsuitable_psf_is_named(psf, says):
    with pytest.raises(ValueError, match=says):
        deconvolve(np.eye(5), psf, boundary="reflect")
