"""The coverage of `fit_model`'s intervals and bands, on a model that lesson 17 does not use."""

import numpy as np
import pytest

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
