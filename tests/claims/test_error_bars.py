"""The coverage or the range of every error bar in lessons 15 and 16, on draws of our own."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pytest
from numpy.linalg import norm

from lecturelib.nonlinear import jacobian, levenberg_marquardt
from lecturelib.problems import linear_problem
from lecturelib.regularization import TikhonovFamily, posterior, resolution, tikhonov

SURVEY = linear_problem("gravity")
A, S, NU = SURVEY.A, SURVEY.s, 0.01


def bodies(*places):
    return sum(np.exp(-(((S - at) / width) ** 2)) for at, width in zip(places, (0.1, 0.045, 0.045)))


TRUTH = bodies(0.28, 0.62, 0.77)


def noise(draws, m=64):
    return np.random.default_rng(2026).standard_normal((draws, m))


@pytest.mark.parametrize(
    "truths",
    [
        [TRUTH] * 200,
        [bodies(0.28, 0.36, 0.77)] * 100,
        [bodies(*row) for row in np.random.default_rng(5).uniform(0.1, 0.9, (100, 3))],
    ],
    ids=["the lesson's", "one body moved", "placed at random"],
)
def test_the_bars_of_the_averages_cover_their_truths(truths):
    beliefs = [posterior(A, A @ x + NU * e) for x, e in zip(truths, noise(len(truths)))]
    # The lesson warns that a narrow window is covered only on average over the truths.
    narrow = 0.88 if np.ptp(truths, axis=0).any() else 0.6
    windows = (0.5, 1, 0.9), (0, 1, 0.9), (0.55, 0.695, narrow), (0.69, 0.705, narrow)
    for low, high, least in windows:
        inside = (low < S) & (high > S)
        w = inside / inside.sum()
        values, errors = np.transpose([belief.average(w) for belief in beliefs])
        assert np.mean(abs(values - truths @ w) < 2 * errors) >= least


def test_at_a_fixed_lambda_each_band_covers_only_its_own_target():
    known, errors = resolution(A, 0.01, 8 * NU), NU * noise(400)
    inverse = np.linalg.solve(A.T @ A + 0.01 * np.eye(64), A.T)
    drawn = NU / 0.1 * np.random.default_rng(4).standard_normal((400, 64))

    def coverage(truth, target, bar):
        return np.mean(abs((truth @ A.T + errors) @ inverse.T - target) < 1.96 * bar, axis=0)

    assert 0.93 < coverage(TRUTH, known.kernels @ TRUTH, known.noise_errors).mean() < 0.97
    assert 0.93 < coverage(drawn, drawn, known.posterior_errors).mean() < 0.97
    assert coverage(TRUTH, TRUTH, known.noise_errors).mean() < 0.25
    assert coverage(TRUTH, TRUTH, known.posterior_errors).min() == 0


@pytest.mark.slow
def test_a_safety_factor_makes_the_cliff_rarer_and_does_not_remove_it():
    families = (TikhonovFamily(A, A @ TRUTH + NU * e) for e in noise(3000))
    runs = [family.solve("discrepancy", delta=8 * NU, tau=1.1) for family in families]
    assert 0.003 < np.mean([norm(run.x - TRUTH) > norm(TRUTH) for run in runs]) < 0.015


def test_with_a_sign_the_bodies_part_at_the_best_lambda_but_seldom_by_the_rule():
    def share_parted(lam):
        xs = [tikhonov(A, A @ TRUTH + NU * e, lam, bounds=(0, np.inf)).x for e in noise(20)]
        return np.mean([x[44] < 0.7 * min(x[36:44].max(), x[45:53].max()) for x in xs])

    assert share_parted(1e-4) > 0.6
    assert share_parted("auto") < 0.35


@pytest.fixture(scope="module")
def lesson():
    """The names that lesson 16 defines, so that we test its models and not a copy of them."""
    mpl.use("Agg")
    source = Path(__file__).parents[2] / "notebooks" / "16_measured_data.py"
    return SimpleNamespace(**runpy.run_path(str(source)))


@pytest.mark.slow
def test_the_protein_s_bars(lesson):
    exact, truth = lesson.shells(lesson.fit.x), lesson.shell_gyration(lesson.fit.x)
    r, near = lesson.r, lesson.near
    misses, bars, inverted = [], [], []
    for e in noise(100, lesson.m):
        data = exact + lesson.sigma * e
        fit = levenberg_marquardt(
            lambda x, data=data: lesson.weights * (lesson.shells(x) - data), lesson.fit.x
        )
        slope = jacobian(lesson.shell_gyration, fit.x)[0]
        misses.append(abs(lesson.shell_gyration(fit.x) - truth))
        bars.append(np.sqrt(slope @ fit.covariance @ slope))
        p = tikhonov(lesson.A_300, data, 3e10, L=lesson.L_300, weights=lesson.weights).x[:-1]
        inverted.append(lesson.gyration(r[near], p[near]))
    assert np.mean(np.less(misses, 2 * np.array(bars))) >= 0.9  # the fit's ± 0.2 Å
    assert max(misses) < 1  # the sentence's ± 1 Å
    assert 0.05 < np.std(inverted) < 0.2  # the inversion's ± 0.1 Å is its scatter,
    assert min(inverted) > truth + 1  # and never covers the truth


@pytest.mark.slow
def test_the_sounding_s_range(lesson):
    def roughness(result):
        return norm(np.diff(result.x)) / norm(np.diff(lesson.best.x))

    for mean in (13, 14, 15, 17, 19, 20):
        held = lesson.holding(mean, 1)
        assert lesson.mean_of(held) == pytest.approx(mean, rel=0.01)
        assert held.residual_norm**2 < 66 + 2 * np.sqrt(2 * 66)
        assert roughness(held) < 1.25
    assert min(roughness(lesson.holding(mean, 1)) for mean in (11, 12, 24, 28)) > 1.4
    assert lesson.holding(10, 1).residual_norm ** 2 > 66 + 3 * np.sqrt(2 * 66)
    assert lesson.holding(100, 1).residual_norm ** 2 < 66 + 2 * np.sqrt(2 * 66)
    deep = [np.exp(lesson.earths[1, start].x[-2]) for start in (3, 30, 300)]
    assert deep == sorted(deep) and deep[-1] > 10 * deep[0]  # There the initial guess decides.
