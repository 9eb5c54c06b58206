"""`fit_model` with names, groups, dates and tables, and with errors that nobody stated."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from scipy.signal import lfilter

from lecturelib.nonlinear import fit_model
from lecturelib.nonlinear.regression.error_models import Correlations
from lecturelib.teaching import plot_fit


def rise(t, top, rate, base=0):
    return top * (1 - np.exp(-rate * t)) + base


def line(t, a, b):
    return a + b * t


def runs(count, phi=0, points=30):
    rng = np.random.default_rng(count)
    t, run = np.tile(np.linspace(0, 6, points), count), np.repeat(np.arange(count), points)
    noise = lfilter([0.05], [1, -phi], rng.standard_normal((count, points))).ravel()
    return t, rise(t, rng.uniform(3, 9, count)[run], 0.8) + noise, run


def test_the_tridiagonal_algebra_is_that_of_the_dense_correlations():
    steps = np.array([np.inf, 1, 0, 1, 1, np.inf, 1, 1])
    places = [0, 1, 1, 2, 3], [0, 1, 2]
    slow = linalg.block_diag(*(np.exp(-abs(np.subtract.outer(p, p)) / 3) for p in places))
    dense, R = 0.7 * slow + 0.3 * np.eye(8), Correlations(steps, 3, 0.7)
    left, right = R.whitening(np.eye(8))
    assert_allclose(R.times(np.eye(8)), dense, atol=1e-14)
    assert_allclose(left.T @ right, np.linalg.inv(dense), atol=1e-13)
    assert R.log_det == pytest.approx(np.linalg.slogdet(dense).logabsdet)


@pytest.mark.parametrize(("count", "phi"), [(3, 0), (4, 0.8), (45, 0.6)])
def test_separate_parameters_agree_with_those_packed_by_hand(count, phi):
    t, y, run = runs(count, phi)
    fit = fit_model(rise, t, y, {"rate": 1, "top": 5}, groups=run, separate="top")

    def packed(t, *x):
        return rise(t, np.array(x[:-1])[run], x[-1])

    by_hand = fit_model(packed, t, y, [*[5] * count, 1], groups=run)
    assert fit.names[1:3] == ("top[1]", "top[2]") and fit.errors == by_hand.errors
    assert ("correlated" in fit.errors) == (phi > 0)
    assert_allclose(fit.x, optimize.curve_fit(packed, t, y, by_hand.x)[0], rtol=1e-5)
    assert_allclose(fit.covariance, by_hand.covariance, rtol=1e-3, atol=1e-10)
    assert_allclose(fit.predict([2], group=1), rise(2, fit.x[1], fit.x[-1]))


@pytest.mark.parametrize("options", [{"loss": "huber"}, {"loss": "poisson"}, {"t_sigma": 0.01}])
def test_every_loss_takes_separate_and_fixed_parameters(options):
    t, y, run = runs(3)
    y = np.random.default_rng(0).poisson(50 * y + 20)
    options = options | {"sigma": 10} if "t_sigma" in options else options
    x0 = {"top": 300, "rate": 1, "base": 20, "base[2]": 21}
    fit = fit_model(
        rise, t, y, x0, groups=run, separate=["top", "base"], fixed=["base[2]"], **options
    )
    lower, upper = fit.interval("rate", 0.999)
    assert fit.success and lower < 0.8 < upper
    assert fit.parameters["base[2]"] == 21 and fit.standard_errors[-1] == 0
    axes = Figure().subplots(2)
    plot_fit(fit, axes)
    assert axes[0].get_legend_handles_labels()[1] == ["0", "1", "2"]


def test_the_bars_do_not_depend_on_the_order_of_the_rows():
    t, y, _ = runs(1, 0.9, 120)
    t = t.round(1)  # with ties
    order = np.random.default_rng(0).permutation(len(t))
    tidy, shuffled = (fit_model(rise, t[i], y[i], [5, 1]) for i in (slice(None), order))
    assert "correlated" in tidy.errors and "correlated" in repr(shuffled)
    assert_allclose(shuffled.standard_errors, tidy.standard_errors, rtol=1e-4)


def test_intervals_and_bands_follow_the_bars_and_the_textbook_is_on_request():
    t, y, _ = runs(1, 0.9, 150)
    fit, textbook = (fit_model(line, t, y, [0, 1], errors=e) for e in ("auto", "independent"))
    assert_allclose(textbook.covariance, optimize.curve_fit(line, t, y)[1], rtol=1e-5)
    assert_allclose(fit.x, textbook.x)
    assert fit.standard_errors[0] > 2 * textbook.standard_errors[0]
    assert_allclose(fit.interval("a"), fit.interval("a", method="linear"), rtol=1e-3)
    assert_allclose(np.ravel(fit.band(0)), fit.interval("a"), rtol=1e-3)


def test_a_sigma_that_is_too_small_does_not_make_the_bars_so():
    t, y, _ = runs(1, points=100)
    stated, estimated = fit_model(rise, t, y, [5, 1], sigma=0.01), fit_model(rise, t, y, [5, 1])
    assert_allclose(stated.standard_errors, estimated.standard_errors, rtol=1e-4)


def test_names_defaults_and_bounds():
    t, y, _ = runs(1)
    fit = fit_model(rise, t, y, {"top": 5, "rate": 0.5}, bounds={"rate": (None, 0.6)})
    assert fit.names == ("top", "rate") and fit.parameters["rate"] == 0.6
    skipping = fit_model(lambda t, a=1, b=2, c=3: a + c * t, t, 1 + 4 * t, {"c": 0})
    assert skipping.parameters == pytest.approx({"c": 4})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x0": {"top": 1, "rat": 1}}, "rat"),
        ({"fixed": ["Top"]}, "Top"),
        ({"separate": ["top"]}, "needs groups"),
        ({"groups": [1, 2]}, "2 entries"),
        ({"groups": [None] * 30}, "no label"),
        ({"bounds": {"top": 3}}, "lower, upper"),
        ({"bounds": {"rate": (2, 3)}}, "outside the bounds for rate"),
        ({"errors": "white"}, "errors"),
    ],
)
def test_a_wrong_name_or_label_is_named(options, cause):
    t, y, _ = runs(1)
    with pytest.raises((ValueError, TypeError), match=cause):
        fit_model(rise, t, y, **{"x0": [5, 1]} | options)


def test_tables_rows_and_single_points_of_predictors():
    table = pd.DataFrame(np.random.default_rng(0).uniform(size=(20, 2)), columns=["u", "v"])
    y = 3 * table.u - table.v
    by_name = fit_model(lambda t, a, b: a * t.u + b * t["v"], table, y, [1, 1])
    by_row = fit_model(lambda t, a, b: a * t[0] + b * t[1], table.to_numpy().T, y, [1, 1])
    assert by_name.predict({"v": 1, "u": 2}) == pytest.approx([5])
    assert by_row.predict([2, 1]) == by_row.predict([[2], [1]]) == pytest.approx([5])
    one_row = fit_model(lambda t, a: a * t[0], [table.u], 2 * table.u, [1])
    assert one_row.x == pytest.approx([2]) and one_row.predict([1, 3]) == pytest.approx([2, 6])


def test_dates_are_days_and_durations_are_seconds():
    dates = pd.Series(pd.date_range("2024-02-27", periods=8, freq="12h", tz="America/Lima"))
    fit = fit_model(line, dates[::-1], np.arange(8)[::-1], [0, 0])
    assert fit.x == pytest.approx([0, 2], abs=1e-9) and "days since 2024-02-27" in repr(fit)
    assert fit.predict(dates[3:4]) == pytest.approx([3])
    assert fit_model(line, dates - dates[0], np.arange(8), [0, 0]).x[1] == pytest.approx(1 / 43200)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("step", [1, 0.0625])
def test_a_robust_fit_of_rounded_readings_keeps_their_slope(loss, step):
    t = np.linspace(0, 1, 200)
    y = step * np.round(np.random.default_rng(1).normal(300 + 0.7 * t, 0.3))
    fit = fit_model(line, t, y, [0, 0], loss=loss)
    assert abs(fit.x[1] - 0.7 * step) < 3 * fit.standard_errors[1] < 0.5 * step


@pytest.mark.parametrize("loss", ["linear", "huber", "cauchy", "poisson"])
def test_a_distant_origin_changes_no_slope_or_bar(loss):
    t = np.linspace(0, 300, 50)
    y = np.random.default_rng(2).poisson(40 + t / 10)
    near, far = (fit_model(line, t + origin, y, [30, 0], loss=loss) for origin in (0, 1.8e9))
    assert abs(far.x[1] - near.x[1]) < 0.05 * near.standard_errors[1]
    assert far.standard_errors[1] == pytest.approx(near.standard_errors[1], rel=0.02)


def test_errors_in_t_from_a_guess_of_the_wrong_sign():
    t, y = np.random.default_rng(3).normal([np.arange(20), 50 - 3 * np.arange(20)], 0.5)
    normal = np.linalg.svd(np.cov(t, y)).Vh[-1]
    fit = fit_model(line, t, y, [0, 2], sigma=0.5, t_sigma=0.5)
    assert fit.success and fit.x[1] == pytest.approx(-normal[0] / normal[1], rel=1e-5)


def test_large_errors_in_t_are_not_taken_for_a_pattern():
    exact, d, e = np.random.default_rng(4).standard_normal((3, 500))
    fit = fit_model(line, exact + d / 2, 2 * exact + e / 2, [0, 1], sigma=0.5, t_sigma=0.5)
    assert fit.errors == "independent"


def test_the_bars_of_a_long_record_match_the_true_sandwich():
    rng, t = np.random.default_rng(5), np.linspace(0, 1, 3000)
    y = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal(3000)) + rng.normal(
        0, 0.2, 3000
    )
    inverse = np.linalg.pinv(np.c_[np.ones(3000), t])
    V = linalg.toeplitz(0.9 ** np.arange(3000)) + 0.04 * np.eye(3000)
    exact = np.sqrt(np.diag(inverse @ V @ inverse.T))
    assert_allclose(fit_model(line, t, y, [1, 1]).standard_errors, exact, rtol=0.3)
