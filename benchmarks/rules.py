"""The errors and the false successes of the rules for λ, over many problems and noise draws."""

from itertools import product

import numpy as np
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d

from lecturelib.illposed import h1_metric, invert, nonlinear_posterior
from lecturelib.problems import linear_problem
from lecturelib.regularization import TikhonovFamily, matern

RULES = {
    '`"auto"`': ("auto", None),
    "discrepancy, δ = ν√m": ("discrepancy", 1),
    "the same, 10% low": ("discrepancy", 0.9),
    "GCV": ("gcv", None),
    "L-curve": ("lcurve", None),
    "quasi-optimality": ("quasi-optimality", None),
}


def draws(smoothing):
    """A family, the truth, ν√m, and the least error that any λ gives."""
    rng = np.random.default_rng(0)
    for name, n in product(("gravity", "blur", "shaw", "integral"), (48, 128)):
        p, s = linear_problem(name, n), np.linspace(0, 1, n)
        shapes = p.x_true, s**2, np.exp(-99 * (s - 0.6) ** 2)
        for x, level, _ in product(shapes, (1e-3, 1e-2, 5e-2), range(8)):
            e = rng.standard_normal(n)
            if smoothing:
                e = gaussian_filter1d(e, smoothing) * (2 * np.sqrt(np.pi) * smoothing) ** 0.5
            delta = level * norm(p.A @ x)
            family = TikhonovFamily(p.A, p.A @ x + delta / np.sqrt(n) * e)
            lams = family.sigma[0] ** 2 * np.geomspace(1e-16, 10, 170)
            yield family, x, delta, norm(family.solution(lams) - x, axis=1).min()


def choice():
    yield "Errors", "Rule", "Error / best", "Bad", "Bad, with success", "Good, without"
    for kind, smoothing in (("independent", 0), ("correlated", 2)):
        cases = list(draws(smoothing))
        best = np.array([least for *_, least in cases])
        sizes = np.array([norm(x) for _, x, *_ in cases])
        for name, (rule, stated) in RULES.items():
            runs = [one.solve(rule, delta=stated and stated * delta) for one, _, delta, _ in cases]
            errors = np.array([norm(run.x - x) for run, (_, x, *_) in zip(runs, cases)])
            passed = np.array([run.success for run in runs])
            bad, good = errors > sizes, errors < 2 * best
            shares = (f"{np.mean(case):.1%}" for case in (bad, bad & passed, good & ~passed))
            yield kind, name, f"{np.exp(np.mean(np.log(errors / best))):.3g}", *shares


def error_bars():
    """Of transmission through a blur, for 40 unknowns, with the noise level unknown."""
    s = np.linspace(0, 1, 40)
    A = 1 / (1 + 200 * (np.linspace(0, 1, 60)[:, None] - s) ** 2) / 10
    windows = np.kron(np.eye(5), np.full(8, 1 / 8))
    truths = {
        "rough": lambda rng: matern(s, length=0.3, smoothness=0.5).sample(1, rng)[0],
        "ramps": lambda rng: np.interp(s, np.sort(rng.uniform(size=4)), rng.normal(size=4)),
        "steps": lambda rng: rng.normal(size=3)[np.searchsorted(np.sort(rng.uniform(size=2)), s)],
    }

    def F(x):
        return np.exp(-A @ np.exp(x))

    yield "Truth", "Successes", "Entries covered", "Means of fifths covered", "Error / `invert`'s"
    for name, truth in truths.items():
        rows = []
        for rng in map(np.random.default_rng, range(30)):
            x = 0.4 * truth(rng)
            y = rng.normal(F(x), 0.002)
            belief = nonlinear_posterior(F, y, 0 * s, prior=matern(s))
            plain = invert(F, y, 0 * s, metric=h1_metric(s))
            means, bars = np.transpose([belief.average(w) for w in windows])
            entries = np.mean(abs(belief.x - x) < 2 * belief.standard_errors)
            fifths = np.mean(abs(means - windows @ x) < 2 * bars)
            gain = np.log(norm(belief.x - x) / norm(plain.x - x))
            rows.append((belief.success, entries, fifths, gain))
        *shares, gain = np.mean(rows, axis=0)
        yield name, *(f"{share:.0%}" for share in shares), f"{np.exp(gain):.2f}"
