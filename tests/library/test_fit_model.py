"""`fit_model` beside independent answers, and what it says of its own assumptions."""

import lmfit
import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from odrpack import odr_fit
from scipy import optimize, special, stats
from support import rngs

from lecturelib import Result
from lecturelib.nonlinear import fit_model
from lecturelib.teaching import plot_fit

T, TRUTH = np.linspace(0, 12, 60), np.array([100.0, 2, 5])


def decay(t, height, lifetime, background):
    return height * np.exp(-t / lifetime) + background


def line(t, intercept, slope):
    return intercept + slope * t


def impedance(frequency, series, resistance, capacitance):
    return series + resistance / (1 + 1j * frequency * resistance * capacitance)


def noisy(seed=0, sigma=1):
    return np.random.default_rng(seed).normal(decay(T, *TRUTH), sigma)


KINDS = {
    "linear": {},
    "huber": {"loss": "huber"},
    "cauchy": {"loss": "cauchy"},
    "poisson": {"loss": "poisson"},
    "orthogonal": {"sigma": 2, "t_sigma": 0.05},
}


@pytest.mark.parametrize("known", [True, False])
def test_least_squares_agrees_with_curve_fit(known):
    sigma = np.linspace(3, 1, 60)
    y = noisy(sigma=sigma)
    x, covariance = optimize.curve_fit(decay, T, y, TRUTH, sigma, known, xtol=1e-14, ftol=1e-14)
    fit = fit_model(
        decay, T, y, [50, 1, 0], **{"sigma": sigma} if known else {"weights": 7 / sigma}
    )
    assert isinstance(fit, Result) and fit.success and fit.dof == 57
    assert_allclose(fit.x, x, rtol=1e-6)
    assert_allclose(fit.covariance, covariance, rtol=1e-4)


def test_a_lines_intervals_and_band_are_the_textbooks():
    y = np.random.default_rng(0).normal(line(T[:8], 1, 2))
    fit, peer = fit_model(line, T[:8], y, [0, 0]), sm.OLS(y, sm.add_constant(T[:8])).fit()
    for method in ("linear", "profile"):
        ours = [fit.interval(name, 0.9, method) for name in fit.names]
        assert_allclose(ours, peer.conf_int(0.1), atol=1e-3 * peer.bse.min())
    band = peer.get_prediction(sm.add_constant(T)).conf_int()
    assert_allclose(np.transpose(fit.band(T)), band, rtol=1e-6)


def test_profile_intervals_agree_with_lmfits():
    t, y = T[:20], noisy(sigma=3)[:20]
    start = lmfit.create_params(height=100, lifetime=2, background=5)
    minimizer = lmfit.Minimizer(lambda p: decay(t, **p.valuesdict()) - y, start)
    theirs = lmfit.conf_interval(minimizer, minimizer.minimize(), sigmas=[0.95])
    fit = fit_model(decay, t, y, TRUTH)
    for name, ends in theirs.items():
        assert_allclose(fit.interval(name), [ends[0][1], ends[-1][1]], rtol=2e-3)


def test_a_profile_does_not_depend_on_how_the_model_is_written():
    fit = fit_model(decay, T[:20], noisy(sigma=3)[:20], TRUTH)
    rate = fit.interval(lambda height, lifetime, background: 1 / lifetime)
    assert_allclose(1 / np.array(rate[::-1]), fit.interval("lifetime"), rtol=1e-3)


def test_a_profile_ends_at_a_bound_or_at_infinity():
    fit = fit_model(decay, T[:20], noisy(sigma=3)[:20], TRUTH, bounds=(0, np.inf))
    assert fit.interval("background")[0] == pytest.approx(0, abs=1e-3)
    t = np.linspace(0.1, 1, 10)  # far below saturation
    y = np.random.default_rng(0).normal(10 * t / (5 + t), 0.15)
    fit = fit_model(lambda t, slope, half: slope * t / (1 + t / half), t, y, [2, 5], sigma=0.15)
    assert fit.interval("half", 0.9999)[1] == np.inf


@given(rng=rngs)
@settings(max_examples=10)
def test_hubers_fit_agrees_with_statsmodels(rng):
    y = line(T, 1, 2) + rng.standard_t(2, 60)
    peer = sm.RLM(y, sm.add_constant(T), sm.robust.norms.HuberT()).fit(conv="coefs", maxiter=500)
    fit = fit_model(line, T, y, [0, 0], loss="huber")
    assert_allclose(fit.x, peer.params, atol=1e-3 * peer.bse.min())
    assert fit.scale == pytest.approx(peer.scale, rel=1e-3)
    # Ours lets an outlier inform less, and theirs treats all the rows alike.
    assert_allclose(fit.standard_errors, peer.bse, rtol=0.1)


def test_cauchys_fit_agrees_with_scipy_and_names_the_outliers():
    y = noisy()
    y[[5, 20, 41]] += [30, -1e6, 12]
    fit = fit_model(decay, T, y, [30, 5, 0], loss="cauchy")
    peer = optimize.least_squares(
        lambda x: decay(T, *x) - y, TRUTH, loss="cauchy", f_scale=2.385 * fit.scale, ftol=1e-14
    )
    assert_allclose(fit.x, peer.x, rtol=1e-5)
    assert_array_equal(fit.outliers, [5, 20, 41])
    assert "5, 20, 41" in repr(fit)


@pytest.mark.parametrize("height", [0.5, 3, 12])
def test_counts_agree_with_statsmodels(height):
    y = np.random.default_rng(0).poisson(np.exp(height - 0.3 * T))
    peer = sm.GLM(y, sm.add_constant(T), sm.families.Poisson()).fit(tol=1e-13)
    fit = fit_model(lambda t, a, b: np.exp(a + b * t), T, y, [height + 1, 0], loss="poisson")
    assert_allclose(fit.x, peer.params, atol=1e-3 * peer.bse.min())
    assert_allclose(fit.standard_errors, peer.bse, rtol=1e-4)
    assert_allclose([fit.residual_norm**2, fit.chi2], [peer.deviance, peer.pearson_chi2], rtol=1e-4)


@pytest.mark.parametrize("bounds", [None, (0, np.inf)])
def test_a_background_of_no_counts_is_not_fitted_below_zero(bounds):
    t = np.linspace(0, 40, 100)
    y = np.random.default_rng(0).poisson(decay(t, 50, 2, 0))
    fit = fit_model(decay, t, y, [30, 3, 1], loss="poisson", bounds=bounds)
    assert fit.success and abs(fit.x[2]) < 1e-4
    assert fit.predict(t).sum() == pytest.approx(y.sum(), rel=1e-3)
    assert 0 < fit.interval("background")[1] < 0.1


def test_empty_channels_raise_no_false_alarm():
    def peak(t, height, centre, width):
        return height * np.exp(-(((t - centre) / width) ** 2) / 2)

    t = np.arange(600, 720)
    y = np.random.default_rng(1).poisson(peak(t, 8, 662, 4))
    assert "χ²" not in fit_model(peak, t, y, [5, 660, 5], loss="poisson").message


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_profile_does_not_step_over_a_pole(seed):
    def rate(t, plateau, half):
        return plateau * t / (half + t)

    t = np.linspace(0.1, 1, 8)
    y = np.random.default_rng(seed).normal(rate(t, 10, 10), 0.02)
    free, bounded = (fit_model(rate, t, y, [8, 2], bounds=b) for b in (None, (0, np.inf)))
    assert free.interval("half")[0] == pytest.approx(bounded.interval("half")[0], rel=0.01)


def test_a_robust_fit_admits_that_it_has_no_single_scale():
    y = np.full(60, 20) + 15 * (T[7] == T)
    fit = fit_model(line, T, y, [19, 0], loss="huber")
    assert fit.success and fit.standard_errors is None and "Give sigma" in fit.message
    growing = noisy(sigma=0.05 * decay(T, *TRUTH))
    assert "larger where" in fit_model(decay, T, growing, TRUTH, loss="cauchy").message


def test_pearson_and_yorks_line():
    """Pearson's points of 1901, with York's weights of 1966, and the published answer."""
    t = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    t_sigma = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
    sigma = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5
    fit = fit_model(line, t, y, [1, 0], sigma=sigma, t_sigma=t_sigma)
    assert_allclose([*fit.x, fit.chi2], [5.47991, -0.48053, 11.8664], rtol=2e-5)
    assert_allclose(fit.standard_errors, [0.29497, 0.05799], rtol=1e-3)


@given(rng=rngs)
@settings(max_examples=10)
def test_errors_in_t_agree_with_odrpack(rng):
    t, y = rng.normal(T, 0.1), rng.normal(decay(T, *TRUTH))
    peer = odr_fit(lambda t, x: decay(t, *x), t, y, TRUTH, weight_x=100, sstol=1e-14, maxit=500)
    fit = fit_model(decay, t, y, 1.3 * TRUTH, sigma=1, t_sigma=0.1)
    assert_allclose((fit.x - peer.beta) / fit.standard_errors, 0, atol=1e-2)
    assert_allclose(fit.standard_errors, np.sqrt(np.diag(peer.cov_beta)), rtol=1e-2)


def test_the_calls_of_the_model_do_not_grow_with_the_points():
    def calls(m):
        t, rng = np.linspace(0, 12, m), np.random.default_rng(0)
        seen, y = rng.normal(t, 0.05), rng.normal(decay(t, *TRUTH))
        return fit_model(decay, seen, y, 1.2 * TRUTH, sigma=1, t_sigma=0.05).nfev

    assert calls(20_000) < 3 * calls(200)


def complex_fit(**options):
    frequency, rng = np.geomspace(0.01, 100, 40), np.random.default_rng(0)
    y = impedance(frequency, 2, 10, 0.1) + 0.1 * rng.standard_normal((40, 2)) @ [1, 1j]
    return fit_model(impedance, frequency, y, [1, 5, 1], **options)


def test_complex_data_count_as_two_real_ones():
    fit = complex_fit()

    def stacked(t, *x):
        return impedance(t, *x).view(float)

    x, covariance = optimize.curve_fit(stacked, fit.t, fit.y.view(float), fit.x)
    assert fit.dof == 77
    assert_allclose(fit.x, x, rtol=1e-6)
    assert_allclose(fit.covariance, covariance, rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_order_of_the_data_and_the_unit_of_t_do_not_matter(kind):
    rng = np.random.default_rng(0)
    y, order, options = rng.poisson(decay(T, *TRUTH)), rng.permutation(60), KINDS[kind]
    units = np.array([1, 1e-12, 1])
    scaled = options | {"t_sigma": 0.05e-12} if "t_sigma" in options else options
    fit = fit_model(decay, T, y, 1.2 * TRUTH, **options)
    other = fit_model(decay, 1e-12 * T[order], y[order], 1.2 * TRUTH * units, **scaled)
    assert fit.success and other.success
    assert_allclose(other.x / units, fit.x, rtol=1e-4)
    assert_allclose(other.standard_errors / units, fit.standard_errors, rtol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_exact_data_are_fitted_exactly(kind):
    fit = fit_model(decay, T, decay(T, *TRUTH), 1.2 * TRUTH, **KINDS[kind])
    assert fit.success and not len(fit.outliers)
    assert_allclose(fit.x, TRUTH, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_jacobian_changes_nothing_and_equal_bounds_fix_a_parameter(kind):
    def jac(t, height, lifetime, background):
        fall = np.exp(-t / lifetime)
        return np.column_stack([fall, height * t * fall / lifetime**2, np.ones(len(t))])

    y = np.random.default_rng(0).poisson(decay(T, *TRUTH))
    fit = fit_model(decay, T, y, TRUTH, jac=jac, bounds=([0, 0, 5], [1e3, 9, 5]), **KINDS[kind])
    fewer = fit_model(lambda t, a, b: decay(t, a, b, 5), T, y, TRUTH[:2], **KINDS[kind])
    assert_allclose(fit.x, [*fewer.x, 5], rtol=1e-4)
    assert_allclose(fit.standard_errors, [*fewer.standard_errors, 0], rtol=1e-3)
    assert "fixed" in repr(fit)


def test_the_table_has_names_correlations_and_the_misfit():
    fit = fit_model(decay, T[:15], noisy()[:15], TRUTH, sigma=1)
    for table in (repr(fit), fit._repr_html_()):
        assert "lifetime and background -0.9" in table and "12 degrees of freedom" in table


def test_the_message_remarks_on_broken_assumptions():
    def theis(t, height, delay):  # the drawdown in a pumping test, whose aquifer really leaks
        return height * special.exp1(delay / t)

    t, rng = np.geomspace(0.1, 100, 60), np.random.default_rng(0)
    leaky = rng.normal(theis(t, 1, 0.2) - theis(t, 0.5, 30), 0.01)
    order = rng.permutation(60)
    assert "pattern" in fit_model(theis, t[order], leaky[order], [1, 0.2]).message
    assert "index 7" in fit_model(decay, T, noisy() + 20 * (T[7] == T), TRUTH).message
    assert "errors are larger" in fit_model(decay, T, noisy(), TRUTH, sigma=0.5).message
    assert "errors are smaller" in fit_model(decay, T, noisy(), TRUTH, sigma=2).message
    growing = noisy(sigma=0.05 * decay(T, *TRUTH))
    assert "larger where the model is" in fit_model(decay, T, growing, TRUTH).message
    assert "fractions" in fit_model(decay, T, noisy(), TRUTH, loss="poisson").message
    spread = stats.nbinom.rvs(3, 3 / (3 + decay(T, *TRUTH)), random_state=0)
    assert "errors are larger" in fit_model(decay, T, spread, TRUTH, loss="poisson").message


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"y": noisy() - 10, "loss": "poisson"}, "needs counts"),
        ({"y": 0 * T, "loss": "poisson"}, "no counts"),
        ({"x0": [1, 1, -1], "loss": "poisson"}, "must be positive"),
        ({"sigma": 0}, "sigma"),
        ({"sigma": np.append(0, np.ones(59))}, "sigma"),
        ({"sigma": np.ones(60), "weights": np.ones(60)}, "weights"),
        ({"sigma": 1, "loss": "poisson"}, "cannot take sigma"),
        ({"t_sigma": 1}, "needs sigma"),
        ({"t_sigma": -1, "sigma": 1}, "t_sigma"),
        ({"t_sigma": [1, 2], "sigma": 1}, "t_sigma"),
        ({"loss": "soft_l1"}, "huber"),
        ({"x0": [1, 2]}, "one entry for each parameter"),
        ({"model": lambda t, *x: decay(t, *x)[1:]}, "one value for each entry of y"),
        ({"model": lambda t, *x: np.log(t)}, "not finite at index 0"),
        ({"model": lambda t, *x: decay(t - t[0], *x), "sigma": 1, "t_sigma": 1}, "that t alone"),
        ({"t": T[:2], "y": [1, 2]}, "2 data for 3"),
        ({"t": T[:5], "y": T[:5], "loss": "huber"}, "cannot tell outliers"),
    ],
)
def test_bad_input_is_named(changes, says):
    with pytest.raises((ValueError, TypeError), match=says):
        fit_model(**{"model": decay, "t": T, "y": noisy(), "x0": TRUTH} | changes)


@pytest.mark.parametrize("kind", KINDS)
def test_an_unfinished_fit_offers_no_interval(kind):
    fit = fit_model(decay, T, noisy().round(), [10, 9, 1], max_iter=1, **KINDS[kind])
    assert not fit.success and fit.standard_errors is None
    with pytest.raises(ValueError, match="no standard errors"):
        fit.interval("height")


def drawn(fit, **options):
    curve, residuals = axes = Figure().subplots(2)
    plot_fit(fit, axes, **options)
    fitted = [c for c in curve.lines if c.get_label().startswith("fit")]
    return fitted, curve.collections, residuals.lines


def test_the_drawing_shows_the_curve_its_band_and_the_outliers():
    fit = fit_model(decay, T, noisy() + 20 * (T[7] == T), TRUTH, loss="cauchy")
    (curve,), (band,), (points, rings) = drawn(fit)
    t, y = curve.get_data()
    assert len(t) > 200 and np.all(np.diff(t) >= 0)
    assert_allclose(y, decay(t, *fit.x))
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(fit.band(0)[1][0])
    assert_allclose(points.get_ydata() * fit.scale, decay(T, *fit.x) - fit.y)
    assert rings.get_xdata() == T[7]


def test_any_fit_can_be_drawn():
    assert len(drawn(complex_fit(), xscale="log")[0]) == 2
    for model in (lambda t, *x: decay(T, *x), lambda t, *x: decay(np.cumsum(0 * t + T[1]), *x)):
        fit = fit_model(model, T, noisy(), TRUTH)  # tied to its grid
        assert_allclose(drawn(fit)[0][0].get_ydata(), model(T, *fit.x))
    plane = fit_model(lambda t, a, b: a * t[0] + b * t[1], [T, T**2], noisy(), [1, 1])
    assert_array_equal(drawn(plane)[0][0].get_xdata(), range(60))
    assert not drawn(fit_model(decay, T, noisy(), [10, 9, 1], max_iter=1))[1]
