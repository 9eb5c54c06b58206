import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose
from support import rngs

from lecturelib.fitting import BSplines, Chebyshev, Functions, Harmonics, Hats, Monomials, fit
from lecturelib.problems import co2


def test_co2_fit_matches_statsmodels():
    year, ppm = co2()
    t = year - 1980
    reference = sm.OLS(
        ppm, np.c_[t**0, t, t**2, np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)]
    ).fit()
    curve = fit(Monomials(2) + Harmonics(1), t, ppm)
    assert len(t) == 2225
    assert_allclose(curve.coefficients, reference.params, rtol=1e-10)
    assert_allclose(curve.standard_errors, reference.bse, rtol=1e-10)
    assert_allclose(
        np.transpose(curve.band(t, 0.9)), reference.get_prediction().conf_int(alpha=0.1)
    )


@given(rng=rngs)
def test_weights_mean_what_they_do_in_numpy(rng):
    x, y, w = rng.uniform(0.1, 2, (3, 15))
    for sigma, mode in ((None, True), (1, "unscaled")):
        coefficients, covariance = np.polyfit(x, y, 2, w=w, cov=mode)
        curve = fit(Monomials(2), x, y, w, sigma=sigma)
        assert_allclose(curve.coefficients, coefficients[::-1], atol=1e-10)
        assert_allclose(curve.covariance, covariance[::-1, ::-1], rtol=1e-8)


@given(rng=rngs)
def test_a_zero_weight_removes_a_point(rng):
    x, y = rng.standard_normal((2, 9))
    kept, weighted = fit(Monomials(1), x[1:], y[1:]), fit(Monomials(1), x, y, np.arange(9) > 0)
    assert_allclose(weighted.standard_errors, kept.standard_errors)


@given(rng=rngs)
def test_the_curve_does_not_depend_on_the_basis_of_its_space(rng):
    x, y = rng.uniform(3, 5, (2, 20))
    new = np.array([[2.5], [4]])
    want = np.polynomial.Polynomial.fit(x, y, 2)(new)
    for basis in (Monomials(2), Chebyshev(2), Functions(lambda x: 1, np.square, np.negative)):
        assert_allclose(fit(basis, x, y)(new), want, rtol=1e-9)


def test_interpolation_has_no_standard_errors():
    line = fit(Monomials(1), [0, 1], [1, 3])
    assert line(2) == pytest.approx(5)
    with pytest.raises(ValueError, match="every point"):
        line.band(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(Monomials(2), [1, 1, 2, 2], range(4)), "only 2 of the 3.*2 distinct"),
        (lambda: fit(Harmonics(6, 12), range(48), range(48)), "only 11 of the 12"),
        (lambda: fit(Monomials(1), range(3), range(3), [1, -1, 1]), "weights"),
        (lambda: fit(Monomials(1), range(3), range(4)), "y has 4"),
        (
            lambda: fit(Monomials(1), np.arange(3).astype("datetime64[D]"), range(3)),
            "x holds dates",
        ),
        (lambda: fit(Monomials(9), [1e99], [1]), "overflows"),
        (lambda: fit(Functions(np.log), [0, 1], [1, 2]), r"log\(x\) is NaN"),
        (lambda: fit(2, range(3), range(3)), "basis"),
        (lambda: Monomials(1.5), "degree"),
        (lambda: Chebyshev(2, (1, 1)), "domain"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_printed_fit_lists_a_few_coefficients_and_not_many():
    x = np.linspace(0, 1, 200)
    assert repr(fit(Monomials(3), x, np.sin(9 * x))).count("±") == 4
    assert "±" not in repr(fit(Chebyshev(40), x, np.abs(x - 0.5)))


def test_a_penalty_that_drowns_the_data_in_rounding_is_refused():
    x = np.linspace(0, 1, 40)
    basis = BSplines(np.linspace(0, 1, 9))
    assert_allclose(fit(basis, x, x, lam=1e12)(x), x, atol=1e-4)
    with pytest.raises(LinAlgError, match="lost in rounding"):
        fit(basis, x, x, lam=1e40)


def test_a_point_may_miss_the_last_knot_by_rounding_and_no_more():
    basis = Hats([0, 0.3])
    assert_allclose(basis.matrix([0.1 + 0.2]), [[0, 1]], atol=1e-12)
    with pytest.raises(ValueError, match="outside the knots"):
        basis.matrix([0.3 + 1e-9])


def test_a_wave_that_is_zero_at_every_sample_is_not_fitted_to_rounding():
    months = np.arange(48)
    with pytest.raises(LinAlgError, match="only 11 of the 12"):
        fit(Harmonics(6, period=12), months, np.cos(months))
    assert Harmonics(1).matrix([1e-9])[0, 1] == pytest.approx(2e-9 * np.pi)


def test_a_penalized_fit_that_interpolates_cannot_tell_the_noise():
    for x in np.random.default_rng(0).uniform(size=(10, 2)):
        assert np.isnan(fit(Monomials(2), x, [1, 2], lam=1).sigma)
    assert fit(Monomials(2), [0, 1, 2], [0, 1, 0], lam=1e-3).sigma > 0


def test_gcv_does_not_choose_a_curve_that_interpolates():
    x = np.linspace(0, 1, 8)
    y = np.sin(4 * x) + 0.1 * np.random.default_rng(1).standard_normal(8)
    assert fit(BSplines(np.linspace(0, 1, 20)), x, y, lam="gcv").dof > 0.5
