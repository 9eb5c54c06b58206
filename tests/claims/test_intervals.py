"""The coverage of `fit_model`'s intervals and bands, on a model that lesson 17 does not use."""

import numpy as np
import pytest
from scipy.signal import lfilter

from lecturelib.nonlinear import fit_model

T, TRUTH = np.linspace(0.2, 12, 40), np.array([80.0, 2])


def saturation(t, plateau, half):
    return plateau * t / (half + t)


def with_outliers(rng):
    y = rng.normal(saturation(T, *TRUTH))
    y[rng.choice(40, 4, replace=False)] += rng.choice([-25, 25], 4)
    return y


EXPERIMENTS = {
    "Gaussian": lambda rng: (T[::5], rng.normal(saturation(T[::5], *TRUTH)), {}),
    "Huber": lambda rng: (T, with_outliers(rng), {"loss": "huber"}),
    "Cauchy": lambda rng: (T, with_outliers(rng), {"loss": "cauchy"}),
    "counts": lambda rng: (T, rng.poisson(saturation(T, *TRUTH)), {"loss": "poisson"}),
    "errors in t": lambda rng: (
        rng.normal(T, 0.05),
        rng.normal(saturation(T, *TRUTH)),
        {"sigma": 1, "t_sigma": 0.05},
    ),
}


def covered(kind, draws, level):
    """The shares for the linearized interval, the profile and the band, and of remarks made."""
    rng, rows = np.random.default_rng(2026), []
    for _ in range(draws):
        t, y, options = EXPERIMENTS[kind](rng)
        fit = fit_model(saturation, t, y, 1.2 * TRUTH, **options)
        linear, profile = (fit.interval("half", level, method) for method in ("linear", "profile"))
        lower, upper = fit.band(6, level)
        inside = lower[0] < saturation(6, *TRUTH) < upper[0]
        remarked = ". " in fit.message
        rows.append([linear[0] < 2 < linear[1], profile[0] < 2 < profile[1], inside, remarked])
    return np.mean(rows, axis=0)


@pytest.mark.parametrize("kind", EXPERIMENTS)
def test_intervals_and_bands_cover(kind):
    # At 80%, few draws can show an interval that is too wide as well as one that is too narrow.
    *shares, remarks = covered(kind, 80, 0.8)
    assert shares == pytest.approx([0.8] * 3, abs=3 * np.sqrt(0.8 * 0.2 / 80))
    assert remarks <= 0.04


LONG = np.linspace(0.2, 12, 200)


def slow(rng, phi):
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(500))[-len(LONG) :]


UNSTATED = {
    "neighbours correlate at 0.8": lambda rng: slow(rng, 0.8),
    "slow and white noise": lambda rng: slow(rng, 0.93) + rng.standard_normal(len(LONG)),
    "4% of the signal": lambda rng: rng.normal(0, 0.04 * saturation(LONG, *TRUTH)),
    "growing fivefold with t": lambda rng: rng.normal(0, np.geomspace(1, 5, len(LONG))),
}


def covered_unstated(kind, draws, errors="auto"):
    """The lesser share of the two 95% intervals that cover, and the wider bar over the scatter."""
    rng, exact = np.random.default_rng(2027), saturation(LONG, *TRUTH)
    records = (exact + UNSTATED[kind](rng) for _ in range(draws))
    fits = [fit_model(saturation, LONG, y, 1.2 * TRUTH, errors=errors) for y in records]
    misses, bars = np.array([(fit.x - TRUTH, fit.standard_errors) for fit in fits]).swapaxes(0, 1)
    return np.mean(abs(misses) < 1.96 * bars, 0).min(), max(np.median(bars, 0) / misses.std(0))


@pytest.mark.parametrize("kind", UNSTATED)
def test_bars_cover_errors_that_were_not_stated(kind):
    coverage, width = covered_unstated(kind, 80)
    assert coverage >= 0.85 and width < 1.8
