"""The errors and the false successes of the rules for λ, over many problems and noise draws."""

from itertools import product

import numpy as np
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d

from lecturelib.problems import linear_problem
from lecturelib.regularization import TikhonovFamily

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
