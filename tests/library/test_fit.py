import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from numpy.testing import assert_allclose
from support import rngs

from lecturelib.fitting import Chebyshev, Functions, Harmonics, Monomials, fit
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
