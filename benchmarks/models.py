"""`fit_model` beside the usual tool for each kind of error, and the coverage of its intervals."""

import lmfit
import numpy as np
import statsmodels.api as sm
from odrpack import odr_fit
from scipy import optimize
from solvers import best_times
from test_intervals import EXPERIMENTS, UNSTATED, covered, covered_unstated

from lecturelib.nonlinear import fit_model

TRUTH = np.array([100.0, 2, 5])
START = 1.3 * TRUTH


def decay(t, height, lifetime, background):
    return height * np.exp(-t / lifetime) + background


def pairs(m):
    """For m points: the work, the peer's name, our call and the peer's."""
    rng, t = np.random.default_rng(0), np.linspace(0, 12, m)
    y = rng.normal(decay(t, *TRUTH))
    model, start = lmfit.Model(decay), dict(zip(("height", "lifetime", "background"), START))

    def ours():
        return fit_model(decay, t, y, START)

    def theirs():
        return model.fit(y, t=t, **start)

    yield "Least squares", "`curve_fit`", ours, lambda: optimize.curve_fit(decay, t, y, START)
    yield "Least squares", "lmfit", ours, theirs
    fit, peer = ours(), theirs()
    yield (
        "Three profile intervals",
        "lmfit",
        lambda: [fit.interval(name) for name in fit.names],
        lambda: peer.conf_interval(sigmas=[0.95]),
    )

    A, spoiled = sm.add_constant(t), 1 + 2 * t + rng.standard_t(2, m)
    yield (
        "Huber's loss, a line",
        "statsmodels' RLM",
        lambda: fit_model(lambda t, a, b: a + b * t, t, spoiled, [0, 0], loss="huber"),
        lambda: sm.RLM(spoiled, A).fit().bse,
    )
    counts = rng.poisson(np.exp(3 - 0.3 * t))
    yield (
        "Counts, a log-linear model",
        "statsmodels' GLM",
        lambda: fit_model(lambda t, a, b: np.exp(a + b * t), t, counts, [2, -0.2], loss="poisson"),
        lambda: sm.GLM(counts, A, sm.families.Poisson()).fit().bse,
    )
    seen = rng.normal(t, 0.1)
    yield (
        "Errors in t",
        "odrpack",
        lambda: fit_model(decay, seen, y, START, sigma=1, t_sigma=0.1),
        lambda: odr_fit(lambda t, x: decay(t, *x), seen, y, START, weight_x=100),
    )


def models():
    sizes = (200, 2000, 20_000)
    yield "Work", "Peer", *(f"{m:,} points" for m in sizes)
    for rows in zip(*map(pairs, sizes)):
        times = [best_times(ours, theirs, repeats=7) for _, _, ours, theirs in rows]
        yield *rows[0][:2], *(f"{1000 * a:.0f} ms, {a / b:.1f}" for a, b in times)


def coverage():
    yield "Errors", "Linearized", "Profile", "Band", "Fits with a remark"
    for kind in EXPERIMENTS:
        yield kind, *(f"{share:.1%}" for share in covered(kind, 1000, 0.95))


def unstated():
    yield "Errors", '`errors="independent"`', "The default", "Its bars / the scatter"
    for kind in UNSTATED:
        textbook, _ = covered_unstated(kind, 400, "independent")
        share, width = covered_unstated(kind, 400)
        yield kind.capitalize(), f"{textbook:.0%}", f"{share:.0%}", f"{width:.2f}"
